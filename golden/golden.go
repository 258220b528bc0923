// Package golden compares parsed configurations by meaning.
package golden

import (
	"fmt"
	"maps"
	"slices"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/verdict"
)

// Verify returns nil if got has the lists and bindings of want, and each list
// takes as many entries and treats every packet alike. Numbering and spelling
// do not count, nor does what is not savc's. Otherwise the error names a
// difference, with a packet that shows it if there is one.
func Verify(want, got *acl.Config) error {
	ports := slices.Concat(slices.Collect(maps.Keys(want.Interfaces)), slices.Collect(maps.Keys(got.Interfaces)))
	slices.Sort(ports)
	for _, port := range slices.Compact(ports) {
		for _, family := range acl.Families() {
			if wanted, bound := boundTo(want, port, family), boundTo(got, port, family); !slices.Equal(wanted, bound) {
				return fmt.Errorf("%s has the %s lists %q, not %q", port, family, bound, wanted)
			}
		}
	}
	others := slices.Clone(got.Lists)
	for _, wanted := range want.Lists {
		i := slices.IndexFunc(others, func(l *acl.List) bool { return l.Name == wanted.Name && l.Family == wanted.Family })
		if i < 0 {
			return fmt.Errorf("%s is missing", wanted.Name)
		}
		if err := verifyList(wanted, others[i]); err != nil {
			return err
		}
		others = slices.Delete(others, i, i+1)
	}
	if len(others) > 0 {
		return fmt.Errorf("%q is left over", others[0].Name)
	}
	return nil
}

func boundTo(config *acl.Config, port string, family acl.Family) (names []string) {
	if bound := config.Interfaces[port]; bound != nil {
		for _, list := range bound.Lists[family] {
			names = append(names, list.Name)
		}
	}
	return names
}

func verifyList(want, got *acl.List) error {
	wanted, err := verdict.OfList(want)
	if err != nil {
		return err
	}
	found, err := verdict.OfList(got)
	if err != nil {
		return err
	}
	for block := range verdict.Compare(wanted, found) {
		if block.A.Treatment != block.B.Treatment {
			return fmt.Errorf("a packet from %s to %s gets %s, not %s", block.Sources.From(), block.Destinations.From(), block.B, block.A.Treatment)
		}
	}
	if want.Entries() != got.Entries() {
		return fmt.Errorf("%s takes %d entries, not %d", got.Name, got.Entries(), want.Entries())
	}
	return nil
}
