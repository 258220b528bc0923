package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/savc/savc/rpki"
)

// scanner reads JSON values from a stream. It keeps its first error, with the
// place, and returns zero values from then on, so records read as plain lists
// of fields.
type scanner struct {
	json  *jsontext.Decoder
	input *lineCounter
	err   error
	names map[string]string
}

func newScanner(r io.Reader) *scanner {
	input := &lineCounter{Reader: r}
	return &scanner{json: jsontext.NewDecoder(input), input: input, names: map[string]string{}}
}

type lineCounter struct {
	io.Reader
	newlines int
	ended    bool
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.newlines += bytes.Count(p[:n], []byte("\n"))
	c.ended = errors.Is(err, io.EOF)
	return n, err
}

func (s *scanner) failf(format string, args ...any) { s.fail(fmt.Errorf(format, args...)) }

func (s *scanner) fail(err error) {
	if s.err != nil || err == nil {
		return
	}
	pointer, unread := s.json.StackPointer(), s.json.UnreadBuffer()
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		pointer, err = syntax.JSONPointer, syntax.Err
		unread = unread[min(len(unread), max(0, int(syntax.ByteOffset-s.json.InputOffset()))):]
	}
	// A number that is cut off is still a number, only a wrong one.
	cutInNumber := s.input.ended && len(s.json.UnreadBuffer()) == 0 && s.json.StackDepth() > 0
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || cutInNumber {
		err, unread = errors.New("the export is cut off here"), nil
	}
	line := 1 + s.input.newlines - bytes.Count(unread, []byte("\n"))
	s.err = fmt.Errorf("line %d%s: %w", line, describe(pointer), err)
}

// describe spells a JSON pointer as ", roas[7].prefix".
func describe(pointer jsontext.Pointer) string {
	path := ""
	for token := range pointer.Tokens() {
		quoted := strconv.Quote(token)
		if _, err := strconv.Atoi(token); err == nil {
			path += "[" + token + "]"
		} else {
			path += "." + quoted[1:len(quoted)-1]
		}
	}
	if path == "" {
		return ""
	}
	return ", " + path[1:]
}

func (s *scanner) token() jsontext.Token {
	if s.err != nil {
		return jsontext.Token{}
	}
	token, err := s.json.ReadToken()
	s.fail(err)
	return token
}

func (s *scanner) more(closing jsontext.Kind) bool {
	return s.err == nil && s.json.PeekKind() != closing
}

// object calls member for each member that is not null, which must read the
// value. The name is valid until then.
func (s *scanner) object(member func(name []byte)) {
	if s.token().Kind() != '{' {
		s.failf("expected a JSON object, as rpki-client writes with -j")
	}
	var buffer [32]byte
	for s.more('}') {
		name := append(buffer[:0], s.scalar()...)
		if s.err != nil || s.json.PeekKind() == 'n' {
			s.skip()
			continue
		}
		member(name)
	}
	s.token()
}

func (s *scanner) skip() {
	if s.err == nil {
		s.fail(s.json.SkipValue())
	}
}

// list appends the items of an array to items.
func list[T any](s *scanner, items []T, item func(*scanner) T) []T {
	if s.token().Kind() != '[' {
		s.failf("expected an array")
	}
	for s.more(']') {
		items = append(items, item(s))
	}
	s.token()
	return items
}

// scalar returns the text of a string or number. It is valid until the next read.
func (s *scanner) scalar() []byte {
	if s.err != nil {
		return nil
	}
	value, err := s.json.ReadValue()
	switch {
	case err != nil:
		s.fail(err)
		return nil
	case value.Kind() == '0':
		return value
	case value.Kind() != '"':
		s.failf("expected a string or a number")
		return nil
	case bytes.IndexByte(value, '\\') < 0:
		return value[1 : len(value)-1]
	}
	text, err := jsontext.AppendUnquote(nil, value)
	s.fail(err)
	return text
}

// name returns a text that many records repeat, and stores it once.
func (s *scanner) name() string {
	text := s.scalar()
	name, known := s.names[string(text)]
	if !known {
		name = string(text)
		s.names[name] = name
	}
	return name
}

func (s *scanner) asn() rpki.ASN {
	asn, err := rpki.ParseASN(string(s.scalar()))
	s.fail(err)
	return asn
}

func (s *scanner) prefix() netip.Prefix {
	prefix, err := rpki.ParsePrefix(string(s.scalar()))
	s.fail(err)
	return prefix
}

func (s *scanner) count() int {
	text := s.scalar()
	n, err := strconv.ParseUint(string(text), 10, 31)
	if err != nil {
		s.failf("%.60q is not a whole number", text)
	}
	return int(n)
}

// lastSecond is the end of the year 9999. A later time is in milliseconds.
const lastSecond = 253402300799

func (s *scanner) time() time.Time {
	text := s.scalar()
	if seconds, err := strconv.ParseUint(string(text), 10, 63); err == nil && seconds <= lastSecond {
		return time.Unix(int64(seconds), 0).UTC()
	}
	// RFC 3339 allows a space for the T, and strftime writes offsets without a colon.
	spelled := strings.Replace(string(text), " ", "T", 1)
	at, err := time.Parse(time.RFC3339, spelled)
	if err != nil {
		at, err = time.Parse("2006-01-02T15:04:05-0700", spelled)
	}
	// The zero time stands for "never", which the year 1 must not become.
	if err != nil || at.Unix() < 0 || at.Unix() > lastSecond {
		s.failf("%.60q is not a time; write Unix seconds or RFC 3339, like 2026-01-01T00:00:00Z", text)
	}
	return at.UTC()
}
