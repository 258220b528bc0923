package deploy_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/build"
	"github.com/savc/savc/internal/deploy"
	"github.com/savc/savc/internal/lab"
	"github.com/savc/savc/internal/testenv"
	"github.com/savc/savc/internal/testnet"
)

func compileWorkload(t *testing.T, file string) *build.Build {
	t.Helper()
	inv, err := build.LoadInventory(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	built, err := build.Run(t.Context(), inv, testenv.WorkloadTime)
	if err != nil {
		t.Fatal(err)
	}
	return built
}

// The figures are the known optimum, worked out apart from savc.
func TestTheRealExportFitsOptimallyAndPushesToTheLab(t *testing.T) {
	file := testenv.Workload(t, "cone")
	var specs []lab.Spec
	for platform := range testnet.Ports() {
		specs = append(specs, lab.Spec{Name: platform, Platform: platform, IPv4Entries: 4000, IPv6Entries: 2000})
	}
	routers, err := lab.Start(filepath.Dir(file), specs)
	if err != nil {
		t.Fatal(err)
	}
	defer routers.Close()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	connected := string(text)
	for _, spec := range specs {
		key := "    platform: " + spec.Platform + "\n"
		connected = strings.Replace(connected, key, key+"    connect: "+routers.Router(spec.Name).Connect()+"\n", 1)
	}
	if err := os.WriteFile(file, []byte(connected), 0o600); err != nil {
		t.Fatal(err)
	}

	built := compileWorkload(t, file)
	for _, router := range built.Plan.Routers {
		port := router.Interfaces[0]
		ipv4, ipv6 := port.Bindings[acl.IPv4], port.Bindings[acl.IPv6]
		leak6, _ := ipv6.Leak.Float64()
		got := fmt.Sprintf("%d ASes: %v at %d, %.5e at %d", port.ConeSize, ipv4.Leak, ipv4.Used, leak6, ipv6.Used)
		if want := "7050 ASes: 331426836 at 4000, 1.97219e+34 at 2000"; got != want {
			t.Errorf("%s: got %s, want %s", router.Name, got, want)
		}
	}
	for _, want := range []deploy.Status{deploy.Updated, deploy.Unchanged} {
		outcomes, err := deploy.Push(t.Context(), built, deploy.Options{Mode: deploy.Apply})
		if err != nil || len(outcomes) != 3 {
			t.Fatal(outcomes, err)
		}
		for _, outcome := range outcomes {
			if outcome.Status != want {
				t.Errorf("got %+v, want %s", outcome, want)
			}
		}
	}
}

func TestTheFleetCompilesWithinItsBudgetsAtTheLowerBound(t *testing.T) {
	plan := compileWorkload(t, testenv.Workload(t, "fleet")).Plan
	if len(plan.Routers) != 200 || plan.Degraded {
		t.Fatalf("%d routers; degraded: %v", len(plan.Routers), plan.Degraded)
	}
	for _, router := range plan.Routers {
		for _, family := range acl.Families() {
			if pool, leak := router.Pools[family], router.Leaks[family]; pool.Used > *pool.Budget || leak.Weighted.Cmp(leak.LowerBound) != 0 {
				t.Errorf("%s: %+v, %+v", router.Name, pool, leak)
			}
		}
	}
}
