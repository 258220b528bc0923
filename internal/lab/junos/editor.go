package junos

import (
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
	// journal holds a private editor's changes. They are replayed on whatever is running, so its
	// commit keeps what others have committed meanwhile.
	journal []edit
	// view is the running configuration of some moment with the journal applied.
	view *node
}

func (r *Router) edit(user string, m mode) (*editor, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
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
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.lockHolder == e {
		r.lockHolder, r.shared = nil, r.running.clone()
	}
}

// apply makes the edits and returns how many of them deleted something absent.
func (e *editor) apply(edits []edit) (notFound int, err error) {
	e.router.mu.Lock()
	defer e.router.mu.Unlock()
	if e.mode == private {
		e.journal = append(e.journal, edits...)
	} else if err := e.unlocked(); err != nil {
		return 0, err
	}
	for _, change := range edits {
		if !change.apply(e.candidate()) {
			notFound++
		}
	}
	return notFound, nil
}

func (e *editor) rollback() error {
	r := e.router
	r.mu.Lock()
	defer r.mu.Unlock()
	if e.mode == private {
		e.journal, e.view = nil, r.running.clone()
		return nil
	}
	if err := e.unlocked(); err != nil {
		return err
	}
	r.shared = r.running.clone()
	return nil
}

func (e *editor) check() error {
	e.router.mu.Lock()
	defer e.router.mu.Unlock()
	_, err := e.checkOut()
	return err
}

func (e *editor) commit() error {
	r := e.router
	r.mu.Lock()
	defer r.mu.Unlock()
	next, err := e.checkOut()
	if err != nil {
		return err
	}
	r.running, r.shared = next, next.clone()
	r.commits++
	r.lastCommit = timestamp() + " by " + e.user
	if e.mode == private {
		e.journal, e.view = nil, next.clone()
	}
	return nil
}

func (e *editor) modified() bool {
	r := e.router
	r.mu.Lock()
	defer r.mu.Unlock()
	return !e.outcome().equal(r.running)
}

// snapshot returns a copy of the candidate.
func (e *editor) snapshot() *node {
	e.router.mu.Lock()
	defer e.router.mu.Unlock()
	return e.candidate().clone()
}

// The methods below are called with the router's mutex held.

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
	next := e.router.running.clone()
	for _, change := range e.journal {
		change.apply(next)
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
