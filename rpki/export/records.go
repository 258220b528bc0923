package export

import (
	"time"

	"github.com/savc/savc/rpki"
)

func (s *scanner) roa() (roa rpki.ROA) {
	hasASN, maxLength := false, -1
	s.object(func(name []byte) {
		switch string(name) {
		case "asn":
			roa.ASN, hasASN = s.asn(), true
		case "prefix":
			roa.Prefix = s.prefix()
		case "maxLength":
			maxLength = s.count()
		case "ta":
			roa.TrustAnchor = s.name()
		case "expires":
			roa.Expires = s.time().Unix()
		default:
			s.skip()
		}
	})
	s.require(hasASN, "asn")
	s.require(roa.Prefix.IsValid(), "prefix")
	if maxLength >= 0 && (maxLength < roa.Prefix.Bits() || maxLength > roa.Prefix.Addr().BitLen()) {
		s.failf("maxLength %d does not suit %s", maxLength, roa.Prefix)
	}
	roa.MaxLength = uint8(max(maxLength, roa.Prefix.Bits(), 0))
	return roa
}

func (s *scanner) aspa() (aspa rpki.ASPA) {
	hasCustomer, hasProviders := false, false
	s.object(func(name []byte) {
		switch string(name) {
		case "customer_asid", "customer":
			aspa.Customer, hasCustomer = s.asn(), true
		case "providers":
			aspa.Providers, hasProviders = list(s, nil, (*scanner).asn), true
		case "expires":
			aspa.Expires = s.time().Unix()
		default:
			s.skip()
		}
	})
	s.require(hasCustomer, "customer_asid")
	s.require(hasProviders, "providers")
	return aspa
}

func (s *scanner) toa() (toa rpki.TOA) {
	s.object(func(name []byte) {
		switch string(name) {
		case "asns":
			toa.ASNs = list(s, nil, (*scanner).asn)
		case "prefixes":
			toa.Prefixes = list(s, nil, (*scanner).prefix)
		default:
			s.validity(&toa.Validity, name, "asns", "prefixes")
		}
	})
	s.require(len(toa.ASNs) > 0, "asns")
	s.require(len(toa.Prefixes) > 0, "prefixes")
	return toa
}

func (s *scanner) soa() (soa rpki.SOA) {
	hasSubscriber, hasProvider := false, false
	s.object(func(name []byte) {
		switch string(name) {
		case "subscriber":
			soa.Subscriber, hasSubscriber = s.asn(), true
		case "provider":
			soa.Provider, hasProvider = s.asn(), true
		case "predecessors":
			soa.Predecessors = list(s, nil, (*scanner).asn)
		case "destinations":
			soa.Destinations = list(s, nil, (*scanner).prefix)
		default:
			s.validity(&soa.Validity, name, "subscriber", "provider", "predecessors", "destinations")
		}
	})
	s.require(hasSubscriber, "subscriber")
	s.require(hasProvider, "provider")
	s.require(len(soa.Predecessors) > 0, "predecessors")
	s.require(!soa.Expires.IsZero(), "expires")
	return soa
}

// validity reads the members that TOAs and SOAs have in common.
func (s *scanner) validity(v *rpki.Validity, name []byte, otherMembers ...string) {
	switch string(name) {
	case "not_before":
		v.NotBefore = s.time()
	case "expires":
		v.Expires = s.time()
	default:
		s.skipUnlessMisspelled(name, append(otherMembers, "not_before", "expires")...)
	}
	if !v.Expires.IsZero() && !v.NotBefore.Before(v.Expires) {
		s.failf("not_before (%s) must come before expires (%s)",
			v.NotBefore.Format(time.RFC3339), v.Expires.Format(time.RFC3339))
	}
}

func (s *scanner) require(present bool, member string) {
	if !present {
		s.failf("%q is missing or empty", member)
	}
}
