package tui

// The timeline pane. It stands above whichever tab is on show, and moving in it moves the run.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/tabs"
	"candler/internal/timeline"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type timelinePane struct {
	pane     kit.Pane
	timeline *timeline.Timeline // that rows are of
	rows     []timelineRow
	unfolded map[span]bool

	step   int  // at which the cursor was last placed
	wanted *int // a step that the user has moved to, and that the session has yet to be asked for

	env    *tab.Env  // of the tab that it was last drawn over
	before *kit.Pane // that had the focus there
}

type span struct{ first, last int }

// A timelineRow is a step, or a chapter of them.
type timelineRow struct {
	*timeline.Chapter
	depth int
}

func (r timelineRow) span() span { return span{r.First, r.Last} }

func toggleTimeline(env *tab.Env) {
	if env.State.Timeline == nil {
		env.Run("timeline")
	} else {
		env.Run("timeline off")
	}
}

// chooseCut offers the ways to cut the timeline down.
func (m *model) chooseCut(env *tab.Env) {
	reply := sessions.Reply{Text: "Which steps should the timeline list?"}
	offer := func(cut timeline.Cut, text string) {
		reply.Lines = append(reply.Lines, sessions.Line{Text: text, Command: "timeline " + string(cut)})
	}
	offer(timeline.AllSteps, "All, folded by iteration and scope")
	offer(timeline.BehindResult, "Those behind the extracted result")
	if c := env.Selection.Class; c != engine.NoClass {
		const longest = 30
		term := kit.Text(env.Notation().Class(env.Graph(), c, longest)).Cut(longest)
		offer(timeline.BehindClass, "Those behind the selected class, "+env.Graph().ClassLabel(c)+" "+term.String())
	}
	offer(timeline.BehindCheck, "Those behind the last failed check")
	m.overlay = newOverlay(reply, nil)
}

// withTimeline is a tab with the timeline above it, if that is open.
type withTimeline struct {
	tab.Tab
	timeline *timelinePane
	wanted   int // rows, which the timeline leaves to the tab if it can
}

const (
	leastUnderTimeline = 8 // rows; a tab can count on so many
	leastTimelineRows  = 6
)

// rowsWanted is least for the Saturate tab, whose account of a step the timeline replaces.
func rowsWanted(name string) int {
	const threeRanksOfBoxes = 15
	if name == tabs.Saturate {
		return leastUnderTimeline
	}
	return threeRanksOfBoxes
}

func (w withTimeline) Draw(env *tab.Env, area kit.Area) {
	p := w.timeline
	if env.State.Timeline == nil {
		p.close()
		w.Tab.Draw(env, area)
		return
	}
	isNew := p.timeline == nil || p.timeline.Cut != timeline.Open(env.State.Timeline).Cut
	keepsFocus := isNew || p.env != env && p.env.Focused(&p.pane)
	p.follow(env)
	const aDozenSteps = 14 // with their border
	rows := min(len(p.rows)+2, max(area.Height/2, aDozenSteps))
	if p.timeline.Cut == timeline.AllSteps { // so that unfolding does not move the tab
		rows = min(p.timeline.Total+3, area.Height/2)
	}
	rows = max(leastTimelineRows, min(rows, area.Height-w.wanted))
	top, rest := area.Top(min(rows, area.Height-leastUnderTimeline))
	if top.Height < leastTimelineRows {
		top = area
	} else {
		w.Tab.Draw(env, rest)
	}
	if keepsFocus && !env.Focused(&p.pane) {
		p.leave()
		p.before = env.Current()
		env.Focus(&p.pane)
	}
	p.env = env
	p.draw(env, top)
}

// leave gives the focus back to the pane that it was taken from.
func (p *timelinePane) leave() {
	if p.env != nil && p.env.Focused(&p.pane) {
		p.env.Focus(p.before)
	}
}

func (p *timelinePane) close() {
	p.leave()
	*p = timelinePane{}
}

// follow keeps the cursor and the run at the same step. A run that is slow to move is asked only
// for the last of the steps that the cursor has passed meanwhile.
func (p *timelinePane) follow(env *tab.Env) {
	t, step := timeline.Open(env.State.Timeline), env.State.View.Status.Step
	isNew := p.timeline != t
	if isNew {
		p.timeline = t
		p.layOut()
	}
	switch {
	case env.Running() != "" && !isNew:
	case p.wanted != nil && !isNew:
		p.step = *p.wanted
		p.wanted = nil
		if p.step != step {
			env.Run(fmt.Sprint("goto ", p.step))
		}
	case isNew || p.step != step:
		p.step = step
		p.pane.Cursor = p.rowOf(step)
	}
}

func (p *timelinePane) layOut() {
	p.rows = p.rows[:0]
	if p.timeline.Cut != timeline.AllSteps {
		for _, e := range p.timeline.Events {
			p.rows = append(p.rows, timelineRow{Chapter: &timeline.Chapter{First: e.Step, Last: e.Step}})
		}
		return
	}
	var add func([]timeline.Chapter, int)
	add = func(chapters []timeline.Chapter, depth int) {
		for i := range chapters {
			c := &chapters[i]
			p.rows = append(p.rows, timelineRow{c, depth})
			if c.Parts != nil && p.unfolded[span{c.First, c.Last}] {
				add(c.Parts, depth+1)
			}
		}
	}
	add(p.timeline.Chapters, 0)
}

// rowOf finds the row of a step, and unfolds whatever holds it anywhere but at its end.
func (p *timelinePane) rowOf(step int) int {
	for {
		after, _ := slices.BinarySearchFunc(p.rows, step+1, func(r timelineRow, step int) int { return r.First - step })
		r := p.rows[after-1]
		if r.Parts == nil || r.Last == step {
			return after - 1
		}
		p.unfold(r, true)
	}
}

func (p *timelinePane) unfold(r timelineRow, open bool) {
	if r.Parts == nil || p.unfolded[r.span()] == open {
		return
	}
	if p.unfolded == nil {
		p.unfolded = map[span]bool{}
	}
	p.unfolded[r.span()] = open
	p.layOut()
}

// moveTo goes to the end of a folded chapter, but only to the start of one that is open.
func (p *timelinePane) moveTo(i int) {
	r := p.rows[i]
	p.pane.Cursor = i
	p.wanted = new(r.Last)
	if p.unfolded[r.span()] {
		p.wanted = new(max(0, r.First-1))
	}
}

// sideways unfolds a chapter, or folds the one that the cursor is on or in.
func (p *timelinePane) sideways(by int) {
	i := p.pane.Cursor
	if r := p.rows[i]; by < 0 && !p.unfolded[r.span()] && r.depth > 0 {
		for p.rows[i].depth >= r.depth {
			i--
		}
	}
	p.unfold(p.rows[i], by > 0)
	p.moveTo(i)
}

func (p *timelinePane) draw(env *tab.Env, area kit.Area) {
	t := p.timeline
	list := kit.List{
		Title: kit.Text("Timeline"), Count: len(p.rows), Moved: p.moveTo,
		Note: kit.Styled(kit.Dim, env.Notation().Text(t.Title())).Cut(area.Width - len("Timeline") - 8),
	}
	columns := timelineColumns{digits: len(strconv.Itoa(t.Total)), notation: env.Notation()}
	if t.Cut == timeline.AllSteps {
		columns.digits = 2*columns.digits + 1
		list.Sideways = p.sideways
		list.Enter = func(i int) {
			p.unfold(p.rows[i], !p.unfolded[p.rows[i].span()])
			p.moveTo(i)
		}
		list.Caption = kit.Styled(kit.Accent, "→ ←").Add(kit.Dim, " unfold, fold")
	} else if hidden := t.Total - t.Needed; hidden > 0 {
		list.Caption = kit.Styled(kit.Dim, words.Plural(hidden, "other step")+" left out")
	}
	if env.Notation() == nil {
		list.Caption = kit.Styled(kit.Accent, "=").Add(kit.Dim, " shorter terms  ").Join(list.Caption)
	}
	columns.name = min(area.Width/4, p.longestName(area.Height))
	list.Row = func(i int) kit.Line { return p.row(p.rows[i], columns) }
	env.List(area, &p.pane, list)
}

// longestName looks only at the rows that could be in sight.
func (p *timelinePane) longestName(height int) int {
	longest := len("iteration 10 [+]") // so that the column seldom moves
	first := max(0, p.pane.Cursor-2*height)
	for _, r := range p.rows[min(first, len(p.rows)):min(first+4*height, len(p.rows))] {
		longest = max(longest, r.depth+p.name(r).Width())
	}
	return longest
}

func (p *timelinePane) event(r timelineRow) engine.Event {
	return p.timeline.Events[p.timeline.Find(r.Last)]
}

func (p *timelinePane) name(r timelineRow) kit.Line {
	switch {
	case r.Parts == nil:
		name, _ := timeline.DescribeEvent(p.event(r))
		return kit.Styled(kit.Name, name)
	case p.unfolded[r.span()]:
		return kit.Styled(kit.Bold, r.Title).Add(kit.Accent, " [−]")
	}
	return kit.Styled(kit.Bold, r.Title).Add(kit.Accent, " [+]")
}

type timelineColumns struct {
	digits, name int
	notation     *engine.Notation
}

func (p *timelinePane) row(r timelineRow, columns timelineColumns) kit.Line {
	name := kit.Text(strings.Repeat(" ", r.depth)).Join(p.name(r))
	steps := strconv.Itoa(r.Last)
	var did kit.Line
	if r.Parts == nil {
		e := p.event(r)
		_, text := timeline.DescribeEvent(e)
		did = kit.Text(columns.notation.Text(text))
		if e.Fault != "" {
			did[0].Style = kit.Bad
		}
	} else {
		steps = strconv.Itoa(r.First) + "–" + steps
		did = kit.Styled(kit.Dim, p.timeline.Describe(*r.Chapter))
	}
	line := kit.Styled(kit.Dim, steps).FitRight(columns.digits).Add(kit.Plain, "  ")
	return line.Join(name.Fit(columns.name)).Add(kit.Plain, "  ").Join(did)
}
