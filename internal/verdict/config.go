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
	table := FirstMatch(family, nil, Outcome{})
	if config.Interfaces[name] == nil {
		return table, nil
	}
	for i, list := range config.Interfaces[name].Lists[family] {
		next, err := OfList(list)
		if err != nil {
			return Table{}, err
		}
		if i > 0 {
			next = stricter(table, next)
		}
		table = next
	}
	return table, nil
}

// OfList returns what one list does with packets.
func OfList(list *acl.List) (Table, error) {
	if list.Unreadable != nil {
		return Table{}, fmt.Errorf("%s: %w", list.Name, list.Unreadable)
	}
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
	return FirstMatch(list.Family, regions, Outcome{Treatment: list.Default, List: list}), nil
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
