// From timed code to a finished block: the branch, the order within each cycle,
// and registers by the calling convention, which the paper's prototype ignored.

package sched

import (
	"cmp"
	"errors"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
)

// errRegisters says that a block needs more values at once than there are scratch registers.
var errRegisters = errors.New("out of registers: too many values are live at once")

// A Schedule is a finished block.
type Schedule struct {
	Code         []Placed // in program order, nops included
	Cycles       int      // until all but the branch has finished
	Instructions int      // not counting nops and the branch
	Dense        bool     // it has no nops, so slotting may not give it its units
}

// Placed is an instruction with where it came from and what it waits for.
type Placed struct {
	ev6.Instruction
	Value    ValueID         // Fixed for a branch or a nop
	Node     snapshot.NodeID // NoNode for a move or a jump
	Latency  int
	Split    bool
	Sources  []Source
	Critical bool
}

// A Source is a register, or memory, that an instruction reads.
type Source struct {
	Value    ValueID
	Reg      ev6.Reg
	Producer int // an index into Schedule.Code, or -1 for an input
	Ready    int // the cycle in which the reader's cluster has it
	Crossing int // how many cycles of that it spent between clusters
}

// An interval is the stretch of program order for which a register is spoken
// for. Instruction i reads at 2i and writes at 2i+1.
type interval struct{ from, to int }

type finisher struct {
	*model
	*code
	order []stepID // program order; noStep is a nop
	exit  stepID
	regs  map[ref]ev6.Reg // for the first step of each chain of conditional moves
}

func (m *model) fitsRegisters(c *code) bool {
	if len(c.steps) < len(ev6.Scratch)/2 {
		return true
	}
	_, err := m.finish(c)
	return err == nil
}

func (m *model) finish(c *code) (*Schedule, error) {
	f := &finisher{model: m, code: c.clone(), exit: noStep, regs: map[ref]ev6.Reg{}}
	var graph dependences
	if !graph.sort(c) {
		return nil, errors.New("internal error: the instructions of a cycle have no order")
	}
	order := slices.DeleteFunc(graph.order, func(id stepID) bool { return c.steps[id].term == nil })
	slices.SortStableFunc(order, func(a, b stepID) int { return cmp.Compare(c.steps[a].cycle, c.steps[b].cycle) })
	f.arrange(f.addExit(order))
	if !f.allocate() {
		return nil, errRegisters
	}
	s := &Schedule{Cycles: c.cycles(), Instructions: c.instructions()}
	position := map[stepID]int{}
	for i, id := range f.order {
		position[id] = i
		s.Code = append(s.Code, f.placed(id, position))
	}
	s.markCriticalPath()
	return s, nil
}

// addExit puts the branch in the first place after which nothing else starts.
func (f *finisher) addExit(order []stepID) []stepID {
	exit := f.model.exit
	if exit == nil {
		return order
	}
	t := &Term{Op: exit.Op, Node: exit.Node, value: Fixed, form: ev6.FormOf(exit.Op)}
	t.Timing, _ = f.Machine.Timing(exit.Op)
	s := newStep(t)
	if t.form == ev6.Branch {
		t.Args = []Arg{exit.Tested}
		s.args[0] = f.code.tested
	}
	if len(order) > 0 {
		s.cycle = f.steps[order[len(order)-1]].cycle
	}
	for ; ; s.cycle++ {
		for u, cluster := range f.Machine.Cluster {
			s.unit = ev6.Unit(u)
			isReady := s.args[0] == noRef || f.ready(f.Machine, s.args[0].step, cluster) <= s.cycle
			if t.Units.Has(s.unit) && isReady && f.vacate(order, s.cycle, s.unit) {
				f.exit = f.add(s).step
				return append(order, f.exit)
			}
		}
	}
}

// vacate reports whether a unit is free from a cycle on, if need be by moving its
// last instruction within the cluster, which changes no timing.
func (f *finisher) vacate(order []stepID, cycle int, unit ev6.Unit) bool {
	occupant := func(unit ev6.Unit, from int) int {
		return slices.IndexFunc(order, func(id stepID) bool {
			return f.steps[id].unit == unit && from < f.steps[id].cycle+f.steps[id].term.Occupancy()
		})
	}
	i := occupant(unit, cycle)
	if i < 0 {
		return true
	}
	s := &f.steps[order[i]]
	for u, cluster := range f.Machine.Cluster {
		if other := ev6.Unit(u); cluster == f.Machine.Cluster[unit] && s.term.Units.Has(other) &&
			occupant(other, s.cycle) < 0 && f.placement(s.value).Unit < 0 {
			s.unit = other
			return true
		}
	}
	return false
}

func (f *finisher) arrange(order []stepID) {
	for len(order) > 0 {
		var cycle []ev6.Instruction
		for _, id := range order {
			if s := &f.steps[id]; s.cycle == f.steps[order[0]].cycle {
				cycle = append(cycle, ev6.Instruction{Op: s.term.Op, Unit: s.unit})
			}
		}
		precedes := func(i, j int) bool { return order[j] == f.exit || f.precedes(order[i], order[j]) }
		for _, i := range f.Machine.Arrange(cycle, precedes) {
			if i == ev6.Nop {
				f.order = append(f.order, noStep)
			} else {
				f.order = append(f.order, order[i])
			}
		}
		order = order[len(cycle):]
	}
}

// holder is the result whose register r shares.
func (f *finisher) holder(r ref) ref { return ref{f.chainRoot(r.step), r.part} }

func (f *finisher) results(id stepID) (results []ref) {
	t := f.steps[id].term
	if t != nil && (t.form == ev6.Store || id == f.exit) {
		return nil
	}
	results = []ref{{id, 0}}
	for t != nil && len(results) < len(ev6.Tuples[t.Op]) {
		results = append(results, ref{id, int32(len(results))})
	}
	return results
}

// allocate is a linear scan around the registers that inputs and goals fix.
func (f *finisher) allocate() bool {
	lives := map[ref]interval{}
	var fixed, free []ref
	begin := func(r ref, at int) {
		lives[r] = interval{at, at}
		if f.steps[r.step].reg == Anywhere {
			free = append(free, r)
		} else {
			fixed = append(fixed, r)
		}
	}
	extend := func(r ref, to int) {
		if r != noRef {
			lives[f.holder(r)] = interval{lives[f.holder(r)].from, to}
		}
	}
	for id, s := range f.steps {
		if s.term == nil {
			begin(ref{step: stepID(id)}, -1)
		}
	}
	for i, id := range f.order {
		if id == noStep {
			continue
		}
		for _, r := range f.steps[id].operands() {
			extend(r, 2*i)
		}
		for _, r := range f.results(id) {
			if f.holder(r) == r {
				begin(r, 2*i+1)
			}
			extend(r, 2*i+1)
		}
	}
	for _, r := range f.goals {
		extend(r, never)
	}
	var booked [Memory + 1][]interval
	book := func(r ref, reg ev6.Reg) { f.regs[r], booked[reg] = reg, append(booked[reg], lives[r]) }
	for _, r := range fixed {
		book(r, f.steps[r.step].reg)
	}
	for _, r := range free {
		overlaps := func(other interval) bool { return other.from <= lives[r].to && lives[r].from <= other.to }
		i := slices.IndexFunc(ev6.Scratch, func(reg ev6.Reg) bool {
			return !slices.ContainsFunc(booked[reg], overlaps)
		})
		if i < 0 {
			return false
		}
		book(r, ev6.Scratch[i])
	}
	return true
}

func (f *finisher) placed(id stepID, position map[stepID]int) Placed {
	if id == noStep {
		return Placed{Value: Fixed, Node: snapshot.NoNode}
	}
	s := &f.steps[id]
	p := Placed{Instruction: ev6.Instruction{Op: s.term.Op, Cycle: s.cycle, Unit: s.unit},
		Value: s.value, Node: s.term.Node, Latency: s.term.Latency, Split: s.term.Split}
	if id == f.exit {
		p.Target = f.model.exit.Target
	}
	for _, r := range f.results(id) {
		p.Results = append(p.Results, f.regs[f.holder(r)])
	}
	for i, r := range s.operands() {
		arg := s.term.Args[i]
		if r == noRef {
			p.Args = append(p.Args, arg.Operand)
			continue
		}
		cluster := f.Machine.Cluster[s.unit]
		source := Source{Value: arg.Value, Reg: f.regs[f.holder(r)], Producer: -1,
			Ready: f.ready(f.Machine, r.step, cluster)}
		if from := &f.steps[r.step]; from.term != nil {
			source.Producer = position[r.step]
			source.Crossing = f.Machine.Crossing(from.term.Timing, from.unit, cluster)
		}
		if f.Values[arg.Value].IsMemory {
			source.Reg = Memory
		} else if i != s.term.consumed() {
			p.Args = append(p.Args, ev6.Operand{Reg: source.Reg})
		}
		p.Sources = append(p.Sources, source)
	}
	return p
}

// markCriticalPath starts from what finishes last, and goes back through the operands that arrive last.
func (s *Schedule) markCriticalPath() {
	for i := len(s.Code) - 1; i >= 0; i-- {
		p := &s.Code[i]
		p.Critical = p.Critical || p.Value != Fixed && p.Cycle+p.Latency == s.Cycles
		if !p.Critical || len(p.Sources) == 0 {
			continue
		}
		last := slices.MaxFunc(p.Sources, func(a, b Source) int { return a.Ready - b.Ready })
		if last.Producer >= 0 {
			s.Code[last.Producer].Critical = true
		}
	}
}
