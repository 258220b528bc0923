package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/savc/savc/internal/labrepo"
	"github.com/savc/savc/internal/testenv"
)

// TestSignedObjects builds both programs. The README needs savc-lab, and the real
// savc starts far sooner than this test's binary.
func TestSignedObjects(t *testing.T) {
	programs := t.TempDir()
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", programs, ".", "../savc-lab").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Run("the README leads from a signed object to a router", func(t *testing.T) { followReadme(t, programs) })
	testscript.Run(t, testscript.Params{
		Dir: "testdata/signed",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", programs)
			_, err := labrepo.Build(t.Context(), env.WorkDir, labrepo.Example()[3:], time.Now())
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

func followReadme(t *testing.T, programs string) {
	readme, err := os.ReadFile(filepath.Join(testenv.Root(), "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, rest, _ := strings.Cut(string(readme), "## From signed object to router")
	_, rest, _ = strings.Cut(rest, "```sh\n")
	script, _, _ := strings.Cut(rest, "```")

	folder := t.TempDir()
	const proof = "savc diff --live -i demo/inventory.yaml\nsavc compile -i demo/inventory.yaml -o out\n"
	for line := range strings.Lines(strings.ReplaceAll(script, "\\\n", "") + proof) {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(line)
		cmd := exec.CommandContext(t.Context(), filepath.Join(programs, words[0]), words[1:]...)
		cmd.Dir = folder
		if words[1] == "up" {
			startLab(t, cmd)
		} else if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, output)
		}
	}
	// The routers hold what was compiled, and only the new TOA has this prefix.
	if filters, err := os.ReadFile(filepath.Join(folder, "out/junos.conf")); !strings.Contains(string(filters), "198.18.0.0/24") {
		t.Errorf("the filters are\n%s(error: %v)", filters, err)
	}
}

// startLab returns once the routers are announced. They end with the test.
func startLab(t *testing.T, cmd *exec.Cmd) {
	announcement, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
	if !bufio.NewScanner(announcement).Scan() {
		t.Fatal("savc-lab up ended at once")
	}
}
