package saturate

// The machine's place in the program. Nothing that a control points to is ever
// changed, so a copy of it is a checkpoint.

import (
	"cmp"
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

type control struct {
	thread  thread
	graph   *egraph.Graph
	pushed  *pushed
	scope   *egglog.Scope // the file's
	added   egglog.Scope  // the prompt's
	notes   *note
	benches benches

	iterations int
	activity   int         // grows when a schedule has reason to go round again
	stable     egraph.Step // rules read the graph as it was when this step began
	touched    egraph.Step // the last step that changed the graph at all
	grew       egraph.Step // the last one that could give a rule a new match
	rebuildDue bool        // before anything else is done
	limited    bool        // the last iteration met its :node-limit

	tally         tally
	picturedWhole egraph.Step  // one past touched, when a command last pictured the whole graph
	members       *memberCache // the one thing here that changes; it checks for itself whether it is stale
}

// thread is a list of commands being run: the file's, a fail's, a schedule's or the prompt's.
type thread struct {
	caller      *thread
	commands    []*egglog.Command
	isFile      bool
	isScheduled bool
	fail        *egglog.Command // the fail that these commands must satisfy

	frames  *frame
	once    *egglog.Schedule // the iteration that is due or under way
	begun   bool
	waiting []*egglog.Rule // its rules that have not had their turn
}

// frame is a Repeat in progress.
type frame struct {
	outer       *frame
	schedule    *egglog.Schedule
	round, next int
	activity    int // when the round began
}

func (m *Machine) enter(s *egglog.Schedule, outer *frame) *frame {
	if s.Kind == egglog.Once {
		s = &egglog.Schedule{Kind: egglog.Repeat, Pos: s.Pos, Times: 1, Body: []*egglog.Schedule{s}}
	}
	if s.Times == 0 {
		return outer
	}
	return &frame{outer: outer, schedule: s, activity: m.at.activity}
}

// advance moves on, through whatever takes no step, to the next thing that does.
func (m *Machine) advance() error {
	for t := &m.at.thread; !m.at.rebuildDue && t.once == nil; {
		switch {
		case t.frames != nil:
			if err := m.advanceFrame(); err != nil {
				return err
			}
		case len(t.commands) > 0:
			command := t.commands[0]
			if t.isFile && command.Kind != egglog.Pop {
				m.at.scope = &command.Scope
			}
			switch command.Kind {
			case egglog.Run:
				if t.isFile {
					m.at.benches.dropLocal()
				}
				t.commands, t.frames = t.commands[1:], m.enter(command.Schedule, nil)
			case egglog.Fail:
				t.commands = t.commands[1:]
				m.call(thread{commands: command.Inner, fail: command})
			default:
				return nil
			}
		case t.fail != nil:
			m.fault(action.Failf(t.fail.Pos, "this should have failed, and did not"))
			*t = *t.caller
			m.forgive()
		case t.caller != nil:
			*t = *t.caller
		default:
			m.at.scope = &m.Program.End
			return nil
		}
	}
	return nil
}

func (m *Machine) call(callee thread) {
	caller := m.at.thread
	callee.caller = &caller
	m.at.thread = callee
}

func (m *Machine) advanceFrame() error {
	t, f := &m.at.thread, *m.at.thread.frames
	if f.next == len(f.schedule.Body) {
		f.round++
		if f.round == f.schedule.Times || f.activity == m.at.activity {
			t.frames = f.outer
			return nil
		}
		f.next, f.activity = 0, m.at.activity
	}
	part := f.schedule.Body[f.next]
	f.next++
	t.frames = &f
	switch part.Kind {
	case egglog.Repeat:
		t.frames = m.enter(part, &f)
		return nil
	case egglog.Reset:
		m.at.benches.replace(part.Scheduler, bench{started: m.current.Step})
		return nil
	case egglog.Do:
		m.call(thread{commands: part.Commands, isScheduled: true})
		return nil
	}
	if pass := part.Ruleset.Pass; pass != nil && (m.Disabled[pass.Name] || m.settled(pass)) {
		return nil
	}
	// A front end's schedule is not the user's, so its idle iterations are not worth a step.
	if m.config.RepeatSchedule && part.Ruleset.Pass == nil && !slices.ContainsFunc(m.rulesOf(part.Ruleset), m.unsettled) {
		return nil
	}
	if part.NodeLimit > 0 && m.at.graph.Nodes() >= part.NodeLimit {
		m.at.limited = true
		return nil
	}
	if part.Until != nil {
		if holds, err := m.holds(part.Until); holds || err != nil {
			return err
		}
	}
	t.once, t.begun = part, false
	m.beginScheduled(part)
	return nil
}

// forgive ends the innermost fail if the step has failed, as it was meant to.
func (m *Machine) forgive() {
	if r := m.current; r.Err != nil {
		for t := &m.at.thread; t != nil; t = t.caller {
			if t.fail != nil {
				r.Expected, r.Err = r.Err, nil
				m.at.thread, m.at.rebuildDue = *t.caller, m.at.graph.NeedsRebuild()
				return
			}
		}
	}
}

// next does the work that advance arrived at.
func (m *Machine) next() error {
	switch t := &m.at.thread; {
	case m.at.rebuildDue:
		return m.rebuild()
	case t.once != nil && t.once.Ruleset.Pass != nil:
		return m.runPass(t.once.Ruleset.Pass)
	case t.once != nil:
		return m.iterate()
	case len(t.commands) > 0:
		command := t.commands[0]
		t.commands = t.commands[1:]
		return m.execute(command)
	}
	return errNoStep
}

// AtEnd reports whether the program has run to its end. Steps may still follow.
func (m *Machine) AtEnd() bool {
	t := &m.at.thread
	return !m.at.rebuildDue && t.once == nil && len(t.commands) == 0
}

// InIteration reports whether an iteration has begun and is not yet rebuilt.
func (m *Machine) InIteration() bool {
	return m.at.rebuildDue || m.at.thread.once != nil && m.at.thread.begun
}

// StartsIteration reports whether the next step, if any, begins an iteration.
func (m *Machine) StartsIteration() bool {
	once := m.at.thread.once
	return m.AtEnd() || !m.InIteration() && once != nil && once.Ruleset.Pass == nil
}

// Interrupted reports whether commands from the prompt have yet to finish.
func (m *Machine) Interrupted() bool {
	for t := &m.at.thread; t.caller != nil; t = t.caller {
		if t.fail == nil && !t.isScheduled {
			return true
		}
	}
	return false
}

// Limited reports whether a :node-limit held back the last iteration.
func (m *Machine) Limited() bool { return m.at.limited }

// Position is where the command or schedule that runs next is written.
func (m *Machine) Position() source.Pos {
	switch t := &m.at.thread; {
	case t.once != nil:
		return t.once.Pos
	case len(t.commands) > 0:
		return t.commands[0].Pos
	}
	return source.Pos{}
}

// Saturated reports whether every rule and pass that is switched on has seen
// the graph as it stands, and added nothing.
func (m *Machine) Saturated() bool {
	if m.InIteration() {
		return false
	}
	return !slices.ContainsFunc(m.Scope().Rules, m.unsettled) &&
		!slices.ContainsFunc(m.Program.Rules[:len(m.config.Passes)], m.unsettled)
}

func (m *Machine) unsettled(r *egglog.Rule) bool { return !m.Disabled[r.Name] && !m.settled(r) }

func (m *Machine) settled(r *egglog.Rule) bool { return m.Seen(r) > m.at.grew }

// Seen is the step before which a rule has matched all rows; 0 if it never ran.
func (m *Machine) Seen(r *egglog.Rule) egraph.Step {
	if int(r.ID) >= len(m.rules) {
		return 0
	}
	return m.rules[r.ID].since
}

// again is the schedule that steps follow past the end of the program.
func (m *Machine) again() *egglog.Schedule {
	plain := &egglog.Schedule{Kind: egglog.Once, Ruleset: egglog.Ruleset{Members: []string{""}}}
	last := m.Program.LastSchedule
	if last != nil && (m.config.RepeatSchedule || last.IsScheduled() || len(m.rulesOf(plain.Ruleset)) == 0) {
		return last
	}
	return &egglog.Schedule{Kind: egglog.Repeat, Times: egglog.Forever, Body: []*egglog.Schedule{plain}}
}

func (m *Machine) hasWork(s *egglog.Schedule) bool {
	if s.Kind == egglog.Repeat {
		return slices.ContainsFunc(s.Body, m.hasWork)
	}
	return slices.ContainsFunc(m.rulesOf(s.Ruleset), m.unsettled)
}

func (m *Machine) rulesOf(ruleset egglog.Ruleset) (rules []*egglog.Rule) {
	if only := cmp.Or(ruleset.Pass, ruleset.Only); only != nil {
		return []*egglog.Rule{only}
	}
	for _, member := range ruleset.Members {
		if declared := m.at.scope.RulesOf(member); rules == nil {
			rules = slices.Clip(declared) // the records of its steps hold it, so it is worth sharing
		} else {
			rules = append(rules, declared...)
		}
		for _, r := range m.at.added.Rules {
			if r.Ruleset == member {
				rules = append(rules, r)
			}
		}
	}
	return rules
}
