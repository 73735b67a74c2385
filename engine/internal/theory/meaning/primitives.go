package meaning

// Primitives: egglog's have formulas of the same names, and the rest are called as they are.

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/theory/formula"
)

// exactPrimitives are egglog's own on integers. In a program's rules, the same symbols on classes wrap.
const exactPrimitives = "+ - * / % & | ^ << >> < <= > >= = != min max abs"

// totalPrimitives always have a value, in exact arithmetic.
const totalPrimitives = "+ - * & | min max neg abs"

func (f *frame) primitive(e *equation) (*operand, error) {
	operands := make([]*operand, len(e.args))
	nodes := make([]*formula.Node, len(e.args))
	onClasses := false
	for i, arg := range e.args {
		var err error
		operands[i], err = f.value(arg)
		if err != nil {
			return nil, err
		}
		nodes[i] = operands[i].node
		onClasses = onClasses || f.sorts[arg].Kind == egraph.Class
	}
	if e.name == "!=" && len(e.args) == 2 {
		if onClasses && f.builtin != nil && f.builtin.Strict {
			return &operand{node: f.Truth(true)}, nil
		}
		if slices.Contains(nodes, nil) {
			return f.differentTags(e, operands)
		}
		if nodes[0].Kind != nodes[1].Kind && onClasses && f.Apply(formula.Equal, nodes...) == nil {
			return &operand{node: f.Truth(true)}, nil
		}
	} else if onClasses || slices.Contains(nodes, nil) || e.primitive == nil {
		return nil, meaningless(e.name)
	}
	node := f.primitiveFormula(e, nodes)
	if node == nil || node.Kind != kindOf(f.sorts[e.out]) && node.Kind != formula.None {
		node = f.callPrimitive(e, nodes)
	}
	if node == nil || onClasses && node.Op == formula.Foreign {
		return nil, meaningless(e.name)
	}
	return &operand{node: node}, nil
}

// differentTags decides (!= op "sub").
func (f *frame) differentTags(e *equation, operands []*operand) (*operand, error) {
	var texts [2]string
	for i, arg := range e.args {
		texts[i] = operands[i].tag.settled()
		for _, user := range f.equations {
			if at := slices.Index(user.args, arg); at >= 0 && user.function != nil && texts[i] == "" {
				texts[i] = f.settle(operands[i], column{user.function, at})
			}
		}
		if texts[i] == "" {
			return nil, meaningless("!= on " + f.sorts[arg].Name)
		}
	}
	return &operand{node: f.Truth(texts[0] != texts[1])}, nil
}

func (f *frame) primitiveFormula(e *equation, args []*formula.Node) *formula.Node {
	name := e.name
	if f.builtin != nil && !isAmong(name, exactPrimitives) {
		name = strings.TrimPrefix(name, "fold:")
		if name == "bits" { // the primitive counts them, and is not the function of that name
			return nil
		}
		for i, arg := range args {
			if f.isOfWords() && arg.Kind == formula.Int {
				args[i] = f.operation("word", []*formula.Node{arg})
			}
		}
		return f.builtinOperation(name, args)
	}
	if name == "^" && args[0].Kind == formula.Real {
		name = "pow"
	}
	if !formula.IsOperator(formula.Op(name)) && f.library.helpers[name] == nil {
		return nil
	}
	return f.operation(name, args)
}

// callPrimitive leaves a primitive to its Go code.
func (f *frame) callPrimitive(e *equation, args []*formula.Node) *formula.Node {
	out := f.sorts[e.out]
	sorts := make([]*egraph.Sort, len(e.args))
	for i, arg := range e.args {
		sorts[i] = f.sorts[arg]
	}
	if kindOf(out) == formula.None {
		return nil
	}
	primitive := e.primitive
	pool := &egraph.Pool{}
	apply := func(values []formula.Value) formula.Value {
		defer pool.Checkpoint()()
		cells := make([]egraph.Value, len(values))
		for i, value := range values {
			var ok bool
			cells[i], ok = encode(pool, sorts[i], value)
			if !ok {
				return formula.Unknown
			}
		}
		result, ok := primitive(pool, cells)
		switch {
		case out == egraph.UnitSort:
			return formula.BoolOf(ok)
		case !ok:
			return formula.Undefined
		}
		return decode(pool, out, result)
	}
	return f.Call(&formula.Function{Name: e.name, Kind: kindOf(out), Apply: apply}, args...)
}

// callOwn computes one of a program's own operators.
func (t *translator) callOwn(f *egraph.Function, args []*formula.Node) *formula.Node {
	evaluate := t.builtin.Evaluate
	apply := func(values []formula.Value) formula.Value {
		numbers := make([]*big.Int, len(values))
		for i, value := range values {
			numbers[i] = value.Int
		}
		if result, ok := evaluate(f.Name, numbers); ok {
			return formula.IntOf(result)
		}
		return formula.Unknown
	}
	ones := slices.Repeat([]formula.Value{formula.IntOf(big.NewInt(1))}, len(args))
	if slices.ContainsFunc(args, func(n *formula.Node) bool { return n == nil || n.Kind != formula.Int }) ||
		apply(ones).Kind == formula.None {
		return nil
	}
	return t.Call(&formula.Function{Name: f.Name, Kind: formula.Int, Apply: apply}, args...)
}

func decode(pool *egraph.Pool, sort *egraph.Sort, v egraph.Value) formula.Value {
	switch sort.Kind {
	case egraph.I64:
		return formula.IntOf(big.NewInt(pool.Int(v)))
	case egraph.BigInt:
		return formula.IntOf(pool.Big(v))
	case egraph.F64:
		return formula.DecimalOf(pool.Float(v))
	case egraph.BigRat:
		return formula.RealOf(pool.Rat(v))
	case egraph.Bool:
		return formula.BoolOf(v != 0)
	case egraph.Unit:
		return formula.BoolOf(true)
	case egraph.String:
		return formula.TextOf(pool.Text(v))
	}
	return formula.Unknown
}

// encode reports false if the sort cannot hold the value.
func encode(pool *egraph.Pool, sort *egraph.Sort, v formula.Value) (egraph.Value, bool) {
	switch {
	case v.Kind != kindOf(sort):
	case sort.Kind == egraph.I64 && v.Int.IsInt64():
		return pool.FromInt(v.Int.Int64()), true
	case sort.Kind == egraph.BigInt:
		return pool.FromBig(v.Int), true
	case sort.Kind == egraph.F64:
		center, radius := v.Approximate()
		return pool.FromFloat(center), radius == 0
	case sort.Kind == egraph.BigRat && v.Rat != nil:
		return pool.FromRat(v.Rat), true
	case sort.Kind == egraph.Bool:
		return egraph.FromBool(v.Bool), true
	case sort.Kind == egraph.String:
		return pool.FromString(v.Text), true
	}
	return 0, false
}
