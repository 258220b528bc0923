package validate_test

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"math/big"
	"testing"

	"github.com/savc/savc/rpki/internal/resources"
)

// cheapKeys makes many keys from few primes, by pairing each with each.
func cheapKeys(n int) (keys []*rsa.PrivateKey) {
	primes := append(append([]*big.Int{}, eeKey().Primes...), otherKey().Primes...)
	one, exponent := big.NewInt(1), big.NewInt(65537)
	for len(keys) < n {
		p := must(rand.Prime(rand.Reader, 1024))
		for _, q := range primes {
			totient := new(big.Int).Mul(new(big.Int).Sub(p, one), new(big.Int).Sub(q, one))
			if d := new(big.Int).ModInverse(exponent, totient); d != nil {
				key := &rsa.PrivateKey{PublicKey: rsa.PublicKey{N: new(big.Int).Mul(p, q), E: 65537}, D: d, Primes: []*big.Int{p, q}}
				key.Precompute()
				keys = append(keys, key)
			}
		}
		primes = append(primes, p)
	}
	return keys[:n]
}

func TestDepthIsBounded(t *testing.T) {
	s := newScene()
	last := s.ca
	for i, key := range cheapKeys(32) {
		child := s.node(fmt.Sprint("level", i+2), key, resources.Inherited())
		last.children, last = []*node{child}, child
	}
	wantOnly(t, run(t, s.write(t)), "level33.cer: the certificate is more than 32 levels below")
}
