package compiler_test

import (
	"net/netip"
	"slices"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/rpki"
)

// reference is docs/policy.md, sentence by sentence, for one packet at a time.
type reference struct {
	*inventory.Inventory
	*rpki.Set
	now      time.Time
	platform compiler.Capabilities
}

func covers(prefixes []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(addr) })
}

func (r reference) holds(v rpki.Validity) bool {
	return v.NotBefore.Unix() <= r.now.Unix() && r.now.Unix() < v.Expires.Unix()
}

// authorized returns the ASes that may use a source.
func (r reference) authorized(source netip.Addr, aside rpki.ASN, mostSpecific bool) (ases []rpki.ASN) {
	longest := -1
	for _, roa := range r.ROAs {
		if roa.ASN == 0 || roa.ASN == aside || !roa.Prefix.Contains(source) {
			continue
		}
		if mostSpecific && roa.Prefix.Bits() > longest {
			ases, longest = nil, roa.Prefix.Bits()
		}
		if roa.Prefix.Bits() >= longest {
			ases = append(ases, roa.ASN)
		}
	}
	for _, toa := range r.TOAs {
		if r.holds(toa.Validity) && covers(toa.Prefixes, source) {
			ases = append(ases, toa.ASNs...)
		}
	}
	return slices.DeleteFunc(ases, func(asn rpki.ASN) bool { return asn == 0 || asn == aside })
}

func (r reference) cone(port *inventory.Interface) map[rpki.ASN]bool {
	cone := map[rpki.ASN]bool{}
	add := func(asn rpki.ASN) {
		if asn != 0 && !slices.Contains(port.ExcludeAS, asn) {
			cone[asn] = true
		}
	}
	for _, asn := range slices.Concat(port.Neighbors, port.Cone) {
		add(asn)
	}
	for range r.ASPAs {
		for _, aspa := range r.ASPAs {
			if slices.ContainsFunc(aspa.Providers, func(asn rpki.ASN) bool { return cone[asn] }) {
				add(aspa.Customer)
			}
		}
	}
	return cone
}

func (r reference) listTreatment(port *inventory.Interface, source netip.Addr) acl.Treatment {
	invalid := covers(port.Deny, source) || covers(r.LocalPrefixes, source) && len(r.authorized(source, r.LocalAS, false)) == 0
	treatment := port.Invalid
	if port.Mode == inventory.Allowlist {
		cone := r.cone(port)
		usable := func(addr netip.Addr) bool {
			return addr.Is4() == source.Is4() && slices.ContainsFunc(r.authorized(addr, 0, false), func(asn rpki.ASN) bool { return cone[asn] })
		}
		invalid = invalid || !usable(source)
		if !slices.ContainsFunc(probes(acl.FamilyOf(source)), usable) {
			treatment = acl.Treatment{Action: acl.Monitor, Sample: treatment.Sample}
		}
	}
	if !invalid {
		return acl.Treatment{}
	}
	return treatment
}

func (r reference) spoofed(port *inventory.Interface, source, destination netip.Addr) bool {
	owners := r.authorized(source, r.LocalAS, port.MostSpecific)
	expected := slices.Clone(owners)
	for _, owner := range owners {
		found := false
		for _, soa := range r.SOAs {
			applies := len(soa.Destinations) == 0 || covers(soa.Destinations, destination)
			if soa.Subscriber == owner && soa.Provider == r.LocalAS && r.holds(soa.Validity) && applies {
				found, expected = true, append(expected, soa.Predecessors...)
			}
		}
		if !found {
			return false
		}
	}
	passed := slices.ContainsFunc(port.Neighbors, func(asn rpki.ASN) bool { return slices.Contains(expected, asn) })
	return len(owners) > 0 && len(port.Neighbors) > 0 && !passed
}

func (r reference) treatment(port *inventory.Interface, source, destination netip.Addr) acl.Treatment {
	if covers(port.Subnets, source) || covers(port.Permit, source) || source.Is6() && (source.IsLinkLocalUnicast() || source.IsUnspecified()) {
		return acl.Treatment{}
	}
	treatment := r.onPlatform(r.listTreatment(port, source))
	if soa := r.onPlatform(port.Spoofed); r.spoofed(port, source, destination) && soa.Compare(treatment) > 0 {
		return soa
	}
	return treatment
}

func (r reference) onPlatform(t acl.Treatment) acl.Treatment {
	switch {
	case t.Action == acl.RateLimit && !r.platform.Policers:
		return acl.Treatment{Action: acl.Monitor}
	case t.Action != acl.Drop && !r.platform.Sampling:
		t.Sample = false
	}
	return t
}
