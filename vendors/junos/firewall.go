package junos

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// filter is one of our firewall filters as written.
type filter struct {
	name              string
	family            acl.Family
	interfaceSpecific bool
	terms             []*writtenTerm
	unreadable        error
}

type writtenTerm struct {
	name                  string
	sources, destinations []acl.Match
	policer               string
	discard               bool
	counted, sampled      bool
}

type policer struct {
	name           string
	rate           acl.Rate
	discards       bool
	filterSpecific bool
	unreadable     error
}

func unknownStatement(s statement, words []string) error {
	return fmt.Errorf("line %d: savc does not know what %.80q does", s.line, strings.Join(words, " "))
}

func (d *document) filter(name string, family acl.Family) *filter {
	// Backwards, because statements mostly belong to the latest filter.
	for _, f := range slices.Backward(d.filters) {
		if f.name == name && f.family == family {
			return f
		}
	}
	return nil
}

func (d *document) policer(name string) *policer {
	if i := slices.IndexFunc(d.policers, func(p *policer) bool { return p.name == name }); i >= 0 {
		return d.policers[i]
	}
	return nil
}

func (d *document) readFilter(family acl.Family, words []string, s statement) {
	if len(words) == 0 || !d.ours(words[0]) || s.inactive {
		return
	}
	f := d.filter(words[0], family)
	if f == nil {
		f = &filter{name: words[0], family: family}
		d.filters = append(d.filters, f)
	}
	switch words = words[1:]; {
	case len(words) == 0:
	case slices.Equal(words, []string{"interface-specific"}):
		f.interfaceSpecific = true
	case len(words) < 2 || words[0] != "term" || !f.term(words[1]).read(family, words[2:]):
		f.unreadable = cmp.Or(f.unreadable, unknownStatement(s, words))
	}
}

func (f *filter) term(name string) *writtenTerm {
	if i := slices.IndexFunc(f.terms, func(t *writtenTerm) bool { return t.name == name }); i >= 0 {
		return f.terms[i]
	}
	f.terms = append(f.terms, &writtenTerm{name: name})
	return f.terms[len(f.terms)-1]
}

// read takes in a statement of the term, and reports whether it is known.
func (t *writtenTerm) read(family acl.Family, words []string) bool {
	switch {
	case len(words) == 0:
		return true
	case words[0] == "then":
		return t.readAction(words[1:])
	case words[0] != "from":
		return false
	case len(words) == 1:
		return true
	case words[1] == "source-address":
		return readMatch(&t.sources, family, words[2:])
	case words[1] == "destination-address":
		return readMatch(&t.destinations, family, words[2:])
	}
	return false
}

// readMatch leaves an empty block empty. Junos discards such a block, and the
// term then matches everything, as a rule without matches does.
func readMatch(matches *[]acl.Match, family acl.Family, words []string) bool {
	if len(words) == 0 {
		return true
	}
	prefix, err := spell.ParsePrefix(words[0], family)
	except := slices.Equal(words[1:], []string{"except"})
	*matches = append(*matches, acl.Match{Prefix: prefix, Except: except})
	return err == nil && (except || len(words) == 1)
}

func (t *writtenTerm) readAction(words []string) bool {
	if len(words) == 0 {
		return true
	}
	switch action, alone := words[0], len(words) == 1; {
	case alone && (action == "accept" || action == "discard" || action == "reject"):
		t.discard = action != "accept"
	case alone && action == "sample":
		t.sampled = true
	case alone && (action == "log" || action == "syslog"), len(words) == 2 && action == "count":
		t.counted = true
	case len(words) == 2 && action == "policer":
		t.policer = words[1]
	default:
		return false
	}
	return true
}

func (d *document) readPolicer(words []string, s statement) {
	if len(words) == 0 || !d.ours(words[0]) || s.inactive {
		return
	}
	p := d.policer(words[0])
	if p == nil {
		p = &policer{name: words[0]}
		d.policers = append(d.policers, p)
	}
	switch text := strings.Join(words[1:], " "); {
	case text == "", text == "then", text == "if-exceeding", strings.HasPrefix(text, "if-exceeding burst-size-limit "):
	case text == "filter-specific":
		p.filterSpecific = true
	case text == "then discard":
		p.discards = true
	default:
		if p.rate = parseRate(strings.TrimPrefix(text, "if-exceeding bandwidth-limit ")); p.rate == 0 {
			p.unreadable = cmp.Or(p.unreadable, unknownStatement(s, words))
		}
	}
}

var suffixes = strings.NewReplacer("k", "000", "m", "000000", "g", "000000000")

// parseRate returns zero for what is not a rate.
func parseRate(text string) acl.Rate {
	rate, err := strconv.ParseUint(suffixes.Replace(text), 10, 64)
	if err != nil {
		return 0
	}
	return acl.Rate(rate)
}

// list applies the rules of Junos: a term without a terminating action accepts,
// and a packet that no term matches is discarded.
func (f *filter) list(doc *document) *acl.List {
	list := &acl.List{Name: f.name, Family: f.family, Default: acl.Treatment{Action: acl.Drop}, Unreadable: f.unreadable}
	uses := map[string]int{}
	for _, t := range f.terms {
		treatment := acl.Treatment{Sample: t.sampled}
		switch {
		case t.discard:
			treatment.Action = acl.Drop
		case t.policer != "":
			uses[t.policer]++
			rate, err := doc.rateOf(t.policer, uses[t.policer])
			treatment.Action, treatment.Rate = acl.RateLimit, rate
			list.SharedPolicer, list.Unreadable = !f.interfaceSpecific, cmp.Or(list.Unreadable, err)
		case t.counted || t.sampled:
			treatment.Action = acl.Monitor
		}
		list.Rules = append(list.Rules, acl.Rule{Place: "term " + t.name, Sources: t.sources, Destinations: t.destinations, Treatment: treatment})
	}
	return list
}

// rateOf returns the rate of a policer that so many terms of a filter use.
func (d *document) rateOf(name string, terms int) (acl.Rate, error) {
	switch p := d.policer(name); {
	case p == nil:
		return 0, fmt.Errorf("policer %.64q is not defined, or is not savc's", name)
	case p.unreadable != nil:
		return 0, p.unreadable
	case p.rate == 0 || !p.discards:
		return 0, fmt.Errorf("policer %s lacks a bandwidth-limit or discard", name)
	case terms > 1 && !p.filterSpecific:
		return 0, fmt.Errorf("policer %s is not filter-specific, so each of its terms gets the whole rate", name)
	default:
		return p.rate, nil
	}
}
