// Package keyfile reads the files that hold keys: trust anchor locators, and a
// CA's certificate and private key. No error quotes a file's content.
package keyfile

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxBytes = 4 << 20

// load parses a file, and puts its name before an error.
func load[T any](path string, parse func([]byte) (T, error)) (result T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return result, err
	}
	if len(data) > maxBytes {
		return result, fmt.Errorf("%s: the file is larger than %d MiB", path, maxBytes>>20)
	}
	if result, err = parse(data); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return result, err
}

// lines undoes what editors do: byte-order marks, UTF-16, line ends and margins.
func lines(data []byte) []string {
	text, _, _ := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data) // bad UTF-16 is replaced
	all := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), "\n")
	for i, line := range all {
		all[i] = strings.TrimSpace(line)
	}
	return all
}

// unarmor returns the one PEM block whose label ends so, or the file itself if it is DER.
func unarmor(data []byte, label string) ([]byte, error) {
	if bytes.HasPrefix(data, []byte{0x30, 0x82}) {
		return data, nil
	}
	var found []*pem.Block
	for block, rest := pem.Decode([]byte(strings.Join(lines(data), "\n"))); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, label) {
			found = append(found, block)
		}
	}
	switch {
	case len(found) == 0:
		return nil, fmt.Errorf("the file is not DER, and has no whole PEM block of a %s", strings.ToLower(label))
	case len(found) > 1:
		return nil, fmt.Errorf("the file has %d PEM blocks of a %s; keep only the CA's", len(found), strings.ToLower(label))
	case strings.HasPrefix(found[0].Type, "ENCRYPTED") || found[0].Headers["DEK-Info"] != "":
		return nil, errors.New(`the key is encrypted; decrypt it with "openssl pkey"`)
	}
	return found[0].Bytes, nil
}

// Certificate returns the DER of a certificate in DER or PEM.
func Certificate(path string) ([]byte, error) {
	return load(path, func(data []byte) ([]byte, error) { return unarmor(data, "CERTIFICATE") })
}

// PrivateKey reads an RSA key in PKCS #8 or PKCS #1, as DER or PEM.
func PrivateKey(path string) (*rsa.PrivateKey, error) {
	return load(path, func(data []byte) (*rsa.PrivateKey, error) {
		der, err := unarmor(data, "PRIVATE KEY")
		if err != nil {
			return nil, err
		}
		parsed, err := x509.ParsePKCS8PrivateKey(der)
		if err != nil {
			parsed, err = x509.ParsePKCS1PrivateKey(der)
		}
		if key, ok := parsed.(*rsa.PrivateKey); ok && err == nil {
			return key, nil
		}
		return nil, errors.New("the file holds no RSA private key in PKCS #8 or PKCS #1 form")
	})
}
