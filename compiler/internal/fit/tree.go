package fit

import (
	"math"
	"net/netip"
	"slices"

	"github.com/savc/savc/internal/ipspace"
)

// tree is the trie of a problem, and its labelling.
type tree struct {
	problem *Problem
	machine
	// nodes is in post-order, so a node's right child stands just before it.
	nodes []node
	// leaves is in the order of their first addresses.
	leaves []leaf

	// leak is by leaf, then level.
	leak []ipspace.Count
	// roughLeak is by leaf, then state. It is infinite where the leaf may not
	// have that state.
	roughLeak []float64
	// quotes is by node, then inherited state; see price.
	quotes []quote

	// labels holds the chosen state of each node, and used their cost.
	labels []uint16
	used   int
}

// node is a prefix. It is a leaf, or has two children, or has one child and a
// rim around it.
type node struct {
	left, leaf int32
	hasRight   bool
	hostBits   uint8
}

const none = -1

// leaf is addresses that share a ceiling, and get the verdict of one node.
type leaf struct {
	ipspace.Range
	ceiling Level
	hole    ipspace.Range
	isRim   bool
}

func (l *leaf) addresses() ipspace.Set {
	if l.isRim {
		return ipspace.Set{l.Range}.Minus(ipspace.Set{l.hole})
	}
	return ipspace.Set{l.Range}
}

func newTree(problem *Problem) *tree {
	t := &tree{problem: problem, machine: newMachine(problem.Layout)}
	t.grow()
	t.leak = make([]ipspace.Count, len(t.leaves)*t.levels())
	t.roughLeak = make([]float64, len(t.leaves)*len(t.states))
	t.quotes = make([]quote, len(t.nodes)*len(t.states))
	t.labels = make([]uint16, len(t.nodes))
	return t
}

func (t *tree) root() int { return len(t.nodes) - 1 }

func (t *tree) levels() int { return len(t.problem.Layout.Separate) }

// leakOf returns a leaf's leak by level.
func (t *tree) leakOf(leaf int) []ipspace.Count { return t.leak[leaf*t.levels():][:t.levels()] }

// setCosts makes stakes the measure of the leak. floors, if not nil, holds the
// lowest level that each leaf may get.
func (t *tree) setCosts(stakes []Stake, floors []Level) {
	clear(t.leak)
	stakes = slices.Clone(stakes)
	for i := range t.leaves {
		leaf, leak := &t.leaves[i], t.leakOf(i)
		if leaf.ceiling > 0 {
			addLeak(leak, leaf, stakes)
		}
		for s, state := range t.states {
			rough := math.Inf(1)
			if level := state.verdict(); level <= leaf.ceiling && (floors == nil || level >= floors[i]) {
				rough = leak[level].Float()
			}
			t.roughLeak[i*len(t.states)+s] = rough
		}
	}
}

// addLeak consumes the stakes' sources up to the leaf.
func addLeak(leak []ipspace.Count, leaf *leaf, stakes []Stake) {
	for _, part := range leaf.addresses() {
		for i := range stakes {
			stake := &stakes[i]
			stake.Sources = stake.Sources.From(leaf.First)
			lost := stake.Sources.SizeWithin(part).Times(stake.Weight)
			for level := range min(stake.Level, leaf.ceiling) {
				leak[level] = leak[level].Plus(lost)
			}
		}
	}
}

// floors returns for each leaf the lowest level that leaks no more than its label.
func (t *tree) floors() []Level {
	floors := make([]Level, len(t.leaves))
	for at, n := range t.nodes {
		if n.leaf != none {
			leak := t.leakOf(int(n.leaf))
			floors[n.leaf] = Level(slices.Index(leak, leak[t.states[t.labels[at]].verdict()]))
		}
	}
	return floors
}

// filter turns the labels into entries.
func (t *tree) filter() Filter {
	family := t.problem.Family
	f := Filter{Used: t.used, Verdicts: make([]ipspace.Set, t.levels())}
	nextLeaf := 0
	var visit func(at int, inherited state)
	visit = func(at int, inherited state) {
		n, own, first := t.nodes[at], t.states[t.labels[at]], t.leaves[nextLeaf].First
		if n.leaf != none {
			if verdict := own.verdict(); verdict > 0 {
				f.Verdicts[verdict] = append(f.Verdicts[verdict], t.leaves[n.leaf].addresses()...)
			}
			nextLeaf++
		}
		t.eachChild(at, func(child int) { visit(child, own) })

		prefix := netip.PrefixFrom(first.In(family), family.Bits()-int(n.hostBits))
		if own.main != inherited.main {
			f.Main = append(f.Main, Entry{prefix, own.main})
		}
		if own.separate != inherited.separate {
			f.Separate = append(f.Separate, Entry{prefix, own.separate})
		}
	}
	visit(t.root(), t.problem.Layout.aboveRoot())
	for level, ranges := range f.Verdicts {
		f.Verdicts[level] = ipspace.Collect(ranges)
	}
	return f
}

func (t *tree) eachChild(at int, visit func(child int)) {
	if left := t.nodes[at].left; left != none {
		visit(int(left))
	}
	if t.nodes[at].hasRight {
		visit(at - 1)
	}
}
