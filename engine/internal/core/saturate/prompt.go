package saturate

// The user's interruptions. They suspend an iteration; its remaining rules
// then see the graph as the user left it.

import (
	"cmp"
	"context"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// Rebuild makes a step of rebuilding, if rules could not yet see all of the
// graph. Otherwise it returns nil.
func (m *Machine) Rebuild(ctx context.Context) (*Record, error) {
	if m.at.stable > m.at.touched && !m.at.rebuildDue {
		return nil, nil
	}
	return m.transact(ctx, m.rebuild)
}

// Fire makes a step of one rule or pass, even if it is switched off or has no
// new match. The graph must have been rebuilt.
func (m *Machine) Fire(ctx context.Context, rule *egglog.Rule) (*Record, error) {
	return m.transact(ctx, func() error {
		if rule.Kind == egglog.Pass {
			m.call(thread{once: &egglog.Schedule{Ruleset: egglog.Ruleset{Pass: rule}}})
			return m.next()
		}
		m.current.Kind = Fired
		m.current.Rule = rule
		m.at.stable = m.current.Step
		err := m.apply(rule, 0)
		m.at.rebuildDue = !m.at.graph.Mark().SameGraph(m.current.From)
		return err
	})
}

// Insert compiles forms and takes the first step of running them; the rest
// follow while Interrupted holds. The graph must have been rebuilt.
func (m *Machine) Insert(ctx context.Context, forms []sexp.Node) (*Record, error) {
	return m.transact(ctx, func() error {
		commands, err := m.Program.Extend(m.Scope(), m.at.graph, forms)
		if err != nil || len(commands) == 0 {
			return cmp.Or(err, errNoStep)
		}
		m.rules = append(m.rules, make([]ruleState, len(m.Program.Rules)-len(m.rules))...)
		m.at.added = commands[0].Scope.Beyond(*m.at.scope)
		m.joined = joinedScope{m.at.scope, commands[0].Scope}
		m.call(thread{commands: commands})
		if err := m.advance(); err != nil {
			return err
		}
		if !m.Interrupted() {
			return cmp.Or(m.current.Err, errNoStep)
		}
		return m.next()
	})
}
