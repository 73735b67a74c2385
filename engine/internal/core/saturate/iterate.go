package saturate

// The steps of an iteration: one for each rule with new matches, then a rebuild.

import (
	"errors"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// errEnough ends a search early.
var errEnough = errors.New("enough")

func (m *Machine) iterate() error {
	t := &m.at.thread
	if !t.begun {
		t.begun, t.waiting, m.at.limited = true, m.rulesOf(t.once.Ruleset), false
		m.at.iterations++
	}
	m.current.Ruleset = t.once.Ruleset.Name
	for len(t.waiting) > 0 && !m.at.limited {
		rule := t.waiting[0]
		t.waiting = t.waiting[1:]
		if m.Disabled[rule.Name] || m.Banned(rule) > 0 {
			continue
		}
		if banned, err := m.ban(rule); banned || err != nil {
			return err
		}
		if err := m.apply(rule, t.once.NodeLimit); err != nil || m.current.Matches > 0 {
			return err
		}
	}
	ruleset := t.once.Ruleset
	t.once, t.waiting, m.current.EndsIteration = nil, nil, true
	err := m.rebuild()
	if m.at.grew < m.at.stable && m.at.graph.Edits() == m.current.From.Edits {
		m.liftBans(ruleset)
	}
	return err
}

// visit notes a rule's turn, so that going back can restore its state.
func (m *Machine) visit(rule *egglog.Rule) *Visit {
	m.current.Visits = append(m.current.Visits, Visit{Rule: rule, before: m.rules[rule.ID]})
	return &m.current.Visits[len(m.current.Visits)-1]
}

// act runs a rule's actions for one match. If that changed anything, it
// records the match and reports true.
func (m *Machine) act(runner *action.Runner, shape *layout, found *match.Match) bool {
	g := m.at.graph
	before := g.Edits() + g.Deferred()
	err := runner.Run(found.Values, g.NextCause())
	if err == nil && g.Edits()+g.Deferred() == before {
		return false
	}
	if err != nil && m.current.Err == nil {
		m.current.Culprit = g.NextCause()
		m.fault(m.describe(err, shape.rule.Pos))
	}
	shape.write(g.Record(shape.size), found, runner.Rows)
	return true
}

// describe gives a clash its message, and leaves other errors alone.
func (m *Machine) describe(err error, pos source.Pos) error {
	clash, ok := errors.AsType[*egraph.Clash](err)
	if !ok {
		return err
	}
	g, t := m.at.graph, clash.Table
	m.current.Clash = clash
	if pos.File == nil {
		pos = t.Pos
	}
	sketch := g.Sketcher()
	return source.Errorf(pos, "%s would be both %s and %s, and %s has no :merge", g.Pool.Apply(t.Function, t.Row(clash.Row), sketch),
		g.Pool.Show(t.Out, t.Output(clash.Row), sketch), g.Pool.Show(t.Out, clash.New, sketch), t.Name)
}

func (m *Machine) rebuild() error {
	m.current.Kind, m.at.rebuildDue = Rebuilt, false
	return m.restore()
}

// restore rebuilds the graph within the present step.
func (m *Machine) restore() error {
	fault, stopped := m.at.graph.Rebuild(m.poll)
	if fault != nil {
		m.fault(m.describe(fault, source.Pos{}))
	}
	return stopped
}

// holds reports whether a command's facts have a match.
func (m *Machine) holds(facts *egglog.Rule) (bool, error) {
	window := match.Window{Before: m.at.stable, WithSubsumed: true}
	err := m.matcher.Search(&facts.Query, window, m.poll, func(*match.Match) error { return errEnough })
	if err == errEnough {
		return true, nil
	}
	return false, err
}
