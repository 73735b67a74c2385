package render

// What a pipelined loop has besides its unit table: its notes, and the staircase of its turns.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

// A PipelineNote is one fact about a pipelined loop.
type PipelineNote struct{ Label, Text string }

// PipelineNotes says what bounds a loop's interval, how it was prepared, and how its code is laid out.
func PipelineNotes(b engine.ScheduledBlock) (notes []PipelineNote) {
	p := b.Pipeline
	if p == nil {
		return nil
	}
	add := func(label, format string, args ...any) {
		notes = append(notes, PipelineNote{label, engine.Clean(fmt.Sprintf(format, args...))})
	}
	add("pace", "%.2f cycles a turn", b.CyclesPerTurn())
	add("bound", "II ≥ %d: %s", b.LowerBound, b.Reason)
	add("stages", "%d; the plain loop takes a count below %d, and the turns left over", p.Stages, p.LeastTurns)
	if p.Copies > 1 {
		add("copies", "the assembly has the kernel %d times, in different registers", p.Copies)
	}
	if p.Replayed > 0 {
		add("replay", "with %s, fetch and out-of-order issue take %.2f cycles a turn",
			words.Plural(p.Nops, "nop"), p.Replayed/float64(p.Turns))
	}
	if len(p.Hoisted) > 0 {
		add("before", "%s", words.List(p.Hoisted))
	}
	for _, note := range b.Notes {
		add("note", "%s", note)
	}
	return notes
}

// StaircaseKey explains the marks of a Staircase.
const StaircaseKey = "l load, s store, m multiply, o other; a capital for several"

// Staircase draws a loop that goes once through its kernel: a heading, then a row for each turn
// with a column for each cycle. A bar ends each pass.
func Staircase(b engine.ScheduledBlock) (rows []string) {
	p := b.Pipeline
	if p == nil {
		return nil
	}
	passes := 2*p.Stages - 1
	heading := "turn │"
	for pass := range passes {
		name := "kernel"
		if pass < p.Stages-1 {
			name = "prologue"
		} else if pass >= p.Stages {
			name = "epilogue"
		}
		heading += fmt.Sprintf("%-*.*s│", b.Cycles, b.Cycles, name)
	}
	rows = append(rows, heading)
	for turn := range p.Stages * p.Turns {
		row := fmt.Sprintf("%4d │", turn)
		for pass := range slices.Chunk(stair(b, turn, passes*b.Cycles), b.Cycles) {
			row += string(pass) + "│"
		}
		rows = append(rows, row)
	}
	return rows
}

// stair marks the cycles in which a turn starts an instruction, and joins them with a line.
func stair(b engine.ScheduledBlock, turn, cycles int) []rune {
	const marksByRank = "omsl"
	ranks, counts := make([]int, cycles), make([]int, cycles)
	first, last := cycles, -1
	for _, in := range b.Code {
		if in.Control == "" && in.Turn == turn%b.Pipeline.Turns {
			at := (turn/b.Pipeline.Turns+in.Stage)*b.Cycles + in.Cycle
			ranks[at] = max(ranks[at], strings.IndexByte(marksByRank, markOf(in.Op)))
			counts[at]++
			first, last = min(first, at), max(last, at)
		}
	}
	marks := slices.Repeat([]rune{' '}, cycles)
	for at := first; at <= last; at++ {
		switch counts[at] {
		case 0:
			marks[at] = '─'
		case 1:
			marks[at] = rune(marksByRank[ranks[at]])
		default:
			marks[at] = rune(strings.ToUpper(marksByRank)[ranks[at]])
		}
	}
	return marks
}

func markOf(op string) byte {
	switch op {
	case "ldq", "ldl", "ldwu", "ldbu":
		return 'l'
	case "stq", "stl", "stw", "stb":
		return 's'
	case "mulq", "mull", "umulh":
		return 'm'
	}
	return 'o'
}

// marked is an instruction's text, after its turn if it is in a kernel.
func marked(b engine.ScheduledBlock, in engine.Instruction) string {
	if turn, ok := b.TurnOf(in); ok {
		return fmt.Sprintf("%d: %s", turn, in.Text)
	}
	return in.Text
}

// mostStairs is how many turns of a staircase are printed.
const mostStairs = 12

// noteLines is what follows a block's table.
func noteLines(b engine.ScheduledBlock) (lines []string) {
	if b.Pipeline == nil {
		for _, note := range b.Notes {
			lines = append(lines, "note   "+engine.Clean(note))
		}
		return lines
	}
	lines = append(lines, "The number before an instruction is its turn; 0 is the oldest in flight.", "")
	stairs := Staircase(b)
	lines = append(lines, stairs[:min(len(stairs), 1+mostStairs)]...)
	if more := len(stairs) - 1 - mostStairs; more > 0 {
		lines = append(lines, "   … "+words.Plural(more, "more turn"))
	}
	lines = append(lines, "       "+StaircaseKey, "")
	for _, note := range PipelineNotes(b) {
		lines = append(lines, fmt.Sprintf("%-7s%s", note.Label, note.Text))
	}
	return lines
}
