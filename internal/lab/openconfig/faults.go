package openconfig

import (
	"bytes"
	"crypto/rand"
	"math"
)

// HoldLock begins a confirmed commit of another client's that changes nothing and never times out.
func (r *Router) HoldLock() (release func(), err error) {
	r.panel.Lock()
	defer r.panel.Unlock()
	if r.trial != nil {
		return nil, errPending
	}
	held := &trial{rand.Text(), r.running}
	r.trial = held
	r.panel.Arm(math.MaxInt64, r.revert)
	return func() {
		r.panel.Lock()
		defer r.panel.Unlock()
		if r.trial == held {
			r.trial = nil
			r.panel.Disarm()
		}
	}, nil
}

// dropEntry removes an entry from an ACL set of next that differs from before, and reports whether
// there was one. Entries that are new or changed go first.
func dropEntry(before, next *node) bool {
	sets := next.get("acl", "acl-sets", "acl-set")
	for _, changedOnly := range []bool{true, false} {
		for _, id := range sets.names() {
			list, old := sets.get(id, "acl-entries", "acl-entry"), aclEntries(aclSetsByID(before)[id])
			for _, sequence := range list.names() {
				if changedOnly && !same(old[sequence], list.child(sequence)) || !changedOnly && len(old) > len(list.entries) {
					// The Set has written to the list, so it is next's own.
					list.drop(sequence)
					next.prune()
					return true
				}
			}
		}
	}
	return false
}

func same(old, n *node) bool { return old == n || old != nil && bytes.Equal(old.encode(), n.encode()) }
