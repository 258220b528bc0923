package openconfig

import (
	"slices"
	"strconv"
	"strings"
)

// node is a value in a JSON document. Its methods ignore module prefixes, which
// routers put on names and identities as they please.
type node struct{ value any }

func unqualified(name string) string { return name[strings.IndexByte(name, ':')+1:] }

func (n node) members() map[string]any {
	members, _ := n.value.(map[string]any)
	return members
}

// at follows a path of members. It returns an empty node if one is absent.
func (n node) at(path ...string) node {
	for _, step := range path {
		members := n.members()
		n = node{members[step]}
		if n.value != nil {
			continue
		}
		for name, value := range members {
			if unqualified(name) == step {
				n = node{value}
			}
		}
	}
	return n
}

func (n node) items() []node {
	values, _ := n.value.([]any)
	items := make([]node, len(values))
	for i, value := range values {
		items[i] = node{value}
	}
	return items
}

// text returns a string or a number as text, and "" for all else.
func (n node) text() string {
	if number, ok := n.value.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	text, _ := n.value.(string)
	return text
}

// key returns the key of a list entry, which stands both in it and in its config.
func (n node) key(name string) string {
	if text := n.at(name).text(); text != "" {
		return text
	}
	return n.at("config", name).text()
}

// empty reports whether the node says nothing, as a container of empty containers does.
func (n node) empty() bool {
	for _, value := range n.members() {
		if !(node{value}).empty() {
			return false
		}
	}
	return n.value == nil || n.members() != nil
}

// otherThan returns the name of a member that is not among the known, or "".
func (n node) otherThan(known ...string) (other string) {
	for name, value := range n.members() {
		if !slices.Contains(known, unqualified(name)) && !(node{value}).empty() && (other == "" || name < other) {
			other = name
		}
	}
	return other
}
