package lab_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/savc/savc/internal/lab"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, dir string, specs ...lab.Spec) *lab.Lab {
	t.Helper()
	l, err := lab.Start(dir, specs)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	return l
}

func read(t testing.TB, dir, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	must(t, err)
	return content
}

func TestBadSpecs(t *testing.T) {
	for want, specs := range map[string][]lab.Spec{
		`no simulator for platform "eos"`:      {{Name: "r", Platform: "eos"}},
		"listed twice":                         {{Name: "r", Platform: "junos"}, {Name: "r", Platform: "iosxr"}},
		"cannot be negative":                   {{Name: "r", Platform: "junos", IPv6Entries: -1}},
		"not a Junos host or interface name":   {{Name: "r", Platform: "junos", Interfaces: []string{"Ethernet0"}}},
		"not an IOS XR host or interface name": {{Name: "r", Platform: "iosxr", Interfaces: []string{"et-0/0/0 x"}}},
		"interface Ethernet0.x":                {{Name: "r", Platform: "openconfig", Interfaces: []string{"Ethernet0.x"}}},
	} {
		if _, err := lab.Start(t.TempDir(), specs); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error = %v, want %q", err, want)
		}
	}
}

func TestOnlyALabsFilesAreOverwritten(t *testing.T) {
	for _, name := range []string{"password", "lab_key", "known_hosts", "ca.pem"} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o600))
		if _, err := lab.Start(dir, nil); !strings.Contains(fmt.Sprint(err), name+" was not written by savc-lab") {
			t.Errorf("%s: error = %v", name, err)
		}
		if string(read(t, dir, name)) != "mine" {
			t.Errorf("%s was overwritten", name)
		}
	}
	dir := t.TempDir()
	start(t, dir)
	first := string(read(t, dir, "password"))
	start(t, dir)
	if string(read(t, dir, "password")) == first {
		t.Error("the second lab has the password of the first")
	}
}

func TestFilesLetClientsIn(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	l := start(t, dir, lab.Spec{Name: "edge1.example.net", Platform: "junos"}, lab.Spec{Name: "o", Platform: "openconfig"})
	info, err := os.Stat(filepath.Join(dir, "password"))
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("password has mode %v", info.Mode())
	}

	hosts, err := knownhosts.New(filepath.Join(dir, "known_hosts"))
	must(t, err)
	key, err := ssh.ParsePrivateKey(read(t, dir, "lab_key"))
	must(t, err)
	for _, auth := range []ssh.AuthMethod{ssh.Password(string(read(t, dir, "password"))), ssh.PublicKeys(key)} {
		client, err := ssh.Dial("tcp", l.Router("edge1.example.net").Address(),
			&ssh.ClientConfig{User: "savc", Auth: []ssh.AuthMethod{auth}, HostKeyCallback: hosts})
		must(t, err)
		must(t, client.Close())
	}

	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(read(t, dir, "ca.pem"))
	conn, err := tls.Dial("tcp", l.Router("o").Address(), &tls.Config{RootCAs: roots, NextProtos: []string{"h2"}})
	must(t, err)
	must(t, conn.Close())
}

func TestRouters(t *testing.T) {
	const overSSH = `{via: ssh, address: "%s", username: savc, password_file: password, known_hosts: known_hosts}`
	for _, tc := range []struct{ platform, port, change, shown, connect string }{
		{"junos", "ae1.7", "set interfaces ae1 unit 7 description changed", "unit 7 {\n            description changed;\n            family inet;", overSSH},
		{"iosxr", "BE1.7", "interface Bundle-Ether1.7\n description changed\nend", "interface Bundle-Ether1.7\n description changed", overSSH},
		{
			"openconfig", "Ethernet1.7",
			`{"interfaces": {"interface": [{"name": "Ethernet1", "subinterfaces": {"subinterface": [{"index": 7, "config": {"description": "changed"}}]}}]}}`,
			`"description": "changed"`,
			`{via: gnmi, address: "%s", username: savc, password_file: password, ca_file: ca.pem}`,
		},
	} {
		t.Run(tc.platform, func(t *testing.T) {
			l := start(t, t.TempDir(), lab.Spec{Name: "edge_1", Platform: tc.platform, Interfaces: []string{tc.port}})
			router := l.Router("edge_1")
			if got, want := router.Connect(), fmt.Sprintf(tc.connect, router.Address()); got != want {
				t.Errorf("connect = %s, want %s", got, want)
			}
			if router.Configure("nonsense") == nil {
				t.Error("nonsense was committed")
			}
			must(t, router.Configure(tc.change))
			if !strings.Contains(router.Running(), tc.shown) || router.Commits() != 1 {
				t.Errorf("after %d commits, want %q in\n%s", router.Commits(), tc.shown, router.Running())
			}

			conn, err := net.Dial("tcp", router.Address())
			must(t, err)
			must(t, conn.Close())
			must(t, l.Close())
		})
	}
}
