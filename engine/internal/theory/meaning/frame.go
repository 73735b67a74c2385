package meaning

// Solving a rule's equations: each variable is computed from the others, or is an input.

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/theory/formula"
)

// An operand is a value, a tag, or as a string is, both.
type operand struct {
	node *formula.Node
	tag  *tag
	// flavour is the tags of the literal that a value came from: (Num (Nat) 1) is no (Num (Int) 1).
	flavour string
}

// A tag is a constant that is not computed with. A variable's is settled when something first looks at it.
type tag struct {
	text string
	open bool
	same *tag // which this one has turned out to be
}

func (t *tag) find() *tag {
	for t.same != nil {
		t = t.same
	}
	return t
}

// settled is the tag's text, or "" if that is open or has variables in it.
func (t *tag) settled() string {
	if t == nil {
		return ""
	}
	return t.find().text
}

// settle gives an open tag one of the values that stand in a column.
func (t *translator) settle(o *operand, at column) string {
	if o.tag == nil {
		return ""
	}
	if root, among := o.tag.find(), t.tags[at]; root.open && len(among) > 0 {
		*root = tag{text: among[t.choices.choose(len(among))]}
	}
	return o.tag.settled()
}

// A frame is one use of a rule: the subject, a clause, or a global's definition.
type frame struct {
	*translator
	*flat
	values []*operand // by variable
	solved map[*equation]bool
	given  *formula.Node
	// closed is set in a clause, where no value may be made up.
	closed bool
}

func (t *translator) newFrame(f *flat) *frame {
	return &frame{translator: t, flat: f, values: make([]*operand, len(f.sorts)), solved: map[*equation]bool{},
		given: t.Truth(true), closed: f != t.subject}
}

func (f *frame) assume(condition *formula.Node) error {
	f.given = f.Apply(formula.And, f.given, condition)
	if f.given == nil {
		return errKind
	}
	return nil
}

func (f *frame) solveQuery() error {
	// Operators go first, so that a literal in one's class takes its value from it.
	for _, literals := range []bool{false, true} {
		for _, e := range f.equations {
			if e.inQuery && literals == (f.literals[e.function] != nil) {
				if err := f.solve(e); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// bind gives a variable a value. If it has one already, the two must be equal.
func (f *frame) bind(v match.Var, o *operand) error {
	if f.values[v] == nil && !f.isConstant(v) {
		f.values[v] = o
		return nil
	}
	known, err := f.value(v)
	switch {
	case err != nil:
		return err
	case known.tag != nil && o.tag != nil:
		return f.unify(known.tag.find(), o.tag.find())
	case known.node == nil || o.node == nil:
		return errOpen
	case !agree(known.flavour, o.flavour):
		return errTag
	case known.node == o.node:
		return nil
	}
	return f.assume(f.Apply(formula.Equal, known.node, o.node))
}

func agree(flavour, other string) bool { return flavour == other || flavour == "" || other == "" }

func (f *frame) unify(a, b *tag) error {
	switch {
	case a == b:
	case b.open:
		b.same = a
	case a.open:
		a.same = b
	case a.text != b.text || a.text == "":
		return errTag
	}
	return nil
}

// value computes a variable, or makes it an input.
func (f *frame) value(v match.Var) (*operand, error) {
	if f.values[v] != nil {
		return f.values[v], nil
	}
	if c, ok := f.constants[v]; ok {
		return f.constant(f.sorts[v], c)
	}
	if holder := f.holderOf(v); holder != nil && f.isDetermined(holder.out, holder) {
		return f.unwrap(holder, v)
	}
	for _, literals := range []bool{false, true} {
		for _, e := range f.definers[v] {
			if !f.solved[e] && literals == (f.literals[e.function] != nil) {
				err := f.solve(e)
				return f.values[v], err
			}
		}
	}
	o, err := f.input(v)
	f.values[v] = o
	return o, err
}

// holderOf finds the literal whose payload a variable is, preferring one that can give it a value.
func (f *frame) holderOf(v match.Var) (holder *equation) {
	for _, e := range f.equations {
		if l := f.literals[e.function]; l != nil && e.args[l.payload] == v &&
			(holder == nil || f.values[e.out] != nil) {
			holder = e
		}
	}
	return holder
}

// isDetermined reports whether something besides a literal gives its class a value.
func (f *frame) isDetermined(class match.Var, literal *equation) bool {
	if f.values[class] != nil {
		return true
	}
	isPending := func(e *equation) bool { return f.literals[e.function] == nil && !f.solved[e] }
	if slices.ContainsFunc(f.definers[class], isPending) {
		return true
	}
	outer := f.holderOf(class)
	return outer != nil && outer != literal && f.sorts[outer.out] != f.sorts[class] && f.isDetermined(outer.out, outer)
}

// unwrap gives a literal's payload the value of its class.
func (f *frame) unwrap(literal *equation, payload match.Var) (*operand, error) {
	class, err := f.value(literal.out)
	if err != nil {
		return nil, err
	}
	kind := kindOf(f.sorts[payload])
	if class.node == nil || kind != formula.None && class.node.Kind != kind && class.node.Kind != formula.None {
		return nil, errKind
	}
	err = f.bind(payload, &operand{node: class.node})
	return f.values[payload], err
}

func (t *translator) constant(sort *egraph.Sort, c egraph.Value) (*operand, error) {
	value := decode(t.program.Pool, sort, c)
	switch kindOf(sort) {
	case formula.None:
		return nil, meaningless(sort.Name)
	case formula.Text:
		return &operand{node: t.Const(value), tag: &tag{text: t.program.Pool.Show(sort, c, nil)}}, nil
	}
	return &operand{node: t.Hint(value)}, nil
}

func (f *frame) input(v match.Var) (*operand, error) {
	sort := f.sorts[v]
	holder := f.holderOf(v)
	if f.isTag(sort) && holder == nil {
		return &operand{tag: &tag{open: true}}, nil
	}
	if f.closed {
		return nil, errOpen
	}
	in := formula.Input{Kind: kindOf(sort), Literal: sort.Kind != egraph.Class}
	if int(v) < len(f.rule.Vars) {
		in.Name = f.rule.Vars[v].Name
	}
	c := f.carriers[sort]
	if sort.Kind == egraph.Class && c != nil {
		kinds := f.kindsToTry(sort)
		in.Kind = kinds[f.choices.choose(len(kinds))]
		in.Choices = c.choices
	} else if holder != nil {
		c = f.carriers[holder.function.Out]
	}
	switch {
	case in.Kind == formula.None:
		return nil, meaningless(sort.Name)
	case c != nil && c.limits != formula.Range{}:
		in.Range = c.limits
	case f.isOfWords():
		in.Range = formula.WordRange
	case sort == egraph.I64Sort || c != nil && c.machine.Wraps:
		in.Range = formula.I64Range
	}
	f.noteMachine(c)
	return &operand{node: f.Var(in)}, nil
}

func (t *translator) noteMachine(c *carrier) {
	if c != nil {
		t.machine.Wraps = t.machine.Wraps || c.machine.Wraps
		t.machine.Rounds = t.machine.Rounds || c.machine.Rounds
	}
}

// kindsToTry lists the kinds of value that the subject's variables may have. In a sort with, say, both
// integers and reals, a rule is about those of its own literals, or else those that its operators fold.
func (t *translator) kindsToTry(sort *egraph.Sort) []formula.Kind {
	c := t.carriers[sort]
	rivals := slices.DeleteFunc(slices.Clone(c.kinds), func(kind formula.Kind) bool { return kind == formula.Bool })
	if len(rivals) < 2 {
		return c.kinds
	}
	wanted := t.literalKinds(t.subject)
	if !slices.ContainsFunc(rivals, func(kind formula.Kind) bool { return wanted[kind] }) {
		wanted[cmp.Or(c.number(), rivals[0])] = true
		for _, e := range t.subject.equations {
			for _, fold := range t.cases[e.function] {
				for kind := range t.literalKinds(fold.flat) {
					wanted[kind] = wanted[kind] || fold.shape == folding
				}
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(c.kinds), func(kind formula.Kind) bool {
		return kind != formula.Bool && !wanted[kind]
	})
}

// literalKinds gives the kinds of value that a rule's literals hold, or that its operators' names and types ask for.
func (m *Model) literalKinds(f *flat) map[formula.Kind]bool {
	kinds := map[formula.Kind]bool{}
	for _, e := range f.equations {
		if global := m.globals[e.function]; global != nil && len(global.equations) < mostClauses {
			for _, inner := range global.equations {
				kinds[m.kindFor(inner)] = true
			}
		}
		kinds[m.kindFor(e)] = true
		for _, arg := range e.args {
			if m.isTag(f.sorts[arg]) {
				kinds[kindOfType(m.groundText(f, arg))] = true
			}
		}
	}
	return kinds
}

func (m *Model) kindFor(e *equation) formula.Kind {
	if l := m.literals[e.function]; l != nil && m.carriers[e.function.Out] != nil && m.carriers[e.function.Out].reals {
		return formula.Real
	} else if l != nil {
		return kindOf(e.function.Args[l.payload])
	} else if e.constructs() {
		return mlirKind(e.function.Name)
	}
	return formula.None
}

// arguments computes each argument when it is asked for, since a type or a width may never be.
func (f *frame) arguments(e *equation) func(int) (*operand, error) {
	return func(i int) (*operand, error) { return f.value(e.args[i]) }
}

// solve computes an equation, once, and binds its result.
func (f *frame) solve(e *equation) error {
	if f.solved[e] {
		return nil
	}
	f.solved[e] = true
	if err := f.spend(); err != nil {
		return err
	}
	result, err := f.compute(e)
	if err != nil {
		return err
	}
	if e.inQuery && f.sorts[e.out] == egraph.UnitSort {
		return f.assume(result.node)
	}
	if e.inQuery && !e.constructs() && result.node != nil && !isAmong(e.name, totalPrimitives) {
		if err := f.assume(f.Apply(formula.Exists, result.node)); err != nil {
			return err
		}
	}
	return f.bind(e.out, result)
}

func (f *frame) compute(e *equation) (*operand, error) {
	switch g := e.function; {
	case g == nil:
		return f.primitive(e)
	case g.Kind == egraph.Global && f.globals[g] != nil:
		definition := f.newFrame(f.globals[g])
		return definition.value(definition.rule.Results[0])
	case f.literals[g] != nil:
		return f.literal(e)
	case f.symbolValue(f.flat, e).Kind != formula.None:
		return &operand{node: f.Const(f.symbolValue(f.flat, e))}, nil
	case e.constructs() && f.carriers[g.Out] == nil:
		return f.compoundTag(e)
	case f.matchedTwin(e) != nil:
		return f.value(f.matchedTwin(e).out)
	case f.isAnyValue(e):
		return f.input(e.out)
	}
	return f.apply(e.function, f.arguments(e))
}

func (f *frame) literal(e *equation) (*operand, error) {
	l, c := f.literals[e.function], f.carriers[e.function.Out]
	payload, err := f.value(e.args[l.payload])
	if err != nil {
		return nil, err
	}
	if payload.node == nil || c == nil {
		return nil, meaningless(e.function.Name)
	}
	f.noteMachine(c)
	var tags []string
	for i, arg := range e.args {
		if text := f.groundText(f.flat, arg); i != l.payload && text != "" {
			tags = append(tags, text)
		} else if o := f.values[arg]; i != l.payload && o != nil && o.tag.settled() != "" {
			tags = append(tags, o.tag.settled())
		}
	}
	result := &operand{node: payload.node, flavour: cmp.Or(strings.Join(tags, " "), payload.flavour)}
	if class := f.values[e.out]; class != nil && class.node == payload.node {
		return result, nil
	}
	if c.reals && payload.node.Kind == formula.Int {
		result.node = f.wholeAsReal(payload.node)
	}
	result.node = f.limited(result.node, c)
	return result, nil
}

func (t *translator) wholeAsReal(n *formula.Node) *formula.Node {
	if n.Op == formula.Constant {
		return t.Const(formula.RealOf(new(big.Rat).SetInt(n.Value.Int)))
	}
	return t.Apply(formula.ToReal, n)
}

// limited makes an integer Unknown outside the limits of its sort.
func (t *translator) limited(n *formula.Node, c *carrier) *formula.Node {
	if n.Kind != formula.Int || c.limits == (formula.Range{}) || n.Op == formula.Variable && n.Input.Range == c.limits {
		return n
	}
	within := t.Truth(true)
	if c.limits.Lo != nil {
		within = t.Apply(formula.AtMost, t.Const(formula.IntOf(c.limits.Lo)), n)
	}
	if c.limits.Hi != nil {
		within = t.Apply(formula.And, within, t.Apply(formula.AtMost, n, t.Const(formula.IntOf(c.limits.Hi))))
	}
	if c.limits == formula.WordRange { // this changes nothing, and tells a solver how wide it is
		n = t.Apply(formula.BitAnd, n, t.Const(formula.IntOf(c.limits.Hi)))
	}
	return t.Apply(formula.If, within, n, t.Const(formula.Unknown))
}

// compoundTag builds the likes of (Int 32). One that holds a value may say something of it, as a context does.
func (f *frame) compoundTag(e *equation) (*operand, error) {
	if slices.ContainsFunc(e.function.Args, func(sort *egraph.Sort) bool { return f.carriers[sort] != nil }) {
		return nil, meaningless(e.function.Name)
	}
	text := "(" + e.function.Name
	for _, arg := range e.args {
		part := f.groundText(f.flat, arg)
		if part == "" {
			return &operand{tag: &tag{}}, nil
		}
		text += " " + part
	}
	return &operand{tag: &tag{text: text + ")"}}, nil
}

// matchedTwin finds the (Var x) of the query that an equation only repeats.
func (f *frame) matchedTwin(e *equation) *equation {
	i := slices.IndexFunc(f.equations, e.repeats)
	if i < 0 || f.equations[i] == e || !f.isAnyValue(f.equations[i]) {
		return nil
	}
	return f.equations[i]
}

// isAnyValue holds for a pattern (Var x) whose name matters to nothing, and which only ordinary operators apply to.
func (f *frame) isAnyValue(e *equation) bool {
	if f.closed || !e.inQuery || f.declarations[e.function] != nil || !f.IsVariable(e.function) {
		return false
	}
	for _, other := range f.equations {
		shares := slices.ContainsFunc(e.args, func(v match.Var) bool {
			return f.sorts[v].Kind != egraph.Class &&
				(!f.isFree(v) || !e.repeats(other) && slices.Contains(other.args, v))
		})
		isOperand := slices.ContainsFunc(other.args, func(v match.Var) bool {
			return slices.ContainsFunc(f.definers[v], e.repeats)
		})
		if shares || isOperand && (!other.constructs() || f.usualOperation(other.function) == nil) {
			return false
		}
	}
	return true
}
