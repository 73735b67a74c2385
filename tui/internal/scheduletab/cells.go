package scheduletab

// The text of the tables. No instruction is cut short: in a narrow window a kernel loses the $ of its
// registers, and whatever is still too long for its column goes on in a second line.

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/schedules"
	"candler/internal/words"
	"candler/tui/internal/kit"
)

const (
	wideGutter = 6  // for the cycles, with room for their heading
	leastWidth = 17 // of a unit's column, with the mark that starts it
	mostWidth  = 30
)

// A layout is the shape of a run's tables in a pane of some width.
type layout struct {
	room          int    // inside the pane
	gutter, width int    // of the cycles, and of each unit
	isTerse       []bool // by block
	heights       []int  // by row
}

// columns is how many units fit.
func (l layout) columns() int { return max(1, (l.room-l.gutter)/l.width) }

// widestCell is the width of a column in which every instruction stands as it is written.
func widestCell(s *engine.Schedule) (widest int) {
	for _, b := range s.Blocks {
		for _, in := range b.Code {
			widest = max(widest, 1+len(turnMark(b, in))+len(spelling(s, b, in, false)))
		}
	}
	return widest
}

func (t *tablePane) layOut(room int) {
	if t.heights != nil && t.room == room {
		return
	}
	s := t.run.Schedule
	t.layout = layout{room: room, gutter: wideGutter, isTerse: make([]bool, len(s.Blocks))}
	if wideGutter+len(s.Units)*t.widest > room {
		last := slices.MaxFunc(t.rows, func(a, b row) int { return a.cycle - b.cycle })
		t.gutter = max(2, len(strconv.Itoa(last.cycle)))
	}
	t.width = min(max((room-t.gutter)/len(s.Units), leastWidth), mostWidth)
	for _, r := range t.rows {
		if r.cells != nil && s.Blocks[r.block].Pipeline != nil && t.measure(r) > 1 {
			t.isTerse[r.block] = true
		}
	}
	for _, r := range t.rows {
		t.heights = append(t.heights, t.measure(r))
	}
}

// measure counts the lines of a row.
func (t *tablePane) measure(r row) int {
	if r.cells == nil {
		return len(t.heading(r.block))
	}
	height := 1
	for unit := range r.cells {
		height = max(height, len(t.cell(r, unit)))
	}
	return height
}

// heading gives a block's verdict, and what bounds it if it is a pipeline, or else why it is not one.
func (t *tablePane) heading(block int) []kit.Line {
	blocks := t.run.Schedule.Blocks
	b := blocks[block]
	line := kit.Styled(kit.Name, fmt.Sprint("block ", block+1))
	if b.Label == b.Proc && block > 0 {
		line = line.Add(kit.Name, " "+b.Proc)
	}
	line = line.Add(kit.Good, strings.Repeat(" ↻", min(max(b.Loops, 0), 8)))
	if b.Pipeline == nil {
		lines := []kit.Line{line.Add(kit.Plain, "  "+inNotation(t.notation, b.Verdict()))}
		if len(b.Notes) > 0 && b.Declined == "" {
			lines = append(lines, kit.Styled(kit.Dim, "  "+b.Notes[0]))
		}
		return kit.Wrap(lines, t.room)
	}
	verdict := strings.Replace(b.Verdict(), ", "+words.Plural(b.Instructions, "instruction"), "", 1) // so that it fits
	bound := kit.Styled(kit.Warning, "  "+inNotation(t.notation, schedules.Bound(b)))
	return kit.Wrap([]kit.Line{line.Add(kit.Plain, "  "+verdict), bound}, t.room)
}

var literalOperand = regexp.MustCompile(`([ ,])(-?\d+)(,|$)`)

// spelling is an instruction as a cell shows it: a branch names a block as its heading does. A terse
// one marks its constants and not its registers.
func spelling(s *engine.Schedule, b engine.ScheduledBlock, in engine.Instruction, isTerse bool) string {
	text := strings.ReplaceAll(in.Text, ", ", ",")
	if before, rest, isLocal := strings.Cut(text, ".L"); in.Branch && isLocal {
		target := slices.IndexFunc(s.Blocks, func(other engine.ScheduledBlock) bool { return other.Label == ".L"+rest })
		if b.Pipeline != nil {
			text = before + "kernel"
		} else if target >= 0 {
			text = fmt.Sprint(before, "block ", target+1)
		}
	}
	if isTerse {
		return strings.ReplaceAll(literalOperand.ReplaceAllString(text, "$1#$2$3"), "$", "")
	}
	return text
}

// turnMark is as wide for every instruction of a kernel, so that the opcodes line up.
func turnMark(b engine.ScheduledBlock, in engine.Instruction) string {
	if b.Pipeline == nil {
		return ""
	}
	digits := len(strconv.Itoa(b.Pipeline.Stages*b.Pipeline.Turns - 1))
	if turn, ok := b.TurnOf(in); ok {
		return fmt.Sprintf("%*d:", digits, turn)
	}
	return strings.Repeat(" ", digits+1)
}

// cell returns the lines of one unit in one cycle. The producers of the instruction at the cursor
// stand out, and so does its turn.
func (t *tablePane) cell(r row, unit int) []kit.Line {
	b := t.run.Schedule.Blocks[r.block]
	if r.cells[unit] < 0 {
		return []kit.Line{kit.Styled(kit.Dim, " ·")}
	}
	in := b.Code[r.cells[unit]]
	turn, text := turnMark(b, in), spelling(t.run.Schedule, b, in, t.isTerse[r.block])
	style, turnStyle := kit.Plain, kit.Name
	if in.Cycle != r.cycle {
		text, style = "(second half)", kit.Dim
	}
	if current, ok := t.instruction(); ok && r.block == t.row().block {
		if slices.ContainsFunc(current.Operands, func(o engine.Operand) bool { return o.Producer == r.cells[unit] }) {
			style = kit.Value
		}
		if turnMark(b, current) == turn {
			turnStyle = kit.Accent | kit.Bold
		}
	}
	mark := kit.Text(" ")
	if in.Critical {
		mark, style = kit.Styled(kit.Warning, "*"), style|kit.Bold
	}
	if 1+len(turn)+len(text) > t.width {
		turn = strings.TrimLeft(turn, " ")
	}
	var lines []kit.Line
	for start := mark.Add(turnStyle, turn); text != ""; start = kit.Text("     ") {
		end := breakPoint(text, t.width-start.Width())
		lines = append(lines, start.Add(style, text[:end]))
		text = text[end:]
	}
	return lines
}

// breakPoint is the length of the part of an instruction that fits a width, ending after an operand if it can.
func breakPoint(text string, width int) int {
	if len(text) <= width {
		return len(text)
	}
	if at := strings.LastIndexAny(text[:width], ", "); at > 0 {
		return at + 1
	}
	return width
}
