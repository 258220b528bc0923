package policy

import (
	"cmp"
	"slices"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/inventory"
)

// Filter is the exact policy of one interface for one family.
type Filter struct {
	Classes Classes
	// Spoofed is the sources that SOAs condemn for some destination, whether
	// or not the list does too.
	Spoofed ipspace.Set
	// Listed is set if the list condemns any source.
	Listed bool

	list
	// alone is the policy without any SOA.
	alone      Classes
	protection *protection
	spoofing   *spoofing
	// soaCounts is set if the SOA outcome makes a difference, which it does to
	// the sources that are neither exempt nor settled by the list.
	soaCounts bool
	settled   ipspace.Set
	// met is another policy that this one is no stricter than.
	met *Filter
}

// FilterOf returns an interface's policy. cone is nil for a blocklist. invalid
// and spoofed are the treatments in force, which may be milder than the port's.
// like, if not nil, is a policy that may be much the same. It only saves work.
func (x *Index) FilterOf(port *inventory.Interface, cone *Cone, family acl.Family, invalid, spoofed acl.Treatment, like *Filter) *Filter {
	f := &Filter{protection: x.protections[family][port.MostSpecific]()}
	f.list = x.listOf(port, cone, family, &cmp.Or(like, &Filter{}).list)
	f.spoofing, f.alone = x.spoofingOn(f.protection, family, port.Neighbors), f.alone.With(Class{Sources: f.condemned, Treatment: invalid})
	f.Spoofed, f.Listed = f.spoofing.anywhere.Minus(f.exempt), len(f.condemned) > 0
	f.soaCounts = spoofed.Action != acl.Pass && len(port.Neighbors) > 0

	// Where both condemn a packet the stricter holds. A tie goes to the list,
	// which then needs no entries for the subscribers inside it.
	listed := f.condemned
	if invalid.Compare(spoofed) >= 0 {
		f.settled = listed
	} else {
		listed = listed.Minus(f.spoofing.everywhere)
	}
	f.Classes = f.Classes.With(Class{Sources: listed, Treatment: invalid})
	f.Classes = f.Classes.With(Class{Sources: f.unsettled(f.spoofing.everywhere), Treatment: spoofed})
	for _, scoped := range f.spoofing.scoped {
		f.Classes = f.Classes.With(Class{f.unsettled(scoped.Sources), scoped.Destinations, spoofed})
	}
	return f
}

func (f *Filter) unsettled(sources ipspace.Set) ipspace.Set {
	return sources.Minus(f.exempt).Minus(f.settled)
}

// Meet returns the policy that is nowhere stricter than f or other.
func (f *Filter) Meet(other *Filter) *Filter {
	both := *f
	both.Classes, both.Spoofed, both.met = f.Classes.Meet(other.Classes), f.Spoofed.Intersect(other.Spoofed), other
	return &both
}

// SOADecides reports whether any packet gets its treatment from an SOA.
func (f *Filter) SOADecides() bool { return f.soaCounts && len(f.unsettled(f.Spoofed)) > 0 }

// Until returns the sooner of first and the time at which a TOA or SOA next starts
// or ends that bears on these sources. Zero is never.
func (f *Filter) Until(sources ipspace.Set, first time.Time) time.Time {
	if f.met != nil {
		first = f.met.Until(sources, first)
	}
	for _, r := range sources {
		for _, changes := range f.changes {
			first = Sooner(first, changes.next(r))
		}
		first = Sooner(first, f.coneChanges.next(r))
		if soonest := f.protection.soonest; f.soaCounts && Sooner(first, soonest) != first {
			first = f.untilBySOAs(r, first)
		}
	}
	return first
}

func (f *Filter) untilBySOAs(sources ipspace.Range, first time.Time) time.Time {
	settled := f.settled
	var room [4]ipspace.Range
	isOpen := func(r ipspace.Range) bool { return f.exempt.SizeWithin(r) != r.Size() }
	for _, c := range f.protection.changes.within(sources) {
		r := c.sources.Clip(sources)
		if settled = settled.From(r.First); len(settled) > 0 && !r.First.Less(settled[0].First) && !settled[0].Last.Less(r.Last) {
			continue
		}
		if sooner := Sooner(first, c.at); sooner != first && slices.ContainsFunc(ipspace.Set{r}.AppendMinus(room[:0], settled), isOpen) {
			first = sooner
		}
	}
	return first
}
