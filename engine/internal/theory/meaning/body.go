package meaning

// From the body of a declaration or a convention to a formula.

import (
	"maps"
	"math/big"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/theory/formula"
)

// bindings gives the names in a body their formulas. A name that is bound to nil is a tag.
type bindings map[string]*formula.Node

// expand builds a body. It gives nil if that is ill-typed.
func (t *translator) expand(n sexp.Node, names bindings) *formula.Node {
	if n.Kind != sexp.List {
		return t.atom(n, names)
	}
	if t.spend() != nil {
		return nil
	}
	switch head := n.Head(); head {
	case "let": // (let name value body)
		inner := maps.Clone(names)
		inner[n.Items[1].Text] = t.expand(n.Items[2], names)
		return t.expand(n.Items[3], inner)
	case "sum": // (sum name from to body)
		inner := maps.Clone(names)
		total := t.Int(0)
		for i := valueOfAtom(n.Items[2]).Int.Int64(); i <= valueOfAtom(n.Items[3]).Int.Int64(); i++ {
			inner[n.Items[1].Text] = t.Int(i)
			total = t.Apply(formula.Add, total, t.expand(n.Items[4], inner))
		}
		return total
	case "any": // some natural: the slack in what an analysis knows
		limits := formula.Range{Lo: new(big.Int)}
		if t.isOfWords() {
			limits = formula.WordRange
		}
		return t.Var(formula.Input{Kind: formula.Int, Range: limits})
	case "truth":
		return t.truth(t.expand(n.Items[1], names))
	default:
		var args []*formula.Node
		for _, item := range n.Items[1:] {
			args = append(args, t.expand(item, names))
		}
		return t.operation(head, args)
	}
}

func (t *translator) atom(n sexp.Node, names bindings) *formula.Node {
	if node, bound := names[n.Text]; bound && n.Kind == sexp.Atom {
		return node
	}
	if n.Text == "undefined" {
		return t.Const(formula.Undefined)
	}
	return t.Const(valueOfAtom(n))
}

// truth reads 0 and 1 as truth values, unless there are real ones. Languages differ on other numbers.
func (t *translator) truth(n *formula.Node) *formula.Node {
	if n == nil || n.Kind == formula.Bool || n.Kind == formula.None {
		return n
	}
	if !t.flags {
		return nil
	}
	isOne := t.Apply(formula.Equal, n, t.Int(1))
	isFlag := t.Apply(formula.Or, isOne, t.Apply(formula.Equal, n, t.Int(0)))
	return t.Apply(formula.If, isFlag, isOne, t.Const(formula.Unknown))
}

// operation applies an operator of the formula language, a helper, or one of the file's own operators.
func (t *translator) operation(name string, args []*formula.Node) *formula.Node {
	op := formula.Op(name)
	switch {
	case slices.Contains(args, nil):
		return nil
	case op == formula.Sub && len(args) == 1:
		return t.Apply(formula.Neg, args...)
	case len(args) > 2 && isAmong(name, "+ * and or & | ^ min max"):
		return t.operation(name, append([]*formula.Node{t.Apply(op, args[0], args[1])}, args[2:]...))
	case formula.IsOperator(op):
		return t.Apply(op, args...)
	}
	if d := t.library.helpers[name]; d != nil {
		return t.instance(d, args)
	}
	if t.builtin != nil {
		return t.builtinOperation(name, args)
	}
	for _, f := range t.program.Functions {
		if (f.Name == name || f.Declared == name) && len(f.Args) == len(args) {
			return t.ownOperation(f, args)
		}
	}
	return nil
}

func (t *translator) builtinOperation(name string, args []*formula.Node) *formula.Node {
	for _, d := range t.library.meanings[name] {
		if len(d.params) == len(args) {
			return t.instance(d, args)
		}
	}
	return nil
}

func (t *translator) ownOperation(f *egraph.Function, args []*formula.Node) *formula.Node {
	if l := t.literals[f]; l != nil {
		return args[l.payload]
	}
	operands := make([]*operand, len(args))
	for i, arg := range args {
		operands[i] = &operand{node: arg}
		if arg.Op == formula.Constant && arg.Kind == formula.Text {
			operands[i].tag = &tag{text: sexp.Quote(arg.Value.Text)}
		}
	}
	result, err := t.apply(f, func(i int) (*operand, error) { return operands[i], nil })
	if err != nil {
		return nil
	}
	return result.node
}

// instance builds a declaration's body. One that is defined by itself has no value.
func (t *translator) instance(d *declaration, args []*formula.Node) *formula.Node {
	if len(args) != len(d.params) || t.expanding[d] {
		return nil
	}
	t.expanding[d] = true
	defer delete(t.expanding, d)
	names := bindings{}
	for i, p := range d.params {
		names[p.name] = args[i]
	}
	return t.expand(d.body, names)
}

// convention builds the first body that is well typed.
func (t *translator) convention(c *Convention, args []*formula.Node) *formula.Node {
	if c.Swapped {
		args = []*formula.Node{args[1], args[0]}
	}
	names := bindings{}
	for i, arg := range args {
		names["abc"[i:i+1]] = arg
	}
	for _, body := range c.bodies {
		if node := t.expand(body, names); node != nil {
			return node
		}
	}
	return nil
}
