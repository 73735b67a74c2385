package logic

// A condition is proved by simplifying it, by finding the two sides of an equation to be the same
// function of equal arguments, or else in each of two cases.

import (
	"math/big"
	"slices"
)

const (
	mostSplits     = 300 // for one question
	fewSplits      = 12  // for one that may well be false
	latestChoices  = 8   // of the choices among the facts, those that may be split
	nearestForks   = 200 // terms that are searched for a choice
	mostCandidates = 3   // parts of one side that a part of the other is compared with
)

type question struct {
	context *Context
	a, b    *Term
}

// Proves reports whether it can show that a condition holds in a context.
func (s *Solver) Proves(c *Context, goal *Term) bool { return s.provesWithin(mostSplits, c, goal) }

// ProvesSoon is Proves for a mere guess, on which it spends less.
func (s *Solver) ProvesSoon(c *Context, goal *Term) bool { return s.provesWithin(fewSplits, c, goal) }

func (s *Solver) provesWithin(splits int, c *Context, goal *Term) bool {
	if goal == s.True {
		return true
	}
	for _, q := range s.unanswered {
		delete(s.congruent, q)
	}
	s.unanswered = nil
	s.splits = splits
	s.splitsInAll = mostSplits
	return s.prove(c, goal)
}

// Absurd reports whether a context is seen to contradict itself, without splitting into cases.
func (s *Solver) Absurd(c *Context) bool {
	s.moveTo(c)
	return s.absurd > 0
}

func (s *Solver) prove(c *Context, goal *Term) bool {
	if s.Absurd(c) {
		return true
	}
	// Simplifying stops at some depth, which may part two terms that were alike all the way down.
	if goal.form == isZero && s.cancels(c, goal.args[0]) {
		return true
	}
	s.moveTo(c)
	s.fork = nil
	simple := s.simplify(goal)
	if simple == s.True {
		return true
	}
	hint := s.fork
	if simple != goal && simple.form == isZero && s.cancels(c, simple.args[0]) {
		return true
	}
	s.moveTo(c)
	if cell := s.cellByCell(simple); cell != nil {
		return s.prove(c, cell)
	}
	test, absurd := s.caseToSplit(simple, hint)
	if absurd || test == nil || min(s.splits, s.splitsInAll) <= 0 {
		return absurd
	}
	s.splits--
	s.splitsInAll--
	return s.prove(s.With(c, test), simple) && s.prove(s.With(c, s.Not(test)), simple)
}

// cellByCell turns an equation between two memories into one between their cells at a new, and so any, address.
func (s *Solver) cellByCell(goal *Term) *Term {
	if goal.form != isZero {
		return nil
	}
	a, b := s.sides(goal.args[0])
	if a.form != store && b.form != store {
		return nil
	}
	// Only the stores since the two were the same need be looked at.
	first, second := history(a), history(b)
	shared := slices.IndexFunc(first, func(memory *Term) bool { return slices.Contains(second, memory) })
	if shared < 0 {
		return nil
	}
	base := first[shared]
	address := s.Symbol("address")
	var cell func(memory *Term) *Term
	cell = func(memory *Term) *Term {
		if memory == base {
			return s.Load(base, address)
		}
		return s.Choose(s.Equal(memory.args[1], address), memory.args[2], cell(memory.args[0]))
	}
	return s.Equal(cell(a), cell(b))
}

// history lists a memory and the last few that it was before.
func history(memory *Term) []*Term {
	list := []*Term{memory}
	for memory.form == store && len(list) <= farthestStore {
		memory = memory.args[0]
		list = append(list, memory)
	}
	return list
}

// caseToSplit picks a condition that is still open: from the goal, or from the latest facts that are
// choices. It reports instead if one of those facts has turned out false.
func (s *Solver) caseToSplit(goal, hint *Term) (test *Term, absurd bool) {
	var fromFacts *Term
	for _, fact := range slices.Backward(s.undecided[max(0, len(s.undecided)-latestChoices):]) {
		// The fact as a whole is known to hold, so it is put together again from its parts.
		rest := fact
		if fact.form == choice {
			rest = s.Choose(s.simplify(fact.args[0]), s.simplify(fact.args[1]), s.simplify(fact.args[2]))
		}
		if rest == s.False {
			return nil, true
		}
		if fromFacts == nil {
			fromFacts = s.firstTest(rest)
		}
	}
	if test := s.openChoice(goal); test != nil {
		return test, false
	}
	if fromFacts == nil && hint != nil {
		return s.firstTest(s.simplify(hint.args[0])), false
	}
	return fromFacts, false
}

// firstTest returns the comparison that a condition asks first, or nil for a constant.
func (s *Solver) firstTest(c *Term) *Term {
	atom, _ := literal(c)
	switch atom.form {
	case constant:
		return nil
	case choice:
		return s.firstTest(atom.args[0])
	}
	return atom
}

// openChoice finds the choice nearest to the top of a goal.
func (s *Solver) openChoice(goal *Term) *Term {
	atom, _ := literal(goal)
	queue := []*Term{atom}
	for i := 0; i < min(len(queue), nearestForks); i++ {
		var test *Term
		switch x := queue[i]; {
		case x.form == choice:
			test = x.args[0]
		case x.boolean && i > 0:
			test = x
		case x.form == load && x.args[0].form == store:
			test = s.Equal(x.args[0].args[1], x.args[1])
		}
		if test != nil {
			if open := s.firstTest(s.simplify(test)); open != nil {
				return open
			}
		}
		for _, arg := range slices.Backward(queue[i].args) {
			if (arg.forks || arg.boolean) && !slices.Contains(queue, arg) {
				queue = append(queue, arg)
			}
		}
	}
	return nil
}

// cancels reports whether the parts of a sum fall into pairs that are equal and opposite.
func (s *Solver) cancels(c *Context, x *Term) bool {
	p := polynomialOf(x)
	if p.n.Sign() != 0 || len(p.atoms)%2 != 0 {
		return false
	}
	paired := make([]bool, len(p.atoms))
	for i, a := range p.atoms {
		opposite := s.reduce(new(big.Int).Neg(p.weights[i]))
		tries := 0
		for j := i + 1; j < len(p.atoms) && !paired[i] && tries < mostCandidates; j++ {
			if b := p.atoms[j]; !paired[j] && p.weights[j].Cmp(opposite) == 0 && alike(a, b) {
				tries++
				paired[i] = s.sameArguments(c, a, b)
				paired[j] = paired[i]
			}
		}
		if !paired[i] {
			return false
		}
	}
	return true
}

func alike(a, b *Term) bool {
	return a.form == b.form && a.form != symbol && a.name == b.name && len(a.args) == len(b.args) &&
		(a.n == nil || a.n.Cmp(b.n) == 0)
}

func (s *Solver) sameArguments(c *Context, a, b *Term) bool {
	first, second := a.args, b.args
	// The operands of a product or a bitwise operator are sorted, and may have come in another order.
	if a.form == product || a.form == operator && operators[a.name].Commutes() {
		first = slices.DeleteFunc(slices.Clone(a.args), func(x *Term) bool { return once(x, a) && once(x, b) })
		second = slices.DeleteFunc(slices.Clone(b.args), func(x *Term) bool { return once(x, a) && once(x, b) })
	}
	for i, x := range slices.Backward(first) {
		if !s.same(c, x, second[i]) {
			return false
		}
	}
	return true
}

// once reports whether x is just one of the arguments of a term.
func once(x, of *Term) bool {
	at := slices.Index(of.args, x)
	return at >= 0 && !slices.Contains(of.args[at+1:], x)
}

// same is a question of its own, which is asked once and has a few splits.
func (s *Solver) same(c *Context, a, b *Term) bool {
	if a == b {
		return true
	}
	q := question{c, a, b}
	answer, asked := s.congruent[q]
	if asked {
		return answer
	}
	s.congruent[q] = false // for a question that leads back to itself
	for above := c.parent; above != nil && c.depth-above.depth < fewSplits; above = above.parent {
		if s.congruent[question{above, a, b}] {
			return true
		}
	}
	outer := s.splits
	s.splits = min(outer, fewSplits)
	answer = s.prove(c, s.Equal(a, b))
	s.splits = outer
	s.congruent[q] = answer
	if !answer && s.splitsInAll <= 0 {
		s.unanswered = append(s.unanswered, q)
	}
	return answer
}
