package sessions

// Building an exploration from its input and its log, for opening, turning a
// page, undoing and reloading.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "undo", help: "Take back the last command, whatever it was.", topic: topicSessions, run: undo},
		command{usage: "redo", help: "Run again the command that was undone.", topic: topicSessions, run: redo},
		command{usage: "restart [anyway]", help: "Drop every command, and start again from the input or the page.", topic: topicSessions, run: restart},
	)
}

// A rebuilding is a new exploration, made aside so that a failure costs nothing.
type rebuilding struct {
	*Session
	shown  Reply   // the last tab and selection that a command asked for
	failed []error // commands that no longer work
}

// rebuild opens the input of a page, and runs the commands that lead to it and
// then work. It opens in instead, if that is not nil.
func (s *Session) rebuild(ctx context.Context, page int, in *input, work []line, screen *Screen) (*rebuilding, error) {
	pages := s.document.pages
	first := s.document.inputPage(page)
	if in == nil {
		in = pages[first].input
	}
	r := &rebuilding{Session: &Session{document: s.document, surroundings: s.surroundings, exploration: exploration{page: page}}}
	if err := r.openEngine(ctx, in); err != nil {
		return nil, err
	}
	for _, earlier := range pages[first:page] {
		r.replay(ctx, slices.Concat(earlier.setup, earlier.solution), screen)
		r.settings.answer, r.shown = "", Reply{}
	}
	r.replay(ctx, pages[page].setup, screen)
	r.log = nil
	r.replay(ctx, work, screen)
	return r, ctx.Err()
}

func (r *rebuilding) replay(ctx context.Context, lines []line, screen *Screen) {
	var quiet *Screen
	if screen != nil && screen.Report != nil {
		quiet = &Screen{Selection: nothing, Report: func(p Progress) { screen.Report(Progress{Text: p.Text}) }}
	}
	for _, l := range lines {
		if ctx.Err() != nil {
			return
		}
		before := r.graphIfSelected()
		reply, err := r.run(ctx, l.text, quiet, true)
		if err != nil {
			r.failed = append(r.failed, r.document.errorAt(l, err))
		}
		if reply.Tab != "" {
			r.shown.Tab = reply.Tab
		}
		if reply.Select != nil {
			r.shown.Select = reply.Select
		} else if before != nil {
			r.shown.Select = new(r.shown.Select.Carry(before, r.view().Graph))
		}
	}
}

func (r *rebuilding) graphIfSelected() *engine.Graph {
	if r.shown.Select == nil {
		return nil
	}
	return r.view().Graph
}

// adopt makes a rebuilt exploration the session's own, and says what it lost.
func (s *Session) adopt(r *rebuilding) Reply {
	s.exploration = r.exploration
	reply := r.shown
	if len(r.failed) > 0 {
		reply.Text = fmt.Sprintf("Left out, for no longer working: %s", words.Plural(len(r.failed), "command"))
		reply.Tone = Warning
		for _, err := range r.failed {
			reply.Lines = append(reply.Lines, textLines(Plain, err.Error())...)
		}
		s.owned = false // saving over the file would lose them
	}
	return reply
}

// enterPage goes to a page, with whatever work was done there.
func (s *Session) enterPage(ctx context.Context, page int, screen *Screen) (Reply, error) {
	r, err := s.rebuild(ctx, page, nil, s.document.pages[page].work, screen)
	if err != nil {
		return Reply{}, err
	}
	if s.engine != nil {
		s.document = s.currentDocument()
	}
	return s.adopt(r), nil
}

// rewind rebuilds the present page with another log.
func (c *call) rewind(to log) error {
	r, err := c.rebuild(c.ctx, c.page, c.input, to.lines(), c.screen)
	if err == nil {
		r.input = c.input
		c.reply = c.adopt(r)
		c.reply.Tab, c.reply.Select = "", nil
	}
	return err
}

func undo(c *call) error {
	if len(c.log) == 0 {
		return errors.New("there is nothing to undo")
	}
	rest := c.log[:len(c.log)-1]
	last := c.log[len(c.log)-1]
	if last.before == nil {
		if err := c.rewind(rest); err != nil {
			return err
		}
	} else {
		if points := last.before.settings.Breakpoints; !slices.EqualFunc(points, c.settings.Breakpoints, engine.Breakpoint.Is) {
			if err := c.setBreakpoints(points); err != nil {
				return err
			}
		}
		c.setManner(last.before.manner)
		c.settings, c.log = last.before.settings, rest
	}
	c.undone = append(c.undone, last.text)
	if c.reply.Text == "" {
		c.say("Undid: %s", brief(last.text))
	}
	return nil
}

func redo(c *call) error {
	if len(c.undone) == 0 {
		return errors.New("there is nothing to redo")
	}
	next := c.undone[len(c.undone)-1]
	if _, err := c.run(c.ctx, next, c.screen, true); err != nil {
		return err
	}
	c.undone = c.undone[:len(c.undone)-1]
	c.say("Redid: %s", brief(next))
	return nil
}

func restart(c *call) error {
	if c.arg(0) != "anyway" && len(c.log.work()) > 0 && c.lesson == nil {
		c.confirm("Start again?", "restart anyway", "This drops %s that cannot be brought back.", words.Plural(len(c.log.work()), "command"))
		return nil
	}
	return c.rewind(nil)
}
