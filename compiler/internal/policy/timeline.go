package policy

import (
	"slices"
	"time"

	"github.com/savc/savc/internal/ipspace"
)

// Sooner returns the earlier of two times, where zero means never.
func Sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// change is a time at which the clock may alter the verdict on some sources.
type change struct {
	sources ipspace.Range
	at      time.Time
}

// timeline is changes in ascending, disjoint ranges.
type timeline []change

func newTimeline(changes []change) timeline {
	ranges := make([]ipspace.Range, len(changes))
	for i, c := range changes {
		ranges[i] = c.sources
	}
	var line timeline
	for piece, covering := range ipspace.Overlay(ranges) {
		var first time.Time
		for _, i := range covering {
			first = Sooner(first, changes[i].at)
		}
		line = append(line, change{piece, first})
	}
	return line
}

// next returns the first change that touches sources, or zero.
func (t timeline) next(sources ipspace.Range) (first time.Time) {
	start, _ := slices.BinarySearchFunc(t, sources.First, func(c change, addr ipspace.Addr) int {
		return c.sources.Last.Compare(addr)
	})
	for _, c := range t[start:] {
		if sources.Last.Less(c.sources.First) {
			break
		}
		first = Sooner(first, c.at)
	}
	return first
}
