package fit

import (
	"math"
	"net/netip"
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// tree is the trie of a problem, cut off wherever the ceiling is uniform. No
// entry is needed below such a leaf: one on the leaf itself loses nothing.
type tree struct {
	problem *Problem
	machine
	// nodes is in post-order, so a node's right child stands just before it.
	nodes  []node
	leaves []leaf

	// leak and roughLeak are by leaf, then level. roughLeak is infinite where
	// the leaf may not get that level.
	leak      []ipspace.Count
	roughLeak []float64

	// value and entries are by node, then inherited state; see price.
	value   []float64
	entries []int32

	// labels holds the chosen state of each node, and used its cost.
	labels []uint16
	used   int
}

// node holds the index of its left child or, inverted, of its leaf.
type node int32

func (n node) leaf() (index int, ok bool) { return int(^n), n < 0 }

type leaf struct {
	ipspace.Range
	ceiling Level
}

func newTree(problem *Problem) *tree {
	t := &tree{problem: problem, machine: newMachine(problem.Layout)}
	t.grow(ipspace.Whole(problem.Family), problem.Family.Bits(), slices.Clone(problem.Ceiling))
	t.value = make([]float64, len(t.nodes)*len(t.states))
	t.entries = make([]int32, len(t.value))
	t.labels = make([]uint16, len(t.nodes))
	return t
}

// grow adds the subtree of a prefix. It consumes the sets of ceiling as it goes.
func (t *tree) grow(span ipspace.Range, hostBits int, ceiling []ipspace.Set) {
	if level, uniform := uniformLevel(span, ceiling); uniform {
		t.nodes = append(t.nodes, ^node(len(t.leaves)))
		t.leaves = append(t.leaves, leaf{span, level})
		return
	}
	low, high := span.Halves(hostBits)
	t.grow(low, hostBits-1, ceiling)
	left := t.root()
	t.grow(high, hostBits-1, ceiling)
	t.nodes = append(t.nodes, node(left))
}

func uniformLevel(span ipspace.Range, ceiling []ipspace.Set) (level Level, uniform bool) {
	for level := range ceiling {
		set := ceiling[level].From(span.First)
		ceiling[level] = set
		if len(set) > 0 && !span.Last.Less(set[0].First) {
			return Level(level), set[0].Clip(span) == span
		}
	}
	return 0, true
}

func (t *tree) root() int { return len(t.nodes) - 1 }

func (t *tree) levels() int { return len(t.problem.Layout.Separate) }

// setCosts makes stakes the measure of the leak. floors, if not nil, holds the
// lowest level that each leaf may get.
func (t *tree) setCosts(stakes []Stake, floors []Level) {
	levels := t.levels()
	if t.leak == nil {
		t.leak = make([]ipspace.Count, len(t.leaves)*levels)
		t.roughLeak = make([]float64, len(t.leak))
	}
	clear(t.leak)
	for _, stake := range stakes {
		sources := stake.Sources
		for i, leaf := range t.leaves {
			if leaf.ceiling == 0 {
				continue
			}
			sources = sources.From(leaf.First)
			lost := sources.SizeWithin(leaf.Range).Times(stake.Weight)
			for level := range int(min(stake.Level, leaf.ceiling)) {
				t.leak[i*levels+level] = t.leak[i*levels+level].Plus(lost)
			}
		}
	}
	for i, leaf := range t.leaves {
		for level := range Level(levels) {
			cell := i*levels + int(level)
			t.roughLeak[cell] = t.leak[cell].Float()
			if level > leaf.ceiling || floors != nil && level < floors[i] {
				t.roughLeak[cell] = math.Inf(1)
			}
		}
	}
}

// floors returns for each leaf the lowest level that leaks no more than its label.
func (t *tree) floors() []Level {
	floors := make([]Level, len(t.leaves))
	for at, n := range t.nodes {
		if i, ok := n.leaf(); ok {
			leak := t.leak[i*t.levels():]
			floors[i] = Level(slices.Index(leak, leak[t.states[t.labels[at]].verdict()]))
		}
	}
	return floors
}

// filter turns the labels into entries.
func (t *tree) filter() Filter {
	family := t.problem.Family
	f := Filter{Used: t.used, Verdicts: make([]ipspace.Set, t.levels())}
	var visit func(at, bits int, inherited state) (first ipspace.Addr)
	visit = func(at, bits int, inherited state) (first ipspace.Addr) {
		own := t.states[t.labels[at]]
		if i, ok := t.nodes[at].leaf(); ok {
			first = t.leaves[i].First
			if verdict := own.verdict(); verdict > 0 {
				f.Verdicts[verdict] = f.Verdicts[verdict].Extend(t.leaves[i].Range)
			}
		} else {
			first = visit(int(t.nodes[at]), bits+1, own)
			visit(at-1, bits+1, own)
		}
		if own.main != inherited.main {
			f.Main = append(f.Main, Entry{netip.PrefixFrom(first.In(family), bits), own.main})
		}
		if own.separate != inherited.separate {
			f.Separate = append(f.Separate, Entry{netip.PrefixFrom(first.In(family), bits), own.separate})
		}
		return first
	}
	visit(t.root(), 0, t.problem.Layout.aboveRoot())
	return f
}
