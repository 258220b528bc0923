package iosxr

import (
	"slices"
	"strings"
)

// line is the words of one line of a configuration.
type line struct {
	words  []string
	number int
}

func (l line) String() string { return strings.Join(l.words, " ") }

// is reports whether the line is these words, where "*" stands for any one.
func (l line) is(words ...string) bool { return len(l.words) == len(words) && l.starts(words...) }

func (l line) starts(words ...string) bool {
	return len(l.words) >= len(words) &&
		slices.EqualFunc(words, l.words[:len(words)], func(want, got string) bool { return want == "*" || want == got })
}

// block is a top-level line and the lines under it.
type block struct {
	head line
	body []line
}

// blocksOf splits a configuration by indentation, and drops comments.
func blocksOf(text string) []block {
	var blocks []block
	number := 0
	for raw := range strings.Lines(text) {
		number++
		l := line{strings.Fields(raw), number}
		switch {
		case len(l.words) == 0 || l.words[0][0] == '!':
		case len(blocks) > 0 && (raw[0] == ' ' || raw[0] == '\t' || isEntry(l)):
			blocks[len(blocks)-1].body = append(blocks[len(blocks)-1].body, l)
		default:
			blocks = append(blocks, block{head: l})
		}
	}
	return blocks
}

// isEntry recognizes the lines that a router adds to the open access list even
// if they are not indented.
func isEntry(l line) bool {
	first := l.words[0]
	return first[0] >= '0' && first[0] <= '9' || first == "permit" || first == "deny"
}
