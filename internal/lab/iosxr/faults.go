package iosxr

import (
	"maps"
	"slices"
)

// HoldLock enters exclusive mode as the operator.
func (r *Router) HoldLock() (release func(), err error) {
	t := newTarget(r.hasInterface)
	if err := r.lock(t); err != nil {
		return nil, err
	}
	return func() { r.release(t, false) }, nil
}

// dropEntry removes an entry from a list of next that differs from before, and reports whether
// there was one. Entries that the commit wrote go first.
func dropEntry(before, next *configuration) bool {
	for _, writtenOnly := range []bool{true, false} {
		for _, name := range next.aclNames() {
			var old map[uint64]string
			if list := before.acls[name]; list != nil {
				old = list.entries
			}
			entries := next.acls[name].entries
			if maps.Equal(old, entries) {
				continue
			}
			for _, sequence := range slices.Sorted(maps.Keys(entries)) {
				if entry := entries[sequence]; !isRemark(entry) && (!writtenOnly || entry != old[sequence]) {
					next.removeEntry(name, sequence)
					return true
				}
			}
		}
	}
	return false
}
