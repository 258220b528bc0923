package junos_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/savc/savc/internal/lab/chassis"
	"github.com/savc/savc/internal/lab/control"
	"github.com/savc/savc/internal/lab/sshd/sshdtest"
)

var times = regexp.MustCompile(`\d{4}-\S+ \S+ UTC`)

func TestUnconfirmedCommit(t *testing.T) {
	router, server := start(t, chassis.TCAM{})
	before, watcher := router.Running(), server.Shell()
	sshdtest.WantIn(t, server.Paste(lines("configure exclusive", term+"then accept", `commit confirmed 2 comment "by savc"`, "exit")),
		"commit confirmed will be automatically rolled back in 2 minutes unless confirmed\ncommit complete\n",
		"\n# commit confirmed will be rolled back in 2 minutes\n[edit]\nsavc@r1# ",
		"\n# commit confirmed will be rolled back in 2 minutes\nsavc@r1> ")
	const confirmed = "T by savc via cli commit confirmed, rollback in 2mins\n    by savc\n"
	log := func() string { return times.ReplaceAllString(server.Exec("show system commit"), "T") }
	sshdtest.WantIn(t, log(), "0   "+confirmed+"    rollback pending\n1   T by operator via cli\n")

	router.Panel().ExpirePending()
	sshdtest.WantIn(t, log(), "0   T by root via other\n1   "+confirmed+"2   ")
	watcher.Expect("configure exclusive", "Commit was not confirmed; automatic rollback complete.")
	if router.Running() != before {
		t.Errorf("not rolled back:\n%s", router.Running())
	}
}

func TestAnySessionConfirms(t *testing.T) {
	for command, confirms := range map[string]bool{"commit": true, "commit check": true, bind0 + "input missing\ncommit": false} {
		router, server := start(t, chassis.TCAM{})
		server.Paste(lines("configure exclusive", term+"then accept", "commit confirmed"))
		sshdtest.WantIn(t, server.Paste(lines("configure", "run show system commit | no-more", command)), "rollback in 10mins")
		if router.Panel().ExpirePending() == confirms || router.Panel().Commits() != 1 {
			t.Errorf("%q: want confirms = %t, and 1 commit", command, confirms)
		}
	}
}

func TestRollback(t *testing.T) {
	for _, mode := range []string{"exclusive", "private"} {
		router, server := start(t, chassis.TCAM{})
		shell := server.Shell()
		shell.Send("configure "+mode, term+"then accept", "commit")
		before := router.Running()
		shell.Send(term+"then log", "show", "delete "+filter+"term t then accept", "commit confirmed 1")
		router.Panel().LoseEntries(1)
		shell.Expect("rollback 3", "error: rollback 3 does not exist")
		shell.Expect("rollback 1", "load complete\n\n# commit confirmed will be rolled back in 1 minute\n")
		shell.Expect("run show configuration firewall | display inheritance no-comments", "then log;")
		shell.Send("commit")
		if router.Running() != before || router.Panel().Pending() {
			t.Errorf("%s: pending = %t with\n%s", mode, router.Panel().Pending(), router.Running())
		}
	}
}

func TestHistoryIsBounded(t *testing.T) {
	_, server := start(t, chassis.TCAM{})
	server.Paste("configure\n" + strings.Repeat("commit\n", 60))
	if got := strings.Count(server.Exec("show system commit"), "\n"); got != 50 {
		t.Errorf("%d commits are kept, want 50", got)
	}
}

func TestInsertAndDelete(t *testing.T) {
	router, server := start(t, chassis.TCAM{})
	set := func(name string) string { return "set " + filter + "term " + name }
	const from = "t from source-address 192.0.2."
	server.Paste(lines("configure", set("a"), set("b"), set(from+"1"), set(from+"2"), set("c"), "insert "+filter+"term c before term a", "commit"))
	first := router.Running()
	sshdtest.WantIn(t, server.Paste(lines("configure", "load set terminal", set("d"),
		"insert "+filter+"term d after term a", "insert "+filter+"term c after term t", "insert "+filter+"term a after term x",
		"delete "+filter+"term b", "delete "+filter+"term "+from+"1/32", "\x04commit confirmed")),
		"error: statement 'x' not found\nload complete")
	wantShown(t, server, filter+"| display set", lines(set("a"), set("d"), set(from+"2/32"), set("c")))
	router.Panel().ExpirePending()
	if router.Running() != first {
		t.Errorf("the older configuration has changed to\n%s", router.Running())
	}
	wantShown(t, server, filter+"| display set", lines(set("c"), set("a"), set("b"), set(from+"1/32"), set(from+"2/32")))
}

func TestShowFirewall(t *testing.T) {
	router, server := start(t, chassis.TCAM{})
	server.Paste(lines("configure", "set firewall policer P if-exceeding bandwidth-limit 1m burst-size-limit 2k",
		"set firewall policer P then discard", term+"then count C policer P", "commit"))
	router.Panel().SetHits("F", "C", control.Hits{Packets: 23, Bytes: 1316})
	router.Panel().SetHits("F", "P-t", control.Hits{DroppedPackets: 2, DroppedBytes: 128})
	sshdtest.WantIn(t, server.Exec("show firewall"), "\nFilter: F ", "Filter: MANAGEMENT", `
Counters:
Name                                                Bytes              Packets
C                                                    1316                   23
Policers:
Name                                                Bytes              Packets
P-t                                                   128                    2
`)
	server.Paste(lines("configure", "set "+filter+"interface-specific", bind0+"input F", bind1+"input-list F", "commit"))
	sshdtest.WantIn(t, server.Exec("show firewall filter F-et-0/0/0.0-i"), "\nC-et-0/0/0.0-i ", "\nP-t-et-0/0/0.0-i ")
	sshdtest.WantIn(t, server.Exec("show firewall"), "Filter: et-0/0/1.0-inet-i ", "\nC-et-0/0/1.0-inet-i ")
}
