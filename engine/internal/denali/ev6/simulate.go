// The simulator is the last word on generated code. It sees only registers and
// instructions, and so shares no reasoning with the scheduler.

package ev6

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// CheckTiming holds a block to the machine's model and returns its length: the
// cycle by which everything but its branch has finished.
func (m *Machine) CheckTiming(block Block) (cycles int, err error) {
	type cell struct {
		cycle int
		unit  Unit
	}
	busy := map[cell]bool{}
	writer := map[Reg]Instruction{}
	var last Instruction
	for _, in := range block.Code {
		if in.Op == "" {
			continue
		}
		timing, known := m.timings[in.Op]
		switch {
		case !known || !timing.Units.Has(in.Unit):
			return 0, fmt.Errorf("%v cannot run on %s", in, m.Units[in.Unit])
		case in.Cycle < last.Cycle || last.Ends():
			return 0, fmt.Errorf("%v follows %v", in, last)
		}
		halves := 1
		if timing.Split {
			halves = 2
		}
		for half := range halves {
			if busy[cell{in.Cycle + half, in.Unit}] {
				return 0, fmt.Errorf("%v finds %s taken", in, m.Units[in.Unit])
			}
			busy[cell{in.Cycle + half, in.Unit}] = true
		}
		reads := in.Args
		if FormOf(in.Op) == ConditionalMove {
			reads = append(slices.Clone(reads), Operand{Reg: in.Results[0]})
		}
		for i, arg := range reads {
			from, written := writer[arg.Reg]
			needed := in.Cycle
			if timing.Split && i == 1 {
				needed++
			}
			if t := m.timings[from.Op]; written && needed < from.Cycle+t.Latency+m.Crossing(t, from.Unit, m.Cluster[in.Unit]) {
				return 0, fmt.Errorf("%v reads %v before %v delivers it", in, arg, from)
			}
		}
		for _, result := range in.Results {
			writer[result] = in
		}
		last = in
		if !in.Ends() {
			cycles = max(cycles, in.Cycle+timing.Latency)
		}
	}
	if m.Upper != 0 {
		for group := range slices.Chunk(block.Code, GroupSize) {
			if len(group) < GroupSize || !m.slotsAsAnnotated([GroupSize]Instruction(group)) {
				return 0, fmt.Errorf("slotting would not give the group %v its units", group)
			}
		}
	}
	return cycles, nil
}

// A Run is what a call starts from and what it leaves.
type Run struct {
	Args    []uint64
	Inputs  []uint64          // what read() gives
	Memory  map[uint64]uint64 // quadwords by aligned address
	Value   uint64
	Emitted []uint64
}

// ErrOutOfFuel says that a simulation was stopped before it returned.
var ErrOutOfFuel = errors.New("still running")

const (
	stackTop    = 0x7a5c_3e19_0000_0000 // far from any address that a test is likely to use
	stackSize   = 1 << 30
	junk        = 0x9e37_79b9_7f4a_7c15
	returnToTop = 0x5eed_0000_0000
)

// A Simulator runs a set of routines.
type Simulator struct {
	code   []Instruction
	labels map[string]int
}

// NewSimulator lays the routines out in memory.
func NewSimulator(routines []Routine) *Simulator {
	s := &Simulator{labels: map[string]int{}}
	for _, routine := range routines {
		for _, block := range routine {
			s.labels[block.Label] = len(s.code)
			for _, in := range block.Code {
				if in.Op != "" {
					s.code = append(s.code, in)
				}
			}
		}
	}
	return s
}

type processor struct {
	Run
	regs [32]uint64
}

// Call runs at most fuel instructions of the named routine. Registers start as
// junk, so that a stale value cannot pass for a result, and the routine must
// keep the calling convention.
func (s *Simulator) Call(name string, start Run, fuel int) (Run, error) {
	p := processor{Run: Run{Args: start.Args, Inputs: start.Inputs, Memory: map[uint64]uint64{}}}
	maps.Copy(p.Memory, start.Memory)
	for r := range Zero {
		p.regs[r] = junk * uint64(r+1)
	}
	p.regs[StackPointer], p.regs[ReturnAddress] = stackTop, returnToTop
	for i, arg := range start.Args {
		if i < RegisterArguments {
			p.regs[FirstArgument+Reg(i)] = arg
		} else {
			p.Memory[stackTop+8*uint64(i-RegisterArguments)] = arg
		}
	}
	before := p.regs
	for pc := uint64(s.labels[name]); pc != returnToTop; fuel-- {
		if fuel == 0 {
			return Run{}, ErrOutOfFuel
		}
		if pc >= uint64(len(s.code)) {
			return Run{}, errors.New("control leaves the program")
		}
		pc = s.step(&p, pc)
	}
	for r := range Zero {
		if p.regs[r] != before[r] && r != ReturnAddress && !slices.Contains(Scratch, r) {
			return Run{}, fmt.Errorf("%v is not preserved", r)
		}
	}
	maps.DeleteFunc(p.Memory, func(address, _ uint64) bool { return address-(stackTop-stackSize) < 2*stackSize })
	p.Value = p.regs[Result]
	return p.Run, nil
}

// step runs one instruction and returns the address of the next.
func (s *Simulator) step(p *processor, pc uint64) uint64 {
	in := &s.code[pc]
	var args [3]uint64
	for i, arg := range in.Args {
		args[i] = uint64(arg.Literal)
		if arg.IsReg() {
			args[i] = p.regs[arg.Reg]
		}
	}
	switch FormOf(in.Op) {
	case Move:
		p.regs[in.Results[0]] = args[0]
	case ConditionalMove:
		p.regs[in.Results[0]] = ops[in.Op].Eval(args[0], args[1], p.regs[in.Results[0]])
	case Load:
		p.regs[in.Results[0]] = p.Memory[args[0]+args[1]]
	case Store:
		p.Memory[args[0]+args[1]] = args[2]
	case Branch:
		if Conditions[in.Op[1:]](args[0]) {
			return uint64(s.labels[in.Target])
		}
	case Jump:
		if in.Op == "ret" {
			return p.regs[ReturnAddress]
		}
		if in.Op == "bsr" {
			p.regs[ReturnAddress] = pc + 1
		}
		if target, ok := s.labels[in.Target]; ok {
			return uint64(target)
		}
		p.host(in.Target)
	default:
		for i, result := range in.Results {
			function := in.Op
			if parts, ok := Tuples[in.Op]; ok {
				function = parts[i]
			}
			p.regs[result] = ops[function].Eval(args[0], args[1], 0)
		}
	}
	return pc + 1
}

// host plays read and use, and spoils every register that they may.
func (p *processor) host(symbol string) {
	var value uint64
	if symbol == UseSymbol {
		p.Emitted = append(p.Emitted, p.regs[FirstArgument])
		value = junk
	} else if len(p.Inputs) > 0 {
		value, p.Inputs = p.Inputs[0], p.Inputs[1:]
	}
	for _, r := range Scratch {
		p.regs[r] = p.regs[r]*junk + 1
	}
	p.regs[Result] = value
}
