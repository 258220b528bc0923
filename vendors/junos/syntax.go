package junos

import (
	"fmt"
	"slices"
	"strings"
)

// statement is a line of "display set": the words from the top of the
// configuration down to a leaf, or to the opening of a block.
type statement struct {
	words    []string
	line     int
	inactive bool
}

// after returns the words that follow a path, in which "*" stands for any word.
func (s statement) after(path ...string) (rest []string, ok bool) {
	if len(s.words) < len(path) {
		return nil, false
	}
	for i, word := range path {
		if word != "*" && word != s.words[i] {
			return nil, false
		}
	}
	return s.words[len(path):], true
}

// eachStatement visits the statements of a configuration in braces. Their words
// are valid only during the visit.
func eachStatement(text string, visit func(statement)) error {
	lex := &lexer{rest: text, line: 1}
	var current statement
	var blocks []statement
	parent := func() statement {
		if len(blocks) == 0 {
			return statement{}
		}
		return blocks[len(blocks)-1]
	}
	for {
		token, quoted, err := lex.next()
		pending := len(current.words) > len(parent().words)
		current.line = lex.line
		switch {
		case err != nil:
			return err
		case quoted:
			current.words = append(current.words, token)
		case token == "" && (pending || len(blocks) > 0):
			return fmt.Errorf("line %d: the configuration is cut off", lex.line)
		case token == "":
			return nil
		case token == "}" && (pending || len(blocks) == 0), token == "{" && !pending:
			return fmt.Errorf("line %d: unexpected %q", lex.line, token)
		case token == "}":
			blocks = blocks[:len(blocks)-1]
		case token == "{":
			visit(current)
			blocks = append(blocks, statement{words: slices.Clone(current.words), inactive: current.inactive})
		case token == ";":
			visit(current)
		case token == "inactive:":
			current.inactive = true
		case token != "replace:" && token != "protect:":
			current.words = append(current.words, token)
		}
		if !quoted && (token == "}" || token == ";") {
			current.words, current.inactive = current.words[:len(parent().words)], parent().inactive
		}
	}
}

type lexer struct {
	rest string
	line int
}

func (l *lexer) advance(n int) string {
	taken := l.rest[:n]
	l.rest, l.line = l.rest[n:], l.line+strings.Count(taken, "\n")
	return taken
}

// next returns a word, a brace or a semicolon, and "" at the end.
func (l *lexer) next() (token string, quoted bool, err error) {
	for {
		l.advance(len(l.rest) - len(strings.TrimLeft(l.rest, " \t\r\n")))
		switch {
		case l.rest == "":
			return "", false, nil
		case l.rest[0] == '#':
			l.advance(indexOrEnd(l.rest, "\n"))
		case strings.HasPrefix(l.rest, "/*"):
			end := strings.Index(l.rest, "*/")
			if end < 0 {
				return "", false, fmt.Errorf("line %d: the comment never ends", l.line)
			}
			l.advance(end + 2)
		case l.rest[0] == '"':
			return l.quoted()
		default:
			return l.advance(max(1, indexOrEnd(l.rest, " \t\r\n{};"))), false, nil
		}
	}
}

func (l *lexer) quoted() (token string, quoted bool, err error) {
	for i := 1; i < len(l.rest); i++ {
		switch l.rest[i] {
		case '\\':
			i++
		case '"':
			return l.advance(i + 1)[1:i], true, nil
		}
	}
	return "", false, fmt.Errorf("line %d: the quotation never ends", l.line)
}

func indexOrEnd(text, anyOf string) int {
	if i := strings.IndexAny(text, anyOf); i >= 0 {
		return i
	}
	return len(text)
}
