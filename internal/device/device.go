// Package device is what deployment asks of a platform in order to configure
// its routers.
package device

import (
	"context"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler"
	"github.com/savc/savc/inventory"
)

// Target is a router, the means to get in, and what savc wants there.
type Target struct {
	inventory.Connect
	Password   Secret
	NamePrefix string
	// Foreign also reads what the operator's filters refer to, such as prefix lists.
	Foreign bool
}

// ConfirmMinutes returns the confirm timer for the platforms that count it in minutes.
func (t Target) ConfirmMinutes() int {
	return int(min(1024, max(1, (t.ConfirmTimeout+time.Minute-1)/time.Minute)))
}

// Secret is text that does not print.
type Secret string

func (Secret) String() string { return "(secret)" }

// GoString keeps the secret out of %#v too.
func (s Secret) GoString() string { return s.String() }

// Driver is a platform that can be pushed to.
type Driver interface {
	Open(ctx context.Context, target Target) (Session, error)
}

// Session is a connection to a router. A change goes Lock, Read, [Change.Try],
// Read, and then Confirm or Undo.
type Session interface {
	// Read fetches the running configuration.
	Read(ctx context.Context) (Running, error)
	// Lock keeps others from configuring until Close, where the platform can. If an
	// earlier savc left a commit unconfirmed, it confirms that if keep is set, and
	// else undoes it.
	Lock(ctx context.Context, keep bool) error
	// Confirm makes the tried change stay. It fails if the router has undone it.
	Confirm(ctx context.Context) error
	// Undo takes back what was tried since before was read, in any session.
	Undo(ctx context.Context, before Running) error
	// Count returns the counters of savc's filters.
	Count(ctx context.Context, running Running) ([]Counter, error)
	// Close unlocks, and discards what is not committed.
	Close() error
}

// Running is a router's configuration at one time.
type Running interface {
	Config() *acl.Config
	// Text returns what was read. It may hold secrets.
	Text() []byte
	// Provisional reports whether the router says that a commit of savc's waits for
	// its confirmation. Not every platform says.
	Provisional() bool
	// Carries reports whether a filter can be bound without creating the
	// interface or switching the family on.
	Carries(port string, family acl.Family) bool
	// CanSample reports whether the router would take a filter that samples.
	CanSample(family acl.Family) bool
	// ChangeTo returns the least change after which savc's objects are exactly those
	// of the plan's rendered text. Without text, savc is to have none.
	ChangeTo(ctx context.Context, plan *compiler.Router, rendered []byte) (Change, error)
}

// Change is one transaction.
type Change struct {
	// Empty is set if there is nothing to send.
	Empty bool
	// Text shows what is sent.
	Text func() string
	// Try commits. Where it can, the router undoes that unless it is confirmed in time.
	Try func(ctx context.Context) error
}

// Counter is the packets that a filter has treated in one way.
type Counter struct {
	Filter  string
	Action  acl.Action
	Packets uint64
}
