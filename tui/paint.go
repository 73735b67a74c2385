package tui

// Painting the frame: the header, the body, the status line and the footer.

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

const (
	minWidth  = 60
	minHeight = 16
)

// A hint is a key in the footer.
type hint struct{ key, label string }

func (m *model) paint() *kit.Canvas {
	m.canvas = kit.NewCanvas(m.width, m.height, m.options.ASCII)
	screen := m.canvas.Area()
	if m.width < minWidth || m.height < minHeight {
		screen.Paragraphs(kit.Styled(kit.Bold, "The window is too small."),
			kit.Line{}.Addf(kit.Plain, "It is %d×%d, and needs %d×%d. Enlarge it, or press q to quit.",
				m.width, m.height, minWidth, minHeight))
		return m.canvas
	}
	header, body := screen.Top(1)
	body, footer := body.Bottom(1)
	if x := m.explorer; x == nil {
		header.Print(1, 0, kit.Styled(kit.Bold|kit.Accent, "candler").Add(kit.Dim, "  a debugger for equality saturation"))
		m.start.draw(body, m)
	} else {
		var status kit.Area
		body, status = body.Bottom(1)
		x.drawHeader(header)
		x.drawBody(body)
		drawStatus(status, x.shared.State, m.busy())
	}
	if o := m.overlay; o != nil {
		o.draw(body, func(command string) {
			m.overlay = nil
			m.runFrom(o, command)
		})
	}
	if m.menu != nil {
		m.menu.draw(body, m.choose)
	}
	m.drawFooter(body, footer)
	return m.canvas
}

func (x *explorer) drawHeader(area kit.Area) {
	labels := make([]kit.Line, len(x.tabs))
	width := 0
	for i := range x.tabs {
		labels[i] = kit.Styled(kit.Accent, " "+strconv.Itoa(i+1)).Add(kit.Plain, " "+tabTitle(i)+" ")
		if i == x.current {
			labels[i] = kit.Line{}.Addf(kit.Bold|kit.Selected, "[%d %s]", i+1, tabTitle(i))
		}
		width += labels[i].Width()
	}
	state := x.shared.State
	name := kit.Styled(kit.Bold, filepath.Base(state.Name))
	if state.Unsaved == sessions.UnsavedWork {
		name = name.Add(kit.Warning, "*")
	}
	if branded := kit.Styled(kit.Dim, "candler  ").Join(name); branded.Width()+width+2 <= area.Width {
		name = branded
	}
	at := area.Print(1, 0, name.Cut(area.Width-width-2)) + 1
	at += min(3, area.Width-width-at)
	for i, label := range labels {
		area.Sub(at, 0, label.Width(), 1).OnClick(func() { x.current = i })
		at = area.Print(at, 0, label)
	}
}

func (x *explorer) drawBody(area kit.Area) {
	if lesson := x.shared.State.Lesson; lesson != nil {
		area = x.lesson.draw(area, lesson)
		if area.Height == 0 {
			return
		}
	}
	x.env().Paint(withTimeline{x.tabs[x.current], &x.timeline, rowsWanted(x.tabName())}, area)
}

// drawFooter fills the last row. What does not fit there covers the body's end.
func (m *model) drawFooter(body, footer kit.Area) {
	above := func(lines ...kit.Line) {
		_, rows := body.Bottom(len(lines))
		rows.Clear()
		for y, line := range lines {
			rows.Print(1, y, line)
		}
	}
	message := kit.Styled(tab.Style(m.message.Tone), m.message.Text)
	if back := m.wayBack; back.key != "" {
		message = message.Add(kit.Accent, "  "+back.key).Add(kit.Dim, " "+back.label)
	}
	switch {
	case m.prompt != nil:
		above(m.prompt.help(footer.Width - 2))
		m.prompt.draw(footer)
	case m.busy():
		m.job.draw(footer)
	case m.message.Text == "":
		m.drawHints(footer)
	case message.Width() < footer.Width:
		footer.Print(1, 0, message)
	default:
		const most = 4
		lines := message.Wrap(footer.Width - 5)
		rows := min(len(lines), most)
		_, box := body.Bottom(rows + 2)
		box.Clear()
		box.Box(tab.Style(m.message.Tone), nil, nil).Sub(1, 0, footer.Width-4, rows).Paragraphs(lines...)
		m.drawHints(footer)
	}
}

func (j *job) draw(area kit.Area) {
	elapsed := time.Since(j.started)
	line := kit.Line{}.Addf(kit.Accent, "%c ", `|/-\`[elapsed/tick%4]).Join(kit.Styled(kit.Bold, j.name).Cut(24))
	tail := kit.Styled(kit.Dim, fmt.Sprintf("%.0f s  ", elapsed.Seconds())).Add(kit.Accent, "Esc").Add(kit.Dim, " cancel ")
	if j.cancelled {
		tail = kit.Styled(kit.Warning, "stopping ")
	}
	left, right := area.Right(tail.Width())
	left.Sub(0, 0, left.Width-1, 1).Print(1, 0, line.Add(kit.Plain, "  "+j.shown))
	right.Print(0, 0, tail)
}

// drawHints shows as many keys as fit, and always the way to the rest.
func (m *model) drawHints(area kit.Area) {
	hints := startHints
	last := []hint(nil)
	switch {
	case m.menu != nil:
		hints = menuHints
	case m.overlay != nil:
		hints = m.overlay.hints()
	case m.explorer != nil:
		hints = m.explorer.hints()
		last = []hint{{"m", "menu"}, {"?", "help"}, {"q", "quit"}}
	}
	write := func(line kit.Line, hints ...hint) kit.Line {
		for _, h := range hints {
			line = line.Add(kit.Accent, h.key).Add(kit.Dim, " "+h.label+"  ")
		}
		return line
	}
	var line kit.Line
	for _, h := range hints {
		if write(write(line, h), last...).Width() <= area.Width+1 {
			line = write(line, h)
		}
	}
	area.Paint(1, 0, write(line, last...))
}

// hints lists the keys that work now, the most wanted first: undo after an edit, then stepping, which
// is what a newcomer is looking for, then the tab's own.
func (x *explorer) hints() []hint {
	state := x.shared.State
	first, unwanted := []string{"n", "r", "u", "T", "w"}, []string{"F", "z"}
	switch {
	case state.JustEdited:
		first, unwanted = []string{"z"}, []string{"F", "u"}
		if x.current == 0 {
			first = append(first, "n", "r")
		}
	case state.Timeline != nil:
		first, unwanted = []string{"n", "u", "F", "T"}, []string{"z"}
	case x.current != 0:
		first = []string{"n", "r", "u"}
	}
	ranked := make([]hint, len(first))
	for _, b := range x.bindings() {
		if b.Footer == "" || len(b.Keys) == 0 || slices.Contains(unwanted, b.Keys[0]) || b.disabled() != "" {
			continue
		}
		h := hint{keyName(b.Keys[0]), b.Footer}
		if i := slices.Index(first, b.Keys[0]); i >= 0 {
			ranked[i] = h
		} else if !slices.ContainsFunc(ranked, func(earlier hint) bool { return earlier.key == h.key }) {
			ranked = append(ranked, h)
		}
	}
	return slices.DeleteFunc(ranked, func(h hint) bool { return h.key == "" })
}
