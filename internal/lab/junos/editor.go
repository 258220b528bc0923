package junos

import (
	"cmp"
	"errors"
	"fmt"
)

type mode int

const (
	shared mode = iota + 1
	exclusive
	private
)

var errModified = errors.New("error: configuration database modified")

// An editor is one user's stay in configuration mode. Its errors are the router's own words.
type editor struct {
	router      *Router
	user, since string
	mode        mode
	// client is false for the operator, whom no fault strikes.
	client bool
	// journal holds a private editor's changes. They are replayed on whatever is running, so its
	// commit keeps what others have committed meanwhile.
	journal []edit
	// base takes the place of what is running after a private rollback to an older commit.
	base *node
	// view is the running configuration of some moment with the journal applied.
	view *node
}

func (r *Router) edit(user string, m mode) (*editor, error) {
	r.panel.Lock()
	defer r.panel.Unlock()
	e := &editor{router: r, user: user, since: timestamp(), mode: m}
	if m != shared {
		if err := e.sole(); err != nil {
			return nil, err
		}
	}
	switch m {
	case exclusive:
		r.lockHolder = e
	case private:
		e.view = r.running.clone()
	}
	return e, nil
}

// close leaves configuration mode. Only the shared mode leaves its changes behind.
func (e *editor) close() {
	r := e.router
	r.panel.Lock()
	defer r.panel.Unlock()
	if r.lockHolder == e {
		r.lockHolder = nil
		r.resetShared(r.running)
	}
}

// apply makes the edits and returns the complaints of those that found nothing to act on.
func (e *editor) apply(edits []edit) (complaints []error, err error) {
	e.router.panel.Lock()
	defer e.router.panel.Unlock()
	if e.mode == private {
		e.journal = append(e.journal, edits...)
	} else if err := e.unlocked(); err != nil {
		return nil, err
	} else {
		e.router.sharedEdits += len(edits)
	}
	for _, change := range edits {
		if err := change.apply(e.candidate()); err != nil {
			complaints = append(complaints, err)
		}
	}
	return complaints, nil
}

// rollback makes the configuration of so many commits ago the candidate.
func (e *editor) rollback(age int) error {
	r := e.router
	r.panel.Lock()
	defer r.panel.Unlock()
	if age >= len(r.history) {
		return fmt.Errorf("error: rollback %d does not exist", age)
	}
	old := r.history[age].configuration
	if e.mode == private {
		e.journal, e.base, e.view = nil, nil, old.clone()
		if age > 0 {
			e.base = old
		}
		return nil
	}
	if err := e.unlocked(); err != nil {
		return err
	}
	r.resetShared(old)
	return nil
}

func (e *editor) modified() bool {
	r := e.router
	r.panel.Lock()
	defer r.panel.Unlock()
	return !e.outcome().equal(r.running)
}

// snapshot returns the candidate as it is now. Editing goes on in a copy.
func (e *editor) snapshot() *node {
	e.router.panel.Lock()
	defer e.router.panel.Unlock()
	frozen := e.candidate()
	if e.mode == private {
		e.view = frozen.clone()
	} else {
		e.router.shared = frozen.clone()
	}
	return frozen
}

// The methods below are called with the panel's lock held.

func (e *editor) candidate() *node {
	if e.mode == private {
		return e.view
	}
	return e.router.shared
}

// outcome returns what would be running after a commit.
func (e *editor) outcome() *node {
	if e.mode != private {
		return e.router.shared
	}
	next := cmp.Or(e.base, e.router.running).clone()
	for _, change := range e.journal {
		_ = change.apply(next) // The user has had the complaints.
	}
	return next
}

func (e *editor) checkOut() (*node, error) {
	allowed := e.unlocked
	if e.mode == private {
		allowed = e.sole
	}
	if err := allowed(); err != nil {
		return nil, err
	}
	next := e.outcome()
	return next, check(next, e.router.tcam)
}

// unlocked fails if somebody else is in exclusive mode.
func (e *editor) unlocked() error {
	holder := e.router.lockHolder
	if holder == nil || holder == e {
		return nil
	}
	return fmt.Errorf("error: configuration database locked by:\n  %s terminal p0 on since %s\n      exclusive [edit]",
		holder.user, holder.since)
}

// sole also fails if the shared candidate holds changes that are not committed.
func (e *editor) sole() error {
	if err := e.unlocked(); err != nil {
		return err
	}
	if !e.router.shared.equal(e.router.running) {
		return errModified
	}
	return nil
}
