package junos

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/savc/savc/internal/lab/chassis"
)

const (
	maxInputList = 16
	// minBandwidth is the highest of the platforms' minimums, so a rate that passes suits them all.
	minBandwidth = 32_000
	minBurst     = 1500
	maxBurst     = 100_000_000_000
)

// A family is an address family under its Junos keyword.
type family struct {
	keyword string
	chassis.Family
}

var addressFamilies = []family{{"inet", chassis.IPv4}, {"inet6", chassis.IPv6}}

// holds reports whether a prefix, which the grammar has checked, is of the family.
func (f family) holds(prefix string) bool {
	return strings.Contains(prefix, ":") == (f.Family == chassis.IPv6)
}

// A checker gathers the reasons to refuse a commit.
type checker struct {
	root   *node
	report strings.Builder
}

// check returns what a commit of the configuration prints if it is refused.
func check(root *node, tcam chassis.TCAM) error {
	c := checker{root: root}
	for _, policer := range root.get("firewall").all("policer") {
		c.checkPolicer(policer)
	}
	for _, f := range addressFamilies {
		for _, filter := range root.get("firewall", "family", f.keyword).all("filter") {
			for _, term := range filter.all("term") {
				c.checkTerm(f, fmt.Sprintf("firewall family %s %s %s", f.keyword, filter.head(), term.head()), term)
			}
		}
		units := c.units(f)
		for _, u := range units {
			c.checkUnit(f, u)
		}
		c.checkTCAM(f, units, &tcam)
	}
	if c.report.Len() == 0 {
		return nil
	}
	return fmt.Errorf("%s%w", c.report.String(), errRefused)
}

func (c *checker) refuse(where, statement, format string, args ...any) {
	fmt.Fprintf(&c.report, "[edit %s]\n  '%s'\n    %s\n", where, statement, fmt.Sprintf(format, args...))
}

func (c *checker) checkPolicer(policer *node) {
	where := "firewall " + policer.head()
	checkRange := func(keyword string, least, most uint64) {
		limit := policer.get("if-exceeding", keyword)
		if limit == nil {
			c.refuse(where, "if-exceeding", "Missing mandatory statement: '%s'", keyword)
		} else if n, _ := parseQuantity(limit.values[0]); n < least || n > most {
			c.refuse(where+" if-exceeding", keyword, "Value %d is not within range (%d..%d)", n, least, most)
		}
	}
	checkRange("bandwidth-limit", minBandwidth, math.MaxUint64)
	checkRange("burst-size-limit", minBurst, maxBurst)
	if policer.get("then") == nil {
		c.refuse("firewall", policer.head(), "Missing mandatory statement: 'then'")
	}
}

func (c *checker) checkTerm(f family, where string, term *node) {
	for _, side := range sides {
		at := where + " from " + side
		for _, entry := range term.get("from", side+"-address").sorted() {
			p := netip.MustParsePrefix(entry.name)
			// Junos minds host bits in IPv4 filters only.
			if c.checkFamily(f, at+"-address", entry) && f.Family == chassis.IPv4 && p != p.Masked() {
				c.refuse(at+"-address", entry.name, "host portion is not zero (%s)", p.Masked())
			}
		}
		for _, entry := range term.get("from", side+"-prefix-list").sorted() {
			if c.prefixList(entry.name) == nil {
				c.refuse(at+"-prefix-list", entry.name, "Referenced prefix-list '%s' is not defined", entry.name)
			}
		}
	}
	if policer := term.get("then", "policer"); policer != nil && c.root.get("firewall", "policer", policer.values[0]) == nil {
		c.refuse(where+" then", "policer", "Referenced policer '%s' is not defined", policer.values[0])
	}
	if term.get("then", "sample") != nil && !c.samples(f) {
		c.refuse(where+" then", "sample", "Requires forwarding-options sampling or packet-capture config")
	}
	if term.get("then", "next") != nil && term.get("from") == nil {
		c.refuse(where+" then", "next", "next term is not supported without match conditions")
	}
}

var sides = []string{"source", "destination"}

func (c *checker) checkFamily(f family, where string, address *node) bool {
	ok := f.holds(address.name)
	if !ok {
		c.refuse(where, address.name, "invalid address for family %s", f.keyword)
	}
	return ok
}

func (c *checker) samples(f family) bool {
	sampling := c.root.get("forwarding-options", "sampling")
	return slices.ContainsFunc(append(sampling.get("instance").sorted(), sampling), func(n *node) bool {
		return n.get("family", f.keyword) != nil
	})
}

func (c *checker) prefixList(name string) *node {
	return c.root.get("policy-options", "prefix-list", name)
}

func (c *checker) filter(f family, name string) *node {
	return c.root.get("firewall", "family", f.keyword, "filter", name)
}

// A unit is one family of a logical interface.
type unit struct {
	port, name, where string
	family            *node
}

func (c *checker) units(f family) []unit {
	var units []unit
	for _, port := range c.root.get("interfaces").sorted() {
		for _, u := range port.all("unit") {
			if n := u.get("family", f.keyword); n != nil {
				where := fmt.Sprintf("interfaces %s %s family %s", port.name, u.head(), f.keyword)
				units = append(units, unit{port.name, port.name + "." + u.name, where, n})
			}
		}
	}
	return units
}

// filters returns the names of the filters bound to the unit.
func (u unit) filters() []string {
	var names []string
	for _, binding := range u.family.get("filter").sorted() {
		names = append(names, binding.values...)
	}
	return names
}

func (c *checker) checkUnit(f family, u unit) {
	for _, address := range u.family.all("address") {
		c.checkFamily(f, u.where, address)
	}
	for _, name := range u.filters() {
		if c.filter(f, name) == nil {
			c.refuse(u.where, "filter", "Referenced filter '%s' is not defined", name)
		}
	}
	if bound := u.family.get("filter", "input-list"); bound != nil && len(bound.values) > maxInputList {
		c.refuse(u.where+" filter", "input-list", "number of elements exceeds limit of %d", maxInputList)
	}
}
