package compiler

import (
	"reflect"
	"slices"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler/internal/policy"
)

// Unchanged reports whether a router has the same settings, exact policy and
// entries as in the input's Previous, so that a text which was proven then is so
// now. The entries' times may differ, but a router with timers never counts.
func (r *Result) Unchanged(router string) bool {
	j := r.routers[router]
	return j != nil && j.reused[acl.IPv4] && j.reused[acl.IPv6] && !j.capabilities.Timers
}

// isSetUpAs reports whether two jobs have the same settings, and so demands that pair up.
func (j *routerJob) isSetUpAs(earlier *routerJob) bool {
	return earlier != nil && j.capabilities == earlier.capabilities && reflect.DeepEqual(j.Router, earlier.Router)
}

// policyOf returns the policy of a family's demand. The job may be nil.
func (j *routerJob) policyOf(family acl.Family, demand int) *policy.Filter {
	if j == nil {
		return nil
	}
	return j.demands[family][demand].exact
}

// takeOver returns an earlier job's fitting, if the fitter would be asked the same
// again. The copy refers to nothing else of that job.
func (j *routerJob) takeOver(earlier *routerJob, family acl.Family) (*fitting, bool) {
	if earlier == nil || !slices.EqualFunc(j.demands[family], earlier.demands[family], (*demand).asksAs) ||
		// The cap on filters lets one family regroup the other.
		!slices.EqualFunc(j.groups[family], earlier.groups[family], (*group).isAs) {
		return nil, false
	}
	heirs := map[*demand]*demand{}
	for i, d := range earlier.demands[family] {
		heirs[d] = j.demands[family][i]
	}
	f := *earlier.fittings[family]
	f.groups = slices.Clone(f.groups)
	for i, g := range f.groups {
		f.groups[i].group = &group{classes: g.classes}
		for _, member := range g.members {
			f.groups[i].members = append(f.groups[i].members, heirs[member])
		}
	}
	return &f, true
}

// filtersFrom returns an earlier job's filters, if its fitting is taken over and the
// entries would get the same times too.
func (j *routerJob) filtersFrom(earlier *routerJob, family acl.Family) []*Filter {
	timedAs := func(a, b *demand) bool { return a.port.BlockCone == b.port.BlockCone && a.exact.TimedAs(b.exact) }
	if j.reused[family] && j.freshness.staleAt.Equal(earlier.freshness.staleAt) && slices.EqualFunc(j.demands[family], earlier.demands[family], timedAs) {
		return earlier.filters[family]
	}
	return nil
}

func (d *demand) asksAs(other *demand) bool {
	return d.spoofed == other.spoofed && d.exact.Spoofed.Equal(other.exact.Spoofed) && d.exact.Classes.Equal(other.exact.Classes)
}

func (g *group) isAs(other *group) bool {
	samePort := func(a, b *demand) bool { return a.port.Name == b.port.Name }
	return slices.EqualFunc(g.members, other.members, samePort) && g.classes.Equal(other.classes)
}
