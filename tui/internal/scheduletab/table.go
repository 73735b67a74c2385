package scheduletab

// The tables of cycles by units, one under another, with a cursor on one cell.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type tablePane struct {
	pane kit.Pane
	run  *sessions.Run
	rows []row

	y, x      int // the cursor
	top, left int // the first row and unit drawn
	selection sessions.Selection
}

// A row is a block's heading, or one of its cycles.
type row struct {
	block, cycle int
	cells        []int // nil for a heading
	isBound      bool  // the second line of a pipeline's heading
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

// show lays a run out. The cursor starts at the innermost block, and from then on
// follows the selected class if an instruction computes it. A new run with the old selection does
// not take it to another block: that selection may never have been the user's choice.
func (t *tablePane) show(env *tab.Env, run *sessions.Run) {
	if t.run == run && t.selection == env.Selection {
		return
	}
	blocks := run.Schedule.Blocks
	first := t.run == nil
	mayLeave, was := t.selection != env.Selection, 0
	if !first {
		was = t.row().block
	}
	if t.run != run {
		t.run = run
		t.rows = nil
		t.x = 0
		t.y = 0
		t.top = 0
		for i := range blocks {
			grid := run.Schedule.Grid(i)
			if len(blocks) > 1 || len(grid) == 0 {
				t.rows = append(t.rows, row{block: i})
			}
			if blocks[i].Pipeline != nil {
				t.rows = append(t.rows, row{block: i, isBound: true})
			}
			for cycle, cells := range grid {
				t.rows = append(t.rows, row{block: i, cycle: cycle, cells: cells})
			}
		}
		innermost := slices.MaxFunc(blocks, func(a, b engine.ScheduledBlock) int { return a.Loops - b.Loops })
		t.moveTo(slices.IndexFunc(blocks, func(b engine.ScheduledBlock) bool {
			return b.Loops == innermost.Loops && b.Declined == ""
		}), 0)
		t.top = slices.IndexFunc(t.rows, func(r row) bool { return r.block == t.row().block })
	}
	t.selection = env.Selection
	if first || env.Selection.Class == engine.NoClass {
		return
	}
	ref := env.Graph().ClassRef(env.Selection.Class)
	for i, b := range blocks {
		at := slices.IndexFunc(b.Code, func(in engine.Instruction) bool { return in.Class == ref })
		if at >= 0 && (mayLeave || i == was) {
			t.moveTo(i, at)
			return
		}
	}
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

const (
	gutter     = 6
	leastWidth = 17 // of a unit's column
	mostWidth  = 30
)

// height is that of the whole pane, with its border and its heading.
func (t *tablePane) height() int { return len(t.rows) + 3 }

func (t *tablePane) draw(env *tab.Env, area kit.Area, number int) {
	s := t.run.Schedule
	title := kit.Styled(kit.Accent, s.Blocks[0].Proc+": ").Add(kit.Plain, t.run.Summary())
	if t.run.Stale {
		title = kit.Styled(kit.Warning, "from before the last edit; s schedules again. ").Join(title)
	}
	page := max(1, area.Height-3)
	width := min(max((area.Width-2-gutter)/len(s.Units), leastWidth), mostWidth)
	columns := max(1, (area.Width-2-gutter)/width)
	inside := env.Custom(area, &t.pane, kit.Custom{Title: title,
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
			if y := t.top + m.Y - 1; m.Wheel != 0 {
				t.move(map[int]kit.Motion{-1: kit.Up, 1: kit.Down}[m.Wheel], page)
			} else if m.Y > 0 && y < len(t.rows) {
				t.y = y
				t.x = min(t.left+max(0, m.X-gutter)/width, len(s.Units)-1)
			}
			t.selectCursor(env)
		}})
	t.top = max(0, min(max(t.top, t.y-page+1), t.y, len(t.rows)-page))
	t.left = max(0, min(max(t.left, t.x-columns+1), t.x, len(s.Units)-columns))
	units := s.Units[t.left:min(len(s.Units), t.left+columns)]

	heading := kit.Styled(kit.Dim, "cycle").Fit(gutter)
	for _, unit := range units {
		cell := kit.Styled(kit.Bold, " "+unit.Name)
		if s.Units[len(s.Units)-1].Cluster > 0 {
			cell = cell.Addf(kit.Dim, " cluster %d", unit.Cluster)
		}
		heading = heading.Join(cell.Fit(width))
	}
	inside.Print(0, 0, heading)
	for y := t.top; y < min(len(t.rows), t.top+page); y++ {
		line := inside.Sub(0, 1+y-t.top, inside.Width, 1)
		r := t.rows[y]
		if r.cells == nil {
			if r.isBound {
				line.Print(gutter, 0, boundLine(s.Blocks[r.block]))
			} else {
				line.Print(0, 0, blockHeading(r.block, s.Blocks[r.block]))
			}
			if y == t.y {
				line.Highlight(kit.Selected)
			}
			continue
		}
		line.Print(0, 0, kit.Styled(kit.Dim, fmt.Sprint(r.cycle)).FitRight(3))
		for i := range units {
			cell := line.Sub(gutter+i*width, 0, width, 1)
			cell.Print(0, 0, t.cell(r, t.left+i))
			if y == t.y && t.left+i == t.x {
				cell.Print(0, 0, kit.Styled(kit.Accent, "▶"))
				cell.Highlight(kit.Selected)
			}
		}
	}
	key := "* critical path"
	if t.block().Pipeline != nil {
		key = "N: marks turn N, 0 the oldest"
	}
	caption := kit.Styled(kit.Dim, fmt.Sprintf("%s · run %d: %s", key, number, t.run.Conditions))
	if len(t.rows) > page {
		caption = caption.Addf(kit.Dim, " · row %d of %d", t.y+1, len(t.rows))
	}
	if len(units) < len(s.Units) {
		caption = caption.Addf(kit.Dim, " · %d of %d units", len(units), len(s.Units))
	}
	area.Caption(caption)
}

func blockHeading(i int, b engine.ScheduledBlock) kit.Line {
	line := kit.Styled(kit.Name, fmt.Sprint("block ", i+1))
	if b.Label == b.Proc && i > 0 {
		line = line.Add(kit.Name, " "+b.Proc)
	}
	verdict := b.Verdict()
	if b.Pipeline != nil { // without the count of instructions, so that it fits
		verdict = strings.Replace(verdict, ", "+words.Plural(b.Instructions, "instruction"), "", 1)
	}
	return line.Add(kit.Good, strings.Repeat(" ↻", min(max(b.Loops, 0), 8))).Add(kit.Plain, "  "+verdict)
}

func (t *tablePane) cell(r row, unit int) kit.Line {
	if r.cells[unit] < 0 {
		return kit.Styled(kit.Dim, " ·")
	}
	in := t.run.Schedule.Blocks[r.block].Code[r.cells[unit]]
	text := strings.ReplaceAll(in.Text, ", ", ",")
	style := kit.Plain
	if in.Cycle != r.cycle {
		text, style = "(second half)", kit.Dim
	}
	if current, ok := t.instruction(); ok && r.block == t.row().block &&
		slices.ContainsFunc(current.Operands, func(o engine.Operand) bool { return o.Producer == r.cells[unit] }) {
		style = kit.Value
	}
	if turn, ok := t.run.Schedule.Blocks[r.block].TurnOf(in); ok {
		return kit.Styled(kit.Name, fmt.Sprintf(" %d:", turn)).Add(style, text)
	}
	if in.Critical {
		return kit.Styled(kit.Warning, "*").Add(style|kit.Bold, text)
	}
	return kit.Styled(style, " "+text)
}
