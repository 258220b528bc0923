// Package export reads the payloads that a relying party exports: rpki-client's
// JSON, extended with the arrays "toas" and "soas".
//
// An export is taken whole or not at all. Skipping a bad record could leave a
// prefix out of an allowlist and drop its traffic.
package export

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/savc/savc/rpki"
)

// maxBytes bounds an export after decompression. The global one has 75 MB.
const maxBytes = 4 << 30

// Decode reads an export. It recognizes gzip, bzip2 and byte-order marks by
// content. An error names the line and the record.
func Decode(r io.Reader) (*rpki.Set, error) {
	text, err := decompress(r)
	if err != nil {
		return nil, err
	}
	text = transform.NewReader(text, unicode.BOMOverride(encoding.Nop.NewDecoder()))
	return decodeDocument(newScanner(&boundedReader{text, maxBytes}))
}

func decompress(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	magic, err := buffered.Peek(3)
	switch {
	case len(magic) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("the export has no content; is the relying party still starting?")
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case bytes.HasPrefix(magic, []byte{0x1f, 0x8b}):
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("gzip header: %w", err)
		}
		return unzipped, nil
	case bytes.HasPrefix(magic, []byte("BZh")):
		return bzip2.NewReader(buffered), nil
	}
	return buffered, nil
}

// boundedReader fails past its limit, where io.LimitReader would feign the end.
type boundedReader struct {
	io.Reader
	left int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, fmt.Errorf("the export is larger than %d GiB", maxBytes>>30)
	}
	return n, err
}
