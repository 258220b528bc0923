package junos

import (
	"github.com/savc/savc/internal/lab/sshd"
)

// A session is one login. It is in configuration mode while it has an editor.
type session struct {
	router   *Router
	terminal *sshd.Terminal
	editor   *editor
	ended    bool
}

// A command runs a line whose first word is its name. The cursor stands after that word.
type command func(s *session, c *cursor) *syntaxError

var operationalCommands = map[string]command{
	"configure": (*session).configure,
	"exit":      (*session).logOut,
	"quit":      (*session).logOut,
	"set":       (*session).setCLI,
	"show":      (*session).showConfiguration,
}

// Login starts a session in operational mode.
func (r *Router) Login(t *sshd.Terminal) sshd.Session {
	return &session{router: r, terminal: t}
}

func (s *session) Prompt() string {
	who := s.terminal.User
	running, _ := s.router.committed()
	if name := running.get("system", "host-name"); name != nil {
		who += "@" + name.values[0]
	}
	if s.editor != nil {
		return "\n[edit]\n" + who + "# "
	}
	return "\n" + who + "> "
}

func (s *session) Execute(line string) bool {
	tokens := lex(line)
	if len(tokens) == 0 {
		return true
	}
	commands := operationalCommands
	if s.editor != nil {
		commands = configurationCommands
	}
	if run, ok := commands[tokens[0].text]; !ok {
		s.terminal.PointAt(s.Prompt(), tokens[0].column, "unknown command.")
	} else if err := run(s, &cursor{tokens: tokens, next: 1}); err != nil {
		s.terminal.PointAt(s.Prompt(), err.at.column, "syntax error.")
	}
	return !s.ended
}

func (s *session) Close() {
	if s.editor != nil {
		s.editor.close()
		s.editor = nil
	}
}

// report prints the router's refusal, or else the words for success.
func (s *session) report(err error, success string) {
	if err != nil {
		success = err.Error()
	}
	s.terminal.Printf("%s\n", success)
}

func (s *session) logOut(c *cursor) *syntaxError {
	s.ended = c.done()
	return c.end()
}

// cliOptions are acknowledged and change nothing: the simulator never pages, wraps or completes.
var cliOptions = []struct {
	keyword string
	value   valueSyntax
	answer  func(value string) string
}{
	{"screen-length", number(0, 100_000), func(n string) string { return "Screen length set to " + n }},
	{"screen-width", number(0, 1024), func(n string) string { return "Screen width set to " + n }},
	{"complete-on-space", words("off"), func(string) string { return "Disabling complete-on-space" }},
}

func (s *session) setCLI(c *cursor) *syntaxError {
	for _, option := range cliOptions {
		if !c.accept("cli", option.keyword) {
			continue
		}
		value, err := c.value(option.value)
		if err != nil || !c.done() {
			return c.fail()
		}
		s.terminal.Printf("%s\n", option.answer(value))
		return nil
	}
	return c.fail()
}

func (s *session) configure(c *cursor) *syntaxError {
	m, greeting := shared, "Entering configuration mode"
	switch {
	case c.accept("exclusive"):
		m = exclusive
	case c.accept("private"):
		m = private
	}
	if !c.done() {
		return c.fail()
	}
	if m != shared {
		greeting = "warning: uncommitted changes will be discarded on exit\n" + greeting
	}
	var err error
	s.editor, err = s.router.edit(s.terminal.User, m)
	s.report(err, greeting)
	return nil
}

func (s *session) showConfiguration(c *cursor) *syntaxError {
	if !c.accept("configuration") {
		return c.fail()
	}
	running, header := s.router.committed()
	return s.show(c, running, header)
}

// show prints the part of a configuration that the cursor names. The header goes with the whole.
func (s *session) show(c *cursor, configuration *node, header string) *syntaxError {
	target, err := c.target()
	if err != nil {
		return err
	}
	asSet := false
	for !c.done() {
		switch {
		case c.accept("|", "display", "set"):
			asSet = true
		case c.accept("|", "display", "inheritance"): // There are no groups to inherit from.
			c.accept("no-comments")
		case !c.accept("|", "no-more"):
			c.accept("|")
			return c.fail()
		}
	}
	switch n := configuration.find(target); {
	case n == nil:
	case asSet:
		s.terminal.Printf("%s", setCommands(target, n))
	case len(target) == 0:
		s.terminal.Printf("%s%s", header, braces(n))
	default:
		s.terminal.Printf("%s", braces(n))
	}
	return nil
}
