package egraph

// The graph's large arrays.

import "unsafe"

// hugeBytes is the size from which an array is worth huge pages.
const hugeBytes = 4 << 20

// allocate makes a slice. A large one is read at random, so most of the time
// of a big run would go to page faults and TLB misses without huge pages.
func allocate[T any](length, capacity int) []T {
	s := make([]T, length, capacity)
	if bytes := capacity * int(unsafe.Sizeof(*new(T))); bytes >= hugeBytes {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), bytes))
	}
	return s
}

// extend lengthens s by n. It doubles, where append would copy a large slice
// five times as often.
func extend[T any](s []T, n int) []T {
	if len(s)+n > cap(s) {
		s = append(allocate[T](0, 2*len(s)+n), s...)
	}
	return s[:len(s)+n]
}

func push[T any](s []T, item T) []T {
	s = extend(s, 1)
	s[len(s)-1] = item
	return s
}
