package tui

// The offer of the tour, which is made once.

import (
	"os"
	"path/filepath"

	"candler/sessions"
)

const tourLesson = "lesson-tour"

// isFirstStart leaves a mark in the state folder, and reports whether there was none. Without a
// folder to remember it in, no start is the first.
func isFirstStart(folder string) bool {
	if folder == "" || os.MkdirAll(folder, 0o700) != nil {
		return false
	}
	mark, err := os.OpenFile(filepath.Join(folder, "started"), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	return err == nil && mark.Close() == nil
}

// offerTour gives way to anything else that there is to say.
func (m *model) offerTour() {
	isBusy := m.message.Text != "" || m.overlay != nil || m.explorer != nil && m.explorer.shared.State.Lesson != nil
	switch {
	case isBusy || !isFirstStart(m.options.Folder):
	case m.explorer == nil:
		m.say(sessions.Good, "New here? Enter starts a two-minute tour of the keys. ? lists them.")
	default:
		m.say(sessions.Good, "New here? Type :tour for a two-minute tour of the keys. ? lists them.")
	}
}
