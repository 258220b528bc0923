// Package routes holds BGP routes in a form that is small enough for several
// full tables.
package routes

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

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
	paths    []Path
	links    []link
	entries  []entry
}

// entry is a route as indexes into the table's lists.
type entry struct{ prefix, path, link, id uint32 }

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
	return len(t.paths)
}

// All yields the routes, those to one prefix together. With each comes the number
// of its path, so that work on a path need be done only once.
func (t *Table) All() iter.Seq2[Route, int] {
	return func(yield func(Route, int) bool) {
		for i := range t.Len() {
			if e := t.entries[i]; !yield(t.route(e), int(e.path)) {
				return
			}
		}
	}
}

func (t *Table) route(e entry) Route {
	via := &t.links[e.link]
	return Route{t.prefixes[e.prefix], t.paths[e.path], via.nextHop, via.peer, e.id}
}

// Builder makes a table. The zero value is ready for use.
type Builder struct {
	prefixes interned[netip.Prefix]
	paths    interned[Path]
	links    interned[link]
	entries  []entry
}

// Add adds a route.
func (b *Builder) Add(r Route) {
	b.entries = append(b.entries, entry{b.prefixes.number(r.Prefix.Masked()), b.paths.number(r.Path), b.links.number(link{r.Peer, r.NextHop}), r.ID})
}

// Len returns the number of routes added.
func (b *Builder) Len() int { return len(b.entries) }

// Table returns the routes and empties the builder. keep, unless it is nil, is
// asked about each route and its position, in the order in which they were added.
func (b *Builder) Table(keep func(position int, r Route) bool) *Table {
	t := &Table{b.prefixes.values, b.paths.values, b.links.values, b.entries}
	if keep != nil {
		t.entries = t.entries[:0]
		for i, e := range b.entries {
			if keep(i, t.route(e)) {
				t.entries = append(t.entries, e)
			}
		}
	}
	*b = Builder{}
	slices.SortFunc(t.entries, func(a, b entry) int { return cmp.Compare(a.prefix, b.prefix) })
	return t
}

// interned numbers distinct values.
type interned[T comparable] struct {
	values  []T
	numbers map[T]uint32
}

func (in *interned[T]) number(value T) uint32 {
	// A dump has the routes to a prefix in a row.
	if last := len(in.values) - 1; last >= 0 && in.values[last] == value {
		return uint32(last)
	}
	number, known := in.numbers[value]
	if !known {
		if in.numbers == nil {
			in.numbers = map[T]uint32{}
		}
		number = uint32(len(in.values))
		in.numbers[value], in.values = number, append(in.values, value)
	}
	return number
}
