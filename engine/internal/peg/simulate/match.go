package simulate

// Getting past the loops at which a pair stands. Each way that is tried is sound. They are tried
// from the likeliest, and one is taken if it leaves the two functions in step.

import (
	"slices"

	"candler/engine/internal/peg/simulate/logic"
)

// A strategy peels some turns off each loop, and then matches so many turns of one with so many of the other.
type strategy struct{ peeled, turns [2]int }

const (
	mostUnrolled = 8   // turns of one loop in a turn of the other, besides 16
	mostOpenEnds = 17  // turns of a loop that is followed to its end, if any may be its last
	mostTurns    = 300 // the same, if the number is certain
	mostAlone    = 3
)

var inStep = strategy{turns: [2]int{1, 1}}

// pass takes a pair past the loop at which either function is waiting, or both.
func (p *prover) pass(now pair, waiting [2]*loop) ([]pair, bool) {
	if p.Absurd(now.context) {
		return nil, true
	}
	both := waiting[first] != nil && waiting[second] != nil
	alone := scope{loops: [2]*loop{waiting[first]}, turns: [2]int{1, 0}}
	onlyFirstIdles := p.programs[first].isIdle(waiting[first]) && !p.programs[second].isIdle(waiting[second])
	if onlyFirstIdles && p.spareLoops(waiting) > 0 {
		return p.induct(now, alone, false)
	}
	if both {
		now = p.align(now)
	}
	if p.thorough {
		for s, l := range waiting {
			if past, ok := p.leave(now, side(s), l, 1); ok {
				return past, true
			}
		}
	}
	// An extra loop at the front may do the few turns that are left over from unrolling.
	if p.thorough && both && p.spareLoops(waiting) < 0 && waiting[second].size <= waiting[first].size {
		if past, ok := p.leave(now, second, waiting[second], mostUnrolled); ok {
			return past, true
		}
	}
	if both {
		for _, how := range p.strategies(waiting) {
			if past, ok := p.follow(now, waiting, how); ok {
				p.habits[now.places] = how
				return past, true
			}
		}
	}
	for s := 0; s < len(waiting) && p.thorough; s++ {
		if past, ok := p.leave(now, side(s), waiting[s], mostOpenEnds); ok {
			return past, true
		}
	}
	return p.lastResort(now, waiting, alone)
}

// lastResort is also given the scope in which the first function's loop goes alone.
func (p *prover) lastResort(now pair, waiting [2]*loop, alone scope) ([]pair, bool) {
	if p.thorough && p.Proves(now.context, p.False) {
		return nil, true
	}
	if waiting[first] == nil {
		return nil, false
	}
	if waiting[second] == nil {
		return p.induct(now, alone, false)
	}
	// A loop that the second function has dropped leaves memory and the output alone.
	if p.spareLoops(waiting) > 0 {
		if past, ok := p.induct(now, alone, true); ok {
			return past, true
		}
	}
	if !p.thorough {
		return nil, false
	}
	if cases := p.separate(now); cases != nil {
		before := p.trail
		past, ok := p.pass(cases[0], waiting)
		if ok {
			var more []pair
			more, ok = p.pass(cases[1], waiting)
			if ok {
				return append(past, more...), true
			}
		}
		p.trail = before
	}
	// One function is at an outer loop whose first turn the other has written out.
	for s, l := range waiting {
		if l.height > waiting[1-s].height && now.alone < mostAlone {
			now.alone++
			return p.advance(now, side(s)), true
		}
	}
	if past, ok := p.induct(now, scope{waiting, inStep.turns}, false); ok {
		return past, true
	}
	return p.induct(now, alone, false)
}

// separate parts a pair in which one function has, on some runs, done more than the other.
func (p *prover) separate(now pair) (cases []pair) {
	for s, own := range now.states {
		for _, value := range own {
			if value == nil || value.Test() == nil || slices.Contains(now.states[1-s], value) ||
				now.alone >= mostAlone {
				continue
			}
			for _, holds := range [...]*logic.Term{value.Test(), p.Not(value.Test())} {
				part := now
				part.alone++
				part.context = p.With(now.context, holds)
				part.states[s] = slices.Clone(own)
				for i, x := range own {
					if x != nil && x.Test() == value.Test() {
						part.states[s][i] = p.Simplify(part.context, x)
					}
				}
				cases = append(cases, part)
			}
			return cases
		}
	}
	return nil
}

// spareLoops says how many more loops the first function has than the second, from those at which they wait.
func (p *prover) spareLoops(waiting [2]*loop) int {
	var left [2]int
	for s, l := range waiting {
		if l != nil {
			left[s] = len(p.programs[s].loops) - slices.Index(p.programs[s].loops, l)
		}
	}
	return left[first] - left[second]
}

// likeliest has loops in step, but first guesses that a body about k times as long as the other is k copies of it.
func likeliest(loops [2]*loop) []strategy {
	for s, l := range loops {
		if copies := (2*loops[1-s].size + l.size) / (2 * max(l.size, 1)); copies > 1 && copies <= mostUnrolled {
			unrolled := inStep
			unrolled.turns[s] = copies
			return []strategy{unrolled, inStep}
		}
	}
	return []strategy{inStep}
}

func (p *prover) strategies(loops [2]*loop) []strategy {
	list := likeliest(loops)
	if !p.thorough {
		return list
	}
	for _, peeled := range [][2]int{{1, 0}, {0, 1}} {
		list = append(list, strategy{peeled, inStep.turns})
	}
	for turns := 2; turns <= 2*mostUnrolled; turns++ {
		for _, s := range [...]side{first, second} {
			// The loop that turns less often has the copies of the body, though perhaps one counter.
			if (turns <= mostUnrolled || turns == 2*mostUnrolled) && turns*loops[s].size <= 3*loops[1-s].size {
				how := inStep
				how.turns[s] = turns
				if !slices.Contains(list, how) {
					list = append(list, how)
				}
			}
		}
	}
	// The turns that are left over may come first.
	for _, how := range slices.Clone(list) {
		for s, turns := range how.turns {
			for peeled := 1; peeled < turns && turns <= 4; peeled++ {
				variant := how
				variant.peeled[s] = peeled
				list = append(list, variant)
			}
		}
	}
	for _, peeled := range [][2]int{{2, 0}, {0, 2}} {
		list = append(list, strategy{peeled, inStep.turns})
	}
	if habit, ok := p.habits[[2]place{loops[first].head, loops[second].head}]; ok {
		list = slices.Insert(slices.DeleteFunc(list, func(how strategy) bool { return how == habit }), 0, habit)
	}
	return list
}

func (p *prover) follow(now pair, loops [2]*loop, how strategy) (past []pair, ok bool) {
	before := p.trail
	for s, l := range loops {
		for range how.peeled[s] {
			again, others, inner := p.turn(now, side(s), l)
			if again == nil || inner {
				p.trail = before
				return nil, false
			}
			now = p.align(*again)
			past = append(past, others...)
		}
	}
	rest, ok := p.induct(now, scope{loops, how.turns}, true)
	if !ok {
		p.trail = before
	}
	return append(past, rest...), ok
}

// turn runs one function from the head of a loop. It returns the pair that is at that head again, if
// any, and the others, and says whether one of those has stopped at an inner loop.
func (p *prover) turn(now pair, s side, l *loop) (again *pair, others []pair, inner bool) {
	for _, next := range p.advance(now, s) {
		if next.places[s] == l.head {
			again = &next
			continue
		}
		others = append(others, next)
		inner = inner || l.holds(next.places[s])
	}
	return again, others, inner
}

// leave follows one function out of a loop, if that is certain to take only a few turns.
func (p *prover) leave(now pair, s side, l *loop, openEnds int) (past []pair, ok bool) {
	if l == nil {
		return nil, false
	}
	before := p.trail
	certainTurns := 0
	if openEnds == mostOpenEnds {
		certainTurns = mostTurns
	}
	for openEnds > 0 {
		again, others, inner := p.turn(now, s, l)
		if inner {
			break
		}
		past = append(past, others...)
		if again == nil || p.Proves(again.context, p.False) {
			return past, true
		}
		if others == nil && certainTurns > 0 {
			certainTurns--
		} else {
			openEnds--
		}
		now = *again
	}
	p.trail = before
	return nil, false
}

// align gives each variable of the second function the first's term, where the two are shown to be
// equal. Without it, small differences in how they are written would pile up from loop to loop.
func (p *prover) align(now pair) pair {
	own, other := slices.Clone(now.states[second]), now.states[first]
	for s, value := range own {
		if value == nil || slices.Contains(other, value) {
			continue
		}
		if twin := p.twin(value, slot(s), other); twin != nil && p.Proves(now.context, p.Equal(value, twin)) {
			own[s] = twin
		}
	}
	now.states[second] = own
	return now
}

// twin returns the term of the first function's state that a slot of the second's is likeliest to equal, or nil.
func (p *prover) twin(value *logic.Term, s slot, other state) *logic.Term {
	candidates := other[firstVariable:]
	if s < firstVariable {
		candidates = other[s : s+1]
	}
	for _, candidate := range candidates {
		if candidate != nil && p.AlwaysSeen(p.Equal(value, candidate)) {
			return candidate
		}
	}
	// What holds only on the way here is not seen in trials.
	namesake, named := p.programs[first].slots[p.programs[second].names[s]]
	if s < firstVariable {
		namesake, named = s, true
	}
	if named && p.thorough {
		return other[namesake]
	}
	return nil
}
