package meaning

// Which constructors are literals. (Fact 0) looks just like (Num 0), so it takes evidence.

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
)

// A literal is a constructor whose value is one of its arguments. Any others are tags, such as a type.
// That argument is a plain value, or as in (Const (Int 1)) a class of another literal.
type literal struct {
	payload int
	named   bool // so that the names of its sort's operators can be believed
	uses    int  // as evidence
}

// A constant is a constructor without arguments that differs from the others of its sort.
type constant struct {
	value formula.Value
	// presumed is set if the file keeps it apart from the others, and nothing else says so.
	presumed bool
}

// Payload reports whether a constructor is a literal, and which argument is its value.
func (m *Model) Payload(f *egraph.Function) (index int, isLiteral bool) {
	if l := m.literals[f]; l != nil {
		return l.payload, true
	}
	return 0, false
}

// Constant gives the value of a constructor such as (True), which equals none with another value.
func (m *Model) Constant(f *egraph.Function) (value string, isConstant bool) {
	c, ok := m.constants[f]
	return c.value.String(), ok && !c.presumed
}

func (m *Model) hasLiteral(sort *egraph.Sort) bool {
	return slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool { return m.literals[f] != nil })
}

func kindOf(sort *egraph.Sort) formula.Kind {
	switch sort.Kind {
	case egraph.I64, egraph.BigInt:
		return formula.Int
	case egraph.F64, egraph.BigRat:
		return formula.Real
	case egraph.Bool, egraph.Unit:
		return formula.Bool
	case egraph.String:
		return formula.Text
	}
	return formula.None
}

// plainArguments lists the places of a function's numbers and truth values.
func plainArguments(f *egraph.Function) (places []int) {
	for i, sort := range f.Args {
		if kind := kindOf(sort); kind != formula.None && kind != formula.Text {
			places = append(places, i)
		}
	}
	return places
}

// isLeaf holds for a constructor that is not built from its own sort.
func isLeaf(f *egraph.Function) bool {
	return f.Kind == egraph.Constructor && !slices.Contains(f.Args, f.Out)
}

func (m *Model) findLiterals() {
	for _, f := range m.program.Functions {
		if payload, ok := m.literalByName(f); ok {
			m.literals[f] = &literal{payload: payload, named: true}
		}
	}
	for _, f := range m.rules {
		m.learnFromFold(f)
		m.learnFromWrappers(f)
	}
	for _, f := range m.commands(egglog.Term) {
		m.learnFromWrappers(f)
	}
	m.dropRivals()
	for _, f := range m.rules {
		m.learnFromUnits(f)
	}
	m.addSiblings()
	m.findConstants()
	m.dropIdentified()
}

func (m *Model) literalByName(f *egraph.Function) (payload int, ok bool) {
	if ds := m.declarations[f]; ds != nil {
		payload = slices.IndexFunc(ds[0].params, func(p parameter) bool { return p.name == ds[0].body.Text })
		return payload, ds[0].body.Items == nil && payload >= 0 && kindOf(f.Args[payload]) != formula.None
	}
	plain := plainArguments(f)
	switch {
	case !isLeaf(f):
		return 0, false
	case len(plain) == 1:
		return plain[0], f.Literal || m.namesLiteral(f, numberWords)
	}
	return 0, len(f.Args) == 1 && f.Args[0] == egraph.StringSort && m.namesLiteral(f, textWords)
}

// A path leads through leaves from a class down to a plain value.
type path struct {
	steps []column
	end   match.Var
}

func (f *flat) paths(v match.Var, above []column) (paths []path) {
	const deepest = 3
	if f.sorts[v].Kind != egraph.Class {
		return []path{{above, v}}
	}
	e := f.definer(v)
	if e == nil || !e.constructs() || !isLeaf(e.function) || len(above) == deepest {
		return nil
	}
	for i, arg := range e.args {
		paths = append(paths, f.paths(arg, append(slices.Clip(above), column{e.function, i}))...)
	}
	return paths
}

func (m *Model) believe(p path, named bool) {
	for _, step := range p.steps {
		if m.IsVariable(step.function) || m.declarations[step.function] != nil && m.literals[step.function] == nil {
			return
		}
	}
	for _, step := range p.steps {
		if m.literals[step.function] == nil {
			m.literals[step.function] = &literal{payload: step.index}
		}
		l := m.literals[step.function]
		l.uses++
		l.named = l.named || named
	}
}

// learnFromFold looks for (Op (K a) (K b)) ⇒ (K (+ a b)), whatever Op and K are called.
func (m *Model) learnFromFold(f *flat) {
	head, result := f.rewrite()
	if head == nil {
		return
	}
	for _, made := range f.paths(result, nil) {
		if e := f.definer(made.end); e == nil || e.function != nil || made.steps[0].function == head.function {
			continue
		}
		inputs := f.freeUnder(made.end)
		for _, arg := range head.args {
			for _, read := range f.paths(arg, nil) {
				alike := slices.Equal(read.steps, made.steps) || f.sorts[made.end] == egraph.BoolSort
				if alike && read.steps != nil && slices.Contains(inputs, read.end) {
					named := m.usualOperation(head.function) != nil
					m.believe(read, named)
					m.believe(made, named)
				}
			}
		}
	}
}

// usualOperation is the convention for a constructor's name, taking its own sort for its operands.
func (m *Model) usualOperation(f *egraph.Function) *Convention {
	arity := 0
	for _, sort := range f.Args {
		if sort == f.Out {
			arity++
		}
	}
	if arity == 0 {
		return nil
	}
	return m.affixes[f.Out].conventionOf(f.Name, arity)
}

// learnFromWrappers looks for (Const (Int n)): a literal's name at each end of a path.
func (m *Model) learnFromWrappers(f *flat) {
	for _, e := range f.equations {
		if !e.constructs() || !isLeaf(e.function) || plainArguments(e.function) != nil ||
			!m.namesLiteral(e.function, numberWords+" val value") {
			continue
		}
		for _, p := range f.paths(e.out, nil) {
			last := p.steps[len(p.steps)-1]
			if l := m.literals[last.function]; l != nil && l.named && l.payload == last.index {
				m.believe(p, true)
			}
		}
	}
}

// learnFromUnits looks for (Add a (K 0)) and (Mul a (K 1)), in a sort that has no literal yet.
func (m *Model) learnFromUnits(f *flat) {
	head, result := f.rewrite()
	if head == nil || !slices.Contains(head.args, result) || m.usualOperation(head.function) == nil ||
		m.hasLiteral(head.function.Out) {
		return
	}
	for _, arg := range head.args {
		holder, v, _ := m.resolve(f, arg)
		for _, p := range holder.paths(v, nil) {
			if len(p.steps) == 1 && len(plainArguments(p.steps[0].function)) == 1 &&
				!m.rewritten[p.steps[0].function] &&
				isAmong(m.groundText(holder, p.end), "0 1 0.0 1.0 true false") {
				m.believe(p, true)
			}
		}
	}
}

// dropRivals leaves a sort one literal for each sort of payload, besides those with a literal's name.
// Beside Num, (Mul (Pow2 a) (Pow2 b)) ⇒ (Pow2 (+ a b)) is no folding rule.
func (m *Model) dropRivals() {
	rank := func(f *egraph.Function) int {
		if _, named := m.literalByName(f); named {
			return len(m.rules) * len(f.Args) << 8
		}
		return m.literals[f].uses
	}
	for _, f := range m.program.Functions {
		if _, named := m.literalByName(f); named || m.literals[f] == nil {
			continue
		}
		outranks := func(other *egraph.Function) bool {
			return other != f && m.literals[other] != nil && rank(other) >= rank(f) &&
				kindOf(other.Args[m.literals[other].payload]) == kindOf(f.Args[m.literals[f].payload])
		}
		if slices.ContainsFunc(m.members[f.Out], outranks) {
			delete(m.literals, f)
		}
	}
}

// addSiblings takes (UIntImm bits n) to be like (IntImm bits n), which folding has shown to be a literal.
func (m *Model) addSiblings() {
	for _, f := range m.program.Functions {
		if m.literals[f] != nil || m.declarations[f] != nil || len(plainArguments(f)) < 2 || !isLeaf(f) ||
			!m.namesLiteral(f, numberWords) {
			continue
		}
		for _, other := range m.members[f.Out] {
			if l := m.literals[other]; l != nil && len(other.Args) == len(f.Args) &&
				kindOf(f.Args[l.payload]) != formula.None {
				m.literals[f] = &literal{payload: l.payload, named: true}
			}
		}
	}
}

// findConstants looks for True beside False, and for Zero and One.
func (m *Model) findConstants() {
	for _, members := range m.members {
		byName := map[string]*egraph.Function{}
		for _, f := range members {
			if ds := m.declarations[f]; len(f.Args) == 0 && ds == nil {
				byName[strings.TrimSuffix(m.stem(f), "const")] = f
			} else if len(f.Args) == 0 && valueOfAtom(ds[0].body).Kind != formula.None {
				m.constants[f] = constant{value: valueOfAtom(ds[0].body)}
			}
		}
		for _, pair := range [][2]string{{"true", "false"}, {"yes", "no"}, {"t", "f"}, {"tt", "ff"}} {
			if yes, no := byName[pair[0]], byName[pair[1]]; yes != nil && no != nil && !namesTypes(yes.Out) {
				m.constants[yes] = constant{value: formula.BoolOf(true)}
				m.constants[no] = constant{value: formula.BoolOf(false)}
			}
		}
		hasArithmetic := slices.ContainsFunc(members, func(f *egraph.Function) bool {
			c := m.usualOperation(f)
			return c != nil && (c.family == semiring || c.family == field || c.family == counting)
		})
		for n, name := range []string{"zero", "one"} {
			if f := byName[name]; f != nil && hasArithmetic && !m.rewritten[f] {
				m.constants[f] = constant{value: formula.IntOf(big.NewInt(int64(n)))}
			}
		}
	}
}

// dropIdentified forgets the literals that the file itself makes equal: by a union
// of two of them, or by a rule that normalises them, as (Num n) ⇒ (Num (% n 7)) does.
func (m *Model) dropIdentified() {
	assumes := false
	for _, f := range m.commands(egglog.Act) {
		for _, union := range f.unions {
			assumes = true
			m.identify(f, union[0], union[1])
		}
	}
	for _, f := range m.rules {
		head, result := f.rewrite()
		if e := f.definer(result); head != nil && e != nil && e.function == head.function &&
			m.literals[e.function] != nil {
			payload := m.literals[e.function].payload
			if by := f.definer(e.args[payload]); by != nil && isAmong(by.name, "% &") && f.isFree(head.args[payload]) {
				delete(m.literals, e.function)
			}
		}
	}
	if !assumes {
		return
	}
	// Then a check that True is False, or that 1 is 2, is the end of a proof by contradiction.
	m.eachEquality(m.commands(egglog.Check), func(a, b *egraph.Function) {
		delete(m.constants, a)
		delete(m.constants, b)
	})
	for _, f := range m.commands(egglog.Check) {
		for _, definers := range f.definers {
			if len(definers) == 2 && definers[0].function == definers[1].function &&
				len(f.freeUnder(definers[0].out)) == 0 {
				delete(m.literals, definers[0].function)
			}
		}
	}
}

func (m *Model) identify(f *flat, a, b match.Var) {
	_, _, first := m.resolve(f, a)
	_, _, second := m.resolve(f, b)
	if first == nil || second == nil || m.groundText(f, a) == m.groundText(f, b) {
		return
	}
	if first.function == second.function {
		delete(m.literals, first.function)
	}
	if _, both := m.constants[first.function]; both && len(second.args) == 0 {
		delete(m.constants, first.function)
		delete(m.constants, second.function)
	}
}

// eachEquality visits the pairs of constructors without arguments that some checks equate.
func (m *Model) eachEquality(checks []*flat, visit func(a, b *egraph.Function)) {
	for _, f := range checks {
		for _, definers := range f.definers {
			var bare []*egraph.Function
			for _, e := range definers {
				if global := m.globals[e.function]; global != nil {
					_, _, e = m.resolve(global, global.rule.Results[0])
				}
				if e != nil && e.constructs() && len(e.args) == 0 {
					bare = append(bare, e.function)
				}
			}
			if len(bare) == 2 && bare[0] != bare[1] {
				visit(bare[0], bare[1])
			}
		}
	}
}
