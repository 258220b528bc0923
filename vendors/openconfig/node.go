package openconfig

import (
	"iter"
	"slices"
	"strings"
)

// node is a value in a JSON document, and after it all that it holds. It is empty
// for what is absent. Its methods ignore module prefixes, which routers put on
// names and identities as they please.
type node []element

func unqualified(name string) string { return name[strings.IndexByte(name, ':')+1:] }

func (n node) is(kind byte) bool { return len(n) > 0 && n[0].kind == kind }

// present reports whether the node is neither absent nor null.
func (n node) present() bool { return len(n) > 0 && !n.is(null) }

// children yields what the node holds, if it is of that kind.
func (n node) children(kind byte) iter.Seq[node] {
	return func(yield func(node) bool) {
		if !n.is(kind) {
			return
		}
		for rest := n[1:]; len(rest) > 0 && yield(rest[:rest[0].size]); {
			rest = rest[rest[0].size:]
		}
	}
}

// at follows a path of members. It returns an empty node if one is absent.
func (n node) at(path ...string) node {
	for _, step := range path {
		var found node
		for member := range n.children(object) {
			// The name without a prefix counts before any with one.
			if member[0].shortName() == step && member.present() && (found == nil || member[0].name == step) {
				found = member
			}
		}
		n = found
	}
	return n
}

func (n node) items() []node { return slices.Collect(n.children(array)) }

// text returns a string or a number as text, and "" for all else.
func (n node) text() string {
	if n.is(quoted) || n.is(number) {
		return n[0].text
	}
	return ""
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
	return !slices.ContainsFunc(n, func(e element) bool { return e.kind != object && e.kind != null })
}

// otherThan returns the name of a member that is not among the known, or "".
func (n node) otherThan(known ...string) (other string) {
	for member := range n.children(object) {
		if name := member[0].name; !slices.Contains(known, member[0].shortName()) && !member.empty() && (other == "" || name < other) {
			other = name
		}
	}
	return other
}
