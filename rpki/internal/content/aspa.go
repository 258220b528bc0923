package content

import (
	"errors"
	"slices"

	"golang.org/x/crypto/cryptobyte"

	"github.com/savc/savc/rpki"
	"github.com/savc/savc/rpki/internal/resources"
)

const aspaVersion = 1

// DecodeASPA reads draft-ietf-sidrops-aspa-profile, section 3.
func DecodeASPA(der []byte) (aspa rpki.ASPA, err error) {
	err = decode(der, aspaVersion, func(in *cryptobyte.String) (err error) {
		if aspa.Customer, err = resources.ReadASN(in); err != nil {
			return err
		}
		aspa.Providers, err = readASes(in, "providers")
		switch {
		case err != nil:
			return err
		case aspa.Customer == 0:
			return errors.New("the customer is AS0")
		case !slices.Equal(aspa.Providers, sortedASes(aspa.Providers)):
			return errors.New("the providers do not ascend, or one is repeated")
		case slices.Contains(aspa.Providers, aspa.Customer):
			return errors.New("the customer is its own provider")
		case aspa.Providers[0] == 0 && len(aspa.Providers) > 1:
			return errors.New("AS0 stands beside other providers")
		}
		return nil
	})
	return aspa, err
}

// EncodeASPA writes the providers sorted, and each once.
func EncodeASPA(aspa rpki.ASPA) ([]byte, error) {
	return encode(DecodeASPA, func(b *cryptobyte.Builder) {
		b.AddASN1(versionTag, func(b *cryptobyte.Builder) { b.AddASN1Int64(aspaVersion) })
		b.AddASN1Uint64(uint64(aspa.Customer))
		addASes(b, aspa.Providers)
	})
}
