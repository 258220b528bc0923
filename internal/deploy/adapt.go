package deploy

import (
	"errors"
	"fmt"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/device"
	"github.com/savc/savc/vendors"
)

// adaptTo takes out of the plan what the router could hold only if savc changed
// more than its own objects, and proves the rest again. Failing instead would
// leave old filters on all the other interfaces.
func (p *push) adaptTo(running device.Running) (err error) {
	absent := false
	adapted := p.plan.WithoutBindings(func(port string, family acl.Family) bool {
		if running.Carries(port, family) {
			return false
		}
		absent = true
		p.warnf("not-configured", port, "the router has no such interface with %s, so it gets no %[1]s filter", family)
		return true
	})
	if len(adapted.Interfaces) == 0 {
		return errors.New("the router has none of the inventory's interfaces; check their names and the address")
	}
	for _, family := range acl.Families() {
		if adapted.Samples(family) && !running.CanSample(family) {
			adapted = adapted.WithoutSampling(family)
			p.warnf("no-sampling", "", "the router is not set up to sample %s, so those packets are only counted", family)
		}
	}
	if absent || len(adapted.Unsampled) > 0 {
		p.plan = adapted
		p.file, err = vendors.RenderProven(p.result, adapted)
	}
	return err
}

// checkOwnership refuses to displace an operator's filter.
func (p *push) checkOwnership(running *acl.Config) error {
	var taken []string
	for _, port := range p.plan.Interfaces {
		for _, binding := range port.Bindings {
			if bound := running.Interfaces[port.Name]; bound != nil && len(bound.Foreign[binding.Family]) > 0 {
				taken = append(taken, fmt.Sprintf("%s has your %s", port.Name, device.Quote(bound.Foreign[binding.Family][0])))
			}
		}
	}
	if len(taken) == 0 {
		return nil
	}
	return fmt.Errorf("%s; savc displaces no filter, so unbind it, or leave the interface or that family out of the inventory", strings.Join(taken, ", "))
}
