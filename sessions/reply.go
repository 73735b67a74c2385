package sessions

// What a command answers: plain text with a little structure, which the
// explorer shows in an overlay and a headless run prints.

import (
	"fmt"
	"strings"

	"candler/engine"
)

// A Reply is a command's answer. The zero Reply says nothing.
type Reply struct {
	Text string // one sentence; the title of Lines, if there are any
	Tone Tone

	Lines   []Line
	Table   bool     // Lines are in columns: the first is the header, and none is wrapped
	Choices []Choice // keys on offer while Lines are shown
	Start   int      // the line to open on

	// For a subcommand.
	Data   any    // what --json prints; if nil, Text and Lines are
	No     bool   // the answer is no, so the exit status is 1
	Bare   bool   // Lines are a file's worth of text, to be printed without Text above them
	Notice string // said on standard error, apart from the result

	// Requests to the screen, if there is one.
	Tab    string     // show this tab: "saturate", "graph", "analysis", "extract" or "schedule"
	Select *Selection // in the graph as the command leaves it
	Edit   *Place     // open the user's editor here
}

// A Line is one row of an answer.
type Line = engine.Line

// A Choice is a key that runs a command, such as "y" to confirm.
type Choice struct {
	Key, Label, Command string
}

// A Place is a line of a file on disk.
type Place struct {
	Path string
	Line int
}

// A Tone says what kind of text something is, and so how it is coloured.
type Tone = engine.Tone

// The tones.
const (
	Plain   = engine.Plain
	Heading = engine.Heading
	Faint   = engine.Faint
	Good    = engine.Good
	Warning = engine.Warning
	Bad     = engine.Bad
)

// String writes the whole reply, with every detail unfolded.
func (r Reply) String() string {
	var b strings.Builder
	if r.Text != "" {
		b.WriteString(r.Text + "\n")
	}
	var write func([]Line, string)
	write = func(lines []Line, indent string) {
		for _, l := range lines {
			b.WriteString(indent + l.Text + "\n")
			write(l.Detail, indent+"  ")
		}
	}
	write(r.Lines, "")
	return b.String()
}

// textLines makes a Line of each line of text.
func textLines(tone Tone, text string) []Line {
	var lines []Line
	for l := range strings.Lines(text) {
		lines = append(lines, Line{Text: strings.TrimSuffix(l, "\n"), Tone: tone})
	}
	return lines
}

// say sets the reply's sentence.
func (c *call) say(format string, args ...any) { c.reply.Text = fmt.Sprintf(format, args...) }

// print adds a line to the reply, and returns it so that more can be set.
func (c *call) print(format string, args ...any) *Line {
	c.reply.Lines = append(c.reply.Lines, Line{Text: fmt.Sprintf(format, args...)})
	return &c.reply.Lines[len(c.reply.Lines)-1]
}

// confirm asks a question; y runs the command.
func (c *call) confirm(question, command, format string, args ...any) {
	c.reply.Text = question
	c.reply.Tone = Warning
	c.print(format, args...)
	c.reply.Choices = []Choice{{"y", "yes", command}, {"n", "no", ""}}
}
