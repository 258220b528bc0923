package iosxr_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/scrapli/scrapligo/driver/opoptions"

	"github.com/savc/savc/internal/lab/chassis"
	"github.com/savc/savc/internal/lab/iosxr"
	"github.com/savc/savc/internal/lab/sshd/sshdtest"
)

const (
	port0 = "interface HundredGigE0/0/0/0"
	port1 = "interface HundredGigE0/0/0/1"

	aclA = `ipv4 access-list A
 10 remark costs nothing
 20 permit ipv4 192.0.2.0 0.0.0.255 any
 30 deny ipv4 any any
!
`
	aclQ = `ipv6 access-list Q
 10 permit ipv6 2001:db8::/32 any
!
`
	classC = `class-map match-any C
 match access-group ipv6 Q
 end-class-map
!
`
	policyP = `policy-map P
 class C
  police rate 10 mbps
   exceed-action drop
  !
 !
 class class-default
 !
 end-policy-map
!
`
	bindings = port0 + `
 service-policy input P
 ipv4 access-group A ingress
!
`
	groups = `object-group network ipv4 G
 host 192.0.2.7
 object-group H
 range 192.0.2.9 192.0.2.11
 description four prefixes
!
object-group network ipv4 H
 198.51.100.0/24
!
object-group network ipv6 G
 2001:db8::/32
!
`
	noSuchItem = "% No such configuration item(s)\n"
)

// start returns a router that has all of the above, and one free IPv4 entry in its TCAM.
func start(t *testing.T) (*iosxr.Router, *sshdtest.Server) {
	t.Helper()
	router, err := iosxr.New(chassis.Chassis{Hostname: "r1", TCAM: chassis.TCAM{IPv4Entries: 3, IPv6Entries: 1}})
	if err != nil {
		t.Fatal(err)
	}
	if err := router.Configure(aclA + aclQ + classC + policyP + bindings); err != nil {
		t.Fatal(err)
	}
	return router, sshdtest.Serve(t, router)
}

func lines(l ...string) string { return strings.Join(l, "\n") + "\n" }

func wantShown(t *testing.T, server *sshdtest.Server, what, want string) {
	t.Helper()
	_, got, _ := strings.Cut(server.Exec("show running-config "+what), " UTC\n")
	if diff := cmp.Diff(want+"\n", got); diff != "" {
		t.Errorf("show running-config %s (-want +got):\n%s", what, diff)
	}
}

func TestScrapli(t *testing.T) {
	router, server := start(t)
	driver := server.Scrapli("cisco_iosxr")
	responses, err := driver.SendConfigs(
		strings.Split(policyP+lines(port1, "ipv4 access-group A ingress", "commit comment by savc")+"nonsense", "\n"),
		opoptions.WithPrivilegeLevel("configuration-exclusive"))
	if err != nil {
		t.Fatal(err)
	}
	for _, response := range responses.Responses {
		if failed := response.Failed != nil; failed != (response.Input == "nonsense") {
			t.Errorf("%q: failed = %t", response.Input, failed)
		}
	}
	shown, err := driver.SendCommand("show running-config")
	if err != nil {
		t.Fatal(err)
	}
	sshdtest.WantIn(t, shown.Result, "Building configuration...", "hostname r1\n", aclA, aclQ+classC+policyP+bindings+port1+"\n ipv4 access-group A ingress\n")
	if got := router.Panel().Commits(); got != 2 {
		t.Errorf("commits = %d, want 2", got)
	}
}

func TestPrompts(t *testing.T) {
	_, server := start(t)
	shell := server.Shell()
	for _, step := range []struct{ line, mode string }{
		{"configure terminal", "(config)"},
		{"ipv6 access-list B", "(config-ipv6-acl)"},
		{"!", "(config-ipv6-acl)"},
		{"nonsense", "(config-ipv6-acl)"},
		{port0 + ".7", "(config-subif)"},
		{port0, "(config-if)"},
		{"ipv4 access-list B", "(config-ipv4-acl)"},
		{"class-map match-any C", "(config-cmap)"},
		{"end-class-map", "(config)"},
		{"policy-map P", "(config-pmap)"},
		{"class C", "(config-pmap-c)"},
		{"police rate 1 gbps", "(config-pmap-c-police)"},
		{"class class-default", "(config-pmap-c)"},
		{"exit", "(config-pmap)"},
		{"root", "(config)"},
		{"abort", ""},
	} {
		shell.Expect(step.line, "RP/0/RP0/CPU0:r1"+step.mode+"#")
	}
	wantShown(t, server, "policy-map", policyP)
}

func TestBadLinesChangeNothing(t *testing.T) {
	const invalid, incomplete = "^\n% Invalid input detected at '^' marker.", "% Incomplete command."
	_, server := start(t)
	shell := server.Shell()
	shell.Expect("show route", strings.Repeat(" ", len("RP/0/RP0/CPU0:r1#show "))+invalid)
	shell.Send("configure", "ipv4 access-list A")
	for line, want := range map[string]string{
		"10 permit ipv4 any":                       incomplete,
		"10 remark":                                incomplete,
		"10 permit ip any any":                     invalid,
		"10 permit ipv6 any any":                   invalid,
		"10 permit ipv4 2001:db8::/32 any":         invalid,
		"10 permit ipv4 192.0.2.0 any":             invalid,
		"10 permit ipv4 192.0.2.0/33 any":          invalid,
		"10 permit ipv4 any any icmp-off":          invalid,
		"10 deny ipv4 any any log log":             invalid,
		"0 permit ipv4 any any":                    invalid,
		"2147483644 permit ipv4 any any":           invalid,
		"10 remark " + strings.Repeat("x", 256):    invalid,
		"ipv4 access-group A ingress":              invalid,
		"interface HundredGigE0/0/0/64":            invalid,
		"class-map match-all C":                    invalid,
		"commit replace":                           invalid,
		"show running-config interface one excess": invalid,
	} {
		shell.Expect(line, want)
	}
	shell.Expect("commit", "No configuration changes to commit.")
	shell.Send(port0)
	shell.Expect("ipv4 access-group A in", invalid)
	shell.Expect("no service-policy input", incomplete)
	shell.Send("policy-map P", "class C")
	shell.Expect("police rate 10mbps", invalid)
}

func TestCommit(t *testing.T) {
	for _, tc := range []struct{ name, text, section, want string }{
		{
			"entries merge by number", lines("ipv4 access-list A", "no 10", "25 permit ipv4 any any", "30 deny ipv4 any any icmp-off log"),
			"ipv4 access-list A",
			lines("ipv4 access-list A", " 20 permit ipv4 192.0.2.0 0.0.0.255 any", " 25 permit ipv4 any any", " 30 deny ipv4 any any log icmp-off", "!"),
		},
		{
			"a list in use is replaced in one commit", lines("no ipv4 access-list A", "ipv4 access-list A", "5 permit ipv4 any any"),
			"ipv4 access-list A", lines("ipv4 access-list A", " 5 permit ipv4 any any", "!"),
		},
		{
			"address forms", lines("ipv4 access-list B", "90 remark gone", "no 90",
				"permit ipv4 192.0.2.7 0.0.0.0 0.0.0.0 255.255.255.255",
				"permit ipv4 192.0.2.7 0.0.0.255 192.0.2.7/24",
				"permit tcp host 192.0.2.7 any eq ssh", "90 remark gone", "no 90", "remark last"),
			"ipv4 access-list B", lines("ipv4 access-list B",
				" 10 permit ipv4 host 192.0.2.7 any",
				" 20 permit ipv4 192.0.2.0 0.0.0.255 192.0.2.0/24",
				" 30 permit tcp host 192.0.2.7 any eq ssh", " 40 remark last", "!"),
		},
		{"object groups", groups, "object-group", groups},
		{
			"members are removed", groups + lines("object-group network ipv4 G", "no host 192.0.2.7", "no range 192.0.2.9 192.0.2.11", "no description"),
			"object-group network ipv4 G", lines("object-group network ipv4 G", " object-group H", "!"),
		},
		{
			"an entry names groups", groups + lines("ipv4 access-list B", "permit tcp net-group G net-group H eq ssh"),
			"ipv4 access-list B", lines("ipv4 access-list B", " 10 permit tcp net-group G net-group H eq ssh", "!"),
		},
		{
			"common lists", lines(port1, "ipv4 access-group common A B ingress", "ipv6 access-group common B ingress"),
			port1, lines(port1, " ipv4 access-group common A B ingress", " ipv6 access-group common B ingress", "!"),
		},
		{"a list without entries does not exist", "ipv4 access-list B", "ipv4 access-list B", noSuchItem},
		{
			"an access group displaces the old one", lines(port0, "ipv4 access-group MANAGEMENT ingress"),
			port0, strings.Replace(bindings, " A ", " MANAGEMENT ", 1),
		},
		{"abbreviated port", lines("interface hu0/0/0/1", "shutdown"), port1, lines(port1, " shutdown", "!")},
		{"removal of another name", lines(port0, "no ipv4 access-group B ingress"), port0, bindings},
		{
			"a service policy is swapped", lines("policy-map R", port0, "no service-policy input P", "service-policy input R"),
			port0, strings.Replace(bindings, "input P", "input R", 1),
		},
		{
			"ports share entries", strings.Replace(bindings, port0, port1, 1),
			port1, strings.Replace(bindings, port0, port1, 1),
		},
		{
			"new classes go before the default", lines("class-map D", "policy-map P", "no class C", "class D", "police rate 5 kbps conform-action transmit"),
			"policy-map P", strings.NewReplacer("class C", "class D", "10 mbps", "5 kbps", "exceed-action drop", "conform-action transmit").Replace(policyP),
		},
		{
			"a policer is removed", lines("policy-map P", "class C", "no police rate 10 mbps"),
			"policy-map", lines("policy-map P", " class C", " !", " class class-default", " !", " end-policy-map", "!"),
		},
		{
			"a match is swapped", lines("class-map match-any C", "no match access-group ipv6 Q", "match access-group ipv4 B", "ipv4 access-list B", "permit ipv4 any any"),
			"class-map match-any C", strings.Replace(classC, "ipv6 Q", "ipv4 B", 1),
		},
		{
			"everything is removed", lines("no ipv6 access-list Q", "no class-map match-any C", "no policy-map P", port0, "no service-policy input P"),
			"class-map", noSuchItem,
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			_, server := start(t)
			if transcript := server.Paste(lines("configure", tc.text, "commit")); strings.Contains(transcript, "%") {
				t.Error(transcript)
			}
			wantShown(t, server, tc.section, tc.want)
		})
	}
}

func TestRefusedCommit(t *testing.T) {
	const tableFull = "\n!!% 'DPA' detected the 'warning' condition 'SDK - Table full'\n!\nend\n"
	name := func(length int) string { return strings.Repeat("N", length) }
	for _, tc := range []struct{ name, text, reason string }{
		{"missing class list", lines("class-map D", "match access-group ipv4 Q"), " match access-group ipv4 Q\n!!% ipv4 access-list Q does not exist"},
		{"missing group", lines("ipv4 access-list B", "permit ipv4 any net-group G"), "!!% object-group network ipv4 G does not exist"},
		{"missing nested group", groups + "no object-group network ipv4 H", " object-group H\n!!% object-group network ipv4 H does not exist"},
		{"loop of groups", groups + lines("object-group network ipv4 H", "object-group G"), "nested in a loop"},
		{"full of groups", groups + lines("ipv4 access-list A", "20 permit ipv4 net-group G any"), tableFull},
		{"full of common lists", lines(port1, "ipv4 access-group common A MANAGEMENT ingress"), "common A MANAGEMENT ingress" + tableFull},
		{"missing class map", lines("policy-map P", "class D"), "policy-map P\n class D\n!!% class-map match-any D does not exist"},
		{"missing policy map", lines(port1, "service-policy input R"), "!!% policy-map R does not exist"},
		{"bound list deleted", "no ipv4 access-list A", "no ipv4 access-list A\n!!% Object is in use"},
		{"class list emptied", lines("ipv6 access-list Q", "no 10"), "!!% Object is in use: ipv6 access-list Q is used by class-map"},
		{"class map deleted", "no class-map C", "is used by policy-map P"},
		{"policy map deleted", "no policy-map P", "is used by " + port0},
		{"second policy", lines("policy-map R", port0, "service-policy input R"), `!!% Service policy "P" is already attached`},
		{"long list name", lines("ipv4 access-list "+name(129), "remark x"), "longer than 128"},
		{"long class list name", lines("ipv4 access-list "+name(65), "remark x", "class-map D", "match access-group ipv4 "+name(65)), "longer than 64"},
		{"long class map name", "class-map " + name(64), "longer than 63"},
		{"full of lists", lines(port1, "ipv4 access-group MANAGEMENT ingress"), port1 + "\n ipv4 access-group MANAGEMENT ingress" + tableFull},
		{"full of classes", lines("ipv6 access-list Q", "permit ipv6 host ::1 any"), port0 + "\n service-policy input P" + tableFull},
	} {
		t.Run(tc.name, func(t *testing.T) {
			router, server := start(t)
			before := router.Running()
			sshdtest.WantIn(t, server.Paste(lines("configure", tc.text, "commit", "show configuration failed")),
				"% Failed to commit one or more configuration items", "!! SEMANTIC ERRORS:", tc.reason)
			sshdtest.WantIn(t, fmt.Sprint(router.Configure(tc.text)), strings.TrimSpace(tc.reason))
			if diff := cmp.Diff(before, router.Running()); diff != "" {
				t.Errorf("running configuration changed:\n%s", diff)
			}
		})
	}
}

func TestEndAsksAboutChanges(t *testing.T) {
	_, server := start(t)
	shell := server.Shell()
	for _, step := range []struct{ answer, prompt string }{{"no", ":r1#"}, {"yes", ":r2#"}, {"", ":r2(config)#"}} {
		shell.Send("configure", "hostname r2")
		shell.Expect("end", "Uncommitted changes found")
		shell.Expect(step.answer, step.prompt)
	}
}

func TestTwoSessions(t *testing.T) {
	router, server := start(t)
	holder, other := server.Shell(), server.Shell()
	holder.Send("configure exclusive")
	other.Expect("configure exclusive", "Cannot enter exclusive mode")
	other.Send("configure", port1, "description other")
	other.Expect("commit", "% Failed to commit: the running configuration is locked")

	holder.Send(port1, "shutdown", "commit", "hostname lost")
	holder.HangUp()
	other.Expect("commit", "Do you wish to proceed with this commit anyway? [no]:")
	other.Send("yes")
	sshdtest.WantIn(t, router.Running(), "hostname r1\n", lines(port1, " description other", " shutdown", "!"))
}

func TestLargeList(t *testing.T) {
	router, server := start(t)
	var text strings.Builder
	text.WriteString("ipv4 access-list B\n")
	for i := range 50_000 {
		fmt.Fprintf(&text, " %d permit ipv4 10.%d.%d.0 0.0.0.255 any\n", i+1, i/256, i%256)
	}
	server.Paste("configure\n" + text.String() + "commit\n")
	if !strings.Contains(router.Running(), text.String()) {
		t.Error("the list does not read back as it was entered")
	}
}
