package junos

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/device"
)

// running is the configuration that a session read.
type running struct {
	*document
	session     *session
	text        []byte
	provisional bool
}

func (r running) Config() *acl.Config { return r.config }

func (r running) Text() []byte { return r.text }

func (r running) Provisional() bool { return r.provisional }

func (r running) Carries(port string, family acl.Family) bool {
	in := r.inputs[slot{port, family}]
	return in != nil && in.carried
}

func (r running) CanSample(family acl.Family) bool { return r.sampled[family] }

// inherited shows what apply-groups add, but hides what is inactive.
const inherited = " | display inheritance no-comments"

// view is a section of the configuration and a way to show it.
type view struct{ section, pipe string }

func (s *session) Read(ctx context.Context) (device.Running, error) {
	latest, err := s.latestCommit(ctx)
	if err != nil {
		return nil, err
	}
	r := running{session: s, provisional: latest.ours && latest.pending}
	err = r.extend(ctx, view{"firewall", inherited}, view{"interfaces", inherited}, view{"interfaces", ""}, view{"forwarding-options", inherited})
	// Routing policy can be far larger than all the rest.
	if err == nil && r.needsPrefixLists(s.target.Foreign) {
		err = r.extend(ctx, view{"policy-options", inherited})
	}
	return r, err
}

func (r *running) extend(ctx context.Context, views ...view) (err error) {
	for _, v := range views {
		output, err := r.session.show(ctx, "configuration "+v.section+v.pipe)
		if err != nil {
			return err
		}
		r.text = fmt.Appendf(r.text, "%s {\n%s\n}\n", v.section, output)
	}
	if r.document, err = parseDocument(r.text, r.session.target.NamePrefix); err != nil {
		return fmt.Errorf("the running configuration: %w", err)
	}
	return nil
}

func (d *document) needsPrefixLists(foreign bool) bool {
	return slices.ContainsFunc(d.filters, func(f *filter) bool {
		return (foreign || d.ours(f.name)) && slices.ContainsFunc(f.terms, func(t *writtenTerm) bool {
			return len(t.sources.lists)+len(t.destinations.lists) > 0
		})
	})
}

// parkedObjects returns the paths of our filters and policers that hold something inactive.
func (s *session) parkedObjects(ctx context.Context) (parked []string, err error) {
	output, err := s.show(ctx, "configuration firewall")
	if err != nil || !strings.Contains(output, "inactive:") {
		return nil, err
	}
	r, err := statementsOf([]byte("firewall {\n" + output + "\n}\n"))
	if err != nil {
		return nil, fmt.Errorf("the running configuration: %w", err)
	}
	for _, st := range r.statements {
		for _, path := range [][]string{{"firewall", "family", "*", "filter", "*"}, {"firewall", "policer", "*"}} {
			if _, ok := st.after(path...); ok && st.inactive && strings.HasPrefix(st.words[len(path)-1], s.target.NamePrefix) {
				parked = append(parked, strings.Join(st.words[:len(path)], " "))
			}
		}
	}
	return slices.Compact(parked), nil
}

// abovePrompt matches the lines that name the routing engine and the level.
var abovePrompt = regexp.MustCompile(`(\n(\{[a-z][\w:-]*\})?(\[edit\])?)+$`)

// show runs a show command in either mode.
func (s *session) show(ctx context.Context, what string) (string, error) {
	command := "show " + what
	if s.locked {
		command = "run " + command
	}
	reply, err := s.Run(ctx, command)
	if err != nil {
		return "", err
	}
	if refusal := refusalIn(reply.Output); refusal != "" {
		return "", fmt.Errorf("%s: %s", command, refusal)
	}
	end := max(0, len(reply.Output)-100)
	return reply.Output[:end] + abovePrompt.ReplaceAllString(reply.Output[end:], ""), nil
}

// refusalIn returns the complaints in the answer to a show command. What stands
// in quotes, such as a description, is none.
func refusalIn(output string) string {
	var refusals []string
	for line := range strings.Lines(output) {
		if unquoted, _, _ := strings.Cut(line, `"`); isComplaint(unquoted) {
			refusals = append(refusals, line)
		}
	}
	return device.Quote(strings.Join(refusals, "\n"))
}
