package verdict

import "slices"

// claim is a range that something asks for. Where claims overlap, the lowest rank wins.
type claim struct {
	Range
	rank int
}

// sweep visits each address at which a claim starts or has just ended, up to last,
// with the claims that hold the address by rank. It reorders the claims.
func sweep(claims []claim, last Number, visit func(from Number, open []claim)) {
	slices.SortFunc(claims, func(a, b claim) int {
		if a.First.Less(b.First) {
			return -1
		}
		if a.First == b.First {
			return 0
		}
		return 1
	})
	var open []claim
	for from := (Number{}); ; {
		for ; len(claims) > 0 && claims[0].First == from; claims = claims[1:] {
			open = append(open, claims[0])
			for i := len(open) - 1; i > 0 && open[i].rank < open[i-1].rank; i-- {
				open[i], open[i-1] = open[i-1], open[i]
			}
		}
		visit(from, open)

		to := last
		if len(claims) > 0 {
			to = claims[0].First.before()
		}
		for i := range open {
			if open[i].Last.Less(to) {
				to = open[i].Last
			}
		}
		if to == last {
			return
		}
		staying := open[:0]
		for _, c := range open {
			if c.Last != to {
				staying = append(staying, c)
			}
		}
		open, from = staying, to.Next()
	}
}
