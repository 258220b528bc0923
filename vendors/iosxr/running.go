package iosxr

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/device"
)

// running is the configuration that a session read.
type running struct {
	*document
	session *session
	text    []byte
}

func (r running) Config() *acl.Config { return r.config }

func (r running) Text() []byte { return r.text }

// Provisional is false because a trial shows only when a lock is refused.
func (r running) Provisional() bool { return false }

func (r running) Carries(port string, _ acl.Family) bool { return r.ports[port] != nil }

// CanSample is true because samples are log messages here, which need no set-up.
func (r running) CanSample(acl.Family) bool { return true }

func (s *session) Read(ctx context.Context) (device.Running, error) {
	r := running{session: s}
	for _, section := range []string{"ipv4 access-list", "ipv6 access-list", "class-map", "policy-map", "interface", "object-group"} {
		// Not every release has object groups.
		if section == "object-group" && !bytes.Contains(r.text, []byte(" net-group ")) {
			continue
		}
		output, err := s.show(ctx, "running-config "+section)
		if err != nil {
			return nil, err
		}
		r.text = append(append(r.text, output...), '\n')
	}
	var err error
	if r.document, err = parseDocument(r.text, s.target.NamePrefix); err != nil {
		return nil, fmt.Errorf("the running configuration: %w", err)
	}
	return r, nil
}

// show runs a show command in either mode.
func (s *session) show(ctx context.Context, what string) (string, error) {
	command := "show " + what
	if s.locked {
		command = "do " + command
	}
	reply, err := s.Run(ctx, command)
	if err != nil {
		return "", err
	}
	if refusal := complaintIn(reply.Output); refusal != "" && !strings.Contains(refusal, "No such configuration item") {
		return "", fmt.Errorf("%s: %s", command, device.Quote(refusal))
	}
	return reply.Output, nil
}
