package junos

import (
	"testing"

	"github.com/savc/savc/internal/lab/chassis"
)

// FuzzLoad requires that whatever a load keeps can be checked, shown and loaded again.
func FuzzLoad(f *testing.F) {
	f.Add(operatorConfiguration + "delete firewall family inet filter MANAGEMENT term noc from")
	f.Add(operatorConfiguration + "insert firewall family inet filter MANAGEMENT term rest before term noc")
	f.Add(`firewall { replace: family inet { filter F { term t { from { source-address { 10.0.0.0/8 except; }
		protocol [ tcp 17 ]; } then policer P; } } } /* c */ policer P { if-exceeding bandwidth-limit 1m; } }`)
	f.Add(`interfaces ae0 { description "a \" b"; replace: unit 0 family inet filter input-list [ A B ]; }`)
	f.Fuzz(func(t *testing.T, text string) {
		fromSet, _ := parseSetLines(text)
		fromBraces, _ := parseBraces(text, true)
		loaded := applied(append(fromSet, fromBraces...))
		_ = check(loaded, chassis.TCAM{IPv4Entries: 1})
		again, errs := parseBraces(braces(loaded), false)
		if len(errs) > 0 || !applied(again).equal(loaded) {
			t.Errorf("errors %v in loading\n%s", errs, braces(loaded))
		}
	})
}

func applied(edits []edit) *node {
	configuration := newConfiguration()
	for _, change := range edits {
		_ = change.apply(configuration)
	}
	return configuration
}
