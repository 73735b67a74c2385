package meaning

// What values the classes of each sort stand for.

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/theory/formula"
)

// A carrier is the values of a sort. A sort without one is of tags, such as types, or is not understood.
type carrier struct {
	kinds   []formula.Kind // the commonest first
	limits  formula.Range  // of its integers, if folding keeps them within some
	choices []string       // of an enumeration
	machine formula.Arithmetic

	named   bool // its operators mean what their names say
	bitwise bool // And and Or work on the bits of integers
	reals   bool // its whole numbers are written for reals
}

func (c *carrier) has(kind formula.Kind) bool { return slices.Contains(c.kinds, kind) }

func (c *carrier) add(kind formula.Kind) {
	if !c.has(kind) {
		c.kinds = append(c.kinds, kind)
	}
}

// number is the commonest kind of number, or None.
func (c *carrier) number() formula.Kind {
	for _, kind := range c.kinds {
		if kind == formula.Int || kind == formula.Real {
			return kind
		}
	}
	return formula.None
}

func (m *Model) carrier(sort *egraph.Sort) *carrier {
	if m.carriers[sort] == nil {
		m.carriers[sort] = &carrier{}
	}
	return m.carriers[sort]
}

// payloadSorts lists the plain sorts that a literal can hold, through any wrappers.
func (m *Model) payloadSorts(f *egraph.Function, depth int) (sorts []*egraph.Sort) {
	sort := f.Args[m.literals[f].payload]
	if sort.Kind != egraph.Class {
		return []*egraph.Sort{sort}
	}
	for _, inner := range m.members[sort] {
		if m.literals[inner] != nil && depth > 0 {
			sorts = append(sorts, m.payloadSorts(inner, depth-1)...)
		} else if m.constants[inner].value.Kind == formula.Bool {
			sorts = append(sorts, egraph.BoolSort)
		}
	}
	return sorts
}

func (m *Model) findCarriers() {
	mentions := map[*egraph.Function]int{}
	for _, f := range m.rules {
		for _, e := range f.equations {
			mentions[e.function]++
			if value := m.symbolValue(f, e); value.Kind == formula.Bool {
				m.carrier(e.function.Out).add(formula.Bool)
			}
		}
	}
	functions := slices.Clone(m.program.Functions)
	slices.SortStableFunc(functions, func(a, b *egraph.Function) int { return mentions[b] - mentions[a] })
	for _, f := range functions {
		if l := m.literals[f]; l != nil {
			const deepest = 3
			for _, sort := range m.payloadSorts(f, deepest) {
				c := m.carrier(f.Out)
				c.add(kindOf(sort))
				c.named = c.named || l.named
				c.machine.Wraps = c.machine.Wraps || sort == egraph.I64Sort
				c.machine.Rounds = c.machine.Rounds || sort == egraph.F64Sort
			}
		}
	}
	for _, f := range functions {
		if c, ok := m.constants[f]; ok && c.value.Kind == formula.Bool {
			m.carrier(f.Out).add(formula.Bool)
			m.carrier(f.Out).named = true
		}
		for _, d := range m.declarations[f] {
			m.carryDeclared(f, d)
		}
	}
	for _, f := range m.program.Functions {
		if f.Kind == egraph.Constructor && m.members[f.Out][0] == f {
			m.carryNamed(f.Out)
		}
	}
	for _, f := range m.rules {
		m.findLimits(f)
		m.findBitwiseUse(f)
	}
}

// symbolValue reads egg's true and false, which are symbols like any other.
func (m *Model) symbolValue(f *flat, e *equation) formula.Value {
	if e.constructs() && len(e.args) == 1 && e.function.Args[0] == egraph.SymbolSort {
		if text := m.groundText(f, e.args[0]); text == "true" || text == "false" {
			return formula.BoolOf(text == "true")
		}
	}
	return formula.Unknown
}

// carryDeclared guesses from a declaration's body what a sort holds that has no literals.
func (m *Model) carryDeclared(f *egraph.Function, d *declaration) {
	if f.Out.Kind != egraph.Class || d.body.Text == "unknown" {
		return
	}
	c := m.carrier(f.Out)
	if isAmong(d.body.Head(), "and or not xor => = != < <= > >=") {
		c.add(formula.Bool)
	}
	var kindOfBody func(n sexp.Node) formula.Kind
	kindOfBody = func(n sexp.Node) (kind formula.Kind) {
		if isAmong(n.Head(), elementaryNames) || valueOfAtom(n).Kind == formula.Real {
			return formula.Real
		} else if isAmong(n.Head(), "+ - * / % neg min max abs pow & | ^ ~ << >> < <= > >=") {
			kind = formula.Int
		}
		for _, item := range n.Items {
			kind = max(kind, kindOfBody(item))
		}
		return kind
	}
	if kind := kindOfBody(d.body); kind != formula.None && !m.hasLiteral(f.Out) {
		c.kinds = slices.DeleteFunc(c.kinds, func(k formula.Kind) bool {
			return k == formula.Int && kind == formula.Real
		})
		if c.number() == formula.None {
			c.add(kind)
		}
	}
	c.named = true
}

// carryNamed goes by the names of a sort's operators.
func (m *Model) carryNamed(sort *egraph.Sort) {
	has := map[family]bool{}
	bare, opaqueLeaf := false, false
	for _, f := range m.members[sort] {
		if c := m.usualOperation(f); c != nil {
			has[c.family] = true
			has[bitwise] = has[bitwise] || c.Symbol == "^" && m.carriers[sort] != nil &&
				m.carriers[sort].has(formula.Int)
		}
		bare = bare || f.Literal
		opaqueLeaf = opaqueLeaf || isLeaf(f) && plainArguments(f) != nil && m.literals[f] == nil && !m.IsVariable(f)
	}
	if c := m.carriers[sort]; c != nil && len(c.kinds) > 0 {
		c.bitwise = has[bitwise] && slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool {
			operation := m.usualOperation(f)
			return operation != nil && isAmong(operation.Symbol, "<< >> & | ^ ~")
		})
		// egg's rule sets write 2 whatever their numbers are, and so may one with sines and logarithms.
		isAnalytic := !c.has(formula.Real) && slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool {
			return m.usualOperation(f) != nil && isAmong(m.usualOperation(f).names[0], "sin cos exp ln")
		})
		c.reals = (bare || isAnalytic) && !has[bitwise] && !m.foldsIntegers(sort)
		if c.reals {
			c.kinds = slices.DeleteFunc(c.kinds, func(k formula.Kind) bool { return k == formula.Int })
			c.add(formula.Real)
			c.machine = formula.Exact
		}
		if bare && has[logical] && !c.bitwise {
			c.add(formula.Bool)
		}
		return
	}
	c := carrier{named: true, bitwise: has[bitwise]}
	switch {
	case opaqueLeaf: // its numbers mean something, and nothing says what
	case has[counting]:
		c.add(formula.Int)
		c.limits.Lo = new(big.Int)
	case has[bitwise]:
		c.add(formula.Int)
	case has[field] || has[comparison]:
		c.add(formula.Real)
	case has[semiring]: // a law that fails for both truth values and numbers fails here
		c.add(formula.Bool)
	}
	if has[logical] && !has[bitwise] && !opaqueLeaf {
		c.add(formula.Bool)
	}
	if len(c.kinds) > 0 && !namesTypes(sort) {
		m.carriers[sort] = &c
	} else {
		delete(m.carriers, sort)
	}
}

// foldsIntegers reports whether a rule computes with the integers of a sort's literals.
func (m *Model) foldsIntegers(sort *egraph.Sort) bool {
	return slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool {
		l := m.literals[f]
		return l != nil && l.uses > 0 && kindOf(f.Args[l.payload]) == formula.Int
	})
}

// findBitwiseUse looks for (And a (Num 255)): an operand of a logical name that is no truth value.
func (m *Model) findBitwiseUse(f *flat) {
	for _, e := range f.equations {
		if !e.constructs() || m.carriers[e.function.Out] == nil {
			continue
		}
		if c := m.usualOperation(e.function); c == nil || c.onBits == nil {
			continue
		}
		for _, arg := range e.args {
			holder, _, operand := m.resolve(f, arg)
			if operand == nil || m.literals[operand.function] == nil {
				continue
			}
			payload := operand.args[m.literals[operand.function].payload]
			n, ok := new(big.Int).SetString(m.groundText(holder, payload), 10)
			if ok && (n.Sign() < 0 || n.BitLen() > 1) {
				m.carriers[e.function.Out].bitwise = true
			}
		}
	}
}

// findLimits looks for a fold such as (Num (& (+ a b) 255)), which says that the sort's integers are bytes.
func (m *Model) findLimits(f *flat) {
	head, result := f.rewrite()
	made := f.definer(result)
	if head == nil || made == nil || m.literals[made.function] == nil || m.carriers[made.function.Out] == nil {
		return
	}
	limits := &m.carriers[made.function.Out].limits
	for v := made.args[m.literals[made.function].payload]; ; {
		inner, bound, name := f.reduction(v)
		n, ok := new(big.Int).SetString(m.groundText(f, bound), 10)
		if name == "" || !ok {
			return
		}
		switch {
		case name == "%" && n.Sign() > 0:
			*limits = formula.Range{Lo: new(big.Int), Hi: n.Sub(n, big.NewInt(1))}
		case name == "&" && n.Sign() > 0:
			*limits = formula.Range{Lo: new(big.Int), Hi: n}
		case name == "min":
			limits.Hi = n
		case name == "max":
			limits.Lo = n
		}
		if limits.Bounded() && limits.Lo.Cmp(limits.Hi) > 0 {
			*limits = formula.Range{}
		}
		v = inner
	}
}

// reduction reads a variable as arithmetic that is then brought into a range by a bound. name is "" if it is not.
func (f *flat) reduction(v match.Var) (inner, bound match.Var, name string) {
	e := f.definer(v)
	if e == nil || len(e.args) != 2 || !isAmong(e.name, "% & min max") {
		return v, v, ""
	}
	for i, arg := range e.args {
		other := e.args[1-i]
		if by := f.definer(arg); by != nil && isAmong(by.name, "+ - * << not-i64 min max") && !f.isPayloadUnder(other) {
			return arg, other, e.name
		}
	}
	return v, v, ""
}

// isPayloadUnder reports whether a variable depends on the last argument of a leaf in the query.
func (f *flat) isPayloadUnder(v match.Var) bool {
	free := f.freeUnder(v)
	return slices.ContainsFunc(f.equations, func(e *equation) bool {
		return e.constructs() && isLeaf(e.function) && len(e.args) > 0 && slices.Contains(free, e.args[len(e.args)-1])
	})
}

// findEnumerations gives values to the constants of a sort that has nothing else to go by: those
// that an operator's ground rules make a whole table of, or that a failing check keeps apart.
func (m *Model) findEnumerations() {
	equated := map[*egraph.Sort]bool{}
	m.eachEquality(m.commands(egglog.Check), func(a, _ *egraph.Function) { equated[a.Out] = true })
	for _, f := range slices.Concat(m.commands(egglog.Act), m.rules) {
		for _, union := range f.unions {
			left, right := m.groundText(f, union[0]), m.groundText(f, union[1])
			if left != "" && right != "" && !strings.Contains(left+right, " ") {
				equated[f.sorts[union[0]]] = true
			}
		}
	}
	found := false
	enumerate := func(members []*egraph.Function, presumed bool) {
		sort := members[0].Out
		if c := m.carriers[sort]; equated[sort] || c != nil && (presumed || !m.hasOnlyNames(sort)) {
			return
		}
		found = true
		m.carriers[sort] = &carrier{kinds: []formula.Kind{formula.Text}}
		for _, f := range members {
			m.constants[f] = constant{formula.TextOf("(" + f.Name + ")"), presumed}
			m.carriers[sort].choices = append(m.carriers[sort].choices, "("+f.Name+")")
		}
	}
	for _, members := range m.tables() {
		enumerate(members, false)
	}
	ran := false
	for _, command := range m.program.Commands {
		ran = ran || command.Kind == egglog.Run
		if command.Kind == egglog.Fail && ran && len(command.Inner) == 1 && command.Inner[0].Kind == egglog.Check {
			m.eachEquality([]*flat{flatten(command.Inner[0].Rule)}, func(a, b *egraph.Function) {
				enumerate([]*egraph.Function{a, b}, true)
			})
		}
	}
	if found {
		m.findClauses()
	}
}

// hasOnlyNames holds for a sort whose carrier was guessed from the names of its operators.
func (m *Model) hasOnlyNames(sort *egraph.Sort) bool {
	return !slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool {
		_, isConstant := m.constants[f]
		return isConstant || m.literals[f] != nil || m.declarations[f] != nil
	})
}

// tables lists, for each operator whose ground rules cover every tuple of some constants, those constants.
func (m *Model) tables() (all [][]*egraph.Function) {
	members := map[*egraph.Function][]*egraph.Function{}
	rows := map[*egraph.Function]map[string]bool{}
	for _, f := range m.rules {
		head, result := f.rewrite()
		if head == nil || len(head.args) == 0 {
			continue
		}
		var row []*egraph.Function
		for _, v := range append(slices.Clone(head.args), result) {
			if _, _, e := m.resolve(f, v); e != nil && e.constructs() && len(e.args) == 0 &&
				e.function.Out == head.function.Out {
				row = append(row, e.function)
			}
		}
		if len(row) <= len(head.args) {
			continue
		}
		if rows[head.function] == nil {
			rows[head.function] = map[string]bool{}
		}
		rows[head.function][m.groundText(f, head.out)] = true
		for _, g := range row {
			if !slices.Contains(members[head.function], g) {
				members[head.function] = append(members[head.function], g)
			}
		}
	}
	for _, f := range m.program.Functions {
		tuples := 1
		for range f.Args {
			tuples = min(tuples*len(members[f]), len(m.rules)+1)
		}
		if len(members[f]) > 1 && len(rows[f]) == tuples {
			all = append(all, members[f])
		}
	}
	slices.SortStableFunc(all, func(a, b []*egraph.Function) int { return len(b) - len(a) })
	return all
}
