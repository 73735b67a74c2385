package tui

import (
	"regexp"
	"strings"
	"testing"

	"candler/samples"
	"candler/sessions"
)

// wholeCommand matches a command that a task tells the student to type, with its arguments.
var wholeCommand = regexp.MustCompile("`:([a-z-]+ [^`]+)`")

// The solutions are in egglog and have no screen, so they do not show that a task can be typed as it stands.
func TestEveryLessonPageFitsASmallScreenAndCanBeTyped(t *testing.T) {
	for _, lesson := range samples.Lessons() {
		d := openSample(t, lesson, 80, 24)
		for page := 1; page <= d.explorer.shared.State.Lesson.Pages; page++ {
			d.screen()
			if d.explorer.lesson.cut {
				t.Errorf("%s, page %d does not fit:\n%s", lesson.Name, page, d.screen())
			}
			task := d.explorer.shared.State.Lesson.Task
			commands := wholeCommand.FindAllStringSubmatch(task, -1)
			for _, command := range commands {
				d.do(command[1])
				if d.message.Tone == sessions.Bad || d.overlay != nil && d.overlay.reply.Tone == sessions.Bad {
					t.Errorf("%s, page %d refuses %s:\n%s", lesson.Name, page, command[0], d.screen())
				}
			}
			isQuestion := d.explorer.shared.State.Lesson.Unmet == unanswered
			isAllTyped := !isQuestion && len(commands) > 0 && strings.Count(task, "`") == 2*len(commands)
			if unmet := d.explorer.shared.State.Lesson.Unmet; isAllTyped && unmet != "" {
				t.Errorf("%s, page %d is not done by its own words: %s", lesson.Name, page, unmet)
			}
			d.press("]")
		}
	}
}
