package kit

// Panes are boxes that can take the focus. Drawing one also registers it, so
// the frame can route Tab, the arrows, Enter and the mouse without knowing
// what a screen holds.

import (
	"slices"
	"strings"

	"candler/internal/words"
)

// A Motion is a request to move within a pane.
type Motion int

// The motions.
const (
	Up Motion = iota
	Down
	Left
	Right
	PageUp
	PageDown
	Home
	End
)

// A Pane is the state of one pane from frame to frame. The zero value is ready.
type Pane struct {
	Cursor int // the current row of a list; set it to move there

	top, left int
	peek      *peek
}

// A peek keeps a row in sight in place of the cursor, until that moves.
type peek struct{ row, cursor int }

// Panes tracks the panes of one screen and which of them has the focus.
type Panes struct {
	focus *Pane
	drawn []drawnPane
}

type drawnPane struct {
	pane *Pane
	Custom
}

// Custom describes a pane that draws its own inside. Any function may be nil.
type Custom struct {
	Title, Note Line
	Move        func(Motion)
	Enter       func()
	Mouse       func(Mouse) // relative to the inside
}

// Frame runs a function that draws the screen's panes. It reports false if the
// focused pane was not among them, in which case the focus has moved and the
// frame is worth drawing again.
func (p *Panes) Frame(draw func()) bool {
	p.drawn = p.drawn[:0]
	draw()
	if len(p.drawn) > 0 && p.index() < 0 {
		p.focus = p.drawn[0].pane
		return false
	}
	return true
}

func (p *Panes) index() int {
	return slices.IndexFunc(p.drawn, func(d drawnPane) bool { return d.pane == p.focus })
}

// Focus gives a pane the focus.
func (p *Panes) Focus(pane *Pane) { p.focus = pane }

// Current returns the pane that has the focus.
func (p *Panes) Current() *Pane { return p.focus }

// Focused reports whether a pane has the focus.
func (p *Panes) Focused(pane *Pane) bool { return p.focus == pane }

// Cycle moves the focus forward or back, in the order of drawing.
func (p *Panes) Cycle(by int) {
	if n := len(p.drawn); n > 0 {
		p.focus = p.drawn[(p.index()+by+n)%n].pane
	}
}

// Move sends a motion to the focused pane.
func (p *Panes) Move(m Motion) {
	if i := p.index(); i >= 0 && p.drawn[i].Move != nil {
		p.drawn[i].Move(m)
	}
}

// Enter activates the focused pane.
func (p *Panes) Enter() {
	if i := p.index(); i >= 0 && p.drawn[i].Enter != nil {
		p.drawn[i].Enter()
	}
}

// Custom draws a pane's border and returns its inside. The first pane that a
// screen draws starts with the focus.
func (p *Panes) Custom(area Area, pane *Pane, c Custom) Area {
	if p.focus == nil {
		p.focus = pane
	}
	p.drawn = append(p.drawn, drawnPane{pane, c})
	border := Dim
	title := slices.Clone(c.Title)
	if p.focus == pane {
		border = Accent
		for i := range title {
			title[i].Style |= Bold
		}
	}
	inside := area.Box(border, title, c.Note)
	area.OnClick(func() { p.focus = pane })
	inside.OnMouse(func(m Mouse) {
		if m.Wheel == 0 {
			p.focus = pane
		}
		if c.Mouse != nil {
			c.Mouse(m)
		}
	})
	return inside
}

// A List describes a pane of rows, of which only the visible ones are asked for.
type List struct {
	Title, Note Line
	Header      Line // stays above the rows, lined up with them
	Count       int
	Row         func(i int) Line // RowWidth gives the room it has
	Empty       string           // shown when Count is 0
	NoCursor    bool             // the pane only scrolls
	ShyCursor   bool             // the cursor shows only while the pane has the focus
	Caption     Line             // at the bottom, before the count of rows

	Moved    func(i int)  // the user moved the cursor
	Enter    func(i int)  // Enter, or a click on the current row
	Sideways func(by int) // left (-1) and right (+1), which otherwise scroll
}

// RowWidth returns the cells that a row has in a list drawn in this area.
func RowWidth(area Area) int { return max(0, area.Width-3) }

// Text draws a pane of wrapped, scrolling text.
func (p *Panes) Text(area Area, pane *Pane, title Line, lines []Line) {
	lines = Wrap(lines, RowWidth(area))
	row := func(i int) Line { return lines[i] }
	p.List(area, pane, List{Title: title, Count: len(lines), Row: row, NoCursor: true})
}

// List draws a list pane.
func (p *Panes) List(area Area, pane *Pane, list List) {
	header := min(1, len(list.Header))
	v := &listView{List: list, pane: pane, rows: max(1, area.Height-2-header), header: header}
	inside := p.Custom(area, pane, Custom{list.Title, list.Note, v.move, v.enter, v.mouse})
	if list.Count == 0 {
		inside.Sub(1, 0, inside.Width-1, inside.Height).Paragraphs(Styled(Dim, list.Empty))
		return
	}
	v.scroll()
	text := inside.Sub(1, 0, inside.Width-1, inside.Height)
	if header > 0 {
		v.print(text, 0, list.Header)
	}
	for i := pane.top; i < min(list.Count, pane.top+v.rows); i++ {
		y := header + i - pane.top
		v.print(text, y, list.Row(i))
		switch {
		case list.NoCursor || i != pane.Cursor:
		case p.focus == pane:
			inside.Print(0, y, Styled(Accent, "▸"))
			inside.Sub(0, y, inside.Width, 1).Highlight(Selected)
		case !list.ShyCursor:
			inside.Print(0, y, Styled(Dim, "›"))
		}
	}
	caption := list.Caption
	if list.Count > v.rows {
		last := min(list.Count, pane.top+v.rows)
		caption = caption.Addf(Dim, "%s%s–%s of %s", strings.Repeat(" ", 2*min(1, len(caption))),
			words.Count(pane.top+1), words.Count(last), words.Count(list.Count))
	}
	if len(caption) > 0 {
		area.Caption(caption)
	}
}

// A listView is a list as it was last drawn.
type listView struct {
	List
	pane         *Pane
	rows, header int
	cut          bool // some visible row runs past the right edge
}

const sidewaysCells = 16

func (v *listView) print(text Area, y int, line Line) {
	if v.pane.left > 0 && len(line) > 0 {
		_, rest := line.split(v.pane.left + 1)
		line = Styled(Dim, "…").Join(rest)
	}
	if _, rest := line.split(text.Width); len(rest) > 0 {
		v.cut = true
	}
	text.Print(0, y, line)
}

// scroll keeps the cursor in range and in sight, with a row to spare.
func (v *listView) scroll() {
	p := v.pane
	p.Cursor = max(0, min(p.Cursor, v.Count-1))
	if p.peek != nil && p.peek.cursor != p.Cursor {
		p.peek = nil
	}
	spare := min(1, (v.rows-1)/2)
	show := func(row int) { p.top = max(min(p.top, row-spare), row+spare-v.rows+1) }
	if !v.NoCursor {
		show(p.Cursor)
	}
	if p.peek != nil {
		show(p.peek.row)
	}
	p.top = max(0, min(p.top, v.Count-v.rows))
}

func (v *listView) move(m Motion) {
	if m != Left && m != Right {
		distances := [...]int{Up: -1, Down: 1, PageUp: -v.rows, PageDown: v.rows, Home: -v.Count, End: v.Count}
		v.shift(distances[m])
		return
	}
	by := 1
	if m == Left {
		by = -1
	}
	switch {
	case v.Sideways != nil:
		v.Sideways(by)
	case by < 0 || v.cut:
		v.pane.left = max(0, v.pane.left+by*sidewaysCells)
	}
}

func (v *listView) shift(rows int) {
	if v.Count == 0 {
		return
	}
	v.pane.Unreveal()
	if v.NoCursor {
		v.pane.top += rows
	} else {
		v.pane.Cursor += rows
	}
	v.scroll()
	if v.Moved != nil && !v.NoCursor {
		v.Moved(v.pane.Cursor)
	}
}

func (v *listView) enter() {
	if v.Enter != nil && v.pane.Cursor < v.Count {
		v.Enter(v.pane.Cursor)
	}
}

func (v *listView) mouse(m Mouse) {
	switch row := v.pane.top + m.Y - v.header; {
	case m.Wheel != 0:
		v.shift(3 * m.Wheel)
	case v.NoCursor || m.Y < v.header || row >= v.Count:
	case row == v.pane.Cursor:
		v.shift(0)
		v.enter()
	default:
		v.shift(row - v.pane.Cursor)
	}
}

// Rewind returns a pane to its first row and column.
func (p *Pane) Rewind() { *p = Pane{} }

// Reveal scrolls to a row without moving the cursor, even if that goes out of sight.
func (p *Pane) Reveal(row int) { p.peek = &peek{row, p.Cursor} }

// Unreveal brings the cursor back into sight.
func (p *Pane) Unreveal() { p.peek = nil }

// Centre moves to a row, and puts it in the middle of a list drawn in this area.
func (p *Pane) Centre(row int, area Area) { p.Cursor, p.top = row, row-(area.Height-2)/2 }
