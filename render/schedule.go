package render

// A schedule's unit tables as text and Markdown.

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"candler/engine"
	"candler/internal/schedules"
)

// ScheduleText writes a table of cycles by units for each block. A * marks the critical path.
func ScheduleText(s *engine.Schedule) string {
	var b strings.Builder
	for i := range s.Blocks {
		fmt.Fprintln(&b, blockTitle(s, i))
		if s.Blocks[i].Declined != "" {
			b.WriteByte('\n')
			continue
		}
		rows := unitTable(s, i, func(in engine.Instruction, text string) string {
			if in.Critical {
				return text + " *"
			}
			return text
		})
		widths := columnWidths(rows)
		for _, row := range rows {
			line := ""
			for column, cell := range row {
				line += fmt.Sprintf("  %-*s", widths[column], cell)
			}
			fmt.Fprintln(&b, strings.TrimRight(line, " "))
		}
		for _, line := range linesBelow(s.Blocks[i]) {
			fmt.Fprintln(&b, strings.TrimRight("  "+line, " "))
		}
		b.WriteByte('\n')
	}
	for _, pin := range s.IdlePins {
		fmt.Fprintln(&b, IdlePin(pin))
	}
	return b.String() + "* is on the critical path. " + ScheduleCheck(s) + "\n"
}

// IdlePin explains one of a schedule's IdlePins.
func IdlePin(term string) string {
	return "The pin on " + engine.Clean(term) + " is idle: the code does without its class. Pin a parent too."
}

// ScheduleCheck says in a sentence how far the code was compared with its source.
func ScheduleCheck(s *engine.Schedule) string {
	switch s.Checked {
	case 0:
		return "NOT CHECKED against the source: " + engine.Clean(s.Unchecked) + "."
	case 1:
		return "The simulator agrees with the source on 1 input."
	}
	return fmt.Sprintf("The simulator agrees with the source on %d inputs.", s.Checked)
}

// ScheduleMarkdown writes the same tables, with the critical path in bold.
func ScheduleMarkdown(s *engine.Schedule) string {
	escape := strings.NewReplacer(`\`, `\\`, "_", `\_`, "*", `\*`, "|", `\|`, "<", `\<`, "[", `\[`, "`", "\\`").Replace
	var b strings.Builder
	for i := range s.Blocks {
		fmt.Fprintf(&b, "### %s\n\n", escape(blockTitle(s, i)))
		if s.Blocks[i].Declined != "" {
			continue
		}
		rows := unitTable(s, i, func(in engine.Instruction, text string) string {
			text = "`" + strings.NewReplacer("`", "'", "|", `\|`).Replace(text) + "`"
			if in.Critical {
				return "**" + text + "**"
			}
			return text
		})
		for column, name := range rows[0] {
			rows[0][column] = escape(name)
		}
		for _, row := range slices.Insert(rows, 1, slices.Repeat([]string{"---"}, len(rows[0]))) {
			fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		}
		if lines := linesBelow(s.Blocks[i]); lines != nil { // indented, they are a code block whatever they hold
			fmt.Fprintf(&b, "\n    %s\n", strings.Join(lines, "\n    "))
		}
		b.WriteByte('\n')
	}
	return b.String() + "The critical path is in bold. " + escape(ScheduleCheck(s)) + "\n"
}

func blockTitle(s *engine.Schedule, i int) string {
	b := s.Blocks[i]
	title := b.Proc
	if len(s.Blocks) > 1 {
		where := ""
		if b.Pipeline != nil {
			where = ", pipelined"
		} else if b.Loops > 0 {
			where = ", in a loop"
		}
		title += fmt.Sprintf(", block %d (line %d%s)", i+1, b.Line, where)
	}
	return engine.Clean(title + ": " + b.Verdict())
}

// unitTable returns a row of headings, then a row for each cycle.
func unitTable(s *engine.Schedule, block int, decorate func(in engine.Instruction, text string) string) [][]string {
	rows := [][]string{{"cycle"}}
	for _, unit := range s.Units {
		rows[0] = append(rows[0], engine.Clean(unit.Name))
	}
	for cycle, cells := range s.Grid(block) {
		row := []string{fmt.Sprint(cycle)}
		for _, i := range cells {
			if i < 0 {
				row = append(row, "·")
			} else if in := s.Blocks[block].Code[i]; in.Cycle == cycle {
				row = append(row, decorate(in, engine.Clean(schedules.Marked(s.Blocks[block], in))))
			} else {
				row = append(row, decorate(in, "(second half)"))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func columnWidths(rows [][]string) []int {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for column, cell := range row {
			widths[column] = max(widths[column], utf8.RuneCountInString(cell))
		}
	}
	return widths
}
