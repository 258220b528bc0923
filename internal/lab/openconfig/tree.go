package openconfig

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/savc/savc/internal/lab/chassis"
)

// A node is a leaf, a container, a list or a list entry.
type node struct {
	schema *schema
	// entry tells a list entry from its list, with which it shares the schema.
	entry bool
	value any
	// children are by name, or in a list by entryID.
	children map[string]*node
	// generation is less than the root's in a node that is shared with an older configuration, and
	// so has been checked already.
	generation int
	// refers marks an ACL entry that holds a leafref.
	refers bool
}

func (n *node) isList() bool { return n.schema.isList() && !n.entry }

// clone returns a configuration to change. It shares its nodes with n, which must not change again.
func (n *node) clone() *node { return n.copyFor(n.generation + 1) }

func (n *node) copyFor(generation int) *node {
	c := *n
	c.generation, c.children = generation, maps.Clone(n.children)
	return &c
}

// get follows names. It returns nil if they lead nowhere.
func (n *node) get(names ...string) *node {
	for _, name := range names {
		if n == nil {
			return nil
		}
		n = n.children[name]
	}
	return n
}

// text returns the value of the leaf that the names lead to, or "".
func (n *node) text(names ...string) string {
	if leaf := n.get(names...); leaf != nil {
		return keyText(leaf.value)
	}
	return ""
}

// unsorted returns the children in no order. A nil node has none.
func (n *node) unsorted() map[string]*node {
	if n == nil {
		return nil
	}
	return n.children
}

func (n *node) names() []string {
	return slices.SortedFunc(maps.Keys(n.unsorted()), chassis.CompareNames)
}

// sorted returns the children, which for a list is by key.
func (n *node) sorted() []*node {
	children := make([]*node, 0, len(n.unsorted()))
	for _, name := range n.names() {
		children = append(children, n.children[name])
	}
	return children
}

// open returns a child for writing, after creating it if need be.
func (n *node) open(name string, s *schema) *node {
	if n.children == nil {
		n.children = map[string]*node{}
	}
	child := n.children[name]
	switch {
	case child == nil:
		child = &node{schema: s, entry: n.isList(), generation: n.generation}
	case child.generation == n.generation:
		return child
	default:
		child = child.copyFor(n.generation)
	}
	n.children[name] = child
	return child
}

// openEntry is open for a list, whose entries start with their key leaves.
func (n *node) openEntry(keys map[string]any) *node {
	entry := n.open(entryID(n.schema, keys), n.schema)
	for name, value := range keys {
		if entry.children[name] == nil {
			entry.open(name, n.schema.children[name]).value = value
		}
	}
	return entry
}

func entryID(list *schema, keys map[string]any) string {
	texts := make([]string, len(list.keys))
	for i, key := range list.keys {
		texts[i] = keyText(keys[key])
	}
	return strings.Join(texts, "\x00")
}

// label names a list entry as a path does.
func (n *node) label() string {
	label := n.schema.name
	for _, key := range n.schema.keys {
		label += fmt.Sprintf("[%s=%s]", key, n.text(key))
	}
	return label
}

// prune drops the containers and lists that hold nothing.
func (n *node) prune() {
	maps.DeleteFunc(n.children, func(_ string, child *node) bool {
		if child.generation != n.generation {
			return false
		}
		child.prune()
		return child.value == nil && len(child.children) == 0
	})
}
