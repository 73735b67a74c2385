package sessions

// Building an exploration from its input and its log, for opening, turning a
// page, undoing and reloading.

import (
	"context"
	"errors"
	"slices"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "undo", help: "Take back the last command, whatever it was.", topic: topicSessions, run: undo},
		command{usage: "redo", help: "Run again the command that was undone.", topic: topicSessions, run: redo},
		command{usage: "restart [anyway]", topic: topicSessions, run: restart,
			help: "Drop every command, and start again from the input or the page."},
	)
}

// A rebuilding is a new exploration, made aside so that a failure costs nothing.
type rebuilding struct {
	*Session
	shown  Reply   // the last tab and selection that a command asked for
	failed []error // commands that do not work
	// remarks are about commands that a page does not allow, and stored results that were not borne out.
	remarks []error

	lastStored string        // the line of the last stored schedule that was taken
	selectedIn *engine.Graph // the graph of shown.Select
}

// rebuild opens the input of a page, and runs the commands that lead to it and
// then work. It opens in instead, if that is not nil.
func (s *Session) rebuild(ctx context.Context, page int, in *input, work []line, screen *Screen) (*rebuilding, error) {
	r, err := s.rebuildWith(ctx, mayHasten, page, in, work, screen)
	if err != nil {
		return nil, err
	}
	r.checkHaste()
	if r.haste == hasteFailed {
		return s.rebuildWith(ctx, noHaste, page, in, work, screen)
	}
	r.haste = noHaste
	return r, nil
}

func (s *Session) rebuildWith(
	ctx context.Context, haste haste, page int, in *input, work []line, screen *Screen,
) (*rebuilding, error) {
	pages := s.document.pages
	first := s.document.inputPage(page)
	if in == nil {
		in = pages[first].input
	}
	r := &rebuilding{Session: &Session{document: s.document, surroundings: s.surroundings}}
	r.page = page
	r.haste = haste
	if err := r.openEngine(ctx, in); err != nil {
		return nil, err
	}
	for _, earlier := range pages[first:page] {
		r.allowed = nil
		r.replay(ctx, earlier.setup, screen)
		if s.document.carriesWork {
			r.allowed = earlier.allowance()
			if r.allowed == nil { // a lax page must be no way round a strict one
				r.allowed = pages[page].allowance()
			}
			r.replay(ctx, earlier.work, screen)
		} else {
			r.replay(ctx, earlier.solution, screen)
		}
		r.settings.answer = ""
		r.shown = Reply{}
	}
	r.allowed = nil
	r.replay(ctx, pages[page].setup, screen)
	if s.document.carriesWork && first < page { // they are the earlier pages' matter
		r.failed, r.remarks = nil, nil
	}
	r.log = nil
	r.allowed = pages[page].allowance()
	r.replay(ctx, work, screen)
	return r, ctx.Err()
}

func (r *rebuilding) replay(ctx context.Context, lines []line, screen *Screen) {
	var quiet *Screen
	if screen != nil && screen.Report != nil {
		quiet = &Screen{Selection: nothing, Report: func(p Progress) { screen.Report(Progress{Text: p.Text}) }}
	}
	for _, l := range lines {
		if ctx.Err() != nil || r.haste == hasteFailed {
			return
		}
		err := r.replayLine(ctx, l.text, quiet)
		if err == nil && isStoredRun(l.text) {
			r.lastStored = l.text
			if err := r.recheck(ctx, r.marking != nil && l.text == r.marking.decisive); err != nil {
				r.remarks = append(r.remarks, r.document.errorAt(line{"scheduled", l.number}, err))
			}
		} else if errors.Is(err, errNotAllowed) {
			r.remarks = append(r.remarks, r.document.errorAt(l, err))
		} else if err != nil {
			r.failed = append(r.failed, r.document.errorAt(l, err))
		}
	}
	if r.shown.Select != nil {
		now := r.view().Graph
		r.shown.Select = new(r.shown.Select.Carry(r.selectedIn, now))
		r.selectedIn = now
	}
}

// replayLine runs a line and logs it. A command that fails or falls short, because the input now
// lacks something, is logged as it was, so that a later version of the input gets all of it.
func (r *rebuilding) replayLine(ctx context.Context, text string, screen *Screen) error {
	name, _ := splitWord(withAdd(text))
	if slices.Contains(undoesMerges, name) {
		r.checkHaste()
	}
	earlier := r.log
	before := choices{r.settings, r.manner()}
	r.log = nil
	var reply Reply
	err := r.permit(text, true)
	if err == nil {
		reply, err = r.run(ctx, text, screen, true)
	}
	logged := r.log
	switch command := commands[name]; {
	case command != nil && command.effect == answers:
	case len(logged) == 0:
		logged = log{{text: text, move: isMove(text), waiting: true, before: &before}}
	case fellShort(text, logged) && !isUnrepeatable(r.engine.Status().Stop):
		logged = log{{text: text, move: true}}
	}
	r.log = earlier
	for _, e := range logged {
		r.log = r.log.add(e)
	}
	if reply.Tab != "" {
		r.shown.Tab = reply.Tab
	}
	if reply.Select != nil {
		r.shown.Select = reply.Select
		r.selectedIn = r.view().Graph
	}
	return err
}

// fellShort reports whether a move such as "step 10" was made fewer times than it says.
func fellShort(text string, logged log) bool {
	verb, wanted := splitCount(text)
	loggedVerb, made := splitCount(logged[0].text)
	return logged[0].move && verb == loggedVerb && made < wanted
}

// adopt makes a rebuilt exploration the session's own, and says which commands are waiting.
func (s *Session) adopt(r *rebuilding) Reply {
	s.exploration = r.exploration
	reply := r.shown
	if len(r.failed) > 0 {
		reply.Text = "Waiting, for not working on this input: " + words.Plural(len(r.failed), "command")
	} else if len(r.remarks) > 0 {
		reply.Text = "Not taken as written: " + words.Plural(len(r.remarks), "command")
	}
	for _, err := range slices.Concat(r.failed, r.remarks) {
		reply.Tone = Warning
		reply.Lines = append(reply.Lines, textLines(Plain, err.Error())...)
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
		c.adopt(r) // what is waiting has been said before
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
		points := last.before.settings.Breakpoints
		if !slices.EqualFunc(points, c.settings.Breakpoints, engine.Breakpoint.Is) {
			if err := c.setBreakpoints(points); err != nil {
				return err
			}
		}
		c.setManner(last.before.manner)
		c.settings = last.before.settings
		c.settings.Notes = slices.Clip(c.settings.Notes) // an earlier State has those that followed
		c.log = rest
	}
	c.undone = append(c.undone, last.text)
	c.say("Undid: %s", brief(last.text))
	return nil
}

func redo(c *call) error {
	if len(c.undone) == 0 {
		return errors.New("there is nothing to redo")
	}
	next := c.undone[len(c.undone)-1]
	if err := c.permit(next, true); err != nil {
		return err
	}
	if _, err := c.run(c.ctx, next, c.screen, true); err != nil {
		return err
	}
	c.undone = c.undone[:len(c.undone)-1]
	c.say("Redid: %s", brief(next))
	return nil
}

func restart(c *call) error {
	if c.arg(0) != "anyway" && len(c.log.work()) > 0 && c.lesson == nil {
		c.confirm("Start again?", "restart anyway", "This drops %s that cannot be brought back.",
			words.Plural(len(c.log.work()), "command"))
		return nil
	}
	return c.rewind(nil)
}
