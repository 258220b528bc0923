// Package policy works out what each interface should do with each packet, if
// filters could be of any size.
package policy

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/routes"
	"github.com/savc/savc/rpki"
)

// Index is the payloads and routes at one moment, arranged for look-up. It is
// safe for concurrent use.
type Index struct {
	localAS   rpki.ASN
	now       time.Time
	roas      map[rpki.ASN][]netip.Prefix
	toas      map[rpki.ASN][]*rpki.TOA // those that hold now or will
	soas      map[rpki.ASN][]*rpki.SOA // likewise, for us, by subscriber
	customers map[rpki.ASN][]rpki.ASN  // by ASPA or AS path
	routing
	enclosures sync.Map

	local        acl.PerFamily[ipspace.Set] // ours alone
	localLent    acl.PerFamily[ipspace.Set] // ours, but authorized for another AS
	localChanges acl.PerFamily[timeline]
	localRouted  []netip.Prefix

	subscribers []rpki.ASN
	protections acl.PerFamily[map[bool]func() *protection] // by MostSpecific
}

// NewIndex unites the sets and the tables.
func NewIndex(sets []*rpki.Set, tables []*routes.Table, localAS rpki.ASN, localPrefixes []netip.Prefix, now time.Time) *Index {
	x := &Index{
		localAS:   localAS,
		now:       now,
		roas:      map[rpki.ASN][]netip.Prefix{},
		toas:      map[rpki.ASN][]*rpki.TOA{},
		soas:      map[rpki.ASN][]*rpki.SOA{},
		customers: map[rpki.ASN][]rpki.ASN{},
	}
	for _, set := range sets {
		x.add(set)
	}
	if len(tables) > 0 {
		x.addRoutes(sets, tables)
	}
	// AS0 authorizes nothing, cancels nothing and is nobody's provider.
	delete(x.roas, 0)
	delete(x.toas, 0)
	delete(x.soas, 0)
	delete(x.customers, 0)

	for _, family := range acl.Families() {
		x.divideLocalSpace(family, ipspace.FromPrefixes(family, localPrefixes...))
	}
	x.prepareProtections()
	return x
}

func (x *Index) add(set *rpki.Set) {
	for _, roa := range set.ROAs {
		if !set.Lapsed(roa.Expires) {
			x.roas[roa.ASN] = append(x.roas[roa.ASN], roa.Prefix)
		}
	}
	for _, aspa := range set.ASPAs {
		if set.Lapsed(aspa.Expires) || aspa.Customer == 0 {
			continue
		}
		for _, provider := range aspa.Providers {
			x.customers[provider] = append(x.customers[provider], aspa.Customer)
		}
	}
	for i, toa := range set.TOAs {
		if x.over(toa.Validity) {
			continue
		}
		for _, asn := range toa.ASNs {
			x.toas[asn] = append(x.toas[asn], &set.TOAs[i])
		}
	}
	for i, soa := range set.SOAs {
		if soa.Provider == x.localAS && soa.Subscriber != x.localAS && !x.over(soa.Validity) {
			x.soas[soa.Subscriber] = append(x.soas[soa.Subscriber], &set.SOAs[i])
		}
	}
}

func (x *Index) over(v rpki.Validity) bool { return !v.Expires.IsZero() && !x.now.Before(v.Expires) }

// grant is one AS's authorization for one prefix.
type grant struct {
	asn    rpki.ASN
	routed bool
	prefix netip.Prefix
	toa    *rpki.TOA // nil for a ROA or route
}

func (g grant) holds(now time.Time) bool { return g.toa == nil || g.toa.Holds(now) }

// eachGrant visits an AS's grants in a family, those yet to start included.
func (x *Index) eachGrant(asn rpki.ASN, family acl.Family, visit func(grant)) {
	each := func(prefixes []netip.Prefix, routed bool, toa *rpki.TOA) {
		for _, prefix := range prefixes {
			if acl.FamilyOf(prefix.Addr()) == family {
				visit(grant{asn, routed, prefix, toa})
			}
		}
	}
	each(x.roas[asn], false, nil)
	each(x.originated[asn], true, nil)
	for _, toa := range x.toas[asn] {
		each(toa.Prefixes, false, toa)
	}
}

// foreignGrants returns the grants to ASes other than ours that overlap space.
func (x *Index) foreignGrants(family acl.Family, space ipspace.Set) []grant {
	if len(space) == 0 {
		return nil
	}
	var grants []grant
	collect := func(g grant) {
		if g.asn != x.localAS && space.Overlaps(ipspace.RangeOf(g.prefix)) {
			grants = append(grants, g)
		}
	}
	for asn := range x.roas {
		x.eachGrant(asn, family, collect)
	}
	for asn := range x.toas {
		if x.roas[asn] == nil {
			x.eachGrant(asn, family, collect)
		}
	}
	for asn := range x.originated {
		if x.roas[asn] == nil && x.toas[asn] == nil {
			x.eachGrant(asn, family, collect)
		}
	}
	return grants
}

// holding is the space that some grants authorize.
type holding struct {
	now       ipspace.Set
	permanent ipspace.Set // by ROAs and routes, which the clock does not end
	changes   []change
}

func (x *Index) holdingOf(grants []grant) holding {
	var h holding
	var byROA, byTOA []ipspace.Range
	for _, g := range grants {
		if g.toa == nil {
			byROA = append(byROA, ipspace.RangeOf(g.prefix))
		}
	}
	h.permanent = ipspace.Collect(byROA)
	for _, g := range grants {
		if g.toa == nil {
			continue
		}
		granted := ipspace.RangeOf(g.prefix)
		if g.holds(x.now) {
			byTOA = append(byTOA, granted)
		}
		for _, r := range (ipspace.Set{granted}).Minus(h.permanent) {
			h.changes = append(h.changes, change{r, g.toa.NextChange(x.now)})
		}
	}
	h.now = h.permanent.Union(ipspace.Collect(byTOA))
	return h
}

// divideLocalSpace lets no route lend local space, or a hijack would unblock it.
func (x *Index) divideLocalSpace(family acl.Family, local ipspace.Set) {
	var signed []grant
	var routed []ipspace.Range
	for _, g := range x.foreignGrants(family, local) {
		if r := ipspace.RangeOf(g.prefix); !g.routed {
			signed = append(signed, g)
		} else if len(ipspace.Set{r}.Minus(local)) == 0 {
			routed = append(routed, r)
		}
	}
	others := x.holdingOf(signed)
	x.localRouted = append(x.localRouted, ipspace.Collect(routed).Minus(others.now).Prefixes(family)...)
	x.local[family] = local.Minus(others.now)
	x.localLent[family] = local.Intersect(others.now)
	x.localChanges[family] = newTimeline(others.changes)
}

// RoutedLocalSpace returns the blocked local space that another AS originates.
func (x *Index) RoutedLocalSpace() []netip.Prefix { return x.localRouted }

// LentLocalSpace returns the local space that a ROA or TOA gives to another AS.
func (x *Index) LentLocalSpace() []netip.Prefix {
	return slices.Concat(x.localLent[acl.IPv4].Prefixes(acl.IPv4), x.localLent[acl.IPv6].Prefixes(acl.IPv6))
}
