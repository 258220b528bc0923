package openconfig

import (
	"cmp"
	"maps"
	"slices"

	gnmipb "github.com/openconfig/gnmi/proto/gnmi"
)

// requestFor returns the one Set that makes our objects those of desired. Our
// sets are replaced, since an update would keep old entries. Interfaces are
// updated, since a replace would wipe the operator's bindings.
func (d *document) requestFor(desired *document) (*gnmipb.SetRequest, error) {
	request := &gnmipb.SetRequest{}
	for _, b := range d.bindings {
		if !slices.Contains(desired.bindings, b) {
			path := interfacePath(b.id)
			path.Elem = append(path.Elem, &gnmipb.PathElem{Name: "ingress-acl-sets"}, b.element("ingress-acl-set", "set-name"))
			request.Delete = append(request.Delete, path)
		}
	}
	// An entry that is left empty would keep the operator from deleting its interface.
	for _, id := range slices.Sorted(maps.Keys(d.interfaces)) {
		if _, wanted := desired.interfaces[id]; !wanted && d.bindsOnlyOurs(id) {
			request.Delete = append(request.Delete, interfacePath(id))
		}
	}
	for _, name := range sortedNames(d.sets) {
		if _, wanted := desired.sets[name]; !wanted {
			request.Delete = append(request.Delete, setPath(name))
		}
	}
	for _, name := range sortedNames(desired.sets) {
		update, err := updateOf(setPath(name), desired.sets[name])
		if err != nil {
			return nil, err
		}
		request.Replace = append(request.Replace, update)
	}
	for _, id := range slices.Sorted(maps.Keys(desired.interfaces)) {
		update, err := updateOf(interfacePath(id), desired.interfaces[id])
		if err != nil {
			return nil, err
		}
		request.Update = append(request.Update, update)
	}
	return request, nil
}

func (d *document) bindsOnlyOurs(id string) bool {
	entry := d.interfaces[id]
	ours := len(slices.DeleteFunc(slices.Clone(d.bindings), func(b binding) bool { return b.id != id }))
	return ours > 0 && ours == len(entry.at("ingress-acl-sets", "ingress-acl-set").items()) &&
		entry.otherThan("id", "config", "state", "interface-ref", "ingress-acl-sets") == ""
}

func sortedNames(sets map[setName]node) []setName {
	return slices.SortedFunc(maps.Keys(sets), func(a, b setName) int {
		return cmp.Or(cmp.Compare(a.family, b.family), cmp.Compare(a.name, b.name))
	})
}

func (n setName) element(list, nameKey string) *gnmipb.PathElem {
	return &gnmipb.PathElem{Name: list, Key: map[string]string{nameKey: n.name, "type": setTypes[n.family].String()}}
}

func setPath(name setName) *gnmipb.Path {
	return &gnmipb.Path{Origin: "openconfig", Elem: []*gnmipb.PathElem{{Name: "acl"}, {Name: "acl-sets"}, name.element("acl-set", "name")}}
}

func interfacePath(id string) *gnmipb.Path {
	return &gnmipb.Path{Origin: "openconfig", Elem: []*gnmipb.PathElem{
		{Name: "acl"}, {Name: "interfaces"}, {Name: "interface", Key: map[string]string{"id": id}},
	}}
}

// updateOf encodes a list entry. RFC 7951 has the members at the top of a
// value name their module.
func updateOf(path *gnmipb.Path, entry node) (*gnmipb.Update, error) {
	qualified := map[string]any{}
	for name, value := range entry.members() {
		qualified[aclModule+":"+unqualified(name)] = value
	}
	value, err := appendJSON(nil, qualified)
	return &gnmipb.Update{Path: path, Val: &gnmipb.TypedValue{Value: &gnmipb.TypedValue_JsonIetfVal{JsonIetfVal: value}}}, err
}
