package fit

import (
	"math"
	"slices"
)

// forbidden is the cost of a state that loses something. Sums of it do not overflow.
const forbidden = math.MaxInt / 4

// countLossless works out the fewest entries that leak nothing, for every subtree
// under every inherited state, and makes the tree's the cost in use.
func (t *tree) countLossless() int {
	states := len(t.states)
	t.memory.fewest = resized(t.memory.fewest, len(t.nodes)*states)
	t.memory.counted = t
	own := make([]int, states)
	for at := len(t.nodes) - 1; at >= 0; at-- {
		t.fewestBelow(at, own)
		fewest := t.memory.fewest[at*states:][:states]
		for s, moves := range t.moves {
			least := forbidden
			for _, m := range moves {
				least = min(least, own[m.to]+m.cost)
			}
			fewest[s] = least
		}
	}
	first := leanest(t.rootMoves, own)
	t.used = own[first.to] + first.cost
	return t.used
}

// fewestBelow sets own to the fewest entries of a node by state, without its own entries.
func (t *tree) fewestBelow(at int, own []int) {
	n, states := &t.nodes[at], len(own)
	if n.shape == fork {
		left, right := t.memory.fewest[(at+1)*states:][:states], t.memory.fewest[int(n.right)*states:][:states]
		for s := range own {
			own[s] = left[s] + right[s]
		}
		return
	}
	floor := max(Level(n.floor), t.highestAtStake(at, Level(n.ceiling)))
	for s, verdict := range t.verdictOf {
		switch {
		case verdict < floor || verdict > Level(n.ceiling):
			own[s] = forbidden
		case n.shape == rim:
			own[s] = t.memory.fewest[(at+1)*states+s]
		default:
			own[s] = 0
		}
	}
}

func leanest(moves []move, own []int) move {
	best := moves[0]
	for _, m := range moves[1:] {
		if own[m.to]+m.cost < own[best.to]+best.cost {
			best = m
		}
	}
	return best
}

// labelLossless gives the tree the fewest entries that leak nothing.
func (t *tree) labelLossless() {
	if t.memory.counted != t {
		t.countLossless()
	}
	t.labels = slices.Grow(t.labels, t.used/t.problem.Layout.EntryCost+1)
	own := make([]int, len(t.states))
	t.relabel(func(at int, moves []move) (move, bool) {
		t.fewestBelow(at, own)
		made := leanest(moves, own)
		return made, own[made.to] > 0
	})
}
