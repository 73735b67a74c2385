package engine

// Answers in words.

import (
	"fmt"
	"path/filepath"
	"strings"
)

// An Outline is an answer for people: a sentence, then lines that may unfold.
type Outline struct {
	Title string
	Lines []Line
}

// A Line is one line of an Outline.
type Line struct {
	Text     string
	Emphasis Emphasis
	Step     int    // that the line speaks of, or 0
	Detail   []Line // may be kept folded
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

func linef(emphasis Emphasis, format string, args ...any) Line {
	return Line{Text: fmt.Sprintf(format, args...), Emphasis: emphasis}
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

// brief cuts a term to a length that fits in a sentence.
func brief(text string) string { return shorten(text, 70) }

// shorten cuts text to about limit bytes, and says so.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
