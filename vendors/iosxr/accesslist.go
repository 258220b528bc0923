package iosxr

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// listName identifies an access list or an object group. The families have
// separate name spaces.
type listName struct {
	family acl.Family
	name   string
}

func (n listName) String() string { return fmt.Sprintf("%s access-list %s", n.family, n.name) }

// accessList is a list as written.
type accessList struct {
	listName
	entries map[int]line // by sequence number, which they do not repeat
	last    int
	filter  *acl.List
}

// add merges a line into the list. One without a number goes to the end.
func (a *accessList) add(l line) {
	if l.is("no", "*") && isNumber(l.words[1]) {
		sequence, _ := strconv.Atoi(l.words[1])
		delete(a.entries, sequence)
		return
	}
	// "show access-lists" ends a line in "(12 matches)".
	if n := len(l.words); n > 3 && strings.HasPrefix(l.words[n-2], "(") && strings.HasPrefix(l.words[n-1], "match") {
		l.words = l.words[:n-2]
	}
	sequence, err := strconv.Atoi(l.words[0])
	if err == nil {
		l.words = l.words[1:]
	} else {
		sequence = a.last + spell.SequenceStep
	}
	a.entries[sequence], a.last = l, max(a.last, sequence)
}

func (a *accessList) sequences() []int { return slices.Sorted(maps.Keys(a.entries)) }

// asFilter returns a list as an access-group applies it: it ends in an implicit
// deny, unless it has nothing but remarks.
func (d *document) asFilter(a *accessList) *acl.List {
	list := &acl.List{Name: a.name, Family: a.family}
	for _, sequence := range a.sequences() {
		l := a.entries[sequence]
		if l.starts("remark") {
			continue
		}
		list.Default.Action = acl.Drop
		rule := acl.Rule{Place: "entry " + strconv.Itoa(sequence), Line: l.number}
		e, known := parseEntry(l, a.family)
		var sourceErr, destinationErr error
		rule.Treatment = e.treatment
		rule.Sources, sourceErr = d.matchesOf(e.source, a.family)
		rule.Destinations, destinationErr = d.matchesOf(e.destination, a.family)
		err := cmp.Or(sourceErr, destinationErr)
		if !known {
			err = unknownLine(l)
		} else if err != nil {
			err = fmt.Errorf("line %d: %w", l.number, err)
		}
		spell.AddRule(list, rule, err, l.starts("deny"))
	}
	return list
}

func unknownLine(l line) error {
	return fmt.Errorf("line %d: savc does not know what %.80q does", l.number, l.String())
}

// entry is a line of an access list, whatever its spelling.
type entry struct {
	source, destination addresses
	treatment           acl.Treatment
	silent              bool
}

// parseEntry returns as much as it can of an entry that it does not know.
func parseEntry(l line, family acl.Family) (e entry, known bool) {
	if !l.starts("permit", "*") && !l.starts("deny", "*") {
		return e, false
	}
	known = l.words[1] == family.String() || l.words[1] == "ip" && family == acl.IPv4
	rest := l.words[2:]
	e.source, rest = parseAddresses(rest, family)
	e.destination, rest = parseAddresses(rest, family)
	logged := false
	for _, option := range rest {
		switch option {
		case "log", "log-input":
			logged = true
		case "icmp-off":
			e.silent = true
		default:
			known = false
		}
	}
	e.treatment = spell.TreatmentOf(l.words[0] == "deny", logged)
	return e, known && e.source != addresses{} && e.destination != addresses{}
}
