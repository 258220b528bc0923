package slurm

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/savc/savc/rpki/internal/exceptions"
)

type claim struct {
	exceptions.Claim
	file string
}

func (c claim) subject() fmt.Stringer {
	if c.Prefix.IsValid() {
		return c.Prefix
	}
	return c.ASN
}

// checkOverlaps refuses two files that speak of one address or AS for the same
// kind of payload (RFC 8416, section 4.2).
func checkOverlaps(claims []claim) error {
	slices.SortStableFunc(claims, func(a, b claim) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.ASN, b.ASN),
			a.Prefix.Addr().Compare(b.Prefix.Addr()), cmp.Compare(a.Prefix.Bits(), b.Prefix.Bits()))
	})
	// In this order, all that lies within a prefix follows it.
	var outer claim
	for _, c := range claims {
		switch {
		case c.Kind != outer.Kind || c.ASN != outer.ASN || c.Prefix.IsValid() && !outer.Prefix.Overlaps(c.Prefix):
			outer = c
		case c.file != outer.file:
			return fmt.Errorf("SLURM file %s: line %d: %s overlaps %s on line %d of %s; keep these exceptions for %s in one file",
				c.file, c.Line, c.subject(), outer.subject(), outer.Line, outer.file, c.Kind)
		}
	}
	return nil
}
