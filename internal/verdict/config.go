package verdict

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"github.com/savc/savc/acl"
)

// OfInterface returns what savc's lists on an interface do with packets.
func OfInterface(config *acl.Config, name string, family acl.Family) (Table, error) {
	var lists []*acl.List
	if bound := config.Interfaces[name]; bound != nil {
		lists = bound.Lists[family]
	}
	for _, list := range lists {
		if list.Unreadable != nil {
			return Table{}, fmt.Errorf("%s: %w", list.Name, list.Unreadable)
		}
	}
	return AtLeast(family, lists), nil
}

// AtLeast returns what lists do with a packet that goes through them all. If one
// is unreadable, some packets may get something stricter.
func AtLeast(family acl.Family, lists []*acl.List) Table {
	if len(lists) == 0 {
		return FirstMatch(family, nil, Outcome{})
	}
	table := ofList(lists[0])
	for _, list := range lists[1:] {
		table = stricter(table, ofList(list))
	}
	return table
}

func ofList(list *acl.List) Table {
	everything := Everything(list.Family)
	matched := func(matches []acl.Match) []netipx.IPRange {
		if len(matches) == 0 {
			return everything
		}
		return longestMatch(matches)
	}
	regions := make([]Region, len(list.Rules))
	for i := range list.Rules {
		rule := &list.Rules[i]
		regions[i] = Region{matched(rule.Sources), matched(rule.Destinations), Outcome{rule.Treatment, list, rule}}
	}
	return FirstMatch(list.Family, regions, Outcome{Treatment: list.Default, List: list})
}

// longestMatch returns the addresses whose longest covering prefix is no exception.
func longestMatch(matches []acl.Match) []netipx.IPRange {
	if len(matches) == 1 && !matches[0].Except {
		return []netipx.IPRange{netipx.RangeOfPrefix(matches[0].Prefix)}
	}
	matches = slices.Clone(matches)
	slices.SortStableFunc(matches, func(a, b acl.Match) int { return cmp.Compare(b.Prefix.Bits(), a.Prefix.Bits()) })
	rangeOf := func(i int) []netipx.IPRange { return []netipx.IPRange{netipx.RangeOfPrefix(matches[i].Prefix)} }

	var ranges []netipx.IPRange
	var start netip.Addr
	sweep(len(matches), rangeOf, func(from netip.Addr, open []int) {
		switch inside := len(open) > 0 && !matches[open[0]].Except; {
		case inside && !start.IsValid():
			start = from
		case !inside && start.IsValid():
			ranges, start = append(ranges, netipx.IPRangeFrom(start, from.Prev())), netip.Addr{}
		}
	})
	if start.IsValid() {
		ranges = append(ranges, netipx.IPRangeFrom(start, Everything(acl.FamilyOf(start))[0].To()))
	}
	return ranges
}
