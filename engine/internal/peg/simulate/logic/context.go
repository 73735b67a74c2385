package logic

// What is assumed: a path of conditions in a tree. The solver stands at one place in the tree,
// and has the findings of the whole path to there in its tables.

import "slices"

// A Context is some conditions, taken together.
type Context struct {
	parent   *Context
	fact     *Term
	depth    int
	children map[*Term]*Context

	digested bool
	findings findings
}

// findings is what one fact adds to those before it.
type findings struct {
	absurd       bool
	replacements []replacement
	constraints  []*constraint
	undecided    []*Term // conditions that hold, and are choices between others
}

type replacement struct{ old, new *Term }

// A Solver answers questions in contexts.
type Solver struct {
	*Terms
	Root *Context

	definitions map[variable][]*constraint

	here      *Context
	absurd    int // facts on the path that contradict those before
	replaced  map[*Term][]*Term
	bounds    map[variable][]*constraint
	undecided []*Term

	simplified  map[*Term]*Term // here
	depth       int             // of simplify
	fork        *Term           // a choice that the last inequalities depended on
	splits      int             // that the question in hand may still make
	splitsInAll int             // the same, with those of the questions that it leads to
	congruent   map[question]bool
	unanswered  []question // in congruent, only for want of splits
}

// NewSolver returns a solver that assumes nothing.
func NewSolver(t *Terms) *Solver {
	root := &Context{digested: true}
	return &Solver{
		Terms: t, Root: root, here: root, definitions: map[variable][]*constraint{},
		replaced: map[*Term][]*Term{}, bounds: map[variable][]*constraint{},
		simplified: map[*Term]*Term{}, congruent: map[question]bool{},
	}
}

// With returns a context that also assumes a condition. The same path is always the same pointer.
func (s *Solver) With(c *Context, fact *Term) *Context {
	if fact == s.True {
		return c
	}
	if c.children[fact] == nil {
		if c.children == nil {
			c.children = map[*Term]*Context{}
		}
		c.children[fact] = &Context{parent: c, fact: fact, depth: c.depth + 1}
	}
	return c.children[fact]
}

// Shared returns the longest context that two begin with.
func Shared(a, b *Context) *Context {
	for a != b {
		if a.depth < b.depth {
			a, b = b, a
		}
		a = a.parent
	}
	return a
}

// Depth counts the conditions of a context.
func (c *Context) Depth() int { return c.depth }

// below lists the contexts from just under an ancestor down to c.
func (c *Context) below(ancestor *Context) (path []*Context) {
	for ; c != ancestor; c = c.parent {
		path = append(path, c)
	}
	slices.Reverse(path)
	return path
}

// Added returns all that a context assumes beyond an ancestor, as one condition.
func (s *Solver) Added(ancestor, c *Context) *Term {
	all := s.True
	for ; c != ancestor; c = c.parent {
		all = s.And(c.fact, all)
	}
	return all
}

// Either returns the context that holds when one of two does, which must exclude each other, and
// a condition that then tells whether it is the first.
func (s *Solver) Either(a, b *Context) (either *Context, first *Term) {
	shared := Shared(a, b)
	if a != shared && b != shared {
		left, right := a.below(shared)[0], b.below(shared)[0]
		if left.fact == s.Not(right.fact) {
			return s.With(shared, s.Choose(left.fact, s.Added(left, a), s.Added(right, b))), left.fact
		}
	}
	first = s.Added(shared, a)
	return s.With(shared, s.Or(first, s.Added(shared, b))), first
}

func (s *Solver) moveTo(c *Context) {
	if c == s.here {
		return
	}
	shared := Shared(s.here, c)
	for s.here != shared {
		s.retract(&s.here.findings)
		s.here = s.here.parent
	}
	for _, next := range c.below(shared) {
		s.Spend(1)
		s.here = next
		s.forgetSimplified()
		if next.digested {
			s.restore(&next.findings)
			continue
		}
		next.digested = true
		if s.absurd == 0 {
			s.assume(s.simplify(next.fact), true)
			s.replace(next.fact, s.True)
		}
	}
	s.forgetSimplified()
}

func (s *Solver) forgetSimplified() {
	if len(s.simplified) > 0 {
		s.simplified = map[*Term]*Term{}
	}
}

func (s *Solver) restore(f *findings) {
	if f.absurd {
		s.absurd++
	}
	for _, r := range f.replacements {
		s.replaced[r.old] = append(s.replaced[r.old], r.new)
	}
	for _, c := range f.constraints {
		for _, v := range c.variables {
			s.bounds[v] = append(s.bounds[v], c)
		}
	}
	s.undecided = append(s.undecided, f.undecided...)
}

func (s *Solver) retract(f *findings) {
	if f.absurd {
		s.absurd--
	}
	for _, r := range f.replacements {
		s.replaced[r.old] = s.replaced[r.old][:len(s.replaced[r.old])-1]
	}
	for _, c := range f.constraints {
		for _, v := range c.variables {
			s.bounds[v] = s.bounds[v][:len(s.bounds[v])-1]
		}
	}
	s.undecided = s.undecided[:len(s.undecided)-len(f.undecided)]
}

// find adds to the findings of the present context.
func (s *Solver) find(more findings) {
	own := &s.here.findings
	more.absurd = more.absurd && !own.absurd
	s.restore(&more)
	own.absurd = own.absurd || more.absurd
	own.replacements = append(own.replacements, more.replacements...)
	own.constraints = append(own.constraints, more.constraints...)
	own.undecided = append(own.undecided, more.undecided...)
	s.forgetSimplified()
}

// replace notes that one term equals another here. Of a negated condition, it notes the condition.
func (s *Solver) replace(old, new *Term) {
	if old.boolean && old.form == sum {
		old, new = old.args[0], s.Not(new)
	}
	if old.form != constant {
		s.find(findings{replacements: []replacement{{old, new}}})
	}
}

// assume digests a simplified condition.
func (s *Solver) assume(c *Term, holds bool) {
	atom, positive := literal(c)
	holds = holds == positive
	truth := s.condition(holds)
	switch atom.form {
	case constant:
		s.find(findings{absurd: atom != truth})
		return
	case choice:
		s.assumeChoice(atom, holds)
	case isZero:
		s.assumeZero(atom.args[0], holds)
	case natural, below:
		s.assumeOrder(atom, holds)
	}
	s.replace(atom, truth)
}

// assumeChoice takes a && b apart, and keeps a || b for splitting into cases.
func (s *Solver) assumeChoice(c *Term, holds bool) {
	impossible := s.condition(!holds)
	for arm := 1; arm <= 2; arm++ {
		if c.args[3-arm] == impossible {
			s.assume(c.args[0], arm == 1)
			if s.absurd == 0 {
				s.assume(s.simplify(c.args[arm]), holds)
			}
			return
		}
	}
	if !holds {
		c = s.Choose(c.args[0], s.Not(c.args[1]), s.Not(c.args[2]))
	}
	s.find(findings{undecided: []*Term{c}})
}

func (s *Solver) assumeZero(x *Term, holds bool) {
	// A symbol of which nothing was known can simply be replaced.
	if holds && s.isUnbounded(s.solve(x)) {
		return
	}
	a, b := s.sides(x)
	for _, r := range s.Readings() {
		less, greater := s.atMost(r, a, b, 1), s.atMost(r, b, a, 1)
		switch {
		case holds:
			s.bound(s.atMost(r, a, b, 0))
			s.bound(s.atMost(r, b, a, 0))
		case s.impossible(less):
			s.bound(greater)
		case s.impossible(greater):
			s.bound(less)
		}
	}
}

func (s *Solver) isUnbounded(x *Term) bool {
	return x != nil && x.form == symbol && !s.isBounded(x)
}

// bound adds a constraint. What it says of a quotient or a remainder can then be found from the
// dividend, and what it says of a difference of words from its parts.
func (s *Solver) bound(c *constraint) {
	for _, v := range c.variables {
		switch {
		case len(s.bounds[v]) > 0:
		case divides(v.term):
			s.find(findings{constraints: s.axioms(v)})
		case v.term.form == sum && len(v.term.args) == 2:
			s.find(findings{constraints: []*constraint{s.link(v)}})
		}
	}
	s.find(findings{constraints: []*constraint{c}})
}

// link says only that a sum of words and its parts are each at least the least word. It names them all.
func (s *Solver) link(v variable) *constraint {
	least, _ := rangeOf(v.reading)
	all := between(single(v), least, nil)[0]
	for _, part := range v.term.args {
		all = combine(one, all, one, between(s.linear(v.reading, part), least, nil)[0])
	}
	return all
}

func divides(x *Term) bool {
	return x.form == floor || x.form == modulo || slices.Contains([]string{"/", "%", "divq", "remq"}, x.name)
}

// assumeOrder also looks whether a <= b leaves only a == b, or only a < b.
func (s *Solver) assumeOrder(atom *Term, holds bool) {
	r, a, b, gap := s.order(atom, holds)
	s.bound(s.atMost(r, a, b, gap))
	next := s.Add(a, s.Int(gap))
	tight := s.Equal(next, b)
	switch known := s.replaced[tight]; {
	case tight.form != isZero:
	case len(known) > 0 && known[len(known)-1] == s.False:
		s.bound(s.atMost(r, a, b, gap+1))
	case s.impossible(s.atMost(r, a, b, gap+1)):
		s.solve(tight.args[0])
	}
}

// solve turns x == 0 into a replacement for one part of x, which it returns: the newest
// symbol that stands alone in it, or else its newest part. It returns nil if it cannot.
func (s *Solver) solve(x *Term) *Term {
	p := polynomialOf(x)
	isUnit := func(i int) bool { return p.weights[i].CmpAbs(one) == 0 }
	chosen := len(p.atoms) - 1
	for i, atom := range slices.Backward(p.atoms) {
		holdsIt := func(other *Term) bool { return other.Holds(atom) }
		if atom.form == symbol && isUnit(i) && !slices.ContainsFunc(p.atoms[i+1:], holdsIt) {
			chosen = i
			break
		}
	}
	if isUnit(chosen) {
		// The weight is its own inverse, so this takes the atom out of x.
		value := s.Sub(p.atoms[chosen], s.scale(p.weights[chosen], x))
		if value.boolean || !p.atoms[chosen].boolean {
			s.replace(p.atoms[chosen], value)
			return p.atoms[chosen]
		}
	}
	return nil
}
