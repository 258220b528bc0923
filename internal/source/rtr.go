package source

import (
	"context"
	"log/slog"
	"time"

	"github.com/savc/savc/rpki/rtr"
)

// rtrOnce is the address of a cache that is asked for its whole table each time.
type rtrOnce string

func (address rtrOnce) read(ctx context.Context, now time.Time, _ bool) (*reading, error) {
	set, err := rtr.Fetch(ctx, string(address))
	if err != nil {
		return nil, unavailable{err}
	}
	return &reading{set: set, modified: now}, nil
}

// follower stays connected to a cache, and gets its changes as they come.
type follower struct {
	client *rtr.Client
	// patience is the end of the wait for the first table.
	patience time.Time
	last     rtr.Snapshot
}

// firstTable is how long the global table may take before a backup is tried.
const firstTable = 12 * time.Second

func follow(ctx context.Context, address string, log *slog.Logger) *follower {
	f := &follower{client: rtr.NewClient(address, log), patience: time.Now().Add(firstTable)}
	go f.client.Run(ctx)
	return f
}

func (f *follower) read(ctx context.Context, _ time.Time, anew bool) (*reading, error) {
	if f.last.Set == nil {
		select {
		case <-f.client.Changed():
		case <-ctx.Done():
		case <-time.After(time.Until(f.patience)):
		}
	}
	latest, err := f.client.Latest()
	if err != nil || !anew && latest.Set == f.last.Set && latest.Refreshed.Equal(f.last.Refreshed) {
		return nil, err
	}
	f.last = latest
	return &reading{set: latest.Set, modified: latest.Refreshed}, nil
}
