package meaning

// The rules that give an operator or a condition its meaning.
//
// Not every constructor is a function of its arguments' values: a derivative or
// a substitution looks at how they are written. So (Diff x (Num c)) ⇒ (Num 0) must
// not be read as "Diff is 0", and only rules of a few shapes are believed.

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
)

// A clause is a rule, read as one case of a function's definition.
type clause struct {
	*flat
	head   *equation
	result match.Var // NoVar for a relation
	shape  shape
	// sized is set if it reduces its result by a bound that varies, so that its operands' range is not known.
	sized bool
}

// A shape is the kind of a clause, the most trusted first.
type shape uint8

const (
	folding    shape = iota // (Add (Num a) (Num b)) ⇒ (Num (+ a b))
	ground                  // (Exp (Num 0.0)) ⇒ (Num 1.0)
	choosing                // (If (True) a b) ⇒ a
	defining                // (Double a) ⇒ (Add a a)
	unbelieved              // any other
)

// mostClauses bounds the cases of one function. With fewer, it is known on fewer values.
const mostClauses = 64

func (m *Model) findClauses() {
	clear(m.cases)
	add := func(c *clause) {
		if f := c.head.function; c.shape != unbelieved && len(m.cases[f]) < mostClauses {
			m.cases[f] = append(m.cases[f], c)
		}
	}
	for _, f := range m.rules {
		if head, result := f.rewrite(); head != nil && m.carriers[head.function.Out] != nil && !m.isValue(f, head) &&
			m.matchesOnlyValues(f, head) {
			add(m.classify(&clause{flat: f, head: head, result: result}))
		}
	}
	for _, f := range slices.Concat(m.rules, m.commands(egglog.Term, egglog.Act)) {
		for _, e := range f.asserts {
			c := &clause{flat: f, head: e, result: e.out}
			if e.function.Kind == egraph.Relation {
				c.result = egglog.NoVar
			}
			if kindOf(e.function.Out) != formula.None && m.matchesOnlyValues(f, nil) {
				add(c)
			}
		}
	}
	for f, clauses := range m.cases {
		slices.SortStableFunc(clauses, func(a, b *clause) int { return int(a.shape) - int(b.shape) })
		m.cases[f] = slices.DeleteFunc(slices.Clone(clauses), func(c *clause) bool {
			return c.shape == choosing && !m.choosesAmongAll(c, clauses)
		})
	}
}

// isValue holds for an equation that builds a literal or a constant.
func (m *Model) isValue(f *flat, e *equation) bool {
	if e == nil {
		return false
	}
	_, isConstant := m.constants[e.function]
	return isConstant || m.literals[e.function] != nil || m.symbolValue(f, e).Kind != formula.None
}

// matchesOnlyValues reports whether a query's constructors, besides one, are all literals or tags.
func (m *Model) matchesOnlyValues(f *flat, besides *equation) bool {
	return !slices.ContainsFunc(f.equations, func(e *equation) bool {
		return e != besides && e.inQuery && e.constructs() && m.carriers[e.function.Out] != nil && !m.isValue(f, e)
	})
}

func (m *Model) classify(c *clause) *clause {
	bare, values := 0, 0
	for _, arg := range c.head.args {
		holder, _, e := m.resolve(c.flat, arg)
		switch {
		case m.carriers[c.sorts[arg]] == nil:
		case e == nil:
			bare++
		case m.isValue(holder, e):
			values++
		}
	}
	holder, _, made := m.resolve(c.flat, c.result)
	computes := slices.ContainsFunc(c.equations, func(e *equation) bool { return e.function == nil })
	switch {
	case bare == 0 && m.isValue(holder, made) && m.hasGroundOperands(c):
		c.shape = ground
	case bare == 0 && m.isValue(holder, made) && (computes || repeatsOperand(c)):
		c.shape = folding
		if l := m.literals[made.function]; l != nil && holder == c.flat {
			_, bound, name := c.reduction(made.args[l.payload])
			c.sized = name != "" && len(c.freeUnder(bound)) > 0
		}
	case bare > 0 && values > 0:
		c.shape = choosing
	case values == 0 && !repeatsOperand(c):
		c.shape = defining
	default:
		c.shape = unbelieved
	}
	return c
}

// hasGroundOperands reports whether a clause is about one tuple of values.
func (m *Model) hasGroundOperands(c *clause) bool {
	for _, arg := range c.head.args {
		f, v, e := m.resolve(c.flat, arg)
		for e != nil && m.literals[e.function] != nil {
			f, v, e = m.resolve(f, e.args[m.literals[e.function].payload])
		}
		isTag := f.sorts[v].Kind == egraph.Class || f.sorts[v].Kind == egraph.String && v == arg
		if f.isFree(v) && !isTag {
			return false
		}
	}
	return true
}

// repeatsOperand holds for (Sub a a), and for (Eq (Num a) (Num a)).
func repeatsOperand(c *clause) bool {
	var seen []match.Var
	for _, arg := range c.head.args {
		if e := c.definer(arg); e != nil && len(e.args) > 0 {
			arg = e.args[len(e.args)-1]
		}
		if slices.Contains(seen, arg) {
			return true
		}
		seen = append(seen, arg)
	}
	return false
}

// choosesAmongAll reports whether a clause picks by a truth value or a named constant, or
// by a number where the operator has both a clause for one number and a guarded one for the rest.
func (m *Model) choosesAmongAll(c *clause, clauses []*clause) bool {
	for i, arg := range c.head.args {
		holder, _, e := m.resolve(c.flat, arg)
		if m.carriers[c.sorts[arg]] == nil || e == nil || m.isFinite(holder, e) {
			continue
		}
		fixed, guarded := false, false
		for _, other := range clauses {
			if v := other.head.args[i]; other.shape == choosing && !other.isFree(v) {
				isGround := m.groundText(other.flat, v) != ""
				fixed = fixed || isGround
				guarded = guarded || !isGround && len(other.rule.Query.Calls) > 0 &&
					slices.Contains(other.head.args, other.result)
			}
		}
		isGuarded := m.groundText(c.flat, arg) != "" || len(c.rule.Query.Calls) > 0
		if !fixed || !guarded || !isGuarded {
			return false
		}
	}
	return true
}

// isFinite holds for (True), (Bool false) and the constants of an enumeration.
func (m *Model) isFinite(f *flat, e *equation) bool {
	for m.literals[e.function] != nil {
		var v match.Var
		f, v, e = m.resolve(f, e.args[m.literals[e.function].payload])
		if e == nil {
			return f.sorts[v] == egraph.BoolSort && f.isConstant(v)
		}
	}
	return m.constants[e.function].value.Kind != formula.Int
}

// isTag holds for a sort whose values only say which operation is meant, or at what type.
func (m *Model) isTag(sort *egraph.Sort) bool {
	return sort.Kind == egraph.String || sort.Kind == egraph.Class && m.carriers[sort] == nil
}

// findTags notes the tags that stand in each column, which are what a variable there is tried on.
func (m *Model) findTags() {
	const mostTags = 48
	note := func(at column, text string) {
		if text != "" && len(m.tags[at]) < mostTags && !slices.Contains(m.tags[at], text) {
			m.tags[at] = append(m.tags[at], text)
		}
	}
	for f, declarations := range m.declarations {
		for _, d := range declarations {
			for i, p := range d.params {
				note(column{f, i}, p.tag)
			}
		}
	}
	for _, f := range slices.Concat(m.rules, m.commands(egglog.Term, egglog.Act)) {
		for _, e := range slices.Concat(f.equations, f.asserts) {
			if e.function == nil || e.constructs() && m.carriers[e.function.Out] == nil {
				continue
			}
			for i, arg := range e.args {
				if at := (column{e.function, i}); m.isTag(f.sorts[arg]) && len(m.tags[at]) < mostTags {
					note(at, m.groundText(f, arg))
				}
			}
		}
	}
	for _, f := range m.program.Functions {
		for i, sort := range f.Args {
			for _, member := range m.members[sort] {
				if m.isTag(sort) && len(member.Args) == 0 &&
					(f.Kind != egraph.Constructor || m.carriers[f.Out] != nil) {
					note(column{f, i}, "("+member.Name+")")
				}
			}
		}
	}
}

// Folds reports whether a rule computes an operator on literals.
func (m *Model) Folds(rule *egglog.Rule, o Operator) bool {
	return slices.ContainsFunc(m.cases[o.Function], func(c *clause) bool {
		return c.rule == rule && c.shape <= ground && c.head.constructs()
	})
}
