package fit

import (
	"slices"
	"sync"
)

// memory holds the tables of the trees that are solved together. They would be
// most of all that a compile allocates, so one solution leaves them to the next.
type memory struct {
	steps staircase
	// fewest is by node of the tree that was counted last, then inherited state; see lossless.go.
	fewest  []int
	counted *tree

	nodes   slab[node]
	atStake slab[float64]
	grain   slab[uint8]
	quotes  slab[quote]
	steady  slab[prices]
}

var spareMemory = sync.Pool{New: func() any { return new(memory) }}

func takeMemory() *memory {
	m := spareMemory.Get().(*memory)
	for _, s := range []interface{ reset() }{&m.nodes, &m.atStake, &m.grain, &m.quotes, &m.steady} {
		s.reset()
	}
	return m
}

func (m *memory) release() {
	m.counted = nil
	spareMemory.Put(m)
}

// forgetQuotes takes back the quotes of trees that are done with.
func (m *memory) forgetQuotes() {
	m.quotes.reset()
	m.steady.reset()
}

// slab hands out slices, with whatever they held before. If it runs out, it is larger next time.
type slab[T any] struct {
	all   []T
	taken int
}

func (s *slab[T]) reset() {
	if s.taken > len(s.all) {
		s.all = make([]T, s.taken+s.taken/4)
	}
	s.taken = 0
}

func (s *slab[T]) take(length int) []T { return s.keep(resized(s.rest(), length)) }

// rest returns an empty slice to append to, and then to keep.
func (s *slab[T]) rest() []T { return s.all[min(s.taken, len(s.all)):][:0] }

func (s *slab[T]) keep(filled []T) []T {
	s.taken += len(filled)
	return slices.Clip(filled)
}

// resized returns a slice of that length, whose content is left to the caller.
func resized[T any](old []T, length int) []T { return slices.Grow(old[:0], length)[:length] }
