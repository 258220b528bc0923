package export

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/savc/savc/rpki"
)

// Encode writes a set in the form that [Decode] reads, one record a line.
func Encode(w io.Writer, set *rpki.Set) error {
	out := bufio.NewWriterSize(w, 64<<10)
	metadata := struct {
		Built time.Time `json:"buildtime,omitzero"`
		ROAs  int       `json:"uniquevrps"`
	}{set.Built.UTC(), len(set.ROAs)}
	text, err := json.Marshal(metadata)
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(out, "{\n  \"metadata\": %s", text) // Flush returns the error
	if err := errors.Join(
		writeList(out, "roas", set.ROAs, roaRecord), writeList(out, "aspas", set.ASPAs, aspaRecord),
		writeList(out, "toas", set.TOAs, toaRecord), writeList(out, "soas", set.SOAs, soaRecord),
	); err != nil {
		return err
	}
	_, _ = out.WriteString("\n}\n")
	return out.Flush()
}

func writeList[T any](out *bufio.Writer, name string, items []T, record func(T) any) error {
	_, _ = fmt.Fprintf(out, ",\n  %q: [", name)
	separator, closing := "\n    ", "]"
	for _, item := range items {
		text, err := json.Marshal(record(item))
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		_, _ = out.Write(text)
		separator, closing = ",\n    ", "\n  ]"
	}
	_, err := out.WriteString(closing)
	return err
}

func roaRecord(roa rpki.ROA) any {
	return struct {
		ASN         rpki.ASN     `json:"asn"`
		Prefix      netip.Prefix `json:"prefix"`
		MaxLength   int          `json:"maxLength"`
		TrustAnchor string       `json:"ta,omitempty"`
		Expires     int64        `json:"expires,omitempty"`
	}{roa.ASN, roa.Prefix, roa.Longest(), roa.TrustAnchor, roa.Expires}
}

func aspaRecord(aspa rpki.ASPA) any {
	return struct {
		Customer  rpki.ASN   `json:"customer_asid"`
		Providers []rpki.ASN `json:"providers"`
		Expires   int64      `json:"expires,omitempty"`
	}{aspa.Customer, append([]rpki.ASN{}, aspa.Providers...), aspa.Expires}
}

type period struct {
	NotBefore time.Time `json:"not_before,omitzero"`
	Expires   time.Time `json:"expires,omitzero"`
}

func toaRecord(toa rpki.TOA) any {
	return struct {
		ASNs     []rpki.ASN     `json:"asns"`
		Prefixes []netip.Prefix `json:"prefixes"`
		period
	}{toa.ASNs, toa.Prefixes, period{toa.NotBefore.UTC(), toa.Expires.UTC()}}
}

func soaRecord(soa rpki.SOA) any {
	return struct {
		Subscriber   rpki.ASN       `json:"subscriber"`
		Provider     rpki.ASN       `json:"provider"`
		Predecessors []rpki.ASN     `json:"predecessors"`
		Destinations []netip.Prefix `json:"destinations,omitempty"`
		period
	}{soa.Subscriber, soa.Provider, soa.Predecessors, soa.Destinations, period{soa.NotBefore.UTC(), soa.Expires.UTC()}}
}
