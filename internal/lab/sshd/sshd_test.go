package sshd_test

import (
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/savc/savc/internal/lab/sshd"
	"github.com/savc/savc/internal/lab/sshd/sshdtest"
)

// parrot repeats every line in brackets.
type parrot struct{ terminal *sshd.Terminal }

func (parrot) Login(t *sshd.Terminal) sshd.Session { return parrot{t} }
func (parrot) Prompt() string                      { return "> " }
func (parrot) Close()                              {}

func (p parrot) Execute(line string) bool {
	p.terminal.Printf("[%s]\n", line)
	return line != "exit"
}

func TestAuthentication(t *testing.T) {
	server := sshdtest.Serve(t, parrot{})
	for _, tc := range []struct {
		name, user string
		auth       ssh.AuthMethod
		admitted   bool
	}{
		{"wrong password", "savc", ssh.Password("guess"), false},
		{"wrong user", "other", ssh.Password(server.Config.Password), false},
		{"wrong key", "savc", ssh.PublicKeys(server.Config.HostKey), false},
		{"password", "savc", ssh.Password(server.Config.Password), true},
		{"key", "savc", ssh.PublicKeys(server.ClientKey), true},
	} {
		t.Run(tc.name, func(t *testing.T) {
			// An admitted client is left open: closing the server has to drop it.
			if _, err := server.Dial(tc.user, tc.auth); (err == nil) != tc.admitted {
				t.Errorf("error = %v, want admitted = %t", err, tc.admitted)
			}
		})
	}
}

func TestShell(t *testing.T) {
	for _, tc := range []struct{ name, input, want string }{
		{"type-ahead", "a\nb\n", "> a\r\n[a]\r\n> b\r\n[b]\r\n> "},
		{"CR and CRLF", "a\rb\r\n", "> a\r\n[a]\r\n> b\r\n[b]\r\n> "},
		{"backspace", "\x7fax\x7fb\n", "> ax\b \bb\r\n[ab]\r\n> "},
		{"^D at the prompt", "\x04a\x04\n", "> \r\n> a\r\n[a]\r\n> "},
		{"exit", "exit\nlate\n", "> exit\r\n[exit]\r\n"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := sshdtest.Serve(t, parrot{}).Paste(tc.input); got != tc.want {
				t.Errorf("transcript = %q, want %q", got, tc.want)
			}
		})
	}
}

func TestExecHasNoPromptOrEcho(t *testing.T) {
	if got, want := sshdtest.Serve(t, parrot{}).Exec("a\nb"), "[a]\n[b]\n"; got != want {
		t.Errorf("output = %q, want %q", got, want)
	}
}
