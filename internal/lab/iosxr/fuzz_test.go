package iosxr_test

import (
	"testing"

	"github.com/savc/savc/internal/lab/chassis"
	"github.com/savc/savc/internal/lab/iosxr"
)

// FuzzConfigure requires that a router takes its own running configuration as no change.
func FuzzConfigure(f *testing.F) {
	f.Add(aclA + aclQ + classC + policyP + bindings)
	f.Add(lines("policy-map P", "no class C", "class class-default", "no police", port0, "no description"))
	f.Fuzz(func(t *testing.T, text string) {
		router, err := iosxr.New(chassis.Chassis{Hostname: "r1", Interfaces: []string{"HundredGigE0/0/0/0"}})
		if err != nil {
			t.Fatal(err)
		}
		_ = router.Configure(text)
		running := router.Running()
		if err := router.Configure(running); err != nil || router.Running() != running {
			t.Errorf("error %v in entering\n%s", err, running)
		}
	})
}
