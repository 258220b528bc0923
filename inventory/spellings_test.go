package inventory_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/savc/savc/inventory"
	"github.com/savc/savc/vendors"
)

const tidy = `local_as: 64500
sources: [{from: vrps.json, max_age: 24h}]
routers:
  - name: edge1 # Zürich
    platform: iosxr
    budget: {profile: ncs5500}
    interfaces:
      - name: HundredGigE0/0/0/0
        role: customer
        neighbors: [65546, 65536]
        action: rate-limit
        rate: 10000000
        families: [ipv6]
        subnets: ["2001:db8::/127"]
`

func TestEverySpellingGivesTheSameInventory(t *testing.T) {
	want, err := parse(tidy)
	if err != nil {
		t.Fatal(err)
	}
	texts := []string{"\ufeff" + tidy, "\ufeff\ufeff" + tidy, strings.ReplaceAll(tidy, "\n", "\r\n"), strings.ReplaceAll(tidy, "\n", "\r")}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, err := unicode.UTF16(order, mark).NewEncoder().String(tidy)
			if err != nil {
				t.Fatal(err)
			}
			texts = append(texts, wide)
		}
	}
	for clean, spellings := range map[string][]string{
		"64500": {"AS64500", "as64500", "AS 64500", `" 64500 "`, "0.64500"}, "65546": {"1.10", `"1.10"`, "AS1.10"}, "65536": {"AS1.0"},
		"iosxr": {"IOSXR"}, "ncs5500": {"NCS5500"}, "customer": {"Customer"}, "rate-limit": {"Rate-Limit"}, "ipv6": {"IPv6"},
		"10000000": {"10M", "10m", "10 Mbps", "10\u00a0Mbit/s", "10Mbit", "0.01G"}, "24h": {"24H", "24 h", "1D"}, "db8": {"DB8", "0db8"},
	} {
		for _, spelling := range spellings {
			texts = append(texts, strings.Replace(tidy, clean, spelling, 1))
		}
	}
	for _, text := range texts {
		if got, err := parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v for %q", got, err, text)
		}
	}
}

func TestDoubtfulSpellingsNameTheCause(t *testing.T) {
	for _, tc := range [][3]string{
		{"64500", "64500.0", `1:11: local_as: "64500.0" may be asdot or a formatted number`},
		{"64500", "64.500", `1:11: local_as: "64.500" may be asdot or a formatted number`},
		{"65546", "1.65536", `10:21: neighbors: "1.65536" is not an AS number`},
		{"24h", "1M", `max_age: "1M" is not a length of time`},
		{"10000000", "10 MB/s", `rate: "10 MB/s" is not a rate; write bits per second`},
		{"platform: ", "platform:\u00a0", `line 5 has a no-break space`},
		{"ü", "\xfc", `4:1: this line is not UTF-8`},
	} {
		if _, err := parse(strings.Replace(tidy, tc[0], tc[1], 1)); err == nil || !strings.Contains(err.Error(), tc[2]) {
			t.Errorf("got %v\nwant %s", err, tc[2])
		}
	}
	twins := strings.Replace(tidy, "profile: ncs5500", "pools: {lc: {}, LC: {}}", 1)
	if _, err := parse(twins + "        pool: Lc\n"); err == nil || !strings.Contains(err.Error(), `unknown value "Lc"`) {
		t.Errorf("a name that suits two pools gave %v", err)
	}
}

func TestAnInventoryBeyondTheLimitsIsRefused(t *testing.T) {
	laughs, chain := "a0: &a0 [x, x]\n", "a0: &a0 {}\n"
	for i := range 70 {
		chain += fmt.Sprintf("a%d: &a%[1]d {<<: *a%d}\n", i+1, i)
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d]\n", i+1, i)
	}
	for text, want := range map[string]string{
		laughs: "14:6: with its aliases written out, this has more than 5000000 values",
		chain:  "the inventory nests more than 64 levels deep",
		"a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100): "the inventory nests more than 64 levels deep",
		tidy + "defaults: &d {<<: *d}\n":                            "15:19: the alias *d stands within its own anchor",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
	path := filepath.Join(t.TempDir(), "inventory.yaml")
	if err := os.WriteFile(path, []byte(tidy), 0o600); err != nil || os.Truncate(path, 1<<30) != nil {
		t.Fatal("cannot write the inventory")
	}
	if _, err := inventory.Load(path, vendors.Dialects()); err == nil || !strings.Contains(err.Error(), "larger than 32 MiB") {
		t.Errorf("got %v", err)
	}
}
