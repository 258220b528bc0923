package iosxr

import (
	"cmp"
	"time"

	"github.com/savc/savc/internal/lab/sshd"
)

// A session is one login. It is in configuration mode while it has a target.
type session struct {
	router   *Router
	terminal *sshd.Terminal
	ended    bool

	target *target
	// seenCommits is the router's count when the session began to configure or last committed.
	seenCommits int
	// failure is why the last commit was refused.
	failure semanticError
}

// Login starts a session in EXEC mode.
func (r *Router) Login(t *sshd.Terminal) sshd.Session {
	t.Printf("\n")
	return &session{router: r, terminal: t}
}

func (s *session) Prompt() string {
	prompt := "RP/0/RP0/CPU0:" + s.router.current().running.hostname
	if s.target != nil {
		prompt += "(" + s.target.mode.prompt + ")"
	}
	return prompt + "#"
}

func (s *session) Execute(line string) bool {
	words := newScanner(line)
	if words.done() {
		return true
	}
	parse := s.parseExec
	if s.target != nil {
		parse = s.parseSessionCommand
	}
	run := parse(words)
	err := words.end()
	switch {
	case run == nil && s.target != nil:
		err = s.target.enter(line)
	case err == nil:
		run()
	}
	switch {
	case err == nil:
	case err.incomplete:
		s.terminal.Printf("%v\n", err)
	default:
		s.terminal.PointAt(s.Prompt(), err.column, err.Error())
	}
	return !s.ended
}

// Close leaves configuration mode and forgets what was not committed.
func (s *session) Close() {
	s.router.unlock(s.target)
	s.target, s.failure = nil, ""
}

// stamp prints the time, as most commands do first.
func (s *session) stamp() {
	s.terminal.Printf("%s\n", time.Now().UTC().Format("Mon Jan _2 15:04:05.000 MST"))
}

// parseExec returns the action of an EXEC command, to be run if the whole line is sound.
func (s *session) parseExec(words *scanner) func() {
	switch words.oneOf("configure", "exit", "show", "terminal") {
	case "configure":
		exclusive := !words.accept("terminal") && words.accept("exclusive")
		return func() { s.configure(exclusive) }
	case "exit":
		return func() { s.ended = true }
	case "show":
		return s.parseShowRunning(words)
	default: // The simulator never pages or wraps, so the size of the terminal changes nothing.
		words.oneOf("length", "width")
		words.number(0, 512)
		return s.stamp
	}
}

func (s *session) parseShowRunning(words *scanner) func() {
	words.oneOf("running-config")
	for _, section := range sections {
		if !words.accept(section) {
			continue
		}
		if section == "class-map" {
			words.accept("match-any")
		}
		if section == "object-group" && !words.done() {
			section += " " + words.oneOf("network") + " " + words.oneOf(ipv4, ipv6)
		}
		only := words.peek()
		words.accept(only)
		return func() {
			s.stamp()
			text := s.router.current().running.section(section, only)
			s.terminal.Printf("%s\n", cmp.Or(text, "% No such configuration item(s)\n"))
		}
	}
	return func() {
		s.stamp()
		current := s.router.current()
		s.terminal.Printf("Building configuration...\n!! IOS XR Configuration 24.4.2\n!! Last configuration change at %s\n!\n%s\n",
			current.lastChange, current.running)
	}
}
