package iosxr

import (
	"bytes"
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/internal/shell"
)

const (
	lockCommand   = "configure exclusive"
	commitCommand = "commit comment savc"
)

var (
	waiting      = regexp.MustCompile(`^[\w.\-@/:]+(\(config[^)]*\))?# ?$|^\S.*\?.*\[(no|cancel|confirm)\]:? ?$`)
	configPrompt = regexp.MustCompile(`\(config[^)]*\)#`)
	// complaint matches a line in which the router refuses something.
	complaint = regexp.MustCompile(`(?m)^ *% .*$`)
)

// Open connects to a router, for savc's own deployment.
func (Platform) Open(ctx context.Context, target device.Target) (device.Session, error) {
	cli, err := shell.Open(ctx, target, "cisco_iosxr", waiting)
	if err != nil {
		return nil, err
	}
	return &session{cli}, nil
}

type session struct{ *shell.Shell }

func (s *session) Read(ctx context.Context, scope device.Scope) (device.Running, error) {
	r := running{session: s}
	for _, section := range []string{"ipv4 access-list", "ipv6 access-list", "class-map", "policy-map", "interface", "object-group"} {
		// Not every release has object groups.
		if section == "object-group" && !bytes.Contains(r.text, []byte(" net-group ")) {
			continue
		}
		command := "show running-config " + section
		reply, err := s.Run(ctx, command)
		if err != nil {
			return nil, err
		}
		if refusal := complaint.FindString(reply.Output); refusal != "" && !strings.Contains(refusal, "No such configuration item") {
			return nil, fmt.Errorf("%s: %s", command, device.Quote(refusal))
		}
		r.text = append(append(r.text, reply.Output...), '\n')
	}
	var err error
	if r.document, err = parseDocument(r.text, scope.NamePrefix); err != nil {
		return nil, fmt.Errorf("the running configuration: %w", err)
	}
	return r, nil
}

func (s *session) commit(ctx context.Context, commands []string) error {
	reply, err := s.Run(ctx, lockCommand)
	if err != nil {
		return err
	}
	if !configPrompt.MatchString(reply.Prompt) {
		return fmt.Errorf("%s: %s", lockCommand, device.Quote(reply.Output))
	}
	// This leaves without a question, and discards whatever is not committed.
	// If it fails, so does hanging up.
	defer func() { _, _ = s.Run(ctx, "abort") }()

	output, err := s.Paste(ctx, commands, func(output string) int { return strings.Count(output, ")#") })
	if err != nil {
		return fmt.Errorf("entering the configuration: %w", err)
	}
	// Each command's echo and answer lie between two prompts.
	for _, answer := range strings.Split(output, ")#") {
		if refusal := complaint.FindString(answer); refusal != "" {
			echo, _, _ := strings.Cut(answer, "\n")
			return fmt.Errorf("%s: %s", device.Quote(echo), device.Quote(refusal))
		}
	}
	return s.commitEdits(ctx)
}

func (s *session) commitEdits(ctx context.Context) error {
	reply, err := s.Run(ctx, commitCommand)
	if err == nil && strings.HasSuffix(reply.Prompt, "[y/n][confirm]") {
		// The router only remarks that the commit is large.
		reply, err = s.Run(ctx, "y")
	}
	if err != nil {
		return fmt.Errorf("%w; %w", err, device.ErrOutcomeUnknown)
	}
	if !configPrompt.MatchString(reply.Prompt) {
		_, _ = s.Run(ctx, "no")
		return fmt.Errorf("commit: savc declined the question: %s", device.Quote(reply.Output+"\n"+reply.Prompt))
	}
	refusal := complaint.FindString(reply.Output)
	if refusal == "" {
		return nil
	}
	// The reasons can be asked for only in this session.
	failed, _ := s.Run(ctx, "show configuration failed")
	return fmt.Errorf("commit: %s", device.Quote(refusal+"\n"+reasonsIn(failed.Output)))
}

// reasonsIn picks the refused lines and their reasons from "show configuration failed".
func reasonsIn(output string) string {
	var reasons []string
	lines := strings.Split(output, "\n")
	for i, l := range lines {
		if i > 0 && strings.HasPrefix(strings.TrimSpace(l), "!!%") {
			reasons = append(reasons, lines[i-1], l)
		}
	}
	return strings.Join(reasons, "\n")
}
