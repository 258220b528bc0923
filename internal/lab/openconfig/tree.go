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
	// valid is set on an ACL entry that exampleoc has passed, and cleared by any write to it.
	valid bool
}

func (n *node) isList() bool { return n.schema.isList() && !n.entry }

func (n *node) clone() *node {
	c := *n
	c.children = maps.Clone(n.children)
	for name, child := range c.children {
		c.children[name] = child.clone()
	}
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

func (n *node) names() []string {
	return slices.SortedFunc(maps.Keys(n.children), chassis.CompareNames)
}

// sorted returns the children, which for a list is by key. A nil node has none.
func (n *node) sorted() []*node {
	if n == nil {
		return nil
	}
	children := make([]*node, 0, len(n.children))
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
	if n.children[name] == nil {
		n.children[name] = &node{schema: s, entry: n.isList()}
	}
	n.valid = false
	return n.children[name]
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
		child.prune()
		return child.value == nil && len(child.children) == 0
	})
}
