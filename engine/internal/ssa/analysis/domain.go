package analysis

// The product, for analyses that keep values of their own rather than one for each class.

import (
	"math"
	"math/big"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

// A Domain makes and combines Bounds. It is for one goroutine.
type Domain struct {
	values *store
	theory *theory.Theory
	file   *imp.File
}

// NewDomain returns the domain of a theory's values.
func NewDomain(th *theory.Theory, file *imp.File) *Domain {
	return &Domain{newStore(th.Kind), th, file}
}

// isMachine is false of a name that the program has taken for an operator of its own.
func (d *Domain) isMachine(name string) bool {
	return d.values.kind == imp.Words && d.file.Op(name) == nil
}

// Bounds is an element of the product, with a second interval for a word that is read as signed:
// -1 and 1 are far apart as words, and near as signed numbers. The zero Bounds is ⊥.
type Bounds struct {
	Value
	signed Interval
}

// A Reading is a way to take a word as a number. An integer has only the plain one.
type Reading uint8

const (
	Plain Reading = iota
	Signed
)

var allSigned = Interval{small(math.MinInt64), small(math.MaxInt64)}

// In returns the interval of a value under a reading.
func (b Bounds) In(r Reading) Interval {
	if r == Plain || b.Empty() {
		return b.Range()
	}
	return b.signed
}

// Empty reports whether there is no such value.
func (b Bounds) Empty() bool { return b.ref == bottom }

// Allows reports whether n, a value of the kind, is possible.
func (b Bounds) Allows(n *big.Int) bool {
	if !b.Value.Allows(n) {
		return false
	}
	return b.store.kind == imp.Integers || b.signed.holds(small(int64(n.Uint64())))
}

// CanBe reports whether a value can be true, or whether it can be false.
func (b Bounds) CanBe(truth bool) bool { return !b.Empty() && b.store.canBe(b.ref, truth) }

// Same reports whether two Bounds are one element. Equal ones may be different elements.
func (b Bounds) Same(other Bounds) bool { return b.ref == other.ref && b.signed.equals(other.signed) }

// Detached returns a copy that no later work of the domain touches.
func (b Bounds) Detached() Bounds {
	if b.Empty() {
		return Bounds{}
	}
	own := newStore(b.store.kind)
	return Bounds{Value{own, own.adopt(b.store, b.ref)}, b.signed}
}

// Bounds returns a value with the signed interval that it implies.
func (v Value) Bounds() Bounds {
	if v.ref == bottom {
		return Bounds{}
	}
	if v.store.kind == imp.Integers {
		return Bounds{v, v.Range()}
	}
	return Bounds{v, AsSigned(v.Range())}
}

func (a Interval) equals(b Interval) bool { return a.lo.compare(b.lo) == 0 && a.hi.compare(b.hi) == 0 }

// halves parts a range of words into those that are natural when signed, and those that are negative.
func halves(words Interval) (natural, negative Interval) {
	natural = words.meet(Interval{small(0), allSigned.hi})
	high := words.meet(Interval{unsigned(1 << 63), maxWord})
	if high.Empty() {
		return natural, nothing
	}
	return natural, Interval{small(int64(high.lo.low())), small(int64(high.hi.low()))}
}

// AsSigned covers a range of words, read as signed numbers.
func AsSigned(words Interval) Interval {
	natural, negative := halves(words)
	return natural.Join(negative)
}

// Clamp returns the part of an interval that lies from lo to hi. nil is no bound.
func Clamp(a Interval, lo, hi *big.Int) Interval {
	if lo != nil {
		a = a.meet(between(exact(lo), plusInf))
	}
	if hi != nil {
		a = a.meet(between(minusInf, exact(hi)))
	}
	return a
}

// both makes Bounds of an element and a signed interval, each sharpened by the other.
func (d *Domain) both(v ref, signed Interval) Bounds {
	s := d.values
	if v == bottom || s.kind == imp.Integers {
		return Value{s, v}.Bounds()
	}
	natural, negative := halves(s.ranges[v])
	natural = natural.meet(signed)
	negative = negative.meet(signed)
	words := natural
	if !negative.Empty() {
		words = words.Join(Interval{unsigned(negative.lo.low()), unsigned(negative.hi.low())})
	}
	if words.Empty() {
		return Bounds{}
	}
	if !words.equals(s.ranges[v]) {
		v = s.meet(v, s.ofInterval(words))
	}
	if v == bottom {
		return Bounds{}
	}
	return Bounds{Value{s, v}, natural.Join(negative)}
}

// Any returns ⊤.
func (d *Domain) Any() Bounds { return d.both(top, allSigned) }

// Adopt copies a value of another analysis.
func (d *Domain) Adopt(v Value) Bounds {
	if v.ref <= top {
		return d.both(v.ref, allSigned)
	}
	return d.both(d.values.adopt(v.store, v.ref), allSigned)
}

// Between returns the values that lie from lo to hi under a reading. A nil end is no bound.
func (d *Domain) Between(r Reading, lo, hi *big.Int) Bounds {
	within := allIntegers
	if lo != nil {
		within.lo = Exactly(lo).lo
	}
	if hi != nil {
		within.hi = Exactly(hi).hi
	}
	return d.ofInterval(r, within)
}

func (d *Domain) ofInterval(r Reading, within Interval) Bounds {
	if r == Signed && d.values.kind == imp.Words {
		return d.both(top, within)
	}
	return d.both(d.values.ofInterval(within.meet(Everything(d.values.kind))), allSigned)
}

// Literal returns one value of the kind.
func (d *Domain) Literal(n *big.Int) Bounds { return d.Between(Plain, n, n) }

// Join covers both.
func (d *Domain) Join(a, b Bounds) Bounds {
	switch {
	case a.Empty():
		return b
	case b.Empty():
		return a
	}
	return Bounds{Value{d.values, d.values.join(a.ref, b.ref)}, a.signed.Join(b.signed)}
}

// Meet covers what both do.
func (d *Domain) Meet(a, b Bounds) Bounds {
	if a.Empty() || b.Empty() {
		return Bounds{}
	}
	v := d.values.meet(a.ref, b.ref)
	if v == a.ref && a.signed.within(b.signed) {
		return a
	}
	return d.both(v, a.signed.meet(b.signed))
}

// Covers reports whether b adds nothing to a.
func (d *Domain) Covers(a, b Bounds) bool { return d.Join(a, b).Same(a) }

// Widen is for a value that has grown so many times, from a to larger. A bound
// that has moved goes to the nearest of the stops beyond it, or else all the way.
func (d *Domain) Widen(a, larger Bounds, times int, stops []*big.Int) Bounds {
	if times > patience {
		return d.Any()
	}
	s := d.values
	stop := func(r Reading, all Interval) Interval {
		was, is := a.In(r), larger.In(r)
		wide := all
		for _, n := range stops {
			at := d.Literal(n).In(r)
			if !is.lo.less(at.lo) {
				wide.lo = greatest(wide.lo, at.lo)
			}
			if !at.hi.less(is.hi) {
				wide.hi = least(wide.hi, at.hi)
			}
		}
		if !is.lo.less(was.lo) {
			wide.lo = was.lo
		}
		if !was.hi.less(is.hi) {
			wide.hi = was.hi
		}
		return wide
	}
	plain := stop(Plain, Everything(s.kind))
	signed := plain
	if s.kind == imp.Words {
		signed = stop(Signed, allSigned)
	}
	for _, c := range s.columns {
		c.widen(a.ref, larger.ref)
	}
	return Bounds{Value{s, s.finish(plain, larger.ref, top)}, signed}
}

// Reduced sharpens what Join and Widen return.
func (d *Domain) Reduced(a Bounds) Bounds {
	if a.Empty() {
		return a
	}
	return d.both(d.values.reduced(a.ref), a.signed)
}

// Apply abstracts an operator. A unary one is given its operand twice.
func (d *Domain) Apply(op imp.Op, a, b Bounds) Bounds {
	v := d.values.apply(op, a.ref, b.ref)
	if v == bottom || d.values.kind == imp.Integers {
		return d.both(v, allSigned)
	}
	switch op {
	case imp.Add, imp.Sub, imp.Mul, imp.Neg, imp.Complement, imp.Shl, imp.And, imp.Or, imp.Xor:
		// These give the same word under either reading, unless they overflow.
		return d.both(v, unlessOverflows(overIntegers(op, a.signed, b.signed), allSigned))
	}
	return d.both(v, allSigned)
}

func unlessOverflows(result, room Interval) Interval {
	if result.within(room) {
		return result
	}
	return room
}

// signExtensions gives the width that each keeps.
var signExtensions = map[string]int{"sextb": 8, "sextw": 16, "sextl": 32}

func signedBits(width int) Interval {
	limit := powerOfTwo(width - 1)
	return Interval{limit.neg(), limit.add(small(-1))}
}

// Keeps reports whether a machine operation of one argument gives that argument back.
func (d *Domain) Keeps(name string, a Bounds) bool {
	width, extends := signExtensions[name]
	return extends && d.isMachine(name) && a.signed.within(signedBits(width))
}

// Masks reports whether a & mask is a.
func (d *Domain) Masks(a Bounds, mask *big.Int) bool {
	lowOnes := mask.Sign() > 0 && new(big.Int).Add(mask, big.NewInt(1)).TrailingZeroBits() == uint(mask.BitLen())
	return lowOnes && a.Range().within(Interval{small(0), Exactly(mask).lo})
}

// Call abstracts a machine operation, or one of the program's own.
func (d *Domain) Call(name string, args []Bounds) Bounds {
	var numbers []*big.Int
	for _, arg := range args {
		if arg.Empty() {
			return Bounds{}
		}
		if n := arg.Constant(); n != nil {
			numbers = append(numbers, n)
		}
	}
	if n, ok := d.theory.Eval(name, numbers); ok {
		return d.Literal(n)
	}
	if !d.isMachine(name) {
		return d.Any()
	}
	if most, ok := theory.Ceiling(name); ok {
		return d.ofInterval(Plain, Interval{small(0), small(most)})
	}
	switch name {
	case "sextb", "sextw", "sextl":
		if d.Keeps(name, args[0]) {
			return args[0]
		}
		return d.both(top, signedBits(signExtensions[name]))
	case "sra":
		return d.both(top, overIntegers(imp.Shr, args[0].signed, args[1].Range()))
	case "divq":
		return d.both(top, unlessOverflows(quotient(args[0].signed, args[1].signed), allSigned))
	case "remq":
		return d.both(top, remainder(args[0].signed, args[1].signed))
	}
	return d.Any()
}
