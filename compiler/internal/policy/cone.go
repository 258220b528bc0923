package policy

import (
	"maps"
	"slices"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/rpki"
)

// Cone is the ASes behind an interface and the sources that they may use.
type Cone struct {
	Members []rpki.ASN
	// WithoutPrefix lists the members that may use no source at all.
	WithoutPrefix []rpki.ASN
	// Disputed lists those that only AS paths put there, though their ASPAs name no member.
	Disputed []rpki.ASN
	space    acl.PerFamily[holding]
}

// Empty reports whether no member may use any source in the family.
func (c *Cone) Empty(family acl.Family) bool { return len(c.space[family].now) == 0 }

// ConeOf returns the neighbors, the listed cone, and all that ASPAs and AS paths put below them.
func (x *Index) ConeOf(port *inventory.Interface) *Cone {
	above := x.coneTree(port)
	cone := &Cone{Members: slices.Sorted(maps.Keys(above))}
	isMember := func(asn rpki.ASN) bool { _, member := above[asn]; return member }
	for _, asn := range cone.Members {
		if x.strays[asn] && above[asn] != 0 && !slices.ContainsFunc(x.providers[asn], isMember) {
			cone.Disputed = append(cone.Disputed, asn)
		}
		if !x.usesAnySource(asn) {
			cone.WithoutPrefix = append(cone.WithoutPrefix, asn)
		}
	}
	for _, family := range acl.Families() {
		cone.space[family] = x.holdingBy(cone.Members, family)
	}
	return cone
}

// coneTree maps each member to its provider on a shortest way from the interface,
// or to AS0 if the inventory names it.
func (x *Index) coneTree(port *inventory.Interface) map[rpki.ASN]rpki.ASN {
	above := map[rpki.ASN]rpki.ASN{}
	var waiting []rpki.ASN
	reach := func(customers []rpki.ASN, provider rpki.ASN) {
		for _, asn := range customers {
			if _, seen := above[asn]; !seen && !slices.Contains(port.ExcludeAS, asn) {
				above[asn], waiting = provider, append(waiting, asn)
			}
		}
	}
	for reach(slices.Concat(port.Neighbors, port.Cone), 0); len(waiting) > 0; waiting = waiting[1:] {
		reach(x.customers[waiting[0]], waiting[0])
	}
	return above
}
