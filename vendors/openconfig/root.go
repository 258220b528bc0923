package openconfig

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/savc/savc/internal/capture"
)

// documentStart matches a line that opens a JSON object, or a list of them. A
// prompt such as "{master:0}" does not.
var documentStart = regexp.MustCompile(`(?m)^[ \t]*(\[\s*)?\{\s*["}]`)

// rootOf finds the top of the configuration in a text that may also hold prompts,
// or the wrapping of a tool. bare reports that it holds neither.
func rootOf(text []byte) (top node, bare bool, err error) {
	if !bytes.HasPrefix(text, []byte("{")) || bytes.ContainsAny(text, "\x00\x1b\b\r") {
		text = []byte(capture.Clean(text))
	}
	start := documentStart.FindIndex(text)
	if start == nil {
		return top, false, errors.New("it holds no JSON object")
	}
	// A description may be in any code page.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(text[start[0]:]), jsontext.AllowInvalidUTF8(true))
	if err := json.UnmarshalDecode(decoder, &top.value); err != nil {
		return top, false, locate(err, text, start[0])
	}
	before, after := text[:start[0]], text[start[0]+int(decoder.InputOffset()):]
	if documentStart.Match(after) {
		return top, false, errors.New("it holds more than one JSON document")
	}
	inner := unwrap(top)
	if inner.value != nil {
		return inner, false, nil
	}
	return top, len(bytes.TrimSpace(before))+len(bytes.TrimSpace(after)) == 0, nil
}

func locate(err error, text []byte, start int) error {
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the JSON is cut off")
	case ok:
		return fmt.Errorf("line %d: not valid JSON: %w", 1+bytes.Count(text[:start+int(syntax.ByteOffset)], []byte("\n")), syntax.Err)
	}
	return err
}

// unwrap returns the root in a document of RESTCONF, Junos or gnmic, or in one that
// starts inside /acl. It returns an empty node for any other.
func unwrap(top node) node {
	for _, wrapper := range []string{"data", "configuration"} {
		if inner := top.at(wrapper); inner.members() != nil {
			return inner
		}
	}
	if top.at("acl-sets").value != nil {
		return node{map[string]any{"acl": top.value}}
	}
	if top.members() != nil {
		return node{}
	}
	root := map[string]any{}
	for _, notification := range top.items() {
		for _, update := range notification.at("updates").items() {
			for path, value := range update.at("values").members() {
				graft(root, strings.Trim(path, "/"), value)
			}
		}
	}
	return node{root}
}

// graft puts a value that gnmic printed in its place.
func graft(root map[string]any, path string, value any) {
	if path == "" {
		for name, member := range (node{value}).members() {
			root[unqualified(name)] = member
		}
		return
	}
	step, rest, _ := strings.Cut(path, "/")
	below, _ := root[unqualified(step)].(map[string]any)
	if below == nil {
		below = map[string]any{}
		root[unqualified(step)] = below
	}
	graft(below, rest, value)
}
