package scan

import (
	"bytes"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/savc/savc/rpki"
)

// Scalar returns the text of a string or number. It is valid until the next read.
func (s *Scanner) Scalar() []byte {
	if kind := s.Peek(); kind != '"' && kind != '0' {
		s.Skip()
		s.Failf("expected a string or a number")
		return nil
	}
	value, err := s.json.ReadValue()
	switch {
	case err != nil:
		s.Fail(err)
		return nil
	case value.Kind() == '0':
		return value
	case bytes.IndexByte(value, '\\') < 0:
		return value[1 : len(value)-1]
	}
	text, err := jsontext.AppendUnquote(nil, value)
	s.Fail(err)
	return text
}

func parsed[T any](s *Scanner, parse func(string) (T, error)) T {
	value, err := parse(string(s.Scalar()))
	s.Fail(err)
	return value
}

// ASN reads an AS number.
func (s *Scanner) ASN() rpki.ASN {
	isNumber := s.Peek() == '0'
	text := string(s.Scalar())
	// Programs that pass JSON on turn the number 1.10 into 1.1.
	if isNumber && strings.Contains(text, ".") {
		s.Failf("%.60s is not a whole number; if it is in asdot, write \"AS%.60[1]s\"", text)
	}
	asn, err := rpki.ParseASN(text)
	s.Fail(err)
	return asn
}

// Prefix reads a prefix.
func (s *Scanner) Prefix() netip.Prefix { return parsed(s, rpki.ParsePrefix) }

// Count reads a whole number.
func (s *Scanner) Count() int { return parsed(s, ParseCount) }

// Time reads Unix seconds or RFC 3339.
func (s *Scanner) Time() time.Time { return parsed(s, ParseTime) }

// CheckValidity fails for a TOA or SOA that never holds.
func (s *Scanner) CheckValidity(v rpki.Validity, notBeforeMember string) {
	if !v.Expires.IsZero() && !v.NotBefore.Before(v.Expires) {
		s.Failf("%s (%s) must come before expires (%s)",
			notBeforeMember, v.NotBefore.Format(time.RFC3339), v.Expires.Format(time.RFC3339))
	}
}

// whole trims a number, and the ".0" that it gets as a floating-point number.
func whole(text string) string { return strings.TrimSuffix(strings.TrimSpace(text), ".0") }

// ParseCount reads a whole number.
func ParseCount(text string) (int, error) {
	n, err := strconv.ParseUint(whole(text), 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%.60q is not a whole number", text)
	}
	return int(n), nil
}

// LastSecond is the end of the year 9999. A later time is in milliseconds.
const LastSecond = 253402300799

// ParseTime reads Unix seconds or RFC 3339.
func ParseTime(text string) (time.Time, error) {
	if !strings.Contains(text, ":") {
		if seconds, err := strconv.ParseUint(whole(text), 10, 63); err == nil && seconds <= LastSecond {
			return time.Unix(int64(seconds), 0).UTC(), nil
		}
	}
	// RFC 3339 allows lower case and a space for the T, and strftime writes offsets without a colon.
	spelled := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	at, err := time.Parse(time.RFC3339, spelled)
	if err != nil {
		at, err = time.Parse("2006-01-02T15:04:05-0700", spelled)
	}
	// The zero time stands for "never", which the year 1 must not become.
	if err != nil || at.Unix() < 0 || at.Unix() > LastSecond {
		return time.Time{}, fmt.Errorf("%.60q is not a time; write Unix seconds or RFC 3339, like 2026-01-01T00:00:00Z", text)
	}
	return at.UTC(), nil
}

// NoMaxLength stands for a maximum length that is not given.
const NoMaxLength = -1

// MaxLength returns the maximum length of a ROA whose member of that name says length.
func MaxLength(prefix netip.Prefix, member string, length int) (uint8, error) {
	if length != NoMaxLength && (length < prefix.Bits() || length > prefix.Addr().BitLen()) {
		return 0, fmt.Errorf("%s %d does not suit %s", member, length, prefix)
	}
	return uint8(max(length, prefix.Bits(), 0)), nil
}
