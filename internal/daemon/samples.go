package daemon

import (
	"context"
	"sync"

	"github.com/savc/savc/internal/sampling"
)

func newCollector(config Config) *sampling.Collector {
	return sampling.New(sampling.Config{View: config.Ledger.View, Whole: config.Whole, Clock: config.Clock, Log: config.Log})
}

// startSampling runs the collector until the context ends. Once wait returns, the state has its last counts.
func (d *Daemon) startSampling(ctx context.Context) (wait func()) {
	var running sync.WaitGroup
	running.Go(func() { d.samples.Run(ctx) })
	return running.Wait
}
