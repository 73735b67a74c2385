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
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/memory"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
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
	// Prove explains the match that a prove command found. If nil, prove is only a check.
	Prove func(ctx context.Context, facts *egglog.Rule, found *match.Match) (string, error)
	// KeepIdle is how many of a step's matches that changed nothing are kept.
	KeepIdle int
	// Memory limits step 0, in bytes. By default the limit is taken from the machine.
	Memory int64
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
	// Limits undo the step that would pass them, which ends with ErrNodes or ErrMemory.
	Limits Limits

	config  Config
	records []*Record
	at      control
	rules   []ruleState // by RuleID
	layouts []*layout   // by RuleID
	matcher *match.Matcher
	counted counted
	joined  joinedScope

	ctx      context.Context // of the step in progress
	current  *Record
	applying *egglog.Rule // the last rule that the step has searched for
	census   census
	measured time.Time // when memory was last measured
	undone   *Undone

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
	m.Limits.Memory = cmp.Or(config.Memory, memory.Default())
	m.at = control{graph: g, scope: &p.End, thread: thread{commands: p.Commands, isFile: true}}
	for _, rule := range p.Rules {
		if rule.Off != "" {
			m.Disabled[rule.Name] = true
		}
	}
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
	if err == ErrMemory {
		err = source.Errorf(m.Position(), "this would take more memory than the limit of %d MiB", m.Limits.Memory>>20)
	}
	m.Limits = Limits{}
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
func (m *Machine) Scope() egglog.Scope {
	if m.joined.file != m.at.scope || !m.joined.whole.Is(m.at.added) {
		return m.at.scope.With(m.at.added)
	}
	return m.joined.whole
}

// A joinedScope is what the last command at the prompt left declared. It spares joining the file's
// scope and the prompt's at each step.
type joinedScope struct {
	file  *egglog.Scope
	whole egglog.Scope
}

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
// fault of the program is the Record's Err; the error is ctx's, Poll's or a limit's, and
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
	m.ctx = ctx
	m.current = r
	m.applying = nil
	m.rules = append(m.rules, make([]ruleState, len(m.Program.Rules)-len(m.rules))...)
	m.at.graph.Begin(step)
	r.From = m.at.graph.Mark()
	err := m.withinMemory(func() error {
		if err := work(); err != nil {
			return err
		}
		if err := m.check(exactly); err != nil {
			return err
		}
		m.noteChanges()
		m.forgive()
		return m.advance()
	})
	m.ctx, m.current = nil, nil
	r.Iteration = m.at.iterations
	r.Spent = time.Since(began)
	if err != nil {
		return nil, m.abandon(r, before, err)
	}
	r.To = m.at.graph.Mark()
	r.after = m.at
	m.records = append(m.records, r)
	if m.undone != nil && m.undone.Rule == r.Rule && m.undone.Kind == r.Kind {
		m.undone = nil // it has now had its turn
	}
	return r, nil
}

// abandon undoes the step in progress, and returns the error to report.
func (m *Machine) abandon(r *Record, before control, err error) error {
	if r.Step == 0 {
		return err
	}
	if err != errNoStep {
		m.noteUndone(r, err)
	}
	m.unvisit(r)
	if r.cut != nil {
		m.reopenScope(r)
	}
	m.at = before
	m.undoGraph(m.Last().To, r.Step-1)
	if err == ErrMemory {
		m.at.graph.Trim()
		m.matcher = match.New(m.at.graph)
	}
	if err == errNoStep {
		return nil
	}
	return err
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
	for _, r := range slices.Backward(m.records[step+1:]) {
		m.unvisit(r)
	}
	// Only the scopes that were open at that step need to be opened again.
	for r := m.Last(); r.Step > step; {
		if r.cut != nil && r.base < step {
			m.reopenScope(r)
			r = m.records[r.Step-1]
		} else {
			r = m.records[r.base]
		}
	}
	m.undone = nil
	m.records = slices.Delete(m.records, int(step)+1, len(m.records))
	g := m.at.graph
	m.at = m.Last().after
	m.at.graph = g // a fork has its own
	m.undoGraph(m.Last().To, step)
}

func (m *Machine) undoGraph(to egraph.Mark, step egraph.Step) {
	to.Step = step
	m.matcher.Forget(step, min(m.at.stable, step+1))
	m.at.graph.Undo(to)
	m.census = census{}
	if m.pictureAt > step {
		m.picture = nil
	}
}

func (m *Machine) unvisit(r *Record) {
	for _, v := range slices.Backward(r.Visits) {
		m.rules[v.Rule.ID] = v.before
	}
}

func (m *Machine) poll() error { return m.check(roughly) }

// check returns the reason, if there is one, to give up the step in progress.
func (m *Machine) check(p precision) error {
	if err := m.pollCaller(); err != nil {
		return err
	}
	if err := m.checkMemory(); err != nil {
		return err
	}
	return m.checkNodes(p)
}

func (m *Machine) pollCaller() error {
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
