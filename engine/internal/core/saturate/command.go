package saturate

// Top-level commands, each of which is a step.

import (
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
	case egglog.Check:
		holds, err := m.holds(command.Rule)
		if err != nil {
			return err
		}
		if !holds {
			m.fault(action.Failf(command.Pos, "check failed: %s", command.Rule.Text))
		}
	case egglog.Input:
		m.input(command)
	case egglog.Push:
		m.push()
	case egglog.Pop:
		m.pop(command)
	case egglog.Declare:
	default:
		if err := m.print(command); err != nil {
			return err
		}
	}
	m.at.rebuildDue = m.at.graph.NeedsRebuild()
	return nil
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
	why := g.NextCause()
	g.Record(1)[0] = uint32(command.Rule.ID)
	for _, row := range command.Rows {
		if t.Kind != egraph.Mapping {
			g.Add(t, row, why)
		} else if err := g.Set(t, row[:len(t.Args)], row[len(t.Args)], why); err != nil && m.current.Err == nil {
			m.fault(m.describe(err, command.Pos))
		}
	}
}
