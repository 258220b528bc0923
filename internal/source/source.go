// Package source fetches the payloads that an inventory names.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/parallel"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/rpki"
)

// ErrUnavailable marks a source that gave nothing, as opposed to something wrong.
var ErrUnavailable = errors.New("the source is unavailable")

type unavailable struct{ error }

func (u unavailable) Unwrap() []error { return []error{u.error, ErrUnavailable} }

// place is one way to get payloads. It remembers what it last gave.
type place interface {
	// read returns the payloads and the time of their last change, if that is known.
	// Unless anew is set, it returns no payloads if they are as before.
	read(ctx context.Context, anew bool) (*rpki.Set, time.Time, error)
}

// Feed is a source over time. It is not safe for concurrent use.
type Feed struct {
	source inventory.Source
	place  place
}

// NewFeed connects to nothing until it fetches.
func NewFeed(source inventory.Source) *Feed {
	if source.URL != "" {
		return &Feed{source, &download{url: source.URL}}
	}
	return &Feed{source, &file{path: source.Path}}
}

// Cheap reports whether a fetch that finds no change costs next to nothing.
func (f *Feed) Cheap() bool { return f.source.URL == "" }

// Fetch returns the payloads. Unless anew is set, it returns nil if they are those
// of the last fetch that succeeded.
func (f *Feed) Fetch(ctx context.Context, anew bool) (*compiler.Source, error) {
	set, modified, err := f.place.read(ctx, anew)
	if err != nil {
		return nil, fmt.Errorf("source %s: %w", f.source.Name, err)
	}
	if set == nil {
		return nil, nil
	}
	return &compiler.Source{Name: f.source.Name, Payloads: set, Dated: cmp.Or(set.Built, modified.UTC()), MaxAge: f.source.MaxAge}, nil
}

// Read fetches a source once.
func Read(ctx context.Context, source inventory.Source) (*compiler.Source, error) {
	return NewFeed(source).Fetch(ctx, true)
}

// Load reads all the sources. If any fails, so does Load: filters made from
// the others would drop what that one authorizes.
func Load(ctx context.Context, sources []inventory.Source) ([]compiler.Source, error) {
	return parallel.Map(len(sources), sources, func(source inventory.Source) (compiler.Source, error) {
		loaded, err := Read(ctx, source)
		if err != nil {
			return compiler.Source{}, err
		}
		return *loaded, nil
	})
}
