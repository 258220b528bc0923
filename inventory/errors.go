package inventory

import (
	"fmt"
	"strings"
)

// Problem is one mistake in an inventory.
type Problem struct {
	Line, Column int
	Message      string
}

// Error is all the mistakes in an inventory, in the order of the file.
type Error struct {
	File     string
	Problems []Problem
}

// Error returns one line a problem, in the form "file:line:column: message".
func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		lines[i] = fmt.Sprintf("%s:%d:%d: %s", e.File, p.Line, p.Column, p.Message)
	}
	return strings.Join(lines, "\n")
}
