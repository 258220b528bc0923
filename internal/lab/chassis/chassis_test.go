package chassis_test

import (
	"testing"

	"github.com/savc/savc/internal/lab/chassis"
)

func TestCompareNames(t *testing.T) {
	ordered := []string{"", "2", "10", "ae1", "et-0/0/2", "et-0/0/2.9", "et-0/0/2.10", "et-0/0/10", "et-0/1/0"}
	for i, a := range ordered {
		if got := chassis.CompareNames(a, a); got != 0 {
			t.Errorf("CompareNames(%q, %q) = %d, want 0", a, a, got)
		}
		for _, b := range ordered[i+1:] {
			if chassis.CompareNames(a, b) >= 0 || chassis.CompareNames(b, a) <= 0 {
				t.Errorf("%q does not sort before %q", a, b)
			}
		}
	}
}

func TestTCAM(t *testing.T) {
	tcam := chassis.TCAM{IPv4Entries: 3}
	for i, step := range []struct {
		family  chassis.Family
		entries int
		fits    bool
	}{
		{chassis.IPv4, 2, true},
		{chassis.IPv4, 2, false},
		{chassis.IPv6, 1_000_000, true},
		{chassis.IPv4, 1, true},
		{chassis.IPv4, 1, false},
	} {
		if got := tcam.Install(step.family, step.entries); got != step.fits {
			t.Errorf("step %d: fits = %t, want %t", i, got, step.fits)
		}
	}
}
