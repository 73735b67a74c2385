// Code for a block that has more values alive at once than there are registers. It takes the
// instructions in the order of a depth-first walk. When the registers run out, it stores the value
// whose next use is furthest off (Belady's rule), in room that the block makes on the stack for itself.

package sched

import (
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
)

type spiller struct {
	*model
	*code
	usable []ev6.Reg
	holds  map[ev6.Reg]ref
	slots  map[ref]int   // offsets from the stack pointer, of the values that have been stored
	uses   map[ref][]int // the places in the order of steps at which a value is still to be read
	frame  int
	out    []Placed
}

func (m *model) spill(c *code) *Schedule {
	// The first try only learns how much room is needed, which the second's displacements depend on.
	frame := ev6.FrameSize(len(m.spillInto(c, 0).slots))
	placed := m.spillInto(c, frame).out
	var code []ev6.Instruction
	for _, p := range placed {
		code = append(code, p.Instruction)
	}
	s := &Schedule{Code: placed, Dense: true}
	for i, in := range m.Machine.Sequence("", code...).Code {
		p := &s.Code[i]
		timing, _ := m.Machine.Timing(in.Op)
		p.Instruction, p.Latency, p.Split = in, max(1, timing.Latency), timing.Split
		if !in.Ends() {
			s.Instructions++
			s.Cycles = max(s.Cycles, in.Cycle+p.Latency)
		}
	}
	return s
}

func (m *model) spillInto(c *code, frame int) *spiller {
	s := &spiller{model: m, code: c, usable: slices.Clone(ev6.Scratch), frame: frame,
		holds: map[ev6.Reg]ref{}, slots: map[ref]int{}, uses: map[ref][]int{}}
	for _, goal := range m.Goals {
		if goal.Reg != Memory && goal.Reg != ev6.StackPointer && !slices.Contains(s.usable, goal.Reg) {
			s.usable = append(s.usable, goal.Reg)
		}
	}
	var graph dependences
	graph.sort(c)
	for at, id := range graph.order {
		if step := &c.steps[id]; step.term == nil && step.reg != Memory && step.reg != ev6.StackPointer {
			s.holds[step.reg] = ref{step: id}
		}
		for _, r := range c.steps[id].operands() {
			s.uses[r] = append(s.uses[r], at)
		}
	}
	for _, r := range append(slices.Clip(c.goals), c.tested) {
		s.uses[r] = append(s.uses[r], never)
	}
	s.add(ev6.MoveStack(-frame), Fixed)
	for _, id := range graph.order {
		if c.steps[id].term != nil {
			s.compute(id)
		}
	}
	s.deliver()
	return s
}

func (s *spiller) add(in ev6.Instruction, v ValueID) {
	s.out = append(s.out, Placed{Instruction: in, Value: v, Node: snapshot.NoNode})
}

func (s *spiller) isStackPointer(r ref) bool {
	return s.steps[r.step].term == nil && s.steps[r.step].reg == ev6.StackPointer
}

// find returns a register that holds a value.
func (s *spiller) find(r ref) (ev6.Reg, bool) {
	for reg := range ev6.Zero {
		if held, ok := s.holds[reg]; ok && held == r {
			return reg, true
		}
	}
	return 0, false
}

// vacate empties a register. What it held is stored, if that is still wanted and is nowhere else.
func (s *spiller) vacate(reg ev6.Reg) {
	r, ok := s.holds[reg]
	delete(s.holds, reg)
	_, elsewhere := s.find(r)
	_, stored := s.slots[r]
	if ok && len(s.uses[r]) > 0 && !elsewhere && !stored && !s.isStackPointer(r) {
		s.slots[r] = 8 * len(s.slots)
		s.add(ev6.Save(reg, s.slots[r]), s.steps[r.step].value)
	}
}

// take empties the register that is needed last, other than the busy ones.
func (s *spiller) take(busy []ev6.Reg) ev6.Reg {
	nextUse := func(reg ev6.Reg) int {
		r, ok := s.holds[reg]
		switch {
		case slices.Contains(busy, reg):
			return -1
		case !ok || len(s.uses[r]) == 0:
			return never + 1
		}
		return s.uses[r][0]
	}
	reg := slices.MaxFunc(s.usable, func(a, b ev6.Reg) int { return nextUse(a) - nextUse(b) })
	s.vacate(reg)
	return reg
}

// bring puts a value in an empty register.
func (s *spiller) bring(r ref, to ev6.Reg) {
	v := s.steps[r.step].value
	switch from, ok := s.find(r); {
	case ok:
		s.add(ev6.Copy(from, to), v)
	case s.isStackPointer(r):
		s.add(ev6.Displaced("lda", to, s.frame, ev6.StackPointer), v)
	default:
		s.add(ev6.Restore(to, s.slots[r]), v)
	}
	s.holds[to] = r
}

func (s *spiller) fetch(r ref, busy []ev6.Reg) ev6.Reg {
	reg, ok := s.find(r)
	if !ok {
		reg = s.take(busy)
		s.bring(r, reg)
	}
	return reg
}

func (s *spiller) compute(id stepID) {
	step := &s.steps[id]
	t := step.term
	in := ev6.Instruction{Op: t.Op}
	var busy []ev6.Reg
	for i, r := range step.operands() {
		switch {
		case r == noRef:
			in.Args = append(in.Args, t.Args[i].Operand)
		case !s.Values[t.Args[i].Value].IsMemory:
			busy = append(busy, s.fetch(r, busy))
			in.Args = append(in.Args, ev6.Operand{Reg: busy[len(busy)-1]})
		}
	}
	for _, r := range step.operands() {
		s.uses[r] = s.uses[r][1:]
	}
	switch t.form {
	case ev6.Store:
	case ev6.ConditionalMove:
		in.Results = []ev6.Reg{in.Args[t.consumed()].Reg}
		in.Args = in.Args[:t.consumed()]
		s.vacate(in.Results[0])
	default:
		for range max(1, len(ev6.Tuples[t.Op])) {
			in.Results = append(in.Results, s.take(in.Results))
		}
	}
	for part, reg := range in.Results {
		s.holds[reg] = ref{id, int32(part)}
	}
	s.out = append(s.out, Placed{Instruction: in, Value: step.value, Node: t.Node})
}

// deliver fills the goals' registers, gives the room back, and ends the block.
func (s *spiller) deliver() {
	var filled []ev6.Reg
	for i, goal := range s.Goals {
		if goal.Reg == Memory || goal.Reg == ev6.StackPointer {
			continue
		}
		if held, ok := s.holds[goal.Reg]; !ok || held != s.goals[i] {
			s.vacate(goal.Reg)
			s.bring(s.goals[i], goal.Reg)
		}
		filled = append(filled, goal.Reg)
	}
	exit := s.model.exit
	var args []ev6.Operand
	if s.code.tested != noRef {
		args = []ev6.Operand{{Reg: s.fetch(s.code.tested, filled)}}
	} else if exit != nil && ev6.FormOf(exit.Op) == ev6.Branch {
		args = []ev6.Operand{exit.Tested.Operand}
	}
	s.add(ev6.MoveStack(s.frame), Fixed)
	if exit != nil {
		in := ev6.Instruction{Op: exit.Op, Args: args, Target: exit.Target}
		s.out = append(s.out, Placed{Instruction: in, Value: Fixed, Node: exit.Node})
	}
}
