package iosxr

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// listName identifies an access list. The families have separate name spaces.
type listName struct {
	family acl.Family
	name   string
}

func (n listName) String() string { return fmt.Sprintf("%s access-list %s", n.family, n.name) }

// accessList is one of our lists as written.
type accessList struct {
	listName
	entries map[int]line // by sequence number, which they do not repeat
	last    int
}

// add merges a line into the list. One without a number goes to the end.
func (a *accessList) add(l line) {
	sequence, err := strconv.Atoi(l.words[0])
	if err == nil {
		l.words = l.words[1:]
	} else {
		sequence = a.last + spell.SequenceStep
	}
	a.entries[sequence], a.last = l, max(a.last, sequence)
}

func (a *accessList) sequences() []int { return slices.Sorted(maps.Keys(a.entries)) }

// rules returns the entries that are not remarks, in order.
func (a *accessList) rules() (rules []acl.Rule, unreadable error) {
	for _, sequence := range a.sequences() {
		l := a.entries[sequence]
		if l.starts("remark") {
			continue
		}
		e, known := parseEntry(l, a.family)
		if !known {
			unreadable = cmp.Or(unreadable, unknownLine(l))
			continue
		}
		rules = append(rules, acl.Rule{
			Place: "entry " + strconv.Itoa(sequence), Treatment: e.treatment,
			Sources: []acl.Match{{Prefix: e.source}}, Destinations: []acl.Match{{Prefix: e.destination}},
		})
	}
	return rules, unreadable
}

// asFilter returns the list as an access-group applies it: it ends in an
// implicit deny, unless it has no entries.
func (a *accessList) asFilter() *acl.List {
	list := &acl.List{Name: a.name, Family: a.family}
	if list.Rules, list.Unreadable = a.rules(); len(list.Rules) > 0 {
		list.Default.Action = acl.Drop
	}
	return list
}

func unknownLine(l line) error {
	return fmt.Errorf("line %d: savc does not know what %.80q does", l.number, l.String())
}

// entry is a line of an access list, whatever its spelling.
type entry struct {
	source, destination netip.Prefix
	treatment           acl.Treatment
	silent              bool
}

func parseEntry(l line, family acl.Family) (e entry, known bool) {
	if !l.starts("permit", family.String()) && !l.starts("deny", family.String()) {
		return e, false
	}
	rest := l.words[2:]
	e.source, rest = parseAddress(rest, family)
	e.destination, rest = parseAddress(rest, family)
	logged := false
	for _, option := range rest {
		switch option {
		case "log", "log-input":
			logged = true
		case "icmp-off":
			e.silent = true
		default:
			return e, false
		}
	}
	e.treatment = spell.TreatmentOf(l.words[0] == "deny", logged)
	return e, e.source.IsValid() && e.destination.IsValid()
}

// parseAddress reads any, host A, A/length, or A and a wildcard. The prefix is
// invalid if the words are none of these.
func parseAddress(words []string, family acl.Family) (prefix netip.Prefix, rest []string) {
	switch {
	case len(words) == 0:
		return prefix, nil
	case words[0] == "any":
		return family.Everything(), words[1:]
	case words[0] == "host" && len(words) > 1:
		if prefix, _ = spell.ParsePrefix(words[1], family); !prefix.IsSingleIP() {
			return netip.Prefix{}, nil
		}
		return prefix, words[2:]
	}
	base, err := netip.ParseAddr(words[0])
	if err != nil {
		prefix, _ = spell.ParsePrefix(words[0], family)
		return prefix, words[1:]
	}
	if len(words) < 2 || family != acl.IPv4 || !base.Is4() {
		return prefix, nil
	}
	wildcard, err := netip.ParseAddr(words[1])
	if err != nil || !wildcard.Is4() {
		return prefix, nil
	}
	hostBits := binary.BigEndian.Uint32(wildcard.AsSlice())
	if hostBits&(hostBits+1) != 0 {
		return prefix, nil // a wildcard with gaps is no prefix
	}
	return netip.PrefixFrom(base, bits.LeadingZeros32(hostBits)).Masked(), words[2:]
}
