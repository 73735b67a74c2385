package kit

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"
)

func TestWrap(t *testing.T) {
	for _, c := range []struct {
		text string
		want []string
	}{
		{"short", []string{"short"}},
		{"one two three four", []string{"one two", "three four"}},
		{"exactly 10 more", []string{"exactly 10", "more"}},
		{"  indent is kept", []string{"  indent", "  is kept"}},
		{"unbreakableword", []string{"unbreakabl", "eword"}},
		{"漢字漢字漢字", []string{"漢字漢字漢", "字"}},
	} {
		var got []string
		for _, line := range Text(c.text).Wrap(10) {
			got = append(got, line.String())
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%q wraps as %q, want %q", c.text, got, c.want)
		}
	}
}

func TestAnyTextStaysTextInItsArea(t *testing.T) {
	pieces := rapid.SampledFrom([]string{
		"a", " ", "漢", "\x1b[2J", "\n", "\u009b", "\u202e", "e\u0301", "∞", "\xff", "\x7f", "😀",
	})
	rapid.Check(t, func(t *rapid.T) {
		ascii := rapid.Bool().Draw(t, "ascii")
		c := NewCanvas(12, 3, ascii)
		for range 3 {
			text := strings.Join(rapid.SliceOf(pieces).Draw(t, "text"), "")
			c.Area().Sub(1, 1, 10, 1).Print(rapid.IntRange(-3, 11).Draw(t, "x"), 0, Text(text))
			for _, line := range Text(text).Wrap(6) {
				if line.Width() > 6 {
					t.Fatalf("wrapped line %q is too wide", line)
				}
			}
		}
		rows := strings.Split(c.Render(nil), "\n")
		row := rows[1]
		if len(rows) != 3 || ansi.StringWidth(row) != 12 || row[0] != ' ' || row[len(row)-1] != ' ' {
			t.Fatalf("out of shape: %q", rows)
		}
		if strings.ContainsFunc(row, func(r rune) bool { return unicode.IsControl(r) || r == '\u202e' || ascii && r > '~' }) {
			t.Fatalf("unsafe text: %q", row)
		}
	})
}

func TestASCIIKeepsColumns(t *testing.T) {
	c := NewCanvas(16, 1, true)
	c.Area().Print(0, 0, Text("[1, ∞)").Fit(12).Add(Plain, "│é"))
	if got, want := c.Render(nil), "[1, inf)    |e  "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestListAsksOnlyForVisibleRows(t *testing.T) {
	var (
		panes          Panes
		pane           Pane
		asked, entered int
	)
	draw := func() *Canvas {
		c := NewCanvas(40, 5, false)
		asked = 0
		panes.Frame(func() {
			panes.List(c.Area(), &pane, List{Title: Text("Rows"), Count: 1_000_000,
				Row:   func(i int) Line { asked++; return Text(fmt.Sprint("row ", i)) },
				Enter: func(i int) { entered = i }})
		})
		return c
	}
	draw()
	panes.Move(End)
	c := draw()
	want := `╭ Rows ────────────────────────────────╮
│ row 999997                           │
│ row 999998                           │
│▸row 999999                           │
╰────── 999,998–1,000,000 of 1,000,000 ╯`
	if got := c.Render(nil); got != want || asked != 3 {
		t.Errorf("asked for %d rows and drew\n%s", asked, got)
	}
	c.Mouse(Mouse{X: 3, Y: 2})
	panes.Enter()
	if entered != 999998 {
		t.Errorf("entered row %d after a click on 999998", entered)
	}
}

func TestThemeWithoutColourStillShowsTheSelection(t *testing.T) {
	theme, _ := NewTheme("none")
	c := NewCanvas(2, 1, false)
	c.Area().Print(0, 0, Styled(Bad, "a").Add(Good|Selected, "b"))
	if got, want := c.Render(theme), "a\x1b[7mb\x1b[0m"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
