// Package sched is the second half of Denali (Joshi, Nelson and Randall, PLDI
// 2002, §6 and §7): given every way to compute the goals of one block, it
// chooses instructions, cycles, units and registers.
//
// A list scheduler and a local search give a first schedule; a SAT solver then
// tries ever smaller cycle budgets. Registers are renamed by the processor, so
// only three things overwrite a value that others may still need: a conditional
// move, a store, and a result that must land in a register which held an input.
package sched

import (
	"math"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
)

// A ValueID is an index into Problem.Values.
type ValueID int32

// Fixed is the ValueID of an operand that needs no computing: a literal or the zero register.
const Fixed ValueID = -1

// Two places that are not registers.
const (
	Memory   ev6.Reg = 32 // the home of every state of memory
	Anywhere ev6.Reg = -1
)

// never is the time of what cannot be computed.
const never = math.MaxInt32 / 2

// A Value is an e-class, as far as one block can compute it.
type Value struct {
	Class snapshot.ClassID
	Homes []ev6.Reg // where it is when the block starts, if it is an input
	Terms []*Term   // the ways to compute it
	// Stores counts the block's stores that lie behind a state of memory.
	Stores int
	// LoadedAfter is the Stores of the state that the program loads it from, if it does.
	LoadedAfter int
	IsMemory    bool
}

// An Arg is an operand: a value, or if that is Fixed, a literal or the zero register.
type Arg struct {
	Value   ValueID
	Operand ev6.Operand
}

// A Term is one of Denali's machine terms. Its arguments are those of its
// ev6.Form, followed by the kept value for a conditional move, and by the state
// of memory for a load or a store. A projection has no Op: it is result Part of
// its one argument, and costs nothing.
type Term struct {
	Op   string
	Node snapshot.NodeID
	Args []Arg
	Part int
	ev6.Timing

	value    ValueID
	form     ev6.Form
	earliest int // the first cycle in which it could start
}

func (t *Term) isProjection() bool { return t.Op == "" }

// consumed is the index of the argument that the term overwrites, or -1.
func (t *Term) consumed() int {
	if t.form == ev6.ConditionalMove || t.form == ev6.Store {
		return len(t.Args) - 1
	}
	return -1
}

// slack is how many cycles after the term starts argument i may become ready.
// The second half of a conditional move reads what is moved, and two stores
// may share a cycle.
func (t *Term) slack(i int) int {
	if t.Split && i == 1 || t.form == ev6.Store && i == t.consumed() {
		return 1
	}
	return 0
}

// A Goal is a value that must be in a register, or in Memory, when the block ends.
type Goal struct {
	Value ValueID
	Reg   ev6.Reg
}

// An Exit is an instruction that ends a block. Only a branch tests a value.
type Exit struct {
	Op     string
	Tested Arg
	Target string
	Node   snapshot.NodeID
}

// A Placement requires a value to be computed in a cycle, on a unit, or both. Negative means any.
type Placement struct {
	Value ValueID
	Cycle int
	Unit  ev6.Unit
}

// Allows reports whether a place obeys the placement.
func (pl Placement) Allows(cycle int, unit ev6.Unit) bool {
	return (pl.Cycle < 0 || pl.Cycle == cycle) && (pl.Unit < 0 || pl.Unit == unit)
}

// A Problem is one guarded multi-assignment after matching.
type Problem struct {
	Machine    *ev6.Machine
	Values     []Value
	Goals      []Goal // every register that is live at the end, changed or not
	Exits      []Exit // equivalent ways to end the block; none if it falls through
	Placements []Placement
	Describe   func(ValueID) string // for messages
}

// Keep asks that a register whose contents the block has no use for be left as it is.
func (p *Problem) Keep(reg ev6.Reg) {
	holder := slices.IndexFunc(p.Values, func(v Value) bool { return slices.Contains(v.Homes, reg) })
	if holder < 0 {
		holder = len(p.Values)
		p.Values = append(p.Values, Value{Class: snapshot.NoClass, Homes: []ev6.Reg{reg}})
	}
	p.Goals = append(p.Goals, Goal{ValueID(holder), reg})
}

// A model is a Problem without its useless terms, and with what can be known before any search.
type model struct {
	Problem
	earliest []int     // by value: when it could first be ready
	tail     []int     // by value: the fewest cycles from then to the end of the block
	moves    []*Term   // by value: the instruction that copies it
	safe     []*Term   // by value: choices that are sure to fit together
	exit     *Exit     // the one that can go first
	needed   []ValueID // the goals, the tested value, and what is placed
	// mayOverrun encodes even the launches that would finish after the budget, and so be of no use.
	mayOverrun bool
}

func newModel(p Problem) (*model, error) {
	m := &model{Problem: p}
	m.Values = slices.Clone(p.Values)
	move, _ := p.Machine.Timing("mov")
	for v := range m.Values {
		value := &m.Values[v]
		terms := value.Terms
		value.Terms = nil
		for _, t := range terms {
			if len(value.Homes) == 0 && !slices.ContainsFunc(t.Args,
				func(a Arg) bool { return a.Value == ValueID(v) }) {
				own := *t
				own.value, own.form = ValueID(v), ev6.FormOf(t.Op)
				value.Terms = append(value.Terms, &own)
			}
		}
		m.moves = append(m.moves, &Term{Op: "mov", Node: snapshot.NoNode, Args: []Arg{{Value: ValueID(v)}},
			Timing: move, value: ValueID(v), form: ev6.Move})
	}
	m.chooseSafely()
	m.findEarliest()
	m.chooseExit()
	for _, goal := range m.Goals {
		m.needed = append(m.needed, goal.Value)
	}
	if m.tested() != Fixed {
		m.needed = append(m.needed, m.tested())
	}
	for _, placement := range m.Placements {
		m.needed = append(m.needed, placement.Value)
	}
	for _, v := range m.needed {
		if m.earliest[v] == never {
			return nil, &Uncomputable{culprit(p, m.earliest, v)}
		}
	}
	if len(m.Placements) == 0 { // a placement may need the slower term's unit
		m.dropDominated()
	}
	m.findTails()
	return m, nil
}

// chooseExit takes the branch that can go soonest, and among those, one that tests a goal, which costs nothing more.
func (m *model) chooseExit() {
	cost := func(exit Exit) int {
		if slices.ContainsFunc(m.Goals, func(g Goal) bool { return g.Value == exit.Tested.Value }) {
			return 2 * m.readyAt(exit.Tested)
		}
		return 2*m.readyAt(exit.Tested) + 1
	}
	for i, exit := range m.Exits {
		if m.exit == nil || cost(exit) < cost(*m.exit) {
			m.exit = &m.Exits[i]
		}
	}
}

func (m *model) tested() ValueID {
	if m.exit == nil {
		return Fixed
	}
	return m.exit.Tested.Value
}

func (m *model) readyAt(a Arg) int {
	if a.Value == Fixed {
		return 0
	}
	return m.earliest[a.Value]
}

func (m *model) startOf(t *Term) (cycle int) {
	for i, a := range t.Args {
		if m.readyAt(a) == never {
			return never
		}
		cycle = max(cycle, m.readyAt(a)-t.slack(i))
	}
	return cycle
}

func (m *model) resetEarliest() {
	m.earliest = make([]int, len(m.Values))
	for v, value := range m.Values {
		if len(value.Homes) == 0 {
			m.earliest[v] = never
		}
	}
}

// memoryStores is the number of stores behind the memory that t uses, or -1.
func (m *model) memoryStores(t *Term) int {
	if t.form != ev6.Load && t.form != ev6.Store {
		return -1
	}
	return m.Values[t.Args[len(t.Args)-1].Value].Stores
}

// chooseSafely walks through the states of memory in order, and gives each
// value its fastest term in the first state that can compute it. So no chosen
// load needs a state that its own address has outlived.
func (m *model) chooseSafely() {
	m.resetEarliest()
	m.safe = make([]*Term, len(m.Values))
	states := 1
	for _, value := range m.Values {
		states = max(states, value.Stores+1)
	}
	chosenIn := make([]int, len(m.Values))
	for state := range states {
		for changed := true; changed; {
			changed = false
			for v := len(m.Values) - 1; v >= 0; v-- {
				if m.safe[v] != nil && chosenIn[v] < state {
					continue
				}
				for _, t := range m.Values[v].Terms {
					if stores := m.memoryStores(t); stores >= 0 && stores != state {
						continue
					}
					if done := m.startOf(t) + t.Latency; done < m.earliest[v] {
						m.earliest[v], m.safe[v], chosenIn[v], changed = done, t, state, true
					}
				}
			}
		}
	}
}

// findEarliest lowers the times of chooseSafely to true lower bounds, and drops what cannot be computed.
func (m *model) findEarliest() {
	for changed := true; changed; {
		changed = false
		for v := len(m.Values) - 1; v >= 0; v-- {
			for _, t := range m.Values[v].Terms {
				t.earliest = m.startOf(t)
				if done := t.earliest + t.Latency; m.safe[v] != nil && done < m.earliest[v] {
					m.earliest[v], changed = done, true
				}
			}
		}
	}
	for v := range m.Values {
		m.Values[v].Terms = slices.DeleteFunc(m.Values[v].Terms,
			func(t *Term) bool { return t.earliest == never || m.safe[v] == nil })
	}
}

func (m *model) dropDominated() {
	for v := range m.Values {
		kept := undominated(m.Values[v].Terms)
		m.Values[v].Terms = kept
		replacesSafe := func(k *Term) bool { return m.safe[v] != nil && dominates(k, m.safe[v]) }
		if i := slices.IndexFunc(kept, replacesSafe); i >= 0 {
			m.safe[v] = kept[i]
		}
	}
}

// A valueSet holds the values that a term reads, in rising order and then Fixed.
type valueSet [maxArgs]ValueID

// valuesOf takes the operands whose bits are set in chosen.
func valuesOf(t *Term, chosen int) valueSet {
	values := make([]ValueID, 0, maxArgs)
	for i, arg := range t.Args {
		if chosen>>i&1 != 0 && arg.Value != Fixed {
			values = append(values, arg.Value)
		}
	}
	slices.Sort(values)
	set := valueSet{Fixed, Fixed, Fixed, Fixed}
	copy(set[:], slices.Compact(values))
	return set
}

// undominated keeps the first of terms that are as good as each other. A class can have thousands, so
// each is compared only with those that read no value but its own.
func undominated(terms []*Term) (kept []*Term) {
	if len(terms) < 2 {
		return terms
	}
	readers := map[valueSet][]int{}
	for i, t := range terms {
		all := valuesOf(t, -1)
		readers[all] = append(readers[all], i)
	}
	for i, t := range terms {
		beats := func(j int) bool { return j != i && dominates(terms[j], t) && (j < i || !dominates(t, terms[j])) }
		beaten := false
		for chosen := 0; chosen < 1<<len(t.Args) && !beaten; chosen++ {
			beaten = slices.ContainsFunc(readers[valuesOf(t, chosen)], beats)
		}
		if !beaten {
			kept = append(kept, t)
		}
	}
	return kept
}

// dominates reports whether a can stand in for b in any schedule.
func dominates(a, b *Term) bool {
	if a.isProjection() || b.isProjection() || a.consumed() >= 0 && a.form != b.form ||
		b.Units&^a.Units != 0 || a.Latency > b.Latency || b.Broadcast && !a.Broadcast || a.Split != b.Split {
		return false
	}
	for i, arg := range a.Args {
		same := func(other Arg) bool { return other.Value == arg.Value }
		if arg.Value != Fixed && (a.consumed() >= 0 && !same(b.Args[i]) || !slices.ContainsFunc(b.Args, same)) {
			return false
		}
	}
	return true
}

func (m *model) findTails() {
	m.tail = make([]int, len(m.Values))
	for v := range m.tail {
		m.tail[v] = never
	}
	for _, v := range m.needed {
		m.tail[v] = 0
	}
	for changed := true; changed; {
		changed = false
		for v, value := range m.Values {
			for _, t := range value.Terms {
				for i, a := range t.Args {
					if tail := m.tail[v] + t.Latency - t.slack(i); a.Value != Fixed && tail < m.tail[a.Value] {
						m.tail[a.Value], changed = tail, true
					}
				}
			}
		}
	}
}

// placement returns the placement of a value, which allows anything if it has none.
func (m *model) placement(v ValueID) Placement {
	for _, placement := range m.Placements {
		if placement.Value == v {
			return placement
		}
	}
	return Placement{Fixed, -1, -1}
}

// isTarget reports whether a register must hold something when the block ends.
func (m *model) isTarget(r ev6.Reg) bool {
	return slices.ContainsFunc(m.Goals, func(g Goal) bool { return g.Reg == r })
}

// isSpare reports whether the block may do as it likes with a register.
func (m *model) isSpare(r ev6.Reg) bool { return !m.isTarget(r) && slices.Contains(ev6.Scratch, r) }

// Uncomputable says that no instruction computes a value that the block needs.
type Uncomputable struct{ Value ValueID }

func (*Uncomputable) Error() string { return "no instruction computes a value that the block needs" }

// culprit descends from an uncomputable value to one that has no term at all, if there is one.
func culprit(p Problem, earliest []int, from ValueID) ValueID {
	queue, seen := []ValueID{from}, map[ValueID]bool{from: true}
	for ; len(queue) > 0; queue = queue[1:] {
		if len(p.Values[queue[0]].Terms) == 0 {
			return queue[0]
		}
		for _, t := range p.Values[queue[0]].Terms {
			for _, a := range t.Args {
				if a.Value != Fixed && earliest[a.Value] == never && !seen[a.Value] {
					queue = append(queue, a.Value)
					seen[a.Value] = true
				}
			}
		}
	}
	return from
}
