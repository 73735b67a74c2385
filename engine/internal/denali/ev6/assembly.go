// Blocks, routines and data, and their spelling for the GNU assembler.

package ev6

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Layout says how a block meets the aligned groups of four that the processor fetches.
type Layout uint8

const (
	// Padded code has nops wherever slotting needs them to give each instruction its annotated half.
	Padded Layout = iota
	// Packed code starts a group, and has only the nops that make its loop run faster.
	Packed
	// Dense code starts anywhere, and has no nops.
	Dense
)

// A Block is straight-line code in program order, nops included. Only its last
// instruction other than nops may be a branch.
type Block struct {
	Label  string // may be empty if nothing jumps here
	Code   []Instruction
	Layout Layout
	// Frame is set on the block that completes its routine's frame.
	Frame *Frame
	// On a routine's first block, Local says that other files cannot call it, and Symbol, if set, by what name they do.
	Local  bool
	Symbol string
}

// A Frame tells debuggers and exception handlers how to find a routine's caller.
type Frame struct {
	Size              int
	Saved             []Reg // the return address first, then upwards
	SavedAt           int   // from the stack pointer
	SetsGlobalPointer bool
}

// A Routine is a procedure's blocks in the order of their addresses. The label of the first is its name.
type Routine []Block

// The routines that compiled code calls for read() and use(e); its host provides them.
const (
	ReadSymbol = "candler_read"
	UseSymbol  = "candler_use"
)

// DataSymbol is the label of the data that a program reaches from its global pointer.
const DataSymbol = ".Lglobals"

// A Relocation is an offset that only the linker knows.
type Relocation uint8

// Each High is an ldah, which the lda with the matching Low follows at once.
const (
	NoRelocation      Relocation = iota
	GlobalPointerHigh            // from this instruction's own address to the global pointer
	GlobalPointerLow
	DataHigh // from the global pointer to a symbol
	DataLow
	TableEntry // from the global pointer to the quadword that holds a symbol's address
)

// A Datum is one piece of data.
type Datum struct {
	Name string
	// Public makes Name a symbol. Any other datum lies at Offset from DataSymbol, beyond the one before it.
	Public bool
	Offset int64
	Bytes  int64
	Words  []Word // the rest is zero
}

// A Word is a number, added to the address of a symbol if it has one.
type Word struct {
	Value  uint64
	Symbol string
}

// An assembler writes one file.
type assembler struct {
	strings.Builder
	machine *Machine
	words   int // since the last aligned group began
	pairs   int // numbers the pairs of instructions that set the global pointer
}

// Assembly writes routines for the GNU assembler. Each instruction ends in
// "# CYCLE, UNIT", counted from the start of its block.
func Assembly(m *Machine, routines []Routine, data ...Datum) string {
	a := &assembler{machine: m}
	a.WriteString("\t.arch ev67\n\t.set noat\n\t.set noreorder\n\t.text\n")
	for _, routine := range routines {
		a.WriteString("\n\t.align 4\n")
		first := routine[0]
		first.Label = cmp.Or(first.Symbol, first.Label)
		if !first.Local {
			fmt.Fprintf(a, "\t.globl %s\n", first.Label)
		}
		fmt.Fprintf(a, "\t.ent %s\n", first.Label)
		a.words = 0
		a.block(first)
		for _, block := range routine[1:] {
			a.block(block)
		}
		fmt.Fprintf(a, "\t.end %s\n", first.Label)
	}
	a.data(data)
	a.WriteString("\t.section .note.GNU-stack,\"\",@progbits\n")
	return a.String()
}

func (a *assembler) block(block Block) {
	if block.Layout != Dense && a.machine.Upper != 0 && a.words%GroupSize != 0 {
		a.WriteString("\t.align 4\n")
		a.words = 0
	}
	if block.Label != "" {
		fmt.Fprintf(a, "%s:\n", block.Label)
	}
	exit := slices.IndexFunc(block.Code, Instruction.Ends)
	if exit < 0 {
		exit = len(block.Code)
	}
	a.code(block.Code[:exit])
	if block.Frame != nil {
		a.frame(block.Frame)
	}
	a.code(block.Code[exit:])
}

func (a *assembler) code(code []Instruction) {
	for _, in := range code {
		text := in.String() + a.relocation(in.Relocation)
		if in.Op != "" {
			text = fmt.Sprintf("%-26s # %d, %s", text, in.Cycle, a.machine.Units[in.Unit])
		}
		fmt.Fprintf(a, "\t%s\n", text)
		a.words++
	}
}

func (a *assembler) relocation(r Relocation) string {
	switch r {
	case GlobalPointerHigh:
		a.pairs++
		return fmt.Sprint(" !gpdisp!", a.pairs)
	case GlobalPointerLow:
		return fmt.Sprint(" !gpdisp!", a.pairs)
	case DataHigh:
		return " !gprelhigh"
	case DataLow:
		return " !gprellow"
	case TableEntry:
		return " !literal"
	}
	return ""
}

func (a *assembler) frame(f *Frame) {
	fmt.Fprintf(a, "\t.frame $30, %d, $26, 0\n", f.Size)
	var mask uint32
	for _, reg := range f.Saved {
		mask |= 1 << reg
	}
	if mask != 0 {
		fmt.Fprintf(a, "\t.mask %#x, %d\n", mask, f.SavedAt-f.Size)
	}
	if f.SetsGlobalPointer {
		a.WriteString("\t.prologue 1\n")
	} else {
		a.WriteString("\t.prologue 0\n")
	}
}

func (a *assembler) data(data []Datum) {
	private := slices.DeleteFunc(slices.Clone(data), func(d Datum) bool { return d.Public })
	if len(private) > 0 {
		a.section(private...)
		fmt.Fprintf(a, "%s:\n", DataSymbol)
	}
	for _, d := range private {
		fmt.Fprintf(a, "\t.org %s+%d # %s\n", DataSymbol, d.Offset, d.Name)
		a.contents(d)
	}
	for _, d := range data {
		if d.Public {
			// Being weak, it is one variable with that of any other file made from the same source.
			a.section(d)
			fmt.Fprintf(a, "\t.weak %s\n\t.type %[1]s, @object\n\t.size %[1]s, %d\n%[1]s:\n", d.Name, d.Bytes)
			a.contents(d)
		}
	}
}

// section starts one that suits some data. Zeros alone take no room in the file.
func (a *assembler) section(data ...Datum) {
	name := ".section .bss"
	if slices.ContainsFunc(data, func(d Datum) bool { return len(d.Words) > 0 }) {
		name = ".data"
	}
	fmt.Fprintf(a, "\n\t%s\n\t.align 4\n", name)
}

func (a *assembler) contents(d Datum) {
	for _, w := range d.Words {
		if w.Symbol != "" {
			fmt.Fprintf(a, "\t.quad %s%+d\n", w.Symbol, int64(w.Value))
		} else {
			fmt.Fprintf(a, "\t.quad %#x\n", w.Value)
		}
	}
	// A byte is loaded and stored as part of its quadword where the machine has no instruction for it.
	if rest := (d.Bytes+7)&^7 - 8*int64(len(d.Words)); rest > 0 {
		fmt.Fprintf(a, "\t.zero %d\n", rest)
	}
}
