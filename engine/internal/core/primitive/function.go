package primitive

// Functions as values: egglog's UnstableFn. The Elems of such a sort are its
// inputs, then its result.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
)

// A caller applies function values. In an action it has a cause, and may add
// e-nodes; in a query it has none, and only finds those that exist.
type caller struct {
	pool
	why *egraph.Cause
}

func (c caller) call(function value, args ...value) (value, bool) {
	cells := c.Cells(function)
	return c.Callee(cells[0]).Apply(c.pool, slices.Concat(cells[1:], args), c.why)
}

// calling makes a primitive that applies function values, for queries and for actions.
func calling(name string, args []sort, out sort, f func(c caller, args []value) (value, bool)) Overload {
	return Overload{Name: name, Args: args, Out: out, Reads: true,
		Func:   func(p pool, args []value) (value, bool) { return f(caller{p, nil}, args) },
		Effect: func(p pool, args []value, why egraph.Cause) (value, bool) { return f(caller{p, &why}, args) },
	}
}

func inputs(function sort) []sort { return function.Elems[:len(function.Elems)-1] }
func result(function sort) sort   { return function.Elems[len(function.Elems)-1] }

func functionPrimitives(s sort) []Overload {
	return []Overload{calling("unstable-app", slices.Concat([]sort{s}, inputs(s)), result(s),
		func(c caller, args []value) (value, bool) { return c.call(args[0], args[1:]...) })}
}

// Closures lists the typings of (unstable-fn "name" given...), where the name
// means a table, or else some primitives. text is the sort of that name.
func Closures(p *egraph.Pool, text sort, given int, sorts []sort, table *egraph.Function, named []*Overload) (
	closures []*Overload) {
	for _, s := range sorts {
		if s.Kind != egraph.Func {
			continue
		}
		offer := func(key string, callee egraph.Callee, args []sort, out sort) {
			if len(args) < given || !slices.Equal(args[given:], inputs(s)) || out != result(s) {
				return
			}
			callee.Cells = &egraph.Sort{Kind: egraph.Func, Elems: slices.Concat([]sort{egraph.CalleeSort}, args[:given])}
			target := p.FromCallee(fmt.Sprint(key, " given ", given), &callee)
			closures = append(closures, &Overload{Name: "unstable-fn", Args: slices.Concat([]sort{text}, args[:given]), Out: s,
				Func: func(p pool, args []value) (value, bool) {
					return p.FromCells(egraph.Func, slices.Concat([]value{target}, args[1:])), true
				}})
		}
		if table != nil {
			offer(fmt.Sprint(table.ID), tableCallee(table), table.Args, table.Out)
		}
		arity := given + len(inputs(s))
		for _, o := range named {
			if !o.Takes(arity) {
				continue
			}
			args := make([]sort, arity)
			for i := range args {
				args[i] = o.Arg(i)
			}
			offer(signature(o, args), egraph.Callee{Name: o.Name, Apply: o.apply}, args, o.Out)
		}
	}
	return closures
}

// signature tells an overload from all others, even if a sort's name is used again after a pop.
func signature(o *Overload, args []sort) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %d %p", o.Name, o.Serial, o.Out)
	for _, arg := range args {
		fmt.Fprintf(&b, " %p", arg)
	}
	return b.String()
}

func (o *Overload) apply(p pool, args []value, why *egraph.Cause) (value, bool) {
	switch {
	case why != nil && o.Effect != nil:
		return o.Effect(p, args, *why)
	case o.Func != nil:
		return o.Func(p, args)
	}
	return 0, false
}

func tableCallee(f *egraph.Function) egraph.Callee {
	return egraph.Callee{Name: f.Name, Function: f, Apply: func(p pool, args []value, why *egraph.Cause) (value, bool) {
		g := p.Graph()
		t := g.Table(f)
		if why != nil && f.Kind != egraph.Mapping {
			return t.Output(g.Add(t, args, *why)), true
		}
		row := t.Find(args)
		if row == egraph.NoRow {
			return 0, false
		}
		return t.Output(row), true
	}}
}
