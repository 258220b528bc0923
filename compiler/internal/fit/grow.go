package fit

import (
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// grower builds the trie of a problem, as small as it can be without losing an optimum.
//
// The trie ends wherever the ceiling is uniform. No entry is needed below such
// a leaf, since one on the leaf itself loses nothing.
//
// The way down to a lone prefix passes a run of leaves of one level. Two entries,
// at the top and the bottom of the run, get all of them right, so no more than
// one is worth spending on the leaves themselves, and that on the largest. The
// others become the rim of a single node. This fails where a list cannot have
// holes, and for leaves that count for more or less than their size.
type grower struct {
	nodes    []node
	separate []bool
	// uneven is the sources that count for more or less than their like, less
	// the ranges before the present node.
	uneven ipspace.Set
}

// mixed stands for the level of a patch that has several.
const mixed Level = -1

// patch is a prefix and its ceiling. The first step may start before it.
type patch struct {
	first    ipspace.Addr
	hostBits int
	steps    staircase
}

func (p *patch) split(low, high *patch) {
	middle := p.first.WithBit(p.hostBits - 1)
	at := p.steps.find(middle)
	*high = patch{middle, p.hostBits - 1, p.steps[at:]}
	if p.steps[at].from != middle {
		at++
	}
	*low = patch{p.first, p.hostBits - 1, p.steps[:at]}
}

// grow returns the nodes in pre-order.
func grow(problem *Problem, m *memory) []node {
	g := grower{separate: problem.Layout.Separate}
	for _, stake := range problem.Priority {
		g.uneven = g.uneven.Union(stake.Sources)
	}
	for _, stake := range problem.Stakes {
		for level, sources := range problem.Ceiling {
			if Level(level) == stake.Level {
				g.uneven = g.uneven.Union(sources.Minus(stake.Sources))
			} else {
				g.uneven = g.uneven.Union(sources.Intersect(stake.Sources))
			}
		}
	}
	m.steps = m.steps.of(problem.Ceiling, ipspace.Whole(problem.Family))
	g.nodes = slices.Grow(m.nodes.rest(), 2*len(m.steps))
	g.add(&patch{hostBits: problem.Family.Bits(), steps: m.steps}, mixed)
	return m.nodes.keep(g.nodes)
}

// add appends the subtree of a prefix. flank is what runLevel says of its sibling.
func (g *grower) add(p *patch, flank Level) {
	at := len(g.nodes)
	g.nodes = append(g.nodes, node{first: p.first, hostBits: uint8(p.hostBits)})
	if len(p.steps) == 1 {
		g.nodes[at].ceiling = uint16(p.steps[0].level)
		return
	}
	g.uneven = g.uneven.From(p.first)
	var low, high patch
	p.split(&low, &high)
	lowLevel, highLevel := g.runLevel(&low), g.runLevel(&high)

	// Leaves that pass have nothing to gain from an entry, not even the largest.
	startsRun := func(level Level) bool { return level == 0 || level == flank && level != mixed }
	inner, level := high, lowLevel
	if !startsRun(level) {
		inner, level = low, highLevel
	}
	if startsRun(level) && g.descend(&inner, level) {
		g.nodes[at].shape, g.nodes[at].ceiling = rim, uint16(level)
		g.add(&inner, mixed)
		return
	}
	g.add(&low, highLevel)
	g.nodes[at].shape, g.nodes[at].right = fork, int32(len(g.nodes))
	g.add(&high, lowLevel)
}

// descend narrows a patch past the leaves of a run, and reports whether there are any.
func (g *grower) descend(p *patch, level Level) (moved bool) {
	var low, high patch
	for ; len(p.steps) > 1; moved = true {
		switch p.split(&low, &high); level {
		case g.runLevel(&low):
			*p = high
		case g.runLevel(&high):
			*p = low
		default:
			return moved
		}
	}
	return moved
}

// runLevel returns the level of a leaf that can be part of a run, or else mixed.
func (g *grower) runLevel(p *patch) Level {
	level := p.steps[0].level
	if len(p.steps) > 1 || level > 0 && (g.separate[level] || g.uneven.Overlaps(ipspace.Block(p.first, p.hostBits))) {
		return mixed
	}
	return level
}
