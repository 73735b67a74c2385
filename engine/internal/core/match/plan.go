package match

// A join plan: nested loops, each of which finds an atom's rows or calls a primitive.

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

type access uint8

const (
	byScan  access = iota
	byKey          // all arguments are known: at most one row
	byIndex        // some columns are known
	byCall
)

// cell pairs a column with a variable.
type cell struct {
	column int32
	v      Var
}

// stage is one loop of a plan.
type stage struct {
	access access
	atom   int
	call   *Call
	binds  bool    // a call binds its result, rather than testing it
	key    []Var   // what to look up, or a call's arguments
	keyed  columns // the columns of key
	tests  []cell  // columns that must equal a variable
	sets   []cell  // columns that bind a variable; applied before repeats
	repeat []cell  // columns that must equal a variable bound in this same row
	needs  stages  // the stages that bound what this one reads

	// Set for each search.
	table    *egraph.Table
	index    *index
	cells    []egraph.Value
	stride   int
	from, to egraph.RowID
	args     []egraph.Value
	tried    int
}

// stages is a set of a plan's stages. The last bit stands for all from 63 on.
type stages uint64

func stageBit(i int) stages { return 1 << min(i, 63) }

type plan struct{ stages []stage }

// build makes the loops for an order of the atoms. Each primitive is called as
// soon as its arguments are known.
func build(q *Query, order []int) *plan {
	b := newBindings(q)
	result := &plan{stages: make([]stage, 0, len(q.Atoms)+len(q.Calls))}
	add := func(s stage) {
		result.stages = append(result.stages, s)
		for _, set := range s.sets {
			b.boundAt[set.v] = len(result.stages)
		}
	}
	call := func(c *Call) { add(callStage(c, b.boundAt)) }
	b.eachReadyCall(call)
	for _, a := range order {
		add(atomStage(a, q.Atoms[a].Vars, b.boundAt))
		b.eachReadyCall(call)
	}
	return result
}

// bindings is what the stages so far have settled.
type bindings struct {
	q       *Query
	boundAt []int // by variable: a stage plus one; -1 for a constant; 0 if it is free
	called  []bool
}

func newBindings(q *Query) bindings {
	b := bindings{q, make([]int, q.NumVars), make([]bool, len(q.Calls))}
	b.reset()
	return b
}

func (b *bindings) reset() {
	clear(b.boundAt)
	clear(b.called)
	for _, c := range b.q.Constants {
		b.boundAt[c.Var] = -1
	}
}

// eachReadyCall visits the calls whose arguments are known. The visitor binds the result.
func (b *bindings) eachReadyCall(visit func(*Call)) {
	isFree := func(v Var) bool { return b.boundAt[v] == 0 }
	for again := true; again; {
		again = false
		for i := range b.q.Calls {
			if call := &b.q.Calls[i]; !b.called[i] && !slices.ContainsFunc(call.Args, isFree) {
				b.called[i] = true
				again = true
				visit(call)
			}
		}
	}
}

func needs(vars []Var, boundAt []int) (set stages) {
	for _, v := range vars {
		if boundAt[v] > 0 {
			set |= stageBit(boundAt[v] - 1)
		}
	}
	return set
}

func callStage(call *Call, boundAt []int) stage {
	s := stage{access: byCall, call: call, key: call.Args, binds: boundAt[call.Out] == 0,
		needs: needs(call.Args, boundAt) | needs([]Var{call.Out}, boundAt), args: make([]egraph.Value, len(call.Args))}
	if s.binds {
		s.sets = []cell{{v: call.Out}}
	}
	return s
}

func atomStage(a int, vars []Var, boundAt []int) stage {
	s := stage{atom: a, needs: needs(vars, boundAt)}
	args := vars[:len(vars)-1]
	if !slices.ContainsFunc(args, func(v Var) bool { return boundAt[v] == 0 }) {
		s.access, s.key = byKey, args
	}
	for column, v := range vars {
		c := cell{int32(column), v}
		switch {
		case s.access == byKey && column < len(args):
		case boundAt[v] != 0:
			s.tests = append(s.tests, c)
			if s.access != byKey && column < 64 {
				s.access = byIndex
				s.key = append(s.key, v)
				s.keyed = s.keyed | 1<<column
			}
		case slices.Contains(vars[:column], v):
			s.repeat = append(s.repeat, c)
		default:
			s.sets = append(s.sets, c)
		}
	}
	if s.access == byIndex && len(s.key) == 1 && len(s.tests) == 1 {
		s.tests = nil // a one-column index is exact
	}
	s.args = make([]egraph.Value, len(s.key))
	return s
}
