package openconfig

import (
	"github.com/openconfig/ygot/ygot"

	"github.com/savc/savc/acl"
)

// These types are the corner of the OpenConfig models that savc writes, in the
// form that ygot takes. The generated bindings of the whole models would add
// tens of megabytes and half a second to every run; tests validate against them.
// Lists are slices so that they keep their order.

type root struct {
	ACLSets    []*aclSet       `path:"acl/acl-sets/acl-set" module:"openconfig-acl/openconfig-acl/openconfig-acl"`
	Bindings   []*aclInterface `path:"acl/interfaces/interface" module:"openconfig-acl/openconfig-acl/openconfig-acl"`
	Interfaces []*port         `path:"interfaces/interface" module:"openconfig-interfaces/openconfig-interfaces"`
}

type aclSet struct {
	Name    *string     `path:"config/name|name"`
	Type    identity    `path:"config/type|type"`
	Entries []*aclEntry `path:"acl-entries/acl-entry"`
}

// aclEntry is only a gap. ygot takes 25 µs an entry, so appendEntry writes those.
type aclEntry struct{}

type aclInterface struct {
	ID           *string       `path:"config/id|id"`
	Interface    *string       `path:"interface-ref/config/interface"`
	Subinterface *uint32       `path:"interface-ref/config/subinterface"`
	IngressSets  []*ingressSet `path:"ingress-acl-sets/ingress-acl-set"`
}

type ingressSet struct {
	Name *string  `path:"config/set-name|set-name"`
	Type identity `path:"config/type|type"`
}

type port struct {
	Name          *string         `path:"config/name|name"`
	Subinterfaces []*subinterface `path:"subinterfaces/subinterface"`
}

type subinterface struct {
	Index *uint32 `path:"config/index|index"`
}

func (*root) IsYANGGoStruct()         {}
func (*aclSet) IsYANGGoStruct()       {}
func (*aclEntry) IsYANGGoStruct()     {}
func (*aclInterface) IsYANGGoStruct() {}
func (*ingressSet) IsYANGGoStruct()   {}
func (*port) IsYANGGoStruct()         {}
func (*subinterface) IsYANGGoStruct() {}

// identity is an identity of the ACL module. Zero is unset.
type identity int64

const (
	typeIPv4 identity = iota + 1
	typeIPv6
)

// The identities in entries.
const (
	accept    = "ACCEPT"
	drop      = "DROP"
	logSyslog = "LOG_SYSLOG"
)

const aclModule = "openconfig-acl"

var (
	identities = map[string]map[int64]ygot.EnumDefinition{"identity": {
		int64(typeIPv4): {Name: "ACL_IPV4", DefiningModule: aclModule},
		int64(typeIPv6): {Name: "ACL_IPV6", DefiningModule: aclModule},
	}}
	setTypes = acl.PerFamily[identity]{typeIPv4, typeIPv6}
)

func (identity) IsYANGGoEnum() {}

func (identity) ΛMap() map[string]map[int64]ygot.EnumDefinition { return identities }

func (i identity) String() string { return identities["identity"][int64(i)].Name }
