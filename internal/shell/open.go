// Package shell talks to a router's command line over SSH.
//
// scrapligo logs in and prepares the terminal. After that the package uses its
// channel directly, because its Send calls change configuration mode on their
// own, take no context, and hang on a question.
package shell

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/scrapli/scrapligo/driver/network"
	"github.com/scrapli/scrapligo/driver/options"
	"github.com/scrapli/scrapligo/platform"
	"github.com/scrapli/scrapligo/transport"
	"github.com/scrapli/scrapligo/util"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/savc/savc/internal/device"
)

// loginTimeout is shorter than a commit may take, so that a dead router is
// given up on soon.
const loginTimeout = 30 * time.Second

// Open logs in to a router of a scrapligo platform. waiting matches a last line
// of output at which the router waits for input: a prompt or a question.
func Open(ctx context.Context, target device.Target, scrapliPlatform string, waiting *regexp.Regexp) (*Shell, error) {
	timeout := min(loginTimeout, target.Timeout)
	driver, err := newDriver(target, scrapliPlatform, timeout)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no login within %s", timeout))
	defer cancel()
	opened := make(chan error, 1)
	go func() { opened <- driver.Open() }()
	select {
	case err = <-opened:
	case <-ctx.Done():
		err = context.Cause(ctx)
		go func() {
			if <-opened == nil {
				_ = driver.Channel.Close()
			}
		}()
	}
	if err != nil {
		return nil, fmt.Errorf("ssh %s: %w", target.Address, err)
	}
	return &Shell{channel: driver.Channel, waiting: waiting, timeout: target.Timeout}, nil
}

func newDriver(target device.Target, scrapliPlatform string, timeout time.Duration) (*network.Driver, error) {
	if target.Password == "" && target.KeyFile == "" {
		return nil, errors.New("connect has no password_env, password_file or key_file")
	}
	// The host keeps its brackets: scrapligo joins it to the port with a bare colon.
	colon := strings.LastIndexByte(target.Address, ':')
	port, err := strconv.Atoi(target.Address[colon+1:])
	if colon < 0 || err != nil {
		return nil, fmt.Errorf("address %s has no port", target.Address)
	}
	settings, err := hostKeyOptions(target)
	if err != nil {
		return nil, err
	}
	settings = append(settings,
		options.WithTransportType(transport.StandardTransport),
		options.WithPort(port),
		options.WithAuthUsername(target.Username),
		options.WithAuthPassword(string(target.Password)),
		options.WithTimeoutSocket(timeout),
		options.WithTimeoutOps(timeout),
		options.WithTransportReadSize(256<<10),
	)
	if target.KeyFile != "" {
		settings = append(settings, options.WithAuthPrivateKey(target.KeyFile, ""))
	}
	definition, err := platform.NewPlatform(scrapliPlatform, target.Address[:colon], settings...)
	if err != nil {
		return nil, err
	}
	return definition.GetNetworkDriver()
}

func hostKeyOptions(target device.Target) ([]util.Option, error) {
	path := target.KnownHosts
	if path == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, fmt.Errorf("connect has no known_hosts, and there is no default: %w", err)
		}
		path = filepath.Join(home, ".ssh", "known_hosts")
	}
	check, err := knownhosts.New(path)
	if err != nil {
		return nil, fmt.Errorf("known_hosts: %w", err)
	}
	explained := func(host string, remote net.Addr, key ssh.PublicKey) error {
		err := check(host, remote, key)
		mismatch, ok := errors.AsType[*knownhosts.KeyError](err)
		switch {
		case !ok:
			return err
		case len(mismatch.Want) == 0:
			return fmt.Errorf("host key %s is not in %s; check it and add it", ssh.FingerprintSHA256(key), path)
		}
		return fmt.Errorf("host key %s differs from the one at %s:%d", ssh.FingerprintSHA256(key), path, mismatch.Want[0].Line)
	}
	return []util.Option{
		options.WithStandardTransportHostKeyCallback(explained),
		options.WithStandardTransportHostKeyAlgorithms(knownAlgorithms(check, target.Address)),
	}, nil
}

// knownAlgorithms returns the algorithms of the keys on file for a host.
// Otherwise a router with several keys may offer one that is not on file.
func knownAlgorithms(check ssh.HostKeyCallback, address string) []string {
	// Asking about a key that nobody has lists those that are known.
	nobodys, _ := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	mismatch, ok := errors.AsType[*knownhosts.KeyError](check(address, &net.TCPAddr{}, nobodys))
	if !ok || len(mismatch.Want) == 0 {
		return nil
	}
	var algorithms []string
	for _, known := range mismatch.Want {
		if known.Key.Type() == ssh.KeyAlgoRSA {
			algorithms = append(algorithms, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
		}
		algorithms = append(algorithms, known.Key.Type())
	}
	// The line on file may be that of a certificate authority.
	return append(algorithms, ssh.CertAlgoED25519v01, ssh.CertAlgoECDSA256v01, ssh.CertAlgoRSASHA512v01)
}
