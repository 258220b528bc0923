package iosxr

import (
	"fmt"
	"slices"
	"strings"
)

func classMapHead(name string) string { return "class-map match-any " + name }

func (n aclName) matchLine() string { return "match access-group " + n.family + " " + n.name }

func showClassMap(b *strings.Builder, name string, matches []aclName) {
	fmt.Fprintln(b, classMapHead(name))
	for _, list := range matches {
		fmt.Fprintf(b, " %s\n", list.matchLine())
	}
	b.WriteString(" end-class-map\n!\n")
}

// parseClassMap reads what follows "[no] class-map".
func parseClassMap(s *scanner, negated bool, global *mode) (edit, *mode) {
	s.accept("match-any")
	name := s.name()
	if negated {
		return func(t *transaction) { delete(t.classMaps, name) }, global
	}
	create := func(t *transaction) {
		if _, ok := t.classMaps[name]; !ok {
			t.classMaps[name] = nil
		}
	}
	return create, &mode{prompt: "config-cmap", parent: global, parse: func(s *scanner, current *mode) (edit, *mode) {
		if s.accept("end-class-map") {
			return nil, global
		}
		negated := s.accept("no")
		s.oneOf("match")
		s.oneOf("access-group")
		list := aclName{s.oneOf(ipv4, ipv6), s.name()}
		return func(t *transaction) {
			matches := t.classMaps[name]
			switch i := slices.Index(matches, list); {
			case negated && i >= 0:
				t.classMaps[name] = slices.Delete(matches, i, i+1)
			case !negated && i < 0:
				t.classMaps[name] = append(matches, list)
			}
		}, current
	}}
}
