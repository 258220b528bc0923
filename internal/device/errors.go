package device

import "errors"

// These mark the failures that may be gone at the next attempt.
var (
	// ErrNoAnswer leaves open whether the router did what it was last asked.
	ErrNoAnswer = errors.New("no answer")
	// ErrBusy is someone else's lock or unconfirmed commit.
	ErrBusy = errors.New("busy")
)

// ErrTooLate is why a confirmation fails after the timer has fired.
var ErrTooLate = errors.New("the router undid the commit before it was confirmed; raise connect.confirm_timeout")

type marked struct {
	error
	kind error
}

func (m marked) Unwrap() []error { return []error{m.error, m.kind} }

// Mark returns an error with the text of err that is also of a kind.
func Mark(err, kind error) error { return marked{err, kind} }
