package policy

import (
	"net/netip"
	"slices"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/rpki"
)

// assets is the sources that one AS may use.
type assets struct {
	// signed is the space of its ROAs, and permanent that of its routes too.
	signed, permanent acl.PerFamily[ipspace.Set]
	// toas holds those that hold now or will.
	toas []*rpki.TOA
}

// assetsOf adds the AS if it is new.
func (x *Index) assetsOf(asn rpki.ASN) *assets {
	own := x.assets[asn]
	if own == nil {
		own = &assets{}
		x.assets[asn] = own
	}
	return own
}

// addROAs leaves the sets for settleAssets to put in order. Exports are mostly
// sorted, so that two in three ROAs merge into the one before.
func (x *Index) addROAs(set *rpki.Set) {
	var asn rpki.ASN
	own := x.assetsOf(asn)
	for i := range set.ROAs {
		roa := &set.ROAs[i]
		if set.Lapsed(roa.Expires) {
			continue
		}
		if roa.ASN != asn {
			asn, own = roa.ASN, x.assetsOf(roa.ASN)
		}
		space, r := &own.signed[acl.FamilyOf(roa.Prefix.Addr())], ipspace.RangeOf(roa.Prefix)
		if n := len(*space); n > 0 && n == cap(*space) {
			*space = slices.Grow(*space, n)
		}
		if n := len(*space); n > 0 && r.First.Less((*space)[n-1].First) {
			*space = append(*space, r)
		} else {
			*space = space.Extend(r)
		}
	}
}

func (x *Index) settleAssets() {
	for asn := range x.originated {
		x.assetsOf(asn)
	}
	for asn, own := range x.assets {
		for family, ranges := range own.signed {
			own.signed[family] = ipspace.Collect(ranges)
			own.permanent[family] = own.signed[family].Union(ipspace.FromPrefixes(acl.Family(family), x.originated[asn]...))
		}
	}
}

// grant is one AS's authorization for one prefix.
type grant struct {
	asn    rpki.ASN
	routed bool
	prefix netip.Prefix
	toa    *rpki.TOA // nil for a ROA or route
}

func (g grant) holds(now time.Time) bool { return g.toa == nil || g.toa.Holds(now) }

// appendTOAGrants appends an AS's grants by TOA in a family, those yet to start included.
func (a *assets) appendTOAGrants(grants []grant, asn rpki.ASN, family acl.Family) []grant {
	for _, toa := range a.toas {
		for _, prefix := range toa.Prefixes {
			if acl.FamilyOf(prefix.Addr()) == family {
				grants = append(grants, grant{asn: asn, prefix: prefix, toa: toa})
			}
		}
	}
	return grants
}

// foreignGrants returns the grants to ASes other than ours that overlap space.
func (x *Index) foreignGrants(family acl.Family, space ipspace.Set) []grant {
	if len(space) == 0 {
		return nil
	}
	var grants []grant
	ahead, previous := space, ipspace.Addr{}
	collect := func(g grant) {
		if g.asn == x.localAS || g.asn == 0 || acl.FamilyOf(g.prefix.Addr()) != family {
			return
		}
		r := ipspace.RangeOf(g.prefix)
		if r.First.Less(previous) {
			ahead = space
		}
		if ahead, previous = ahead.From(r.First), r.First; ahead.Overlaps(r) {
			grants = append(grants, g)
		}
	}
	for _, set := range x.sets {
		for i := range set.ROAs {
			if roa := &set.ROAs[i]; !set.Lapsed(roa.Expires) {
				collect(grant{asn: roa.ASN, prefix: roa.Prefix})
			}
		}
	}
	for asn, own := range x.assets {
		for _, prefix := range x.originated[asn] {
			collect(grant{asn: asn, routed: true, prefix: prefix})
		}
		for _, g := range own.appendTOAGrants(nil, asn, family) {
			collect(g)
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

// holdingBy returns the holding of all that the ASes are granted.
func (x *Index) holdingBy(asns []rpki.ASN, family acl.Family) holding {
	var permanent []ipspace.Set
	var byTOA []grant
	for _, asn := range asns {
		if own := x.assets[asn]; own != nil {
			permanent, byTOA = append(permanent, own.permanent[family]), own.appendTOAGrants(byTOA, asn, family)
		}
	}
	return x.withTOAs(ipspace.UnionOf(permanent), byTOA)
}

func (x *Index) holdingOf(grants []grant) holding {
	var permanent []ipspace.Range
	for _, g := range grants {
		if g.toa == nil {
			permanent = append(permanent, ipspace.RangeOf(g.prefix))
		}
	}
	return x.withTOAs(ipspace.Collect(permanent), grants)
}

// withTOAs adds those of the grants that are by TOA.
func (x *Index) withTOAs(permanent ipspace.Set, grants []grant) holding {
	h := holding{permanent: permanent}
	var inForce []ipspace.Range
	for _, g := range grants {
		if g.toa == nil {
			continue
		}
		granted := ipspace.RangeOf(g.prefix)
		if g.holds(x.now) {
			inForce = append(inForce, granted)
		}
		for _, r := range (ipspace.Set{granted}).AppendMinus(nil, permanent) {
			h.changes = append(h.changes, change{r, g.toa.NextChange(x.now)})
		}
	}
	h.now = permanent.Union(ipspace.Collect(inForce))
	return h
}

// usesAnySource reports whether an AS has a grant in force.
func (x *Index) usesAnySource(asn rpki.ASN) bool {
	own := x.assets[asn]
	return own != nil && (len(own.permanent[acl.IPv4])+len(own.permanent[acl.IPv6]) > 0 ||
		slices.ContainsFunc(own.toas, func(toa *rpki.TOA) bool { return len(toa.Prefixes) > 0 && toa.Holds(x.now) }))
}
