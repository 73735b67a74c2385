package kit

// The canvas is a grid of cells. Everything is drawn through an Area, which
// clips, so no pane can spill into another or push the screen out of shape.

import (
	"strings"
	"unicode/utf8"
)

type cell struct {
	text  string // empty for the second half of a wide glyph
	style Style
}

// A Canvas is one frame.
type Canvas struct {
	width, height int
	ascii         bool
	cells         []cell
	targets       []target
}

type target struct {
	area  Area
	mouse func(Mouse)
}

// Mouse is a click or a turn of the wheel, relative to the area it fell in.
type Mouse struct {
	X, Y  int
	Wheel int // -1 up, +1 down, 0 for a click
}

// NewCanvas returns a blank frame. With ascii, symbols are drawn as stand-ins.
func NewCanvas(width, height int, ascii bool) *Canvas {
	c := &Canvas{width: width, height: height, ascii: ascii, cells: make([]cell, width*height)}
	c.Area().Clear()
	return c
}

// Area returns the whole canvas.
func (c *Canvas) Area() Area { return Area{c, 0, 0, c.width, c.height} }

// Render returns the frame as text, without escape sequences if theme is nil.
func (c *Canvas) Render(theme *Theme) string {
	if theme == nil {
		theme = new(Theme)
	}
	var b strings.Builder
	b.Grow(2 * len(c.cells))
	for y := range c.height {
		if y > 0 {
			b.WriteByte('\n')
		}
		style := Plain
		for _, cell := range c.cells[y*c.width:][:c.width] {
			if cell.style != style {
				b.WriteString(theme.off[style])
				style = cell.style
				b.WriteString(theme.on[style])
			}
			b.WriteString(cell.text)
		}
		b.WriteString(theme.off[style])
	}
	return b.String()
}

// Mouse hands an event to whatever was drawn last at that place.
func (c *Canvas) Mouse(m Mouse) {
	for i := len(c.targets) - 1; i >= 0; i-- {
		t := c.targets[i]
		if x, y := m.X-t.area.x, m.Y-t.area.y; x >= 0 && x < t.area.Width && y >= 0 && y < t.area.Height {
			t.mouse(Mouse{x, y, m.Wheel})
			return
		}
	}
}

// An Area is a rectangle of a canvas, with its own origin.
type Area struct {
	canvas        *Canvas
	x, y          int
	Width, Height int
}

// Sub returns a part of the area, clipped to it.
func (a Area) Sub(x, y, width, height int) Area {
	right, bottom := min(x+width, a.Width), min(y+height, a.Height)
	x, y = max(x, 0), max(y, 0)
	return Area{a.canvas, a.x + x, a.y + y, max(0, right-x), max(0, bottom-y)}
}

// Top splits off the first rows.
func (a Area) Top(rows int) (top, rest Area) {
	return a.Sub(0, 0, a.Width, rows), a.Sub(0, rows, a.Width, a.Height-rows)
}

// Bottom splits off the last rows.
func (a Area) Bottom(rows int) (rest, bottom Area) { return a.Top(a.Height - rows) }

// Left splits off the first columns.
func (a Area) Left(columns int) (left, rest Area) {
	return a.Sub(0, 0, columns, a.Height), a.Sub(columns, 0, a.Width-columns, a.Height)
}

// Right splits off the last columns.
func (a Area) Right(columns int) (rest, right Area) { return a.Left(a.Width - columns) }

// Clear blanks the area.
func (a Area) Clear() {
	for y := range a.Height {
		for x := range a.Width {
			a.set(x, y, cell{text: " "})
		}
	}
}

// Highlight adds a flag, such as Selected, to every cell.
func (a Area) Highlight(flag Style) {
	for y := range a.Height {
		for x := range a.Width {
			a.canvas.cells[(a.y+y)*a.canvas.width+a.x+x].style |= flag
		}
	}
}

// OnMouse makes the area answer the mouse until the next frame.
func (a Area) OnMouse(f func(Mouse)) { a.canvas.targets = append(a.canvas.targets, target{a, f}) }

// OnClick is OnMouse for clicks alone.
func (a Area) OnClick(f func()) {
	a.OnMouse(func(m Mouse) {
		if m.Wheel == 0 {
			f()
		}
	})
}

func (a Area) set(x, y int, c cell) {
	if x < 0 || x >= a.Width || y < 0 || y >= a.Height {
		return
	}
	row := a.canvas.cells[(a.y+y)*a.canvas.width:][:a.canvas.width]
	x = a.x + x
	// Overwriting half of a wide glyph blanks its other half.
	if x > 0 && row[x].text == "" && c.text != "" {
		row[x-1].text = " "
	}
	if x+1 < len(row) && row[x+1].text == "" {
		row[x+1].text = " "
	}
	row[x] = c
}

// Print draws a line from column x of row y, ending in … if it is cut short,
// and returns the column after it.
func (a Area) Print(x, y int, line Line) int { return a.Paint(x, y, line.Cut(a.Width-x)) }

// Paint is Print without the …, for pictures that the user pans. The position
// may lie outside the area.
func (a Area) Paint(x, y int, line Line) int {
	owed, blank := 0, false // stand-ins that run long are paid for out of later padding
	for _, span := range line {
		for g := range glyphs(span.Text) {
			if x >= a.Width {
				return x
			}
			switch {
			case g.text == " " && blank && owed > 0:
				owed--
			case a.canvas.ascii && (len(g.text) > 1 || g.text[0] >= utf8.RuneSelf):
				text := toASCII(g.text)
				text += strings.Repeat(" ", max(0, g.width-len(text)))
				owed += len(text) - g.width
				for i := range len(text) {
					a.set(x, y, cell{text[i : i+1], span.Style})
					x++
				}
			case g.width > 1 && (x < 0 || x+g.width > a.Width):
				x += g.width
			default:
				a.set(x, y, cell{g.text, span.Style})
				for i := 1; i < g.width; i++ {
					a.set(x+i, y, cell{"", span.Style})
				}
				x += g.width
			}
			blank = g.text == " "
		}
	}
	return x
}

// Paragraphs draws wrapped text from the top, and says so if it does not all fit.
func (a Area) Paragraphs(lines ...Line) {
	lines = Wrap(lines, a.Width)
	for y, line := range lines[:min(len(lines), a.Height)] {
		if y == a.Height-1 && len(lines) > a.Height {
			line = line.Add(Dim, " …")
		}
		a.Print(0, y, line)
	}
}

// Box draws a border with a title at its top left and a note at its top right,
// and returns the inside.
func (a Area) Box(border Style, title, note Line) Area {
	if a.Width < 2 || a.Height < 2 {
		return a.Sub(0, 0, 0, 0)
	}
	bar := strings.Repeat("─", a.Width-2)
	a.Paint(0, 0, Styled(border, "╭"+bar+"╮"))
	a.Paint(0, a.Height-1, Styled(border, "╰"+bar+"╯"))
	side := Styled(border, "│")
	for y := 1; y < a.Height-1; y++ {
		a.Paint(0, y, side)
		a.Paint(a.Width-1, y, side)
	}
	top := a.Sub(1, 0, a.Width-2, 1)
	end := 0
	if len(title) > 0 {
		end = top.Print(0, 0, padded(title.Cut(top.Width-2)))
	}
	if x := top.Width - note.Width() - 2; len(note) > 0 && x >= end {
		top.Print(x, 0, padded(note))
	}
	return a.Sub(1, 1, a.Width-2, a.Height-2)
}

// Caption writes at the right of the bottom border of a box drawn in this area.
func (a Area) Caption(line Line) {
	line = padded(line.Cut(a.Width - 4))
	a.Print(a.Width-1-line.Width(), a.Height-1, line)
}

// Notice fills the area with a box of explanation, as for a tab that does not
// apply to the input.
func (a Area) Notice(title string, paragraphs ...Line) {
	inside := a.Box(Dim, Styled(Bold, title), nil)
	inside.Sub(2, min(1, inside.Height/4), min(inside.Width-4, 96), inside.Height).Paragraphs(paragraphs...)
}

func padded(line Line) Line { return Text(" ").Join(line).Add(Plain, " ") }
