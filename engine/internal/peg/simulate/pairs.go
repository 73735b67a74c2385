package simulate

// Both functions together. The pairs in hand always exclude each other and cover every run, so
// those that stand at the same places can be made one.

import (
	"cmp"
	"slices"

	"candler/engine/internal/peg/simulate/logic"
)

// A pair is the runs in which both functions have come to given places.
type pair struct {
	position
	context *logic.Context
	states  [2]state
	alone   int // turns that one function has been made to take without the other, in a row
}

type position struct {
	places [2]place
	laps   [2]int // begun of the scope's loops
}

// A scope is one step of an induction: so many turns of two loops. The second has none if the
// first goes alone. The zero scope is the whole of both functions.
type scope struct {
	loops [2]*loop
	turns [2]int
}

// finished reports whether a function has done all that it may in a scope.
func (p *prover) finished(in scope, at position, s side) bool {
	l := in.loops[s]
	if l == nil {
		return in.loops[first] != nil || at.places[s] == p.programs[s].end
	}
	return !l.holds(at.places[s]) || at.places[s] == l.head && at.laps[s] == in.turns[s]
}

func (in scope) atHead(at position, s side) bool {
	return in.loops[s] != nil && at.places[s] == in.loops[s].head
}

// advance runs some sides of a pair as far as the next loops, and returns the pairs that may come of it.
func (p *prover) advance(from pair, sides ...side) (pairs []pair) {
	var arrivals [2][]arrival
	var guards [2][]*logic.Term
	for s := range arrivals {
		here := arrival{from.places[s], from.context, from.states[s]}
		arrivals[s] = []arrival{here}
		if slices.Contains(sides, side(s)) {
			r := runner{prover: p, program: p.programs[s], side: side(s)}
			arrivals[s] = r.run(here)
		}
		for _, a := range arrivals[s] {
			guards[s] = append(guards[s], p.Added(from.context, a.context))
		}
	}
	for i, a := range arrivals[first] {
		// A way that has the same guard in both functions excludes all the others.
		twin := slices.Index(guards[second], guards[first][i])
		for j, b := range arrivals[second] {
			next := from
			next.places = [2]place{a.place, b.place}
			next.states = [2]state{a.state, b.state}
			switch {
			case j == twin:
				next.context = a.context
			case twin >= 0 || slices.Contains(guards[first], guards[second][j]):
				continue
			default:
				next.context = p.With(a.context, guards[second][j])
				if p.Proves(from.context, p.Not(p.And(guards[first][i], guards[second][j]))) || p.Absurd(next.context) {
					continue
				}
			}
			pairs = append(pairs, next)
		}
	}
	return pairs
}

// add puts a pair in a list, as one with any that stands in the same position.
func (p *prover) add(list []pair, next pair) []pair {
	at := slices.IndexFunc(list, func(other pair) bool { return other.position == next.position })
	if at < 0 {
		return append(list, next)
	}
	earlier := &list[at]
	context, isEarlier := p.Either(earlier.context, next.context)
	earlier.context = context
	earlier.alone = max(earlier.alone, next.alone)
	for s := range earlier.states {
		earlier.states[s] = p.choose(isEarlier, earlier.states[s], next.states[s])
	}
	return list
}

// explore takes pairs on until both functions have finished a scope. It fails if it cannot get past a loop.
func (p *prover) explore(start []pair, in scope) (ends []pair, ok bool) {
	var pending []pair
	queue := func(pairs []pair) {
		for _, next := range pairs {
			if p.finished(in, next.position, first) && p.finished(in, next.position, second) {
				next.laps = [2]int{}
				ends = p.add(ends, next)
			} else {
				pending = p.add(pending, next)
			}
		}
	}
	for queue(start); len(pending) > 0; {
		// The pair that is least far on goes first, so that the others wait where it will join them.
		slices.SortStableFunc(pending, func(a, b pair) int { return p.compare(in, a.position, b.position) })
		now := pending[0]
		pending = pending[1:]
		var lapping []side
		var waiting [2]*loop
		for _, s := range [...]side{first, second} {
			switch {
			case p.finished(in, now.position, s):
			case in.atHead(now.position, s):
				lapping = append(lapping, s)
				now.laps[s]++
			default:
				waiting[s] = p.programs[s].blocks[now.places[s]].loop
			}
		}
		if lapping != nil {
			queue(p.advance(now, lapping...))
			continue
		}
		past, ok := p.pass(now, waiting)
		if !ok {
			return nil, false
		}
		queue(past)
	}
	return ends, true
}

func (p *prover) compare(in scope, a, b position) int {
	progress := func(at position, s side) int {
		laps := at.laps[s]
		if !p.finished(in, at, s) && in.atHead(at, s) {
			laps++
		}
		return laps*len(p.programs[s].blocks) + int(at.places[s])
	}
	return cmp.Compare(progress(a, first)+progress(a, second), progress(b, first)+progress(b, second))
}
