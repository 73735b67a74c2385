package schedules

// The staircase of a loop that goes once through its kernel: a row for each turn, with time running
// to the right. The passes before the kernel's are the prologue, and those after it the epilogue.

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// A Stair is one turn: the opcodes that it starts, by cycle from the start of the prologue.
type Stair map[int][]string

// Stairs has a Stair for each turn that a pass through the kernel works on, as TurnOf numbers them.
func Stairs(b engine.ScheduledBlock) []Stair {
	p := b.Pipeline
	stairs := make([]Stair, p.Stages*p.Turns)
	for turn := range stairs {
		stairs[turn] = Stair{}
	}
	for _, in := range b.Code {
		if in.Control != "" {
			continue
		}
		for round := range p.Stages {
			stair, at := stairs[round*p.Turns+in.Turn], (round+in.Stage)*b.Cycles+in.Cycle
			stair[at] = append(stair[at], in.Op)
		}
	}
	return stairs
}

// Extent gives the first and the last cycle in which a turn starts something. If it starts nothing, first > last.
func (s Stair) Extent() (first, last int) {
	first, last = math.MaxInt, -1
	for cycle := range s {
		first, last = min(first, cycle), max(last, cycle)
	}
	return first, last
}

// between lists the opcodes that start from one cycle up to another.
func (s Stair) between(from, to int) (ops []string) {
	for cycle := from; cycle < to; cycle++ {
		ops = append(ops, s[cycle]...)
	}
	return ops
}

// LetterKey explains a Letter.
const LetterKey = "l load, s store, m multiply, o other; a capital for several"

// Letter stands for the opcodes that start together, by the one that says most about a turn.
func Letter(ops []string) string {
	has := func(some ...string) bool {
		return slices.ContainsFunc(ops, func(op string) bool { return slices.Contains(some, op) })
	}
	letter := "o"
	switch {
	case has("ldq", "ldl", "ldwu", "ldbu"):
		letter = "l"
	case has("stq", "stl", "stw", "stb"):
		letter = "s"
	case has("mulq", "mull", "umulh"):
		letter = "m"
	}
	if len(ops) > 1 {
		return strings.ToUpper(letter)
	}
	return letter
}

// Scale says how a staircase shows time.
func Scale(b engine.ScheduledBlock) string {
	return "Time runs to the right, and a bar ends each pass of " + words.Plural(b.Cycles, "cycle")
}

// A Staircase is Stairs as text.
type Staircase struct {
	Heading string
	Turns   [][]string // the lines of each
	Key     string     // to its letters, if it has any
	Scale   string     // what its columns and bars stand for

	ColumnCycles int
}

// A speller gives the marks for the opcodes of one column, one under another.
type speller func(ops []string) []string

// A column of a Staircase shows some cycles of a pass. Every pass has the same columns.
type column struct{ first, cycles, width int }

const (
	turnLabel = "turn │"
	kernel    = "kernel"
)

// DrawStaircase spells the opcodes out if they fit the width. Otherwise it has a letter for each
// cycle, or for as few cycles as will fit.
func DrawStaircase(b engine.ScheduledBlock, width int) Staircase {
	stairs, stages := Stairs(b), b.Pipeline.Stages
	room := (width-len([]rune(turnLabel)))/(2*stages-1) - 1 // for a pass, without its bar
	drawn := Staircase{Scale: Scale(b)}
	columns, spell := spelledColumns(b), func(ops []string) []string { return ops }
	if widthOf(columns) > room {
		columns, spell = letterColumns(b.Cycles, room), func(ops []string) []string { return []string{Letter(ops)} }
		drawn.Key = LetterKey
	}
	drawn.ColumnCycles = columns[0].cycles
	if drawn.ColumnCycles > 1 {
		drawn.Scale += fmt.Sprintf(", at %d to a column", drawn.ColumnCycles)
	}
	drawn.Scale += "."

	pass := widthOf(columns) + 1
	drawn.Heading = turnLabel + spanning("prologue", (stages-1)*pass) + spanning(kernel, pass) +
		spanning("epilogue", (stages-1)*pass)
	for turn, stair := range stairs {
		drawn.Turns = append(drawn.Turns, stair.lines(turn, b, columns, spell))
	}
	return drawn
}

// spanning writes a name over so many cells, the last of them a bar.
func spanning(name string, width int) string {
	if width == 0 {
		return ""
	}
	return fmt.Sprintf("%-*.*s│", width-1, width-1, name)
}

func widthOf(columns []column) (width int) {
	for _, c := range columns {
		width += c.width
	}
	return width
}

// spelledColumns gives each cycle room for its longest opcode, and for a gap before the next.
func spelledColumns(b engine.ScheduledBlock) []column {
	columns := make([]column, b.Cycles)
	for cycle := range columns {
		columns[cycle] = column{cycle, 1, 2}
	}
	for _, in := range b.Code {
		if in.Control == "" {
			columns[in.Cycle].width = max(columns[in.Cycle].width, len(in.Op)+1)
		}
	}
	columns[b.Cycles-1].width--
	return columns
}

// letterColumns widens the cycles of a short pass, so that the kernel's name fits over it.
func letterColumns(interval, room int) (columns []column) {
	ceilDiv := func(a, b int) int { return (a + b - 1) / b }
	cycles := ceilDiv(interval, max(1, room))
	width := max(1, min(ceilDiv(len(kernel), interval), room/interval))
	for first := 0; first < interval; first += cycles {
		columns = append(columns, column{first, min(cycles, interval-first), width})
	}
	return columns
}

// lines draws a turn. Its first line joins its instructions, and those that start with another stand below.
func (s Stair) lines(turn int, b engine.ScheduledBlock, columns []column, spell speller) (lines []string) {
	first, last := s.Extent()
	for depth, deepest := 0, 1; depth < deepest; depth++ {
		var line strings.Builder
		if depth == 0 {
			fmt.Fprintf(&line, "%4d │", turn)
		} else {
			line.WriteString("     │")
		}
		for pass := range 2*b.Pipeline.Stages - 1 {
			for _, c := range columns {
				from := pass*b.Cycles + c.first
				to := from + c.cycles
				var marks []string
				if ops := s.between(max(from, first), min(to, last+1)); len(ops) > 0 {
					marks = spell(ops)
				}
				deepest = max(deepest, len(marks))
				mark, fill := "", " "
				if depth < len(marks) {
					mark = marks[depth]
				}
				if depth == 0 && first < to && to <= last {
					fill = "─"
				}
				line.WriteString(engine.Clean(mark) + strings.Repeat(fill, c.width-len(mark)))
			}
			line.WriteString("│")
		}
		lines = append(lines, line.String())
	}
	return lines
}
