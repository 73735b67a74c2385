// Machine code as data.

package ev6

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Reg is one of the 32 integer registers.
type Reg int8

// The registers that the calling convention gives a job.
const (
	Result        Reg = 0
	FirstArgument Reg = 16
	ReturnAddress Reg = 26
	// ProcedureValue holds the address of a routine as it is entered.
	ProcedureValue Reg = 27
	GlobalPointer  Reg = 29
	StackPointer   Reg = 30
	Zero           Reg = 31

	// RegisterArguments is how many arguments travel in registers; the rest go on the stack.
	RegisterArguments = 6
)

// Scratch lists the registers that a routine may overwrite, those with no other job first.
var Scratch = []Reg{1, 2, 3, 4, 5, 6, 7, 8, 22, 23, 24, 25, 27, 28, 21, 20, 19, 18, 17, 16, 0}

// Preserved lists the registers that a routine must give back as it found them.
var Preserved = []Reg{9, 10, 11, 12, 13, 14, 15}

func (r Reg) String() string { return "$" + strconv.Itoa(int(r)) }

// A Form is a family of instructions that take their operands alike.
type Form uint8

// The comments give Instruction.Args in order.
const (
	NoForm          Form = iota
	Operate              // registers, of which the second may be a literal 0..255
	Move                 // a register or a literal
	Address              // base, 16-bit offset
	ConditionalMove      // tested register, moved register or literal; the result register holds the kept value
	Load                 // base, 16-bit offset
	Store                // base, 16-bit offset, stored register
	Branch               // tested register
	Jump                 // none
)

// Tuples gives, for each instruction with several results, the function that
// each result is of the operands (Denali §7). The EV6 has none of them; a
// machine file may.
var Tuples = map[string][]string{
	"mulx": {"mulq", "umulh"},
	"subb": {"subq", "cmpult"},
}

// Loads and Stores name the instruction for each width in bytes. Only ldl extends the sign.
var (
	Loads  = map[int]string{1: "ldbu", 2: "ldwu", 4: "ldl", 8: "ldq"}
	Stores = map[int]string{1: "stb", 2: "stw", 4: "stl", 8: "stq"}
)

var widths = map[string]int{"ldbu": 1, "stb": 1, "ldwu": 2, "stw": 2, "ldl": 4, "stl": 4, "ldq": 8, "stq": 8}

// Width is the number of bytes that a load or a store moves, and 0 for any other instruction.
func Width(op string) int { return widths[op] }

var forms = func() map[string]Form {
	forms := map[string]Form{"mov": Move, "br": Jump, "bsr": Jump, "jsr": Jump, "ret": Jump}
	for width := range Loads {
		forms[Loads[width]] = Load
		forms[Stores[width]] = Store
	}
	for name := range ops {
		forms[name] = Operate
	}
	for name := range Tuples {
		forms[name] = Operate
	}
	for suffix := range Conditions {
		forms["cmov"+suffix], forms["b"+suffix] = ConditionalMove, Branch
	}
	forms["lda"], forms["ldah"] = Address, Address
	for _, name := range mathematical {
		delete(forms, name)
	}
	return forms
}()

// FormOf returns NoForm for a name that is no instruction.
func FormOf(op string) Form { return forms[op] }

// Opcodes lists every instruction, in alphabetical order.
func Opcodes() []string { return slices.Sorted(maps.Keys(forms)) }

// Fits reports whether a constant can be written into an instruction as operand i.
func Fits(op string, i int, constant uint64) bool {
	switch FormOf(op) {
	case Address, Load, Store:
		return i == 1 && uint64(int16(constant)) == constant
	case Operate, ConditionalMove:
		return i == 1 && constant <= 255 && op != "perr"
	}
	return false
}

// An Operand is a register, or a literal if Reg is negative.
type Operand struct {
	Reg     Reg
	Literal int16
}

// Literal makes a literal operand.
func Literal(value int16) Operand { return Operand{-1, value} }

// IsReg tells a register from a literal.
func (o Operand) IsReg() bool { return o.Reg >= 0 }

func (o Operand) String() string {
	if o.IsReg() {
		return o.Reg.String()
	}
	return strconv.Itoa(int(o.Literal))
}

// An Instruction is an operation with its place in a schedule. The zero value is a nop.
type Instruction struct {
	Op      string
	Args    []Operand
	Results []Reg
	Target  string // of a branch, jump or call; with a Relocation, the symbol that stands for the offset
	// Relocation tells the linker how to fill the instruction in.
	Relocation Relocation
	Cycle      int
	Unit       Unit
}

// Ends reports whether the instruction may leave its block.
func (in Instruction) Ends() bool { return FormOf(in.Op) == Branch || FormOf(in.Op) == Jump }

// Reads lists the registers that the instruction depends on. A conditional move keeps its result's.
func (in Instruction) Reads() (regs []Reg) {
	for _, arg := range in.Args {
		if arg.IsReg() && arg.Reg != Zero {
			regs = append(regs, arg.Reg)
		}
	}
	if FormOf(in.Op) == ConditionalMove {
		regs = append(regs, in.Results[0])
	}
	return regs
}

// Copy is mov.
func Copy(from, to Reg) Instruction {
	return Instruction{Op: "mov", Args: []Operand{{Reg: from}}, Results: []Reg{to}}
}

// Displaced is lda, ldah or a load.
func Displaced(op string, to Reg, offset int, base Reg) Instruction {
	return Instruction{Op: op, Args: []Operand{{Reg: base}, Literal(int16(offset))}, Results: []Reg{to}}
}

// Save stores a register on the stack.
func Save(from Reg, offset int) Instruction {
	return Instruction{Op: "stq", Args: []Operand{{Reg: StackPointer}, Literal(int16(offset)), {Reg: from}}}
}

// Restore loads a register from the stack.
func Restore(to Reg, offset int) Instruction { return Displaced("ldq", to, offset, StackPointer) }

// MoveStack adds to the stack pointer.
func MoveStack(by int) Instruction { return Displaced("lda", StackPointer, by, StackPointer) }

// FrameSize rounds a number of quadwords up to the 16 bytes that the stack is aligned to.
func FrameSize(quadwords int) int { return (8*quadwords + 15) &^ 15 }

func (in Instruction) String() string {
	var operands []string
	switch form := FormOf(in.Op); {
	case in.Op == "":
		return "nop"
	case in.Op == "ret":
		operands = []string{"($26)"}
	case in.Op == "bsr":
		operands = []string{"$26", in.Target}
	case in.Op == "jsr":
		operands = []string{"$26", "($27)", in.Target}
	case form == Address || form == Load:
		operands = []string{in.Results[0].String(), in.address()}
	case form == Store:
		operands = []string{in.Args[2].String(), in.address()}
	default:
		for _, arg := range in.Args {
			operands = append(operands, arg.String())
		}
		for _, result := range in.Results {
			operands = append(operands, result.String())
		}
		if in.Target != "" {
			operands = append(operands, in.Target)
		}
	}
	return in.Op + " " + strings.Join(operands, ", ")
}

func (in Instruction) address() string {
	if in.Target != "" {
		return fmt.Sprintf("%s(%v)", in.Target, in.Args[0])
	}
	return fmt.Sprintf("%v(%v)", in.Args[1], in.Args[0])
}
