package analysis

// A third lattice, added as any would be: in one file.

import (
	"math/big"
	"testing"

	"candler/engine/internal/lang/imp"
)

// residues has bit r set if a value may leave r when divided by 3.
type residues uint8

type thirds struct{}

func residueOf(n bound) residues {
	return 1 << new(big.Int).Mod(n.value(), big.NewInt(3)).Int64()
}

func (thirds) top() residues                          { return 0b111 }
func (thirds) join(a, b residues) residues            { return a | b }
func (thirds) meet(a, b residues) residues            { return a & b }
func (thirds) widen(_, larger residues) residues      { return larger }
func (thirds) allows(a residues, n bound) bool        { return a&residueOf(n) != 0 }
func (thirds) facts(residues, func(string, *big.Int)) {}

func (thirds) describe(a residues, _ Interval) string {
	return map[residues]string{0b001: "3k"}[a]
}

func (l thirds) transfer(kind imp.Kind, op imp.Op, a, b residues) residues {
	if kind == imp.Integers && op == imp.Mul && (a == 0b001 || b == 0b001) {
		return 0b001
	}
	return l.top()
}

func (thirds) reduce(a residues, r Interval) (residues, Interval) {
	if r.single() {
		a &= residueOf(r.lo)
	}
	if a == 0 {
		return a, nothing
	}
	return a, r
}

func TestARegisteredLatticeJoinsTheProduct(t *testing.T) {
	defer func(before []func() column) { registered = before }(registered)
	register[residues](thirds{})
	s := newStore(imp.Integers)
	v := Value{s, s.apply(imp.Mul, top, s.ofInterval(point(small(6))))}
	if v.String() != "(-∞, ∞) …?0 3k" || v.Allows(big.NewInt(4)) || !v.Allows(big.NewInt(-12)) {
		t.Errorf("got %s", v)
	}
}
