package compiler

import (
	"github.com/savc/savc/compiler/internal/policy"
	"github.com/savc/savc/inventory"
)

// lenientOf returns the network as the lenient payloads describe it, or nil.
func lenientOf(net *network, in Input) *network {
	if in.Lenient == nil {
		return nil
	}
	other := *net
	other.index = policy.NewIndex(in.Lenient, in.Inventory.LocalAS, in.Inventory.LocalPrefixes, in.Now)
	return &other
}

// relax makes the demands of one interface no stricter than the lenient payloads would.
func (j *routerJob) relax(demands []*demand) {
	if j.lenient == nil || len(demands) == 0 {
		return
	}
	port := demands[0].port
	other := &routerJob{network: j.lenient, Router: j.Router}
	var cone *policy.Cone
	if port.Mode == inventory.Allowlist {
		cone = other.index.ConeOf(port)
	}
	for _, d := range demands {
		invalid, _ := other.inForce(port, cone, d.family)
		if invalid = j.capabilitiesOn(port).soften(invalid); invalid.Compare(d.invalid) > 0 {
			invalid = d.invalid
		}
		d.exact = d.exact.Meet(other.index.FilterOf(port, cone, d.family, invalid, d.spoofed))
	}
}
