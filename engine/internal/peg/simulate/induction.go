package simulate

// Induction over two loops. Each variable that they change becomes a symbol. Of many guesses about
// those symbols, the invariant is what holds on entry and, if all of it is assumed, again after one
// step: a guess that fails is dropped and the step is run again, as in Flanagan and Leino's Houdini.

import (
	"slices"

	"candler/engine/internal/peg/simulate/logic"
)

// A variable is a slot that a loop changes.
type variable struct {
	side   side
	slot   slot
	symbol *logic.Term // its value at the head
	entry  *logic.Term
	step   *logic.Term // what one step of the induction seems to add to it, or nil

	accumulates bool   // a turn adds to it something that varies, and does not depend on it
	extension   string // the sign extension that a turn ends by applying to it, or ""
}

// A guess is a condition on the variables' symbols.
type guess struct {
	condition *logic.Term
	// ties lists the variables that it determines from the other function's, or from none.
	ties []*variable
}

type induction struct {
	*prover
	scope
	entry     pair
	variables []*variable
	// clock counts the steps, and is older than the other symbols. newest is the last of those.
	clock, newest *logic.Term
	guesses       []guess
}

// induct returns the pairs that leave two loops. If strict, it fails unless the invariant ties
// everything that the second loop changes to the first, and memory and the output of both.
func (p *prover) induct(entry pair, in scope, strict bool) (exits []pair, ok bool) {
	before := p.trail
	n := &induction{prover: p, scope: in, entry: entry}
	exits, ok = n.run(strict)
	if !ok {
		p.trail = before
		return nil, false
	}
	for i := range exits {
		exits[i].laps = entry.laps
		exits[i].alone = 0
	}
	p.matches = append(slices.Clip(p.matches), n.match())
	return exits, true
}

func (n *induction) run(strict bool) ([]pair, bool) {
	head := n.generalise()
	n.guess(head)
	n.keepHolding(n.entry, n.False)
	n.lookAhead(n.entry)
	before := n.trail
	for !strict || n.tiesAll() {
		n.trail = before
		ends, ok := n.explore([]pair{n.assume(head)}, n.scope)
		if !ok {
			break
		}
		back := slices.IndexFunc(ends, n.isBack)
		if back >= 0 {
			if !n.keepHolding(ends[back], n.Add(n.clock, n.True)) {
				continue
			}
			n.lookAhead(ends[back])
			ends = slices.Delete(ends, back, back+1)
		}
		return n.catchUp(ends)
	}
	return nil, false
}

// generalise returns the entry with a new symbol for each variable.
func (n *induction) generalise() pair {
	head := n.entry
	head.laps = [2]int{}
	n.clock = n.Symbol("steps")
	n.newest = n.clock
	for s, l := range n.loops {
		if l == nil {
			continue
		}
		head.states[s] = slices.Clone(head.states[s])
		program := n.programs[s]
		for _, changed := range l.changes {
			if entry := head.states[s][changed]; entry != nil {
				n.newest = n.Symbol(program.Name + "." + program.names[changed])
				head.states[s][changed] = n.newest
				n.variables = append(n.variables,
					&variable{side: side(s), slot: changed, symbol: n.newest, entry: entry})
			}
		}
	}
	return head
}

// valuesAt returns a function that puts in the values that the symbols have in a pair.
func (n *induction) valuesAt(at pair, steps *logic.Term) func(*logic.Term) *logic.Term {
	values := map[*logic.Term]*logic.Term{n.clock: steps}
	for _, v := range n.variables {
		values[v.symbol] = at.states[v.side][v.slot]
	}
	return n.Substitution(n.clock, values)
}

// keepHolding drops the guesses that are not proved of a pair, and reports whether all were.
func (n *induction) keepHolding(at pair, steps *logic.Term) bool {
	there := n.valuesAt(at, steps)
	guessed := len(n.guesses)
	n.guesses = slices.DeleteFunc(n.guesses, func(g guess) bool {
		goal := there(g.condition)
		// Nothing can be proved without memory and the output.
		if slices.ContainsFunc(g.ties, func(v *variable) bool { return v.slot < firstVariable }) && len(g.ties) > 1 {
			return !n.Proves(at.context, goal)
		}
		return !n.thorough && !n.OftenSeen(goal) || !n.ProvesSoon(at.context, goal)
	})
	return len(n.guesses) == guessed
}

// assume returns the head under the guesses, in which equal variables have one term.
func (n *induction) assume(head pair) pair {
	for _, g := range n.guesses {
		head.context = n.With(head.context, g.condition)
	}
	for s := range head.states {
		head.states[s] = slices.Clone(head.states[s])
	}
	for _, v := range n.variables {
		head.states[v.side][v.slot] = n.Simplify(head.context, v.symbol)
	}
	return head
}

func (n *induction) isBack(end pair) bool {
	return n.atHead(end.position, first) && (n.loops[second] == nil || n.atHead(end.position, second))
}

func (n *induction) tiesAll() bool {
	return !slices.ContainsFunc(n.variables, func(v *variable) bool {
		tied := slices.ContainsFunc(n.guesses, func(g guess) bool { return slices.Contains(g.ties, v) })
		return !tied && (v.side == second || v.slot < firstVariable)
	})
}

// catchUp follows a function out of its loop where the other has already left, as when one tests at
// the top and the other at the bottom. If it may go on turning, the loops are not in step.
func (n *induction) catchUp(ends []pair) (exits []pair, ok bool) {
	for _, end := range ends {
		past := []pair{end}
		for s, l := range n.loops {
			if !n.atHead(end.position, side(s)) {
				continue
			}
			past, ok = n.leave(end, side(s), l, max(n.turns[first], n.turns[second]))
			if !ok {
				return nil, false
			}
		}
		exits = append(exits, past...)
	}
	return exits, true
}

// match describes the induction, without the guesses that follow from earlier ones.
func (n *induction) match() Match {
	m := Match{Turns: n.turns}
	for s, l := range n.loops {
		if l != nil {
			m.Loops[s] = l.Loop
		}
	}
	context := n.entry.context
	for _, g := range n.guesses {
		if n.Simplify(context, g.condition) != n.True {
			m.Invariant = append(m.Invariant, n.Text(g.condition))
		}
		context = n.With(context, g.condition)
	}
	return m
}
