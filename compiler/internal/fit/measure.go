package fit

import (
	"math"
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// measureOfLeak is what some stakes make of a tree.
type measureOfLeak struct {
	of []Stake
	// atStake is by node, then level from 1 on: what the node's own addresses
	// leak if they get less than that level, rounded.
	atStake []float64
	width   int
	// grain is by node: all that is at stake in its subtree is a multiple of 2^grain.
	grain []uint8
}

func (t *tree) measure(stakes []Stake) *measureOfLeak {
	m := &measureOfLeak{of: stakes, width: t.levels() - 1, grain: t.memory.grain.take(len(t.nodes))}
	m.atStake = t.memory.atStake.take(len(t.nodes) * m.width)
	clear(m.atStake)
	waiting := slices.Clone(stakes)
	for at := range t.nodes {
		m.grain[at] = math.MaxUint8
		if n := &t.nodes[at]; n.ceiling > 0 {
			for i := range waiting {
				stake := &waiting[i]
				stake.Sources = stake.Sources.From(n.first)
				if level, lost := t.lossOf(at, stake); level > 0 && !lost.IsZero() {
					m.atStake[at*m.width+int(level)-1] += lost.Float()
					m.grain[at] = min(m.grain[at], uint8(lost.TrailingZeros()))
				}
			}
		}
	}
	for at := len(t.nodes) - 1; at >= 0; at-- {
		switch n := &t.nodes[at]; n.shape {
		case rim:
			m.grain[at] = min(m.grain[at], m.grain[at+1])
		case fork:
			m.grain[at] = min(m.grain[at+1], m.grain[n.right])
		}
	}
	return m
}

// lossOf returns what a node's own addresses leak of a stake if they get less than a level.
func (t *tree) lossOf(at int, stake *Stake) (Level, ipspace.Count) {
	n := &t.nodes[at]
	size := stake.Sources.SizeWithin(n.span())
	if n.shape == rim && !size.IsZero() {
		size = size.Minus(stake.Sources.SizeWithin(t.nodes[at+1].span()))
	}
	return min(stake.Level, Level(n.ceiling)), size.Times(stake.Weight)
}

// exactLeak returns what a node's own addresses leak under a verdict.
func (t *tree) exactLeak(at int, verdict Level) (leak ipspace.Count) {
	for i := range t.of {
		if level, lost := t.lossOf(at, &t.of[i]); verdict < level {
			leak = leak.Plus(lost)
		}
	}
	return leak
}

// roughLeak is like exactLeak, but infinite for a verdict that the node may not have.
func (t *tree) roughLeak(at int, verdict Level) (leak float64) {
	n := &t.nodes[at]
	if verdict < Level(n.floor) || verdict > Level(n.ceiling) {
		return math.Inf(1)
	}
	for below := int(verdict); below < int(n.ceiling); below++ {
		leak += t.atStake[at*t.width+below]
	}
	return leak
}

// isExact reports whether a sum of rough leaks in a subtree is too small to have been rounded.
func (m *measureOfLeak) isExact(at int, leak float64) bool {
	return leak < math.Ldexp(1, int(m.grain[at])+53)
}

// highestAtStake returns the lowest level that leaks no more than a verdict.
func (m *measureOfLeak) highestAtStake(at int, verdict Level) Level {
	for verdict > 0 && m.atStake[at*m.width+int(verdict)-1] == 0 {
		verdict--
	}
	return verdict
}
