package ipspace

import (
	"math"
	"math/big"
	"math/bits"
)

// Count is an exact number of addresses. Its 192 bits hold the IPv6 space
// times any weight and number of interfaces that an inventory can have.
type Count struct{ hi, mid, lo uint64 }

// CountOf returns n as a Count.
func CountOf(n uint64) Count { return Count{lo: n} }

// CountAtMost returns x rounded down, or zero if x is negative.
func CountAtMost(x float64) Count {
	x = max(0, x)
	return Count{uint64(x / 0x1p128), uint64(math.Mod(x, 0x1p128) / 0x1p64), uint64(math.Mod(x, 0x1p64))}
}

// Plus returns c+d.
func (c Count) Plus(d Count) Count {
	lo, carry := bits.Add64(c.lo, d.lo, 0)
	mid, carry := bits.Add64(c.mid, d.mid, carry)
	return Count{c.hi + d.hi + carry, mid, lo}
}

// Times returns c×n.
func (c Count) Times(n uint64) Count {
	carryLo, lo := bits.Mul64(c.lo, n)
	carryMid, mid := bits.Mul64(c.mid, n)
	mid, carry := bits.Add64(mid, carryLo, 0)
	return Count{c.hi*n + carryMid + carry, mid, lo}
}

// Less reports whether c is smaller than d.
func (c Count) Less(d Count) bool {
	_, borrow := bits.Sub64(c.lo, d.lo, 0)
	_, borrow = bits.Sub64(c.mid, d.mid, borrow)
	_, borrow = bits.Sub64(c.hi, d.hi, borrow)
	return borrow != 0
}

// IsZero reports whether c is zero.
func (c Count) IsZero() bool { return c == Count{} }

// Float returns c, rounded.
func (c Count) Float() float64 {
	return float64(c.hi)*0x1p128 + float64(c.mid)*0x1p64 + float64(c.lo)
}

// Int returns c, exactly.
func (c Count) Int() *big.Int {
	n := new(big.Int)
	for _, word := range []uint64{c.hi, c.mid, c.lo} {
		n.Lsh(n, 64).Or(n, new(big.Int).SetUint64(word))
	}
	return n
}
