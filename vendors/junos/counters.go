package junos

import (
	"context"
	"strconv"
	"strings"

	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/device"
)

func (s *session) Count(ctx context.Context, _ device.Running) ([]device.Counter, error) {
	output, err := s.show(ctx, "firewall")
	return countersIn(output, s.target.NamePrefix), err
}

// countersIn reads "show firewall". Our counters are named after their treatment.
func countersIn(output, namePrefix string) (counters []device.Counter) {
	actions := map[string]acl.Action{"monitor": acl.Monitor, "limit": acl.RateLimit, "drop": acl.Drop}
	filter := ""
	for line := range strings.Lines(output) {
		switch words := strings.Fields(line); {
		case len(words) == 2 && words[0] == "Filter:":
			filter = words[1]
		case len(words) == 3 && strings.HasPrefix(filter, namePrefix):
			name, _, _ := strings.Cut(words[0], "-")
			if packets, err := strconv.ParseUint(words[2], 10, 64); err == nil && actions[name] != acl.Pass {
				counters = append(counters, device.Counter{Filter: filter, Action: actions[name], Packets: packets})
			}
		}
	}
	return counters
}
