package saturate

// Top-level commands, each of which is a step.

import (
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

func (m *Machine) execute(command *egglog.Command) error {
	m.current.Kind, m.current.Command = Executed, command
	switch command.Kind {
	case egglog.Term, egglog.Act:
		m.evaluate(command.Rule)
	case egglog.Check, egglog.Prove:
		if err := m.verify(command); err != nil {
			return err
		}
	case egglog.Raise:
		m.fault(command.Err)
	case egglog.KeepBest:
		m.keepBest(command)
	case egglog.Input:
		m.input(command)
	case egglog.Push:
		m.push()
		m.at.benches.push()
	case egglog.Pop:
		m.pop(command)
		m.at.benches.pop()
	case egglog.Declare:
	default:
		if err := m.print(command); err != nil {
			return err
		}
	}
	m.at.rebuildDue = m.at.graph.NeedsRebuild()
	return nil
}

// verify runs a check, or a prove, which also prints why its facts hold.
func (m *Machine) verify(command *egglog.Command) error {
	facts := command.Rule
	var first *match.Match
	window := match.Window{Before: m.at.stable, WithSubsumed: true}
	err := m.matcher.Search(&facts.Query, window, m.poll, func(found *match.Match) error {
		first = &match.Match{Values: slices.Clone(found.Values), Rows: slices.Clone(found.Rows)}
		return errEnough
	})
	switch {
	case err == nil && command.Kind == egglog.Prove:
		m.fault(action.Failf(command.Pos, "there is no proof, since this does not hold: %s", facts.Text))
	case err == nil:
		m.fault(action.Failf(command.Pos, "check failed: %s", facts.Text))
	case err != errEnough:
		return err
	case command.Kind == egglog.Prove && m.config.Prove != nil:
		m.current.Output, err = m.config.Prove(m.ctx, facts, first)
		return err
	}
	return nil
}

// causedBy records a command as the cause of the changes that follow.
func (m *Machine) causedBy(command *egglog.Command) egraph.Cause {
	why := m.at.graph.NextCause()
	m.at.graph.Record(1)[0] = uint32(command.Rule.ID)
	return why
}

// evaluate runs a command's actions, and returns their variables.
func (m *Machine) evaluate(rule *egglog.Rule) []egraph.Value {
	found := &match.Match{Values: rule.NewValues()}
	m.act(action.NewRunner(&rule.Code, m.at.graph, m.current.Step), m.layout(rule), found)
	return found.Values
}

func (m *Machine) input(command *egglog.Command) {
	if command.Err != nil {
		m.fault(command.Err)
		return
	}
	g := m.at.graph
	t := g.Table(command.Function)
	why := m.causedBy(command)
	for _, row := range command.Rows {
		if t.Kind != egraph.Mapping {
			g.Add(t, row, why)
		} else if err := g.Set(t, row[:len(t.Args)], row[len(t.Args)], why); err != nil && m.current.Err == nil {
			m.fault(m.describe(err, command.Pos))
		}
	}
}
