package junos

import (
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// Parse reads a configuration in braces.
func (Platform) Parse(text []byte, namePrefix string) (*acl.Config, error) {
	doc, err := parseDocument(string(text), namePrefix)
	if err != nil {
		return nil, err
	}
	return doc.config, nil
}

// document is a configuration as far as it concerns savc.
type document struct {
	namePrefix string
	filters    []*filter
	policers   []*policer
	bindings   []binding
	carried    map[slot]bool
	sampled    acl.PerFamily[bool]
	config     *acl.Config
}

// slot is a family on a unit such as "et-0/0/0.0".
type slot struct {
	unit   string
	family acl.Family
}

// binding is one of our filters in a slot.
type binding struct {
	slot
	filter   string
	inactive bool
}

func parseDocument(text, namePrefix string) (*document, error) {
	doc := &document{namePrefix: namePrefix, carried: map[slot]bool{}, config: &acl.Config{}}
	if err := eachStatement(text, doc.read); err != nil {
		return nil, err
	}
	lists := map[*filter]*acl.List{}
	for _, f := range doc.filters {
		lists[f] = f.list(doc)
		doc.config.Lists = append(doc.config.Lists, lists[f])
	}
	for _, b := range doc.bindings {
		if b.inactive {
			continue
		}
		list := lists[doc.filter(b.filter, b.family)]
		if list == nil {
			list = spell.Undefined(b.filter, b.family)
		}
		doc.config.Interface(b.unit).Lists[b.family] = []*acl.List{list}
	}
	return doc, nil
}

func (d *document) ours(name string) bool { return strings.HasPrefix(name, d.namePrefix) }

func (d *document) read(s statement) {
	for _, family := range acl.Families() {
		word := familyWords[family]
		if rest, ok := s.after("interfaces", "*", "unit", "*", "family", word); ok {
			d.readUnit(slot{s.words[1] + "." + s.words[3], family}, rest, s.inactive)
		}
		if rest, ok := s.after("firewall", "family", word, "filter"); ok {
			d.readFilter(family, rest, s)
		}
	}
	if rest, ok := s.after("firewall", "filter"); ok {
		d.readFilter(acl.IPv4, rest, s)
	}
	if rest, ok := s.after("firewall", "policer"); ok {
		d.readPolicer(rest, s)
	}
	if rest, ok := s.after("forwarding-options"); ok && len(rest) > 0 && !s.inactive {
		for _, family := range acl.Families() {
			samples := rest[0] == "sampling" && slices.Contains(rest, familyWords[family])
			d.sampled[family] = d.sampled[family] || samples || rest[0] == "packet-capture"
		}
	}
}

func (d *document) readUnit(at slot, words []string, inactive bool) {
	d.carried[at] = d.carried[at] || !inactive
	if len(words) == 4 && words[1] == "input" && words[2] == "filter-name" {
		words = []string{words[0], words[1], words[3]}
	}
	if len(words) < 3 || words[0] != "filter" || words[1] != "input" && words[1] != "input-list" {
		return
	}
	if words[1] == "input" && d.ours(words[2]) {
		if b := (binding{at, words[2], inactive}); !slices.Contains(d.bindings, b) {
			d.bindings = append(d.bindings, b)
		}
		return
	}
	// Even an inactive one is the operator's, and ours would overwrite it.
	foreign := &d.config.Interface(at.unit).Foreign[at.family]
	if text := strings.Join(words, " "); !slices.Contains(*foreign, text) {
		*foreign = append(*foreign, text)
	}
}
