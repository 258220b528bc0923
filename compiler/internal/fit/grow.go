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
	*tree
	ceiling []ipspace.Set // less the ranges before the present node
	// uneven holds the sources that count for more or less than their like.
	uneven []ipspace.Set
}

// mixed stands for the level of a span that has several.
const mixed Level = -1

func (t *tree) grow() {
	g := grower{tree: t, ceiling: slices.Clone(t.problem.Ceiling)}
	for _, stake := range t.problem.Priority {
		g.uneven = append(g.uneven, stake.Sources)
	}
	for _, stake := range t.problem.Stakes {
		for level, sources := range t.problem.Ceiling {
			if Level(level) == stake.Level {
				g.uneven = append(g.uneven, sources.Minus(stake.Sources))
			} else {
				g.uneven = append(g.uneven, sources.Intersect(stake.Sources))
			}
		}
	}
	g.add(ipspace.Whole(t.problem.Family), t.problem.Family.Bits(), mixed)
}

// add appends the subtree of a prefix. flank is what runLevel says of its sibling.
func (g *grower) add(span ipspace.Range, hostBits int, flank Level) {
	for level, sources := range g.ceiling {
		g.ceiling[level] = sources.From(span.First)
	}
	n := node{left: none, leaf: none, hostBits: uint8(hostBits)}
	if level := g.levelOf(span); level != mixed {
		n.leaf, g.leaves = int32(len(g.leaves)), append(g.leaves, leaf{Range: span, ceiling: level})
	} else if inner, innerBits, level := g.run(span, hostBits, flank); innerBits <= hostBits-2 {
		n.leaf, g.leaves = int32(len(g.leaves)), append(g.leaves, leaf{span, level, inner, true})
		n.hasRight = true
		g.add(inner, innerBits, mixed)
	} else {
		low, high := span.Halves(hostBits)
		lowLevel, highLevel := g.runLevel(low), g.runLevel(high)
		g.add(low, hostBits-1, highLevel)
		n.left, n.hasRight = int32(g.root()), true
		g.add(high, hostBits-1, lowLevel)
	}
	g.nodes = append(g.nodes, n)
}

// run goes down from a span past the leaves that can be its rim. It returns the
// prefix that they surround, and their level.
func (g *grower) run(span ipspace.Range, hostBits int, flank Level) (ipspace.Range, int, Level) {
	rim := mixed
	fits := func(level Level) bool {
		if rim != mixed {
			return level == rim
		}
		// Leaves that pass have nothing to gain from an entry, not even the largest.
		return level == 0 || level == flank && level != mixed
	}
	for g.levelOf(span) == mixed {
		low, high := span.Halves(hostBits)
		if level := g.runLevel(low); fits(level) {
			span, rim = high, level
		} else if level := g.runLevel(high); fits(level) {
			span, rim = low, level
		} else {
			break
		}
		hostBits--
	}
	return span, hostBits, rim
}

// runLevel returns the level of a leaf that can be part of a run, or else mixed.
func (g *grower) runLevel(span ipspace.Range) Level {
	level := g.levelOf(span)
	isUneven := func(sources ipspace.Set) bool { return sources.Overlaps(span) }
	if level > 0 && (g.problem.Layout.Separate[level] || slices.ContainsFunc(g.uneven, isUneven)) {
		return mixed
	}
	return level
}

func (g *grower) levelOf(span ipspace.Range) Level {
	for level, sources := range g.ceiling {
		switch sources = sources.From(span.First); {
		case len(sources) == 0 || span.Last.Less(sources[0].First):
		case sources[0].Clip(span) == span:
			return Level(level)
		default:
			return mixed
		}
	}
	return 0
}
