// Package heap sets Go's memory up for compiling.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

const (
	// gcPercent is lower than Go's 100, as most of the heap holds no pointers and costs little to collect.
	gcPercent = 33
	// firstGCPercent spares a dozen collections, up to a heap of 32 MiB.
	firstGCPercent = 800
	// The heap is expected to take this much for the payloads, and so much more for each byte of inventory.
	forPayloads      = 1 << 30
	perInventoryByte = 400
)

var prepared sync.Once

// Prepare is for a process that has just started, and is about to compile an
// inventory file. Only the first call counts.
func Prepare(inventory string) { prepared.Do(func() { prepare(inventory) }) }

func prepare(inventory string) {
	if info, err := os.Stat(inventory); err == nil {
		askForHugePages(forPayloads + perInventoryByte*info.Size())
	}
	if os.Getenv("GOGC") == "" {
		// The cleanup runs after the first collection.
		debug.SetGCPercent(firstGCPercent)
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, gcPercent)
	}
}
