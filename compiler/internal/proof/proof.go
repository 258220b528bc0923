// Package proof holds a configuration, as parsed back from its text, to the
// exact policy. It shares no code with the fitter.
package proof

import (
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/verdict"
)

// Claim is what a configuration must do on one interface, for one family.
type Claim struct {
	Interface string
	Family    acl.Family
	// Policy is in first-match order; a packet outside it passes.
	Policy []verdict.Region
	// Leaked is the sources, ascending, that may get less than the policy says.
	Leaked []netipx.IPRange
}

// Witness is a packet that refutes a claim.
type Witness struct {
	Interface           string
	Source, Destination netip.Addr
	Want                acl.Treatment
	Got                 verdict.Outcome
}

func (w *Witness) Error() string {
	return fmt.Sprintf("on %s a packet from %s to %s gets %s, but the policy says %s",
		w.Interface, w.Source, w.Destination, w.Got, w.Want)
}

// Check returns an error unless every packet gets what the policy says or, if
// its source is leaked, something milder. Where a packet shows that, the error
// is a [*Witness], and by preference one that is treated too harshly.
func Check(config *acl.Config, claim Claim) error {
	got, err := verdict.OfInterface(config, claim.Interface, claim.Family)
	if err != nil {
		return err
	}
	want := verdict.FirstMatch(claim.Family, claim.Policy, verdict.Outcome{})
	var tooMild error
	for block := range verdict.Compare(want, got) {
		witness := func(source netip.Addr) error {
			return &Witness{claim.Interface, source, block.Destinations.From(), block.A.Treatment, block.B}
		}
		if block.B.Treatment.Compare(block.A.Treatment) > 0 {
			return witness(block.Sources.From())
		}
		if block.B.Treatment != block.A.Treatment && tooMild == nil {
			if source, found := firstOutside(block.Sources, claim.Leaked); found {
				tooMild = witness(source)
			}
		}
	}
	return tooMild
}

// firstOutside returns the first address of r in none of the ranges, which do not touch.
func firstOutside(r netipx.IPRange, ranges []netipx.IPRange) (netip.Addr, bool) {
	i, _ := slices.BinarySearchFunc(ranges, r.From(), func(r netipx.IPRange, addr netip.Addr) int { return r.To().Compare(addr) })
	if i == len(ranges) || r.From().Less(ranges[i].From()) {
		return r.From(), true
	}
	return ranges[i].To().Next(), ranges[i].To().Less(r.To())
}
