package fit

import (
	"github.com/savc/savc/internal/ipspace"
)

// tree is the trie of a problem, and its labelling.
type tree struct {
	problem *Problem
	machine
	memory *memory
	// nodes is in pre-order, so a node's first child stands just after it.
	nodes []node
	// measureOfLeak is the one in force.
	*measureOfLeak

	// fewest and quotes are by node, then inherited state; see lossless.go and price.go.
	fewest []int
	quotes []quote
	// steady is by node. It is empty if the tree has no quotes under its measure.
	steady []prices
	// own is scratch memory, by state.
	own []quote

	// labels holds the root and the nodes that have entries, in pre-order.
	labels []label
	// used is their cost.
	used int
}

// node is a prefix. Unless it is a fork, it has addresses of its own, which
// share a ceiling and get its verdict.
type node struct {
	first ipspace.Addr
	// right is the second child of a fork.
	right int32
	// floor and ceiling are the lowest and highest level for its own addresses.
	floor, ceiling uint16
	hostBits       uint8
	shape          shape
}

type shape uint8

const (
	leaf shape = iota
	rim        // one child, and the addresses around it
	fork       // two children
)

func (n *node) span() ipspace.Range { return ipspace.Block(n.first, int(n.hostBits)) }

// label is the state that a node takes.
type label struct{ at, state int32 }

func newTree(problem *Problem, m *memory) *tree {
	t := &tree{problem: problem, machine: newMachine(problem.Layout), memory: m, nodes: grow(problem, m)}
	t.fewest, t.own = m.fewest.take(len(t.nodes)*len(t.states)), make([]quote, len(t.states))
	t.use(t.measure(problem.Stakes))
	return t
}

func (t *tree) levels() int { return len(t.problem.Layout.Separate) }

// use puts a measure in force.
func (t *tree) use(m *measureOfLeak) { t.measureOfLeak, t.steady = m, t.steady[:0] }

// keepWinnings raises each leaf's floor to the lowest level that leaks no more than its label.
func (t *tree) keepWinnings() {
	verdicts := t.verdicts()
	for at := range t.nodes {
		n := &t.nodes[at]
		if t.highestAtStake(at, Level(n.ceiling)) == 0 {
			continue
		}
		for len(verdicts) > 1 && !n.first.Less(verdicts[1].from) {
			verdicts = verdicts[1:]
		}
		n.floor = uint16(t.highestAtStake(at, verdicts[0].level))
	}
}
