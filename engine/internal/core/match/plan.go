package match

// Ordering a query's atoms. The planner is greedy: it takes next the atom that
// is expected to multiply the partial matches least, and every primitive as
// soon as its arguments are known.

import (
	"math"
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

type plan struct {
	stages []stage
	cost   float64
}

// planner holds what the choice of a plan depends on.
type planner struct {
	q      *Query
	tables []*egraph.Table
	stats  []*stats
	uses   [][]int // by variable, the atoms that mention it
	fresh  int     // the atom that is confined to new rows, or -1
	share  float64 // the fraction of its rows that are new
}

// plan tries starting from the new rows and from the smallest table.
func (p *planner) plan() *plan {
	best := p.greedy(-1)
	if p.fresh >= 0 {
		if other := p.greedy(p.fresh); other.cost <= best.cost {
			return other
		}
	}
	return best
}

func (p *planner) greedy(first int) *plan {
	q := p.q
	boundAt := make([]int, q.NumVars) // a stage plus one; -1 for a constant
	for _, c := range q.Constants {
		boundAt[c.Var] = -1
	}
	fanOut := make([]float64, len(q.Atoms)) // +Inf once placed
	for a := range fanOut {
		fanOut[a] = p.estimate(a, boundAt)
	}
	called := make([]bool, len(q.Calls))
	result := &plan{}
	add := func(s stage) {
		result.stages = append(result.stages, s)
		for _, set := range s.sets {
			boundAt[set.v] = len(result.stages)
		}
		for _, set := range s.sets {
			for _, a := range p.uses[set.v] {
				if !math.IsInf(fanOut[a], 1) {
					fanOut[a] = p.estimate(a, boundAt)
				}
			}
		}
	}
	partial := 1.0
	for placed := 0; ; placed++ {
		for again := true; again; {
			again = false
			for i := range q.Calls {
				call := &q.Calls[i]
				if !called[i] && !slices.ContainsFunc(call.Args, func(v Var) bool { return boundAt[v] == 0 }) {
					called[i], again = true, true
					add(callStage(call, boundAt))
				}
			}
		}
		if placed == len(q.Atoms) {
			return result
		}
		next := first
		if placed > 0 || first < 0 {
			next = p.cheapest(fanOut, boundAt)
		}
		result.cost += partial * (1 + fanOut[next])
		partial = min(partial*fanOut[next], 1e100)
		fanOut[next] = math.Inf(1)
		add(atomStage(next, q.Atoms[next].Vars, boundAt))
	}
}

// cheapest passes over an atom that shares no variable with those placed, unless it is tiny. A
// skewed column has a large fan-out for a few keys only, but a cross product pays for every row.
func (p *planner) cheapest(fanOut []float64, boundAt []int) int {
	const tiny = 8
	best := slices.Index(fanOut, slices.Min(fanOut))
	if fanOut[best] <= tiny {
		return best
	}
	joined := -1
	for a, atom := range p.q.Atoms {
		if !math.IsInf(fanOut[a], 1) && (joined < 0 || fanOut[a] < fanOut[joined]) &&
			slices.ContainsFunc(atom.Vars, func(v Var) bool { return boundAt[v] > 0 }) {
			joined = a
		}
	}
	if joined < 0 {
		return best
	}
	return joined
}

// estimate guesses how many rows of an atom fit one partial match.
func (p *planner) estimate(a int, boundAt []int) float64 {
	vars := p.q.Atoms[a].Vars
	var bound columns
	free, freeArgs := 0, 0
	for column, v := range vars {
		if boundAt[v] != 0 {
			bound |= 1 << column
		} else if free++; column < len(vars)-1 {
			freeArgs++
		}
	}
	rows := 0.0
	switch {
	case free == 0:
		rows = 0.25 // only a filter
	case freeArgs == 0:
		rows = 0.9
	default:
		rows = p.stats[a].rowsPerKey(p.tables[a], bound)
	}
	if a == p.fresh {
		rows *= p.share
	}
	return rows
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
