package tui

// The overlay shows an answer over the tab: a scrollable list whose lines may
// unfold or carry a command.

import (
	"fmt"
	"slices"
	"strings"

	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type overlay struct {
	reply sessions.Reply
	under *overlay // the answer that this one was reached from

	panes  kit.Panes
	pane   kit.Pane
	open   map[*sessions.Line]bool
	rows   []overlayRow // laid out for width
	width  int
	active bool // some line does something, so there is a cursor
}

// An overlayRow is one screen row of a line, which may wrap over several.
type overlayRow struct {
	line *sessions.Line
	text kit.Line
}

func newOverlay(reply sessions.Reply, under *overlay) *overlay {
	o := &overlay{reply: reply, under: under, open: map[*sessions.Line]bool{}}
	o.active = slices.ContainsFunc(reply.Lines, func(l sessions.Line) bool {
		return l.Command != "" || l.Detail != nil
	})
	return o
}

func (o *overlay) body() []sessions.Line {
	if o.reply.Table {
		return o.reply.Lines[1:]
	}
	return o.reply.Lines
}

func (o *overlay) layOut(width int) {
	o.rows, o.width = o.rows[:0], width
	var add func([]sessions.Line, string)
	add = func(lines []sessions.Line, indent string) {
		for i := range lines {
			line := &lines[i]
			text := kit.Styled(tab.Style(line.Tone), indent+line.Text)
			if o.open[line] {
				text = text.Add(kit.Accent, " [−]")
			} else if line.Detail != nil {
				text = text.Add(kit.Accent, " [+]")
			}
			parts := []kit.Line{text}
			if !o.reply.Table {
				parts = text.Wrap(width)
			}
			for _, part := range parts {
				o.rows = append(o.rows, overlayRow{line, part})
			}
			if o.open[line] {
				own := len(line.Text) - len(strings.TrimLeft(line.Text, " "))
				add(line.Detail, indent+strings.Repeat(" ", own+2))
			}
		}
	}
	add(o.body(), "")
}

func (o *overlay) unfold(line *sessions.Line, open bool) {
	o.open[line] = open && line.Detail != nil
	o.layOut(o.width)
}

func (o *overlay) current() *sessions.Line {
	if !o.active || o.pane.Cursor >= len(o.rows) {
		return &sessions.Line{}
	}
	return o.rows[o.pane.Cursor].line
}

// draw covers as much of the area as the answer needs.
func (o *overlay) draw(area kit.Area, run func(command string)) {
	area.OnMouse(func(kit.Mouse) {})
	width := area.Width
	if width > 120 && !o.reply.Table {
		width = max(112, width*3/4)
	}
	if first := o.width == 0; width-3 != o.width {
		o.layOut(width - 3)
		if first && o.reply.Start > 0 {
			start := &o.reply.Lines[o.reply.Start]
			o.pane.Centre(slices.IndexFunc(o.rows, func(r overlayRow) bool { return r.line == start }), area)
		}
	}
	list := kit.List{
		Title: kit.Styled(tab.Style(o.reply.Tone), o.reply.Text), Count: len(o.rows), NoCursor: !o.active,
		Row: func(i int) kit.Line { return o.rows[i].text },
		Enter: func(int) {
			if line := o.current(); line.Command != "" {
				run(line.Command)
			} else {
				o.unfold(line, !o.open[line])
			}
		},
	}
	if !o.reply.Table {
		list.Sideways = func(by int) { o.unfold(o.current(), by > 0) }
	} else {
		list.Header = kit.Styled(kit.Bold, o.reply.Lines[0].Text)
	}
	// A title too long for the border is repeated in full above the list.
	var title []kit.Line
	if list.Title.Width() > width-4 {
		title = list.Title.Wrap(width - 2)
		title = title[:min(len(title), area.Height/3)]
		list.Title = nil
	}
	height := min(area.Height, len(title)+len(o.rows)+len(list.Header)+2)
	box := area.Sub((area.Width-width)/2, area.Height-height, width, height)
	if width < area.Width {
		box = area.Sub((area.Width-width)/2, (area.Height-height)/2, width, height)
	}
	box.Clear()
	above, box := box.Top(len(title))
	above.Sub(1, 0, width-2, len(title)).Paragraphs(title...)
	o.panes.Frame(func() { o.panes.List(box, &o.pane, list) })
}

// hints lists the keys that the overlay answers now.
func (o *overlay) hints() []hint {
	var hints []hint
	for _, choice := range o.reply.Choices {
		hints = append(hints, hint{keyName(choice.Key), choice.Label})
	}
	hints = append(hints, hint{"Esc", "close"})
	if o.under != nil {
		hints = append(hints, hint{"Backspace", "previous answer"})
	}
	line := o.current()
	if line.Detail != nil {
		hints = append(hints, hint{"→ ←", "unfold, fold"})
	}
	if line.Command != "" {
		return append(hints, hint{"Enter", kit.Text(line.Command).Cut(36).String()})
	}
	return append(hints, hint{"↑ ↓", "move"})
}

// errorReply shows an error in the message line, or in an overlay if it has
// more lines, as one with a caret does.
func errorReply(err error) sessions.Reply {
	first, rest, more := strings.Cut(fmt.Sprint(err), "\n")
	reply := sessions.Reply{Text: first, Tone: sessions.Bad}
	if more {
		for line := range strings.SplitSeq(rest, "\n") {
			reply.Lines = append(reply.Lines, sessions.Line{Text: line})
		}
	}
	return reply
}
