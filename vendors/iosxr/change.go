package iosxr

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/vendors/internal/renumber"
	"github.com/savc/savc/vendors/internal/spell"
)

func (r running) ChangeTo(_ context.Context, plan *compiler.Router, rendered []byte) (device.Change, error) {
	desired, err := parseDocument(rendered, r.namePrefix)
	if err != nil {
		return device.Change{}, err
	}
	commands, err := r.commandsFor(desired, plan)
	return device.Change{
		Empty: len(commands) == 0,
		Text: func() string {
			return strings.Join(slices.Concat([]string{lockCommand}, commands, []string{r.session.tryCommand(), confirmCommand, ""}), "\n")
		},
		Try: func(ctx context.Context) error { return r.session.try(ctx, commands) },
	}, err
}

// commandsFor creates, then binds, then deletes.
func (d *document) commandsFor(desired *document, plan *compiler.Router) ([]string, error) {
	var commands []string
	for _, list := range desired.ourLists() {
		commands = append(commands, within(list.String(), list.editsFrom(d.accessLists[list.listName]))...)
	}
	commands = slices.Concat(commands, define(d.classMaps, desired.classMaps), define(d.policyMaps, desired.policyMaps))

	for _, name := range slices.Sorted(maps.Keys(d.ports)) {
		wanted := desired.ports[name]
		if wanted == nil {
			wanted = &port{}
		}
		commands = append(commands, within("interface "+name, d.rebind(d.ports[name], wanted, plan.Interface(name)))...)
	}

	commands = slices.Concat(commands, undefine(d.policyMaps, desired.policyMaps), undefine(d.classMaps, desired.classMaps))
	for _, list := range d.ourLists() {
		if desired.accessLists[list.listName] == nil {
			commands = append(commands, "no "+list.String())
		}
	}
	return commands, spell.CheckCommands(commands)
}

// within returns the commands that make edits in a submode, if there are any.
// Had the router refused the submode, "exit" would leave configuration mode.
func within(mode string, edits []string) []string {
	if len(edits) == 0 {
		return nil
	}
	return slices.Concat([]string{mode}, edits, []string{"root"})
}

// editsFrom edits a list in place, which is documented to work while it is
// bound. old is nil if the router lacks the list.
func (a *accessList) editsFrom(old *accessList) (edits []string) {
	var present []renumber.Entry[entry]
	room := make([]string, 0, 16)
	if old != nil {
		for _, l := range old.entries() {
			// A remark, or an entry that is not known, equals none of ours.
			e, known := parseEntry(l.line(room), a.family)
			if !known {
				e = entry{}
			}
			present = append(present, renumber.Entry[entry]{Sequence: l.sequence, Key: e})
		}
	}
	lines := a.entries()
	wanted := make([]entry, len(lines))
	for i, l := range lines {
		wanted[i], _ = parseEntry(l.line(room), a.family)
	}
	needed := renumber.Between(present, wanted)
	for _, sequence := range needed.Removed {
		edits = append(edits, fmt.Sprintf(" no %d", sequence))
	}
	for _, added := range needed.Added {
		edits = append(edits, fmt.Sprintf(" %d %s", added.Sequence, lines[added.Key].line(room)))
	}
	return edits
}

// define returns the commands that create class-maps or policy-maps. Their names
// fix their content, so one that differs was edited by hand and is made anew.
func define(present, desired map[string]block) (commands []string) {
	for _, name := range slices.Sorted(maps.Keys(desired)) {
		old, exists := present[name]
		if exists && slices.Equal(old.commands(), desired[name].commands()) {
			continue
		}
		if exists {
			commands = append(commands, "no "+old.head.String())
		}
		commands = append(commands, desired[name].commands()...)
	}
	return commands
}

func undefine(present, desired map[string]block) (commands []string) {
	for _, name := range slices.Sorted(maps.Keys(present)) {
		if _, wanted := desired[name]; !wanted {
			commands = append(commands, "no "+present[name].head.String())
		}
	}
	return commands
}

func (b block) commands() []string {
	commands := []string{b.head.String()}
	for _, l := range b.body {
		commands = append(commands, " "+l.String())
	}
	return commands
}

// rebind displaces what is the operator's only where something of ours is wanted.
func (d *document) rebind(present, wanted *port, planned compiler.Interface) (edits []string) {
	if present.policy != wanted.policy {
		if d.ours(present.policy) || present.policy != "" && wanted.policy != "" {
			edits = append(edits, " no service-policy input "+present.policy)
		}
		if wanted.policy != "" {
			edits = append(edits, " service-policy input "+wanted.policy)
		}
	}
	for _, family := range acl.Families() {
		old, filter := present.filters[family], wanted.filters[family]
		switch {
		case old == filter, planned.Placement == inventory.Unbound && old == planned.Filter(family):
			continue
		case filter == "", present.bound[family].starts("*", "access-group", "common"):
			edits = append(edits, " no "+present.bound[family].String())
		}
		if filter != "" {
			edits = append(edits, fmt.Sprintf(" %s access-group %s ingress", family, filter))
		}
	}
	return edits
}
