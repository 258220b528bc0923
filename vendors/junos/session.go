package junos

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/internal/shell"
)

const (
	// Plain "configure" would also commit other people's edits.
	lockCommand   = "configure exclusive"
	loadCommand   = "load replace terminal"
	checkCommand  = "commit check"
	commitCommand = `commit comment "savc"`
	endOfInput    = "\x04"
)

var (
	waiting = regexp.MustCompile(`^[\w\-@()/:.]+[>#] ?$|^\S.*\? \[yes,no\] \(\w+\) ?$`)
	// complaint matches the errors of the command line and of a load, which can
	// end in "load complete" in spite of them.
	complaint = regexp.MustCompile(`(?m)^.*(^error:|syntax error|unknown command|is ambiguous|^terminal:\d+:|\(\d+ errors\)|/\* ACCESS-DENIED).*$`)
	// routingEngine matches the line that some routers put above the prompt.
	routingEngine = regexp.MustCompile(`(?m)^\{[a-z][\w:-]*\}(\[edit\])?$`)
)

// Open connects to a router, for savc's own deployment.
func (Platform) Open(ctx context.Context, target device.Target) (device.Session, error) {
	cli, err := shell.Open(ctx, target, "juniper_junos", waiting)
	if err != nil {
		return nil, err
	}
	return &session{cli}, nil
}

type session struct{ *shell.Shell }

// inherited shows what apply-groups add, but hides what is inactive.
const inherited = " | display inheritance no-comments"

// view is a section of the configuration and a way to show it.
type view struct{ section, pipe string }

func (s *session) Read(ctx context.Context, scope device.Scope) (device.Running, error) {
	r := running{session: s}
	err := r.extend(ctx, scope, view{"firewall", inherited}, view{"interfaces", inherited}, view{"interfaces", ""}, view{"forwarding-options", inherited})
	// Routing policy can be far larger than all the rest.
	if err == nil && r.needsPrefixLists(scope.Foreign) {
		err = r.extend(ctx, scope, view{"policy-options", inherited})
	}
	return r, err
}

func (r *running) extend(ctx context.Context, scope device.Scope, views ...view) (err error) {
	for _, v := range views {
		command := "show configuration " + v.section + v.pipe
		reply, err := r.session.Run(ctx, command)
		if err != nil {
			return err
		}
		if refusal := refusalIn(reply.Output); refusal != "" {
			return fmt.Errorf("%s: %s", command, refusal)
		}
		r.text = fmt.Appendf(r.text, "%s {\n%s\n}\n", v.section, routingEngine.ReplaceAllString(reply.Output, ""))
	}
	if r.document, err = parseDocument(r.text, scope.NamePrefix); err != nil {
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

// refusalIn returns the complaints in the answer to a show command. What stands
// in quotes, such as a description, is none.
func refusalIn(output string) string {
	var refusals []string
	for line := range strings.Lines(output) {
		if unquoted, _, _ := strings.Cut(line, `"`); complaint.MatchString(unquoted) {
			refusals = append(refusals, line)
		}
	}
	return device.Quote(strings.Join(refusals, "\n"))
}

func (s *session) commit(ctx context.Context, deletions, lines []string) error {
	reply, err := s.Run(ctx, lockCommand)
	if err != nil {
		return err
	}
	if !strings.HasSuffix(reply.Prompt, "#") {
		return fmt.Errorf("%s: %s", lockCommand, device.Quote(reply.Output))
	}
	if err = s.edit(ctx, deletions, lines); err != nil {
		// If this fails too, hanging up discards an exclusive session's edits.
		_, _ = s.Run(ctx, "rollback 0")
	}
	_, _ = s.Run(ctx, "exit configuration-mode")
	return err
}

func (s *session) edit(ctx context.Context, deletions, lines []string) error {
	for _, command := range deletions {
		if err := s.expect(ctx, command, ""); err != nil {
			return err
		}
	}
	if len(lines) > 0 {
		if err := s.load(ctx, lines); err != nil {
			return fmt.Errorf("%s: %w", loadCommand, err)
		}
	}
	if err := s.expect(ctx, checkCommand, "configuration check succeeds"); err != nil {
		return err
	}
	reply, err := s.Run(ctx, commitCommand)
	if err != nil {
		return fmt.Errorf("%w; %w", err, device.ErrOutcomeUnknown)
	}
	return judge(commitCommand, reply, "commit complete")
}

func (s *session) expect(ctx context.Context, command, success string) error {
	reply, err := s.Run(ctx, command)
	if err != nil {
		return err
	}
	return judge(command, reply, success)
}

func judge(command string, reply shell.Reply, success string) error {
	if complaint.MatchString(reply.Output) || !strings.Contains(reply.Output, success) {
		return fmt.Errorf("%s: %s", command, device.Quote(strings.TrimSuffix(reply.Output, "[edit]")))
	}
	return nil
}

func (s *session) load(ctx context.Context, lines []string) error {
	const invitation = "end input]\n"
	output, err := s.Exchange(ctx, loadCommand+"\n", func(output string) bool {
		return strings.Contains(output, invitation) || complaint.MatchString(output) && s.Waits(output)
	})
	if err != nil {
		return err
	}
	if !strings.Contains(output, invitation) {
		return fmt.Errorf("%s", device.Quote(output))
	}
	echoes, err := s.Paste(ctx, lines, func(output string) int { return strings.Count(output, "\n") })
	if err != nil {
		return err
	}
	end, err := s.Exchange(ctx, endOfInput, s.Waits)
	if err != nil {
		return err
	}
	if complaints := complaint.FindAllString(echoes+end, -1); len(complaints) > 0 {
		return fmt.Errorf("%s", device.Quote(strings.Join(complaints, "\n")))
	}
	if !strings.Contains(end, "load complete") {
		return fmt.Errorf("%s", device.Quote(end))
	}
	return nil
}
