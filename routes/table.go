// Package routes holds BGP routes in a form that is small enough for several
// full tables.
package routes

import (
	"iter"
	"net/netip"

	"github.com/savc/savc/rpki"
)

// Route is one way to a prefix.
type Route struct {
	Prefix netip.Prefix
	Path   Path
	// NextHop is the zero address if it is not known.
	NextHop netip.Addr
	Peer    Peer
	// ID tells apart the routes of one peer to one prefix.
	ID uint32
}

// Peer is the BGP speaker that a route came from.
type Peer struct {
	Address netip.Addr
	ASN     rpki.ASN
	// Router is the inventory's name for the router that heard it; empty if unknown.
	Router string
}

// Table is routes. It never changes, and a nil table is empty.
type Table struct {
	prefixes []netip.Prefix
	// ends holds, for each prefix, the position after its last entry.
	ends    []int
	entries []entry
	paths   pathList
	links   []link
}

// entry is a route to some prefix, as indexes into the table's lists.
type entry struct{ path, link, id uint32 }

type link struct {
	peer    Peer
	nextHop netip.Addr
}

// Len returns the number of routes.
func (t *Table) Len() int {
	if t == nil {
		return 0
	}
	return len(t.entries)
}

// Paths returns a number above that of every path.
func (t *Table) Paths() int {
	if t == nil {
		return 0
	}
	return len(t.paths.spans)
}

// All yields the routes, those to one prefix together. With each comes the number
// of its path, so that work on a path need be done only once.
func (t *Table) All() iter.Seq2[Route, int] {
	return func(yield func(Route, int) bool) {
		prefix := 0
		for i := range t.Len() {
			for t.ends[prefix] <= i {
				prefix++
			}
			if e := t.entries[i]; !yield(t.route(prefix, e), int(e.path)) {
				return
			}
		}
	}
}

func (t *Table) route(prefix int, e entry) Route {
	via := &t.links[e.link]
	return Route{t.prefixes[prefix], t.paths.at(e.path), via.nextHop, via.peer, e.id}
}
