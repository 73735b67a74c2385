//go:build !linux && !darwin

package memory

import "math"

func physical() int64     { return unknownMachine }
func addressSpace() int64 { return math.MaxInt64 }
