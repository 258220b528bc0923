package iosxr

import (
	"errors"
	"strings"
)

const (
	commitFailed = "% Failed to commit one or more configuration items during a pseudo-atomic operation. " +
		"All changes made have been reverted. " +
		"Please issue 'show configuration failed [inheritance]' from this session to view the errors"
	otherCommits = "\nOne or more commits have occurred from other configuration sessions since this session started\n" +
		"or since the last commit was made from this session.\n" +
		"Do you wish to proceed with this commit anyway? [no]: "
	uncommitted = "Uncommitted changes found, commit them before exiting(yes/no/cancel)? [cancel]:"
	lockRefused = "Cannot enter exclusive mode. The Configuration Namespace is locked by another agent."

	maxComment = 255
)

func (s *session) configure(exclusive bool) {
	s.stamp()
	t := newTarget(s.router.hasInterface)
	if exclusive && !s.router.lock(t) {
		s.terminal.Printf("%s\n", lockRefused)
		return
	}
	s.target, s.seenCommits = t, s.router.Commits()
}

// parseSessionCommand returns the action of a command that works in every configuration mode, or
// nil if the line is none.
func (s *session) parseSessionCommand(words *scanner) func() {
	switch {
	case words.accept("abort"):
		return s.Close
	case words.accept("end"), s.target.mode == s.target.global && words.accept("exit"):
		return s.end
	case words.accept("commit"):
		if words.accept("comment") {
			words.text(maxComment)
		}
		return func() { s.commit() }
	case words.accept("show configuration failed"):
		words.accept("inheritance")
		return s.showFailure
	case words.accept("show"), words.accept("do show"):
		return s.parseShowRunning(words)
	}
	return nil
}

// commit reports whether the target is now in the running configuration.
func (s *session) commit() bool {
	s.stamp()
	if len(s.target.edits) == 0 {
		s.terminal.Printf("No configuration changes to commit.\n")
		return true
	}
	if s.router.Commits() != s.seenCommits && s.ask(otherCommits) != "yes" {
		return false
	}
	s.failure = ""
	number, err := s.router.commit(s.target, s.terminal.User)
	switch {
	case err == nil:
		s.seenCommits = number
	case errors.As(err, &s.failure):
		s.terminal.Printf("\n%s\n", commitFailed)
	default:
		s.terminal.Printf("\n%v\n", err)
	}
	return err == nil
}

func (s *session) showFailure() {
	s.stamp()
	if s.failure != "" {
		s.terminal.Printf("%v\n\n", s.failure)
	}
}

func (s *session) end() {
	answer := "no"
	if len(s.target.edits) > 0 {
		answer = s.ask(uncommitted)
	}
	if answer == "no" || answer == "yes" && s.commit() {
		s.Close()
	}
}

// ask returns "yes", "no" or, for any other answer and for none, "".
func (s *session) ask(question string) string {
	answer, _ := s.terminal.Ask(question)
	switch strings.TrimSpace(answer) {
	case "y", "yes":
		return "yes"
	case "n", "no":
		return "no"
	}
	return ""
}
