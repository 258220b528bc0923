package openconfig

import (
	"strconv"

	gnmipb "github.com/openconfig/gnmi/proto/gnmi"
)

// below returns a path to an entry of a list in its container.
func below(path *gnmipb.Path, container, list string, keys map[string]string) *gnmipb.Path {
	path.Elem = append(path.Elem, &gnmipb.PathElem{Name: container}, &gnmipb.PathElem{Name: list, Key: keys})
	return path
}

func aclPath() *gnmipb.Path {
	return &gnmipb.Path{Origin: "openconfig", Elem: []*gnmipb.PathElem{{Name: "acl"}}}
}

func setPath(name setName) *gnmipb.Path {
	return below(aclPath(), "acl-sets", "acl-set", map[string]string{"name": name.name, "type": setTypes[name.family].String()})
}

func entryPath(name setName, sequence int) *gnmipb.Path {
	return below(setPath(name), "acl-entries", "acl-entry", map[string]string{"sequence-id": strconv.Itoa(sequence)})
}

func interfacePath(id string) *gnmipb.Path {
	return below(aclPath(), "interfaces", "interface", map[string]string{"id": id})
}

func bindingPath(id, set, kind string) *gnmipb.Path {
	return below(interfacePath(id), "ingress-acl-sets", "ingress-acl-set", map[string]string{"set-name": set, "type": kind})
}

// updateOf encodes a list entry. RFC 7951 has the members at the top of a
// value name their module.
func updateOf(path *gnmipb.Path, members map[string]any) (*gnmipb.Update, error) {
	qualified := map[string]any{}
	for name, value := range members {
		qualified[aclModule+":"+unqualified(name)] = value
	}
	value, err := appendJSON(nil, qualified)
	return &gnmipb.Update{Path: path, Val: &gnmipb.TypedValue{Value: &gnmipb.TypedValue_JsonIetfVal{JsonIetfVal: value}}}, err
}
