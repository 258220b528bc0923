package inventory_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/savc/savc/inventory"
)

const sampled = `local_as: 64500
sources: [v.json]
samples: {listen: [":6343", "[::1]:2055"]}
notices: {interval: 1s, retries: 0}
subscribers:
  - {asn: AS64510, webhook: "https://u:hush@a.example/hush?t=hush", secret_env: A, ca_file: /ca.pem}
  - {asn: 64511, webhook: "http://b.example", secret_file: /b}
defaults: {connect: {username: u}}
routers:
  - {name: a, platform: openconfig, connect: {address: 192.0.2.1}, interfaces: [{name: e1, role: peer, ifindex: 7}, {name: e2, role: peer, ifindex: [8, 9]}]}
  - {name: b, platform: openconfig, exporters: [192.0.2.3, "2001:db8::b"], interfaces: [{name: e1, role: peer, ifindex: 7}]}
  - {name: taken, platform: openconfig, connect: {address: 192.0.2.3}, interfaces: [{name: e1, role: peer}]}
  - {name: twin1, platform: openconfig, connect: {address: "192.0.2.4:1"}, interfaces: [{name: e1, role: peer}]}
  - {name: twin2, platform: openconfig, connect: {address: "192.0.2.4:2"}, interfaces: [{name: e1, role: peer}]}
  - {name: mute, platform: openconfig, connect: {address: 192.0.2.5}, exporters: [], interfaces: [{name: e1, role: peer}]}
`

func TestSamplesAndSubscribers(t *testing.T) {
	inv, err := parse(sampled)
	if err == nil {
		err = validate(t, compiledSchema(t), sampled)
	}
	if err != nil {
		t.Fatal(err)
	}
	var exporters []string
	for _, router := range inv.Routers {
		exporters = append(exporters, fmt.Sprint(router.Exporters))
	}
	if diff := cmp.Diff([]any{
		[]string{"[192.0.2.1]", "[192.0.2.3 2001:db8::b]", "[]", "[]", "[]", "[]"}, []uint32{8, 9},
		inventory.Samples{Listen: []string{":6343", "[::1]:2055"}, Nflog: true},
		inventory.Notices{Interval: time.Second, Repeat: 5 * time.Minute, Timeout: 10 * time.Second, Backoff: 2 * time.Second},
		[]inventory.Subscriber{
			{ASN: 64510, Webhook: "https://u:hush@a.example/hush?t=hush", SecretEnv: "A", CAFile: "/ca.pem"},
			{ASN: 64511, Webhook: "http://b.example", SecretFile: "/b"},
		},
	}, []any{exporters, inv.Routers[0].Interfaces[1].IfIndexes, inv.Samples, inv.Notices, inv.Subscribers}); diff != "" {
		t.Error(diff)
	}
}

func TestMistakesInSamplesAndSubscribers(t *testing.T) {
	schema := compiledSchema(t)
	for _, tc := range []struct {
		old, text, want string
		schemaSeesIt    bool
	}{
		{`":6343"`, "6343", `3:20: listen: "6343" is not an address and port`, true},
		{"[8, 9]", "[8, 7]", `ifindex: duplicate "7", first on line 10`, false},
		{"[8, 9]", "et-0/0/0", "is not an ifIndex", true},
		{"exporters: []", "exporters: 192.0.2.3", `exporters: duplicate "192.0.2.3", first on line 11`, false},
		{"exporters: []", "exporters: edge1", `"edge1" is not an address`, true},
		{"address: 192.0.2.1", "address: a.example", "ifindex: router a has no IP address of its own", false},
		{"asn: 64511", "asn: 64510", `7:11: asn: duplicate "64510"`, false},
		{"https://u", "ftp://u", "webhook: not an http(s) URL", true},
		{"a.example/hush", "a.example:x/hush", "webhook: not an http(s) URL", false},
		{"https://u", "http://u", "would cross the network in the clear", false},
		{"secret_env: A", "secret: hush", "keep secrets out of the inventory", true},
		{"secret_env: A", "secret_env: hush-hush", "not the name of an environment variable", true},
		{"secret_env: A, ", "", `exactly one of "secret_env" and "secret_file"`, true},
		{"secret_env: A", "secret_env: A, secret_file: f", "exactly one of", true},
		{"secret_file: /b", "secret_file: /b, ca_file: c", "only for an https webhook", false},
		{`webhook: "http://b.example", `, "", `"webhook" is missing`, true},
	} {
		text := strings.Replace(sampled, tc.old, tc.text, 1)
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), tc.want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v, want %q", tc.text, err, tc.want)
		}
		if tc.schemaSeesIt && validate(t, schema, text) == nil {
			t.Errorf("the schema takes %s", tc.text)
		}
	}
	if _, err := parse(minimal + `samples: {listen: ":6343"}`); err == nil || !strings.Contains(err.Error(), "10:19: listen: no router could send samples") {
		t.Errorf("got %v", err)
	}
}
