// The strict timing model, applied to finished instructions.

package ev6

import (
	"fmt"
	"slices"
)

type cell struct {
	cycle int
	unit  Unit
}

// A timeline is what the instructions of a block so far have taken and made.
type timeline struct {
	*Machine
	busy   map[cell]bool
	writer map[Reg]Instruction
	last   Instruction
}

func (m *Machine) newTimeline() *timeline {
	return &timeline{Machine: m, busy: map[cell]bool{}, writer: map[Reg]Instruction{}}
}

// timingOf lets mov stand in for an instruction that the calling convention needs and a machine file omits.
func (m *Machine) timingOf(op string) Timing {
	if timing, ok := m.timings[op]; ok {
		return timing
	}
	return m.timings["mov"]
}

func (t *timeline) isTaken(in Instruction) bool {
	return t.busy[cell{in.Cycle, in.Unit}] || t.timingOf(in.Op).Split && t.busy[cell{in.Cycle + 1, in.Unit}]
}

// awaited returns an instruction whose result is not ready for in, if there is one.
func (t *timeline) awaited(in Instruction) (Instruction, bool) {
	reads := in.Args
	if FormOf(in.Op) == ConditionalMove {
		reads = append(slices.Clone(reads), Operand{Reg: in.Results[0]})
	}
	for i, arg := range reads {
		from, written := t.writer[arg.Reg]
		if !written {
			continue
		}
		needed := in.Cycle
		if t.timingOf(in.Op).Split && i == 1 {
			needed++
		}
		timing := t.timingOf(from.Op)
		if needed < from.Cycle+timing.Latency+t.Crossing(timing, from.Unit, t.Cluster[in.Unit]) {
			return from, true
		}
	}
	return Instruction{}, false
}

func (t *timeline) add(in Instruction) {
	for half := range t.timingOf(in.Op).Occupancy() {
		t.busy[cell{in.Cycle + half, in.Unit}] = true
	}
	for _, result := range in.Results {
		t.writer[result] = in
	}
	t.last = in
}

// CheckTiming holds a block to the machine's model and returns its length: the
// cycle by which everything but its branch has finished.
func (m *Machine) CheckTiming(block Block) (cycles int, err error) {
	t := m.newTimeline()
	for _, in := range block.Code {
		if in.Op == "" {
			continue
		}
		timing := m.timingOf(in.Op)
		switch from, waits := t.awaited(in); {
		case !timing.Units.Has(in.Unit):
			return 0, fmt.Errorf("%v cannot run on %s", in, m.Units[in.Unit])
		case in.Cycle < t.last.Cycle || t.last.Ends():
			return 0, fmt.Errorf("%v follows %v", in, t.last)
		case t.isTaken(in):
			return 0, fmt.Errorf("%v finds %s taken", in, m.Units[in.Unit])
		case waits:
			return 0, fmt.Errorf("%v starts before %v delivers", in, from)
		}
		t.add(in)
		if !in.Ends() {
			cycles = max(cycles, in.Cycle+timing.Latency)
		}
	}
	if m.Upper != 0 && block.Layout == Padded {
		for group := range slices.Chunk(block.Code, GroupSize) {
			if len(group) < GroupSize || !m.slotsAsAnnotated([GroupSize]Instruction(group)) {
				return 0, fmt.Errorf("slotting would not give the group %v its units", group)
			}
		}
	}
	return cycles, nil
}

// Sequence makes a dense block of code that needs no search. It keeps the order, and gives each
// instruction the first cycle and unit that will take it.
func (m *Machine) Sequence(label string, code ...Instruction) Block {
	t := m.newTimeline()
	block := Block{Label: label, Layout: Dense}
	afterStores := 0
	for _, in := range code {
		in.Cycle = t.last.Cycle
		if FormOf(in.Op) == Load {
			in.Cycle = max(in.Cycle, afterStores)
		}
		for !t.findUnit(&in) {
			in.Cycle++
		}
		if FormOf(in.Op) == Store {
			afterStores = in.Cycle + 1
		}
		t.add(in)
		block.Code = append(block.Code, in)
	}
	return block
}

func (t *timeline) findUnit(in *Instruction) bool {
	for u := range t.Units {
		in.Unit = Unit(u)
		if _, waits := t.awaited(*in); t.timingOf(in.Op).Units.Has(in.Unit) && !waits && !t.isTaken(*in) {
			return true
		}
	}
	return false
}
