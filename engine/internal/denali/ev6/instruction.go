// Machine code as data, and its spelling for the GNU assembler.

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
	StackPointer  Reg = 30
	Zero          Reg = 31

	// RegisterArguments is how many arguments travel in registers; the rest go on the stack.
	RegisterArguments = 6
)

// Scratch lists the registers that a routine may overwrite, those with no other job first.
var Scratch = []Reg{1, 2, 3, 4, 5, 6, 7, 8, 22, 23, 24, 25, 27, 28, 21, 20, 19, 18, 17, 16, 0}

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

var forms = func() map[string]Form {
	forms := map[string]Form{"mov": Move, "ldq": Load, "stq": Store, "br": Jump, "bsr": Jump, "ret": Jump}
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
	Target  string // of a branch, jump or call
	Cycle   int
	Unit    Unit
}

// Ends reports whether the instruction may leave its block.
func (in Instruction) Ends() bool { return FormOf(in.Op) == Branch || FormOf(in.Op) == Jump }

func (in Instruction) String() string {
	var operands []string
	switch form := FormOf(in.Op); {
	case in.Op == "":
		return "nop"
	case in.Op == "ret":
		operands = []string{"($26)"}
	case in.Op == "bsr":
		operands = []string{"$26", in.Target}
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

func (in Instruction) address() string { return fmt.Sprintf("%v(%v)", in.Args[1], in.Args[0]) }

// A Block is straight-line code in program order, nops included. Only its last
// instruction other than nops may be a branch.
type Block struct {
	Label string
	Code  []Instruction
}

// A Routine is a procedure's blocks in the order of their addresses. The label of the first is its name.
type Routine []Block

// The routines that compiled code calls for read() and use(e); its host provides them.
const (
	ReadSymbol = "candler_read"
	UseSymbol  = "candler_use"
)

// Assembly writes routines for the GNU assembler. Each instruction ends in
// "# CYCLE, UNIT", counted from the start of its block.
func Assembly(m *Machine, routines []Routine) string {
	var b strings.Builder
	b.WriteString("\t.arch ev67\n\t.set noat\n\t.set noreorder\n\t.text\n")
	for _, routine := range routines {
		name := routine[0].Label
		fmt.Fprintf(&b, "\n\t.align 4\n\t.globl %s\n\t.ent %s\n", name, name)
		for _, block := range routine {
			fmt.Fprintf(&b, "%s:\n", block.Label)
			for _, in := range block.Code {
				text := in.String()
				if in.Target == ReadSymbol || in.Target == UseSymbol {
					// A C function would otherwise compute its global pointer from $27.
					text += " !samegp"
				}
				if in.Op != "" {
					text = fmt.Sprintf("%-26s # %d, %s", text, in.Cycle, m.Units[in.Unit])
				}
				fmt.Fprintf(&b, "\t%s\n", text)
			}
		}
		fmt.Fprintf(&b, "\t.end %s\n", name)
	}
	b.WriteString("\t.section .note.GNU-stack,\"\",@progbits\n")
	return b.String()
}
