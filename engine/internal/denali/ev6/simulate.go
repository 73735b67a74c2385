// The simulator is the last word on generated code. It sees only registers and
// instructions, and so shares no reasoning with the scheduler.

package ev6

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// A Run is what a call starts from and what it leaves.
type Run struct {
	Args    []uint64
	Inputs  []uint64          // what read() gives
	Memory  map[uint64]uint64 // quadwords by aligned address
	Value   uint64
	Emitted []uint64
	Touched map[uint64]bool // the quadwords that were loaded or stored, other than the stack's
}

// ErrOutOfFuel says that a simulation was stopped before it returned.
var ErrOutOfFuel = errors.New("still running")

const (
	stackTop    = 0x7a5c_3e19_0000_0000 // far from any address that a test is likely to use
	stackSize   = 1 << 30
	junk        = 0x9e37_79b9_7f4a_7c15
	returnToTop = 0x5eed_0000_0000
	// globalPointer and hostAddress are what the linker would have chosen.
	globalPointer = 0x6100_0000_0000
	hostAddress   = 0x6200_0000_0000
)

// A Simulator runs a set of routines.
type Simulator struct {
	code   []Instruction
	labels map[string]int
	data   uint64 // the address of DataSymbol
}

// NewSimulator lays the routines out in memory. data is the address of DataSymbol.
func NewSimulator(routines []Routine, data uint64) *Simulator {
	s := &Simulator{labels: map[string]int{}, data: data}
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
	regs  [32]uint64
	fault error
}

func onStack(address uint64) bool { return address-(stackTop-stackSize) < 2*stackSize }

// Call runs at most fuel instructions of the named routine. Registers start as
// junk, so that a stale value cannot pass for a result, and the routine must
// keep the calling convention.
func (s *Simulator) Call(name string, start Run, fuel int) (Run, error) {
	p := processor{Run: Run{Args: start.Args, Inputs: start.Inputs, Memory: map[uint64]uint64{}}}
	p.Touched = map[uint64]bool{}
	maps.Copy(p.Memory, start.Memory)
	for r := range Zero {
		p.regs[r] = junk * uint64(r+1)
	}
	p.regs[StackPointer] = stackTop
	p.regs[ReturnAddress] = returnToTop
	p.regs[ProcedureValue] = uint64(s.labels[name])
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
		if p.fault != nil {
			return Run{}, p.fault
		}
	}
	for _, r := range append(slices.Clip(Preserved), StackPointer) {
		if p.regs[r] != before[r] {
			return Run{}, fmt.Errorf("%v is not preserved", r)
		}
	}
	maps.DeleteFunc(p.Memory, func(address, _ uint64) bool { return onStack(address) })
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
	if in.Relocation != NoRelocation {
		p.regs[in.Results[0]] = s.relocated(in.Relocation, args[0], pc)
		return pc + 1
	}
	switch FormOf(in.Op) {
	case Move:
		p.regs[in.Results[0]] = args[0]
	case ConditionalMove:
		p.regs[in.Results[0]] = ops[in.Op].Eval(args[0], args[1], p.regs[in.Results[0]])
	case Load:
		p.regs[in.Results[0]] = p.load(in.Op, args[0]+args[1])
	case Store:
		p.store(in.Op, args[0]+args[1], args[2])
	case Branch:
		if Conditions[in.Op[1:]](args[0]) {
			return uint64(s.labels[in.Target])
		}
	case Jump:
		if in.Op == "ret" {
			return p.regs[ReturnAddress]
		}
		if in.Op != "br" {
			p.regs[ReturnAddress] = pc + 1
		}
		if target, ok := s.labels[in.Target]; ok {
			return uint64(target)
		}
		if p.regs[ProcedureValue] != hostAddress {
			p.fault = fmt.Errorf("%s is called without its address in %v", in.Target, ProcedureValue)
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

// relocated is the result of an instruction whose offset the linker fills in. Of a pair, the first
// does all the work.
func (s *Simulator) relocated(how Relocation, base, pc uint64) uint64 {
	switch how {
	case GlobalPointerHigh:
		return base - pc + globalPointer
	case DataHigh:
		return base - globalPointer + s.data
	case TableEntry:
		return base - globalPointer + hostAddress
	}
	return base
}

// field returns the quadword that an access falls in, and the place and mask of its bits there.
func (p *processor) field(op string, address uint64) (quadword, shift, mask uint64) {
	width := uint64(Width(op))
	switch {
	case address%width != 0:
		p.fault = fmt.Errorf("%s uses the unaligned address %#x", op, address)
	case !onStack(address):
		p.Touched[address&^7] = true
	case address < p.regs[StackPointer]:
		p.fault = fmt.Errorf("%s reaches below the stack pointer", op)
	}
	return address &^ 7, 8 * (address & 7), ^uint64(0) >> (64 - 8*width)
}

func (p *processor) load(op string, address uint64) uint64 {
	quadword, shift, mask := p.field(op, address)
	value := p.Memory[quadword] >> shift & mask
	if op == "ldl" {
		return uint64(int32(value))
	}
	return value
}

func (p *processor) store(op string, address, value uint64) {
	quadword, shift, mask := p.field(op, address)
	p.Memory[quadword] = p.Memory[quadword]&^(mask<<shift) | value&mask<<shift
}

// host plays read and use, and spoils every register that they may.
func (p *processor) host(symbol string) {
	var value uint64
	if symbol == UseSymbol {
		p.Emitted = append(p.Emitted, p.regs[FirstArgument])
		value = junk
	} else if len(p.Inputs) > 0 {
		value = p.Inputs[0]
		p.Inputs = p.Inputs[1:]
	}
	for _, r := range Scratch {
		p.regs[r] = p.regs[r]*junk + 1
	}
	p.regs[GlobalPointer] = junk
	p.regs[Result] = value
}
