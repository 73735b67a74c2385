// Package saturate runs a compiled program one step at a time, forwards and
// backwards.
//
// A step applies one rule's matches, or rebuilds, or runs one pass or one
// top-level command. All rules of an iteration match the graph as it stood
// when the iteration began, so a run is nothing but its steps. Each step's
// Record holds the graph's extent and the machine's place in the program, and
// going back is restoring those.
package saturate

import (
	"context"
	"errors"
	"slices"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
)

// Config is what a front end adds to a program.
type Config struct {
	// Fill builds the input at step 0, before the program's own terms.
	Fill func(*Editor) error
	// Passes are the functions behind egglog.Options.Passes.
	Passes map[string]Pass
	// RepeatSchedule makes steps past the end of the program repeat its last
	// schedule. Otherwise they run the default ruleset, if that has rules.
	RepeatSchedule bool
	// Write carries out output and :file. If nil, they are refused.
	Write func(path string, data []byte, appending bool) error
	// KeepIdle is how many of a step's matches that changed nothing are kept.
	KeepIdle int
}

// Machine is a run of a program. It is not safe for concurrent use.
type Machine struct {
	Program *egglog.Program
	// Disabled holds the names of rules and passes that are switched off.
	// Going back leaves it, and Backoff, as they are.
	Disabled map[string]bool
	// Backoff, unless zero, bans rules that match too much.
	Backoff Backoff
	// Poll is called every few thousand rows. If it gives an error, the step
	// in progress is undone and ends with that error.
	Poll func() error

	config  Config
	records []*Record
	at      control
	rules   []ruleState // by RuleID
	layouts []*layout   // by RuleID
	matcher *match.Matcher

	ctx     context.Context // of the step in progress
	current *Record

	picture   *snapshot.Graph
	pictureAt egraph.Step
	cheapest  *snapshot.Choices // of picture
}

// ruleState is all that the scheduler remembers of a rule.
type ruleState struct {
	since       egraph.Step // it has seen the rows born before this
	bannedUntil int32       // an iteration
	bans        int32
}

// New builds the input, which is step 0: the front end's graph, and the
// program's leading lets and terms.
func New(ctx context.Context, p *egglog.Program, config Config) (*Machine, error) {
	g := egraph.New(p.Pool)
	m := &Machine{Program: p, Disabled: map[string]bool{}, config: config, matcher: match.New(g)}
	m.at = control{graph: g, scope: &p.End, thread: thread{commands: p.Commands, isFile: true}}
	record, err := m.transact(ctx, func() error {
		m.current.Kind = Input
		if config.Fill != nil {
			if err := config.Fill(&Editor{m: m}); err != nil {
				return err
			}
			if err := m.restore(); err != nil {
				return err
			}
		}
		for t := &m.at.thread; len(t.commands) > 0 && t.commands[0].Kind == egglog.Term && m.current.Err == nil; t.commands = t.commands[1:] {
			if err := m.poll(); err != nil {
				return err
			}
			m.evaluate(t.commands[0].Rule)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m, record.Err
}

// Graph is the live graph. Callers only read it.
func (m *Machine) Graph() *egraph.Graph { return m.at.graph }

// Records lists the steps so far, by number. It is valid until the next Back.
func (m *Machine) Records() []*Record { return m.records }

// Last is the latest step.
func (m *Machine) Last() *Record { return m.records[len(m.records)-1] }

// Scope is what is declared at this point.
func (m *Machine) Scope() egglog.Scope { return m.at.scope.With(m.at.added) }

// Snapshot pictures the graph as it stands. It gives the same picture until the graph changes.
func (m *Machine) Snapshot() *snapshot.Graph {
	if m.picture == nil || m.pictureAt < m.at.touched {
		m.picture = m.at.graph.Snapshot()
		m.pictureAt = m.at.touched
		m.cheapest = nil
	}
	return m.picture
}

// Step takes the next step. It returns nil if there is nothing left to do. A
// fault of the program is the Record's Err; the error is ctx's or Poll's, and
// then nothing has changed.
func (m *Machine) Step(ctx context.Context) (*Record, error) {
	if m.AtEnd() && !m.hasWork(m.again()) {
		return nil, nil
	}
	return m.transact(ctx, func() error {
		if m.AtEnd() {
			m.at.thread.frames = m.enter(m.again(), nil)
			if err := m.advance(); err != nil {
				return err
			}
		}
		return m.next()
	})
}

// errNoStep ends a transaction that found nothing to do.
var errNoStep = errors.New("no step")

// transact makes one step of work, or undoes it if work fails.
func (m *Machine) transact(ctx context.Context, work func() error) (*Record, error) {
	step := egraph.Step(len(m.records))
	began := time.Now()
	before := m.at
	r := &Record{Step: step, base: step - 1}
	m.ctx, m.current = ctx, r
	m.rules = append(m.rules, make([]ruleState, len(m.Program.Rules)-len(m.rules))...)
	m.at.graph.Begin(step)
	r.From = m.at.graph.Mark()
	err := work()
	if err == nil {
		err = m.poll()
	}
	if err == nil {
		m.noteChanges()
		m.forgive()
		err = m.advance()
	}
	m.ctx, m.current = nil, nil
	if err != nil {
		m.unvisit(r)
		if step > 0 {
			m.at = before
			m.undoGraph(r.From, step-1)
		}
		if err == errNoStep {
			err = nil
		}
		return nil, err
	}
	r.To, r.Iteration, r.Spent, r.after = m.at.graph.Mark(), m.at.iterations, time.Since(began), m.at
	m.records = append(m.records, r)
	return r, nil
}

// noteChanges brings the control's view of the graph up to date.
func (m *Machine) noteChanges() {
	r := m.current
	now := m.at.graph.Mark()
	if !now.SameGraph(r.From) {
		m.at.touched = r.Step
	}
	if now.Edits != r.From.Edits {
		m.at.grew = r.Step
		m.at.activity++
	}
	if r.Kind != Fired && !m.at.graph.NeedsRebuild() {
		m.at.stable = r.Step + 1
	}
}

// Back returns to the end of an earlier step, and forgets the later ones.
func (m *Machine) Back(step egraph.Step) {
	for i := len(m.records) - 1; i > int(step); i-- {
		r := m.records[i]
		m.unvisit(r)
		if r.base != r.Step-1 {
			r.after.graph.Undo(r.To) // a later pop must find it as this one did
		}
	}
	m.records = slices.Delete(m.records, int(step)+1, len(m.records))
	m.at = m.Last().after
	m.undoGraph(m.Last().To, step)
}

func (m *Machine) undoGraph(to egraph.Mark, step egraph.Step) {
	to.Step = step
	m.at.graph.Undo(to)
	m.matcher = match.New(m.at.graph)
	if m.pictureAt > step {
		m.picture = nil
	}
}

func (m *Machine) unvisit(r *Record) {
	for _, v := range slices.Backward(r.Visits) {
		m.rules[v.Rule.ID] = v.before
	}
}

func (m *Machine) poll() error {
	if err := m.ctx.Err(); err != nil || m.Poll == nil {
		return err
	}
	return m.Poll()
}

// fault notes the first thing that went wrong in a step.
func (m *Machine) fault(err error) {
	if m.current.Err == nil {
		m.current.Err = err
	}
}

// Ask lets question compile and search without leaving a trace in the run:
// the literals it interns would shift the numbering of later ones.
func (m *Machine) Ask(question func(search *match.Matcher, window match.Window) error) error {
	defer m.at.graph.Pool.Checkpoint()()
	return question(match.New(m.at.graph), match.Window{Before: m.at.stable})
}
