package junos

import "strings"

type operation int

const (
	opSet operation = iota + 1
	opDelete
	opEmpty // the first half of a replace
)

// An edit is one change to a candidate. Edits are data so that private ones can be replayed.
type edit struct {
	operation operation
	path      path
}

// apply reports false if the edit deletes something absent.
func (e edit) apply(configuration *node) bool {
	switch e.operation {
	case opSet:
		configuration.set(e.path)
	case opDelete:
		return configuration.remove(e.path)
	case opEmpty:
		configuration.empty(e.path)
	}
	return true
}

func setEdits(paths []path) []edit {
	edits := make([]edit, len(paths))
	for i, p := range paths {
		edits[i] = edit{opSet, p}
	}
	return edits
}

// parseEdit reads a set or a delete command. A bad set comes with the edits of its valid start.
func parseEdit(c *cursor) ([]edit, *syntaxError) {
	if c.accept("set") {
		paths, err := c.assignments(nil)
		return setEdits(paths), err
	}
	if !c.accept("delete") {
		return nil, c.fail()
	}
	target, err := c.target()
	if err != nil {
		return nil, err
	}
	if len(target) == 0 || !c.done() {
		return nil, c.fail()
	}
	return []edit{{opDelete, target}}, nil
}

// parseSetLines reads the input of "load set". As on a router, a bad line does not stop the load,
// and the valid start of it is kept.
func parseSetLines(text string) (edits []edit, errs []*syntaxError) {
	for i, line := range strings.Split(text, "\n") {
		tokens := lex(line)
		if len(tokens) == 0 {
			continue
		}
		more, err := parseEdit(&cursor{tokens: tokens})
		edits = append(edits, more...)
		if err != nil {
			err.at.line = i + 1
			errs = append(errs, err)
		}
	}
	return edits, errs
}
