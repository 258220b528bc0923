package spell

import (
	"errors"

	"github.com/savc/savc/acl"
)

// Logs reports whether an entry logs, on a platform that can only permit or
// deny and log: the log stands in for both monitoring and sampling.
func Logs(t acl.Treatment) bool { return t.Action == acl.Monitor || t.Sample }

// TreatmentOf returns what such an entry does.
func TreatmentOf(denies, logs bool) acl.Treatment {
	switch {
	case denies:
		return acl.Treatment{Action: acl.Drop, Sample: logs}
	case logs:
		return acl.Treatment{Action: acl.Monitor}
	}
	return acl.Treatment{}
}

// ErrNotDefined is why a list that exists only as a name cannot be read.
var ErrNotDefined = errors.New("it is bound but not defined")

// Undefined returns the list for a binding that names none.
func Undefined(name string, family acl.Family) *acl.List {
	return &acl.List{Name: name, Family: family, Unreadable: ErrNotDefined}
}
