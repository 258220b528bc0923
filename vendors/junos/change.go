package junos

import (
	"context"
	"fmt"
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

func (r running) Carries(port string, family acl.Family) bool {
	in := r.inputs[slot{port, family}]
	return in != nil && in.carried
}

func (r running) CanSample(family acl.Family) bool { return r.sampled[family] }

func (r running) ChangeTo(rendered []byte) (device.Change, error) {
	desired, err := parseDocument(rendered, r.namePrefix)
	if err != nil {
		return device.Change{}, err
	}
	deletions, err := r.deletionsFor(desired)
	if err != nil {
		return device.Change{}, err
	}
	// The lines go as they were proven, less the comments for people.
	lines := slices.DeleteFunc(strings.Split(string(rendered), "\n"), func(line string) bool { return line == "" || line[0] == '#' })
	return device.Change{
		Text: func() string {
			commands := append([]string{lockCommand}, deletions...)
			if len(lines) > 0 {
				commands = slices.Concat(commands, []string{loadCommand}, lines, []string{"^D"})
			}
			return strings.Join(append(commands, checkCommand, commitCommand, ""), "\n")
		},
		Apply: func(ctx context.Context) error { return r.session.commit(ctx, deletions, lines) },
	}, nil
}

// deletionsFor returns the commands that remove what is ours and no longer wanted.
func (d *document) deletionsFor(desired *document) ([]string, error) {
	var commands []string
	for _, b := range d.bindings {
		// Loading over an inactive statement would leave it inactive.
		if b.inactive || !slices.ContainsFunc(desired.bindings, func(wanted binding) bool { return wanted.slot == b.slot }) {
			port, unit, _ := strings.Cut(b.unit, ".")
			commands = append(commands, fmt.Sprintf("delete interfaces %s unit %s family %s filter input", port, unit, familyWords[b.family]))
		}
	}
	for _, f := range d.filters {
		if d.ours(f.name) && desired.filter(f.name, f.family) == nil {
			commands = append(commands, fmt.Sprintf("delete firewall family %s filter %s", familyWords[f.family], f.name))
		}
	}
	for _, p := range d.policers {
		if d.ours(p.name) && desired.policer(p.name) == nil {
			commands = append(commands, "delete firewall policer "+p.name)
		}
	}
	return commands, spell.CheckCommands(commands)
}
