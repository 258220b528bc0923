package rtr

import (
	"encoding/binary"
	"fmt"

	"github.com/savc/savc/rpki/export"
)

type errorCode uint16

const (
	corruptData           errorCode = 0
	internalError         errorCode = 1
	noData                errorCode = 2
	unsupportedVersion    errorCode = 4
	unsupportedType       errorCode = 5
	unknownWithdrawal     errorCode = 6
	duplicateAnnouncement errorCode = 7
	unexpectedVersion     errorCode = 8
	badProviderList       errorCode = 9
	cacheShutdown         errorCode = 13
)

func (c errorCode) String() string {
	names := [...]string{
		"corrupt data", "an internal error", "no data available", "an invalid request", "an unsupported protocol version",
		"an unsupported PDU type", "the withdrawal of an unknown record", "a duplicate announcement", "an unexpected protocol version",
		"a bad list of providers", "a transport error", "an ordering error", "a restart", "a shutdown",
	}
	if int(c) < len(names) {
		return names[c]
	}
	return fmt.Sprintf("error %d", uint16(c))
}

var errNoPayloads = fmt.Errorf("the cache holds no payloads: %w", export.ErrNotReady)

// violation is a fault in what the cache sent. It is reported to the cache.
type violation struct {
	code errorCode
	text string
}

func violationf(code errorCode, format string, args ...any) error {
	return &violation{code, fmt.Sprintf(format, args...)}
}

func (v *violation) Error() string { return "bad answer from the cache: " + v.text }

// maxQuoted is how much of a faulty PDU goes back in a report.
const maxQuoted = 256

func (v *violation) report(version uint8, cause pdu) pdu {
	code := v.code
	if version == 0 && code == unexpectedVersion {
		// Version 0 has no such code.
		code = corruptData
	}
	var body []byte
	for _, part := range [][]byte{cause[:min(len(cause), maxQuoted)], []byte(v.text)} {
		body = append(binary.BigEndian.AppendUint32(body, uint32(len(part))), part...)
	}
	return newPDU(version, errorReport, uint16(code), body)
}

// refusal is an Error Report from the cache.
type refusal struct {
	version uint8
	code    errorCode
	text    string
}

// refusal leaves out the text of a report whose lengths are wrong.
func (p pdu) refusal() *refusal {
	r := &refusal{version: p.version(), code: errorCode(p.field())}
	if len(p) >= 16 && p.word(headerSize) <= uint32(len(p)-16) {
		r.text = string(p[16+p.word(headerSize):])
	}
	return r
}

func (r *refusal) Error() string {
	if r.text == "" {
		return fmt.Sprintf("the cache reports %s", r.code)
	}
	return fmt.Sprintf("the cache reports %s: %.200q", r.code, r.text)
}

func (r *refusal) Is(target error) bool { return r.code == noData && target == export.ErrNotReady }
