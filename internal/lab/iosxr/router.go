// Package iosxr simulates the command line and the two-stage configuration of an IOS XR router.
//
// It knows access lists, class maps, policy maps and a few interface commands, and refuses all
// else. It shares no code with savc's IOS XR renderer and parser, so that it can catch their mistakes.
package iosxr

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/savc/savc/internal/lab/chassis"
)

const managementPort = "MgmtEth0/RP0/CPU0/0"

const operatorConfiguration = `
ipv4 access-list MANAGEMENT
 10 permit ipv4 10.0.0.0 0.0.0.255 any
 20 deny ipv4 any any
interface ` + managementPort + `
 description Out-of-band management
 ipv4 address 10.0.0.1 255.255.255.0
 ipv4 access-group MANAGEMENT ingress
`

var errLocked = errors.New("% Failed to commit: the running configuration is locked by another session")

// A Router is a simulated IOS XR router. It is safe for concurrent use.
type Router struct {
	tcam  chassis.TCAM
	ports map[string]bool

	mu    sync.Mutex
	state state
	// lockHolder is the target of the session in exclusive mode, if any.
	lockHolder *target
}

// A state is what the last commit left.
type state struct {
	running    *configuration
	commits    int
	lastChange string
}

// New returns a router with the chassis's ports and a little configuration of an operator's.
func New(c chassis.Chassis) (*Router, error) {
	r := &Router{
		tcam:  c.TCAM,
		ports: map[string]bool{managementPort: true},
		state: state{running: newConfiguration()},
	}
	var text strings.Builder
	text.WriteString("hostname " + c.Hostname + operatorConfiguration)
	for _, name := range c.Ports("HundredGigE0/0/0/") {
		port, _ := chassis.SplitUnit(fullName(name))
		r.ports[port] = true
		fmt.Fprintf(&text, "interface %s\ninterface %s\n", port, name)
	}
	if err := r.Configure(text.String()); err != nil {
		return nil, fmt.Errorf("not an IOS XR host or interface name: %w", err)
	}
	r.state.commits = 0
	return r, nil
}

// Running returns the running configuration.
func (r *Router) Running() string { return r.current().running.String() }

// Commits returns the number of commits that have succeeded.
func (r *Router) Commits() int { return r.current().commits }

// Configure commits configuration lines, up to any "end", as an operator would, all or none.
func (r *Router) Configure(text string) error {
	t := newTarget(r.hasInterface)
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "end" {
			break
		}
		if err := t.enter(line); err != nil {
			return fmt.Errorf("%q: %w", line, err)
		}
	}
	_, err := r.commit(t, "operator")
	return err
}

// hasInterface reports whether the name is that of a port, a virtual port or a subinterface of one.
func (r *Router) hasInterface(name string) bool {
	port, _ := chassis.SplitUnit(fullName(name))
	return interfaceName.MatchString(name) && (r.ports[port] || virtualPort.MatchString(port))
}

func (r *Router) current() state {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.state
}

// commit returns the number of the commit. A target that is refused keeps its edits.
func (r *Router) commit(t *target, user string) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.lockHolder != nil && r.lockHolder != t {
		return 0, errLocked
	}
	next, err := merge(r.state.running, t.edits, r.tcam)
	if err != nil {
		return 0, err
	}
	t.edits = nil
	r.state = state{next, r.state.commits + 1, time.Now().UTC().Format(time.ANSIC) + " by " + user}
	return r.state.commits, nil
}

func (r *Router) lock(t *target) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.lockHolder == nil {
		r.lockHolder = t
	}
	return r.lockHolder == t
}

func (r *Router) unlock(t *target) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.lockHolder == t {
		r.lockHolder = nil
	}
}
