package openconfig

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
)

// Excerpt returns the sets, one entry a line, then the bindings. Module prefixes,
// state and defaults are left out, since routers differ in them.
func (Platform) Excerpt(text []byte, namePrefix string, foreignOn []string) ([]string, error) {
	d, err := parseDocument(text, namePrefix)
	if err != nil {
		return nil, err
	}
	var bindings []string
	foreign := map[string]bool{}
	for _, id := range slices.Sorted(maps.Keys(d.interfaces)) {
		port := portOf(d.interfaces[id])
		for _, set := range d.interfaces[id].at("ingress-acl-sets", "ingress-acl-set").items() {
			if name := set.key("set-name"); strings.HasPrefix(name, namePrefix) || slices.Contains(foreignOn, port) || slices.Contains(foreignOn, aliasOf(port)) {
				foreign[name] = true
				bindings = append(bindings, fmt.Sprintf("interface %s ingress-acl-set %s %s", port, name, unqualified(set.key("type"))))
			}
		}
	}
	slices.Sort(bindings)

	var lines []string
	sets := d.top.at("acl", "acl-sets", "acl-set").items()
	slices.SortStableFunc(sets, func(a, b node) int { return cmp.Compare(a.key("name"), b.key("name")) })
	for _, set := range sets {
		if name := set.key("name"); !strings.HasPrefix(name, namePrefix) && !foreign[name] {
			continue
		}
		lines = append(lines, fmt.Sprintf("acl-set %s %s", set.key("name"), unqualified(set.key("type"))))
		entries, _ := entriesOf(set) // an order that is in doubt is shown as written
		for _, entry := range entries {
			spelled, err := appendJSON([]byte("  "), essence(entry.value()))
			if err != nil {
				return nil, err
			}
			lines = append(lines, string(spelled))
		}
	}
	return append(lines, bindings...), nil
}

// essence returns the part of an entry that bears on packets; nil if none does.
func essence(value any) any {
	members, isObject := value.(map[string]any)
	if !isObject {
		if text, _ := value.(string); strings.HasPrefix(text, "openconfig-") {
			value = unqualified(text)
		}
		if value == "LOG_NONE" {
			return nil
		}
		return value
	}
	kept := map[string]any{}
	for name, member := range members {
		name, member = unqualified(name), essence(member)
		if member != nil && name != "sequence-id" && name != "state" && name != "description" {
			kept[name] = member
		}
	}
	if len(kept) == 0 {
		return nil
	}
	return kept
}

// IsOwnFile reports whether text holds savc's sets and bindings, the bare names of
// interfaces, and nothing else. JSON has no place for a header.
func (Platform) IsOwnFile(text []byte, namePrefix string) bool {
	top, bare, _ := rootOf(text)
	d, err := parseDocument(text, namePrefix)
	if err != nil || !bare || len(d.sets) == 0 || len(d.sets) != len(top.at("acl", "acl-sets", "acl-set").items()) ||
		cmp.Or(top.otherThan("acl", "interfaces"), top.at("acl").otherThan("acl-sets", "interfaces")) != "" {
		return false
	}
	for id := range d.interfaces {
		if !d.bindsOnlyOurs(id) {
			return false
		}
	}
	return !slices.ContainsFunc(top.at("interfaces", "interface").items(), func(port node) bool {
		return cmp.Or(port.otherThan("name", "config", "subinterfaces"), port.at("config").otherThan("name")) != "" ||
			slices.ContainsFunc(port.at("subinterfaces", "subinterface").items(), func(unit node) bool {
				return cmp.Or(unit.otherThan("index", "config"), unit.at("config").otherThan("index")) != ""
			})
	})
}

// LineOf returns the line of a rule in a rendered file, which parsing JSON does not keep.
func (Platform) LineOf(rendered []byte, list *acl.List, rule *acl.Rule) int {
	set := max(0, bytes.Index(rendered, fmt.Appendf(nil, "%q: %q", "name", list.Name)))
	entry := bytes.Index(rendered[set:], fmt.Appendf(nil, `{"sequence-id":%s,`, strings.TrimPrefix(rule.Place, "sequence-id ")))
	if entry < 0 {
		return 0
	}
	return 1 + bytes.Count(rendered[:set+entry], []byte("\n"))
}
