package openconfig

import (
	"errors"
	"fmt"
	"strings"

	"github.com/openconfig/ygot/exampleoc"
	"github.com/openconfig/ygot/ytypes"
)

// validate checks a whole configuration against exampleoc, and for the rules that ygot leaves out.
//
// ygot is slow on long lists, so each new ACL entry is checked by itself. The rest of the tree,
// with the few entries that refer to something, is then checked as one for its leafrefs.
func validate(root *node) error {
	if err := checkKeys(root); err != nil {
		return err
	}
	for _, set := range aclSets(root) {
		for _, entry := range aclEntries(set) {
			if err := checkEntry(set, entry); err != nil {
				return fmt.Errorf("%s: %s: %w", set.label(), entry.label(), err)
			}
		}
	}
	rest := root.export("", func(entry *node) bool { return entry.schema.name != "acl-entry" || hasLeafref(entry) })
	return checkSchema("Device", &exampleoc.Device{}, rest)
}

func aclSets(root *node) []*node   { return root.get("acl", "acl-sets", "acl-set").sorted() }
func aclEntries(set *node) []*node { return set.get("acl-entries", "acl-entry").sorted() }

func checkSchema(name string, into, document any) error {
	schema := exampleoc.SchemaTree[name]
	if err := ytypes.Unmarshal(schema, into, document); err != nil {
		return err
	}
	if errs := ytypes.Validate(schema, into); errs != nil {
		return errs
	}
	return nil
}

// checkKeys requires that each list entry's path, key leaves and config container agree. ygot's
// structs fold these into one field, and so cannot tell if one is missing.
func checkKeys(n *node) error {
	for id, child := range n.children {
		if child.entry {
			keys := map[string]any{}
			for _, key := range n.schema.keys {
				keys[key] = child.text(key)
				if child.get("config", key) == nil || child.text("config", key) != keys[key] {
					return fmt.Errorf("%s: config/%s must repeat the key", child.label(), key)
				}
			}
			if entryID(n.schema, keys) != id {
				return fmt.Errorf("%s: the keys differ from those in the path", child.label())
			}
		}
		if err := checkKeys(child); err != nil {
			return err
		}
	}
	return nil
}

// headers gives the ACL types in which the model's "when" statements allow each match container.
var headers = map[string]string{"ipv4": "ACL_IPV4", "ipv6": "ACL_IPV6", "l2": "ACL_L2", "mpls": "ACL_MPLS"}

func aclType(n *node) string {
	_, identity := splitModule(n.text("type"))
	return identity
}

func checkEntry(set, entry *node) error {
	if entry.valid {
		return nil
	}
	for name := range entry.children {
		if want, ok := headers[name]; ok && aclType(set) != want && aclType(set) != "ACL_MIXED" {
			return fmt.Errorf("%s is not allowed in a set of type %s", name, aclType(set))
		}
	}
	if entry.get("actions", "config", "forwarding-action") == nil {
		return errors.New("actions/config/forwarding-action is mandatory")
	}
	err := checkSchema("Acl_AclSet_AclEntry", &exampleoc.Acl_AclSet_AclEntry{}, entry.document())
	entry.valid = err == nil
	return err
}

func hasLeafref(n *node) bool {
	for name, child := range n.children {
		if name == "interface-ref" || strings.HasSuffix(name, "-prefix-set") || strings.HasSuffix(name, "-port-set") || hasLeafref(child) {
			return true
		}
	}
	return false
}
