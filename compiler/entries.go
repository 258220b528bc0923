package compiler

import (
	"slices"
	"time"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/compiler/internal/fit"
	"github.com/savc/savc/compiler/internal/policy"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/inventory"
)

// filterOf writes out a group's solved parts. The filter has no name yet.
func (j *routerJob) filterOf(family acl.Family, g fittedGroup) *Filter {
	filter := &Filter{Family: family}
	for _, p := range g.parts {
		destinations := p.destinations.Prefixes(family)
		for _, list := range [][]fit.Entry{p.solution.Separate, p.solution.Main} {
			for i, decided := range decidedBy(list) {
				entry := Entry{Source: list[i].Prefix, Destinations: destinations, Treatment: p.treatments[list[i].Level]}
				until := j.until(g.members, entry.Treatment, decided)
				entry.Until, j.nextChange = timeOrNever(until), policy.Sooner(j.nextChange, until)
				if j.keptApart(entry.Treatment) {
					filter.Limits = append(filter.Limits, entry)
				} else {
					filter.Entries = append(filter.Entries, entry)
				}
			}
		}
	}
	slices.SortStableFunc(filter.Limits, func(a, b Entry) int { return b.Compare(a.Treatment) })
	return filter
}

// decidedBy returns, for each entry, the sources that no more specific entry takes.
func decidedBy(list []fit.Entry) []ipspace.Set {
	decided := make([]ipspace.Set, len(list))
	var earlier ipspace.Set // the entries so far, less those inside others
	for i, entry := range list {
		own := ipspace.RangeOf(entry.Prefix)
		inside := earlier.From(own.First)
		decided[i] = ipspace.Set{own}.Minus(inside)
		earlier = append(earlier[:len(earlier)-len(inside)], own)
	}
	return decided
}

// until returns when the clock may first change what an entry should do.
func (j *routerJob) until(members []*demand, treatment acl.Treatment, sources ipspace.Set) (first time.Time) {
	for _, member := range members {
		for _, r := range sources {
			first = policy.Sooner(first, member.exact.Until(r))
		}
		enforcesAllowlist := member.port.Mode == inventory.Allowlist && treatment.Action > acl.Monitor
		blocksCone := member.port.BlockCone && treatment.Action != acl.Pass
		enforcesSOA := treatment.Action != acl.Pass && slices.ContainsFunc(sources, member.exact.Spoofed.Overlaps)
		if enforcesAllowlist || blocksCone || enforcesSOA {
			first = policy.Sooner(first, j.freshness.staleAt)
		}
	}
	return first
}

// absorb reports whether two filters have the same entries. If so, f takes over
// the earlier of each pair of times.
func (f *Filter) absorb(other *Filter) bool {
	same := func(a, b Entry) bool {
		return a.Source == b.Source && a.Treatment == b.Treatment && slices.Equal(a.Destinations, b.Destinations)
	}
	if !slices.EqualFunc(f.Entries, other.Entries, same) || !slices.EqualFunc(f.Limits, other.Limits, same) {
		return false
	}
	shorten := func(own, others []Entry) {
		for i, entry := range others {
			if entry.Until != nil && (own[i].Until == nil || entry.Until.Before(*own[i].Until)) {
				own[i].Until = entry.Until
			}
		}
	}
	shorten(f.Entries, other.Entries)
	shorten(f.Limits, other.Limits)
	return true
}
