package tui

// The start screen: unsaved work, the lessons and the samples.

import (
	"context"
	"strings"

	"candler/samples"
	"candler/sessions"
	"candler/tui/internal/kit"
)

type startScreen struct {
	rows          []startRow
	panes         kit.Panes
	list, preview kit.Pane
	last          int // the row that the cursor came from
}

type startRow struct {
	heading  string
	sample   samples.Sample
	autosave *autosave
}

var startHints = []hint{{"↑ ↓", "choose"}, {"Enter", "open"}, {"o", "open a file"}, {":", "command"}, {"?", "help"}, {"q", "quit"}}

func newStartScreen(folder string, earlier *startScreen) *startScreen {
	s := &startScreen{last: 1}
	const offered = 3
	for i, a := range listAutosaves(folder) {
		if i == 0 {
			s.rows = append(s.rows, startRow{heading: "Unsaved work"})
		}
		if i < offered {
			s.rows = append(s.rows, startRow{autosave: &a, sample: samples.Sample{Name: a.name, Description: "as left on " + a.when.Format(timeFormat)}})
		}
	}
	section := func(heading string, list []samples.Sample) {
		s.rows = append(s.rows, startRow{heading: heading})
		for _, sample := range list {
			if earlier != nil && earlier.rows[earlier.list.Cursor].sample == sample {
				s.last = len(s.rows)
			}
			s.rows = append(s.rows, startRow{sample: sample})
		}
	}
	section("Samples", samples.All())
	section("Lessons", samples.Lessons())
	s.list.Cursor = s.last
	return s
}

func (s *startScreen) draw(area kit.Area, m *model) {
	list, preview := area.Bottom(area.Height / 3)
	if area.Width >= 150 {
		list, preview = area.Right(area.Width - 92)
	}
	names := 0
	for _, row := range s.rows {
		names = max(names, min(24, len(row.name())))
	}
	s.panes.Frame(func() {
		s.panes.List(list, &s.list, kit.List{
			Title: kit.Text("Open"),
			Count: len(s.rows), Moved: s.skipHeading,
			Row: func(i int) kit.Line {
				row := s.rows[i]
				if row.heading != "" {
					return kit.Styled(kit.Bold, row.heading)
				}
				return kit.Text(" ").Join(kit.Styled(kit.Name, row.name()).Fit(names)).Add(kit.Plain, "  "+row.sample.Description)
			},
			Enter: func(i int) {
				if row := s.rows[i]; row.autosave != nil {
					m.recover(*row.autosave, nil)
				} else {
					m.openSample(row.sample)
				}
			},
		})
		row := s.rows[s.list.Cursor]
		s.panes.Text(preview, &s.preview, kit.Text(row.title()), row.preview())
	})
}

func (r startRow) name() string { return strings.TrimPrefix(r.sample.Name, "lesson-") }

func (r startRow) title() string {
	if r.autosave != nil {
		return r.sample.Name
	}
	return "candler " + r.sample.Name
}

// preview is a sample's text, or a lesson's contents.
func (r startRow) preview() []kit.Line {
	switch {
	case r.autosave != nil:
		return []kit.Line{kit.Text("This was autosaved and never saved. Enter opens it; Ctrl-S then saves it."), kit.Styled(kit.Dim, r.autosave.path)}
	case r.name() == r.sample.Name:
		return kit.Lines(kit.Plain, r.sample.Text)
	}
	lines := []kit.Line{kit.Text(r.sample.Description)}
	for line := range strings.Lines(r.sample.Text) {
		if title, ok := strings.CutPrefix(line, "page "); ok {
			lines = append(lines, kit.Line{}.Addf(kit.Dim, "%2d  ", len(lines)).Add(kit.Plain, strings.TrimSpace(title)))
		}
	}
	return lines
}

func (s *startScreen) skipHeading(i int) {
	if s.rows[i].heading != "" && i > 0 && i < s.last {
		i--
	} else if s.rows[i].heading != "" {
		i++
	}
	s.list.Cursor, s.last = i, i
	s.preview.Rewind()
}

func (m *model) pressAtStart(name string) {
	if motion, ok := motions[name]; ok {
		m.start.panes.Move(motion)
	}
	switch name {
	case "enter":
		m.start.panes.Enter()
	case "tab", "shift+tab":
		m.start.panes.Cycle(1)
	case "o":
		m.Prompt("open ")
	case ":":
		m.Prompt("")
	case "?":
		m.Run("keys")
	case "esc":
		m.cancel()
	case "q", "ctrl+c":
		m.Run("quit")
	}
}

// openSample does not go by name, which a file in this folder might share.
func (m *model) openSample(s samples.Sample) {
	m.open(s.Name, "", func(ctx context.Context) (*sessions.Session, error) {
		return sessions.Open(ctx, sessions.Input{Name: s.File, Data: []byte(s.Text), Form: s.Form})
	})
}
