package openconfig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/openconfig/ygot/ygot"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/jsonfmt"
	"github.com/savc/savc/vendors/internal/spell"
)

// Render writes an RFC 7951 document. It names the bound interfaces under
// /interfaces too, so that it validates by itself; a push leaves those alone.
func (Platform) Render(router *compiler.Router) ([]byte, error) {
	if err := spell.Check(router, interfaceName); err != nil {
		return nil, err
	}
	document := &root{}
	for _, filter := range router.Filters {
		document.ACLSets = append(document.ACLSets, setOf(filter))
	}
	for _, planned := range router.Bound() {
		document.bind(planned)
	}
	tree, err := ygot.ConstructIETFJSON(document, &ygot.RFC7951JSONConfig{AppendModuleName: true})
	if err != nil {
		return nil, fmt.Errorf("encoding RFC 7951: %w", err)
	}
	compact, err := appendJSON(nil, tree)
	if err != nil {
		return nil, err
	}
	return jsonfmt.Indent(compact)
}

func setOf(filter *compiler.Filter) *aclSet {
	set := &aclSet{Name: &filter.Name, Type: setTypes[filter.Family]}
	for _, planned := range filter.Entries {
		for _, destination := range spell.Destinations(planned, filter.Family) {
			entry := &aclEntry{SequenceID: new(uint32(len(set.Entries)+1) * spell.SequenceStep), Forwarding: accept}
			if planned.Action == acl.Drop {
				entry.Forwarding = drop
			}
			if spell.Logs(planned.Treatment) {
				entry.Log = logSyslog
			}
			from, to := new(spell.Prefix(planned.Source)), new(spell.Prefix(destination))
			if destination.Bits() == 0 {
				to = nil
			}
			if filter.Family == acl.IPv4 {
				entry.Source4, entry.Destination4 = from, to
			} else {
				entry.Source6, entry.Destination6 = from, to
			}
			set.Entries = append(set.Entries, entry)
		}
	}
	return set
}

func (r *root) bind(planned compiler.Interface) {
	name, index := splitSubinterface(planned.Name)
	binding := &aclInterface{ID: &planned.Name, Interface: &name, Subinterface: index}
	for _, b := range planned.Bindings {
		binding.IngressSets = append(binding.IngressSets, &ingressSet{Name: &b.Filter, Type: setTypes[b.Family]})
	}
	r.Bindings = append(r.Bindings, binding)

	at := slices.IndexFunc(r.Interfaces, func(p *port) bool { return *p.Name == name })
	if at < 0 {
		at, r.Interfaces = len(r.Interfaces), append(r.Interfaces, &port{Name: &name})
	}
	if index != nil {
		r.Interfaces[at].Subinterfaces = append(r.Interfaces[at].Subinterfaces, &subinterface{Index: index})
	}
}

func splitSubinterface(name string) (parent string, index *uint32) {
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		if n, err := strconv.ParseUint(name[dot+1:], 10, 32); err == nil && fmt.Sprint(n) == name[dot+1:] {
			return name[:dot], new(uint32(n))
		}
	}
	return name, nil
}

// leading is the members that come first, in this order. Some routers need a
// list's keys before the rest, and people read a match before its action.
var leading = []string{"name", "set-name", "type", "id", "index", "sequence-id", "config", "ipv4", "ipv6", "source-address", "interface-ref"}

func memberRank(name string) int {
	if rank := slices.Index(leading, unqualified(name)); rank >= 0 {
		return rank
	}
	return len(leading)
}

// appendJSON encodes ygot's tree with the members in a fixed order.
func appendJSON(out []byte, value any) (_ []byte, err error) {
	switch value := value.(type) {
	case map[string]any:
		out = append(out, '{')
		byRank := func(a, b string) int { return cmp.Or(memberRank(a)-memberRank(b), strings.Compare(a, b)) }
		for i, name := range slices.SortedFunc(maps.Keys(value), byRank) {
			if i > 0 {
				out = append(out, ',')
			}
			if out, err = appendJSON(append(strconv.AppendQuote(out, name), ':'), value[name]); err != nil {
				return nil, err
			}
		}
		return append(out, '}'), nil
	case []any:
		out = append(out, '[')
		for i, item := range value {
			if i > 0 {
				out = append(out, ',')
			}
			if out, err = appendJSON(out, item); err != nil {
				return nil, err
			}
		}
		return append(out, ']'), nil
	}
	scalar, err := json.Marshal(value)
	return append(out, scalar...), err
}
