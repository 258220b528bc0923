package fit

import "math"

// The two ends of the range of prices. Any leak is at least 1, so at almostFree
// no entry is ever saved by leaking; at priceless none is ever spent to leak less.
const (
	almostFree = 0x1p-40
	priceless  = 0x1p200
)

// quote is the best that can be had at a price: the least leak + price × entries.
type quote struct {
	value   float64
	entries int
}

func (q quote) plus(other quote) quote {
	return quote{q.value + other.value, q.entries + other.entries}
}

// price works out the quote of every subtree under every inherited state, and
// returns that of the tree. Products are converted before they are added, so
// that no processor fuses the two and breaks a tie differently.
func (t *tree) price(price float64) quote {
	own := make([]quote, len(t.states))
	for at := range t.nodes {
		t.below(at, own)
		best := t.quotes[at*len(own):][:len(own)]
		for s, moves := range t.moves {
			// A subtree that costs less than an entry has nothing to gain from a move.
			if best[s] = own[s]; own[s].value > price {
				_, best[s] = cheapest(moves, own, price)
			}
		}
	}
	_, best := cheapest(t.rootMoves, own, price)
	return best
}

func priceAll(trees []*tree, price float64) (total quote) {
	for _, t := range trees {
		total = total.plus(t.price(price))
	}
	return total
}

// below sets own to the quotes of a node by state, without its own entries.
func (t *tree) below(at int, own []quote) {
	n, states := t.nodes[at], len(own)
	switch {
	case !n.hasRight:
		for s, leak := range t.roughLeak[int(n.leaf)*states:][:states] {
			own[s] = quote{value: leak}
		}
	case n.left == none:
		inner := t.quotes[(at-1)*states:][:states]
		for s, leak := range t.roughLeak[int(n.leaf)*states:][:states] {
			own[s] = inner[s].plus(quote{value: leak})
		}
	default:
		right := t.quotes[(at-1)*states:][:states]
		for s, left := range t.quotes[int(n.left)*states:][:states] {
			own[s] = left.plus(right[s])
		}
	}
}

func cheapest(moves []move, own []quote, price float64) (to int, best quote) {
	best.value = math.Inf(1)
	for _, m := range moves {
		if value := own[m.to].value + float64(price*float64(m.cost)); value < best.value {
			to, best = m.to, quote{value, own[m.to].entries + m.cost}
		}
	}
	return to, best
}

// labelAt gives the tree the best labels at a price, and returns their cost.
func (t *tree) labelAt(price float64) int {
	t.used = t.price(price).entries
	own := make([]quote, len(t.states))
	t.label(t.root(), t.rootMoves, func(at int, moves []move) int {
		t.below(at, own)
		to, _ := cheapest(moves, own, price)
		return to
	})
	return t.used
}

// label sets the labels of a subtree from the top down.
func (t *tree) label(at int, moves []move, choose func(at int, moves []move) int) {
	s := choose(at, moves)
	t.labels[at] = uint16(s)
	t.eachChild(at, func(child int) { t.label(child, t.moves[s], choose) })
}

// offer is a quote and its price.
type offer struct {
	quote
	price float64
}

func (o offer) leak() float64 { return o.value - float64(o.price*float64(o.entries)) }

// marketPrice finds the price at which the demand for entries crosses the
// budget. It also returns an offer, at about that price, that is within budget.
func marketPrice(budget int, demand func(price float64) quote) (price float64, within offer) {
	at := func(price float64) offer { return offer{demand(price), price} }
	var over offer
	narrow := func(o offer) {
		if o.entries > budget {
			over = o
		} else {
			within = o
		}
	}
	over.price, within.price = almostFree, priceless
	for within.price > 2*over.price {
		narrow(at(math.Sqrt(over.price * within.price)))
	}
	if within.price == priceless {
		within = at(priceless)
	}
	if over.price == almostFree {
		if over = at(almostFree); over.entries <= budget {
			return almostFree, over
		}
	}
	// The slope between two corners of the convex hull finds a corner between
	// them, until they are neighbors.
	for within.entries < budget {
		slope := (within.leak() - over.leak()) / float64(over.entries-within.entries)
		price = min(max(slope, over.price), within.price)
		next := at(price)
		if next.entries >= over.entries || next.entries <= within.entries {
			return price, within
		}
		narrow(next)
	}
	return within.price, within
}
