package rpki

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// ASN is an autonomous system number.
type ASN uint32

// String returns the number in the form "AS64500".
func (a ASN) String() string { return "AS" + strconv.FormatUint(uint64(a), 10) }

// ParseASN reads "64500" or "AS64500".
func ParseASN(text string) (ASN, error) {
	digits := text
	if len(text) > 2 && strings.EqualFold(text[:2], "AS") {
		digits = text[2:]
	}
	number, err := strconv.ParseUint(digits, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%.60q is not an AS number; write 64500 or AS64500, at most 4294967295", text)
	}
	return ASN(number), nil
}

// ParsePrefix reads a prefix. Host bits are an error: either the address or
// the length is wrong, and a guess could cut off the addresses that were meant.
func ParsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		if addr, err := netip.ParseAddr(text); err == nil && addr.Zone() == "" {
			return prefix, fmt.Errorf("%q has no length; write %s/%d for the one address", text, addr, addr.BitLen())
		}
		return prefix, fmt.Errorf("%.60q is not a prefix; write it like 192.0.2.0/24 or 2001:db8::/32", text)
	}
	if prefix != prefix.Masked() {
		return prefix, fmt.Errorf("%s has host bits set; did you mean %s?", prefix, prefix.Masked())
	}
	return prefix, nil
}
