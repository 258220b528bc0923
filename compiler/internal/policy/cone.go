package policy

import (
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
	space         acl.PerFamily[holding]
}

// Empty reports whether no member may use any source in the family.
func (c *Cone) Empty(family acl.Family) bool { return len(c.space[family].now) == 0 }

// ConeOf returns the neighbors, the listed cone, and all that ASPAs put below them.
func (x *Index) ConeOf(port *inventory.Interface) *Cone {
	cone := &Cone{}
	seen := map[rpki.ASN]bool{}
	for _, asn := range port.ExcludeAS {
		seen[asn] = true
	}
	for waiting := slices.Concat(port.Neighbors, port.Cone); len(waiting) > 0; waiting = waiting[1:] {
		if asn := waiting[0]; !seen[asn] {
			seen[asn] = true
			cone.Members = append(cone.Members, asn)
			waiting = append(waiting, x.customers[asn]...)
		}
	}
	slices.Sort(cone.Members)

	var grants acl.PerFamily[[]grant]
	for _, asn := range cone.Members {
		known := false
		for _, family := range acl.Families() {
			x.eachGrant(asn, family, func(g grant) {
				grants[family] = append(grants[family], g)
				known = known || g.holds(x.now)
			})
		}
		if !known {
			cone.WithoutPrefix = append(cone.WithoutPrefix, asn)
		}
	}
	for _, family := range acl.Families() {
		cone.space[family] = x.holdingOf(grants[family])
	}
	return cone
}
