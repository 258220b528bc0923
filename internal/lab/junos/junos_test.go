package junos_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/scrapli/scrapligo/driver/opoptions"

	"github.com/savc/savc/internal/lab/chassis"
	"github.com/savc/savc/internal/lab/junos"
	"github.com/savc/savc/internal/lab/sshd/sshdtest"
)

const (
	filter = "firewall family inet filter F "
	term   = "set " + filter + "term t "
	bind0  = "set interfaces et-0/0/0 unit 0 family inet filter "
	bind1  = "set interfaces et-0/0/1 unit 0 family inet filter "
)

func start(t *testing.T, tcam chassis.TCAM) (*junos.Router, *sshdtest.Server) {
	t.Helper()
	router, err := junos.New(chassis.Chassis{Hostname: "r1", TCAM: tcam})
	if err != nil {
		t.Fatal(err)
	}
	return router, sshdtest.Serve(t, router)
}

func lines(l ...string) string { return strings.Join(l, "\n") + "\n" }

func wantShown(t *testing.T, server *sshdtest.Server, what, want string) {
	t.Helper()
	if diff := cmp.Diff(want, server.Exec("show configuration "+what)); diff != "" {
		t.Errorf("show configuration %s (-want +got):\n%s", what, diff)
	}
}

func TestScrapli(t *testing.T) {
	router, server := start(t, chassis.TCAM{})
	driver := server.Scrapli("juniper_junos")
	responses, err := driver.SendConfigs(
		[]string{term + "then accept", bind0 + "input F", "commit check", `commit comment "by savc"`, "set nonsense"},
		opoptions.WithPrivilegeLevel("configuration-exclusive"))
	if err != nil {
		t.Fatal(err)
	}
	sshdtest.WantIn(t, responses.JoinedResult(), "configuration check succeeds", "commit complete")
	for i, response := range responses.Responses {
		if failed := response.Failed != nil; failed != (i == 4) {
			t.Errorf("%q: failed = %t", response.Input, failed)
		}
	}
	shown, err := driver.SendCommand("show configuration interfaces et-0/0/0 | display set | no-more")
	if err != nil {
		t.Fatal(err)
	}
	sshdtest.WantIn(t, shown.Result, bind0+"input F\nset interfaces et-0/0/0 unit 0 family inet6")
	if got := router.Panel().Commits(); got != 1 {
		t.Errorf("commits = %d, want 1", got)
	}
}

func TestBadCommandsChangeNothing(t *testing.T) {
	_, server := start(t, chassis.TCAM{})
	shell := server.Shell()
	shell.Expect("commit", "         ^\nunknown command.")
	shell.Expect("show route", "              ^\nsyntax error.")
	shell.Send("configure exclusive")
	for _, line := range []string{
		"set",
		"delete",
		term + "then allow",
		term + "then count",
		term + "then count a/b",
		term + "from source-address 192.0.2.0/33",
		term + "from source-address 192.0.2.0/24 198.51.100.0/24",
		term + "from protocol [ tcp",
		"set firewall family inet6 filter F term t from protocol tcp",
		"set firewall family inet filter " + strings.Repeat("n", 65),
		"set firewall family inet filter __F",
		"set firewall policer P if-exceeding bandwidth-limit 10mbps",
		"set policy-options prefix-list L 192.0.2.0/24 except",
		"set interfaces Ethernet0 description x",
		`set interfaces et-0/0/0 description "unclosed`,
		"load override terminal",
		"commit confirmed 0",
		"commit check confirmed",
		"insert " + filter + "term a before b",
		"insert policy-options prefix-list L 192.0.2.0/24 after 192.0.3.0/24",
		"commit comment two words",
		"rollback 50",
		"show | display xml",
	} {
		shell.Expect(line, "^\nsyntax error.")
	}
	shell.Expect("delete "+filter, "warning: statement not found")
	shell.Expect("exit", "Exiting configuration mode")
}

func TestShow(t *testing.T) {
	router, server := start(t, chassis.TCAM{})
	if err := router.Configure(lines(
		"delete interfaces fxp0",
		"delete firewall",
		"set firewall policer P if-exceeding bandwidth-limit 10000000 burst-size-limit 1500",
		"set firewall policer P then discard",
		term+"then accept policer P",
		term+"from source-address 198.51.100.7",
		term+"from source-address 192.0.2.0/24 except",
		term+"from protocol [ udp tcp ]",
		"set "+filter+"term a then discard",
		"set "+filter+"interface-specific",
		"set policy-options prefix-list L 192.0.2.128/25",
		"set policy-options prefix-list L 192.0.2.64/26",
		`set interfaces et-0/0/0 description "a \"b\"; c"`,
		bind0+"input-list F",
	)); err != nil {
		t.Fatal(err)
	}
	wantShown(t, server, "firewall | display inheritance no-comments", `family inet {
    filter F {
        interface-specific;
        term t {
            from {
                source-address {
                    198.51.100.7/32;
                    192.0.2.0/24 except;
                }
                protocol [ udp tcp ];
            }
            then {
                policer P;
                accept;
            }
        }
        term a {
            then discard;
        }
    }
}
policer P {
    if-exceeding {
        bandwidth-limit 10m;
        burst-size-limit 1500;
    }
    then discard;
}
`)
	wantShown(t, server, "interfaces et-0/0/0", `description "a \"b\"; c";
unit 0 {
    family inet {
        filter {
            input-list F;
        }
    }
    family inet6;
}
`)
	wantShown(t, server, "policy-options prefix-list L", "192.0.2.64/26;\n192.0.2.128/25;\n")
	wantShown(t, server, "policy-options | display inheritance no-comments", lines("prefix-list L {", "    192.0.2.64/26;", "    192.0.2.128/25;", "}"))
	wantShown(t, server, "system host-name", "host-name r1;\n")
	wantShown(t, server, "firewall family inet6", "")
	sshdtest.WantIn(t, server.Exec("show configuration"), "## Last commit: ", router.Running())

	// Either form of the whole configuration rebuilds it on another router.
	for action, text := range map[string]string{
		"set":     server.Exec("show configuration | display set"),
		"replace": server.Exec("show configuration"),
	} {
		other, otherServer := start(t, chassis.TCAM{})
		otherServer.Paste("configure\ndelete firewall\ndelete interfaces\nload " + action + " terminal\n" + text + "\x04commit\n")
		if diff := cmp.Diff(router.Running(), other.Running()); diff != "" {
			t.Errorf("load %s (-want +got):\n%s", action, diff)
		}
	}
}

func TestLoad(t *testing.T) {
	const old = "set " + filter + "term old then discard"
	wrap := func(s string) string { return "firewall { family inet {\n" + s + "\n} }" }
	for _, tc := range []struct {
		name, action, text, answer string
		want                       []string
	}{
		{
			"a bad set line keeps its valid start", "set", "# note\n" + term + "then allow",
			"terminal:2:(46) syntax error: allow\nload complete\n", []string{old, strings.TrimSpace(term)},
		},
		{"a bad delete deletes nothing", "set", "delete " + filter + "junk", "syntax error: junk\n", []string{old}},
		{
			"a bad statement is skipped", "merge", wrap("filter F { junk { a; } term t { then accept; } }"),
			"terminal:2:(11) syntax error: junk\nload complete (1 errors)\n", []string{old, term + "then accept"},
		},
		{"missing semicolon", "merge", wrap("filter F { interface-specific }"), "syntax error: }\nload complete (1 errors)", []string{old}},
		{"missing brace", "merge", "firewall {", "load complete (1 errors)", []string{old}},
		{"extra brace", "merge", "}", "load complete (1 errors)", []string{old}},
		{"unclosed comment", "merge", "/* system {", "syntax error: /*", []string{old}},
		{
			"merge ignores the tag", "merge", wrap("replace: filter F { term t { then accept; } }"),
			"\nload complete\n", []string{old, term + "then accept"},
		},
		{
			"replace obeys the tag", "replace", wrap("replace:\n/* a\nb */ filter F { # c\nterm t {\nthen\naccept; } }"),
			"\nload complete\n", []string{term + "then accept"},
		},
		{
			"a replaced term keeps its place", "replace", wrap("filter F { term t { then accept; } replace: term old { then log; } }"),
			"\nload complete\n", []string{"set " + filter + "term old then log", term + "then accept"},
		},
		{
			"one verdict displaces another", "set", "set " + filter + "term old then accept",
			"\nload complete\n", []string{"set " + filter + "term old then accept"},
		},
		{
			"delete and set", "set", lines("delete "+filter, "delete "+filter, term+"then accept"),
			"warning: statement not found\nload complete\n", []string{term + "then accept"},
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			router, server := start(t, chassis.TCAM{})
			transcript := server.Paste(lines("configure", old, "load "+tc.action+" terminal", tc.text, "\x04commit"))
			sshdtest.WantIn(t, transcript, "[Type ^D at a new line to end input]", tc.answer, "commit complete")
			wantShown(t, server, filter+"| display set", lines(tc.want...))
			sshdtest.WantIn(t, router.Running(), "filter MANAGEMENT {")
		})
	}
}

func TestCommitChecks(t *testing.T) {
	const policer = "set firewall policer P "
	sixEntries := lines(
		term+"from source-address 192.0.2.0/24",
		term+"from source-prefix-list L",
		"set policy-options prefix-list L 198.51.100.0/24",
		"set policy-options prefix-list L 203.0.113.0/24",
		"set policy-options prefix-list L 2001:db8::/32",
		term+"from protocol [ tcp udp ]",
	)
	for _, tc := range []struct{ name, text, refusal string }{
		{"dangling filter", bind0 + "input F", "Referenced filter 'F' is not defined"},
		{"dangling filter in a chain", lines(bind0+"input-chain [ MANAGEMENT F ]", bind0+"input MANAGEMENT"), "Referenced filter 'F' is not defined"},
		{"filter in use", "delete firewall", "Referenced filter 'MANAGEMENT' is not defined"},
		{"filter of the other family", "set interfaces et-0/0/0 unit 0 family inet6 filter input MANAGEMENT", "Referenced filter 'MANAGEMENT'"},
		{"dangling policer", term + "then policer P", "Referenced policer 'P' is not defined"},
		{"dangling prefix-list", term + "from source-prefix-list L", "Referenced prefix-list 'L' is not defined"},
		{"host bits", term + "from destination-address 192.0.2.1/24", "host portion is not zero (192.0.2.0/24)"},
		{"wrong family", term + "from source-address 2001:db8::/32", "invalid address for family inet"},
		{"no sampling", lines("delete forwarding-options sampling family inet", term+"then sample"), "Requires forwarding-options sampling or packet-capture config"},
		{"unconditional next term", term + "then next term", "without match conditions"},
		{"slow policer", policer + "if-exceeding bandwidth-limit 1k", "Value 1000 is not within range (32000.."},
		{"small burst", policer + "if-exceeding burst-size-limit 1499", "Value 1499 is not within range (1500.."},
		{"half a policer", policer + "then discard", "Missing mandatory statement: 'bandwidth-limit'"},
		{"long input-list", bind0 + "input-list [ a b c d e f g h i j k l m n o p q ]", "exceeds limit of 16"},
		{"one entry too many", sixEntries + lines("set "+filter+"term rest then discard", bind0+"input F"), "No space available in tcam for filter 'F' (7 entries)"},
		{"a copy an interface", sixEntries + lines("set "+filter+"interface-specific", bind0+"input F", bind1+"input F"), "No space available in tcam"},

		{"shared filter", sixEntries + lines(bind0+"input F", bind1+"input F"), ""},
		{"unbound filter", sixEntries + "set " + filter + "term rest then discard", ""},
		{"IPv6 host bits", "set firewall family inet6 filter F term t from source-address 2001:db8::1/32", ""},
		{"sampling", term + "then sample", ""},
		{"sampling instance", lines("delete forwarding-options", "set forwarding-options sampling instance I family inet", term+"then sample"), ""},
		{"input displaces input-list", lines(bind0+"input-list missing", bind0+"input MANAGEMENT"), ""},
	} {
		t.Run(tc.name, func(t *testing.T) {
			router, server := start(t, chassis.TCAM{IPv4Entries: 6})
			before := router.Running()
			transcript := server.Paste(lines("configure private", tc.text, "commit"))
			if tc.refusal == "" {
				sshdtest.WantIn(t, transcript, "commit complete")
			} else {
				sshdtest.WantIn(t, transcript, tc.refusal, "error: configuration check-out failed")
			}
			if changed := router.Running() != before; changed != (tc.refusal == "") {
				t.Errorf("running configuration changed = %t", changed)
			}
		})
	}
}

func TestExclusiveMode(t *testing.T) {
	const locked = "error: configuration database locked by:\n  savc "
	router, server := start(t, chassis.TCAM{})
	holder, other := server.Shell(), server.Shell()
	holder.Expect("configure exclusive", "warning: uncommitted changes will be discarded on exit")
	holder.Send(term + "then accept")

	other.Expect("configure exclusive", locked)
	other.Expect("configure private", locked)
	other.Expect("configure", "savc@r1# ")
	for _, line := range []string{term + "then discard", "rollback 0", "commit"} {
		other.Expect(line, locked)
	}
	sshdtest.WantIn(t, fmt.Sprint(router.Configure(term+"then discard")), locked)

	holder.Expect("exit configuration-mode", "Exit with uncommitted changes? [yes,no] (yes) ")
	holder.Expect("no", "savc@r1# ")
	holder.HangUp()
	other.Expect("commit", "commit complete")
	wantShown(t, server, filter, "")
}

func TestSharedMode(t *testing.T) {
	_, server := start(t, chassis.TCAM{})
	first, second := server.Shell(), server.Shell()
	first.Send("configure", term+"then log", "rollback 0", term+"then accept", "exit")
	first.Expect("yes", "Exiting configuration mode")
	second.Expect("configure exclusive", "error: configuration database modified")
	second.Send("configure")
	second.Expect("show "+filter, "then accept;")
	second.Expect("run show configuration system", "host-name r1;")
	second.Send("commit")
	wantShown(t, server, filter+"| display set", term+"then accept\n")
}

func TestPrivateCommitsKeepEachOther(t *testing.T) {
	_, server := start(t, chassis.TCAM{})
	first, second := server.Shell(), server.Shell()
	first.Send("configure private", term+"then log")
	second.Send("configure private", term+"then accept", "commit")
	wantShown(t, server, filter+"| display set", term+"then accept\n")
	first.Send("commit")
	wantShown(t, server, filter+"| display set", lines(term+"then log", term+"then accept"))
}

func TestLargeFilter(t *testing.T) {
	const entries = 50_000
	var text strings.Builder
	for i := range entries {
		fmt.Fprintf(&text, "%sfrom source-address 10.%d.%d.0/24\n", term, i/256, i%256)
	}
	_, server := start(t, chassis.TCAM{IPv4Entries: entries})
	server.Paste("configure exclusive\nload set terminal\n" + text.String() + "\x04" + lines(bind0+"input F", "commit"))
	if server.Exec("show configuration "+filter+"| display set") != text.String() {
		t.Error("the filter does not read back as it was loaded")
	}
}
