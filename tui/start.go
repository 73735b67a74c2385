package tui

// The start screen: shelves of samples, lessons and unsaved work, over a
// preview of the one at the cursor.

import (
	"context"
	"path"
	"slices"
	"strings"

	"candler/samples"
	"candler/sessions"
	"candler/tui/internal/kit"
)

type startScreen struct {
	shelves []*shelf // side by side
	unsaved *shelf   // above them
	panes   kit.Panes
	preview kit.Pane
	shown   *item
}

type shelf struct {
	title string
	items []item
	pane  kit.Pane
}

type item struct {
	name, description string
	title             string // of the preview
	preview           []kit.Line
	open              func(*model)
	autosave          *autosave // if it is one
}

var startHints = []hint{
	{"↑ ↓ ← →", "choose"}, {"Enter", "open"}, {"O", "open a file"}, {":", "command"}, {"?", "help"}, {"q", "quit"},
}

func newStartScreen() *startScreen {
	lessons := &shelf{title: "Lessons"}
	rules := &shelf{title: "Sample rule sets"}
	programs := &shelf{title: "Sample programs"}
	for _, s := range samples.Lessons() {
		lessons.items = append(lessons.items, sampleItem(s, lessonContents(s)))
	}
	for _, s := range samples.All() {
		to := programs
		if slices.Contains([]string{".egg", ".rs", ".rules"}, path.Ext(s.File)) {
			to = rules
		}
		to.items = append(to.items, sampleItem(s, kit.Lines(kit.Plain, s.Text)))
	}
	s := &startScreen{shelves: []*shelf{lessons, rules, programs}}
	s.panes.Focus(&lessons.pane)
	s.shown = &lessons.items[0]
	return s
}

// sampleItem does not open by name, which a file in this folder might share.
func sampleItem(s samples.Sample, preview []kit.Line) item {
	return item{strings.TrimPrefix(s.Name, "lesson-"), s.Description, "candler " + s.Name, preview, func(m *model) {
		m.open(s.Name, "", func(ctx context.Context) (*sessions.Session, error) {
			return sessions.Open(ctx, sessions.Input{Name: s.File, Data: []byte(s.Text), Form: s.Form})
		})
	}, nil}
}

func lessonContents(s samples.Sample) []kit.Line {
	lines := []kit.Line{kit.Styled(kit.Bold, s.Description)}
	for line := range strings.Lines(s.Text) {
		if title, ok := strings.CutPrefix(line, "page "); ok {
			lines = append(lines, kit.Line{}.Addf(kit.Dim, "%2d  ", len(lines)).Add(kit.Plain, strings.TrimSpace(title)))
		}
	}
	return lines
}

// offer lists the autosaves in a state folder.
func (s *startScreen) offer(folder string) {
	if s.unsaved != nil && s.panes.Focused(&s.unsaved.pane) {
		s.panes.Focus(&s.shelves[0].pane)
	}
	s.unsaved = &shelf{title: "Unsaved work"}
	for _, a := range listAutosaves(folder) {
		s.unsaved.items = append(s.unsaved.items, item{a.name, "as left on " + a.when.Format(timeFormat), a.name, []kit.Line{
			kit.Text("This was autosaved and never saved. Enter opens it, and d deletes it."), kit.Styled(kit.Dim, a.path),
		}, func(m *model) { m.recover(a, nil) }, &a})
	}
}

func (s *startScreen) draw(area kit.Area, m *model) {
	draw := func() {
		rest := area
		if rows := min(len(s.unsaved.items), area.Height/8); rows > 0 {
			var top kit.Area
			top, rest = area.Top(rows + 2)
			defer s.drawShelf(top, s.unsaved, m) // last in the order of Tab
		}
		longest := slices.MaxFunc(s.shelves, func(a, b *shelf) int { return len(a.items) - len(b.items) })
		row, preview := rest.Top(min(len(longest.items)+2, rest.Height*2/3))
		for i, shelf := range s.shelves {
			var box kit.Area
			box, row = row.Left(row.Width / (len(s.shelves) - i))
			s.drawShelf(box, shelf, m)
		}
		s.panes.Text(preview, &s.preview, kit.Text(s.current().title), s.current().preview)
	}
	if !s.panes.Frame(draw) {
		area.Clear()
		s.panes.Frame(draw)
	}
}

// current is the item at the cursor of the shelf that last had the focus.
func (s *startScreen) current() *item {
	for _, shelf := range append([]*shelf{s.unsaved}, s.shelves...) {
		if s.panes.Focused(&shelf.pane) && s.shown != &shelf.items[shelf.pane.Cursor] {
			s.shown = &shelf.items[shelf.pane.Cursor]
			s.preview.Rewind()
		}
	}
	return s.shown
}

func (s *startScreen) drawShelf(area kit.Area, shelf *shelf, m *model) {
	names := 0
	for _, item := range shelf.items {
		names = max(names, len(item.name))
	}
	s.panes.List(area, &shelf.pane, kit.List{
		Title: kit.Text(shelf.title), Count: len(shelf.items),
		Row: func(i int) kit.Line {
			name := kit.Styled(kit.Name, shelf.items[i].name)
			if kit.RowWidth(area) < names+16 {
				return name
			}
			return name.Fit(names).Add(kit.Plain, "  "+shelf.items[i].description)
		},
		Enter: func(i int) { shelf.items[i].open(m) },
		Sideways: func(by int) {
			s.panes.Focus(&s.shelves[max(0, min(slices.Index(s.shelves, shelf)+by, len(s.shelves)-1))].pane)
		},
	})
}

// move also crosses between the unsaved work and the shelves under it.
func (s *startScreen) move(motion kit.Motion) {
	atTop := slices.ContainsFunc(s.shelves, func(shelf *shelf) bool {
		return s.panes.Focused(&shelf.pane) && shelf.pane.Cursor == 0
	})
	switch unsaved := s.unsaved; {
	case motion == kit.Up && atTop && len(unsaved.items) > 0:
		s.panes.Focus(&unsaved.pane)
	case motion == kit.Down && s.panes.Focused(&unsaved.pane) && unsaved.pane.Cursor == len(unsaved.items)-1:
		s.panes.Focus(&s.shelves[0].pane)
	default:
		s.panes.Move(motion)
	}
}

func (m *model) pressAtStart(name string) {
	if motion, ok := motions[name]; ok {
		m.start.move(motion)
	}
	switch name {
	case "enter":
		m.start.panes.Enter()
	case "tab":
		m.start.panes.Cycle(+1)
	case "shift+tab":
		m.start.panes.Cycle(-1)
	case "delete", "d":
		if a := m.offer(); a != nil {
			m.Show(sessions.Reply{
				Text: "Delete this unsaved work?", Tone: sessions.Warning,
				Lines:   []sessions.Line{{Text: a.name + ", " + m.start.current().description}},
				Choices: []sessions.Choice{{Key: "y", Label: "yes", Command: "discard"}, {Key: "n", Label: "no"}},
			})
		}
	case "O", "o":
		m.Prompt("open ")
	case "m":
		m.Run("menu")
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
