package sessions

// Running a session without a screen, to check its expectations.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"candler/engine"
	"candler/internal/words"
)

// ReplayOptions choose whose commands are checked, and against what.
type ReplayOptions struct {
	// Solutions runs the teacher's solutions in place of the student's work,
	// and also checks that no task is done before its solution has run.
	Solutions bool
	// Against, if not nil, is the teacher's copy. Only the work is then taken from
	// the session, so that editing the tasks or the sources gains nothing.
	Against *Input
	// TimeLimit, unless 0, fails the checks that have not been made by then.
	TimeLimit time.Duration
}

// A Check is one expectation, or one command that failed.
type Check struct {
	Page   int    `json:"page"`
	Title  string `json:"title,omitempty"`
	What   string `json:"what"`
	Passed bool   `json:"passed"`
	Reason string `json:"reason,omitempty"`
	// Trouble holds if this is no expectation, but something that went wrong on the way to them.
	Trouble bool `json:"trouble,omitempty"`
	// Remarks say which of the page's commands earned nothing, a line for each. Its first check has them.
	Remarks string `json:"remarks,omitempty"`
}

// marking is a Replay in progress.
type marking struct {
	ReplayOptions
	decisive string // the line of the stored schedule that the page's expectations are about
}

func (s *Session) marksForTeacher() bool { return s.marking != nil && s.marking.Against != nil }

// Replay runs every page of a saved session and checks its expectations.
func Replay(ctx context.Context, in Input, options ReplayOptions) ([]Check, error) {
	s, err := openDocument(in)
	if err != nil {
		return nil, err
	}
	if options.Against != nil {
		s, err = withTasksOf(*options.Against, s)
		if err != nil {
			return nil, err
		}
	}
	s.marking = &marking{ReplayOptions: options}
	limited := ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	checks := []Check{}
	for page := range s.document.pages {
		found, err := s.markPage(limited, page)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		checks = append(checks, found...)
	}
	return checks, nil
}

// withTasksOf opens the teacher's copy, and puts a student's work into it.
func withTasksOf(teachers Input, student *Session) (*Session, error) {
	s, err := openDocument(teachers)
	if err != nil {
		return nil, err
	}
	pages, submitted := s.document.pages, student.document.pages
	if len(submitted) != len(pages) {
		return nil, fmt.Errorf("the session has %s, but the hand-out has %d",
			words.Plural(len(submitted), "page"), len(pages))
	}
	for i := range pages {
		pages[i].work = nil
		for _, l := range submitted[i].work { // its line numbers are not those of the teacher's file
			pages[i].work = append(pages[i].work, line{text: l.text})
		}
	}
	// The student may have worked on the teacher's copy or on its hand-out, but on no third kind.
	if student.document.carriesWork && s.document.buildsOnSolutions() {
		s.document.carriesWork = true
	}
	s.memory = student.memory
	return s, nil
}

// markPage fails the page's expectations if ctx ends. It returns an error only if the input does not open.
func (s *Session) markPage(ctx context.Context, index int) (checks []Check, err error) {
	p := &s.document.pages[index]
	note := func(what string, err error, trouble bool) {
		check := Check{Page: index + 1, Title: p.title, What: what, Passed: err == nil, Trouble: trouble}
		if err != nil {
			check.Reason = err.Error()
		}
		checks = append(checks, check)
	}
	work := p.work
	if s.marking.Solutions && !p.isPlain() {
		work = p.solution
		if len(work) > 0 && s.isDoneAlready(ctx, index) {
			note("the task needs its solution", errors.New("it is done before the solution runs"), true)
		}
	}
	r, err := s.rebuildToMark(ctx, index, work)
	if ctx.Err() == nil && err != nil {
		return nil, err
	}
	late := fmt.Errorf("the time limit of %v ran out", s.marking.TimeLimit)
	if ctx.Err() != nil {
		r = new(rebuilding)
		if len(p.checks()) == 0 {
			r.failed = []error{late}
		}
	}
	for _, err := range r.failed {
		note("a command runs", err, true)
	}
	for _, e := range p.checks() {
		err := ctx.Err()
		if err == nil {
			err = r.expect(ctx, e.text)
		}
		if ctx.Err() != nil {
			err = late
		}
		note(e.text, err, false)
	}
	if r.Session != nil && r.engine.Status().Stop == engine.MemoryLimit {
		r.remarks = append(r.remarks, errors.New(r.engine.UndoneStep()))
	}
	for _, remark := range r.remarks {
		if len(p.checks()) == 0 { // there is no mark to lose, and it must not pass unseen
			note("a command runs", remark, true)
		} else {
			first, _, _ := strings.Cut(remark.Error(), "\n")
			checks[0].Remarks += first + "\n"
		}
	}
	return checks, nil
}

// rebuildToMark runs a page with its work. If that ends on a stored schedule, which shows only
// once it has run, the page is run again to check that schedule at the step where it was made.
func (s *Session) rebuildToMark(ctx context.Context, page int, work []line) (*rebuilding, error) {
	s.marking.decisive = ""
	r, err := s.rebuild(ctx, page, nil, work, nil)
	if err != nil || r.lastStored == "" || len(s.document.pages[page].checks()) == 0 {
		return r, err
	}
	s.marking.decisive = r.lastStored
	defer func() { s.marking.decisive = "" }()
	return s.rebuild(ctx, page, nil, work, nil)
}

func (s *Session) isDoneAlready(ctx context.Context, page int) bool {
	r, err := s.rebuild(ctx, page, nil, nil, nil)
	fails := func(e line) bool { return r.expect(ctx, e.text) != nil }
	return err == nil && !slices.ContainsFunc(s.document.pages[page].checks(), fails)
}

func openDocument(in Input) (*Session, error) {
	s, err := newSession(in)
	if err == nil && !s.document.isSaved() {
		_, err = parseDocument(in.Name, s.document.pages[0].input.source.text)
	}
	return s, err
}
