package junos

import (
	"fmt"
	"strings"
)

type lexer struct {
	rest string
	line int
	// deniedAt is the last line at which the router said that it hides something.
	deniedAt int
}

// token is a word, a brace, a bracket, a semicolon or a line's end; empty at the end of the text.
type token struct {
	text   string
	quoted bool
}

func (t token) is(text string) bool { return !t.quoted && t.text == text }

func (l *lexer) advance(n int) string {
	taken := l.rest[:n]
	l.rest, l.line = l.rest[n:], l.line+strings.Count(taken, "\n")
	return taken
}

// restOfLine does not advance.
func (l *lexer) restOfLine() string { return l.rest[:indexOrEnd(l.rest, "\n")] }

func (l *lexer) skipLine() { l.advance(min(len(l.rest), len(l.restOfLine())+1)) }

func (l *lexer) skipBlanks() { l.rest = strings.TrimLeft(l.rest, " \t\r") }

func (l *lexer) next() (token, error) {
	for {
		switch l.skipBlanks(); {
		case l.rest == "":
			return token{}, nil
		case l.rest[0] == '#':
			l.advance(len(l.restOfLine()))
		case strings.HasPrefix(l.rest, "/*"):
			if err := l.skipComment(); err != nil {
				return token{}, err
			}
		case l.rest[0] == '"':
			return l.quoted()
		case l.rest[0] == '<':
			// A group's wildcard, in which brackets are not a list.
			return token{text: l.advance(indexOrEnd(l.rest, " \t\r\n{};"))}, nil
		default:
			return token{text: l.advance(max(1, indexOrEnd(l.rest, " \t\r\n{};[]")))}, nil
		}
	}
}

func (l *lexer) skipComment() error {
	end := strings.Index(l.rest, "*/")
	if end < 0 {
		return fmt.Errorf("line %d: the comment never ends", l.line)
	}
	if line := l.line; strings.Contains(l.advance(end+2), "ACCESS-DENIED") {
		l.deniedAt = line
	}
	return nil
}

func (l *lexer) quoted() (token, error) {
	for i := 1; i < len(l.rest); i++ {
		switch l.rest[i] {
		case '\\':
			i++
		case '"':
			return token{l.advance(i + 1)[1:i], true}, nil
		}
	}
	return token{}, fmt.Errorf("line %d: the quotation never ends", l.line)
}

func indexOrEnd(text, anyOf string) int {
	if i := strings.IndexAny(text, anyOf); i >= 0 {
		return i
	}
	return len(text)
}
