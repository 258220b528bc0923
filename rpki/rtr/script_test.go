package rtr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/savc/savc/rpki"
)

// wire is the cache's end of a connection. It writes PDUs without the client's code.
type wire struct {
	t       *testing.T
	conn    net.Conn
	version byte
	session uint16
}

// scripted returns a cache that plays one script for each connection, and then refuses more.
func scripted(t *testing.T, scripts ...func(*wire)) cache {
	t.Cleanup(func() {
		if len(scripts) > 0 {
			t.Errorf("%d connections were never made", len(scripts))
		}
	})
	return cache{maxRecords: 20, dial: func(context.Context) (net.Conn, error) {
		if len(scripts) == 0 {
			return nil, errors.New("connection refused")
		}
		ours, theirs := net.Pipe()
		script := scripts[0]
		scripts = scripts[1:]
		go func() {
			defer theirs.Close()
			script(&wire{t, theirs, 2, 7})
		}()
		return ours, nil
	}}
}

func words(values ...uint32) (text []byte) {
	for _, value := range values {
		text = binary.BigEndian.AppendUint32(text, value)
	}
	return text
}

func (w *wire) pdu(kind byte, field uint16, body ...byte) []byte {
	return slices.Concat([]byte{w.version, kind, byte(field >> 8), byte(field)}, words(uint32(8+len(body))), body)
}

func (w *wire) roa(flags byte, text string, asn uint32) []byte {
	prefix := netip.MustParsePrefix(text)
	body := slices.Concat([]byte{flags, byte(prefix.Bits()), byte(prefix.Bits()), 0}, prefix.Addr().AsSlice(), words(asn))
	if prefix.Addr().Is4() {
		return w.pdu(4, 0, body...)
	}
	return w.pdu(6, 0, body...)
}

func (w *wire) aspa(flags uint16, asns ...uint32) []byte {
	return w.pdu(11, flags<<8, words(asns...)...)
}

func (w *wire) notify(serial uint32) []byte { return w.pdu(0, w.session, words(serial)...) }

func (w *wire) failure(code uint16, text string) []byte {
	return w.pdu(10, code, append(words(0, uint32(len(text))), text...)...)
}

// end sets the intervals to 100 s for a refresh, 20 s for a retry and 900 s for expiry.
func (w *wire) end(serial uint32) []byte {
	if w.version == 0 {
		return w.pdu(7, w.session, words(serial)...)
	}
	return w.pdu(7, w.session, words(serial, 100, 20, 900)...)
}

func (w *wire) send(pdus ...[]byte) { _, _ = w.conn.Write(slices.Concat(pdus...)) }

func (w *wire) begin(payloads ...[]byte) { w.send(w.pdu(3, w.session), slices.Concat(payloads...)) }

func (w *wire) answer(serial uint32, payloads ...[]byte) { w.begin(append(payloads, w.end(serial))...) }

// expect reads a PDU that must start as want does, the length aside.
func (w *wire) expect(want []byte) {
	got := make([]byte, 1000)
	n, _ := w.conn.Read(got)
	if n < len(want) || !slices.Equal(got[:4], want[:4]) || !slices.Equal(got[8:len(want)], want[8:]) || int(got[6])<<8+int(got[7]) != n {
		w.t.Errorf("the cache got % x, want % x", got[:n], want)
	}
}

func (w *wire) expectReset(version byte) {
	w.version = version
	w.expect(w.pdu(2, 0))
}

func (w *wire) expectSerial(serial uint32) { w.expect(w.pdu(1, w.session, words(serial)...)) }

func (w *wire) expectError(code uint16) { w.expect(w.pdu(10, code)) }

// idle keeps the connection until the client closes it.
func (w *wire) idle() { _, _ = io.Copy(io.Discard, w.conn) }

// at checks the time since the test began, on the clock of package synctest.
func (w *wire) at(want time.Duration) {
	if got := time.Since(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)); got != want {
		w.t.Errorf("the client came after %s, want %s", got, want)
	}
}

func describe(set *rpki.Set, err error) string {
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, roa := range set.ROAs {
		parts = append(parts, fmt.Sprint(roa.Prefix, " ", roa.ASN))
	}
	for _, aspa := range set.ASPAs {
		parts = append(parts, fmt.Sprint(aspa.Customer, aspa.Providers))
	}
	return strings.Join(parts, ", ")
}
