// Package memory tells how much memory the process holds, and how much it may
// safely take. Go cannot recover from running out, so a run has to stop before.
package memory

import (
	"math"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// Held is the memory that the Go runtime has taken and not given back, in bytes.
func Held() int64 {
	samples := [...]metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples[:])
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

// Fits reports whether the process can take so many more bytes and stay within a limit.
func Fits(more, limit int64) bool {
	if Held() <= limit-more {
		return true
	}
	debug.FreeOSMemory()
	// Without some room to spare, the next call would collect again at once.
	return Held() <= limit-limit/16-more
}

// unknownMachine is assumed where the system does not tell its size.
const unknownMachine = 8 << 30

// Default is a limit that leaves room for the rest of the machine, and for
// looking at the graph once a run has stopped.
var Default = sync.OnceValue(func() int64 {
	limit := physical() / 2
	if space := addressSpace(); space < math.MaxInt64 {
		// An array that doubles leaves a hole too small for its successor.
		limit = min(limit, space/3)
	}
	const mebibyte, least = 1 << 20, 64 << 20
	return max(least, limit/mebibyte*mebibyte)
})
