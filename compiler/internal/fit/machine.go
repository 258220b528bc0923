package fit

import (
	"cmp"
	"slices"
)

// state is what the lists of a layout, between them, give a node of the trie.
type state struct{ main, separate Level }

func (s state) verdict() Level { return max(s.main, s.separate) }

// move is a state that a node can take, and the cost of the entries for it.
type move struct{ to, cost int }

// machine is a layout as states, and the moves from parent to child.
type machine struct {
	states []state
	// verdictOf is by state.
	verdictOf []Level
	// moves is by the parent's state, cheapest first, so that of two equal
	// labellings the one with the narrower entries wins.
	moves     [][]move
	rootMoves []move
}

func newMachine(layout Layout) machine {
	var m machine
	// Strictest first, so that a tie makes an allowlist end with its deny.
	for main := len(layout.Separate) - 1; main >= 0; main-- {
		for separate, isSeparate := range layout.Separate {
			if !layout.Separate[main] && (separate == 0 || isSeparate) {
				m.states = append(m.states, state{Level(main), Level(separate)})
			}
		}
	}
	for _, from := range m.states {
		m.moves, m.verdictOf = append(m.moves, m.movesFrom(from, layout.EntryCost)), append(m.verdictOf, from.verdict())
	}
	m.rootMoves = m.movesFrom(layout.aboveRoot(), layout.EntryCost)
	return m
}

// aboveRoot returns the state that the root inherits.
func (l Layout) aboveRoot() state {
	if l.CatchAll {
		return state{main: -1} // differs from every level, so the root needs an entry
	}
	return state{}
}

func (m machine) movesFrom(from state, entryCost int) []move {
	var moves []move
	for i, to := range m.states {
		if to.separate < from.separate {
			continue // that would be a hole
		}
		cost := 0
		if to.main != from.main {
			cost += entryCost
		}
		if to.separate != from.separate {
			cost += entryCost
		}
		moves = append(moves, move{i, cost})
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.cost, b.cost) })
	return moves
}
