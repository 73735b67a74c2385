package kit

// Lines of styled text, measured in terminal cells.

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
)

// A Span is text in one style. The text may come straight from a user's file:
// control characters are drawn as visible symbols.
type Span struct {
	Style Style
	Text  string
}

// A Line is a row of spans. Its methods return a new Line and leave it alone.
type Line []Span

// Text returns a plain line.
func Text(s string) Line { return Line{{Plain, s}} }

// Styled returns a line in one style.
func Styled(style Style, s string) Line { return Line{{style, s}} }

// Add appends text.
func (l Line) Add(style Style, s string) Line { return append(slices.Clip(l), Span{style, s}) }

// Addf appends formatted text.
func (l Line) Addf(style Style, format string, args ...any) Line {
	return l.Add(style, fmt.Sprintf(format, args...))
}

// Join appends another line.
func (l Line) Join(more Line) Line { return append(slices.Clip(l), more...) }

// String returns the text without its styles.
func (l Line) String() string {
	var b strings.Builder
	for _, span := range l {
		b.WriteString(span.Text)
	}
	return b.String()
}

// Width counts the cells that the line takes.
func (l Line) Width() int {
	total := 0
	for _, span := range l {
		for g := range glyphs(span.Text) {
			total += g.width
		}
	}
	return total
}

// Cut shortens the line to at most width cells, ending in … if anything is lost.
func (l Line) Cut(width int) Line {
	if _, rest := l.split(width); len(rest) == 0 {
		return l
	}
	if width <= 0 {
		return nil
	}
	head, _ := l.split(width - 1)
	return head.Add(Dim, "…")
}

// Fit cuts or pads the line to exactly width cells, to make a column.
func (l Line) Fit(width int) Line {
	l = l.Cut(width)
	return l.Add(Plain, strings.Repeat(" ", max(0, width-l.Width())))
}

// FitRight is Fit with the padding on the left, for numbers.
func (l Line) FitRight(width int) Line {
	l = l.Cut(width)
	return Text(strings.Repeat(" ", max(0, width-l.Width()))).Join(l)
}

// split returns as much as fits in width cells, and the rest.
func (l Line) split(width int) (head, rest Line) {
	for i, span := range l {
		for g := range glyphs(span.Text) {
			width -= g.width
			if width < 0 {
				head = l[:i].Add(span.Style, span.Text[:g.offset])
				return head, Styled(span.Style, span.Text[g.offset:]).Join(l[i+1:])
			}
		}
	}
	return l, nil
}

// Wrap breaks the line at spaces into lines of at most width cells. Lines after
// the first keep its indentation, or hang from an early gap of two spaces.
func (l Line) Wrap(width int) []Line {
	width = max(width, 4)
	text := l.String()
	indent := min(len(text)-len(strings.TrimLeft(text, " ")), width/2)
	if label, _, found := strings.Cut(text[indent:], "  "); found && len(label) < width {
		after := strings.TrimLeft(text[indent+len(label):], " ")
		if hang := Text(text[:len(text)-len(after)]).Width(); hang <= width/4 {
			indent = hang
		}
	}
	var lines []Line
	for {
		head, rest := l.split(width)
		if len(rest) == 0 {
			return append(lines, l)
		}
		fits := head.String()
		if strings.HasPrefix(rest[0].Text, " ") {
			_, rest = rest.split(1)
		} else if space := strings.LastIndexByte(fits, ' '); space > 0 && strings.TrimSpace(fits[:space]) != "" {
			head, rest = l.split(Text(fits[:space]).Width())
			_, rest = rest.split(1)
		}
		lines = append(lines, head)
		if len(rest) == 0 {
			return lines
		}
		l = Text(strings.Repeat(" ", indent)).Join(rest)
	}
}

// Wrap wraps each of the lines.
func Wrap(lines []Line, width int) []Line {
	var wrapped []Line
	for _, l := range lines {
		wrapped = append(wrapped, l.Wrap(width)...)
	}
	return wrapped
}

// Lines splits text at its newlines.
func Lines(style Style, text string) []Line {
	var lines []Line
	for line := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n") {
		lines = append(lines, Styled(style, line))
	}
	return lines
}

// NoBreak is drawn as a space, but Wrap does not break a line at it.
const NoBreak = "\u00a0"

// A glyph is one user-perceived character, safe to send to a terminal.
type glyph struct {
	text          string
	offset, width int
}

func glyphs(s string) iter.Seq[glyph] {
	return func(yield func(glyph) bool) {
		for i := 0; i < len(s); {
			r, size := utf8.DecodeRuneInString(s[i:])
			g := glyph{s[i : i+size], i, 1}
			switch {
			case r == '\t', g.text == NoBreak:
				g.text = " "
			case r < ' ':
				g.text = string('␀' + r)
			case r == utf8.RuneError || unicode.IsControl(r):
				g.text = "\ufffd"
			case r >= utf8.RuneSelf || i+1 < len(s) && s[i+1] >= utf8.RuneSelf:
				g.text, g.width = ansi.FirstGraphemeCluster(s[i:], ansi.GraphemeWidth)
				size = len(g.text)
				if g.width == 0 || !utf8.ValidString(g.text) || strings.ContainsFunc(g.text, unicode.IsControl) {
					g.text, g.width = "\ufffd", 1 // invisible, or a change of direction
				}
			}
			if !yield(g) {
				return
			}
			i += size
		}
	}
}

// Sparkline charts the last width values.
func Sparkline(values []int, width int) string {
	values = values[max(0, len(values)-width):]
	if len(values) == 0 {
		return ""
	}
	bars := []rune("▁▂▃▄▅▆▇█")
	top := max(1, slices.Max(values))
	var b strings.Builder
	for _, v := range values {
		b.WriteRune(bars[max(0, v)*(len(bars)-1)/top])
	}
	return b.String()
}
