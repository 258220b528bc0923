package openconfig_test

import (
	"context"
	"crypto/x509"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/exampleoc"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/savc/savc/internal/lab/chassis"
	"github.com/savc/savc/internal/lab/openconfig"
	"github.com/savc/savc/internal/lab/selfsigned"
)

const (
	setA     = "/acl/acl-sets/acl-set[name=A][type=ACL_IPV4]"
	entry1   = setA + "/acl-entries/acl-entry[sequence-id=1]"
	port0    = "/acl/interfaces/interface[id=Ethernet0]"
	bindingA = `{"id": "Ethernet0", "config": {"id": "Ethernet0"},
		"interface-ref": {"config": {"interface": "Ethernet0", "subinterface": 0}},
		"ingress-acl-sets": {"ingress-acl-set": [
			{"set-name": "A", "type": "ACL_IPV4", "config": {"set-name": "A", "type": "openconfig-acl:ACL_IPV4"}}]}}`
)

func entry(sequence int) string {
	return fmt.Sprintf(`{"sequence-id": %d, "config": {"sequence-id": %[1]d},
		"ipv4": {"config": {"source-address": "10.%d.%d.0/24"}},
		"actions": {"config": {"forwarding-action": "ACCEPT"}}}`, sequence, sequence/256, sequence%256)
}

func aclSet(entries ...string) string {
	return `{"name": "A", "type": "openconfig-acl:ACL_IPV4", "config": {"name": "A", "type": "ACL_IPV4"},
		"acl-entries": {"acl-entry": [` + strings.Join(entries, ",") + `]}}`
}

func path(text string) *gnmi.Path {
	p, err := ygot.StringToStructuredPath(text)
	if err != nil {
		panic(err)
	}
	return p
}

// updates takes pairs of a path and a JSON value.
func updates(pairs ...string) []*gnmi.Update {
	var list []*gnmi.Update
	for i := 0; i < len(pairs); i += 2 {
		value := &gnmi.TypedValue_JsonIetfVal{JsonIetfVal: []byte(pairs[i+1])}
		list = append(list, &gnmi.Update{Path: path(pairs[i]), Val: &gnmi.TypedValue{Value: value}})
	}
	return list
}

func replace(pairs ...string) *gnmi.SetRequest { return &gnmi.SetRequest{Replace: updates(pairs...)} }
func update(pairs ...string) *gnmi.SetRequest  { return &gnmi.SetRequest{Update: updates(pairs...)} }
func remove(at string) *gnmi.SetRequest        { return &gnmi.SetRequest{Delete: []*gnmi.Path{path(at)}} }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type fixture struct {
	gnmi.GNMIClient
	router *openconfig.Router
	ctx    context.Context
}

// start returns a router whose set A has entries 1 and 2 and is bound to Ethernet0.
func start(t *testing.T, tcamSize int) fixture {
	t.Helper()
	router, err := openconfig.New(chassis.Chassis{
		Hostname: "r1", Interfaces: []string{"Ethernet0", "Ethernet1.7"}, TCAM: chassis.TCAM{IPv4Entries: tcamSize},
	})
	must(t, err)
	certificate, trusted, err := selfsigned.Loopback()
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server := openconfig.Serve(listener, openconfig.Config{Certificate: certificate, Username: "savc", Password: "secret"}, router)
	t.Cleanup(func() { must(t, server.Close()) })

	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(trusted)
	conn, err := grpc.NewClient(listener.Addr().String(),
		grpc.WithTransportCredentials(credentials.NewClientTLSFromCert(roots, "")),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64<<20)))
	must(t, err)
	t.Cleanup(func() { must(t, conn.Close()) })

	f := fixture{gnmi.NewGNMIClient(conn), router, metadata.AppendToOutgoingContext(t.Context(), "username", "savc", "password", "secret")}
	_, err = f.Set(f.ctx, replace(setA, aclSet(entry(1), entry(2)), port0, bindingA))
	must(t, err)
	return f
}

// get returns the values at the path, one a line, or the code of the error.
func (f fixture) get(at string) string {
	response, err := f.Get(f.ctx, &gnmi.GetRequest{Path: []*gnmi.Path{path(at)}, Encoding: gnmi.Encoding_JSON_IETF})
	if err != nil {
		return status.Code(err).String()
	}
	var values []string
	for _, u := range response.GetNotification()[0].GetUpdate() {
		values = append(values, string(u.GetVal().GetJsonIetfVal()))
	}
	return strings.Join(values, "\n")
}

func TestAuthentication(t *testing.T) {
	f := start(t, 0)
	for _, ctx := range []context.Context{
		t.Context(),
		metadata.AppendToOutgoingContext(t.Context(), "username", "savc", "password", "guess"),
	} {
		if _, err := f.Capabilities(ctx, &gnmi.CapabilityRequest{}); status.Code(err) != codes.Unauthenticated {
			t.Errorf("error = %v, want Unauthenticated", err)
		}
	}
	response, err := f.Capabilities(f.ctx, &gnmi.CapabilityRequest{})
	must(t, err)
	if got := response.GetSupportedModels()[0].GetName(); got != "openconfig-acl" {
		t.Errorf("first model = %q, want openconfig-acl", got)
	}
}

func TestRefusedSetChangesNothing(t *testing.T) {
	edited := strings.ReplaceAll
	withOrigins := func(prefix, path string) *gnmi.SetRequest {
		return &gnmi.SetRequest{Prefix: &gnmi.Path{Origin: prefix}, Delete: []*gnmi.Path{{Origin: path}}}
	}
	const invalid = codes.InvalidArgument
	f := start(t, 3)
	before := f.router.Running()
	for _, tc := range []struct {
		name    string
		request *gnmi.SetRequest
		code    codes.Code
		message string
	}{
		{"bad JSON", replace(entry1, "{"), invalid, "invalid JSON"},
		{"unknown action", replace(entry1, edited(entry(1), "ACCEPT", "POLICE")), invalid, "POLICE"},
		{"identity of another module", replace(entry1, edited(entry(1), "ACCEPT", "acl:ACCEPT")), invalid, "belongs to openconfig-acl"},
		{"unknown leaf", update(entry1, `{"config": {"rate": 1}}`), invalid, `no configurable node "rate"`},
		{"state", update(entry1, `{"state": {"sequence-id": 1}}`), invalid, `no configurable node "state"`},
		{"bad prefix", update(entry1+"/ipv4/config/source-address", `"10.0.0.0/33"`), invalid, "does not match"},
		{"number as a string", replace(setA, aclSet(edited(entry(1), ": 1", `: "1"`))), invalid, "sequence-id"},
		{"other family", update(entry1+"/ipv6/config/source-address", `"::/0"`), invalid, "ipv6 is not allowed"},
		{"no action", remove(entry1 + "/actions"), invalid, "forwarding-action is mandatory"},
		{"key not under config", remove(entry1 + "/config"), invalid, "config/sequence-id must repeat the key"},
		{"key differs from the path", replace(entry1, entry(7)), invalid, "differ from those in the path"},
		{"entry without a key", replace(setA, aclSet(`{"config": {"sequence-id": 1}}`)), invalid, "lacks its key"},
		{"entry twice", replace(setA, aclSet(entry(1), entry(1))), invalid, "given twice"},
		{"empty entry", replace(entry1, "{}"), invalid, "cannot be replaced with {}"},
		{"wildcard write", update("/acl/acl-sets/acl-set[name=A]", "{}"), invalid, "every key"},
		{"set in use", remove(setA), invalid, "leafref"},
		{"set of another type", replace(port0, edited(bindingA, "IPV4", "IPV6")), invalid, "leafref"},
		{"unknown interface", update(port0+"/interface-ref/config/interface", `"Ethernet9"`), invalid, "leafref"},
		{"unknown subinterface", update(port0+"/interface-ref/config/subinterface", "7"), invalid, "leafref"},
		{"port in use", remove("/interfaces/interface[name=Ethernet0]"), invalid, "leafref"},
		{"unknown bundle", update("/interfaces/interface[name=Ethernet0]/ethernet/config/aggregate-id", `"ae9"`), invalid, "leafref"},
		{"unknown prefix set", update(entry1+"/ipv4/config/source-address-prefix-set", `"S"`), invalid, "is empty set"},
		{"unknown port set", update(entry1+"/transport/config/source-port-set", `"S"`), invalid, "is empty set"},
		{"good then bad", update("/system/config/hostname", `"r2"`, entry1, "[]"), invalid, "takes a JSON object"},
		{"unknown path", remove("/qos"), codes.NotFound, "qos"},
		{"two origins", withOrigins("openconfig", "openconfig"), invalid, "both the prefix and the path"},
		{"CLI origin", withOrigins("", "cli"), codes.Unimplemented, "cli"},
		{"union_replace", &gnmi.SetRequest{UnionReplace: updates(entry1, entry(1))}, codes.Unimplemented, "union_replace"},
		{"no value", &gnmi.SetRequest{Update: []*gnmi.Update{{Path: path(entry1)}}}, codes.Unimplemented, "JSON_IETF"},
		{"full TCAM", update(setA, aclSet(entry(3), entry(4))), codes.ResourceExhausted, "the 4 entries of acl-set[name=A]"},
		{"TCAM full of a prefix set", update(
			"/defined-sets/ipv4-prefix-sets/ipv4-prefix-set[name=S]/config", `{"name": "S", "prefix": ["10.1.0.0/16", "10.2.0.0/16", "10.3.0.0/16"]}`,
			entry1+"/ipv4/config/source-address-prefix-set", `"S"`,
		), codes.ResourceExhausted, "the 4 entries"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if _, err := f.Set(f.ctx, tc.request); status.Code(err) != tc.code || !strings.Contains(err.Error(), tc.message) {
				t.Errorf("error = %v, want %s with %q", err, tc.code, tc.message)
			}
			if f.router.Running() != before || f.router.Panel().Commits() != 1 {
				t.Fatal("the configuration changed")
			}
		})
	}
}

func TestSetThenGet(t *testing.T) {
	const sequences = setA + "/acl-entries/acl-entry/sequence-id"
	for _, tc := range []struct {
		name     string
		request  *gnmi.SetRequest
		at, want string
	}{
		{"update keeps entries", update(setA, aclSet(entry(10))), sequences, "1\n2\n10"},
		{"replace drops entries", replace(setA, aclSet(entry(10))), sequences, "10"},
		{"prefixed identity key", remove(strings.Replace(entry1, "ACL_", "openconfig-acl:ACL_", 1)), sequences, "2"},
		{"absent path", remove(setA + "/acl-entries/acl-entry[sequence-id=9]"), sequences, "1\n2"},
		{"deleted path", remove(port0), port0, "NotFound"},
		{"emptied container", remove(setA + "/acl-entries/acl-entry[sequence-id=*]"), setA + "/acl-entries", "NotFound"},
		{
			"deletes, replaces, updates",
			&gnmi.SetRequest{Update: updates(setA, aclSet(entry(5))), Replace: updates(setA, aclSet(entry(4))), Delete: []*gnmi.Path{path(setA)}},
			sequences, "4\n5",
		},
		{
			"prefix",
			&gnmi.SetRequest{Prefix: &gnmi.Path{Origin: "openconfig", Elem: path(entry1).GetElem()}, Update: updates("actions/config/forwarding-action", `"DROP"`)},
			entry1 + "/actions", `{"openconfig-acl:config":{"forwarding-action":"openconfig-acl:DROP"}}`,
		},
		{
			"ports share entries",
			replace("/acl/interfaces/interface[id=Ethernet1]", strings.NewReplacer("Ethernet0", "Ethernet1", ": 0", ": 7").Replace(bindingA)),
			"/openconfig-acl:acl/interfaces/interface/ingress-acl-sets/ingress-acl-set[set-name=A]/set-name", "\"A\"\n\"A\"",
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			f := start(t, 3)
			_, err := f.Set(f.ctx, tc.request)
			must(t, err)
			if got := f.get(tc.at); got != tc.want {
				t.Errorf("%s = %s, want %s", tc.at, got, tc.want)
			}
		})
	}
}

func TestRunningIsValidRFC7951(t *testing.T) {
	f := start(t, 0)
	must(t, f.router.Configure(`{"openconfig-interfaces:interfaces": {"interface": [{"name": "Ethernet0",
		"subinterfaces": {"subinterface": [{"index": 0, "ipv4": {"config": {"mtu": 1500}}}]}}]}}`))
	running := f.router.Running()
	if !strings.Contains(running, `"openconfig-if-ip:ipv4"`) {
		t.Errorf("an augmentation lacks its module in\n%s", running)
	}
	device := &exampleoc.Device{}
	must(t, exampleoc.Unmarshal([]byte(running), device))
	must(t, device.Validate())
}

func TestLargeSet(t *testing.T) {
	entries := make([]string, 50_000)
	for i := range entries {
		entries[i] = entry(i)
	}
	f := start(t, len(entries))
	_, err := f.Set(f.ctx, replace(setA, aclSet(entries...)))
	must(t, err)
	if got := strings.Count(f.get(setA), "source-address"); got != len(entries) {
		t.Errorf("read back %d entries, want %d", got, len(entries))
	}
}
