// Package sat answers satisfiability questions over clauses and weighted sums, through gophersat
// or a solver of the user's choice.
//
// It holds every guard that gophersat needs. Constraints are copied and normalised as they are
// added, each question is solved from scratch in a process of its own (see package child), and
// every model is checked before it is believed. To assume a literal or tighten a bound, Clone
// the formula, add the constraint and solve again.
package sat

import (
	"cmp"
	"fmt"
	"slices"
)

// A Lit is a variable or its negation, numbered as in DIMACS. Zero is not a literal.
type Lit int32

// Not returns the negation of l.
func (l Lit) Not() Lit { return -l }

func (l Lit) variable() Lit { return max(l, -l) }

// A Term adds its weight to a sum when its literal is true.
type Term struct {
	Lit    Lit
	Weight int64
}

// A sum holds when its true terms weigh atLeast or more. Weights are positive, in falling
// order and at most atLeast, and no variable occurs twice.
type sum struct {
	terms   []Term
	atLeast int64
}

// A Formula is a conjunction of constraints. The zero value is empty and ready to use.
// No method keeps or changes the slice it is given.
type Formula struct {
	vars      int
	clauses   [][]Lit
	sums      []sum
	preferred []Lit
}

// NewVar returns a fresh variable.
func (f *Formula) NewVar() Lit {
	f.vars++
	return Lit(f.vars)
}

// Vars counts the variables, those made by encodings included.
func (f *Formula) Vars() int { return f.vars }

// Constraints counts the clauses and sums.
func (f *Formula) Constraints() int { return len(f.clauses) + len(f.sums) }

// Clone returns a copy that can grow on its own. It takes constant time.
func (f *Formula) Clone() *Formula {
	return &Formula{f.vars, slices.Clip(f.clauses), slices.Clip(f.sums), slices.Clip(f.preferred)}
}

// Prefer asks the search to try these literals first, as when a near solution is known.
// Other variables are tried false first. It never changes the answer.
func (f *Formula) Prefer(lits ...Lit) { f.preferred = append(f.preferred, lits...) }

// Add requires one of lits to hold. With none, the formula is unsatisfiable.
func (f *Formula) Add(lits ...Lit) {
	clause := slices.Clone(lits)
	slices.SortFunc(clause, func(a, b Lit) int { return cmp.Compare(a.variable(), b.variable()) })
	clause = slices.Compact(clause)
	for i, l := range clause {
		f.mustKnow(l)
		if i > 0 && clause[i-1] == l.Not() {
			return
		}
	}
	f.clauses = append(f.clauses, clause)
}

// Implies requires one of then to hold whenever when does.
func (f *Formula) Implies(when Lit, then ...Lit) { f.Add(append(slices.Clip(then), when.Not())...) }

// AtMostOne lets at most one of lits hold. It adds only clauses.
func (f *Formula) AtMostOne(lits ...Lit) {
	// Pairs are quadratic, so a long list is folded: a new variable stands for its first three.
	for lits = slices.Clone(lits); len(lits) > 5; lits = lits[2:] {
		some := f.NewVar()
		f.AtMostOne(lits[0], lits[1], lits[2], some.Not())
		lits[2] = some
	}
	for i, a := range lits {
		for _, b := range lits[:i] {
			f.Add(a.Not(), b.Not())
		}
	}
}

// ExactlyOne requires exactly one of lits to hold. It adds only clauses.
func (f *Formula) ExactlyOne(lits ...Lit) {
	f.Add(lits...)
	f.AtMostOne(lits...)
}

// AtMost lets at most k of lits hold. It adds only clauses: a sequential counter.
func (f *Formula) AtMost(k int, lits ...Lit) {
	terms := make([]Term, len(lits))
	for i, l := range lits {
		terms[i] = Term{l, -1}
	}
	f.encode(f.normalise(terms, int64(-k)))
}

// SumAtLeast requires the true terms to weigh at least bound. Weights may be zero or negative
// and variables may repeat. The magnitudes must add up to less than MaxSum.
func (f *Formula) SumAtLeast(terms []Term, bound int64) {
	s := f.normalise(terms, bound)
	switch {
	case s.atLeast <= 0:
	case len(s.terms) == 0 || s.terms[len(s.terms)-1].Weight == s.atLeast:
		lits := make([]Lit, len(s.terms))
		for i, t := range s.terms {
			lits[i] = t.Lit
		}
		f.Add(lits...)
	default:
		f.sums = append(f.sums, s)
	}
}

// SumAtMost requires the true terms to weigh at most bound. See SumAtLeast.
func (f *Formula) SumAtMost(terms []Term, bound int64) {
	negated := make([]Term, len(terms))
	for i, t := range terms {
		negated[i] = Term{t.Lit, -t.Weight}
	}
	f.SumAtLeast(negated, -bound)
}

// MaxSum bounds the total magnitude of the weights in one sum.
const MaxSum = 1 << 61

// normalise rewrites a sum into the only form that gophersat gets right: it panics or errs on
// a repeated variable and on a weight that is zero or negative.
func (f *Formula) normalise(terms []Term, atLeast int64) sum {
	sorted := slices.Clone(terms)
	slices.SortFunc(sorted, func(a, b Term) int { return cmp.Compare(a.Lit.variable(), b.Lit.variable()) })
	var merged []Term
	for _, t := range sorted {
		f.mustKnow(t.Lit)
		if t.Lit < 0 { // w·¬x = w − w·x
			atLeast -= t.Weight
			t = Term{t.Lit.Not(), -t.Weight}
		}
		if last := len(merged) - 1; last >= 0 && merged[last].Lit == t.Lit {
			merged[last].Weight += t.Weight
		} else {
			merged = append(merged, t)
		}
	}
	merged = slices.DeleteFunc(merged, func(t Term) bool { return t.Weight == 0 })
	for i, t := range merged {
		if t.Weight < 0 {
			atLeast -= t.Weight
			merged[i] = Term{t.Lit.Not(), -t.Weight}
		}
	}
	if atLeast <= 0 {
		return sum{}
	}
	for i := range merged {
		merged[i].Weight = min(merged[i].Weight, atLeast)
	}
	slices.SortStableFunc(merged, func(a, b Term) int { return cmp.Compare(b.Weight, a.Weight) })
	return sum{merged, atLeast}
}

func (f *Formula) mustKnow(l Lit) {
	if l == 0 || int(l.variable()) > f.vars {
		panic(fmt.Sprintf("sat: literal %d did not come from this formula's NewVar", l))
	}
}

// A Model gives every variable a value.
type Model []bool

// Holds reports whether l is true.
func (m Model) Holds(l Lit) bool { return m[l.variable()] == (l > 0) }

// Weigh adds up the true terms.
func (m Model) Weigh(terms []Term) (total int64) {
	for _, t := range terms {
		if m.Holds(t.Lit) {
			total += t.Weight
		}
	}
	return total
}

func (f *Formula) satisfiedBy(m Model) bool {
	for _, clause := range f.clauses {
		if !slices.ContainsFunc(clause, m.Holds) {
			return false
		}
	}
	return !slices.ContainsFunc(f.sums, func(s sum) bool { return m.Weigh(s.terms) < s.atLeast })
}
