package fit

import (
	"math"
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// option is one way to label a subtree.
type option struct {
	entries int
	leak    ipspace.Count
	// regret is how much worse the option is than the subtree's best, at the
	// market price. A labelling's regret is at least that of any of its parts.
	regret float64
	picks  *pick
}

// table is the options of a subtree: more entries and less leak as it goes on.
type table []option

// pick is a node that takes a state of its own, or (without a tree) a mere
// joint; with the picks below it.
type pick struct {
	tree        *tree
	at, state   int
	left, right *pick
}

func join(left, right *pick) *pick {
	switch {
	case left == nil:
		return right
	case right == nil:
		return left
	}
	return &pick{left: left, right: right}
}

// fitExactly gives the trees the labels with the least leak within the budget,
// and returns that leak.
func fitExactly(trees []*tree, budget int) ipspace.Count {
	demand := func(price float64) quote { return priceAll(trees, price) }
	price, within := marketPrice(budget, demand)
	best := demand(price).value
	// regretAtMost bounds the regret of any labelling that is within budget and
	// leaks no more than this.
	regretAtMost := func(leak float64) float64 { return leak + float64(price*float64(budget)) - best }
	rounding := float64(1e-11 * (best + price))

	s := &search{budget: budget, price: price}
	allowed := max(0, within.leak()+float64(price*float64(within.entries))-best)
	for {
		s.maxRegret = allowed + rounding
		options := s.forest(trees)
		found := options[len(options)-1]
		needed := regretAtMost(found.leak.Float())
		if needed <= allowed+rounding/2 || found.leak.IsZero() {
			apply(trees, found.picks)
			return found.leak
		}
		// A narrow search that finds a better labelling often spares the wide one.
		allowed = min(needed, max(8*allowed, price/64))
	}
}

// search fills in the tables, leaving out options of more than maxRegret.
type search struct {
	budget    int
	price     float64
	maxRegret float64

	// Scratch memory: a search visits millions of nodes.
	cells   []cell  // by entries
	frames  []frame // by host bits
	options []option
}

// frame is the work on one node. All of it is by state.
type frame struct {
	quotes []quote
	// reached holds the moves that the children have, or nil if the state is of no use.
	reached      [][]move
	below, child []table
}

// cell is the best pair of options yet found for a number of entries.
type cell struct {
	leak        ipspace.Count
	left, right *option
}

// forest returns the table of all the trees, which must have been priced.
func (s *search) forest(trees []*tree) table {
	all := table{{}}
	for _, t := range trees {
		s.frames = make([]frame, t.problem.Family.Bits()+1)
		whole := make([]table, 1)
		s.subtree(t, t.root(), [][]move{t.rootMoves}, whole)
		all = s.combine(all, whole[0])
	}
	return all
}

// subtree sets tables to a node's table for each list of moves that is not nil.
func (s *search) subtree(t *tree, at int, inherited [][]move, tables []table) {
	f := &s.frames[t.nodes[at].hostBits]
	if states := len(t.states); f.quotes == nil {
		*f = frame{make([]quote, states), make([][]move, states), make([]table, states), make([]table, states)}
	}
	t.below(at, f.quotes)
	eachWorthwhile := func(moves []move, visit func(m move, regret float64)) {
		_, best := cheapest(moves, f.quotes, s.price)
		for _, m := range moves {
			value := f.quotes[m.to].value + float64(s.price*float64(m.cost))
			if regret := value - best.value; !math.IsInf(value, 1) && regret <= s.maxRegret {
				visit(m, regret)
			}
		}
	}

	clear(f.reached)
	for _, moves := range inherited {
		eachWorthwhile(moves, func(m move, _ float64) { f.reached[m.to] = t.moves[m.to] })
	}
	s.fillBelow(t, at, f)
	for i, moves := range inherited {
		tables[i] = nil
		eachWorthwhile(moves, func(m move, regret float64) {
			tables[i] = s.merge(tables[i], f.below[m.to], m, regret, pick{tree: t, at: at, state: m.to})
		})
	}
}

// fillBelow works out, for each state that is reached, the table of all that a
// node covers, without its own entries.
func (s *search) fillBelow(t *tree, at int, f *frame) {
	n := t.nodes[at]
	if n.left != none {
		s.subtree(t, int(n.left), f.reached, f.below)
	} else {
		for state, moves := range f.reached {
			if f.below[state] = nil; moves != nil {
				f.below[state] = append(s.newTable(1), option{leak: t.leakOf(int(n.leaf))[t.states[state].verdict()]})
			}
		}
	}
	if n.hasRight {
		s.subtree(t, at-1, f.reached, f.child)
		for state := range f.below {
			f.below[state] = s.combine(f.below[state], f.child[state])
		}
	}
}

// newTable returns an empty table with room for size options.
func (s *search) newTable(size int) table {
	if size > len(s.options) {
		s.options = make([]option, max(size, 512))
	}
	fresh := s.options[:0:size]
	s.options = s.options[size:]
	return fresh
}

// combine returns the table of two subtrees side by side.
func (s *search) combine(left, right table) table {
	if len(left) == 0 || len(right) == 0 {
		return nil
	}
	least := left[0].entries + right[0].entries
	most := min(s.budget, left[len(left)-1].entries+right[len(right)-1].entries)
	if most < least {
		return nil
	}
	s.cells = append(s.cells[:0], make([]cell, most-least+1)...)
	for i := range left {
		l := &left[i]
		for j := range right {
			r := &right[j]
			if l.entries+r.entries > most {
				break
			}
			if l.regret+r.regret > s.maxRegret {
				continue
			}
			c := &s.cells[l.entries+r.entries-least]
			if leak := l.leak.Plus(r.leak); c.left == nil || leak.Less(c.leak) {
				*c = cell{leak, l, r}
			}
		}
	}
	both := s.newTable(min(len(s.cells), len(left)*len(right)))
	for i, c := range s.cells {
		if c.left != nil && both.improvedBy(c.leak) {
			both = append(both, option{least + i, c.leak, c.left.regret + c.right.regret, join(c.left.picks, c.right.picks)})
		}
	}
	return both
}

func (t table) improvedBy(leak ipspace.Count) bool { return len(t) == 0 || leak.Less(t[len(t)-1].leak) }

// merge adds to a table the options that open up by making a move.
func (s *search) merge(known, below table, m move, regret float64, made pick) table {
	if len(known) == 0 && m.cost == 0 && regret == 0 {
		return below
	}
	merged := s.newTable(len(known) + len(below))
	keep := func(o option) {
		if merged.improvedBy(o.leak) {
			merged = append(merged, o)
		}
	}
	for _, o := range below {
		o.entries, o.regret = o.entries+m.cost, o.regret+regret
		if o.entries > s.budget || o.regret > s.maxRegret {
			continue
		}
		for len(known) > 0 && (known[0].entries < o.entries || known[0].entries == o.entries && !o.leak.Less(known[0].leak)) {
			keep(known[0])
			known = known[1:]
		}
		if m.cost > 0 && merged.improvedBy(o.leak) {
			own := made
			own.left, o.picks = o.picks, &own
		}
		keep(o)
	}
	for _, o := range known {
		keep(o)
	}
	return merged
}

// apply labels the trees as picked. Every other node makes the move that is free.
func apply(trees []*tree, picks *pick) {
	picked := map[*tree]map[int]int{}
	for _, t := range trees {
		picked[t] = map[int]int{}
	}
	var gather func(*pick)
	gather = func(p *pick) {
		if p == nil {
			return
		}
		if p.tree != nil {
			picked[p.tree][p.at] = p.state
		}
		gather(p.left)
		gather(p.right)
	}
	gather(picks)

	for t, states := range picked {
		t.used = 0
		t.label(t.root(), t.rootMoves, func(at int, moves []move) int {
			made := moves[0]
			if state, ok := states[at]; ok {
				made = moves[slices.IndexFunc(moves, func(m move) bool { return m.to == state })]
			}
			t.used += made.cost
			return made.to
		})
	}
}
