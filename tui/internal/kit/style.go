// Package kit draws terminal screens: styled lines on a clipped canvas of
// cells, bordered panes and virtual lists. It knows nothing of e-graphs.
//
// Drawing is immediate: a screen is painted afresh for each frame, and a list
// asks only for its visible rows, so a frame costs the same on any graph.
package kit

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// A Style is one role, which a Theme turns into a colour, and any of the flags.
// Colour may be off, so whatever matters needs a glyph or a word as well.
type Style uint8

// The roles.
const (
	Plain   Style = iota
	Dim           // borders, hints, what is switched off
	Accent        // the focus, keys, titles
	Name          // source names and rule names
	Value         // lattice values and costs
	Good          // added, satisfied, well-formed
	Warning       // merged, provisional, cut short
	Bad           // errors, bans, ill-formed
	roles
)

// The flags, to be or-ed with a role.
const (
	Bold Style = roles << iota
	Selected
	styles
)

// A Theme holds the escape sequences of every Style.
type Theme struct {
	on, off [styles]string
}

type palette struct {
	colours  [roles]lipgloss.Color
	selected lipgloss.Color // empty for reverse video
}

// The "auto" palette is the terminal's own, which suits its background
// without our having to ask what that is.
var palettes = map[string]palette{
	"auto":  {colours: [roles]lipgloss.Color{Accent: "6", Name: "5", Value: "6", Good: "2", Warning: "3", Bad: "1"}},
	"dark":  {[roles]lipgloss.Color{"", "245", "75", "183", "116", "114", "221", "203"}, "238"},
	"light": {[roles]lipgloss.Color{"", "242", "25", "90", "30", "28", "130", "160"}, "253"},
	"none":  {},
}

// ThemeNames lists what NewTheme accepts.
var ThemeNames = []string{"auto", "dark", "light", "none"}

// NewTheme returns the theme of that name, if there is one.
func NewTheme(name string) (*Theme, bool) {
	p, ok := palettes[name]
	if !ok {
		return nil, false
	}
	renderer := lipgloss.NewRenderer(io.Discard)
	renderer.SetColorProfile(termenv.ANSI256)
	t := new(Theme)
	for s := range styles {
		role := s % roles
		look := renderer.NewStyle().Bold(s&Bold != 0)
		switch {
		case s&Selected != 0 && p.selected == "":
			look = look.Reverse(true)
		case s&Selected != 0:
			look = look.Foreground(p.colours[role]).Background(p.selected)
		default:
			look = look.Foreground(p.colours[role]).Faint(role == Dim && p.colours[Dim] == "")
		}
		t.on[s], t.off[s], _ = strings.Cut(look.Render("\u00b7"), "\u00b7")
	}
	return t, true
}
