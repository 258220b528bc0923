// Package acl is the vendor-neutral vocabulary of filters: address families,
// what happens to a packet, and a router's configuration as a parser sees it.
package acl

import (
	"fmt"
	"net/netip"
)

// Family is an address family. Its values index a [PerFamily].
type Family int

// The address families.
const (
	IPv4 Family = iota
	IPv6
)

// Families lists the address families in the order in which savc writes them.
func Families() [2]Family { return [2]Family{IPv4, IPv6} }

// PerFamily holds one value for each [Family].
type PerFamily[T any] [2]T

// FamilyOf returns the family of an address. An IPv4-mapped address is IPv6,
// as it is on the wire.
func FamilyOf(addr netip.Addr) Family {
	if addr.Is4() {
		return IPv4
	}
	return IPv6
}

// Bits returns the length of the family's addresses.
func (f Family) Bits() int { return PerFamily[int]{32, 128}[f] }

// Everything returns the prefix that covers the whole family.
func (f Family) Everything() netip.Prefix {
	if f == IPv4 {
		return netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	}
	return netip.PrefixFrom(netip.IPv6Unspecified(), 0)
}

// String returns "ipv4" or "ipv6".
func (f Family) String() string {
	if f == IPv4 {
		return "ipv4"
	}
	return "ipv6"
}

// MarshalText implements [encoding.TextMarshaler].
func (f Family) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (f *Family) UnmarshalText(text []byte) error {
	for _, family := range Families() {
		if family.String() == string(text) {
			*f = family
			return nil
		}
	}
	return fmt.Errorf("%q is not an address family", text)
}
