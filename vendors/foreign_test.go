package vendors_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/golden"
	"github.com/savc/savc/internal/testenv"
	"github.com/savc/savc/internal/testnet"
	"github.com/savc/savc/vendors"
)

// capirca prints filters for the target in its first argument.
const capirca = `
import sys
from capirca.lib import ciscoxr, juniper, naming, policy
names = naming.Naming()
names.ParseNetworkList(["OK = 198.18.0.0/16 192.0.2.7/32 2001:db8::/32", "HOLE = 198.18.6.0/24 2001:db8:6::/48"])
generator, families = {"junos": (juniper.Juniper, ["juniper SAVC-4 inet", "juniper SAVC-6 inet6"]),
                       "iosxr": (ciscoxr.CiscoXR, ["ciscoxr SAVC-4", "ciscoxr SAVC-6 inet6"])}[sys.argv[1]]
for target in families:
    print(generator(policy.ParsePolicy("""header { target:: %s }
        term ok { source-address:: OK source-exclude:: HOLE action:: accept }
        term rest { action:: deny }""" % target, names), 2))
`

func TestParsersReadWhatCapircaWrites(t *testing.T) {
	python := testenv.Python(t, "capirca", "python3-capirca")
	for _, platform := range []string{"junos", "iosxr"} {
		text, err := exec.CommandContext(t.Context(), python, "-c", capirca, platform).CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		config, err := vendors.Lookup(platform).Parse(text, "SAVC-")
		if err != nil || len(config.Lists) != 2 {
			t.Fatalf("%s: %v\n%s", platform, err, text)
		}
		for _, list := range config.Lists {
			if list.Unreadable != nil {
				t.Errorf("%s: %v", platform, list.Unreadable)
			}
			config.Interface("port").Lists[list.Family] = []*acl.List{list}
		}
		for source, want := range map[string]string{
			"198.18.5.255": "pass", "198.18.6.0": "drop", "198.18.7.0": "pass", "192.0.2.7": "pass", "192.0.2.8": "drop",
			"2001:db8:5::1": "pass", "2001:db8:6::1": "drop", "2001:db9::": "drop",
		} {
			if got := testnet.From(config, "port", source); got != want {
				t.Errorf("%s: %s gets %s, want %s\n%s", platform, source, got, want, text)
			}
		}
	}
}

func TestIOSXRParserReadsPublicSamples(t *testing.T) {
	parse := func(name, prefix string) *acl.Config {
		text, err := os.ReadFile(testenv.Shared(t, "data/routers/iosxr/"+name))
		if err != nil {
			t.Fatal(err)
		}
		config, err := vendors.Lookup("iosxr").Parse(text, prefix)
		if err != nil {
			t.Fatal(err)
		}
		return config
	}
	if config := parse("border01.cfg", "SAVC-"); len(config.Lists) != 0 || config.Interfaces["GigabitEthernet0/0/0/1.35"] == nil {
		t.Errorf("a router without lists reads as %+v", config)
	}
	foreign := parse("parser-test-interface-acl-common.cfg", "SAVC-").Interfaces["GigabitEthernet0/0/0/0"].Foreign[acl.IPv4]
	if !slices.Equal(foreign, []string{"ipv4 access-group common common-acl interface-acl ingress"}) {
		t.Errorf("the operator's binding reads as %q", foreign)
	}
	for _, list := range parse("parser-test-xr-ipv6-access-list.cfg", "acl_").Lists {
		switch {
		case list.Name == "acl_icmpv6" && (list.Unreadable == nil || !strings.Contains(list.Unreadable.Error(), "permit icmpv6")),
			list.Name == "acl_ipv6" && (len(list.Rules) != 3 || list.Rules[1].Destinations[0].Prefix.String() != "dead:beef::/32"),
			list.Name == "acl_remark" && list.Default.Action != acl.Pass:
			t.Errorf("%s reads as %+v", list.Name, list)
		}
	}
}

func FuzzParse(f *testing.F) {
	paths, _ := filepath.Glob("testdata/mixed.*")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for platform := range testnet.Ports() {
			config, err := vendors.Lookup(platform).Parse(text, "SAVC-")
			if err != nil || slices.ContainsFunc(config.Lists, func(l *acl.List) bool { return l.Unreadable != nil }) {
				continue
			}
			if err := golden.Compare(config, config, golden.Options{}).Verify(); err != nil {
				t.Errorf("%s: a configuration differs from itself: %v", platform, err)
			}
		}
	})
}
