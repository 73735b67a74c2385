package analysis

// The reduced product of the intervals and every registered lattice.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

// lattice is an abstraction of sets of values, with elements of type T. It
// needs no bottom: the product has one.
type lattice[T comparable] interface {
	top() T
	join(a, b T) T
	meet(a, b T) T
	// widen returns an element above larger, which is above a. After a few
	// widenings the product gives up and takes top, so any choice ends.
	widen(a, larger T) T
	// transfer abstracts an operator. A unary one ignores b.
	transfer(kind imp.Kind, op imp.Op, a, b T) T
	// reduce sharpens an element and an interval by each other. The interval comes back empty if they disagree.
	reduce(a T, r Interval) (T, Interval)
	allows(a T, n bound) bool
	// describe says what a adds to the interval, or returns "".
	describe(a T, r Interval) string
	// facts gives values to egglog functions from Expr to BigInt, for rules to read.
	facts(a T, yield func(function string, value *big.Int))
}

var registered []func() column

func register[T comparable](l lattice[T]) {
	registered = append(registered, func() column { return &columnOf[T]{lattice: l} })
}

// ref is an element of the product: an index into a store. Elements never change.
type ref int32

const (
	bottom ref = iota // no value: the code has not been reached
	top               // any value
)

// column holds one lattice's part of each element. Its operations leave their
// result in a scratch element, which keep appends.
type column interface {
	setTop()
	setFrom(other column, a ref)
	join(a, b ref)
	meet(a, b ref)
	widen(a, larger ref)
	transfer(kind imp.Kind, op imp.Op, a, b ref)
	reduce(r Interval) Interval
	is(a ref) bool
	keep()

	allows(a ref, n bound) bool
	describe(a ref, r Interval) string
	facts(a ref, yield func(string, *big.Int))
}

type columnOf[T comparable] struct {
	lattice  lattice[T]
	elements []T
	scratch  T
}

func (c *columnOf[T]) setTop()                 { c.scratch = c.lattice.top() }
func (c *columnOf[T]) setFrom(o column, a ref) { c.scratch = o.(*columnOf[T]).elements[a] }
func (c *columnOf[T]) join(a, b ref)           { c.scratch = c.lattice.join(c.elements[a], c.elements[b]) }
func (c *columnOf[T]) meet(a, b ref)           { c.scratch = c.lattice.meet(c.elements[a], c.elements[b]) }
func (c *columnOf[T]) widen(a, b ref)          { c.scratch = c.lattice.widen(c.elements[a], c.elements[b]) }
func (c *columnOf[T]) is(a ref) bool           { return c.scratch == c.elements[a] }
func (c *columnOf[T]) keep()                   { c.elements = append(c.elements, c.scratch) }

func (c *columnOf[T]) transfer(kind imp.Kind, op imp.Op, a, b ref) {
	c.scratch = c.lattice.transfer(kind, op, c.elements[a], c.elements[b])
}

func (c *columnOf[T]) reduce(r Interval) Interval {
	c.scratch, r = c.lattice.reduce(c.scratch, r)
	return r
}

func (c *columnOf[T]) allows(a ref, n bound) bool { return c.lattice.allows(c.elements[a], n) }

func (c *columnOf[T]) describe(a ref, r Interval) string {
	return c.lattice.describe(c.elements[a], r)
}

func (c *columnOf[T]) facts(a ref, yield func(string, *big.Int)) {
	c.lattice.facts(c.elements[a], yield)
}

// store makes and holds the elements of one analysis.
type store struct {
	kind    imp.Kind
	ranges  []Interval
	columns []column
}

func newStore(kind imp.Kind) *store {
	s := &store{kind: kind, ranges: []Interval{nothing, Everything(kind)}}
	for _, create := range registered {
		c := create()
		c.setTop()
		c.keep()
		c.keep()
		s.columns = append(s.columns, c)
	}
	return s
}

// finish makes an element of r and the scratch parts. If it equals a or b, it is that ref.
func (s *store) finish(r Interval, a, b ref) ref {
	switch {
	case r.Empty():
		return bottom
	case s.is(r, a):
		return a
	case a != b && s.is(r, b):
		return b
	}
	for _, c := range s.columns {
		c.keep()
	}
	s.ranges = append(s.ranges, r)
	return ref(len(s.ranges) - 1)
}

func (s *store) is(r Interval, a ref) bool {
	for _, c := range s.columns {
		if !c.is(a) {
			return false
		}
	}
	return r.lo.compare(s.ranges[a].lo) == 0 && r.hi.compare(s.ranges[a].hi) == 0
}

func (s *store) reduce(r Interval) Interval {
	for _, c := range s.columns {
		if !r.Empty() {
			r = c.reduce(r)
		}
	}
	return r
}

func (s *store) ofInterval(r Interval) ref {
	for _, c := range s.columns {
		c.setTop()
	}
	return s.finish(s.reduce(r), top, top)
}

// adopt copies an element of another store.
func (s *store) adopt(other *store, a ref) ref {
	for i, c := range s.columns {
		c.setFrom(other.columns[i], a)
	}
	return s.finish(other.ranges[a], top, top)
}

// reduced is for what join and widen return. They do not reduce, since that could undo a widening.
func (s *store) reduced(a ref) ref {
	for _, c := range s.columns {
		c.setFrom(c, a)
	}
	return s.finish(s.reduce(s.ranges[a]), a, a)
}

// join returns a itself if b adds nothing to it.
func (s *store) join(a, b ref) ref {
	switch {
	case a == b || b == bottom || a == top:
		return a
	case a == bottom || b == top:
		return b
	}
	for _, c := range s.columns {
		c.join(a, b)
	}
	return s.finish(s.ranges[a].Join(s.ranges[b]), a, b)
}

// meet returns a itself if b takes nothing from it.
func (s *store) meet(a, b ref) ref {
	switch {
	case a == b || b == top || a == bottom:
		return a
	case a == top || b == bottom:
		return b
	}
	for _, c := range s.columns {
		c.meet(a, b)
	}
	return s.finish(s.reduce(s.ranges[a].meet(s.ranges[b])), a, b)
}

// patience is how many times a loop value may grow before the lattices other than intervals give up on it.
const patience = 5

// widen is for a value that has grown the given number of times, from a to larger.
func (s *store) widen(a, larger ref, times int, far bool) ref {
	for _, c := range s.columns {
		c.widen(a, larger)
		if times > patience {
			c.setTop()
		}
	}
	return s.finish(s.ranges[a].widen(s.kind, s.ranges[larger], far), larger, top)
}

// apply abstracts an operator. A unary one is given its operand twice.
func (s *store) apply(op imp.Op, a, b ref) ref {
	switch {
	case a == bottom || b == bottom:
		return bottom
	case (a == top || b == top) && (op == imp.Add || op == imp.Sub || op == imp.Xor || op == imp.Neg ||
		op == imp.Complement):
		return top
	case a == top && b == top && !op.Compares() && op != imp.Not:
		return top
	}
	for _, c := range s.columns {
		c.transfer(s.kind, op, a, b)
	}
	return s.finish(s.reduce(OnIntervals(s.kind, op, s.ranges[a], s.ranges[b])), top, top)
}

// applyToSame is what more is known of a binary operator when its operands are congruent.
func (s *store) applyToSame(op imp.Op) ref {
	if n, ok := theory.OnEqual(op); ok {
		return s.ofInterval(point(small(n)))
	}
	if op == imp.Mul && s.kind == imp.Integers {
		return s.ofInterval(Interval{small(0), plusInf})
	}
	return top
}

func (s *store) constant(a ref) (bound, bool) {
	r := &s.ranges[a]
	return r.lo, r.single()
}

func (s *store) allows(a ref, n bound) bool {
	return s.ranges[a].holds(n) && !slices.ContainsFunc(s.columns, func(c column) bool { return !c.allows(a, n) })
}

// canBe reports whether a value can be true, or whether it can be false.
func (s *store) canBe(a ref, truth bool) bool {
	if !truth {
		return s.allows(a, small(0))
	}
	n, single := s.constant(a)
	return a != bottom && !(single && n.sign() == 0)
}

// Value is what an analysis knows of a class or an e-node. The zero Value is ⊥.
type Value struct {
	store *store
	ref   ref
}

// Range returns the interval, which is empty for ⊥.
func (v Value) Range() Interval {
	if v.store == nil {
		return nothing
	}
	return v.store.ranges[v.ref]
}

// Informative is false of ⊥ and ⊤.
func (v Value) Informative() bool { return v.ref > top }

// Constant returns the only value that there can be, or nil.
func (v Value) Constant() *big.Int {
	if r := v.Range(); r.single() {
		return r.lo.value()
	}
	return nil
}

// Allows reports whether every lattice leaves n possible.
func (v Value) Allows(n *big.Int) bool { return v.ref != bottom && v.store.allows(v.ref, exact(n)) }

// String writes the interval, then what the other lattices add.
func (v Value) String() string {
	text := v.Range().String()
	if v.ref != bottom {
		for _, c := range v.store.columns {
			if more := c.describe(v.ref, v.Range()); more != "" {
				text += " " + more
			}
		}
	}
	return text
}

// facts lists what rules may be told.
func (v Value) facts(yield func(function string, value *big.Int)) {
	lo, hi := v.Range().Bounds()
	if lo != nil {
		yield("lower-bound", lo)
	}
	if hi != nil {
		yield("upper-bound", hi)
	}
	for _, c := range v.store.columns {
		c.facts(v.ref, yield)
	}
}
