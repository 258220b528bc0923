// Package device is what deployment asks of a platform in order to configure
// its routers.
package device

import (
	"context"
	"errors"
	"time"

	"github.com/savc/savc/acl"
)

// Target is a router and the means to get in.
type Target struct {
	Address            string
	Username           string
	Password           Secret
	KeyFile            string
	KnownHosts         string
	CAFile, ServerName string
	// Timeout bounds each exchange with the router.
	Timeout time.Duration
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

// Session is a connection to a router.
type Session interface {
	// Read fetches the running configuration.
	Read(ctx context.Context, scope Scope) (Running, error)
	Close() error
}

// Scope is what to read of a configuration.
type Scope struct {
	NamePrefix string
	// Foreign also fetches what the operator's filters refer to, such as prefix lists.
	Foreign bool
}

// Running is a router's configuration at one time.
type Running interface {
	Config() *acl.Config
	// Text returns what was read. It may hold secrets.
	Text() []byte
	// Carries reports whether a filter can be bound without creating the
	// interface or switching the family on.
	Carries(port string, family acl.Family) bool
	// CanSample reports whether the router would take a filter that samples.
	CanSample(family acl.Family) bool
	// ChangeTo returns the change after which savc's objects are exactly those
	// of the rendered text.
	ChangeTo(rendered []byte) (Change, error)
}

// Change is one transaction.
type Change struct {
	// Text shows what Apply sends.
	Text  func() string
	Apply func(ctx context.Context) error
}

// ErrOutcomeUnknown marks a change that the router may or may not have made.
var ErrOutcomeUnknown = errors.New("the router may or may not have made the change")
