package content

import (
	"golang.org/x/crypto/cryptobyte"

	"github.com/savc/savc/rpki"
)

// DecodeTOA reads draft-qin-savnet-toa-00, section 3. The lists may be in any
// order, and are returned sorted.
func DecodeTOA(der []byte) (toa rpki.TOA, err error) {
	err = decode(der, 0, func(in *cryptobyte.String) (err error) {
		if toa.ASNs, err = readASes(in, "ASes"); err != nil {
			return err
		}
		toa.ASNs = sortedASes(toa.ASNs)
		toa.Prefixes, err = readPrefixes(in)
		return err
	})
	return toa, err
}

// EncodeTOA writes the lists sorted, and each item once.
func EncodeTOA(toa rpki.TOA) ([]byte, error) {
	return encode(DecodeTOA, func(b *cryptobyte.Builder) {
		addASes(b, toa.ASNs)
		addPrefixes(b, toa.Prefixes)
	})
}
