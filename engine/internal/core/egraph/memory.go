package egraph

// The graph's large arrays, and the budget that they and large literals draw on.

import (
	"errors"
	"unsafe"
)

// A Budget is asked before much memory is taken. A primitive has no way to
// return an error, so a refusal is a panic with an Overdrawn. It comes before
// the change that needed the memory, so the graph can still be undone.
type Budget struct {
	// Allow returns an error if so many more bytes are too many. If it is nil, all are allowed.
	Allow func(bytes int64) error

	unasked int64 // reserved since Allow was last called
}

// Overdrawn is the panic of a Budget, with the error that Allow gave.
type Overdrawn struct{ Err error }

// worthAsking is how many bytes are reserved between two calls of Allow.
const worthAsking = 1 << 20

var errTooMuch = errors.New("too much memory")

// Reserve announces that so many bytes are about to be allocated.
func (b *Budget) Reserve(bytes int64) {
	if b.Allow == nil {
		return
	}
	if bytes < worthAsking-b.unasked {
		b.unasked += bytes
		return
	}
	b.unasked = 0
	if err := b.Allow(bytes); err != nil {
		panic(Overdrawn{err})
	}
}

// Within runs work, and reports false if it had to be stopped for reserving more than so many bytes.
func (b *Budget) Within(bytes int64, work func()) (finished bool) {
	outer := *b
	defer func() {
		*b = outer
		if problem := recover(); problem != nil {
			if _, isOverdrawn := problem.(Overdrawn); !isOverdrawn {
				panic(problem)
			}
		}
	}()
	b.Allow = func(int64) error { return errTooMuch }
	b.unasked = max(0, worthAsking-bytes)
	work()
	return true
}

// hugeBytes is the size from which an array is worth huge pages.
const hugeBytes = 2 << 20

// allocate makes a slice. A large one is read at random, so most of the time
// of a big run would go to page faults and TLB misses without huge pages.
func allocate[T any](b *Budget, length, capacity int) []T {
	bytes := capacity * int(unsafe.Sizeof(*new(T)))
	b.Reserve(int64(bytes))
	s := make([]T, length, capacity)
	if bytes >= hugeBytes {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), bytes))
	}
	return s
}

// grow makes room in s for n more. Copying a large slice is dear, and room
// costs nothing until it is touched, so it grows much faster than append would.
func grow[T any](b *Budget, s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	factor := 2
	if bytes := len(s) * int(unsafe.Sizeof(s[0])); hugeBytes/16 <= bytes && bytes < 2*hugeBytes {
		factor = 6
	}
	return append(allocate[T](b, 0, factor*len(s)+n), s...)
}

func push[T any](b *Budget, s []T, item T) []T {
	if len(s) == cap(s) {
		s = grow(b, s, 1)
	}
	return append(s, item)
}

// trimmed lets go of an array that is mostly unused.
func trimmed[T any](s []T) []T {
	if cap(s) <= 2*len(s) {
		return s
	}
	return append([]T(nil), s...)
}

// Trim gives back the room that undone steps had taken.
func (g *Graph) Trim() {
	g.forgetUses()
	g.parent = trimmed(g.parent)
	g.births = trimmed(g.births)
	g.unions = trimmed(g.unions)
	g.trail = trimmed(g.trail)
	g.pending = trimmed(g.pending)
	for _, t := range g.tables {
		if t != nil {
			t.cells = trimmed(t.cells)
			t.keys.shrink(t.live)
		}
	}
	g.Pool.trim()
}
