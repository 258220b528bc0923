package verdict

import (
	"iter"
	"net/netip"

	"go4.org/netipx"
)

// Block is packets that have one outcome in each of two tables.
type Block struct {
	Sources, Destinations netipx.IPRange
	A, B                  Outcome
}

// Compare cuts all packets into blocks, in ascending order of source.
func Compare(a, b Table) iter.Seq[Block] {
	last := Everything(a.family)[0].To()
	return func(yield func(Block) bool) {
		zip(a.rows, b.rows, last, func(sources netipx.IPRange, rowA, rowB row) bool {
			return zip(rowA, rowB, last, func(destinations netipx.IPRange, a, b Outcome) bool {
				return yield(Block{sources, destinations, a, b})
			})
		})
	}
}

// stricter returns the table of packets that go through both a and b.
func stricter(a, b Table) Table {
	both := Table{family: a.family}
	for block := range Compare(a, b) {
		outcome := block.A
		if block.B.Treatment.Compare(outcome.Treatment) > 0 {
			outcome = block.B
		}
		if block.Destinations.From().IsUnspecified() {
			both.rows = append(both.rows, step[row]{from: block.Sources.From()})
		}
		current := &both.rows[len(both.rows)-1].value
		*current = append(*current, step[Outcome]{block.Destinations.From(), outcome})
	}
	return both
}

// zip visits the ranges in which neither a nor b takes a step, until visit
// returns false. It reports whether it got to the last address.
func zip[T any](a, b []step[T], last netip.Addr, visit func(netipx.IPRange, T, T) bool) bool {
	for from := a[0].from; from.IsValid(); {
		to := last
		if len(a) > 1 {
			to = a[1].from.Prev()
		}
		if len(b) > 1 && !to.Less(b[1].from) {
			to = b[1].from.Prev()
		}
		if !visit(netipx.IPRangeFrom(from, to), a[0].value, b[0].value) {
			return false
		}
		from = to.Next()
		if len(a) > 1 && a[1].from == from {
			a = a[1:]
		}
		if len(b) > 1 && b[1].from == from {
			b = b[1:]
		}
	}
	return true
}
