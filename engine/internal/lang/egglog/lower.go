package egglog

// From typed expressions to a flat query and straight-line code. Every
// subexpression gets a variable; the sides of an equation share theirs.

import (
	"cmp"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/primitive"
	"candler/engine/internal/lang/source"
)

type lowering struct {
	*unit
	rule      *Rule
	same      []match.Var // a union-find over variables
	constants map[match.Var]egraph.Value
	globals   map[*egraph.Function]match.Var
}

func (u *unit) finish() (*Rule, error) {
	if err := u.infer(); err != nil {
		return nil, err
	}
	u.settleNumbers()
	if err := u.declareFresh(); err != nil {
		return nil, err
	}
	l := &lowering{unit: u, rule: &Rule{Root: NoVar},
		constants: map[match.Var]egraph.Value{}, globals: map[*egraph.Function]match.Var{}}
	for _, fact := range u.facts {
		for _, side := range fact {
			l.equate(l.pattern(fact[0]), l.pattern(side), side.node.Pos)
		}
	}
	l.compareRows()
	u.queryReadsGraph = u.readsGraph
	if err := l.closeQuery(); err != nil {
		return nil, err
	}
	if u.root != nil {
		l.rule.Root = l.find(u.root.v)
	}
	for _, s := range u.actions {
		l.statement(s)
	}
	for _, e := range u.results {
		l.rule.Results = append(l.rule.Results, l.evaluate(e))
	}
	q := &l.rule.Query
	q.NumVars = len(l.same)
	for v := range match.Var(q.NumVars) {
		if value, ok := l.constants[v]; ok {
			q.Constants = append(q.Constants, match.Constant{Var: v, Value: value})
		}
	}
	return l.rule, u.err
}

// settleNumbers gives each open number the form that its sort calls for.
func (u *unit) settleNumbers() {
	for _, e := range u.numbers {
		pool, env := u.c.Pool, u.c.env
		rounded, _ := e.number.Float64()
		switch kind := e.typ.sort().Kind; {
		case kind == egraph.I64:
			e.value = pool.FromInt(e.number.Num().Int64())
		case kind == egraph.F64:
			e.value = pool.FromFloat(rounded)
		case kind == egraph.BigInt:
			e.value = pool.FromBig(e.number.Num())
		case kind == egraph.BigRat:
			e.value = pool.FromRat(e.number)
		case env.literal != nil:
			e.becomeLeaf(env.literal, pool.FromBig(e.number.Num()))
		case strings.Contains(e.node.Text, "."):
			e.becomeLeaf(env.egg.real, pool.FromFloat(rounded))
		default:
			e.becomeLeaf(env.egg.integer, pool.FromInt(e.number.Num().Int64()))
		}
	}
}

func (l *lowering) newVar(e *expr) match.Var {
	v := match.Var(len(l.same))
	l.same, l.rule.Vars = append(l.same, v), append(l.rule.Vars, Variable{Pos: e.node.Pos})
	l.rule.Code.Sorts = append(l.rule.Code.Sorts, e.typ.sort())
	return v
}

func (l *lowering) find(v match.Var) match.Var {
	for l.same[v] != v {
		v = l.same[v]
	}
	return v
}

// leaf lowers a local or a literal, and reports false for a call.
func (l *lowering) leaf(e *expr) bool {
	switch {
	case e.v != NoVar:
	case e.local != nil:
		if e.local.v == NoVar {
			e.local.v = l.newVar(e)
			if name := e.local.name; name.Text != "_" {
				l.rule.Vars[e.local.v] = Variable{name.Text, name.Pos}
			}
		}
		e.v = e.local.v
	case e.callees == nil:
		e.v = l.newVar(e)
		l.constants[e.v] = e.value
	default:
		return false
	}
	return true
}

// fold computes a call of constants now, if it has a value. A large one waits for the run, and its memory limit.
func (l *lowering) fold(o *primitive.Overload, args []match.Var, out match.Var) bool {
	if o.Reads {
		l.readsGraph = true
		return false
	}
	values := make([]egraph.Value, len(args))
	for i, arg := range args {
		var ok bool
		values[i], ok = l.constants[l.find(arg)]
		if !ok {
			return false
		}
	}
	const smallValue = 16 << 10 // bytes
	ok := false
	l.c.Pool.Within(smallValue, func() {
		var value egraph.Value
		value, ok = o.Func(l.c.Pool, values)
		if ok {
			l.constants[out] = value
		}
	})
	return ok
}

// pattern adds the atoms and calls of e to the query, outermost atom first.
func (l *lowering) pattern(e *expr) match.Var {
	if l.leaf(e) {
		return e.v
	}
	q, f := &l.rule.Query, e.callees[0].function
	if v, seen := l.globals[f]; seen {
		e.v = v
		return v
	}
	e.v = l.newVar(e)
	vars := make([]match.Var, len(e.args), len(e.args)+1)
	if f != nil {
		q.Atoms = append(q.Atoms, match.Atom{Function: f, Vars: append(vars, e.v), Pos: e.node.Pos})
		if f.Kind == egraph.Global {
			l.globals[f] = e.v
		}
	}
	for i, arg := range e.args {
		vars[i] = l.pattern(arg)
	}
	switch o := e.callees[0].overload; {
	case o == nil:
	case o.Func == nil:
		l.clash(e.node.Pos, "%s changes the graph, so it stands only in an action", o.Name)
	case !l.fold(o, vars, e.v):
		q.Calls = append(q.Calls, match.Call{Name: o.Name, Func: o.Func, Args: vars, Out: e.v, Pos: e.node.Pos})
	}
	return e.v
}

func (l *lowering) equate(a, b match.Var, pos source.Pos) {
	a, b = l.find(a), l.find(b)
	_, fixedA := l.constants[a]
	_, fixedB := l.constants[b]
	if fixedA && fixedB {
		if l.constants[a] != l.constants[b] {
			equal := func(_ *egraph.Pool, args []egraph.Value) (egraph.Value, bool) { return args[1], args[0] == args[1] }
			l.rule.Query.Calls = append(l.rule.Query.Calls, match.Call{Name: "=", Func: equal, Args: []match.Var{a, b},
				Out: b, Pos: pos})
		}
		return
	}
	if fixedB || !fixedA && l.rule.Vars[a].Name == "" {
		a, b = b, a
	}
	l.same[b] = a
	if l.rule.Vars[a].Name == "" {
		l.rule.Vars[a] = l.rule.Vars[b]
	}
	if a != b {
		l.rule.Vars[b].Name = ""
	}
}

// closeQuery applies the equations, and checks that a match binds every variable.
func (l *lowering) closeQuery() error {
	q := &l.rule.Query
	bound := make([]bool, len(l.same))
	for v := range l.constants {
		bound[v] = true
	}
	for _, atom := range q.Atoms {
		for i, v := range atom.Vars {
			atom.Vars[i] = l.find(v)
			bound[atom.Vars[i]] = true
		}
	}
	for progress := true; progress; {
		progress = false
		for i := range q.Calls {
			call := &q.Calls[i]
			for k, v := range call.Args {
				call.Args[k] = l.find(v)
			}
			call.Out = l.find(call.Out)
			if !bound[call.Out] && !slices.ContainsFunc(call.Args, func(v match.Var) bool { return !bound[v] }) {
				bound[call.Out], progress = true, true
			}
		}
	}
	l.checkBound(bound)
	if i := slices.Index(l.rule.Code.Sorts, nil); i >= 0 {
		l.clash(l.rule.Vars[i].Pos, "cannot tell the sort of this variable")
	}
	return l.err
}

// checkBound blames a variable that no primitive computes, if it can: the others only lack that one.
func (l *lowering) checkBound(bound []bool) {
	calls := l.rule.Query.Calls
	for _, blameResults := range []bool{false, true} {
		for i, variable := range l.rule.Vars {
			v := match.Var(i)
			if l.same[v] != v || bound[v] {
				continue
			}
			isResult := slices.ContainsFunc(calls, func(call match.Call) bool { return call.Out == v })
			if isResult && (!blameResults || variable.Name == "") {
				continue
			}
			advice := "it must be an argument or the result of a function, or be computed from such variables"
			if user := slices.IndexFunc(calls, func(call match.Call) bool { return slices.Contains(call.Args, v) }); user >= 0 {
				advice = calls[user].Name + " computes with values and cannot search for them; " + advice
			}
			l.clash(variable.Pos, "nothing gives %s a value: %s", cmp.Or(variable.Name, "_"), advice)
		}
	}
}

func (l *lowering) emit(in action.Instruction) {
	l.rule.Code.Instructions = append(l.rule.Code.Instructions, in)
}

// apply is the instruction that applies e's function to its evaluated arguments.
func (l *lowering) apply(op action.Op, e *expr) action.Instruction {
	in := action.Instruction{Op: op, Function: e.callees[0].function, Pos: e.node.Pos, Args: make([]match.Var,
		len(e.args))}
	for i, arg := range e.args {
		in.Args[i] = l.evaluate(arg)
	}
	return in
}

func (l *lowering) evaluate(e *expr) match.Var {
	if l.leaf(e) {
		return l.find(e.v)
	}
	in := l.apply(action.Add, e)
	e.v = l.newVar(e)
	in.Out = e.v
	switch f, o := in.Function, e.callees[0].overload; {
	case o != nil && o.Func == nil && o.Reads && l.setting == inRule:
		l.clash(e.node.Pos, "%s reads more of the graph than the rule matches, so the rule must be :naive", o.Name)
	case o != nil && o.Effect != nil:
		in.Op, in.Text = action.Effect, o.Name
		in.Primitive, in.Effect = o.Func, o.Effect
	case o != nil:
		in.Op, in.Primitive, in.Text = action.Call, o.Func, o.Name
		if l.fold(o, in.Args, e.v) {
			return e.v
		}
	case f.Kind == egraph.Mapping && l.setting == inRule:
		l.clash(e.node.Pos,
			"a rule's actions cannot look up the function %s, which may have no value; match it in the query, "+
				"as in (= v %s)", f.Name, brief(e.node))
	case f.Kind == egraph.Mapping || f.Kind == egraph.Global:
		in.Op = action.Lookup
	}
	l.emit(in)
	if all := l.c.env.egg.classes; all != nil && in.Op == action.Add && in.Function.Out == all.Args[0] {
		fact := l.newVar(&expr{node: e.node, typ: known(egraph.UnitSort)})
		l.emit(action.Instruction{Op: action.Add, Function: all, Args: []match.Var{e.v}, Out: fact, Pos: e.node.Pos})
	}
	if l.setting == inMerge && in.Op != action.Call && e.typ.sort().HoldsClasses() {
		// A merge may run in the middle of a rebuild, when rows are stale.
		l.emit(action.Instruction{Op: action.Canonical, Args: []match.Var{e.v}, Out: e.v})
	}
	return e.v
}

func (l *lowering) statement(s statement) {
	target := s.operands[0]
	var f *egraph.Function
	if len(target.callees) > 0 {
		f = target.callees[0].function
	}
	switch s.verb {
	case "":
		l.evaluate(target)
	case "let":
		target.local.v = l.evaluate(s.operands[1])
	case "panic":
		l.emit(action.Instruction{Op: action.Panic, Text: target.node.Text, Pos: s.node.Pos})
	case "union":
		l.union(target, s.operands[1])
	default:
		l.change(s, f)
	}
}

// change lowers set, set-cost, delete and subsume.
func (l *lowering) change(s statement, f *egraph.Function) {
	target := s.operands[0]
	switch {
	case f == nil || f.Kind == egraph.Global:
		l.clash(target.node.Pos, "%s needs a function's row, which %s is not", s.verb, brief(target.node))
	case s.verb == "delete" && f.Kind == egraph.Constructor && l.c.options.KeepTerms:
		l.clash(target.node.Pos, "a program's terms cannot be deleted; subsume hides one from the rules and the extractor")
	case s.verb == "delete":
		f.DeferSets = f.DeferSets || f.Kind == egraph.Mapping && l.setting != atTopLevel
		l.emit(l.apply(action.Delete, target))
	case s.verb == "subsume" && f.Kind == egraph.Mapping:
		l.clash(target.node.Pos, "only constructors and relations can be subsumed, and %s is a function", f.Name)
	case s.verb == "subsume":
		l.emit(l.apply(action.Subsume, target))
	case s.verb == "set-cost":
		l.setCost(target, s.operands[1])
	case f.Kind == egraph.Constructor && !l.c.env.legacy.get(declaredName(f)) && isUpdate(f, s.operands[1]):
		l.clash(target.node.Pos, "%s is a constructor and cannot be set; use union to make the two equal", f.Name)
	case f.Kind == egraph.Constructor:
		l.union(target, s.operands[1])
	case f.Kind == egraph.Relation:
		l.clash(target.node.Pos, "%s is a relation and cannot be set; write %s alone", f.Name, brief(target.node))
	default:
		in := l.apply(action.Set, target)
		in.Out = l.evaluate(s.operands[1])
		l.emit(in)
	}
}

// isUpdate recognises (set (Num 1) (Num 2)). egglog 3.0 refuses every set on a
// constructor, and earlier releases took it for a union. Older files use that to
// give a call its result; none means to make two leaves of one kind equal.
func isUpdate(constructor *egraph.Function, value *expr) bool {
	isLeaf := !slices.ContainsFunc(constructor.Args, (*egraph.Sort).HoldsClasses)
	return isLeaf && len(value.callees) > 0 && value.callees[0].function == constructor
}

func (l *lowering) union(a, b *expr) {
	if sort := a.typ.sort(); sort != nil && sort.Kind != egraph.Class {
		l.clash(a.node.Pos, "only e-classes can be made equal, but %s is %s", brief(a.node), sort.Name)
	}
	constructs := func(e *expr) bool {
		return e.v == NoVar && len(e.callees) > 0 && e.callees[0].function != nil &&
			e.callees[0].function.Kind == egraph.Constructor
	}
	if constructs(a) && len(b.callees) == 0 {
		a, b = b, a
	}
	class := l.evaluate(a)
	if !constructs(b) {
		l.emit(action.Instruction{Op: action.Union, Args: []match.Var{class, l.evaluate(b)}, Pos: b.node.Pos})
		return
	}
	in := l.apply(action.AddTo, b)
	in.Out = class
	l.emit(in)
}
