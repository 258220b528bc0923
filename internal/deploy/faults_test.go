package deploy_test

import (
	"io"
	"net"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/savc/savc/internal/deploy"
	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/internal/lab"
	"github.com/savc/savc/internal/shell"
	"github.com/savc/savc/vendors"
)

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// relay puts itself between savc and the router. It calls onAnswer before it
// passes on the router's bytes, and hangs up if that fails.
func (b *bench) relay(onAnswer func() error) {
	b.Helper()
	listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = listener.Close() })
	serve := func(client net.Conn) {
		defer client.Close()
		router, err := new(net.Dialer).DialContext(b.Context(), "tcp", b.Address())
		if err != nil {
			return
		}
		defer router.Close()
		go func() { _, _ = io.Copy(router, client); _ = router.Close() }()
		_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
			if err := onAnswer(); err != nil {
				return 0, err
			}
			return client.Write(p)
		}), router)
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go serve(client)
		}
	}()
	_, port, _ := strings.Cut(b.Address(), ":")
	_, relayPort, _ := strings.Cut(listener.Addr().String(), ":")
	b.write("known_hosts", strings.ReplaceAll(b.read("known_hosts"), "]:"+port, "]:"+relayPort))
	b.connect = strings.Replace(b.connect, b.Address(), listener.Addr().String(), 1)
}

func (b *bench) target() device.Target {
	return device.Target{
		Address: b.Address(), Username: "savc", Password: device.Secret(strings.TrimSpace(b.read("password"))),
		KnownHosts: filepath.Join(b.folder, "known_hosts"), CAFile: filepath.Join(b.folder, "ca.pem"), Timeout: time.Minute,
	}
}

func TestACommitWhoseAnswerIsLostIsSettledByReadingBack(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		var cut atomic.Bool
		b.relay(func() error {
			if b.Commits() > 0 && cut.CompareAndSwap(false, true) {
				return io.ErrClosedPipe
			}
			return nil
		})
		if outcome := b.expect(deploy.Updated, customer); len(outcome.Warnings) != 1 || outcome.Warnings[0].Code != "late-commit" {
			b.Errorf("got %+v", outcome)
		}
	})
}

func TestReadingBackFindsWhatTheRouterDidNotKeep(t *testing.T) {
	b := newBench(t, lab.Spec{Platform: "iosxr"})
	b.relay(func() error {
		if b.Commits() == 1 {
			return b.Configure("ipv4 access-list SAVC-V4-HundredGigE0-0-0-0\n no 20")
		}
		return nil
	})
	want := "reads back otherwise than was sent: on HundredGigE0/0/0/0 a packet from 198.18.0.0 to 0.0.0.0 gets drop"
	if outcome := b.expect(deploy.Failed, customer); !strings.Contains(outcome.Error, want) {
		t.Errorf("got %s\nwant %s", outcome.Error, want)
	}
}

func TestASilentRouterIsGivenUpOn(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		b.relay(func() error { <-b.Context().Done(); return io.EOF })
		b.connect = strings.Replace(b.connect, "{", "{timeout: 200ms, ", 1)
		b.expectRefusal(map[bool]string{true: "Get: no answer", false: "no login within 200ms"}[b.platform == "openconfig"], customer)
	})
}

func TestALockedConfigurationIsReportedInTheRoutersWords(t *testing.T) {
	for platform, tc := range map[string][2]string{
		"junos": {"juniper_junos", "configuration database locked by"}, "iosxr": {"cisco_iosxr", "Cannot enter exclusive mode"},
	} {
		b := newBench(t, lab.Spec{Platform: platform})
		operator, err := shell.Open(t.Context(), b.target(), tc[0], regexp.MustCompile(`[#>] ?$`))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := operator.Run(t.Context(), "configure exclusive"); err != nil {
			t.Fatal(err)
		}
		b.expectRefusal(tc[1], customer)
		_ = operator.Close()
	}
}

func TestOneRefusedLineStopsTheWholeChange(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		session, err := vendors.Lookup(b.platform).(device.Driver).Open(b.Context(), b.target())
		if err != nil {
			b.Fatal(err)
		}
		defer session.Close()
		running, err := session.Read(b.Context(), device.Scope{NamePrefix: "SAVC-"})
		if err != nil {
			b.Fatal(err)
		}
		change, err := running.ChangeTo([]byte(strings.Replace(string(b.build(customer).Files[0].Text), "198.18.6.0", "198.18.6.x", 1)))
		if err != nil {
			b.Fatal(err)
		}
		want := map[string]string{"junos": "syntax error", "iosxr": "198.18.6.x 0.0.0.255 any icmp-off: % Invalid input", "openconfig": "InvalidArgument"}[b.platform]
		if err := change.Apply(b.Context()); err == nil || !strings.Contains(err.Error(), want) || b.Commits() != 0 {
			b.Errorf("got %v after %d commits, want %s", err, b.Commits(), want)
		}
	})
}
