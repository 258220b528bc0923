package junos

// A braceParser reads the input of "load merge" and "load replace".
type braceParser struct {
	cursor
	// replace says whether "replace:" tags act. A merge reads past them.
	replace bool
	edits   []edit
	errs    []*syntaxError
}

// parseBraces skips each bad statement, with its block, and keeps the rest.
func parseBraces(text string, replace bool) ([]edit, []*syntaxError) {
	p := braceParser{cursor: cursor{tokens: lex(text)}, replace: replace}
	for p.statements(nil); !p.done(); p.statements(nil) {
		p.errs = append(p.errs, p.fail()) // a brace that closes nothing
		p.next++
	}
	return p.edits, p.errs
}

// statements reads up to the brace that closes the block, or the end.
func (p *braceParser) statements(base path) {
	for !p.done() && p.tokens[p.next].mark != '}' {
		p.statement(base)
	}
}

func (p *braceParser) statement(base path) {
	tagged := p.accept("replace:")
	paths, err := p.head(base)
	if err != nil {
		p.errs = append(p.errs, err)
		p.skipStatement()
		return
	}
	if tagged && p.replace {
		p.edits = append(p.edits, edit{operation: opEmpty, path: taggedPart(paths[0], len(base))})
	}
	p.edits = append(p.edits, setEdits(paths)...)
	if p.accept(";") {
		return
	}
	p.next++
	p.statements(paths[len(paths)-1])
	if !p.accept("}") {
		p.errs = append(p.errs, p.fail())
	}
}

// head reads a statement's words and stops at the semicolon or opening brace that must follow.
func (p *braceParser) head(base path) ([]path, *syntaxError) {
	start := p.next
	for !p.done() && !endsHead(p.tokens[p.next]) {
		p.next++
	}
	if p.next == start || p.done() || p.tokens[p.next].mark == '}' {
		return nil, p.fail()
	}
	words := cursor{tokens: p.tokens[start:p.next]}
	paths, err := words.assignments(base)
	if err == nil && p.tokens[p.next].mark == '{' && len(paths[len(paths)-1].rule().children) == 0 {
		err = p.fail()
	}
	return paths, err
}

func endsHead(t token) bool { return t.mark == ';' || t.mark == '{' || t.mark == '}' }

// skipStatement passes the semicolon or the whole block at which head stopped.
func (p *braceParser) skipStatement() {
	if p.accept(";") || !p.accept("{") {
		return
	}
	for depth := 1; depth > 0 && !p.done(); p.next++ {
		switch p.tokens[p.next].mark {
		case '{':
			depth++
		case '}':
			depth--
		}
	}
}

// taggedPart returns the statement that a tag at the depth stands before: "then" of "then accept",
// but all of "family inet".
func taggedPart(p path, depth int) path {
	if p[depth].rule.joined && depth+1 < len(p) {
		depth++
	}
	return p[:depth+1]
}
