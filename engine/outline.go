package engine

// Answers in words.

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"candler/internal/words"
)

// An Outline is an answer for people: a sentence, then lines that may unfold.
type Outline struct {
	Title string
	Lines []Line
}

// A Line is one line of an Outline.
type Line struct {
	Text     string
	Tone     Tone
	Emphasis Emphasis // Tone, as the first release told it
	Command  string   // what Enter runs on a screen, if anything
	Step     int      // that the line speaks of, or 0
	Detail   []Line   // may be kept folded
	Folded   bool     // Detail is for those who ask: Brief leaves it out
}

// Emphasis says how much a Line matters.
type Emphasis uint8

// The emphases.
const (
	Ordinary Emphasis = iota
	Aside
	Headline
	Trouble
)

// A Tone says what kind of text something is, and so how it is coloured.
type Tone uint8

// The tones.
const (
	Plain Tone = iota
	Heading
	Faint
	Good
	Warning
	Bad
)

// String writes every line, safe for a terminal.
func (o Outline) String() string {
	var b strings.Builder
	var write func([]Line, string)
	write = func(lines []Line, indent string) {
		for _, line := range lines {
			b.WriteString(strings.TrimRight(indent+Clean(line.Text), " ") + "\n")
			write(line.Detail, indent+strings.Repeat(" ", 2+len(line.Text)-len(strings.TrimLeft(line.Text, " "))))
		}
	}
	write([]Line{{Text: o.Title}}, "")
	write(o.Lines, "")
	return b.String()
}

// Brief cuts an outline to a screen, for a subcommand without --all. It leaves out
// what is Folded, then the deepest details, then the middle, and says if it did.
func (o Outline) Brief() Outline {
	const most = 38
	short := Outline{Title: o.Title}
	short.Lines = unfolded(o.Lines, 0)
	for depth := 1; ; depth++ {
		deeper := unfolded(o.Lines, depth)
		if size := countLines(deeper); size > most || size == countLines(short.Lines) {
			break
		}
		short.Lines = deeper
	}
	if lines := short.Lines; len(lines) > most {
		tail := most / 8 * 2
		head := most - tail - 1
		gap := linef(Aside, "… %s …", words.Plural(len(lines)-head-tail, "more line"))
		short.Lines = slices.Concat(lines[:head], []Line{gap}, lines[len(lines)-tail:])
	}
	if countLines(short.Lines) < countLines(o.Lines) {
		short.add(Aside, "--all shows more.")
	}
	return short
}

// unfolded copies lines with their details to some depth.
func unfolded(lines []Line, depth int) []Line {
	lines = slices.Clone(lines)
	for i, line := range lines {
		lines[i].Detail = nil
		if depth > 0 && !line.Folded {
			lines[i].Detail = unfolded(line.Detail, depth-1)
		}
	}
	return lines
}

func countLines(lines []Line) int {
	n := len(lines)
	for _, line := range lines {
		n += countLines(line.Detail)
	}
	return n
}

// foldAfter keeps the first lines, and folds the rest under a count of them.
func foldAfter(lines []Line, kept int, noun string) []Line {
	if len(lines) <= kept {
		return lines
	}
	rest := lines[kept:]
	count := linef(Aside, "  %s …", words.Plural(len(rest), "more "+noun)).folding(rest)
	return append(slices.Clip(lines[:kept]), count)
}

func indented(lines []Line) []Line {
	for i := range lines {
		lines[i].Text = "  " + lines[i].Text
	}
	return lines
}

// sentence starts a clause with a capital, unless it starts with a name or a term.
func sentence(clause string) string {
	for _, word := range []string{"no ", "the ", "there ", "it "} {
		if strings.HasPrefix(clause, word) {
			return strings.ToUpper(clause[:1]) + clause[1:]
		}
	}
	return clause
}

func linef(emphasis Emphasis, format string, args ...any) Line {
	return Line{Text: fmt.Sprintf(format, args...)}.with(emphasis)
}

func (l Line) with(emphasis Emphasis) Line {
	l.Emphasis = emphasis
	l.Tone = [...]Tone{Ordinary: Plain, Aside: Faint, Headline: Heading, Trouble: Bad}[emphasis]
	return l
}

// folding puts lines under l, for those who ask.
func (l Line) folding(detail []Line) Line {
	l.Detail = detail
	l.Folded = true
	return l
}

func (l Line) at(step int) Line {
	l.Step = step
	return l
}

func (o *Outline) add(emphasis Emphasis, format string, args ...any) {
	o.Lines = append(o.Lines, linef(emphasis, format, args...))
}

// section adds another outline under a blank line.
func (o *Outline) section(other Outline) {
	if len(o.Lines) > 0 {
		o.add(Ordinary, "")
	}
	o.add(Headline, "%s", other.Title)
	o.Lines = append(o.Lines, other.Lines...)
}

// placed writes a name with its place: "cancel (shift.egg:15)".
func placed(name string, at Place) string {
	if at.Line == 0 || at.File == promptName {
		return name
	}
	return fmt.Sprintf("%s (%s:%d)", name, filepath.Base(at.File), at.Line)
}

// placedRule is placed for a rule, whose name in a generated file is often its whole text.
func placedRule(name string, at Place) string {
	if at.Line > 0 && strings.HasPrefix(name, "(") {
		name = shorten(name, 40)
	}
	return placed(name, at)
}

// brief cuts a term to a length that fits in a sentence.
func brief(text string) string { return shorten(text, 70) }

// shorten cuts text to about limit bytes, and says so.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

// someOf lists up to a number of names, and counts the rest.
func someOf(names []string, most int) string {
	if len(names) > most {
		names = append(slices.Clone(names[:most-1]), words.Plural(len(names)-most+1, "other"))
	}
	return words.List(names)
}
