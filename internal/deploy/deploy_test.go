package deploy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/deploy"
	"github.com/savc/savc/internal/lab"
)

func TestAnyHistoryOfPushesEndsAsOnePushWould(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		for _, ports := range [][]string{
			{customer, provider, peer},
			{customer + ", action: rate-limit, rate: 1500kbps", peer + ", soa: {action: drop}", customer},
			{"role: customer, neighbors: [64502], action: monitor", customer, customer},
			{"role: customer, neighbors: [64509]", "role: peer", "role: peer"},
			{customer + ", families: [ipv6]", peer + ", soa: {rate: 20mbps}", peer},
			{customer, provider, peer},
		} {
			b.expect(deploy.Updated, ports...)
			commits := b.Commits()
			if b.expect(deploy.Unchanged, ports...); b.Commits() != commits {
				b.Errorf("a push without changes committed")
			}
		}
		fresh := newBench(b.T, lab.Spec{Platform: b.platform})
		operators := strings.Split(fresh.Running(), "\n")
		fresh.expect(deploy.Updated, customer, provider, peer)
		b.expectSameAs(fresh)
		for _, line := range operators {
			if !strings.Contains(b.Running(), strings.TrimSuffix(line, ",")) {
				b.Errorf("the operator's %q is gone", line)
			}
		}
	})
}

func TestAnInterfaceThatLeavesTheInventoryLosesItsFilters(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		b.expect(deploy.Updated, customer, peer)
		b.expect(deploy.Updated, customer)
		fresh := newBench(b.T, lab.Spec{Platform: b.platform})
		fresh.expect(deploy.Updated, customer)
		b.expectSameAs(fresh)
	})
}

func TestDriftIsRepaired(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		b.expect(deploy.Updated, customer)
		b.operatorRuns(map[string]string{
			"junos": "set firewall family inet filter SAVC-V4-et-0-0-0-0 term pass-1 from protocol tcp",
			"iosxr": "ipv4 access-list SAVC-V4-HundredGigE0-0-0-0\n 5 permit ipv4 any any\n 20 remark edited",
			"openconfig": `{"openconfig-acl:acl": {"acl-sets": {"acl-set": [{"name": "SAVC-V4-Ethernet0", "type": "ACL_IPV4",
				"config": {"name": "SAVC-V4-Ethernet0", "type": "ACL_IPV4"}, "acl-entries": {"acl-entry": [
				{"sequence-id": 5, "config": {"sequence-id": 5}, "actions": {"config": {"forwarding-action": "ACCEPT"}}}]}}]}}}`,
		})
		b.expect(deploy.Updated, customer)
		b.expect(deploy.Unchanged, customer)
	})
}

func TestAnOperatorsFilterIsNotDisplaced(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		b.operatorRuns(map[string]string{
			"junos": "set interfaces et-0/0/1 unit 0 family inet filter input-list MANAGEMENT",
			"iosxr": "interface HundredGigE0/0/0/1\n ipv4 access-group MANAGEMENT ingress",
			"openconfig": `{"openconfig-acl:acl": {"interfaces": {"interface": [{"id": "uplink", "config": {"id": "uplink"},
				"interface-ref": {"config": {"interface": "Ethernet1", "subinterface": 0}},
				"ingress-acl-sets": {"ingress-acl-set": [{"set-name": "MANAGEMENT", "type": "ACL_IPV4",
				"config": {"set-name": "MANAGEMENT", "type": "ACL_IPV4"}}]}}]}}}`,
		})
		b.expectRefusal("has your ", customer, customer)
		mentions := strings.Count(b.Running(), "MANAGEMENT")
		b.expect(deploy.Updated, customer, customer+", families: [ipv6]")
		if got := strings.Count(b.Running(), "MANAGEMENT"); got != mentions {
			b.Errorf("the operator's binding is gone:\n%s", b.Running())
		}
	})
}

func TestAnOperatorsServicePolicyIsNotDisplaced(t *testing.T) {
	b := newBench(t, lab.Spec{Platform: "iosxr"})
	b.operatorRuns(map[string]string{"iosxr": "policy-map GOLD\n class class-default\n end-policy-map\ninterface HundredGigE0/0/0/0\n service-policy input GOLD"})
	b.expectRefusal("HundredGigE0/0/0/0 has your service-policy input GOLD", peer)
	if b.expect(deploy.Updated, peer+", soa: {action: drop}"); !strings.Contains(b.Running(), "service-policy input GOLD") {
		t.Errorf("the policy is gone:\n%s", b.Running())
	}
}

func TestAFullTCAMLeavesTheOldFilters(t *testing.T) {
	eachPlatform(t, lab.Spec{IPv4Entries: 4}, func(b *bench) {
		b.expect(deploy.Updated, customer)
		b.expectRefusal(map[string]string{"junos": "No space available in tcam", "iosxr": "Table full", "openconfig": "ResourceExhausted"}[b.platform],
			customer, provider)
		// The failure must not have left the configuration locked.
		b.expect(deploy.Updated, "", customer)
	})
}

func TestADryRunChangesNothing(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		outcome := b.push(true, customer)
		if outcome.Status != deploy.WouldUpdate || !strings.Contains(outcome.Change, "198.18.6.0") || b.Commits() != 0 {
			b.Errorf("got %+v after %d commits", outcome, b.Commits())
		}
	})
}

func TestIOSXRCreatesThenBindsThenDeletes(t *testing.T) {
	b := newBench(t, lab.Spec{Platform: "iosxr"})
	b.expect(deploy.Updated, customer, customer)
	change := b.push(true, "", customer).Change
	create, bind := strings.Index(change, "\nipv4 access-list SAVC-V4-HundredGigE0-0-0-1"), strings.Index(change, "access-group SAVC-V4-HundredGigE0-0-0-1")
	if remove := strings.Index(change, "no ipv4 access-list"); create < 0 || bind < create || remove < bind {
		t.Errorf("out of order:\n%s", change)
	}
}

func TestJunosGetsOnlyWhatItCanHold(t *testing.T) {
	b := newBench(t, lab.Spec{Platform: "junos"})
	b.operatorRuns(map[string]string{"junos": "delete forwarding-options\ndelete interfaces et-0/0/1 unit 0 family inet6\ndelete interfaces et-0/0/2"})
	families := strings.Count(b.Running(), "family inet6")
	outcome := b.expect(deploy.Updated, peer, peer, peer)
	for _, want := range []string{"et-0/0/1.0: the router has no such interface with ipv6", "et-0/0/2.0: ", "not set up to sample ipv4"} {
		if !slices.ContainsFunc(outcome.Warnings, func(w compiler.Warning) bool { return strings.Contains(w.String(), want) }) {
			t.Errorf("no warning %q among %q", want, outcome.Warnings)
		}
	}
	running := b.Running()
	if strings.Contains(running, "sample;") || strings.Contains(running, "et-0/0/2 ") || strings.Count(running, "family inet6") > families+1 || !strings.Contains(running, "policer SAVC-10M;") {
		t.Errorf("the router holds\n%s", running)
	}
	b.expect(deploy.Unchanged, peer, peer, peer)
	b.expectRefusal("the router has none of the inventory's interfaces", "", "", peer)
}

func TestAnUnknownRouterIsNotTrusted(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		impostor := newBench(b.T, lab.Spec{Platform: b.platform})
		for _, name := range []string{"known_hosts", "ca.pem"} {
			_, otherPort, _ := strings.Cut(impostor.Address(), ":")
			_, port, _ := strings.Cut(b.Address(), ":")
			b.write(name, strings.ReplaceAll(impostor.read(name), "]:"+otherPort, "]:"+port))
		}
		if b.platform == "openconfig" {
			b.expectRefusal("certificate signed by unknown authority", customer)
			return
		}
		b.expectRefusal("differs from the one at", customer)
		b.write("known_hosts", "")
		b.expectRefusal("is not in", customer)
	})
}

func TestCredentials(t *testing.T) {
	eachPlatform(t, lab.Spec{}, func(b *bench) {
		b.connect = strings.Replace(b.Connect(), "password_file: password", "password_env: EDGE_PASSWORD", 1)
		b.Setenv("EDGE_PASSWORD", "")
		b.expectRefusal("password_env: EDGE_PASSWORD is not set", customer)

		b.Setenv("EDGE_PASSWORD", "hunter2")
		if outcome := b.expect(deploy.Failed, customer); !strings.Contains(outcome.Error, "authenticate") || strings.Contains(outcome.Error, "hunter2") {
			b.Errorf("got %s", outcome.Error)
		}
		b.Setenv("EDGE_PASSWORD", strings.TrimSpace(b.read("password")))
		b.expect(deploy.Updated, customer)

		if b.platform != "openconfig" {
			b.connect = strings.Replace(b.Connect(), "password_file: password", "key_file: lab_key", 1)
			b.expect(deploy.Unchanged, customer)
		}
	})
}

func TestAnIOSXRFileLoadedByHandReplacesTheOldLists(t *testing.T) {
	b := newBench(t, lab.Spec{Platform: "iosxr"})
	for _, ports := range [][]string{{customer, provider}, {"role: customer, neighbors: [64502]", peer}} {
		b.operatorRuns(map[string]string{"iosxr": string(b.build(ports...).Files[0].Text)})
		b.expect(deploy.Unchanged, ports...)
	}
}
