package iosxr

import (
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

// Parse reads a configuration as "show running-config" prints it.
func (Platform) Parse(text []byte, namePrefix string) (*acl.Config, error) {
	return parseDocument(string(text), namePrefix).config, nil
}

// document is a configuration as far as it concerns savc.
type document struct {
	namePrefix  string
	accessLists map[listName]*accessList
	classMaps   map[string]block
	policyMaps  map[string]block
	ports       map[string]*port
	// classified holds the lists that a policy in use matches.
	classified map[*accessList]bool
	config     *acl.Config
}

// port is what is bound to an interface's ingress.
type port struct {
	filters acl.PerFamily[string] // ours only
	policy  string                // anyone's
}

func parseDocument(text, namePrefix string) *document {
	d := &document{
		namePrefix: namePrefix, accessLists: map[listName]*accessList{}, classMaps: map[string]block{},
		policyMaps: map[string]block{}, ports: map[string]*port{}, classified: map[*accessList]bool{}, config: &acl.Config{},
	}
	for _, b := range blocksOf(text) {
		d.read(b)
	}
	d.resolve()
	return d
}

func (d *document) ours(name string) bool { return strings.HasPrefix(name, d.namePrefix) }

func (d *document) read(b block) {
	head, last := b.head, b.head.words[len(b.head.words)-1]
	switch {
	case head.is("interface", "*"):
		d.readInterface(last, b.body)
	case head.starts("class-map") && d.ours(last):
		d.classMaps[last] = b
	case head.is("policy-map", "*") && d.ours(last):
		d.policyMaps[last] = b
	}
	for _, family := range acl.Families() {
		if head.is("no", family.String(), "access-list", "*") {
			delete(d.accessLists, listName{family, last})
		}
		if head.starts(family.String(), "access-list", "*") && d.ours(head.words[2]) {
			d.readAccessList(listName{family, head.words[2]}, b)
		}
	}
}

func (d *document) readAccessList(name listName, b block) {
	if d.accessLists[name] == nil {
		d.accessLists[name] = &accessList{listName: name, entries: map[int]line{}}
	}
	if inline := b.head.words[3:]; len(inline) > 0 {
		d.accessLists[name].add(line{inline, b.head.number})
	}
	for _, l := range b.body {
		d.accessLists[name].add(l)
	}
}

func (d *document) readInterface(name string, body []line) {
	if d.ports[name] == nil {
		d.ports[name] = &port{}
	}
	for _, l := range body {
		if l.starts("service-policy", "input", "*") {
			d.ports[name].policy = l.words[2]
		}
		for _, family := range acl.Families() {
			switch {
			case !l.starts(family.String(), "access-group", "*") || !slices.Contains(l.words[3:], "ingress"):
			case l.words[3] == "ingress" && d.ours(l.words[2]):
				d.ports[name].filters[family] = l.words[2]
			default:
				foreign := &d.config.Interface(name).Foreign[family]
				*foreign = append(*foreign, l.String())
			}
		}
	}
}

// resolve follows the names from the interfaces to the lists.
func (d *document) resolve() {
	filters, limits := map[listName]*acl.List{}, map[string]*acl.List{}
	for _, name := range slices.Sorted(maps.Keys(d.ports)) {
		p := d.ports[name]
		for _, family := range acl.Families() {
			bound := &d.config.Interface(name).Lists[family]
			if filter := (listName{family, p.filters[family]}); filter.name != "" {
				*bound = append(*bound, d.once(filters, filter))
			}
			if !d.ours(p.policy) {
				continue
			}
			if list, key := d.policyAsList(p.policy, family); list != nil {
				if limits[key] == nil {
					limits[key] = list
					d.config.Lists = append(d.config.Lists, list)
				}
				*bound = append(*bound, limits[key])
			}
		}
	}
	for _, list := range d.sortedLists() {
		if !d.classified[list] {
			d.once(filters, list.listName)
		}
	}
}

// once returns a list as a filter, and adds it to the configuration the first time.
func (d *document) once(filters map[listName]*acl.List, name listName) *acl.List {
	if d.accessLists[name] == nil {
		return spell.Undefined(name.name, name.family)
	}
	if filters[name] == nil {
		filters[name] = d.accessLists[name].asFilter()
		d.config.Lists = append(d.config.Lists, filters[name])
	}
	return filters[name]
}

func (d *document) sortedLists() []*accessList {
	return slices.SortedFunc(maps.Values(d.accessLists), func(a, b *accessList) int { return strings.Compare(a.String(), b.String()) })
}
