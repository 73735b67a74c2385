package explain

// Why a rule does not match: a search that goes as far into the query as it
// can, in the order that a reader would check it, and remembers what stopped
// the attempt that got furthest. It compares classes as they are now, so it
// works in the middle of an iteration too.

import (
	"context"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Obstacle is the kind of thing that stopped a match.
type Obstacle uint8

const (
	None      Obstacle = iota // the query matches
	NoRow                     // no row fits Atom
	Unequal                   // Row fits Atom but for Column, where Var is already bound
	Condition                 // Call has no value, or another than its Out
	Subsumed                  // Row would fit
)

// Attempt is the partial match that got furthest.
type Attempt struct {
	Obstacle Obstacle
	Values   []egraph.Value // by Var
	Bound    []bool
	Matched  []Row // in the order tried

	Atom      *match.Atom
	Row       Row
	Column    int
	Call      *match.Call
	Result    egraph.Value // of the call, if HasResult
	HasResult bool

	Unseen bool // a whole match that the rule has not yet been shown
	CutOff bool // the search ran out of budget, so a closer match may exist

	score     int
	unreached int // atoms and calls after the obstacle
}

// CloserThan reports whether an attempt got further than another on the same rule.
func (a Attempt) CloserThan(other Attempt) bool { return a.score > other.score }

const attemptRows = 2_000_000

type attempt struct {
	*History
	ctx   context.Context
	rule  *egglog.Rule
	order []constraint

	values  []egraph.Value
	bound   []bool
	matched []Row
	rows    int // tried so far
	budget  int // of rows
	best    Attempt
	done    bool
}

// constraint is an atom or a call.
type constraint struct {
	atom *match.Atom
	call *match.Call
}

type column struct {
	table *egraph.Table
	index int
}

// Closest matches a rule as far as it can with some variables fixed.
func (h *History) Closest(ctx context.Context, rule *egglog.Rule, fixed []match.Constant) (Attempt, error) {
	best, _ := h.closest(ctx, rule, fixed, nil, attemptRows)
	return best, ctx.Err()
}

// closest leaves the atom last, unless that is nil, until all others are matched. It also counts the rows tried.
func (h *History) closest(
	ctx context.Context, rule *egglog.Rule, fixed []match.Constant, last *match.Atom, budget int,
) (Attempt, int) {
	a := &attempt{History: h, ctx: ctx, rule: rule, budget: budget, best: Attempt{score: -1},
		values: make([]egraph.Value, rule.Query.NumVars), bound: make([]bool, rule.Query.NumVars)}
	for _, c := range slices.Concat(fixed, rule.Query.Constants) {
		a.values[c.Var], a.bound[c.Var] = h.g.Canonical(rule.Code.Sorts[c.Var], c.Value), true
	}
	a.arrange(last)
	a.try(0)
	a.best.CutOff = a.rows > budget && a.best.Obstacle != None
	return a.best, a.rows
}

// arrange puts the shape of the pattern first, from the top down, then
// conditions as soon as they can be tested, then whatever else is connected.
func (a *attempt) arrange(last *match.Atom) {
	q := &a.rule.Query
	bound := slices.Clone(a.bound)
	var left []constraint
	for i := range q.Atoms {
		left = append(left, constraint{atom: &q.Atoms[i]})
	}
	for i := range q.Calls {
		left = append(left, constraint{call: &q.Calls[i]})
	}
	isBound := func(v match.Var) bool { return bound[v] }
	isFree := func(v match.Var) bool { return !bound[v] }
	preferences := []func(constraint) bool{
		func(c constraint) bool { return c.atom != nil && c.atom.Function.Kind == egraph.Global },
		func(c constraint) bool {
			return c.atom != nil && c.atom.Function.Kind == egraph.Constructor && bound[c.atom.Vars[len(c.atom.Vars)-1]]
		},
		func(c constraint) bool { return c.call != nil && !slices.ContainsFunc(c.call.Args, isFree) },
		func(c constraint) bool {
			return c.atom != nil && !slices.ContainsFunc(c.atom.Vars[:len(c.atom.Vars)-1], isFree)
		},
		func(c constraint) bool { return c.atom != nil && slices.ContainsFunc(c.atom.Vars, isBound) },
		func(c constraint) bool { return c.atom != nil },
	}
	for len(left) > 0 {
		i := -1
		for k := 0; i < 0 && k < len(preferences); k++ {
			i = slices.IndexFunc(left, func(c constraint) bool {
				return (last == nil || c.atom != last) && preferences[k](c)
			})
		}
		if i < 0 {
			i = slices.IndexFunc(left, func(c constraint) bool { return c.atom == last })
		}
		if c := left[i]; c.call != nil {
			bound[c.call.Out] = true
		} else {
			for _, v := range c.atom.Vars {
				bound[v] = true
			}
		}
		a.order, left = append(a.order, left[i]), slices.Delete(left, i, i+1)
	}
}

// stop notes an attempt that ended. nearness ranks those that ended at one constraint.
func (a *attempt) stop(depth, nearness int, result Attempt) {
	result.score = depth<<8 + min(nearness, 255)
	if result.score > a.best.score {
		result.unreached = max(0, len(a.order)-depth-1)
		result.Values = slices.Clone(a.values)
		result.Bound = slices.Clone(a.bound)
		result.Matched = slices.Clone(a.matched)
		a.best = result
	}
}

func (a *attempt) try(depth int) {
	switch {
	case depth == len(a.order):
		a.succeed(depth)
	case a.order[depth].call != nil:
		a.tryCall(depth, a.order[depth].call)
	default:
		a.tryAtom(depth, a.order[depth].atom)
	}
}

func (a *attempt) succeed(depth int) {
	if i := slices.IndexFunc(a.matched, func(r Row) bool { return r.Table.Subsumed(r.ID) }); i >= 0 {
		a.stop(depth, 0, Attempt{Obstacle: Subsumed, Row: a.matched[i]})
		return
	}
	seen := a.m.Seen(a.rule)
	a.done = seen == 0 || slices.ContainsFunc(a.matched, func(r Row) bool {
		for i, v := range r.Table.Row(r.ID) {
			if a.g.Canonical(r.Table.Column(i), v) != v {
				return true // the next rebuild renews it
			}
		}
		return r.Table.Born(r.ID) >= seen
	})
	if a.done {
		depth++
	}
	a.stop(depth, 1, Attempt{Unseen: a.done})
}

func (a *attempt) tryCall(depth int, call *match.Call) {
	args := make([]egraph.Value, len(call.Args))
	for i, v := range call.Args {
		args[i] = a.values[v]
	}
	result, ok := call.Func(a.g.Pool, args)
	switch was := a.bound[call.Out]; {
	case !ok || was && a.values[call.Out] != result:
		a.stop(depth, 0, Attempt{Obstacle: Condition, Call: call, Result: result, HasResult: ok})
	default:
		a.values[call.Out], a.bound[call.Out] = result, true
		a.try(depth + 1)
		a.bound[call.Out] = was
	}
}

func (a *attempt) tryAtom(depth int, atom *match.Atom) {
	t := a.g.Table(atom.Function)
	a.stop(depth, 0, Attempt{Obstacle: NoRow, Atom: atom})
	rows, keyed := a.candidates(t, atom)
	var fresh []match.Var
	for _, r := range rows {
		a.rows++
		if a.rows > a.budget || a.rows%4096 == 0 && a.ctx.Err() != nil {
			a.done = true
		}
		if a.done {
			return
		}
		misfits, first := 0, 0
		for i, cell := range t.Row(r) {
			if v, value := atom.Vars[i], a.g.Canonical(t.Column(i), cell); !a.bound[v] {
				a.values[v], a.bound[v], fresh = value, true, append(fresh, v)
			} else if a.values[v] != value {
				misfits++
				if misfits == 1 {
					first = i
				}
			}
		}
		switch {
		case misfits == 0:
			a.matched = append(a.matched, Row{t, r})
			a.try(depth + 1)
			a.matched = a.matched[:len(a.matched)-1]
		case a.isNearMiss(atom, keyed, first):
			a.stop(depth, 255-misfits, Attempt{Obstacle: Unequal, Atom: atom, Row: Row{t, r}, Column: first})
		}
		for _, v := range fresh {
			a.bound[v] = false
		}
		fresh = fresh[:0]
	}
}

// isNearMiss reports whether a row that differs in a column says more than
// "there is no such row": an e-node of the right class whose child is another,
// one whose children should be the same and are not, or a function's row with another value.
func (a *attempt) isNearMiss(atom *match.Atom, keyed, differs int) bool {
	f, v := atom.Function, atom.Vars[differs]
	if differs == len(f.Args) {
		return true
	}
	isTerm := func(atom *match.Atom) bool { return atom.Function.Kind == egraph.Constructor }
	spelledOut := a.rule.Vars[v].Name == "" && slices.ContainsFunc(definers(a.rule, v), isTerm)
	repeated := isTerm(atom) && slices.Index(atom.Vars, v) < differs
	return (keyed == len(f.Args) || repeated) && f.Column(differs).Kind == egraph.Class && !spelledOut
}

// candidates lists the rows that agree with one bound column, and says which.
func (a *attempt) candidates(t *egraph.Table, atom *match.Atom) ([]egraph.RowID, int) {
	key := len(t.Args)
	if t.Kind != egraph.Constructor || !a.bound[atom.Vars[key]] {
		key = slices.IndexFunc(atom.Vars[:key], func(v match.Var) bool { return a.bound[v] })
	}
	index := a.rowsBy(t, key)
	if key < 0 {
		return index[0], key
	}
	return index[a.values[atom.Vars[key]]], key
}

// rowsBy indexes a table's live rows by a column. With a key of -1, all stand under 0.
func (h *History) rowsBy(t *egraph.Table, key int) map[egraph.Value][]egraph.RowID {
	index := h.indexes[column{t, key}]
	if index == nil {
		index = map[egraph.Value][]egraph.RowID{}
		for r := range t.Live() {
			var value egraph.Value
			if key >= 0 {
				value = h.g.Canonical(t.Column(key), t.Row(r)[key])
			}
			index[value] = append(index[value], r)
		}
		h.indexes[column{t, key}] = index
	}
	return index
}
