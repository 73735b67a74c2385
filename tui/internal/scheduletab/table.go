package scheduletab

// The tables of cycles by units, one under another, with a cursor on one cell.

import (
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/schedules"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type tablePane struct {
	pane kit.Pane
	run  *sessions.Run
	rows []row

	notation *engine.Notation
	widest   int // of its cells
	layout

	y, x      int // the cursor
	top, left int // the first row and unit drawn
	selection sessions.Selection
}

// A row is a block's heading, or one of its cycles.
type row struct {
	block, cycle int
	cells        []int // nil for a heading
}

func (t *tablePane) row() row { return t.rows[t.y] }

func (t *tablePane) block() engine.ScheduledBlock { return t.run.Schedule.Blocks[t.row().block] }

// index is the place in its block's code of the instruction at the cursor, or -1.
func (t *tablePane) index() int {
	if t.run == nil || t.row().cells == nil {
		return -1
	}
	return t.row().cells[t.x]
}

func (t *tablePane) instruction() (engine.Instruction, bool) {
	if t.index() < 0 {
		return engine.Instruction{}, false
	}
	return t.block().Code[t.index()], true
}

// show lays a run out. The cursor starts at the block that matters most, and from then on
// follows the selected class if an instruction computes it. A new run with the old selection does
// not take it to another block: that selection may never have been the user's choice.
func (t *tablePane) show(env *tab.Env, run *sessions.Run) {
	if t.notation != env.Notation() {
		t.notation, t.layout = env.Notation(), layout{}
	}
	if t.run == run && t.selection == env.Selection {
		return
	}
	first := t.run == nil
	mayLeave, was := t.selection != env.Selection, 0
	if !first {
		was = t.row().block
	}
	if t.run != run {
		t.open(run)
	}
	t.selection = env.Selection
	if first || env.Selection.Class == engine.NoClass {
		return
	}
	ref := env.Graph().ClassRef(env.Selection.Class)
	for i, b := range run.Schedule.Blocks {
		at := slices.IndexFunc(b.Code, func(in engine.Instruction) bool { return in.Class == ref })
		if t.isPlaced(ref) {
			at = firstFor(b, ref)
		}
		if at >= 0 && (mayLeave || i == was) {
			t.moveTo(i, at)
			return
		}
	}
}

func (t *tablePane) isPlaced(class string) bool {
	return slices.ContainsFunc(t.run.Placements, func(p engine.Placement) bool { return p.Class == class })
}

// firstFor finds the instruction for a class, or returns -1. In a kernel it is that of a round's first turn.
func firstFor(b engine.ScheduledBlock, class string) int {
	return slices.IndexFunc(b.Code, func(in engine.Instruction) bool { return in.Class == class && in.Turn == 0 })
}

func (t *tablePane) open(run *sessions.Run) {
	s := run.Schedule
	*t = tablePane{pane: t.pane, notation: t.notation, run: run, widest: widestCell(s)}
	for i := range s.Blocks {
		grid := s.Grid(i)
		if len(s.Blocks) > 1 || len(grid) == 0 {
			t.rows = append(t.rows, row{block: i})
		}
		for cycle, cells := range grid {
			t.rows = append(t.rows, row{block: i, cycle: cycle, cells: cells})
		}
	}
	hottest := schedules.Hottest(s)
	t.top = t.firstRow(hottest)
	t.y = t.top
	t.moveTo(hottest, max(0, slices.IndexFunc(s.Blocks[hottest].Code,
		func(in engine.Instruction) bool { return in.Control == "" })))
}

func (t *tablePane) moveTo(block, index int) {
	for y, r := range t.rows {
		if x := slices.Index(r.cells, index); r.block == block && x >= 0 {
			t.x, t.y = x, y
			return
		}
	}
}

// selectCursor makes the instruction's e-node the selection of every tab.
func (t *tablePane) selectCursor(env *tab.Env) {
	if in, ok := t.instruction(); ok && in.Class != "" {
		if nodes, err := env.Graph().FindNodes(in.Node); in.Node != "" && err == nil {
			env.SelectNode(nodes[0])
		} else if class, err := env.Graph().FindClass(in.Class); err == nil {
			env.SelectClass(class)
		}
	}
	t.selection = env.Selection
}

// move goes sideways to the next instruction, and up or down to the nearest one in that row.
func (t *tablePane) move(m kit.Motion, page int) {
	if by, sideways := map[kit.Motion]int{kit.Left: -1, kit.Right: 1}[m]; sideways {
		cells := t.row().cells
		for x := t.x + by; x >= 0 && x < len(cells); x += by {
			if cells[x] >= 0 {
				t.x = x
				return
			}
		}
		return
	}
	by := map[kit.Motion]int{kit.Up: -1, kit.Down: 1, kit.PageUp: -page, kit.PageDown: page, kit.Home: -len(t.rows),
		kit.End: len(t.rows)}[m]
	t.y = min(max(t.y+by, 0), len(t.rows)-1)
	cells := t.row().cells
	for distance := range cells {
		for _, x := range []int{t.x - distance, t.x + distance} {
			if x >= 0 && x < len(cells) && cells[x] >= 0 {
				t.x = x
				return
			}
		}
	}
}

// tableFrame is the lines of the pane's border, and of its heading.
const tableFrame = 3

// lines counts those of some rows.
func (t *tablePane) lines(from, to int) (count int) {
	for _, height := range t.heights[from:to] {
		count += height
	}
	return count
}

// height is that of a pane of this width that shows every row, and of one that shows the loop that matters most.
func (t *tablePane) height(width int) (whole, loop int) {
	t.layOut(width - 2)
	s := t.run.Schedule
	if hottest := schedules.Hottest(s); s.Blocks[hottest].Loops > 0 {
		loop = t.lines(t.firstRow(hottest), t.firstRow(hottest+1))
	}
	return t.lines(0, len(t.rows)) + tableFrame, loop + tableFrame
}

func (t *tablePane) firstRow(block int) int {
	at, _ := slices.BinarySearchFunc(t.rows, block, func(r row, block int) int { return r.block - block })
	return at
}

// scroll keeps the cursor in sight, and the page full.
func (t *tablePane) scroll(page int) {
	t.top = min(t.top, t.y)
	for t.top < t.y && (t.y-t.top >= page || t.lines(t.top, t.y+1) > page) {
		t.top++
	}
	for t.top > 0 && t.lines(t.top-1, len(t.rows)) <= page {
		t.top--
	}
	t.left = max(0, min(max(t.left, t.x-t.columns()+1), t.x, len(t.run.Schedule.Units)-t.columns()))
}

func (t *tablePane) click(m kit.Mouse) {
	for y, line := t.top, 1; y < len(t.rows) && line <= m.Y; y++ {
		line += t.heights[y]
		if m.Y < line {
			t.y = y
			t.x = min(t.left+max(0, m.X-t.gutter)/t.width, len(t.run.Schedule.Units)-1)
		}
	}
}

func (t *tablePane) draw(env *tab.Env, area kit.Area, number int) {
	t.layOut(area.Width - 2)
	page := max(1, area.Height-tableFrame)
	inside := env.Custom(area, &t.pane, kit.Custom{Title: t.title(),
		Move: func(m kit.Motion) {
			t.move(m, page)
			t.selectCursor(env)
		},
		Enter: func() {
			t.selectCursor(env)
			if t.index() >= 0 {
				env.Run("tab saturate")
			}
		},
		Mouse: func(m kit.Mouse) {
			if m.Wheel != 0 {
				t.move(map[int]kit.Motion{-1: kit.Up, 1: kit.Down}[m.Wheel], page)
			} else {
				t.click(m)
			}
			t.selectCursor(env)
		}})
	t.scroll(page)
	t.drawUnits(inside)
	for y, line := t.top, 1; y < len(t.rows) && line <= page; y++ {
		t.drawRow(inside.Sub(0, line, inside.Width, t.heights[y]), y)
		line += t.heights[y]
	}
	area.Caption(t.caption(number, page))
}

// title stays in sight, so for a pipeline it names the bound.
func (t *tablePane) title() kit.Line {
	title := kit.Styled(kit.Accent, t.run.Schedule.Blocks[0].Proc+": ")
	if b := t.block(); b.Pipeline != nil {
		title = title.Add(kit.Plain, schedules.Pace(b))
	} else {
		title = title.Add(kit.Plain, t.run.Summary())
	}
	if i := schedules.Declined(t.run.Schedule); i >= 0 {
		title = title.Addf(kit.Warning, "; block %d is not pipelined", i+1)
	}
	if t.run.Stale {
		return kit.Styled(kit.Warning, "from before the last edit; s schedules again. ").Join(title)
	}
	return title
}

func (t *tablePane) drawUnits(inside kit.Area) {
	units := t.run.Schedule.Units
	inside.Print(0, 0, kit.Styled(kit.Dim, "cycle"))
	for i, unit := range units[t.left:min(len(units), t.left+t.columns())] {
		name := kit.Styled(kit.Bold, unit.Name)
		if units[len(units)-1].Cluster > 0 {
			name = name.Addf(kit.Dim, " cluster %d", unit.Cluster)
		}
		indent := max(1, wideGutter-t.gutter)
		inside.Sub(t.gutter+i*t.width, 0, t.width, 1).Print(indent, 0, name)
	}
}

func (t *tablePane) drawRow(area kit.Area, y int) {
	r := t.rows[y]
	if r.cells == nil {
		for i, line := range t.heading(r.block) {
			area.Print(0, i, line)
		}
		if y == t.y {
			area.Highlight(kit.Selected)
		}
		return
	}
	digits := min(t.gutter, wideGutter/2)
	area.Print(0, 0, kit.Line{}.Addf(kit.Dim, "%*d", digits, r.cycle))
	for unit := t.left; unit < min(len(r.cells), t.left+t.columns()); unit++ {
		cell := area.Sub(t.gutter+(unit-t.left)*t.width, 0, t.width, area.Height)
		for i, line := range t.cell(r, unit) {
			cell.Print(0, i, line)
		}
		if y == t.y && unit == t.x {
			cell.Print(0, 0, kit.Styled(kit.Accent, "▶"))
			cell.Highlight(kit.Selected)
		}
	}
}

// caption has a shorter key where the run's conditions need the room.
func (t *tablePane) caption(number, page int) kit.Line {
	text := fmt.Sprintf(" · run %d: %s", number, t.run.Conditions)
	if t.lines(0, len(t.rows)) > page {
		text += fmt.Sprintf(" · row %d of %d", t.y+1, len(t.rows))
	}
	if units := len(t.run.Schedule.Units); t.columns() < units {
		text += fmt.Sprintf(" · %d of %d units", t.columns(), units)
	}
	key, shorter := "* critical path", "* critical"
	switch {
	case t.isTerse[t.row().block]:
		key, shorter = "turn:instruction, registers without $", "turn:instruction, no $"
	case t.block().Pipeline != nil:
		key, shorter = "turn:instruction, 0 the oldest turn", "turn:instruction"
	}
	if kit.Text(key+text).Width() > t.room-2 {
		key = shorter
	}
	return kit.Styled(kit.Dim, key+text)
}
