package tui

// The glossary, as the explorer shows it.

import (
	"errors"

	"candler/sessions"
)

func glossary(word string) (sessions.Reply, error) { return sessions.Reply{}, errors.New("not yet") }
