// Package jsonfmt lays out JSON for people: one record a line, so that a filter
// of 4,000 entries is 4,000 lines to read, search and compare.
package jsonfmt

import (
	"bytes"
	"encoding/json"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Marshal encodes a value and lays it out.
func Marshal(value any) ([]byte, error) {
	compact, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	return Indent(compact)
}

// Indent lays out compact JSON. An item of an array stays on one line unless it
// holds an array of objects.
func Indent(compact []byte) ([]byte, error) {
	var out bytes.Buffer
	out.Grow(len(compact) + len(compact)/4)
	err := indent(&out, compact, 0, false)
	out.WriteByte('\n')
	return out.Bytes(), err
}

func indent(out *bytes.Buffer, value jsontext.Value, depth int, isItem bool) error {
	kind := value.Kind()
	container := (kind == '{' || kind == '[') && len(value) > 2
	if !container || (isItem || kind == '[') && !bytes.Contains(value, []byte("[{")) {
		out.Write(value)
		return nil
	}
	// Given a bytes.Buffer, the decoder reads in place.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(value))
	if _, err := decoder.ReadToken(); err != nil {
		return err
	}
	closing := value[len(value)-1]
	margin := "\n" + strings.Repeat("  ", depth+1)
	for separator := value[0]; decoder.PeekKind() != jsontext.Kind(closing); separator = ',' {
		out.WriteByte(separator)
		out.WriteString(margin)
		if kind == '{' {
			name, err := decoder.ReadValue()
			if err != nil {
				return err
			}
			out.Write(name)
			out.WriteString(": ")
		}
		child, err := decoder.ReadValue()
		if err == nil {
			err = indent(out, child, depth+1, kind == '[')
		}
		if err != nil {
			return err
		}
	}
	out.WriteString(margin[:len(margin)-2])
	out.WriteByte(closing)
	return nil
}
