package tui

// Jobs. Every command runs in the background, one at a time, so the screen
// never freezes and Esc can stop whatever is running.

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"candler/sessions"
	"candler/tui/internal/tab"
)

type job struct {
	name      string
	started   time.Time
	cancel    context.CancelFunc
	cancelled bool

	progress atomic.Pointer[sessions.Progress] // the latest, read at each tick
	shown    string
	hasMoved bool // the user has chosen a tab meanwhile, and is to be left there
	tab      int  // on show when the job last looked
}

// showTab turns to the tab that a command asks for, unless the user has chosen one since it began.
func (j *job) showTab(x *explorer, name string) {
	j.hasMoved = j.hasMoved || x.current != j.tab
	if !j.hasMoved {
		x.showTab(name)
		j.tab = x.current
	}
}

const (
	tick     = 100 * time.Millisecond
	maxQueue = 64 // keys typed ahead of a slow job
)

// inTurn runs t now if no job is running, and otherwise after those queued.
func (m *model) inTurn(t task) {
	if m.job == nil {
		t()
	} else if len(m.queue) < maxQueue {
		m.queue = append(m.queue, t)
	}
}

// startJob runs work, and then in Update the task that it returns.
func (m *model) startJob(name string, work func(context.Context, *job) task) {
	ctx, cancel := context.WithCancel(m.ctx)
	j := &job{name: name, started: time.Now(), cancel: cancel}
	if m.explorer != nil {
		j.tab = m.explorer.current
	}
	m.job = j
	m.tickUntilDone(j)
	m.spawn(func() task {
		defer cancel()
		then := work(ctx, j)
		return func() {
			m.job = nil
			then()
			for m.job == nil && len(m.queue) > 0 {
				next := m.queue[0]
				m.queue = m.queue[1:]
				next()
			}
		}
	})
}

func (m *model) tickUntilDone(j *job) {
	time.AfterFunc(tick, func() {
		m.post(func() {
			if m.job != j {
				return
			}
			if p := j.progress.Load(); p != nil {
				j.shown = p.Text
				if p.State != nil {
					m.explorer.advance(p.State)
					j.showTab(m.explorer, p.Tab)
				}
				j.progress.CompareAndSwap(p, nil)
			}
			m.tickUntilDone(j)
		})
	})
}

// busy holds once a job has run long enough to be worth mentioning.
func (m *model) busy() bool { return m.job != nil && time.Since(m.job.started) >= tick }

// cancel stops the job and forgets what was typed ahead of it.
func (m *model) cancel() {
	m.queue = nil
	if m.job != nil {
		m.job.cancel()
		m.job.cancelled = true
	}
}

// Running implements tab.Host.
func (m *model) Running() string {
	if m.job == nil {
		return ""
	}
	return m.job.name
}

// Run implements tab.Host.
func (m *model) Run(command string) { m.runFrom(nil, command) }

// runFrom runs a command that was chosen in an answer, to which Backspace
// returns from any answer that the command gives.
func (m *model) runFrom(under *overlay, command string) {
	if m.runOwn(command) {
		return
	}
	m.inTurn(func() {
		x := m.explorer
		if x == nil {
			m.say(sessions.Warning, "Nothing is open yet: choose a sample, or type :open FILE")
			return
		}
		screen := sessions.Screen{Tab: x.tabName(), Selection: x.shared.Selection}
		m.startJob(command, func(ctx context.Context, j *job) task {
			screen.Report = func(p sessions.Progress) {
				// A report of text alone must not hide a state that has yet to be shown.
				if last := j.progress.Load(); last != nil && p.State == nil {
					p.State, p.Tab = last.State, last.Tab
				}
				j.progress.Store(&p)
			}
			reply, err := x.session.DoTyped(ctx, command, &screen)
			state := x.session.State()
			return func() {
				if p := j.progress.Load(); p != nil {
					j.showTab(x, p.Tab)
				}
				j.showTab(x, reply.Tab)
				reply.Tab = ""
				if err == nil {
					m.wayBack = wayBack(command, x.shared.State, state)
				}
				x.advance(state)
				x.autosaver.keep(state)
				m.showOutcome(reply, err)
				if m.overlay != nil && m.overlay != under && m.overlay.under == nil {
					m.overlay.under = under
				}
			}
		})
	})
}

// wayBack is the key that reverses a command, if it was an edit or an undo.
func wayBack(command string, before, after *sessions.State) hint {
	switch {
	case command == "undo":
		return hint{"Z", "redo"}
	case after.JustEdited && after.Revision > before.Revision:
		return hint{"z", "undo"}
	}
	return hint{}
}

func (m *model) showOutcome(reply sessions.Reply, err error) {
	switch {
	case errors.Is(err, context.Canceled):
		m.say(sessions.Warning, "Cancelled.")
	case err != nil:
		m.Show(errorReply(err))
	default:
		m.Show(reply)
	}
}

var _ tab.Host = (*model)(nil)
