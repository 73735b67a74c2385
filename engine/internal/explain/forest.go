package explain

// The proof forest (Nieuwenhuis and Oliveras): ids joined by the unions that
// merged them. It is not kept during the run; one class of it is rebuilt from
// the history when a question reaches that class.

import (
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

type forest struct {
	joins map[egraph.Value][]join // by canonical id, until that class is planted
	up    map[egraph.Value]arc    // towards the root of a planted class
}

// join is a union, or the birth of an e-node straight into a class.
type join struct {
	a, b  egraph.Value
	cause egraph.Cause
	union int32 // -1 for a birth, of b
}

// edge is a join between the very e-nodes that its rule spoke of.
type edge struct {
	join
	sides  [2]*pattern // nil for a congruence
	firing saturate.Firing
}

// arc is an edge with a direction.
type arc struct {
	*edge
	backwards bool
	depth     int
}

func (a arc) to() egraph.Value {
	if a.backwards {
		return a.a
	}
	return a.b
}

func (a arc) patterns() (from, to *pattern) {
	if a.backwards {
		return a.sides[1], a.sides[0]
	}
	return a.sides[0], a.sides[1]
}

// pattern is one side of a rule, as one match filled it in.
type pattern struct {
	sort  *egraph.Sort
	value egraph.Value // of an application, its e-node
	v     match.Var    // NoVar if it stands for this value's own term and no other
	args  []*pattern   // not nil for an application
	atom  int          // that matched it, or -1
}

func (h *History) joinsOf(class egraph.Value) []join {
	f := &h.forest
	if f.joins == nil {
		f.joins, f.up = map[egraph.Value][]join{}, map[egraph.Value]arc{}
		add := func(j join) { f.joins[h.g.Find(j.a)] = append(f.joins[h.g.Find(j.a)], j) }
		for id, birth := range h.g.Births() {
			if birth.Home != egraph.Value(id) {
				add(join{birth.Home, egraph.Value(id), birth.Cause, -1})
			}
		}
		for i, u := range h.g.Unions() {
			add(join{u.A, u.B, u.Cause, int32(i)})
		}
	}
	joins := f.joins[class]
	delete(f.joins, class)
	return joins
}

func (h *History) plant(class egraph.Value) {
	arcs := map[egraph.Value][]arc{}
	for _, j := range h.joinsOf(class) {
		e := h.edge(j)
		arcs[e.a], arcs[e.b] = append(arcs[e.a], arc{edge: e}), append(arcs[e.b], arc{edge: e, backwards: true})
	}
	for queue := []egraph.Value{class}; len(queue) > 0; queue = queue[1:] {
		above := h.forest.up[queue[0]]
		for _, down := range arcs[queue[0]] {
			if down.edge != above.edge {
				h.forest.up[down.to()] = arc{down.edge, !down.backwards, above.depth + 1}
				queue = append(queue, down.to())
			}
		}
	}
}

// path returns the only way between two ids of one class.
func (h *History) path(from, to egraph.Value) []arc {
	h.plant(h.g.Find(from))
	var rise, fall []arc
	for from != to {
		if a, b := h.forest.up[from], h.forest.up[to]; a.depth >= b.depth {
			rise, from = append(rise, a), a.to()
		} else {
			fall, to = append(fall, arc{edge: b.edge, backwards: !b.backwards}), b.to()
		}
	}
	slices.Reverse(fall)
	return append(rise, fall...)
}

func (h *History) edge(j join) *edge {
	e := &edge{join: j}
	if j.cause == egraph.ByCongruence && h.congruent(h.Opened(h.Node(j.a)), h.Opened(h.Node(j.b))) {
		return e
	}
	fixed := func(id egraph.Value) *pattern {
		return &pattern{sort: h.Node(id).Sort, value: id, v: egglog.NoVar, atom: -1}
	}
	if h.m.RuleOf(j.cause) != nil {
		e.firing = h.m.Firing(j.cause)
		e.sides = h.sides(j, &e.firing)
	}
	if e.sides[0] == nil {
		e.sides = [2]*pattern{fixed(j.a), fixed(j.b)}
	}
	e.a, e.b = e.sides[0].value, e.sides[1].value
	return e
}

// congruent reports whether two terms have one operator and equal arguments.
func (h *History) congruent(a, b *Term) bool {
	return a.Function != nil && a.Function == b.Function && slices.EqualFunc(a.Args, b.Args, h.Equal)
}

// sides finds the action that made a join, and returns what it equated.
func (h *History) sides(j join, f *saturate.Firing) [2]*pattern {
	r := reader{h, f, map[match.Var]bool{}, computedWith(f.Rule)}
	for i, in := range f.Rule.Code.Instructions {
		switch {
		case in.Op == action.Union && j.union >= 0 && f.Values[in.Args[0]] == j.a && f.Values[in.Args[1]] == j.b:
			return tied(r.variable(in.Args[0]), r.variable(in.Args[1]))
		case in.Op == action.AddTo && f.Made[i] != egraph.NoRow:
			t := h.g.Table(in.Function)
			if j.union < 0 && t.Node(f.Made[i]) == j.b ||
				j.union >= 0 && f.Values[in.Out] == j.a && t.Output(f.Made[i]) == j.b {
				return tied(r.variable(in.Out), r.application(egglog.NoVar, t, f.Made[i], in.Args, -1))
			}
		}
	}
	return [2]*pattern{}
}

// tied fixes a side that is a lone variable, if the other side lacks it. Only
// the rest of the match says what it is, so no other term of its class will do.
func tied(a, b *pattern) [2]*pattern {
	sides := [2]*pattern{a, b}
	for i, side := range sides {
		if side.args == nil && !sides[1-i].mentions(side.v) {
			side.v = egglog.NoVar
		}
	}
	return sides
}

// computedWith finds the variables that go into, or come out of, a primitive that gives classes,
// such as vec-get or unstable-app. Its result is known only for the very values that it was given.
func computedWith(rule *egglog.Rule) map[match.Var]bool {
	computed := map[match.Var]bool{}
	note := func(args []match.Var, out match.Var) {
		if rule.Code.Sorts[out].HoldsClasses() {
			computed[out] = true
			for _, arg := range args {
				computed[arg] = true
			}
		}
	}
	for _, call := range rule.Query.Calls {
		note(call.Args, call.Out)
	}
	for _, in := range rule.Code.Instructions {
		if in.Op == action.Call || in.Op == action.Effect {
			note(in.Args, in.Out)
		}
	}
	return computed
}

// reader recovers patterns from a rule's flat query and code.
type reader struct {
	*History
	*saturate.Firing
	open     map[match.Var]bool // a query may be cyclic
	computed map[match.Var]bool
}

func (r reader) variable(v match.Var) *pattern {
	p := &pattern{sort: r.Rule.Code.Sorts[v], value: r.Values[v], v: v, atom: -1}
	if r.computed[v] {
		p.v = egglog.NoVar
	}
	if p.sort.Kind != egraph.Class || r.open[v] {
		return p
	}
	r.open[v] = true
	defer delete(r.open, v)
	// A global's first row holds the term that it was given.
	global := func(f *egraph.Function) *pattern {
		p.v, p.value = egglog.NoVar, r.g.Table(f).Output(0)
		return p
	}
	for i, atom := range r.Rule.Query.Atoms {
		if last := len(atom.Vars) - 1; atom.Vars[last] == v && atom.Function.Kind == egraph.Constructor {
			return r.application(v, r.g.Table(atom.Function), r.Rows[i], atom.Vars[:last], i)
		} else if atom.Vars[last] == v && atom.Function.Kind == egraph.Global {
			return global(atom.Function)
		}
	}
	for i, in := range r.Rule.Code.Instructions {
		if in.Op == action.Add && in.Out == v {
			return r.application(v, r.g.Table(in.Function), r.Made[i], in.Args, -1)
		} else if in.Op == action.Lookup && in.Out == v && in.Function.Kind == egraph.Global {
			return global(in.Function)
		}
	}
	return p
}

func (r reader) application(v match.Var, t *egraph.Table, row egraph.RowID, args []match.Var, atom int) *pattern {
	p := &pattern{sort: t.Out, value: t.Node(row), v: v, args: make([]*pattern, len(args)), atom: atom}
	for i, arg := range args {
		p.args[i] = r.variable(arg)
	}
	return p
}

func (p *pattern) mentions(v match.Var) bool {
	return p.v == v || slices.ContainsFunc(p.args, func(arg *pattern) bool { return arg.mentions(v) })
}

func (p *pattern) matched(atom int) bool {
	return p.atom == atom || slices.ContainsFunc(p.args, func(arg *pattern) bool { return arg.matched(atom) })
}

func (h *History) stepOf(j join) egraph.Step {
	if j.union < 0 {
		return h.lineage.OfID(j.b).Step
	}
	return h.lineage.OfUnion(int(j.union)).Step
}
