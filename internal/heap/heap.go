// Package heap sets Go's memory up for compiling.
package heap

import (
	"os"
	"runtime/debug"
	"sync"
)

const (
	// gcPercent is lower than Go's 100, as most of the heap holds no pointers and costs little to collect.
	gcPercent = 33
	// The heap is expected to take this much for the payloads, and so much more for each byte of inventory.
	forPayloads      = 1 << 30
	perInventoryByte = 400
)

var prepared sync.Once

// Prepare is for a process that has just started, and is about to compile an
// inventory file. Only the first call counts.
func Prepare(inventory string) { prepared.Do(func() { prepare(inventory) }) }

func prepare(inventory string) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if info, err := os.Stat(inventory); err == nil {
		askForHugePages(forPayloads + perInventoryByte*info.Size())
	}
}
