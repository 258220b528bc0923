package iosxr_test

import (
	"strings"
	"testing"

	"github.com/savc/savc/internal/lab/control"
	"github.com/savc/savc/internal/lab/sshd/sshdtest"
)

func TestTrial(t *testing.T) {
	for _, tc := range []struct {
		name, input, answer string
		kept                bool
	}{
		{"commit", "commit", "% Confirming commit for trial session.", true},
		{"abort", "abort", ":r1#", false},
		{"end", "end\nyes", "Do you wish to exit? [no]: yes\nRP/0/RP0/CPU0:r1#", false},
		{"exit declined", "exit\nno\ncommit", "% Confirming", true},
		{"second trial", "hostname r3\ncommit confirmed minutes 1\nabort", ":r3(config)#", false},
		{"disconnect", "do show running-config ipv4 access-list A\nshow running-config class-map", aclA, false},
	} {
		t.Run(tc.name, func(t *testing.T) {
			router, server := start(t)
			sshdtest.WantIn(t, server.Paste(lines("configure exclusive", "hostname r2", "commit confirmed 30", tc.input)), ":r2(config)#", tc.answer)
			if kept := !strings.Contains(router.Running(), "hostname r1"); kept != tc.kept || router.Panel().Pending() {
				t.Errorf("kept = %t, pending = %t", kept, router.Panel().Pending())
			}
		})
	}
}

func TestTrialBelongsToItsSession(t *testing.T) {
	router, server := start(t)
	owner, other := server.Shell(), server.Shell()
	owner.Send("configure", "hostname r2")
	owner.Expect("commit confirmed 29", "% Invalid input")
	owner.Send("commit confirmed minutes 1 comment by savc")
	other.Expect("configure exclusive", "A trial commit is underway")
	other.Send("configure")
	other.Expect("commit", "No configuration changes to commit.")
	other.Send("hostname r3")
	other.Expect("commit", "% Cannot commit because there is an unexpired trial")
	other.Expect("abort", ":r2#")

	router.Panel().ExpirePending()
	owner.Expect("commit", "No configuration changes to commit.\nRP/0/RP0/CPU0:r1(config)#")
}

func TestCounters(t *testing.T) {
	router, server := start(t)
	router.Panel().SetHits("A", "30", control.Hits{Packets: 7})
	router.Panel().SetHits("P", "C", control.Hits{Packets: 876, Bytes: 453768, DroppedPackets: 871, DroppedBytes: 451178})
	for command, counted := range map[string]bool{
		"hardware ingress location 0/0/CPU0":                     true,
		"hardware ingress interface Hu0/0/0/0 location 0/0/CPU0": true,
		"hardware ingress interface Hu0/0/0/1 location 0/0/CPU0": false,
		"hardware ingress location 0/1/CPU0":                     false,
		"":                                                       false,
	} {
		if got := server.Exec("show access-lists ipv4 A " + command); strings.Contains(got, "255 any\n 30 deny ipv4 any any (7 matches)\n") != counted {
			t.Errorf("%q: want counted = %t in\n%s", command, counted, got)
		}
	}
	sshdtest.WantIn(t, server.Exec("show policy-map "+port0+" input"), "HundredGigE0/0/0/0 input: P\n\nClass C\n",
		"    Matched             :                 876/453768               0\n",
		"    Policed(conform)    :                   5/2590                 0\n",
		"    Policed and dropped :                 871/451178\nClass class-default\n")
	sshdtest.WantIn(t, server.Exec("show policy-map "+port1+" input"), "Service Policy not installed")
}
