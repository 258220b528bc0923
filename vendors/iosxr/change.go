package iosxr

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/vendors/internal/spell"
)

// running is the configuration that a session read.
type running struct {
	*document
	session *session
	text    []byte
}

func (r running) Config() *acl.Config { return r.config }

func (r running) Text() []byte { return r.text }

func (r running) Carries(port string, _ acl.Family) bool { return r.ports[port] != nil }

// CanSample is true because samples are log messages here, which need no set-up.
func (r running) CanSample(acl.Family) bool { return true }

func (r running) ChangeTo(rendered []byte) (device.Change, error) {
	desired, err := parseDocument(rendered, r.namePrefix)
	if err != nil {
		return device.Change{}, err
	}
	commands, err := r.commandsFor(desired)
	return device.Change{
		Text: func() string {
			return strings.Join(slices.Concat([]string{lockCommand}, commands, []string{commitCommand, ""}), "\n")
		},
		Apply: func(ctx context.Context) error { return r.session.commit(ctx, commands) },
	}, err
}

// commandsFor creates, then binds, then deletes.
func (d *document) commandsFor(desired *document) ([]string, error) {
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
		edits, err := d.rebind(d.ports[name], wanted)
		if err != nil {
			return nil, fmt.Errorf("%s %w", name, err)
		}
		commands = append(commands, within("interface "+name, edits)...)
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
	if old == nil {
		old = &accessList{}
	}
	for _, sequence := range old.sequences() {
		if _, kept := a.entries[sequence]; !kept || old.entries[sequence].starts("remark") {
			edits = append(edits, fmt.Sprintf(" no %d", sequence))
		}
	}
	for _, sequence := range a.sequences() {
		wanted, _ := parseEntry(a.entries[sequence], a.family)
		if present, known := parseEntry(old.entries[sequence], a.family); !known || present != wanted {
			edits = append(edits, fmt.Sprintf(" %d %s", sequence, a.entries[sequence]))
		}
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

func (d *document) rebind(present, wanted *port) (edits []string, err error) {
	if present.policy != wanted.policy {
		switch {
		case d.ours(present.policy):
			edits = append(edits, " no service-policy input "+present.policy)
		case present.policy != "" && wanted.policy != "":
			return nil, fmt.Errorf("has your service-policy input %s, and a rate limit needs that place; "+
				"remove the policy, or use drop or monitor on this interface", device.Quote(present.policy))
		}
		if wanted.policy != "" {
			edits = append(edits, " service-policy input "+wanted.policy)
		}
	}
	for _, family := range acl.Families() {
		switch old, filter := present.filters[family], wanted.filters[family]; {
		case old == filter:
		case filter == "":
			edits = append(edits, fmt.Sprintf(" no %s access-group %s ingress", family, old))
		default:
			edits = append(edits, fmt.Sprintf(" %s access-group %s ingress", family, filter))
		}
	}
	return edits, nil
}
