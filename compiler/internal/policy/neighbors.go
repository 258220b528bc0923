package policy

import (
	"net/netip"
	"slices"

	"github.com/savc/savc/inventory"
	"github.com/savc/savc/routes"
	"github.com/savc/savc/rpki"
)

// entrance is where a route came in.
type entrance struct {
	peer    routes.Peer
	nextHop netip.Addr
}

func entranceOf(route routes.Route) entrance { return entrance{route.Peer, route.NextHop} }

// sighting is an AS at the start of a path.
type sighting struct {
	*entrance
	asn rpki.ASN
	// second is set for the AS after a peer that names another's next hop.
	second bool
}

func (x *Index) eachSighting(at *entrance, hops [][]rpki.ASN, visit func(sighting)) {
	// A link-local address could be on any link.
	if len(hops) == 0 || !at.nextHop.IsValid() || at.nextHop.Is6() && at.nextHop.IsLinkLocalUnicast() {
		return
	}
	each := func(hop []rpki.ASN, second bool) {
		for _, asn := range hop {
			if asn != 0 && asn != x.localAS {
				visit(sighting{at, asn, second})
			}
		}
	}
	each(hops[0], false)
	if len(hops) > 1 && at.nextHop != at.peer.Address && at.peer.ASN != x.localAS && slices.Contains(hops[0], at.peer.ASN) {
		each(hops[1], true)
	}
}

// isOn reports whether the AS is at the other end of a router's interface. The
// second AS is if the first is a route server on the link that adds its number.
func (s sighting) isOn(router string, port *inventory.Interface) bool {
	return slices.ContainsFunc(port.Subnets, func(subnet netip.Prefix) bool {
		return subnet.Contains(s.nextHop) && (s.peer.Router == router || !slices.Contains(port.ReusedSubnets, subnet))
	}) && (!s.second || slices.ContainsFunc(port.Subnets, func(subnet netip.Prefix) bool { return subnet.Contains(s.peer.Address) }))
}

// NeighborsOf returns the ASes whose routes have a next hop on an interface, ascending.
// Any route will do: a provider may send only a default.
func (x *Index) NeighborsOf(router string, port *inventory.Interface) (neighbors []rpki.ASN) {
	for _, subnet := range port.Subnets {
		first, _ := slices.BinarySearchFunc(x.byNextHop, subnet.Addr(), func(s sighting, addr netip.Addr) int { return s.nextHop.Compare(addr) })
		for _, s := range x.byNextHop[first:] {
			if !subnet.Contains(s.nextHop) {
				break
			}
			if s.isOn(router, port) {
				neighbors = append(neighbors, s.asn)
			}
		}
	}
	slices.Sort(neighbors)
	return slices.Compact(neighbors)
}
