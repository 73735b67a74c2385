package meaning

import (
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// An equation says that out is a function or a primitive of args.
type equation struct {
	function  *egraph.Function
	name      string // of a primitive
	primitive match.Primitive
	args      []match.Var
	out       match.Var
	inQuery   bool
}

func (e *equation) constructs() bool {
	return e.function != nil && e.function.Kind == egraph.Constructor
}

func (e *equation) repeats(other *equation) bool {
	return e.function == other.function && slices.Equal(e.args, other.args)
}

// A flat is a rule whose query and actions have one form: equations, and what it concludes from them.
type flat struct {
	rule      *egglog.Rule
	sorts     []*egraph.Sort // by variable
	constants map[match.Var]egraph.Value
	equations []*equation
	definers  [][]*equation // by variable

	unions  [][2]match.Var
	asserts []*equation // the rows of relations and functions that it adds
	panics  bool
}

func flatten(rule *egglog.Rule) *flat {
	f := &flat{rule: rule, sorts: slices.Clone(rule.Code.Sorts), constants: map[match.Var]egraph.Value{}}
	for _, c := range rule.Query.Constants {
		f.constants[c.Var] = c.Value
	}
	for _, atom := range rule.Query.Atoms {
		last := len(atom.Vars) - 1
		f.add(equation{function: atom.Function, args: atom.Vars[:last], out: atom.Vars[last], inQuery: true})
	}
	for _, call := range rule.Query.Calls {
		f.add(equation{name: call.Name, primitive: call.Func, args: call.Args, out: call.Out, inQuery: true})
	}
	for _, in := range rule.Code.Instructions {
		f.addAction(in)
	}
	f.definers = make([][]*equation, len(f.sorts))
	for _, e := range f.equations {
		f.definers[e.out] = append(f.definers[e.out], e)
	}
	return f
}

func (f *flat) add(e equation) { f.equations = append(f.equations, &e) }

func (f *flat) addAction(in action.Instruction) {
	e := equation{function: in.Function, name: in.Text, primitive: in.Primitive, args: in.Args, out: in.Out}
	switch {
	case in.Op == action.Set && in.Function.Kind == egraph.Global:
	case in.Op == action.Set, in.Op == action.Add && in.Function.Kind == egraph.Relation:
		f.asserts = append(f.asserts, &e)
	case in.Op == action.Add, in.Op == action.Lookup, in.Op == action.Call, in.Op == action.Effect:
		f.add(e)
	case in.Op == action.AddTo:
		e.out = match.Var(len(f.sorts))
		f.sorts = append(f.sorts, in.Function.Out)
		f.add(e)
		f.unions = append(f.unions, [2]match.Var{in.Out, e.out})
	case in.Op == action.Union:
		f.unions = append(f.unions, [2]match.Var{in.Args[0], in.Args[1]})
	case in.Op == action.Panic:
		f.panics = true
	}
}

// definer is the first equation that gives a variable its value, or nil.
func (f *flat) definer(v match.Var) *equation {
	if len(f.definers[v]) == 0 {
		return nil
	}
	return f.definers[v][0]
}

func (f *flat) isConstant(v match.Var) bool {
	_, is := f.constants[v]
	return is
}

// isFree holds for a variable that matches anything.
func (f *flat) isFree(v match.Var) bool { return f.definer(v) == nil && !f.isConstant(v) }

// under visits a variable and those that it is built from.
func (f *flat) under(v match.Var, visit func(match.Var)) {
	seen := map[match.Var]bool{}
	var walk func(match.Var)
	walk = func(v match.Var) {
		if seen[v] {
			return
		}
		seen[v] = true
		visit(v)
		for _, e := range f.definers[v] {
			for _, arg := range e.args {
				walk(arg)
			}
		}
	}
	walk(v)
}

// freeUnder lists the free variables that a variable is built from.
func (f *flat) freeUnder(v match.Var) (free []match.Var) {
	f.under(v, func(u match.Var) {
		if f.isFree(u) {
			free = append(free, u)
		}
	})
	return free
}

// rewrite reads a rule with one union as the e-node that it matches and what that becomes.
func (f *flat) rewrite() (head *equation, result match.Var) {
	if len(f.unions) != 1 {
		return nil, 0
	}
	for i, side := range f.unions[0] {
		if e := f.definer(side); e != nil && e.inQuery && e.constructs() && !f.isOperand(side) {
			return e, f.unions[0][1-i]
		}
	}
	return nil, 0
}

// injective finds the constructor of a rule that says that its equal terms have all their arguments equal.
func (f *flat) injective() *egraph.Function {
	for _, definers := range f.definers {
		if len(definers) != 2 || !definers[0].constructs() || definers[0].function != definers[1].function {
			continue
		}
		equated := 0
		for i, a := range definers[0].args {
			b := definers[1].args[i]
			if slices.Contains(f.unions, [2]match.Var{a, b}) || slices.Contains(f.unions, [2]match.Var{b, a}) {
				equated++
			}
		}
		if equated > 1 {
			return definers[0].function
		}
	}
	return nil
}

// isOperand reports whether the query uses a variable as an argument of a constructor.
func (f *flat) isOperand(v match.Var) bool {
	return slices.ContainsFunc(f.equations, func(e *equation) bool {
		return e.inQuery && e.constructs() && slices.Contains(e.args, v)
	})
}

// resolve looks through globals, to the equation that builds a variable's value and the rule that holds it.
func (m *Model) resolve(f *flat, v match.Var) (*flat, match.Var, *equation) {
	for {
		e := f.definer(v)
		if e == nil || m.globals[e.function] == nil {
			return f, v, e
		}
		f = m.globals[e.function]
		v = f.rule.Results[0]
	}
}

// groundText writes a small term that has no variables, or gives "".
func (m *Model) groundText(f *flat, v match.Var) string {
	const deepest = 4
	return m.groundTextWithin(f, v, deepest)
}

func (m *Model) groundTextWithin(f *flat, v match.Var, depth int) string {
	f, v, e := m.resolve(f, v)
	if value, ok := f.constants[v]; ok && !f.sorts[v].HoldsClasses() {
		return m.program.Pool.Show(f.sorts[v], value, nil)
	}
	if e == nil || !e.constructs() || depth == 0 {
		return ""
	}
	text := "(" + e.function.Name
	for _, arg := range e.args {
		part := m.groundTextWithin(f, arg, depth-1)
		if part == "" {
			return ""
		}
		text += " " + part
	}
	return text + ")"
}
