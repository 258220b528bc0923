package wire

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/savc/savc/routes"
	"github.com/savc/savc/rpki"
)

// attribute is a path attribute with and without its header; both are nil if it is absent.
type attribute struct{ whole, value []byte }

// attributes is the first of each type that savc reads, by type.
type attributes [bgp.BGP_ATTR_TYPE_AS4_AGGREGATOR + 1]attribute

func (a *attributes) split(data []byte) error {
	for c := (Cursor{Rest: data}); len(c.Rest) > 0; {
		start := c.Rest
		flags, kind, size := bgp.BGPAttrFlag(c.Uint8()), int(c.Uint8()), int(c.Uint8())
		if flags&bgp.BGP_ATTR_FLAG_EXTENDED_LENGTH != 0 {
			size = size<<8 | int(c.Uint8())
		}
		value := c.Bytes(size)
		if err := c.Err(); err != nil {
			return fmt.Errorf("attribute %d: %w", kind, err)
		}
		if kind < len(a) && a[kind].whole == nil {
			a[kind] = attribute{start[:len(start)-len(c.Rest)], value}
		}
	}
	return nil
}

// Dumped returns the path and the next hop in the attributes of a table dump's route.
func Dumped(data []byte, prefix netip.Prefix, twoByteAS bool) (routes.Path, netip.Addr, error) {
	var a attributes
	if err := a.split(data); err != nil {
		return routes.Path{}, netip.Addr{}, err
	}
	nextHop := nextHopIn(a[bgp.BGP_ATTR_TYPE_NEXT_HOP].value)
	if reach := a[bgp.BGP_ATTR_TYPE_MP_REACH_NLRI].value; len(reach) > 0 && (prefix.Addr().Is6() || !nextHop.IsValid()) {
		c := Cursor{Rest: reach}
		// RFC 6396, 4.3.4 keeps only the next hop, but Quagga and gobgpd write the family first.
		if int(reach[0]) != len(reach)-1 {
			c.Bytes(3)
		}
		if nextHop = nextHopIn(c.Bytes(int(c.Uint8()))); c.Err() != nil {
			return routes.Path{}, netip.Addr{}, fmt.Errorf("MP_REACH_NLRI: %w", c.Err())
		}
	}
	path, err := a.path(twoByteAS)
	return path, nextHop, err
}

// nextHopIn leaves out the link-local address that may follow a global one.
func nextHopIn(field []byte) netip.Addr {
	addr, _ := netip.AddrFromSlice(field[:min(len(field), 16)])
	return addr.Unmap()
}

func (a *attributes) path(twoByteAS bool) (routes.Path, error) {
	if a[bgp.BGP_ATTR_TYPE_AS_PATH].whole == nil {
		return routes.Path{}, nil
	}
	segments, err := Guard(func() ([]routes.Segment, error) {
		var path bgp.PathAttributeAsPath
		err := path.DecodeFromBytes(a[bgp.BGP_ATTR_TYPE_AS_PATH].whole, &bgp.MarshallingOption{Use2ByteAS: twoByteAS})
		return segmentsOf(path.Value), err
	})
	if err != nil {
		return routes.Path{}, fmt.Errorf("AS_PATH: %w", err)
	}
	if twoByteAS {
		segments = withAS4Path(segments, a.as4Path())
	}
	return routes.NewPath(segments...), nil
}

func segmentsOf[P bgp.AsPathParamInterface](params []P) []routes.Segment {
	segments := make([]routes.Segment, len(params))
	for i, param := range params {
		numbers := param.GetAS()
		segments[i] = routes.Segment{Kind: routes.SegmentKind(param.GetType()), ASNs: make([]rpki.ASN, len(numbers))}
		for n, number := range numbers {
			segments[i].ASNs[n] = rpki.ASN(number)
		}
	}
	return segments
}

// as4Path returns the AS4_PATH, unless RFC 6793 has it ignored: if it is malformed,
// or an old speaker has aggregated the route since it was written.
func (a *attributes) as4Path() []routes.Segment {
	aggregator := Cursor{Rest: a[bgp.BGP_ATTR_TYPE_AGGREGATOR].value}
	outdated := len(aggregator.Rest) > 0 && a[bgp.BGP_ATTR_TYPE_AS4_AGGREGATOR].whole != nil && aggregator.Uint16() != bgp.AS_TRANS
	if outdated || a[bgp.BGP_ATTR_TYPE_AS4_PATH].whole == nil {
		return nil
	}
	segments, err := Guard(func() ([]routes.Segment, error) {
		var path bgp.PathAttributeAs4Path
		err := path.DecodeFromBytes(a[bgp.BGP_ATTR_TYPE_AS4_PATH].whole)
		return segmentsOf(path.Value), err
	})
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(segments, func(s routes.Segment) bool { return length(s) == 0 })
}

// withAS4Path puts the AS4_PATH in the place of the path's end (RFC 6793, 4.2.3).
func withAS4Path(path, as4 []routes.Segment) []routes.Segment {
	leading := length(path...) - length(as4...)
	if len(as4) == 0 || leading < 0 {
		return path
	}
	var merged []routes.Segment
	for _, segment := range path {
		if length(segment) > leading {
			merged = append(merged, routes.Segment{Kind: segment.Kind, ASNs: segment.ASNs[:leading]})
			break
		}
		merged, leading = append(merged, segment), leading-length(segment)
	}
	return append(merged, as4...)
}

// length counts as route selection does: a set as one AS, a confederation as none.
func length(segments ...routes.Segment) (count int) {
	for _, segment := range segments {
		switch segment.Kind {
		case routes.Sequence:
			count += len(segment.ASNs)
		case routes.Set:
			count++
		}
	}
	return count
}
