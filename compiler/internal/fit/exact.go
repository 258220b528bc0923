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
	demand := func(price float64) (total quote) {
		for _, t := range trees {
			total = total.plus(t.price(price))
		}
		return total
	}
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
		found := s.forest(trees)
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
	cells     []cell // scratch, by entries
}

// cell is the best pair of options yet found for a number of entries.
type cell struct {
	leak        ipspace.Count
	left, right *option
}

func (s *search) forest(trees []*tree) option {
	all := table{{}}
	for _, t := range trees {
		all = s.combine(all, s.subtree(t, t.root(), [][]move{t.rootMoves})[0])
	}
	return all[len(all)-1]
}

// subtree returns a node's table for each list of moves that is not nil.
func (s *search) subtree(t *tree, at int, inherited [][]move) []table {
	quotes := make([]quote, len(t.states))
	for state := range quotes {
		quotes[state] = t.below(at, state)
	}
	eachWorthwhile := func(moves []move, visit func(m move, regret float64)) {
		_, best := cheapest(moves, quotes, s.price)
		for _, m := range moves {
			value := quotes[m.to].value + float64(s.price*float64(m.cost))
			if regret := value - best.value; !math.IsInf(value, 1) && regret <= s.maxRegret {
				visit(m, regret)
			}
		}
	}

	reached := make([][]move, len(t.states))
	for _, moves := range inherited {
		eachWorthwhile(moves, func(m move, _ float64) { reached[m.to] = t.moves[m.to] })
	}
	below := s.children(t, at, reached)

	tables := make([]table, len(inherited))
	for i, moves := range inherited {
		eachWorthwhile(moves, func(m move, regret float64) {
			tables[i] = s.merge(tables[i], below[m.to], m, regret, pick{tree: t, at: at, state: m.to})
		})
	}
	return tables
}

// children returns, for each state that is reached, the table of all that is
// below a node.
func (s *search) children(t *tree, at int, reached [][]move) []table {
	if i, ok := t.nodes[at].leaf(); ok {
		tables := make([]table, len(reached))
		for state, moves := range reached {
			if moves != nil {
				tables[state] = table{{leak: t.leak[i*t.levels()+int(t.states[state].verdict())]}}
			}
		}
		return tables
	}
	tables, right := s.subtree(t, int(t.nodes[at]), reached), s.subtree(t, at-1, reached)
	for state := range tables {
		tables[state] = s.combine(tables[state], right[state])
	}
	return tables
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
	var both table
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
	merged := make(table, 0, len(known)+len(below))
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
