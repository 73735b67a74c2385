package tui

// The lesson pane: a page's narration and its task, beside or above the tab.

import (
	"strings"

	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type lessonPane struct {
	page int
	size lessonSize
	cut  bool // the narration did not fit in the last frame
}

type lessonSize uint8

const (
	shared lessonSize = iota // with the tab
	whole
	taskOnly
)

const (
	lessonColumns = 46 // when there is room beside the tab
	leastTabRows  = 12
)

// unanswered is the checker's reason while a question is open.
const unanswered = "there is no answer"

func (p *lessonPane) resize() {
	switch {
	case p.size == shared && p.cut:
		p.size = whole
	case p.size == taskOnly:
		p.size = shared
	default:
		p.size = taskOnly
	}
}

// draw returns what is left of the area for the tab.
func (p *lessonPane) draw(area kit.Area, lesson *sessions.Lesson) kit.Area {
	if p.page != lesson.Page {
		*p = lessonPane{page: lesson.Page}
	}
	beside := area.Width >= 90+lessonColumns && p.size == shared
	width := area.Width - 4
	if beside {
		width = lessonColumns - 4
	}
	task := kit.Wrap(taskLines(lesson), width)
	var narration []kit.Line
	if p.size != taskOnly {
		narration = narrate(lesson.Narration, width, beside || p.size == whole)
	}
	var box, rest kit.Area
	switch rows := len(narration) + len(task) + 2; {
	case beside:
		rest, box = area.Right(lessonColumns)
		narration = append(narration, nil)
	case p.size == whole:
		box, rest = area.Top(rows)
		if rest.Height < 8 {
			box, rest = area.Top(area.Height)
		}
	default:
		box, rest = area.Top(min(rows, max(area.Height-leastTabRows, min(5, area.Height-8))))
	}
	title := kit.Line{}.Addf(kit.Dim, "%d/%d  ", lesson.Page, lesson.Pages).Add(kit.Bold|kit.Name, lesson.Title)
	inside := box.Box(kit.Name, title, nil)
	room := max(0, inside.Height-len(task))
	p.cut = len(narration) > room
	text, below := inside.Sub(1, 0, width, inside.Height).Top(min(room, len(narration)))
	text.Paragraphs(narration...)
	below.Paragraphs(task...)
	box.Caption(p.caption(lesson))
	return rest
}

func (p *lessonPane) caption(lesson *sessions.Lesson) kit.Line {
	var line kit.Line
	add := func(key, label string) { line = line.Add(kit.Accent, key).Add(kit.Dim, " "+label+"  ") }
	if p.cut || p.size == taskOnly {
		add("L", "read on")
	} else {
		add("L", "fold")
	}
	if lesson.Unmet == unanswered && !strings.Contains(lesson.Task, ":answer") {
		add(":answer", "replies")
	}
	if lesson.Unmet != "" {
		add("!", "solution")
	}
	if lesson.Page < lesson.Pages {
		add("]", "next page")
	} else {
		add("O", "more lessons")
	}
	line[len(line)-1].Text = strings.TrimRight(line[len(line)-1].Text, " ")
	return line
}

func taskLines(lesson *sessions.Lesson) []kit.Line {
	switch {
	case lesson.Task == "":
		return nil
	case lesson.Unmet == "":
		return []kit.Line{kit.Styled(kit.Good|kit.Bold, "✓ Done: ").Join(markUp(kit.Good, lesson.Task))}
	}
	line := kit.Styled(kit.Warning|kit.Bold, "○ Task: ").Join(markUp(kit.Bold, lesson.Task))
	// Any other reason is the checker's, in its own terms, and may give the answer away.
	if given, isWrong := strings.CutPrefix(lesson.Unmet, "it is not "); isWrong {
		line = line.Add(kit.Warning, " ✗"+kit.NoBreak+"Not"+kit.NoBreak+given+".")
	}
	return []kit.Line{line}
}

// explainTask gives the checker's reason to a student who asks for it.
func (m *model) explainTask(env *tab.Env) {
	if unmet := env.State.Lesson.Unmet; unmet != "" {
		m.say(sessions.Warning, "Not yet: %s.", env.Notation().Text(unmet))
	} else {
		m.say(sessions.Good, "There is nothing left to do on this page.")
	}
}

// narrate fills each paragraph to the width. An indented line is kept as it is.
func narrate(text string, width int, spaced bool) []kit.Line {
	var lines []kit.Line
	for i, paragraph := range strings.Split(text, "\n\n") {
		if i > 0 && spaced {
			lines = append(lines, nil)
		}
		var filled []string
		for line := range strings.Lines(paragraph) {
			line = strings.TrimRight(line, "\n")
			last := len(filled) - 1
			if last >= 0 && !strings.HasPrefix(line, " ") && !strings.HasPrefix(filled[last], " ") {
				filled[last] += " " + line
			} else {
				filled = append(filled, line)
			}
		}
		for _, line := range filled {
			lines = append(lines, markUp(kit.Plain, line).Wrap(width)...)
		}
	}
	return lines
}

// unbroken keeps a short term or command on one line.
func unbroken(text string) string {
	const longest = 36
	if kit.Text(text).Width() > longest {
		return text
	}
	return strings.ReplaceAll(text, " ", kit.NoBreak)
}

// markUp sets off what stands between backquotes: keys, commands and terms.
// A lone letter also gets brackets, since there may be no colour.
func markUp(style kit.Style, text string) kit.Line {
	var line kit.Line
	for i, part := range strings.Split(text, "`") {
		switch {
		case i%2 == 0:
			line = line.Add(style, part)
		case len(part) == 1:
			line = line.Add(kit.Accent|kit.Bold, "‹"+part+"›")
		default:
			line = line.Add(kit.Accent|kit.Bold, unbroken(part))
		}
	}
	return line
}
