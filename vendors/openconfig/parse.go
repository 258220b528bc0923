package openconfig

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// Parse reads an RFC 7951 document, with or without module prefixes.
func (Platform) Parse(text []byte, namePrefix string) (*acl.Config, error) {
	doc, err := parseDocument(text, namePrefix)
	if err != nil {
		return nil, err
	}
	return doc.config, nil
}

// document is a configuration as far as it concerns savc.
type document struct {
	namePrefix string
	sets       map[setName]node
	// interfaces is the entries of /acl/interfaces, by id.
	interfaces map[string]node
	bindings   []binding
	config     *acl.Config
}

type setName struct {
	name   string
	family acl.Family
}

// binding is one of our sets on the ingress of an interface.
type binding struct {
	id string
	setName
}

func parseDocument(text []byte, namePrefix string) (*document, error) {
	var top node
	if err := json.Unmarshal(text, &top.value); err != nil {
		return nil, err
	}
	if top.members() == nil {
		return nil, errors.New("the document is not a JSON object")
	}
	d := &document{namePrefix: namePrefix, sets: map[setName]node{}, interfaces: map[string]node{}, config: &acl.Config{}}
	lists := map[setName]*acl.List{}
	for _, set := range top.at("acl", "acl-sets", "acl-set").items() {
		for _, family := range familiesOf(set) {
			if name := (setName{set.key("name"), family}); d.ours(set, name) {
				if lists[name] != nil {
					return nil, fmt.Errorf("acl-set %.64q stands twice", name.name)
				}
				d.sets[name], lists[name] = set, listOf(set, name)
				d.config.Lists = append(d.config.Lists, lists[name])
			}
		}
	}
	for _, entry := range top.at("acl", "interfaces", "interface").items() {
		d.readInterface(entry, lists)
	}
	return d, nil
}

// familiesOf returns the families of the packets that a set's type can match.
func familiesOf(set node) []acl.Family {
	switch unqualified(set.key("type")) {
	case typeIPv4.String():
		return []acl.Family{acl.IPv4}
	case typeIPv6.String():
		return []acl.Family{acl.IPv6}
	case "ACL_MIXED":
		return []acl.Family{acl.IPv4, acl.IPv6}
	}
	return nil
}

func (d *document) ours(set node, name setName) bool {
	return strings.HasPrefix(name.name, d.namePrefix) && len(familiesOf(set)) == 1
}

func (d *document) readInterface(entry node, lists map[setName]*acl.List) {
	id := entry.key("id")
	d.interfaces[id] = entry
	// The id is free text; the reference says which interface is meant.
	name, reference := id, entry.at("interface-ref", "config")
	if parent := reference.at("interface").text(); parent != "" && parent != id {
		name = strings.TrimSuffix(parent+"."+reference.at("subinterface").text(), ".")
	}
	// Some routers speak of a port and of its subinterface 0 as of one thing.
	alias, isUnitZero := strings.CutSuffix(name, ".0")
	if !isUnitZero {
		alias += ".0"
	}
	bound := d.config.Interface(name)
	for _, set := range entry.at("ingress-acl-sets", "ingress-acl-set").items() {
		for _, family := range familiesOf(set) {
			name := setName{set.key("set-name"), family}
			if !d.ours(set, name) {
				for _, taken := range []*acl.Interface{bound, d.config.Interface(alias)} {
					taken.Foreign[family] = append(taken.Foreign[family], "ingress-acl-set "+name.name)
				}
				continue
			}
			bound.Lists[family] = append(bound.Lists[family], cmp.Or(lists[name], spell.Undefined(name.name, family)))
			d.bindings = append(d.bindings, binding{id, name})
		}
	}
}

// listOf takes a packet that no entry matches to be dropped: the model leaves
// that open, so the worst must be assumed.
func listOf(set node, name setName) *acl.List {
	list := &acl.List{Name: name.name, Family: name.family, Default: acl.Treatment{Action: acl.Drop}}
	rules := map[uint64]acl.Rule{}
	for _, entry := range set.at("acl-entries", "acl-entry").items() {
		sequence, err := strconv.ParseUint(entry.key("sequence-id"), 10, 32)
		if _, repeated := rules[sequence]; err != nil || repeated {
			list.Unreadable = fmt.Errorf("sequence-id %.20q is not a number of its own", entry.key("sequence-id"))
			return list
		}
		rule, err := ruleOf(entry, name.family)
		rule.Place = "sequence-id " + entry.key("sequence-id")
		if err != nil {
			list.Unreadable = fmt.Errorf("%s: %w", rule.Place, err)
			return list
		}
		rules[sequence] = rule
	}
	for _, sequence := range slices.Sorted(maps.Keys(rules)) {
		list.Rules = append(list.Rules, rules[sequence])
	}
	return list
}

func ruleOf(entry node, family acl.Family) (rule acl.Rule, err error) {
	match, actions := entry.at(family.String(), "config"), entry.at("actions", "config")
	if other := cmp.Or(
		entry.otherThan("sequence-id", "config", "state", "actions", family.String()),
		entry.at(family.String()).otherThan("config", "state"),
		match.otherThan("source-address", "destination-address"),
		actions.otherThan("forwarding-action", "log-action"),
	); other != "" {
		return rule, fmt.Errorf("savc does not know what %.60q does", other)
	}
	if rule.Sources, err = matchOf(match.at("source-address"), family); err != nil {
		return rule, err
	}
	if rule.Destinations, err = matchOf(match.at("destination-address"), family); err != nil {
		return rule, err
	}
	forwarding := unqualified(actions.at("forwarding-action").text())
	denies := forwarding == drop.String() || forwarding == "REJECT"
	if !denies && forwarding != accept.String() {
		return rule, fmt.Errorf("%.60q is not a forwarding-action", forwarding)
	}
	rule.Treatment = spell.TreatmentOf(denies, unqualified(actions.at("log-action").text()) == logSyslog.String())
	return rule, nil
}

func matchOf(address node, family acl.Family) ([]acl.Match, error) {
	if address.value == nil {
		return nil, nil
	}
	prefix, err := spell.ParsePrefix(address.text(), family)
	return []acl.Match{{Prefix: prefix}}, err
}
