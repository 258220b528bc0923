package summary

import (
	"math/big"
	"strings"
	"unicode"
)

// Addresses writes a count with commas or, if it is of IPv6 size, with an exponent.
func Addresses(count *big.Int) string {
	digits := count.String()
	if len(digits) > 15 {
		return strings.Replace(new(big.Float).SetInt(count).Text('e', 5), "+", "", 1)
	}
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Number writes a number with commas.
func Number(n int) string { return Addresses(big.NewInt(int64(n))) }

// Counted writes "1 router" or "2 routers".
func Counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Printable makes outside text one line on which a terminal does not act.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}
