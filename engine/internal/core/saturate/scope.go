package saturate

// push and pop. There is one graph: a pop cuts off what the scope added to it.

import (
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// pushed is what a pop returns to.
type pushed struct {
	outer *pushed
	mark  egraph.Mark // its Step is the push's
	added egglog.Scope
	notes *note
	grew  egraph.Step
}

func (m *Machine) push() {
	at := &m.at
	at.pushed = &pushed{outer: at.pushed, mark: at.graph.Mark(), added: at.added, notes: at.notes, grew: at.grew}
	at.added = at.added.Unnamed()
}

func (m *Machine) pop(command *egglog.Command) {
	r := m.current
	at := &m.at
	saved := at.pushed
	m.restoreRules(saved.mark.Step)
	m.matcher.Forget(saved.mark.Step, saved.mark.Step+1)
	r.cut = at.graph.Cut(saved.mark)
	at.graph.Begin(r.Step)
	r.From = at.graph.Mark()
	r.base = saved.mark.Step - 1
	m.census = census{}

	at.pushed = saved.outer
	at.scope = &command.Scope
	at.added = saved.added
	at.notes = saved.notes
	at.grew = saved.grew
	at.touched = r.Step
}

// restoreRules gives each rule the state that it had at a push.
func (m *Machine) restoreRules(push egraph.Step) {
	restored := map[*egglog.Rule]bool{}
	for r := m.Last(); r.Step > push; r = m.records[r.base] {
		if r.cut != nil {
			continue // an inner scope, which has restored its own
		}
		for i := len(r.Visits) - 1; i >= 0; i-- {
			v := &r.Visits[i]
			if !restored[v.Rule] {
				restored[v.Rule] = true
				m.visit(v.Rule)
			}
			m.rules[v.Rule.ID] = v.before
		}
	}
}

// reopenScope gives the graph back what a pop took from it.
func (m *Machine) reopenScope(pop *Record) {
	m.at.graph.Undo(pop.From)
	m.at.graph.Graft(pop.cut)
	m.matcher = match.New(m.at.graph)
}
