package gnmi_test

import (
	"context"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	gnmipb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/savc/savc/gnmi"
)

// canned is a target that gives one answer to every Get.
type canned struct {
	gnmipb.UnimplementedGNMIServer
	updates []*gnmipb.Update
	err     error
}

func (c canned) Get(context.Context, *gnmipb.GetRequest) (*gnmipb.GetResponse, error) {
	return &gnmipb.GetResponse{Notification: []*gnmipb.Notification{{Update: c.updates}}}, c.err
}

func get(t *testing.T, target canned) (string, error) {
	t.Helper()
	handler := grpc.NewServer()
	gnmipb.RegisterGNMIServer(handler, target)
	server := httptest.NewUnstartedServer(handler)
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	ca := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	client, err := gnmi.NewClient(server.Listener.Addr().String(), gnmi.Options{Username: "savc", Password: "hunter2", CAFile: ca})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	document, err := client.GetConfig(t.Context(), "acl")
	return string(document), err
}

func jsonAt(t *testing.T, path, text string) *gnmipb.Update {
	t.Helper()
	parsed, err := ygot.StringToStructuredPath(path)
	if err != nil {
		t.Fatal(err)
	}
	return &gnmipb.Update{Path: parsed, Val: &gnmipb.TypedValue{Value: &gnmipb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(text)}}}
}

func TestEveryShapeOfAnswerGivesTheSameDocument(t *testing.T) {
	const sets = `{"acl-set":[{"config":{"n":4294967295,"name":"A"},"name":"A"}]}`
	const want = `{"acl":{"acl-sets":` + sets + `}}`
	number := jsonAt(t, "/acl/acl-sets/acl-set[name=A]/config/n", "")
	number.Val = &gnmipb.TypedValue{Value: &gnmipb.TypedValue_UintVal{UintVal: 4294967295}}
	for shape, updates := range map[string][]*gnmipb.Update{
		"at the root":    {jsonAt(t, "/", `{"openconfig-acl:acl":{"acl-sets":`+sets+`}}`)},
		"at the path":    {jsonAt(t, "/openconfig-acl:acl", `{"openconfig-acl:acl-sets":`+sets+`}`)},
		"wrapped":        {jsonAt(t, "/acl", want)},
		"entry by entry": {jsonAt(t, "/acl/acl-sets/acl-set[name=A]", `{"config":{"n":4294967295,"name":"A"}}`)},
		"leaf by leaf":   {jsonAt(t, "/acl/acl-sets/acl-set[name=A]/config/name", `"A"`), number},
	} {
		if got, err := get(t, canned{updates: updates}); err != nil || got != want {
			t.Errorf("%s: got %s, %v", shape, got, err)
		}
	}
}

func TestAnAnswerMayExceedFourMebibytes(t *testing.T) {
	large := strings.Repeat("x", 5<<20)
	if got, err := get(t, canned{updates: []*gnmipb.Update{jsonAt(t, "/acl", `{"a":"`+large+`"}`)}}); err != nil || !strings.Contains(got, large) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestOnlyNotFoundMeansAnEmptyConfiguration(t *testing.T) {
	if got, err := get(t, canned{err: status.Error(codes.NotFound, "")}); err != nil || got != "{}" {
		t.Errorf("got %s, %v", got, err)
	}
	_, err := get(t, canned{err: status.Error(codes.PermissionDenied, "savc/hunter2\x1b[2J may not")})
	if err == nil || !strings.HasSuffix(err.Error(), "Get: PermissionDenied: savc/(secret) [2J may not") {
		t.Errorf("got %q", err)
	}
}
