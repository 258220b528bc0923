package fit

import (
	"math"
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// market is pools that are coupled by bundles: filters whose entries are paid
// for in several pools at once. There is no exact table for that. Each pool
// gets a price, a bundle buys entries at the sum of its pools' prices, and what
// is left of each pool is fitted exactly.
type market struct {
	pools   []*pool
	poolsOf map[*tree][]*pool
	bundles []*tree
}

// maxRounds bounds the settling of prices. Any prices give a valid bound.
const maxRounds = 12

func (m *market) fit() (bound ipspace.Count) {
	m.settlePrices()
	bound = m.lowerBound()

	for markup := 1.0; !m.buyBundles(markup); {
		markup = markup*markup + 1e-3
	}
	for _, p := range m.pools {
		if local := m.local(p); len(local) > 0 {
			budget := p.spare()
			for _, t := range local {
				budget += t.used
			}
			fitExactly(local, budget)
		}
	}
	for _, t := range m.bundles {
		spare := math.MaxInt32
		for _, p := range m.poolsOf[t] {
			spare = min(spare, p.spare())
		}
		fitExactly([]*tree{t}, t.used+spare)
	}
	return bound
}

func (m *market) local(p *pool) []*tree {
	return slices.DeleteFunc(slices.Clone(p.trees), func(t *tree) bool { return len(m.poolsOf[t]) > 1 })
}

func (m *market) priceFor(t *tree) (sum float64) {
	for _, p := range m.poolsOf[t] {
		sum += p.price
	}
	return sum
}

// settlePrices sets each pool's price in turn, given those of the others.
func (m *market) settlePrices() {
	for range maxRounds {
		settled := true
		for _, p := range m.pools {
			before := p.price
			p.price, _ = marketPrice(p.budget, func(price float64) (total quote) {
				p.price = price
				for _, t := range p.trees {
					total = total.plus(t.price(m.priceFor(t)))
				}
				return total
			})
			settled = settled && math.Abs(p.price-before) <= 1e-6*before
		}
		if settled {
			return
		}
	}
}

// lowerBound returns the value of the trees at these prices less the price of
// the budgets, which no labelling within them can beat.
func (m *market) lowerBound() ipspace.Count {
	value, paid := 0.0, 0.0
	for _, p := range m.pools {
		paid += float64(p.price * float64(p.budget))
		for _, t := range p.trees {
			if m.poolsOf[t][0] == p {
				value += t.price(m.priceFor(t)).value
			}
		}
	}
	return ipspace.CountAtMost(float64(value*(1-1e-11)) - paid)
}

// buyBundles labels the bundles at a markup on their price and all other trees
// as cheaply as they can be. It reports whether every pool can pay for that.
func (m *market) buyBundles(markup float64) bool {
	for _, t := range m.bundles {
		t.labelAt(min(priceless, markup*m.priceFor(t)))
	}
	for _, p := range m.pools {
		for _, t := range m.local(p) {
			t.labelAt(priceless)
		}
	}
	return !slices.ContainsFunc(m.pools, func(p *pool) bool { return p.spare() < 0 })
}
