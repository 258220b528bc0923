package inventory_test

import (
	"testing"
	"time"
)

func TestWindowsOpenAndCloseByTheirOwnClock(t *testing.T) {
	inv, err := parse(minimal + `run: {windows: ["Fri-Sun,Tue 23:00-01:30 Europe/Berlin", "Thu 12:00-24:00"]}`)
	if err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct {
		now  string
		open bool
		next string
	}{
		{"2030-01-01T21:59:59Z", false, "2030-01-01T22:00:00Z"}, // a Tuesday
		{"2030-01-01T22:00:00Z", true, "2030-01-02T00:30:00Z"},
		{"2030-01-02T00:30:00Z", false, "2030-01-03T12:00:00Z"},
		{"2030-01-03T23:59:00Z", true, "2030-01-04T00:00:00Z"},
		{"2030-01-07T00:00:00Z", true, "2030-01-07T00:30:00Z"}, // Sunday's runs into Monday
		{"2030-01-07T22:30:00Z", false, "2030-01-08T22:00:00Z"},
		{"2030-03-31T12:00:00Z", false, "2030-03-31T21:00:00Z"}, // summer time has begun
	} {
		now, _ := time.Parse(time.RFC3339, tc.now)
		if open, next := inv.Run.Windows.At(now); open != tc.open || next.UTC().Format(time.RFC3339) != tc.next {
			t.Errorf("at %s: open is %v until %v", tc.now, open, next.UTC())
		}
	}
}
