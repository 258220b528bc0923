package fit

import (
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// pool is a budget and the trees that draw on it.
type pool struct {
	budget int
	trees  []*tree
	price  float64
}

func (p *pool) spare() int {
	spare := p.budget
	for _, t := range p.trees {
		spare -= t.used
	}
	return spare
}

// implies reports whether keeping to p's budget keeps to other's as well.
func (p *pool) implies(other *pool) bool {
	return p.budget <= other.budget &&
		!slices.ContainsFunc(other.trees, func(t *tree) bool { return !slices.Contains(p.trees, t) })
}

// bindingPools returns the pools that the trees' present labels overdraw,
// without those that another implies.
func bindingPools(trees []*tree, budgets []int) []*pool {
	var binding []*pool
	for i, budget := range budgets {
		p := &pool{budget: budget}
		for _, t := range trees {
			if slices.Contains(t.problem.Pools, i) {
				p.trees = append(p.trees, t)
			}
		}
		if p.spare() < 0 && !slices.ContainsFunc(binding, func(other *pool) bool { return other.implies(p) }) {
			binding = append(slices.DeleteFunc(binding, p.implies), p)
		}
	}
	return binding
}

// fitPools brings trees with lossless labels within the budgets, and returns a
// lower bound on the leak.
func fitPools(trees []*tree, budgets []int) (bound ipspace.Count) {
	m := market{pools: bindingPools(trees, budgets), poolsOf: map[*tree][]*pool{}}
	for _, p := range m.pools {
		for _, t := range p.trees {
			if m.poolsOf[t] = append(m.poolsOf[t], p); len(m.poolsOf[t]) == 2 {
				m.bundles = append(m.bundles, t)
			}
		}
	}
	if len(m.bundles) > 0 {
		return m.fit()
	}
	for _, p := range m.pools {
		bound = bound.Plus(fitExactly(p.trees, p.budget))
	}
	return bound
}
