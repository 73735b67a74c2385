// The propositional encoding of "a K-cycle program computes the goals" (Denali
// §6), with units, clusters and the constraints of §7.
//
// The paper's L(i, T) gains a unit, and its B(i, Q) a cluster; its A(i, T) is L
// shifted by the latency and needs no variable. Both are kept per slot: a value
// in a place. A value may fill several slots, so whether to move early, move
// late or compute twice is the solver's choice.

package sched

import (
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/sat"
)

// A place is a register, Memory, Anywhere, or the register that the conditional
// moves of one value work in.
type place int32

func workplace(v ValueID) place { return place(Memory) + 1 + place(v) }

func (p place) isRegister() bool { return p >= 0 && p < place(Memory) }

type slotKey struct {
	value ValueID
	place place
}

type slot struct {
	slotKey
	isInput bool
	// rank orders the instructions of one cycle: those that overwrite nothing
	// come first, then the others by the rank of what they overwrite.
	rank     int
	launches []*launch
	killers  []*launch // the launches that overwrite it
	ready    map[[2]int]sat.Lit
	lost     []sat.Lit // by cycle: overwritten by the end of it
}

// A launch is the paper's L(i, T), on one unit.
type launch struct {
	lit        sat.Lit
	term       *Term
	overwrites *slot
	cycle      int
	unit       ev6.Unit
}

type readKey struct {
	slot                   *slot
	cycle, cluster, keptTo int
}

type encoder struct {
	*model
	sat.Formula
	budget  int
	allowed func(*Term) bool
	truth   sat.Lit
	slots   []*slot
	byKey   map[slotKey]*slot
	byValue [][]*slot
	reads   map[readKey]sat.Lit
}

// encode asks for a schedule of at most budget cycles from the allowed terms.
func encode(m *model, budget int, allowed func(*Term) bool) *encoder {
	e := &encoder{model: m, budget: budget, allowed: allowed,
		byKey: map[slotKey]*slot{}, byValue: make([][]*slot, len(m.Values)), reads: map[readKey]sat.Lit{}}
	e.truth = e.NewVar()
	e.Add(e.truth)
	for v, value := range m.Values {
		for _, home := range value.Homes {
			e.slot(ValueID(v), place(home))
		}
	}
	for _, goal := range m.Goals {
		e.slot(goal.Value, place(goal.Reg))
	}
	for _, v := range m.needed {
		if v == m.tested() || m.placement(v).Value != Fixed {
			e.general(v)
		}
	}
	for i := 0; i < len(e.slots); i++ { // filling a slot adds those of its operands
		e.addLaunches(e.slots[i])
	}
	for _, s := range e.slots {
		e.trackLoss(s)
	}
	for _, s := range e.slots {
		for _, l := range s.launches {
			e.requireOperands(l)
		}
	}
	e.limitUnits()
	e.requireGoals()
	return e
}

func (e *encoder) slot(v ValueID, p place) *slot {
	key := slotKey{v, p}
	if e.byKey[key] == nil {
		s := &slot{slotKey: key, rank: len(e.slots) + 1, ready: map[[2]int]sat.Lit{}}
		s.isInput = p <= place(Memory) && slices.Contains(e.Values[v].Homes, ev6.Reg(p))
		if p == place(Memory) {
			s.rank = 0
		}
		e.slots, e.byKey[key], e.byValue[v] = append(e.slots, s), s, append(e.byValue[v], s)
	}
	return e.byKey[key]
}

// general makes sure that a value can be had without tying up any particular register.
func (e *encoder) general(v ValueID) {
	if e.Values[v].IsMemory {
		e.slot(v, place(Memory))
	} else {
		e.slot(v, place(Anywhere))
	}
}

// occupant is the input that a place holds at the start, or nil.
func (e *encoder) occupant(p place) *slot {
	for _, s := range e.slots {
		if s.isInput && s.place == p && p.isRegister() {
			return s
		}
	}
	return nil
}

func (e *encoder) addLaunches(s *slot) {
	if s.isInput {
		return
	}
	value := e.Values[s.value]
	occupant := e.occupant(s.place)
	for _, t := range value.Terms {
		switch {
		case !e.allowed(t) || t.earliest > e.lastStart(s, t):
		case t.isProjection():
			e.general(t.Args[0].Value)
		case t.form == ev6.Store:
			e.addWindow(s, t, t.earliest, e.slot(t.Args[t.consumed()].Value, s.place))
		case t.form == ev6.ConditionalMove:
			kept, in := t.Args[t.consumed()].Value, s.place
			if in == place(Anywhere) {
				in = workplace(s.value)
				for _, home := range e.Values[kept].Homes {
					if e.isSpare(home) {
						e.addWindow(s, t, t.earliest, e.slot(kept, place(home)))
					}
				}
			}
			e.addWindow(s, t, t.earliest, e.slot(kept, in))
		default:
			e.addWindow(s, t, t.earliest, occupant)
		}
	}
	threatened := slices.ContainsFunc(value.Homes, func(r ev6.Reg) bool {
		return e.isTarget(r) && !slices.Contains(e.Goals, Goal{s.value, r})
	})
	if !value.IsMemory && (s.place != place(Anywhere) || threatened) &&
		(s.place != place(ev6.Result) || e.needsMoveToResult(s.value)) {
		e.addWindow(s, e.moves[s.value], e.earliest[s.value], occupant)
	}
}

// needsMoveToResult is false where a move to the result register can never
// help: the block has no other goal, and every term can write there itself.
func (e *encoder) needsMoveToResult(v ValueID) bool {
	return len(e.needed) > 1 || len(e.Values[v].Homes) > 0 || e.occupant(place(ev6.Result)) != nil ||
		slices.ContainsFunc(e.Values[v].Terms, func(t *Term) bool { return t.isProjection() || t.consumed() >= 0 })
}

// lastStart is the last cycle in which a term is launched.
func (e *encoder) lastStart(s *slot, t *Term) int {
	if e.mayOverrun {
		return e.budget - t.Occupancy()
	}
	return e.budget - t.Latency - e.tail[s.value]
}

// addWindow adds a launch for each cycle and unit in which a term could be of use.
func (e *encoder) addWindow(s *slot, t *Term, earliest int, overwrites *slot) {
	for i, a := range t.Args {
		if a.Value != Fixed && i != t.consumed() {
			e.general(a.Value)
		}
	}
	wish := e.placement(s.value)
	for cycle := earliest; cycle <= e.lastStart(s, t); cycle++ {
		for u := range e.Machine.Units {
			if unit := ev6.Unit(u); t.Units.Has(unit) && (t.form == ev6.Move || wish.Allows(cycle, unit)) {
				l := &launch{e.NewVar(), t, overwrites, cycle, unit}
				s.launches = append(s.launches, l)
				if overwrites != nil {
					overwrites.killers = append(overwrites.killers, l)
				}
			}
		}
	}
}

// trackLoss lets a slot be overwritten once, and notes when.
func (e *encoder) trackLoss(s *slot) {
	if len(s.killers) == 0 {
		return
	}
	for cycle := range e.budget {
		s.lost = append(s.lost, e.NewVar())
		if cycle > 0 {
			e.Implies(s.lost[cycle-1], s.lost[cycle])
		}
	}
	lits := make([]sat.Lit, len(s.killers))
	for i, l := range s.killers {
		lits[i] = l.lit
		e.Implies(l.lit, s.lost[l.cycle])
	}
	e.AtMostOne(lits...)
}

func (e *encoder) delivery(l *launch, cluster int) int {
	return l.cycle + l.term.Latency + e.Machine.Crossing(l.term.Timing, l.unit, cluster)
}

// projections lists the terms by which a slot is filled without an instruction of its own.
func (e *encoder) projections(s *slot) (terms []*Term) {
	for _, t := range e.Values[s.value].Terms {
		if s.place == place(Anywhere) && t.isProjection() && e.byKey[slotKey{t.Args[0].Value, s.place}] != nil {
			terms = append(terms, t)
		}
	}
	return terms
}

// ready is the paper's B: the slot has been filled in time for a cluster to read it in this cycle.
func (e *encoder) ready(s *slot, cycle, cluster int) sat.Lit {
	if s.isInput {
		return e.truth
	}
	if cycle < e.earliest[s.value] {
		return e.truth.Not()
	}
	if lit, ok := s.ready[[2]int{cycle, cluster}]; ok {
		return lit
	}
	ways := []sat.Lit{e.ready(s, cycle-1, cluster)}
	for _, l := range s.launches {
		if e.delivery(l, cluster) == cycle {
			ways = append(ways, l.lit)
		}
	}
	for _, t := range e.projections(s) {
		for _, whole := range e.byValue[t.Args[0].Value] {
			ways = append(ways, e.ready(whole, cycle, cluster))
		}
	}
	lit := e.oneOf(ways)
	s.ready[[2]int{cycle, cluster}] = lit
	return lit
}

// oneOf returns a literal that holds only if one of lits does.
func (e *encoder) oneOf(lits []sat.Lit) sat.Lit {
	lits = slices.DeleteFunc(lits, func(l sat.Lit) bool { return l == e.truth.Not() })
	switch {
	case len(lits) == 0:
		return e.truth.Not()
	case len(lits) == 1:
		return lits[0]
	case slices.Contains(lits, e.truth):
		return e.truth
	}
	lit := e.NewVar()
	e.Implies(lit, lits...)
	return lit
}

// readable says that a slot is ready in a cycle, and not overwritten by the end of cycle keptTo.
func (e *encoder) readable(key readKey) sat.Lit {
	ready := e.ready(key.slot, key.cycle, key.cluster)
	if key.keptTo < 0 || key.slot.lost == nil || ready == e.truth.Not() {
		return ready
	}
	if _, ok := e.reads[key]; !ok {
		e.reads[key] = e.NewVar()
		e.Implies(e.reads[key], ready)
		e.Implies(e.reads[key], key.slot.lost[key.keptTo].Not())
	}
	return e.reads[key]
}

// sources lists the ways for a launch to read argument i.
func (e *encoder) sources(l *launch, i int) (keys []readKey) {
	slots := e.byValue[l.term.Args[i].Value]
	if i == l.term.consumed() {
		slots = []*slot{l.overwrites}
	}
	for _, s := range slots {
		key := readKey{s, l.cycle, e.Machine.Cluster[l.unit], l.cycle - 1}
		if l.overwrites != nil && l.overwrites.rank > s.rank {
			key.keptTo++
		}
		// A producer in the same cycle must come first, which its rank may forbid.
		if !s.place.isRegister() || e.occupant(s.place) == nil {
			key.cycle += l.term.slack(i)
		}
		keys = append(keys, key)
	}
	return keys
}

func (e *encoder) requireOne(when sat.Lit, keys []readKey) {
	var ways []sat.Lit
	for _, key := range keys {
		if lit := e.readable(key); lit == e.truth {
			return
		} else if lit != e.truth.Not() {
			ways = append(ways, lit)
		}
	}
	e.Implies(when, ways...)
}

func (e *encoder) requireOperands(l *launch) {
	for i, a := range l.term.Args {
		if a.Value != Fixed {
			e.requireOne(l.lit, e.sources(l, i))
		}
	}
}

// limitUnits lets each unit start one operation in a cycle.
func (e *encoder) limitUnits() {
	units := len(e.Machine.Units)
	cells := make([][]sat.Lit, e.budget*units)
	for _, s := range e.slots {
		for _, l := range s.launches {
			for half := range l.term.Occupancy() {
				cell := (l.cycle+half)*units + int(l.unit)
				cells[cell] = append(cells[cell], l.lit)
			}
		}
	}
	for _, lits := range cells {
		e.AtMostOne(lits...)
	}
}

// limitInstructions allows at most count instructions.
func (e *encoder) limitInstructions(count int) {
	units := len(e.Machine.Units)
	starts := make([]sat.Lit, e.budget*units)
	for i := range starts {
		starts[i] = e.NewVar()
	}
	for _, s := range e.slots {
		for _, l := range s.launches {
			e.Implies(l.lit, starts[l.cycle*units+int(l.unit)])
		}
	}
	e.AtMost(count, starts...)
}

// atEnd lists the ways for one of the slots to hold its value when the block ends.
func (e *encoder) atEnd(slots ...*slot) (keys []readKey) {
	for _, s := range slots {
		for cluster := range e.Machine.Clusters {
			keys = append(keys, readKey{s, e.budget, cluster, e.budget - 1})
		}
	}
	return keys
}

func (e *encoder) requireGoals() {
	for _, goal := range e.Goals {
		e.requireOne(e.truth, e.atEnd(e.byKey[slotKey{goal.Value, place(goal.Reg)}]))
	}
	if v := e.tested(); v != Fixed {
		e.requireOne(e.truth, e.atEnd(e.byValue[v]...))
	}
	for _, placement := range e.Placements {
		var ways []sat.Lit
		for _, l := range e.computations(placement.Value) {
			ways = append(ways, l.lit)
		}
		e.Add(ways...)
	}
}

// computations lists the launches of a value other than moves.
func (e *encoder) computations(v ValueID) (launches []*launch) {
	for _, s := range e.byValue[v] {
		for _, l := range s.launches {
			if l.term.form != ev6.Move {
				launches = append(launches, l)
			}
		}
	}
	return launches
}
