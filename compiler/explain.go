package compiler

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler/evidence"
	"github.com/savc/savc/compiler/internal/policy"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/inventory"
)

// Packet is a packet that arrives on an interface.
type Packet struct {
	Router      string     `json:"router"`
	Interface   string     `json:"interface"`
	Source      netip.Addr `json:"source"`
	Destination netip.Addr `json:"destination,omitzero"`
}

// AnyDestination returns a destination that stands for all those that no SOA names.
func (r *Result) AnyDestination(family acl.Family) netip.Addr {
	return r.network.index.UnnamedDestination(family)
}

// Explain returns what the exact policy does with a packet, and why.
func (r *Result) Explain(packet Packet) (*evidence.Case, error) {
	job := r.routers[packet.Router]
	if job == nil {
		return nil, fmt.Errorf("router %s is not in the plan", packet.Router)
	}
	listed := slices.IndexFunc(job.Interfaces, func(port inventory.Interface) bool { return port.Name == packet.Interface })
	if listed < 0 {
		return nil, fmt.Errorf("router %s has no interface %q", packet.Router, packet.Interface)
	}
	family := acl.FamilyOf(packet.Source)
	if !packet.Source.IsValid() || !packet.Destination.IsValid() || acl.FamilyOf(packet.Destination) != family {
		return nil, fmt.Errorf("a packet cannot go from %s to %s", packet.Source, packet.Destination)
	}
	inquiry := policy.Inquiry{
		Index: r.network.index, LocalPrefixes: r.input.Inventory.LocalPrefixes,
		Port: &job.Interfaces[listed], Source: packet.Source, Destination: packet.Destination,
	}
	for _, source := range r.input.Sources {
		inquiry.Sets = append(inquiry.Sets, policy.NamedSet{Name: source.Name, Set: source.Payloads})
	}
	slices.SortStableFunc(inquiry.Sets, func(a, b policy.NamedSet) int { return strings.Compare(a.Name, b.Name) })

	c := &evidence.Case{Exempt: inquiry.Exemption(), List: inquiry.List(), SOA: inquiry.SOA()}
	at := slices.IndexFunc(job.demands[family], func(d *demand) bool { return d.port.Name == packet.Interface })
	if at < 0 {
		c.Softened = []string{fmt.Sprintf("%s is not among the interface's families, so it has no filter", family)}
		return c, nil
	}
	d := job.demands[family][at]
	c.Exact = d.exact.Classes.At(packet.Source, packet.Destination)
	if c.Exempt == nil {
		c.Until = job.until([]*demand{d}, c.Exact, ipspace.FromPrefixes(family, netip.PrefixFrom(packet.Source, family.Bits()))).UTC()
		c.Softened = job.softening(d, c)
	}
	return c, nil
}

// softening says why a condemned packet gets less than the inventory asks for.
func (j *routerJob) softening(d *demand, c *evidence.Case) (reasons []string) {
	doubt := map[bool]string{true: "a source is stale", false: "the sources are empty"}[j.freshness.stale]
	doubtful := j.freshness.stale || j.freshness.empty
	lacks := func(asked acl.Treatment) {
		if _, message := j.capabilitiesOn(d.port).shortfall(asked); message != "" && !slices.Contains(reasons, j.platformOn(d.port)+" "+message) {
			reasons = append(reasons, j.platformOn(d.port)+" "+message)
		}
	}
	switch fellBack := d.invalid != j.capabilitiesOn(d.port).soften(d.port.Invalid); {
	case c.List.Valid:
	case fellBack && doubtful:
		reasons = append(reasons, doubt+", so the allowlist only monitors")
	case fellBack:
		reasons = append(reasons, fmt.Sprintf("the cone has no %s prefix, so the allowlist only monitors", d.family))
	default:
		lacks(d.port.Invalid)
	}
	switch {
	case c.SOA.Outcome != evidence.Spoofed:
	case doubtful:
		reasons = append(reasons, doubt+", so the SOA rules are withdrawn")
	default:
		lacks(d.port.Spoofed)
	}
	return reasons
}
