package memory

import (
	"math"

	"golang.org/x/sys/unix"
)

func physical() int64 {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknownMachine
	}
	return int64(bytes)
}

// macOS does not enforce ulimit -v.
func addressSpace() int64 { return math.MaxInt64 }
