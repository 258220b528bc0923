package policy

import (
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

	// alone is the policy without any SOA.
	alone       Classes
	protection  *protection
	spoofing    *spoofing
	listChanges []timeline
	// soaCounts is set if the SOA outcome makes a difference, which it does to
	// the sources that are neither exempt nor settled by the list.
	soaCounts       bool
	exempt, settled ipspace.Set
	// met is another policy that this one is no stricter than.
	met *Filter
}

// FilterOf returns an interface's policy. cone is nil for a blocklist. invalid
// and spoofed are the treatments in force, which may be milder than the port's.
func (x *Index) FilterOf(port *inventory.Interface, cone *Cone, family acl.Family, invalid, spoofed acl.Treatment) *Filter {
	f := &Filter{protection: x.protections[family][port.MostSpecific]()}
	exempt := ipspace.FromPrefixes(family, slices.Concat(port.Subnets, port.Permit, neighborDiscovery)...)
	listed := x.invalidSources(f, port, cone, family).Minus(exempt)
	spoofing := x.spoofingOn(f.protection, family, port.Neighbors)
	f.spoofing, f.exempt = spoofing, exempt
	f.Spoofed, f.Listed = spoofing.anywhere.Minus(exempt), len(listed) > 0
	f.alone = f.alone.With(Class{Sources: listed, Treatment: invalid})

	// Where both condemn a packet the stricter holds. A tie goes to the list,
	// which then needs no entries for the subscribers inside it.
	if invalid.Compare(spoofed) >= 0 {
		f.settled = listed
	} else {
		listed = listed.Minus(spoofing.everywhere)
	}
	f.Classes = f.Classes.With(Class{Sources: listed, Treatment: invalid})
	f.Classes = f.Classes.With(Class{Sources: f.unsettled(spoofing.everywhere), Treatment: spoofed})
	for _, scoped := range spoofing.scoped {
		f.Classes = f.Classes.With(Class{f.unsettled(scoped.Sources), scoped.Destinations, spoofed})
	}
	f.soaCounts = spoofed.Action != acl.Pass && len(port.Neighbors) > 0
	return f
}

func (f *Filter) unsettled(sources ipspace.Set) ipspace.Set {
	return sources.Minus(f.exempt).Minus(f.settled)
}

// invalidSources returns what the allowlist or blocklist condemns, and notes in
// f when that changes.
func (x *Index) invalidSources(f *Filter, port *inventory.Interface, cone *Cone, family acl.Family) ipspace.Set {
	invalid := x.local[family].Union(ipspace.FromPrefixes(family, port.Deny...))
	f.listChanges = []timeline{x.localChanges[family]}
	if cone == nil {
		if port.Bogons {
			invalid = invalid.Union(ipspace.FromPrefixes(family, bogons...))
		}
		enclosed := x.enclosureOf(port)
		f.listChanges = append(f.listChanges, enclosed.changes[family])
		return invalid.Union(enclosed.space[family])
	}
	allowed := cone.space[family]
	changes := newTimeline(allowed.changes)
	if len(allowed.permanent) == 0 {
		// The list may start or cease to be empty, which changes all of it.
		changes = timeline{{ipspace.Whole(family), changes.next(ipspace.Whole(family))}}
	}
	f.listChanges = append(f.listChanges, changes)
	return invalid.Union(ipspace.Set{ipspace.Whole(family)}.Minus(allowed.now))
}

// Meet returns the policy that is nowhere stricter than f or other.
func (f *Filter) Meet(other *Filter) *Filter {
	both, clock := *f, *other
	// Mostly the two have the same list, of which one copy will do.
	if clock.Classes = nil; clock.settled.Equal(f.settled) {
		clock.settled = f.settled
	}
	if clock.alone.Equal(f.alone) {
		clock.alone = f.alone
	}
	both.Classes, both.Spoofed, both.met = f.Classes.Meet(other.Classes), f.Spoofed.Intersect(other.Spoofed), &clock
	return &both
}

// SOADecides reports whether any packet gets its treatment from an SOA.
func (f *Filter) SOADecides() bool { return f.soaCounts && len(f.unsettled(f.Spoofed)) > 0 }

// Until returns a time before which no TOA or SOA starts or ends that bears on
// these sources. It is zero if none ever does.
func (f *Filter) Until(sources ipspace.Range) (first time.Time) {
	if f.met != nil {
		first = f.met.Until(sources)
	}
	for _, changes := range f.listChanges {
		first = Sooner(first, changes.next(sources))
	}
	if !f.soaCounts {
		return first
	}
	for _, c := range f.protection.changes.within(sources) {
		if sooner := Sooner(first, c.at); sooner != first && f.soaDecidesIn(c.sources.Clip(sources)) {
			first = sooner
		}
	}
	return first
}

func (f *Filter) soaDecidesIn(r ipspace.Range) bool {
	var room [4]ipspace.Range
	return slices.ContainsFunc(ipspace.Set{r}.AppendMinus(room[:0], f.settled), func(r ipspace.Range) bool {
		return f.exempt.SizeWithin(r) != r.Size()
	})
}
