package rpki

import (
	"cmp"
	"crypto/x509"
	"fmt"
)

// ContentTypes is the object identifiers of signed TOAs and SOAs, in dotted
// form. IANA has assigned neither. An empty one means the default.
type ContentTypes struct {
	TOA string
	SOA string
}

// The default TOA type is the one that the other known implementation uses.
const (
	DefaultTOAType = "1.2.840.113549.1.9.16.1.999"
	DefaultSOAType = "1.2.840.113549.1.9.16.1.997"
)

// Resolve fills in the defaults and checks both types.
func (c ContentTypes) Resolve() (ContentTypes, error) {
	c = ContentTypes{cmp.Or(c.TOA, DefaultTOAType), cmp.Or(c.SOA, DefaultSOAType)}
	for _, text := range []*string{&c.TOA, &c.SOA} {
		oid, err := x509.ParseOID(*text)
		if err != nil {
			return c, fmt.Errorf("%.60q is not an object identifier; write it like %s", *text, DefaultTOAType)
		}
		*text = oid.String()
	}
	if c.TOA == c.SOA {
		return c, fmt.Errorf("TOAs and SOAs cannot share the object identifier %s", c.TOA)
	}
	return c, nil
}
