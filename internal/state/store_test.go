package state_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/savc/savc/internal/state"
)

func membersOf(t *testing.T, folder string) (members map[string]any) {
	text, err := os.ReadFile(filepath.Join(folder, "state.json"))
	if err == nil {
		err = json.Unmarshal(text, &members)
	}
	if err != nil {
		t.Fatal(err)
	}
	return members
}

// The folder is as savc wrote it, and must never be changed.
func TestVersion1OpensWhole(t *testing.T) {
	const stored = "testdata/version-1"
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	store, err := state.Lock(t.Context(), folder, "test")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	loaded, err := store.Load()
	if err == nil {
		err = store.Save(loaded)
	}
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(membersOf(t, stored), membersOf(t, folder)); diff != "" {
		t.Errorf("state.json (-stored +saved):\n%s", diff)
	}
	good, err := store.Read(loaded.Sources["payloads.json"].Payloads)
	if err != nil || len(good.ROAs) != 6 || len(good.ASPAs) != 1 || len(good.TOAs) != 1 || len(good.SOAs) != 1 {
		t.Errorf("the last good data is %+v, %v", good, err)
	}
	held, err := store.Read(loaded.Withdrawn[0].Payloads)
	if err != nil || len(held.ROAs) != 1 || held.ROAs[0].Prefix.String() != "198.51.100.192/26" {
		t.Errorf("what is held down is %+v, %v", held, err)
	}
}

func TestAStateThatCannotBeTrustedIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 2, "routers": 7}`:            "has version 2, and this savc reads up to 1",
		`{"version": 1, "routers": {"a"`:          "is damaged",
		`{"version": 1, "routes": null}`:          "a member is missing",
		`{"version": 1, "routes": {"a": null}}`:   "a member is missing",
		`{"version": 1, "withdrawn": [{}]}`:       "a member is missing",
		`{"sources": {}, "routers": {"a": null}}`: "a member is missing",
	} {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, "state.json"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := state.Peek(folder).Load(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, not %q", text, err, want)
		}
	}
}
