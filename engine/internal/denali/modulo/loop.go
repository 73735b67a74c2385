// Package modulo pipelines a counted loop: the part of Denali that its authors designed and did
// not build. It follows modulo scheduling (Rau and Glaeser, 1981; Lam, PLDI 1988).
//
// A *turn* is one run of the source loop's body, and a *round* is as many turns as the loop is
// unrolled. A new round starts every II cycles, the *initiation interval*, long before the last
// has finished. So in the steady state one *pass* through the kernel holds a *stage* of each of
// several rounds:
//
//	cycle     0     II    2·II  3·II
//	round 0   [ s0 ][ s1 ][ s2 ]
//	round 1         [ s0 ][ s1 ][ s2 ]
//	round 2               [ s0 ][ s1 ][ s2 ]
//	          └ prologue ┘ kernel└ epilogue ┘
//
//	loop.go       the problem, and the ways to compute each value of a turn
//	graph.go      one choice of ways, unrolled into a dependence graph
//	choose.go     a local search for a good choice
//	bounds.go     what units and recurrences allow, whatever the choice
//	place.go      a local search for cycles and units, which also polishes the solver's
//	encode.go     ways, cycles and units together, for the SAT solver
//	hints.go      what counting can tell it
//	registers.go  the order within each cycle, and registers
//	emit.go       the short case, the prologue, the kernel and the epilogue
//	plans.go      the search over unrollings, with small formulas
//	search.go     the search for a shorter interval, with the whole formula
package modulo

import (
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
)

// A Loop is one turn after matching. Its code may take any number of turns that its count allows,
// none included: a plain loop follows it, and takes the rest.
type Loop struct {
	Machine *ev6.Machine
	// Values are as for a block, except that loads and stores have no operand for memory.
	// An input that is neither Carried nor a Stepper is the same in every turn.
	Values  []sched.Value
	Stores  []sched.ValueID
	Orders  []Order
	Carried []Carried
	// Steppers starts with the count, which may fall to 0 and no further.
	Steppers []Stepper
	Kept     []ev6.Reg // other registers that hold something which is wanted afterwards

	Unroll     int               // 0 leaves it to the search
	Placements []sched.Placement // for the first turn of a round

	Label, Next string // of the loop's code, and of what follows it
	Allows      func(op string) bool
	Describe    func(sched.ValueID) string
}

// Carried is a variable that each turn hands to the next.
type Carried struct {
	Name        string
	Reg         ev6.Reg
	Input, Next sched.ValueID
}

// A Stepper is a variable that grows by a constant in each turn. The kernel adds to it once a
// pass, and each use makes up the difference in its displacement.
type Stepper struct {
	Name   string
	Reg    ev6.Reg
	Input  sched.ValueID // sched.Fixed if the turn does not use it
	Stride int
}

// An Order keeps a load or a store behind one of so many turns earlier, which may touch the same bytes.
type Order struct {
	First, Then sched.ValueID
	Turns       int
}

// An origin says where an operand comes from.
type origin uint8

const (
	computed  origin = iota // in this turn or an earlier one
	fixed                   // it is written in the instruction
	invariant               // computed before the loop
	stepped                 // a Stepper, as the base of a displacement
)

// A source is an operand.
type source struct {
	origin
	value   sched.ValueID
	back    int // of a computed value: by how many turns it is older than its reader
	stepper int // an index into Steppers
}

// A way is a term whose operands have been traced to their sources.
type way struct {
	*sched.Term
	form    ev6.Form
	sources []source
}

const (
	movedArg = 1 // of a conditional move: read by its second half
	keptArg  = 2 // of a conditional move: overwritten by its result
)

// slack is how many cycles after the instruction starts operand i may become ready.
func (w *way) slack(i int) int {
	if w.Split && i == movedArg {
		return 1
	}
	return 0
}

// overwritten returns the operand whose register the result takes, if there is one.
func (w *way) overwritten() (source, bool) {
	if w.form != ev6.ConditionalMove {
		return source{}, false
	}
	return w.sources[keptArg], true
}

// A turn is a Loop with its ways. It adds values of its own, which are all copies of the Loop's.
type turn struct {
	*Loop
	ways      [][]*way        // by value
	original  []sched.ValueID // by value: the one that it is a copy of, or itself
	optional  []bool          // by value: a cleverer code generator might do without this copy
	invariant []bool          // by value of the Loop
	roots     []sched.ValueID // what every turn must compute
	// holders lists, for a value, the Carried that holds it after 1 turn, after 2, and so on.
	holders map[sched.ValueID][]int
	held    []source // by Carried: the value that it holds when a turn starts
	// earliest is, by value, the first cycle of its turn in which it could be ready.
	earliest []int

	stepperValues map[int]sched.ValueID
}

const never = 1 << 28

func newTurn(l *Loop) (*turn, error) {
	t := &turn{Loop: l, holders: map[sched.ValueID][]int{}, stepperValues: map[int]sched.ValueID{}}
	for v := range l.Values {
		t.addValue(sched.ValueID(v), false)
	}
	t.findInvariants()
	for _, v := range t.traceCarried() {
		move := t.move(t.original[v])
		t.ways[v] = []*way{move}
	}
	for v, value := range l.Values {
		if len(value.Homes) == 0 && !t.invariant[v] {
			t.addWays(sched.ValueID(v))
		}
	}
	t.roots = append(t.roots, l.Stores...)
	for _, p := range l.Placements {
		t.roots = append(t.roots, p.Value)
	}
	t.findEarliest()
	for _, v := range t.roots {
		if t.earliest[v] == never {
			return nil, &sched.Uncomputable{Value: t.culprit(v)}
		}
	}
	return t, nil
}

func (t *turn) addValue(original sched.ValueID, optional bool) sched.ValueID {
	t.ways = append(t.ways, nil)
	t.original = append(t.original, original)
	t.optional = append(t.optional, optional)
	return sched.ValueID(len(t.ways) - 1)
}

func (t *turn) stepperOf(v sched.ValueID) int {
	return slices.IndexFunc(t.Steppers, func(s Stepper) bool { return s.Input == v })
}

func (t *turn) carriedOf(v sched.ValueID) int {
	return slices.IndexFunc(t.Carried, func(c Carried) bool { return c.Input == v })
}

// findInvariants marks what can be computed before the loop. The axioms may have made such a
// value where the program had none, as the reciprocal of a divisor is.
func (t *turn) findInvariants() {
	t.invariant = make([]bool, len(t.Values))
	for v, value := range t.Values {
		id := sched.ValueID(v)
		t.invariant[v] = len(value.Homes) > 0 && t.stepperOf(id) < 0 && t.carriedOf(id) < 0
	}
	for changed := true; changed; {
		changed = false
		for v, value := range slices.Backward(t.Values) {
			if !t.invariant[v] && len(value.Homes) == 0 && slices.ContainsFunc(value.Terms, t.isInvariant) {
				t.invariant[v] = true
				changed = true
			}
		}
	}
}

func (t *turn) isInvariant(term *sched.Term) bool {
	varies := func(a sched.Arg) bool { return a.Value != sched.Fixed && !t.invariant[a.Value] }
	return ev6.Width(term.Op) == 0 && !slices.ContainsFunc(term.Args, varies)
}

// traceCarried finds the instruction behind each carried variable. One that only takes over
// another's value, as in a delay line, needs none: its readers reach a turn further back. It
// returns the copies that it had to add.
func (t *turn) traceCarried() (copies []sched.ValueID) {
	t.held = make([]source, len(t.Carried))
	hold := func(c int, v sched.ValueID) {
		t.holders[v] = append(t.holders[v], c)
		t.held[c] = source{value: v, back: len(t.holders[v])}
		if len(t.holders[v]) == 1 {
			t.roots = append(t.roots, v)
		}
	}
	isTraced := func(c int) bool { return t.held[c].back > 0 }
	for {
		stuck, progress := -1, false
		for c, carried := range t.Carried {
			next := carried.Next
			before := t.carriedOf(next)
			switch {
			case isTraced(c):
			case len(t.Values[next].Homes) == 0 && !t.invariant[next] && t.holders[next] == nil:
				hold(c, next)
				progress = true
			case before >= 0 && isTraced(before) && t.held[before].back == len(t.holders[t.held[before].value]):
				hold(c, t.held[before].value)
				progress = true
			case stuck < 0:
				stuck = c
			}
		}
		if stuck < 0 {
			return copies
		}
		if !progress { // it shares its next value, or is in a ring of swaps
			v := t.addValue(t.Carried[stuck].Next, true)
			copies = append(copies, v)
			hold(stuck, v)
		}
	}
}

// trace finds the source of a value that is wanted in a register.
func (t *turn) trace(v sched.ValueID) source {
	switch {
	case v == sched.Fixed:
		return source{origin: fixed, value: v}
	case t.invariant[v]:
		return source{origin: invariant, value: v}
	case t.stepperOf(v) >= 0:
		return source{value: t.stepperValue(t.stepperOf(v))}
	case t.carriedOf(v) >= 0:
		return t.held[t.carriedOf(v)]
	}
	return source{value: v}
}

// stepperValue is this turn's value of a stepper, which its register does not hold.
func (t *turn) stepperValue(stepper int) sched.ValueID {
	if _, ok := t.stepperValues[stepper]; !ok {
		input := t.Steppers[stepper].Input
		v := t.addValue(input, true)
		t.stepperValues[stepper] = v
		t.ways[v] = []*way{t.newWay(t.ownTerm("lda", sched.Arg{Value: input}, literal(0)))}
	}
	return t.stepperValues[stepper]
}

func literal(n int16) sched.Arg { return sched.Arg{Value: sched.Fixed, Operand: ev6.Literal(n)} }

func (t *turn) ownTerm(op string, args ...sched.Arg) *sched.Term {
	timing, _ := t.Machine.Timing(op)
	return &sched.Term{Op: op, Node: snapshot.NoNode, Args: args, Timing: timing}
}

func (t *turn) move(v sched.ValueID) *way { return t.newWay(t.ownTerm("mov", sched.Arg{Value: v})) }

func (t *turn) newWay(term *sched.Term) *way {
	w := &way{Term: term, form: ev6.FormOf(term.Op)}
	for i, arg := range term.Args {
		isBase := i == 0 && (term.Op == "lda" || ev6.Width(term.Op) > 0)
		if isBase && arg.Value != sched.Fixed && t.stepperOf(arg.Value) >= 0 {
			w.sources = append(w.sources, source{origin: stepped, value: arg.Value, stepper: t.stepperOf(arg.Value)})
		} else {
			w.sources = append(w.sources, t.trace(arg.Value))
		}
	}
	return w
}

// addWays lists the ways to compute a value, leaving out instructions with two results.
func (t *turn) addWays(v sched.ValueID) {
	copies := map[sched.ValueID]sched.ValueID{}
	for _, term := range t.Values[v].Terms {
		if term.Op == "" || ev6.Tuples[term.Op] != nil {
			continue
		}
		w := t.newWay(t.displaced(term))
		kept, overwrites := w.overwritten()
		// An operand may be overwritten only once no variable holds it any longer.
		if !overwrites || kept.origin == computed && kept.back == len(t.holders[kept.value]) {
			t.offer(v, w)
		}
		if overwrites {
			original := term.Args[keptArg].Value
			if _, ok := copies[original]; !ok {
				move := t.move(original)
				copies[original] = t.addValue(original, false)
				t.ways[copies[original]] = []*way{move}
			}
			onCopy := &way{term, w.form, slices.Clone(w.sources)}
			onCopy.sources[keptArg] = source{value: copies[original]}
			t.offer(v, onCopy)
		}
	}
}

// displaced turns the sum of a stepper and a literal into an lda, which can read the stepper's register.
func (t *turn) displaced(term *sched.Term) *sched.Term {
	if term.Op != "addq" || term.Args[0].Value == sched.Fixed || t.stepperOf(term.Args[0].Value) < 0 ||
		term.Args[1].Value != sched.Fixed || term.Args[1].Operand.IsReg() {
		return term
	}
	lda := t.ownTerm("lda", term.Args...)
	lda.Node = term.Node
	return lda
}

// offer adds a way, unless it needs its own result or another can always stand in for it.
func (t *turn) offer(v sched.ValueID, w *way) {
	if slices.Contains(w.sources, source{value: v}) {
		return
	}
	if len(t.Placements) == 0 { // a placement may need the worse way's unit
		if slices.ContainsFunc(t.ways[v], func(other *way) bool { return other.dominates(w) }) {
			return
		}
		t.ways[v] = slices.DeleteFunc(t.ways[v], w.dominates)
	}
	t.ways[v] = append(t.ways[v], w)
}

func (w *way) dominates(other *way) bool {
	if other.Units&^w.Units != 0 || w.Latency > other.Latency || other.Broadcast && !w.Broadcast {
		return false
	}
	if w.form == ev6.ConditionalMove || other.form == ev6.ConditionalMove {
		return w.form == other.form && slices.Equal(w.sources, other.sources)
	}
	return !slices.ContainsFunc(w.sources, func(s source) bool {
		return s.origin != fixed && !slices.Contains(other.sources, s)
	})
}

// inTurn reports whether an operand is computed in the same turn as its reader.
func (s source) inTurn() bool { return s.origin == computed && s.back == 0 }

// start is the first cycle of its turn in which a way could start.
func (t *turn) start(w *way) (cycle int) {
	for i, s := range w.sources {
		if s.inTurn() {
			if t.earliest[s.value] == never {
				return never
			}
			cycle = max(cycle, t.earliest[s.value]-w.slack(i))
		}
	}
	return cycle
}

// findEarliest also drops the ways whose operands cannot be computed.
func (t *turn) findEarliest() {
	t.earliest = slices.Repeat([]int{never}, len(t.ways))
	for changed := true; changed; {
		changed = false
		for v, ways := range slices.Backward(t.ways) {
			for _, w := range ways {
				if ready := t.start(w) + w.Latency; ready < t.earliest[v] {
					t.earliest[v] = ready
					changed = true
				}
			}
		}
	}
	for v := range t.ways {
		if t.earliest[v] != never {
			t.ways[v] = slices.DeleteFunc(t.ways[v], func(w *way) bool { return t.start(w) == never })
		}
	}
}

// culprit descends from a value that cannot be computed to one that has no way at all, if there is one.
func (t *turn) culprit(from sched.ValueID) sched.ValueID {
	for queue, at := []sched.ValueID{from}, 0; at < len(queue); at++ {
		if len(t.ways[queue[at]]) == 0 {
			return t.original[queue[at]]
		}
		for _, w := range t.ways[queue[at]] {
			for _, s := range w.sources {
				if s.inTurn() && t.earliest[s.value] == never && !slices.Contains(queue, s.value) {
					queue = append(queue, s.value)
				}
			}
		}
	}
	return t.original[from]
}
