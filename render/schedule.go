package render

// A schedule's unit tables as text, Markdown and SVG.

import (
	"fmt"
	"html"
	"slices"
	"strings"
	"unicode/utf8"

	"candler/engine"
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
		for _, line := range noteLines(s.Blocks[i]) {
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
		if lines := noteLines(s.Blocks[i]); lines != nil { // indented, they are a code block whatever they hold
			fmt.Fprintf(&b, "\n    %s\n", strings.Join(lines, "\n    "))
		}
		b.WriteByte('\n')
	}
	return b.String() + "The critical path is in bold. " + escape(ScheduleCheck(s)) + "\n"
}

// ScheduleSVG draws the tables, with a line from each result to its readers.
func ScheduleSVG(s *engine.Schedule) string {
	const margin, gutter, rowHeight, boxHeight, charWidth = 16, 52, 46, 24, 8
	legend := []string{"Bold: the critical path. Dashed: a result that crosses between clusters.", ScheduleCheck(s)}
	cell := 0
	width := max(len(legend[0]), len(legend[1])) * charWidth
	for i := range s.Blocks {
		table := unitTable(s, i, func(_ engine.Instruction, text string) string { return text })
		cell = max(cell, (slices.Max(columnWidths(table))+4)*charWidth)
		width = max(width, utf8.RuneCountInString(blockTitle(s, i))*charWidth)
		for _, line := range noteLines(s.Blocks[i]) {
			width = max(width, utf8.RuneCountInString(line)*charWidth)
		}
	}
	var b strings.Builder
	text := func(x, y int, attributes, content string) {
		fmt.Fprintf(&b, "<text x=\"%d\" y=\"%d\"%s>%s</text>\n", x, y, attributes,
			html.EscapeString(engine.Clean(content)))
	}
	const centred, bold = ` text-anchor="middle"`, ` font-weight="bold"`
	y := margin
	for i, block := range s.Blocks {
		text(margin, y+14, bold, blockTitle(s, i))
		top := y + 52
		cycles := len(s.Grid(i))
		middle := func(in engine.Instruction) int { return margin + gutter + in.Unit*cell + cell/2 }
		upper := func(in engine.Instruction) int { return top + in.Cycle*rowHeight }
		height := func(in engine.Instruction) int {
			if in.Split && in.Cycle+1 < cycles {
				return rowHeight + boxHeight
			}
			return boxHeight
		}
		for u, unit := range s.Units {
			fmt.Fprintf(&b, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>\n",
				margin+gutter+u*cell, y+24, cell, cycles*rowHeight+16, [2]string{"#eef3fa", "#f7f3ea"}[unit.Cluster&1])
			text(margin+gutter+u*cell+cell/2, y+42, centred, unit.Name)
		}
		text(margin, y+42, "", "cycle")
		for cycle := range cycles {
			text(margin+20, top+cycle*rowHeight+17, centred, fmt.Sprint(cycle))
		}
		for _, in := range block.Code {
			for _, operand := range in.Operands {
				// In a kernel, only a result of the same pass has a line.
				if operand.Producer >= 0 && operand.Ready > block.Code[operand.Producer].Cycle {
					from := block.Code[operand.Producer]
					dashes := map[bool]string{true: ` stroke-dasharray="5 3"`}[operand.Crossing > 0]
					fmt.Fprintf(&b, "<line x1=\"%d\" y1=\"%d\" x2=\"%d\" y2=\"%d\" stroke=\"#667\"%s/>\n",
						middle(from), upper(from)+height(from), middle(in), upper(in), dashes)
				}
			}
		}
		for _, in := range block.Code {
			stroke, weight := 1, ""
			if in.Critical {
				stroke, weight = 2, bold
			}
			fmt.Fprintf(&b, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"4\" fill=\"#fff\" "+
				"stroke=\"#223\" stroke-width=\"%d\"/>\n",
				middle(in)-cell/2+charWidth, upper(in), cell-2*charWidth, height(in), stroke)
			text(middle(in), upper(in)+17, centred+weight, marked(block, in))
		}
		y = top + cycles*rowHeight + 4
		for _, line := range noteLines(block) {
			text(margin, y+12, ` xml:space="preserve"`, line)
			y += 16
		}
		if noteLines(block) != nil {
			y += margin
		}
	}
	for _, line := range legend {
		y += 18
		text(margin, y, "", line)
	}
	width, y = max(width, gutter+cell*len(s.Units))+2*margin, y+margin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" `+
		`viewBox="0 0 %[1]d %[2]d" font-family="monospace" font-size="13">`+
		"\n<rect width=\"%[1]d\" height=\"%[2]d\" fill=\"#fff\"/>\n%s</svg>\n", width, y, b.String())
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
				row = append(row, decorate(in, engine.Clean(marked(s.Blocks[block], in))))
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
