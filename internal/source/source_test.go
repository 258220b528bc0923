package source_test

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/savc/savc/internal/source"
	"github.com/savc/savc/inventory"
)

var (
	modified = time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)
	built    = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

const (
	undated = `{"roas": [{"asn": 64501, "prefix": "192.0.2.0/24"}]}`
	dated   = `{"metadata": {"buildtime": "2030-01-01T00:00:00Z"}, "roas": [{"asn": 64501, "prefix": "192.0.2.0/24"}]}`
)

func relyingParty(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/dated":
		http.ServeContent(w, r, "", modified, strings.NewReader(dated))
	case "/modified":
		http.ServeContent(w, r, "", modified, strings.NewReader(undated))
	case "/bzip2":
		packed, _ := os.ReadFile("testdata/one-roa.json.bz2")
		_, _ = w.Write(packed)
	case "/cut":
		w.Header().Set("Content-Length", "9999")
		_, _ = io.WriteString(w, undated)
	case "/starting":
		w.WriteHeader(http.StatusNoContent)
	default:
		w.WriteHeader(http.StatusServiceUnavailable)
	}
}

func TestASourceIsDatedByBuildTimeElseByLastChange(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(relyingParty))
	defer server.Close()
	path := filepath.Join(t.TempDir(), "json")
	if err := os.WriteFile(path, []byte(undated), 0o600); err != nil || os.Chtimes(path, modified, modified) != nil {
		t.Fatal("cannot write the export")
	}
	for from, want := range map[inventory.Source]time.Time{
		{URL: server.URL + "/dated"}: built, {URL: server.URL + "/modified"}: modified, {URL: server.URL + "/bzip2"}: {}, {Path: path}: modified,
	} {
		loaded, err := source.Load(t.Context(), []inventory.Source{from})
		if err != nil || !loaded[0].Dated.Equal(want) || len(loaded[0].Payloads.ROAs) != 1 {
			t.Errorf("%v: got %+v, %v; want the date %v", from, loaded, err, want)
		}
	}
}

func TestOneBadSourceFailsAllAndShowsNoToken(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(relyingParty))
	defer server.Close()
	untrusted := httptest.NewUnstartedServer(http.HandlerFunc(relyingParty))
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	for address, want := range map[string]string{
		server.URL + "/down":     "the server answered 503 Service Unavailable",
		server.URL + "/starting": "the server answered 204 No Content",
		server.URL + "/cut":      "cut off",
		untrusted.URL + "/dated": "certificate",
	} {
		_, err := source.Load(t.Context(), []inventory.Source{{URL: server.URL + "/dated"}, {Name: "rp", URL: address + "?token=hunter2"}})
		if err == nil || !strings.HasPrefix(err.Error(), "source rp: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
