package iosxr

import (
	"regexp"
	"strings"
)

var (
	interfaceName = regexp.MustCompile(`^([A-Za-z-]{2,})(\d+(?:/\w+)*(?:\.\d+)?)$`)
	virtualPort   = regexp.MustCompile(`^(Loopback|Bundle-Ether|BVI)\d+$`)

	// portTypes gives each type's short form, if that is not a start of its name.
	portTypes = []struct{ name, short string }{
		{"GigabitEthernet", ""}, {"TenGigE", ""}, {"TwentyFiveGigE", "TF"}, {"FortyGigE", ""},
		{"FiftyGigE", ""}, {"HundredGigE", ""}, {"TwoHundredGigE", "TH"}, {"FourHundredGigE", "FH"},
		{"EightHundredGigE", "EH"}, {"Bundle-Ether", "BE"}, {"BVI", ""}, {"Loopback", ""}, {"MgmtEth", ""},
	}
)

// fullName spells out an abbreviated interface name, such as Hu0/0/0/0, and leaves any other as it is.
func fullName(name string) string {
	parts := interfaceName.FindStringSubmatch(name)
	if parts == nil {
		return name
	}
	for _, t := range portTypes {
		if strings.HasPrefix(strings.ToLower(t.name), strings.ToLower(parts[1])) || strings.EqualFold(t.short, parts[1]) {
			return t.name + parts[2]
		}
	}
	return name
}
