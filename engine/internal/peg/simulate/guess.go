package simulate

// Guesses at an invariant, from a rough run of one turn of each loop.

import (
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/simulate/logic"
)

const (
	mostTestsGuessed = 12 // of each loop
	mostPartners     = 6  // whose first values are compared with one variable's by the solver
)

// A sketch is what a turn of a loop computes and tests.
type sketch struct {
	head          place
	tests, values []*logic.Term
}

// passes reports whether a rough run goes on into a loop, of which it then knows only what it changes.
func (k *sketch) passes(r *runner, l *loop, from place, a *arrival) bool {
	if k == nil || from >= l.head || !r.blocks[k.head].loop.holds(l.head) {
		return false
	}
	for _, changed := range l.changes {
		if a.state[changed] != nil {
			a.state[changed] = r.Symbol(r.names[changed])
		}
	}
	return true
}

func (n *induction) guess(head pair) {
	var sketches []*sketch
	for s, l := range n.loops {
		if l != nil {
			sketches = append(sketches, n.sketch(head, side(s)))
		}
	}
	n.guessEquations()
	if !n.thorough {
		return
	}
	for _, k := range sketches {
		n.guessDefinitions(k)
	}
	n.guessSteps()
	n.guessTotals()
	for _, k := range sketches {
		n.guessTests(k)
	}
	for _, v := range n.variables {
		if v.extension != "" {
			n.propose(n.Equal(n.Machine(v.extension, v.symbol), v.symbol))
		}
		for _, r := range n.Readings() {
			if v.slot >= firstVariable {
				n.propose(n.Not(n.Less(r, v.symbol, v.entry)))
				n.propose(n.Not(n.Less(r, v.entry, v.symbol)))
			}
		}
	}
}

// sketch also finds the steps and the intervals of one loop's variables.
func (n *induction) sketch(head pair, s side) *sketch {
	k := &sketch{head: head.places[s]}
	r := runner{prover: n.prover, program: n.programs[s], side: s, sketch: k}
	for _, a := range r.run(arrival{k.head, head.context, head.states[s]}) {
		for _, v := range n.variables {
			if a.place != k.head || v.side != s || v.slot < firstVariable {
				continue
			}
			// The run began from any values at all, so what it ends with covers every turn.
			n.Confine(v.symbol, v.entry, a.state[v.slot])
			var next *logic.Term
			v.extension, next = a.state[v.slot].Extension()
			step := n.Sub(next, v.symbol)
			if step.Since(n.clock) {
				v.accumulates = !step.Holds(v.symbol)
			} else {
				v.step = n.Mul(step, n.Int(int64(n.turns[s])))
			}
		}
	}
	return k
}

func (n *induction) propose(condition *logic.Term, ties ...*variable) {
	if condition.Constant() != nil {
		return
	}
	at := slices.IndexFunc(n.guesses, func(g guess) bool { return g.condition == condition })
	if at < 0 {
		n.guesses = append(n.guesses, guess{condition, ties})
	} else {
		n.guesses[at].ties = append(n.guesses[at].ties, ties...)
	}
}

// relate proposes that w is some function of v.
func (n *induction) relate(w, v *variable, value *logic.Term) {
	if v.side == w.side {
		n.propose(n.Equal(w.symbol, value))
	} else {
		n.propose(n.Equal(w.symbol, value), v, w)
	}
}

// guessEquations proposes that a variable keeps its value, or its distance from another.
func (n *induction) guessEquations() {
	for i, w := range n.variables {
		if w.step == nil || w.step == n.False {
			n.propose(n.Equal(w.symbol, w.entry), w)
		}
		partners := 0
		for _, v := range n.variables[:i] {
			sameSort := v.slot == w.slot || min(v.slot, w.slot) >= firstVariable
			stepsKnown := v.step != nil && w.step != nil
			distance := n.Sub(w.entry, v.entry)
			switch {
			case !sameSort || stepsKnown && v.step != w.step:
			case distance == n.False || stepsKnown || distance.Constant() != nil && n.thorough:
				n.relate(w, v, n.Add(v.symbol, distance))
			case v.side != w.side && partners < mostPartners && !n.startsLikeAnother(w) &&
				(n.thorough || w.slot < firstVariable || n.AlwaysSeen(n.IsZero(distance))):
				partners++
				n.relate(w, v, v.symbol)
			}
		}
	}
}

func (n *induction) startsLikeAnother(w *variable) bool {
	return w.entry.Constant() == nil &&
		slices.ContainsFunc(n.variables, func(v *variable) bool { return v.side != w.side && v.entry == w.entry })
}

// guessSteps proposes that a counter is a linear function of the clock, or of another counter. A clock of
// words would wrap, and hide that a counter does not; so of words it proposes that the low bits stay.
func (n *induction) guessSteps() {
	for _, w := range n.variables {
		if w.step == nil {
			continue
		}
		if n.Kind == imp.Integers {
			n.propose(n.Equal(w.symbol, n.Add(w.entry, n.Mul(w.step, n.clock))), w)
			n.propose(n.Not(n.Less(logic.Plain, n.clock, n.False)))
			continue
		}
		if stride := w.step.Constant(); stride != nil && stride.TrailingZeroBits() > 0 {
			lowBits := n.Int(1<<min(stride.TrailingZeroBits(), 32) - 1)
			n.propose(n.IsZero(n.Apply(imp.And, n.Sub(w.symbol, w.entry), lowBits)))
		}
		for _, v := range n.variables {
			if v == w || v.step == nil || v.step.Constant() == nil {
				continue
			}
			if ratio := n.Over(w.step, v.step.Constant()); ratio != nil {
				n.relate(w, v, n.Add(w.entry, n.Mul(ratio, n.Sub(v.symbol, v.entry))))
			}
		}
	}
}

// guessTotals proposes that one function's sum is split over all the sums of the other.
func (n *induction) guessTotals() {
	for _, v := range n.variables {
		total := v.entry
		ties := []*variable{v}
		for _, w := range n.variables {
			if w.side != v.side && w.accumulates {
				total = n.Add(total, n.Sub(w.symbol, w.entry))
				ties = append(ties, w)
			}
		}
		if v.accumulates && len(ties) > 1 {
			n.propose(n.Equal(v.symbol, total), ties...)
		}
	}
}

// ofHead reports whether a term is made of the variables, and of nothing that comes later.
func (n *induction) ofHead(x *logic.Term) bool { return x.Since(n.clock) && x.Until(n.newest) }

// guessDefinitions proposes that a variable holds what a turn would otherwise begin by computing.
func (n *induction) guessDefinitions(k *sketch) {
	const mostValues = 200
	onEntry := n.valuesAt(n.entry, n.False)
	for _, value := range k.values[:min(len(k.values), mostValues)] {
		if !n.ofHead(value) {
			continue
		}
		for _, w := range n.variables {
			isVariable := slices.ContainsFunc(n.variables, func(v *variable) bool { return v.symbol == value })
			if !isVariable && w.slot >= firstVariable && onEntry(value) == w.entry && !value.Holds(w.symbol) {
				n.propose(n.Equal(w.symbol, value), w)
			}
		}
	}
}

// guessTests proposes that a test of the loop always comes out one way, or nearly so.
func (n *induction) guessTests(k *sketch) {
	tests := slices.DeleteFunc(k.tests, func(test *logic.Term) bool { return !n.ofHead(test) })
	for _, test := range tests[:min(len(tests), mostTestsGuessed)] {
		for _, condition := range n.Neighbours(test) {
			if n.ofHead(condition) {
				n.propose(condition)
			}
		}
	}
}
