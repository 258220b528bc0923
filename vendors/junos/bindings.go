package junos

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/vendors/internal/spell"
)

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

// inputs is what a slot has on its ingress.
type inputs struct {
	// carried is set if the family is switched on.
	carried bool
	// active and parked hold the names of filters, by "input", "input-list" or "input-chain".
	active, parked map[string][]string
}

func (d *document) readUnit(at slot, words []string, s statement) {
	if d.inputs[at] == nil {
		d.inputs[at] = &inputs{active: map[string][]string{}, parked: map[string][]string{}}
	}
	in := d.inputs[at]
	in.carried = in.carried || !s.inactive
	if len(words) == 4 && words[1] == "input" && words[2] == "filter-name" {
		words = []string{words[0], words[1], words[3]}
	}
	if len(words) < 3 || words[0] != "filter" || !strings.HasPrefix(words[1], "input") {
		return
	}
	names, place, name := in.active, words[1], words[2]
	if s.inactive {
		names = in.parked
	}
	switch {
	case slices.Contains(names[place], name):
	case place != "input":
		names[place] = append(names[place], name)
	case !s.inherited || names[place] == nil:
		names[place] = []string{name}
	}
}

func (d *document) resolveBindings() {
	bySlot := func(a, b slot) int { return cmp.Or(cmp.Compare(a.unit, b.unit), cmp.Compare(a.family, b.family)) }
	for _, at := range slices.SortedFunc(maps.Keys(d.inputs), bySlot) {
		in := d.inputs[at]
		for _, place := range []string{"input", "input-list", "input-chain"} {
			d.resolveBinding(at, place, in.active[place], false)
			d.resolveBinding(at, place, in.parked[place], true)
		}
	}
}

func (d *document) resolveBinding(at slot, place string, names []string, inactive bool) {
	if len(names) == 0 {
		return
	}
	if place == "input" && d.ours(names[0]) {
		d.bindings = append(d.bindings, binding{at, names[0], inactive})
		if !inactive {
			d.config.Interface(at.unit).Lists[at.family] = []*acl.List{d.listOf(names[0], at.family)}
		}
		return
	}
	port := d.config.Interface(at.unit)
	switch place {
	// Even an inactive one is the operator's, and ours would overwrite it.
	case "input":
		port.Foreign[at.family] = append(port.Foreign[at.family], "filter input "+names[0])
	case "input-list":
		port.Foreign[at.family] = append(port.Foreign[at.family], "filter input-list [ "+strings.Join(names, " ")+" ]")
	}
	if inactive {
		return
	}
	var lists []*acl.List
	for _, name := range names {
		lists = append(lists, d.listOf(name, at.family))
	}
	if place == "input-chain" {
		lists = []*acl.List{{Name: strings.Join(names, "+"), Family: at.family, Unreadable: errors.New("savc does not know what an input-chain does")}}
	}
	port.ForeignLists[at.family] = append(port.ForeignLists[at.family], spell.Concatenate(lists))
}
