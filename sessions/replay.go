package sessions

// Running a session without a screen, to check its expectations.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"candler/internal/words"
)

// ReplayOptions choose whose commands are checked, and against what.
type ReplayOptions struct {
	// Solutions runs the teacher's solutions in place of the student's work,
	// and also checks that no task is done before its solution has run.
	Solutions bool
	// Against, if not nil, is the hand-out. Only the work is then taken from
	// the session, so that editing the tasks or the sources gains nothing.
	Against *Input
}

// A Check is one expectation, or one command that failed.
type Check struct {
	Page   int    `json:"page"`
	Title  string `json:"title,omitempty"`
	What   string `json:"what"`
	Passed bool   `json:"passed"`
	Reason string `json:"reason,omitempty"`
}

// Replay runs every page of a saved session and checks its expectations.
func Replay(ctx context.Context, in Input, options ReplayOptions) ([]Check, error) {
	s, err := openDocument(in)
	if err != nil {
		return nil, err
	}
	work := s.document.pages
	if options.Against != nil {
		s, err = openDocument(*options.Against)
		if err != nil {
			return nil, err
		}
		if len(work) != len(s.document.pages) {
			return nil, fmt.Errorf("the session has %s, but the hand-out has %d", words.Plural(len(work), "page"), len(s.document.pages))
		}
	}
	checks := []Check{}
	for i, p := range s.document.pages {
		note := func(what string, err error) {
			check := Check{Page: i + 1, Title: p.title, What: what, Passed: err == nil}
			if err != nil {
				check.Reason = err.Error()
			}
			checks = append(checks, check)
		}
		r, err := s.rebuild(ctx, i, nil, nil, nil)
		if err != nil {
			return nil, err
		}
		lines := work[i].work
		if options.Solutions && !p.isPlain() {
			lines = p.solution
			if len(lines) > 0 && !slices.ContainsFunc(p.expects, func(e line) bool { return r.expect(ctx, e.text) != nil }) {
				note("the task needs its solution", errors.New("it is done before the solution runs"))
			}
		}
		r.replay(ctx, lines, nil)
		for _, err := range r.failed {
			note("a command runs", err)
		}
		for _, e := range p.expects {
			note(e.text, r.expect(ctx, e.text))
		}
	}
	return checks, ctx.Err()
}

func openDocument(in Input) (*Session, error) {
	s, err := newSession(in)
	if err == nil && !s.document.isSaved() {
		_, err = parseDocument(in.Name, s.document.pages[0].input.source.text)
	}
	return s, err
}
