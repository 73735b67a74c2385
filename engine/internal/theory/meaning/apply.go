package meaning

// Applying an operator: its sources of meaning, in their order.

import (
	"cmp"
	"errors"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
)

// An application is an operator on arguments, which are computed when they are asked for.
type application struct {
	*translator
	Operator
	argument func(int) (*operand, error)
	tags     []string // by argument, of those that select the operation
}

// A branch is a value, where its guard holds.
type branch struct {
	guard *formula.Node
	value *operand
}

func (t *translator) apply(f *egraph.Function, argument func(int) (*operand, error)) (*operand, error) {
	if c, ok := t.constants[f]; ok {
		return t.namedConstant(f, c.value)
	}
	a := &application{translator: t, Operator: Operator{Function: f}, argument: argument,
		tags: make([]string, len(f.Args))}
	for _, i := range t.selectors(f) {
		o, err := argument(i)
		if err != nil {
			return nil, err
		}
		a.tags[i] = t.settle(o, column{f, i})
		a.Tag = strings.TrimSpace(a.Tag + " " + a.tags[i])
	}
	for _, d := range t.declarations[f] {
		if a.fits(d) {
			return a.declared(d)
		}
	}
	switch {
	case t.builtin != nil:
		return a.own()
	case f.Kind == egraph.Relation:
		return a.condition()
	case t.bounds[f] != nil && !t.reading.Foreign[f.Args[0]]:
		return a.bound(t.bounds[f])
	}
	return a.inferred()
}

func (t *translator) namedConstant(f *egraph.Function, value formula.Value) (*operand, error) {
	c := t.carriers[f.Out]
	if c == nil || t.reading.Foreign[f.Out] && value.Kind == formula.Int && t.declarations[f] == nil {
		return nil, meaningless(f.Name)
	}
	if value.Kind == formula.Int && c.number() == formula.Real {
		value = formula.RealOf(new(big.Rat).SetInt(value.Int))
	} else if value.Kind == formula.Int && c.number() == formula.None {
		value = formula.BoolOf(value.Int.Sign() != 0)
	}
	return &operand{node: t.Const(value)}, nil
}

// selectors lists the arguments whose tags say which operation a function is.
func (m *Model) selectors(f *egraph.Function) (places []int) {
	for i, sort := range f.Args {
		if !m.isTag(sort) {
			continue
		}
		declared := slices.ContainsFunc(m.declarations[f], func(d *declaration) bool { return d.params[i].tag != "" })
		folded := slices.ContainsFunc(m.cases[f], func(c *clause) bool {
			return m.groundText(c.flat, c.head.args[i]) != ""
		})
		named := f.Kind == egraph.Constructor && slices.ContainsFunc(m.tags[column{f, i}], func(text string) bool {
			c, _ := m.conventionFor(f, text)
			return c != nil
		})
		if declared || folded || named {
			places = append(places, i)
		}
	}
	return places
}

// conventionFor finds what a name, or the name in a tag, means for a function, and which arguments are its operands.
func (m *Model) conventionFor(f *egraph.Function, name string) (*Convention, []int) {
	if tag, isTag := strings.CutPrefix(name, "("); isTag {
		name = strings.TrimSuffix(tag, ")")
	}
	name = strings.Trim(name, `"`)
	for _, places := range m.operandChoices(f) {
		c := m.affixes[f.Out].conventionOf(name, len(places))
		if c != nil && (len(places) > 0 || len(f.Args) == 0) && !strings.Contains(name, " ") {
			return c, places
		}
	}
	return nil, nil
}

// operandChoices lists the sets of arguments that may be a function's operands: those that are
// classes of values; those of its own sort; and for the likes of (Pow Expr i64), its numbers too.
func (m *Model) operandChoices(f *egraph.Function) [][]int {
	var valued, own, withNumbers []int
	for i, sort := range f.Args {
		if m.carriers[sort] != nil {
			valued = append(valued, i)
		}
		if sort == f.Out {
			own = append(own, i)
		}
		if m.carriers[sort] != nil || slices.Contains(plainArguments(f), i) {
			withNumbers = append(withNumbers, i)
		}
	}
	switch {
	case len(valued) == len(withNumbers):
		return [][]int{valued, own}
	case len(valued) == 1 && len(withNumbers) == 2 && valued[0] == withNumbers[0] || f.Kind == egraph.Relation:
		return [][]int{withNumbers}
	}
	return nil // a number among its arguments may be a width or an axis, which the name says nothing of
}

func (a *application) fits(d *declaration) bool {
	for i, p := range d.params {
		if p.tag != "" && p.tag != a.tags[i] {
			return false
		}
	}
	return true
}

// nodes computes the arguments. That of a tag is nil.
func (a *application) nodes(places []int) (nodes []*formula.Node, flavour string, err error) {
	for _, i := range places {
		o, err := a.argument(i)
		if err != nil {
			return nil, "", err
		}
		nodes = append(nodes, o.node)
		flavour = cmp.Or(flavour, o.flavour)
	}
	return nodes, flavour, nil
}

func (a *application) everyPlace() (places []int) {
	for i := range a.Function.Args {
		places = append(places, i)
	}
	return places
}

func (a *application) declared(d *declaration) (*operand, error) {
	if d.body.Text == "unknown" {
		return nil, meaningless(a.String())
	}
	args, _, err := a.nodes(a.everyPlace())
	if err != nil {
		return nil, err
	}
	if a.builtin != nil {
		a.use(Use{Operator: a.Operator, Source: BuiltIn})
	} else {
		a.use(Use{Operator: a.Operator, Source: Declared, Pos: d.pos})
	}
	asked := fact{function: a.Function}
	if a.Function.Kind == egraph.Mapping && len(args) == 1 {
		asked.of = args[0]
	}
	if a.facts[asked] == nil || asked.of == nil {
		a.facts[asked] = &operand{node: a.instance(d, args)}
	}
	if a.facts[asked].node == nil {
		return nil, cmp.Or(a.spend(), errKind)
	}
	return a.facts[asked], nil
}

func (a *application) own() (*operand, error) {
	if a.builtin.Evaluate == nil || a.Function.Kind != egraph.Constructor {
		return nil, meaningless(a.String())
	}
	args, _, err := a.nodes(a.everyPlace())
	if err != nil {
		return nil, err
	}
	node := a.callOwn(a.Function, args)
	if node == nil {
		return nil, meaningless(a.String())
	}
	a.use(Use{Operator: a.Operator, Source: BuiltIn})
	return &operand{node: node}, nil
}

// condition holds where some rule would add the row for literals. That may miss cases, and adds none.
func (a *application) condition() (*operand, error) {
	if a.Function.Name == "is-term" { // which a translation from egg adds for every class
		return &operand{node: a.Truth(true)}, nil
	}
	// A name goes first here, since a file may well establish the fact for its variables only.
	if named, err := a.named(nil); named != nil || err != nil {
		return named, err
	}
	branches, _, err := a.branches(folding, unbelieved)
	if err != nil {
		return nil, err
	}
	holds := a.Truth(false)
	for _, b := range branches {
		holds = a.Apply(formula.Or, holds, b.guard)
	}
	if len(branches) == 0 && a.Tag == "" {
		return nil, meaningless(a.String())
	}
	return &operand{node: holds}, nil
}

// inferred goes by the file's folding rules, then the name, then the file's other rules.
func (a *application) inferred() (*operand, error) {
	if c := a.reading.As[a.Operator]; c != nil {
		result, err := a.named(c)
		if result == nil && err == nil {
			err = errKind
		}
		return result, err
	}
	folds, failure, err := a.branches(folding, choosing)
	if err != nil {
		return nil, err
	}
	if covers(folds) {
		return a.choose(folds, nil)
	}
	// The name says nothing of a kind of value that the folding rules leave out.
	if _, unreadable := errors.AsType[meaningless](failure); unreadable || failure != nil && len(folds) == 0 {
		return nil, failure
	}
	if named, err := a.named(nil); err != nil && len(folds) == 0 {
		return nil, err
	} else if named != nil {
		return a.choose(folds, named)
	}
	others, failure, err := a.branches(choosing, unbelieved)
	switch {
	case err != nil:
		return nil, err
	case len(folds)+len(others) > 0:
		return a.choose(append(folds, others...), nil)
	case failure == errKind:
		return nil, failure
	}
	return nil, meaningless(a.String())
}

func covers(branches []branch) bool {
	return len(branches) > 0 && branches[len(branches)-1].guard.Is(true)
}

// choose takes the first branch whose guard holds.
func (a *application) choose(branches []branch, otherwise *operand) (*operand, error) {
	if otherwise == nil {
		otherwise = &operand{node: a.Const(formula.Unknown)}
		if only := branches[0].value.node; len(branches) == 1 && only.Kind != formula.None {
			// Where the guard only keeps the fold from failing, the operator is undefined.
			fails := a.Apply(formula.Not, a.Apply(formula.Exists, only))
			otherwise.node = a.Apply(formula.If, fails, only, otherwise.node)
		}
	}
	result := *otherwise
	for _, b := range slices.Backward(branches) {
		result = operand{node: a.Apply(formula.If, b.guard, b.value.node, result.node), flavour: b.value.flavour}
	}
	if result.node == nil {
		return nil, errKind
	}
	return &result, nil
}

// branches applies the clauses of the shapes from one up to another, until one covers every case.
// failure says why a folding or choosing clause with the right tags did not apply.
func (a *application) branches(from, to shape) (branches []branch, failure, err error) {
	for _, c := range a.cases[a.Function] {
		if c.shape < from || c.shape >= to || a.applying[c] || a.reading.Without[c.rule] || covers(branches) ||
			!a.isInScope(c.rule) {
			continue
		}
		uses := len(a.uses)
		b, fault, err := a.clause(c)
		switch {
		case err != nil:
			return nil, nil, err
		case fault == nil && !b.guard.Is(false):
			branches = append(branches, b)
			source := Derived
			if c.shape <= ground && a.Function.Kind == egraph.Constructor {
				source = Folded
			}
			a.use(Use{Operator: a.Operator, Source: source, Rule: c.rule})
			continue
		case fault == errKind && c.shape != ground:
			failure = cmp.Or(failure, fault)
		case fault != nil && fault != errTag && c.shape == folding:
			failure = meaningless(a.String())
		}
		a.uses = a.uses[:uses]
	}
	return branches, failure, nil
}

// isInScope is false for a rule that a pop takes away before the subject is declared, or the other way round.
func (t *translator) isInScope(rule *egglog.Rule) bool {
	subject := t.subject.rule
	return rule == subject || rule.Kind != egglog.Declared || subject.Kind != egglog.Declared ||
		egglog.Together(rule, subject)
}

// clause applies one. A fault is the clause's own, and err is in the arguments.
func (a *application) clause(c *clause) (b branch, fault, err error) {
	for i, tag := range a.tags {
		if own := a.groundText(c.flat, c.head.args[i]); tag != "" && own != "" && own != tag {
			return b, errTag, nil
		}
	}
	operands := make([]*operand, len(c.head.args))
	for i := range operands {
		operands[i], err = a.argument(i)
		if err != nil {
			return b, nil, err
		}
	}
	if c.sized {
		return b, errOpen, nil
	}
	a.applying[c] = true
	defer delete(a.applying, c)
	f := a.newFrame(c.flat)
	f.closed = true
	f.solved[c.head] = true
	b.value, fault = f.match(c, operands)
	if fault == errBig {
		return b, nil, fault
	}
	if fault == nil {
		b.guard = a.Apply(formula.Holds, f.given)
	}
	return b, fault, nil
}

// match binds a clause's head to some operands, and gives its result.
func (f *frame) match(c *clause, operands []*operand) (result *operand, err error) {
	for i, arg := range c.head.args {
		if err := f.bind(arg, operands[i]); err != nil {
			return nil, err
		}
	}
	for _, arg := range c.head.args {
		for _, e := range c.definers[arg] {
			if !e.inQuery && e.constructs() && f.carriers[e.function.Out] != nil && !f.isValue(c.flat, e) {
				return nil, errOpen
			}
			if err := f.solve(e); err != nil {
				return nil, err
			}
		}
	}
	if err := f.solveQuery(); err != nil || c.result == egglog.NoVar {
		return nil, err
	}
	result, err = f.value(c.result)
	if err == nil && result.node == nil {
		err = errOpen
	}
	return result, err
}

// named applies a convention, or if that is nil the one for the operator's name. It gives nil if there is none.
func (a *application) named(c *Convention) (*operand, error) {
	f := a.Function
	usual, places := a.Usual(a.Operator)
	isUsual := c == nil
	if isUsual {
		c = usual
	} else if usual == nil || usual.Arity != c.Arity {
		places = a.Operands(f)
	}
	if c == nil || len(places) != c.Arity || isUsual && !a.believesName(places) {
		return nil, nil
	}
	args, flavour, err := a.nodes(places)
	if err != nil {
		return nil, err
	}
	out := cmp.Or(a.carriers[f.Out], &carrier{kinds: []formula.Kind{formula.Bool}})
	a.flags = !out.has(formula.Bool) || len(places) > 0 && !cmp.Or(a.carriers[f.Args[places[0]]], out).has(formula.Bool)
	if slices.Contains(args, nil) {
		return nil, nil
	}
	if kind := mlirKind(f.Name); kind != formula.None && len(args) > 0 && args[0].Kind != kind {
		return nil, errKind
	}
	if c.onBits != nil && isUsual && out.bitwise && args[0].Kind == formula.Int &&
		(c.Arity == 2 || !a.hasTests(f.Out)) {
		c = c.onBits
	}
	if c.Arity == 2 && f.Args[places[1]].Kind != egraph.Class && args[0].Kind == formula.Real &&
		args[1].Kind == formula.Int {
		args[1] = a.wholeAsReal(args[1])
	}
	node := a.asValueOf(out, a.convention(c, args))
	// If its rules leave out 0 ** 0, they mean to.
	if c.Symbol == "**" && len(a.cases[f]) > 0 && a.cases[f][0].shape == folding {
		isZero := func(n *formula.Node) *formula.Node { return a.Apply(formula.Equal, n, a.Int(0)) }
		bothZero := a.Apply(formula.And, isZero(args[0]), isZero(args[1]))
		node = a.Apply(formula.If, bothZero, a.Const(formula.Unknown), node)
	}
	if node == nil && out.number() == formula.Int && !out.has(formula.Real) && c.family == field && c.Symbol == "" {
		return nil, nil // a function of reals, in a sort of integers
	} else if node == nil {
		return nil, errKind
	}
	source := Named
	if !isUsual && (usual == nil || !slices.Contains(usual.Readings(), c)) {
		source = Supposed
	}
	a.use(Use{Operator: a.Operator, Source: source, Convention: c})
	return &operand{node: node, flavour: flavour}, nil
}

// Usual gives the convention for an operator's name, or nil, and the places of its operands.
func (m *Model) Usual(o Operator) (*Convention, []int) {
	f := o.Function
	if f.Kind == egraph.Mapping || m.free[f] {
		return nil, nil
	}
	c, places := m.conventionFor(f, f.Name)
	for _, tag := range strings.Fields(o.Tag) {
		if c == nil && f.Kind == egraph.Constructor {
			c, places = m.conventionFor(f, tag)
		}
	}
	// A relation called Add or Eq may hold of anything, so only conditions on one value count.
	if c != nil && f.Kind == egraph.Relation && (c.family != neutral || c.Arity != 1 || len(f.Args) != 1) {
		return nil, nil
	}
	return c, places
}

// Operands lists the arguments of a function that are classes of values.
func (m *Model) Operands(f *egraph.Function) (places []int) {
	for i, sort := range f.Args {
		if m.carriers[sort] != nil {
			places = append(places, i)
		}
	}
	return places
}

func (a *application) believesName(places []int) bool {
	sort := a.Function.Out
	if a.Function.Kind == egraph.Relation {
		sort = a.Function.Args[places[0]]
	}
	c := a.carriers[sort]
	if c == nil {
		return false
	}
	for i, tagSort := range a.Function.Args {
		if !a.isTag(tagSort) {
			continue
		}
		o, err := a.argument(i)
		if err != nil || unsignedType.MatchString(o.tag.settled()) {
			return false
		}
		// Integer literals say nothing of what the name means for floats.
		if kindOfType(o.tag.settled()) == formula.Real && c.has(formula.Int) && !c.has(formula.Real) {
			return false
		}
	}
	return c.named && !a.reading.Foreign[sort] && !a.reading.Unnamed[a.Operator]
}

// hasTests reports whether a sort has comparisons or a choice, beside which Not is logical.
func (m *Model) hasTests(sort *egraph.Sort) bool {
	return slices.ContainsFunc(m.members[sort], func(f *egraph.Function) bool {
		c := m.usualOperation(f)
		return c != nil && (c.family == comparison || isAmong(c.Symbol, "== != ?:"))
	})
}

// asValueOf writes a truth value as 0 or 1 in a sort that has only numbers. It gives nil for what a sort cannot hold.
func (t *translator) asValueOf(c *carrier, n *formula.Node) *formula.Node {
	if n != nil && n.Kind == formula.Bool && !c.has(formula.Bool) {
		n = t.Apply(formula.If, n, t.Int(1), t.Int(0))
		if c.number() == formula.Real {
			n = t.wholeAsReal(n)
		}
	}
	if n == nil || n.Kind != formula.None && !c.has(n.Kind) {
		return nil
	}
	return t.limited(n, c)
}
