package analysis

// Comparisons, forward and backward: the orders that two values may stand in,
// and what is left of each once the order is known.

import "candler/engine/internal/lang/imp"

// Orders is a set of the ways in which one value may compare with another.
type Orders uint8

const (
	Less Orders = 1 << iota
	Equal
	Greater

	AnyOrder = Less | Equal | Greater
)

// Flipped is the same comparison with its operands swapped.
func (o Orders) Flipped() Orders { return o&Equal | (o&Less)<<2 | (o&Greater)>>2 }

// A Comparison gives 1 if its operands, so read, stand in one of some orders.
type Comparison struct {
	Holds   Orders
	Reading Reading
}

var comparisons = map[string]Comparison{
	"==": {Equal, Plain}, "!=": {Less | Greater, Plain},
	"<": {Less, Plain}, "<=": {Less | Equal, Plain}, ">": {Greater, Plain}, ">=": {Greater | Equal, Plain},
}

var machineComparisons = map[string]Comparison{
	"cmpeq": {Equal, Plain}, "cmpult": {Less, Plain}, "cmpule": {Less | Equal, Plain},
	"cmplt": {Less, Signed}, "cmple": {Less | Equal, Signed},
}

// ComparisonOf decodes an operator, by its name in the theory.
func ComparisonOf(kind imp.Kind, name string) (Comparison, bool) {
	c, ok := comparisons[name]
	if !ok && kind == imp.Words {
		c, ok = machineComparisons[name]
	}
	return c, ok
}

// Compare returns the orders in which a may stand to b.
func (d *Domain) Compare(r Reading, a, b Bounds) (possible Orders) {
	x, y := a.In(r), b.In(r)
	if x.lo.less(y.hi) {
		possible |= Less
	}
	if y.lo.less(x.hi) {
		possible |= Greater
	}
	if !x.meet(y).Empty() && !d.Meet(a, b).Empty() {
		possible |= Equal
	}
	return possible
}

// Given returns the values of a that stand in one of some orders to a value of b.
func (d *Domain) Given(c Comparison, a, b Bounds) Bounds {
	if c.Holds == Equal {
		return d.Meet(a, b)
	}
	x, y := a.In(c.Reading), b.In(c.Reading)
	left := nothing
	if c.Holds&Less != 0 {
		left = x.meet(between(minusInf, y.hi.add(small(-1))))
	}
	if c.Holds&Equal != 0 {
		left = left.Join(x.meet(y))
	}
	if c.Holds&Greater != 0 {
		left = left.Join(x.meet(between(y.lo.add(small(1)), plusInf)))
	}
	switch {
	case left.Empty():
		return Bounds{}
	case left.equals(x):
		return a
	}
	return d.Meet(a, d.ofInterval(c.Reading, left))
}

// Wraps reports whether adding a number to a value may leave the range of a reading.
func (d *Domain) Wraps(r Reading, a Bounds, addend int64) bool {
	room := Everything(d.values.kind)
	if r == Signed && d.values.kind == imp.Words {
		room = allSigned
	}
	return !overIntegers(imp.Add, a.In(r), point(small(addend))).within(room)
}

// Tighter says which ends of a lie inside those of b, under either reading.
func Tighter(a, b Bounds) (low, high bool) {
	if a.Empty() || b.Empty() {
		return false, false
	}
	low = b.signed.lo.less(a.signed.lo)
	high = a.signed.hi.less(b.signed.hi)
	if low || high {
		return low, high
	}
	return b.Range().lo.less(a.Range().lo), a.Range().hi.less(b.Range().hi)
}
