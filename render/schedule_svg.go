package render

// A schedule as a picture.

import (
	"fmt"
	"html"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"candler/engine"
	"candler/internal/schedules"
)

// The measures of the picture, in pixels.
const (
	sheetMargin, sheetGutter = 16, 52
	cycleHeight, slotHeight  = 46, 24
	glyphWidth, lineHeight   = 8, 18
)

const centred, bold = ` text-anchor="middle"`, ` font-weight="bold"`

// stageColours tint a stage alike in the kernel's table and in the staircase.
var stageColours = []string{"#cfe3f7", "#fde3bd", "#d3ecd0", "#ecd5ec", "#f7d0cd", "#e4e4c3"}

func stageColour(stage int) string { return stageColours[stage%len(stageColours)] }

// A sheet is an SVG picture that grows downwards, and is as wide as the widest thing on it.
type sheet struct {
	body     strings.Builder
	right, y int
}

// ScheduleSVG draws the tables, with a line from each result to its readers, and the staircase of each pipeline.
func ScheduleSVG(s *engine.Schedule) string {
	cell := 0
	for i := range s.Blocks {
		table := unitTable(s, i, func(_ engine.Instruction, text string) string { return text })
		cell = max(cell, (slices.Max(columnWidths(table))+4)*glyphWidth)
	}
	p := &sheet{y: sheetMargin}
	for i, block := range s.Blocks {
		p.paragraph(bold, blockTitle(s, i))
		if block.Declined == "" {
			p.table(s, i, cell)
		}
		if block.Pipeline != nil {
			p.paragraph("", turnKey, "Its colour is its stage. Only a result of the same pass has a line.")
			p.staircase(block)
		}
		p.paragraph(` xml:space="preserve"`, noteLines(block)...)
		p.y += sheetMargin
	}
	p.paragraph("", "Bold: the critical path. Dashed: a result that crosses between clusters.", ScheduleCheck(s))
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" `+
		`viewBox="0 0 %[1]d %[2]d" font-family="monospace" font-size="13">`+
		"\n<rect width=\"%[1]d\" height=\"%[2]d\" fill=\"#fff\"/>\n%s</svg>\n",
		p.right+sheetMargin, p.y+sheetMargin, p.body.String())
}

func (p *sheet) text(x, y int, attributes, content string) {
	fmt.Fprintf(&p.body, "<text x=\"%d\" y=\"%d\"%s>%s</text>\n", x, y, attributes,
		html.EscapeString(engine.Clean(content)))
}

func (p *sheet) rect(x, y, width, height int, fill, attributes string) {
	fmt.Fprintf(&p.body, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"%s/>\n",
		x, y, width, height, fill, attributes)
	p.right = max(p.right, x+width)
}

func (p *sheet) line(x1, y1, x2, y2 int, attributes string) {
	fmt.Fprintf(&p.body, "<line x1=\"%d\" y1=\"%d\" x2=\"%d\" y2=\"%d\" stroke=\"#667\"%s/>\n",
		x1, y1, x2, y2, attributes)
}

func (p *sheet) paragraph(attributes string, lines ...string) {
	for _, line := range lines {
		p.text(sheetMargin, p.y+14, attributes, line)
		p.right = max(p.right, sheetMargin+utf8.RuneCountInString(line)*glyphWidth)
		p.y += lineHeight
	}
}

// table draws block i with columns that are cell wide.
func (p *sheet) table(s *engine.Schedule, i, cell int) {
	const left = sheetMargin + sheetGutter
	block, cycles := s.Blocks[i], len(s.Grid(i))
	top := p.y + 34
	middle := func(in engine.Instruction) int { return left + in.Unit*cell + cell/2 }
	upper := func(in engine.Instruction) int { return top + in.Cycle*cycleHeight }
	height := func(in engine.Instruction) int {
		if in.Split && in.Cycle+1 < cycles {
			return cycleHeight + slotHeight
		}
		return slotHeight
	}
	for u, unit := range s.Units {
		p.rect(left+u*cell, p.y+6, cell, cycles*cycleHeight+16, [2]string{"#eef3fa", "#f7f3ea"}[unit.Cluster&1], "")
		p.text(left+u*cell+cell/2, p.y+24, centred, unit.Name)
	}
	p.text(sheetMargin, p.y+24, "", "cycle")
	for cycle := range cycles {
		p.text(sheetMargin+20, top+cycle*cycleHeight+17, centred, fmt.Sprint(cycle))
	}
	for _, in := range block.Code {
		for _, operand := range in.Operands {
			// In a kernel, only a result of the same pass has a line.
			if operand.Producer >= 0 && operand.Ready > block.Code[operand.Producer].Cycle {
				from := block.Code[operand.Producer]
				dashes := map[bool]string{true: ` stroke-dasharray="5 3"`}[operand.Crossing > 0]
				p.line(middle(from), upper(from)+height(from), middle(in), upper(in), dashes)
			}
		}
	}
	for _, in := range block.Code {
		stroke, weight, fill := 1, "", "#fff"
		if in.Critical {
			stroke, weight = 2, bold
		}
		if _, ok := block.TurnOf(in); ok {
			fill = stageColour(in.Stage)
		}
		p.rect(middle(in)-cell/2+glyphWidth, upper(in), cell-2*glyphWidth, height(in), fill,
			fmt.Sprintf(` rx="4" stroke="#223" stroke-width="%d"`, stroke))
		p.text(middle(in), upper(in)+17, centred+weight, schedules.Marked(block, in))
	}
	p.y = top + cycles*cycleHeight - 6
}

// staircase draws a bar for each turn, with a letter wherever it starts an instruction.
func (p *sheet) staircase(b engine.ScheduledBlock) {
	const left, narrowest, shortestPass = sheetMargin + sheetGutter, 12, 72
	stairs, stages := schedules.Stairs(b), b.Pipeline.Stages
	cycle := max(narrowest, shortestPass/b.Cycles)
	pass := cycle * b.Cycles
	p.y += sheetMargin
	top, bottom := p.y+lineHeight, p.y+(1+len(stairs))*lineHeight
	kernel := left + (stages-1)*pass

	p.rect(left, top, (2*stages-1)*pass, bottom-top, "#fafafa", "")
	p.rect(kernel, p.y, pass, bottom-p.y, "#eee", "")
	p.text(sheetMargin, p.y+14, "", "turn")
	p.text(kernel+pass/2, p.y+14, centred+bold, "kernel")
	if stages > 1 {
		p.text((left+kernel)/2, p.y+14, centred, "prologue")
		p.text(kernel+pass+(kernel-left)/2, p.y+14, centred, "epilogue")
	}
	for turn, stair := range stairs {
		y := top + turn*lineHeight
		p.text(sheetMargin+20, y+14, centred, fmt.Sprint(turn))
		first, last := stair.Extent()
		for stage := range stages {
			begins := (turn/b.Pipeline.Turns + stage) * b.Cycles
			if from, to := max(first, begins), min(last+1, begins+b.Cycles); from < to {
				p.rect(left+from*cycle, y+2, (to-from)*cycle, lineHeight-3, stageColour(stage), "")
			}
		}
		for _, at := range slices.Sorted(maps.Keys(stair)) {
			p.text(left+at*cycle+cycle/2, y+14, centred, schedules.Letter(stair[at]))
		}
	}
	for i := range 2 * stages {
		p.line(left+i*pass, top, left+i*pass, bottom, "")
	}
	p.y = bottom + 4
	p.paragraph("", schedules.Scale(b)+".", schedules.LetterKey)
	p.y += sheetMargin
}
