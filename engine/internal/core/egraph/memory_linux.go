package egraph

import "syscall"

// A kernel that refuses the advice only makes the run slower.
func adviseHugePages(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }
