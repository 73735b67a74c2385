package explain

// Aiming a rule at a goal. The result is the rule with a narrower query, whose
// matches are just those that would make the goal: what the actions build is
// added to the query as if it had to be found.

import (
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// aim is a copy of a rule, narrowed to a goal.
type aim struct {
	*History
	rule     egglog.Rule
	original *egglog.Rule
	results  int // the query's first atoms, which stand for what the actions build
	agreed   int // operators that the actions and the goal have in common
	built    map[match.Var]bool
	keying   bool // the arguments of a row are being fitted
}

// aims lists the ways in which a rule's actions could make a goal.
func (h *History) aims(rule *egglog.Rule, goal Goal) (aims []*aim) {
	code := sharingGlobals(rule)
	try := func(fit func(*aim) bool) {
		a := &aim{History: h, rule: *rule, original: rule, built: map[match.Var]bool{}}
		q := &a.rule.Query
		q.Atoms, q.Calls, q.Constants = slices.Clip(q.Atoms), slices.Clip(q.Calls), slices.Clip(q.Constants)
		a.rule.Code.Instructions = code
		a.rule.Vars = slices.Clip(rule.Vars)
		a.rule.Code.Sorts = slices.Clip(rule.Code.Sorts)
		if fit(a) {
			aims = append(aims, a)
		}
	}
	for i := range code {
		in := &code[i]
		if !goal.Equality {
			if adds(in, goal.A.Function) {
				try(func(a *aim) bool { return a.fitRow(in, goal) })
			}
			continue
		}
		for _, sides := range [][2]*Want{{goal.A, goal.B}, {goal.B, goal.A}} {
			switch {
			case in.Op == action.Union && rule.Code.Sorts[in.Args[0]] == goal.A.Sort:
				try(func(a *aim) bool { return a.fit(in.Args[0], sides[0]) && a.fit(in.Args[1], sides[1]) })
			case in.Op == action.AddTo && in.Function.Out == goal.A.Sort:
				try(func(a *aim) bool { return a.fit(in.Out, sides[0]) && a.fitBuilt(in, sides[1]) })
			}
		}
	}
	return aims
}

// sharingGlobals returns a rule's actions, with the query's own variable for each global that both name.
func sharingGlobals(rule *egglog.Rule) (code []action.Instruction) {
	same := map[match.Var]match.Var{}
	rename := func(v match.Var) match.Var {
		if other, renamed := same[v]; renamed {
			return other
		}
		return v
	}
	for _, in := range rule.Code.Instructions {
		at := slices.IndexFunc(rule.Query.Atoms, func(atom match.Atom) bool { return atom.Function == in.Function })
		if in.Op == action.Lookup && in.Function.Kind == egraph.Global && at >= 0 {
			same[in.Out] = rule.Query.Atoms[at].Vars[0]
			continue
		}
		if len(same) > 0 {
			in.Out = rename(in.Out)
			in.Args = slices.Clone(in.Args)
			for i, v := range in.Args {
				in.Args[i] = rename(v)
			}
		}
		code = append(code, in)
	}
	return code
}

// adds reports whether an action can give a function a row.
func adds(in *action.Instruction, f *egraph.Function) bool {
	return in.Function == f && (in.Op == action.Add || in.Op == action.AddTo || in.Op == action.Set)
}

// maker is the action that gives a variable its value, or nil if the query does.
func (a *aim) maker(v match.Var) *action.Instruction {
	for i, in := range a.rule.Code.Instructions {
		if in.Out == v && (in.Op == action.Add || in.Op == action.Call || in.Op == action.Lookup) {
			return &a.rule.Code.Instructions[i]
		}
	}
	return nil
}

// fit narrows the query so that a variable is what is wanted. It reports false if that cannot be.
func (a *aim) fit(v match.Var, w *Want) bool {
	in := a.maker(v)
	switch {
	case w.isBlank():
		return true
	case w.Known:
		return a.fix(v, w.Value) && a.compute(v)
	case in != nil:
		return in.Op == action.Add && a.fitBuilt(in, w)
	}
	if atoms := definers(a.original, v); len(atoms) > 0 {
		return atoms[0].Function == w.Function && a.fitArgs(atoms[0].Vars, w)
	}
	a.require(v, w)
	return true
}

// fitRow is fit for the row that an action adds or sets.
func (a *aim) fitRow(in *action.Instruction, goal Goal) bool {
	a.keying = true
	fits := a.fitArgs(in.Args, goal.A)
	a.keying = false
	return fits && (goal.B == nil || a.fit(in.Out, goal.B))
}

func (a *aim) fitArgs(vars []match.Var, w *Want) bool {
	for i, arg := range w.Args {
		if !a.fit(vars[i], arg) {
			return false
		}
	}
	return true
}

// fitBuilt is fit for the e-node that an action adds.
func (a *aim) fitBuilt(in *action.Instruction, w *Want) bool {
	if w.Known {
		class := a.newVariable(w.Sort)
		return a.fix(class, w.Value) && a.find(in, class)
	}
	a.agreed++
	return in.Function == w.Function && a.fitArgs(in.Args, w)
}

func (a *aim) constant(v match.Var) (egraph.Value, bool) {
	i := slices.IndexFunc(a.rule.Query.Constants, func(c match.Constant) bool { return c.Var == v })
	if i < 0 {
		return 0, false
	}
	return a.rule.Query.Constants[i].Value, true
}

func (a *aim) fix(v match.Var, value egraph.Value) bool {
	if earlier, fixed := a.constant(v); fixed {
		return earlier == value
	}
	a.rule.Query.Constants = append(a.rule.Query.Constants, match.Constant{Var: v, Value: value})
	return true
}

// compute moves into the query whatever actions give a variable its value.
func (a *aim) compute(v match.Var) bool {
	in := a.maker(v)
	if in == nil || a.built[v] {
		return true
	}
	a.built[v] = true
	if in.Op != action.Call {
		return a.find(in, v)
	}
	a.rule.Query.Calls = append(a.rule.Query.Calls,
		match.Call{Name: in.Text, Func: in.Primitive, Args: in.Args, Out: v, Pos: in.Pos})
	return a.invert(in) && a.computeAll(in.Args)
}

func (a *aim) computeAll(vars []match.Var) bool {
	return !slices.ContainsFunc(vars, func(v match.Var) bool { return !a.compute(v) })
}

// find asks the query for the row that an action would add or look up.
func (a *aim) find(in *action.Instruction, out match.Var) bool {
	atom := match.Atom{Function: in.Function, Vars: append(slices.Clip(in.Args), out), Pos: in.Pos}
	a.rule.Query.Atoms = slices.Insert(slices.Clip(a.rule.Query.Atoms), a.results, atom)
	a.results++
	a.agreed++
	return a.computeAll(in.Args)
}

// invert solves x + y = n and x - y = n for either operand, which is how rules count. It does so at once
// if the other two are constants. For a row's arguments, it also lets the match do so when it has found them.
func (a *aim) invert(in *action.Instruction) bool {
	if len(in.Args) != 2 || a.rule.Code.Sorts[in.Out] != egraph.I64Sort || in.Text != "+" && in.Text != "-" {
		return true
	}
	for side, given := range in.Args {
		solve := func(pool *egraph.Pool, args []egraph.Value) (egraph.Value, bool) {
			n, k := pool.Int(args[0]), pool.Int(args[1])
			if in.Text == "+" {
				return pool.FromInt(n - k), true
			}
			return pool.FromInt([2]int64{k - n, n + k}[side]), true
		}
		sought := in.Args[1-side]
		n, hasResult := a.constant(in.Out)
		if k, known := a.constant(given); known && hasResult {
			x, _ := solve(a.g.Pool, []egraph.Value{n, k})
			return a.fix(sought, x)
		}
		if a.keying {
			inverse := match.Call{Name: in.Text, Func: solve, Args: []match.Var{in.Out, given}, Out: sought}
			a.rule.Query.Calls = append(a.rule.Query.Calls, inverse)
		}
	}
	return true
}

// require asks that a variable of the query, which could be anything, have the shape that is wanted.
func (a *aim) require(v match.Var, w *Want) {
	if w.Known {
		a.fix(v, w.Value) // v is new
	}
	if w.Function == nil {
		return
	}
	vars := make([]match.Var, len(w.Args))
	for i, arg := range w.Args {
		vars[i] = a.newVariable(arg.Sort)
	}
	a.rule.Query.Atoms = append(a.rule.Query.Atoms, match.Atom{Function: w.Function, Vars: append(vars, v)})
	for i, arg := range w.Args {
		a.require(vars[i], arg)
	}
}

func (a *aim) newVariable(sort *egraph.Sort) match.Var {
	a.rule.Vars = append(a.rule.Vars, egglog.Variable{})
	a.rule.Code.Sorts = append(a.rule.Code.Sorts, sort)
	a.rule.Query.NumVars++
	return match.Var(a.rule.Query.NumVars - 1)
}

// premises are the atoms that the rule's author wrote.
func (a *aim) premises() []match.Atom {
	return a.rule.Query.Atoms[a.results:][:len(a.original.Query.Atoms)]
}

// among reports whether an atom is one of some, and not just like it.
func among(atom *match.Atom, atoms []match.Atom) bool {
	for i := range atoms {
		if atom == &atoms[i] {
			return true
		}
	}
	return false
}
