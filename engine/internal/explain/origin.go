package explain

// Why a row exists.

import (
	"slices"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

// Row is a row of a table, alive or not.
type Row struct {
	Table *egraph.Table
	ID    egraph.RowID
}

// RowOf is the row that an e-node was born as.
func (h *History) RowOf(node egraph.Value) Row {
	birth := h.g.Births()[node]
	return Row{h.g.TableByID(birth.Table), birth.Row}
}

// First returns an e-node's first row, and any other row as it is.
func (h *History) First(r Row) Row {
	if r.Table.Kind == egraph.Constructor {
		return h.RowOf(r.Table.Node(r.ID))
	}
	return r
}

// RowText writes a row over the terms that its classes began as.
func (h *History) RowText(r Row) string { return h.writeRow(r, h.Text) }

// ShortRow is RowText, with big terms cut to fit a line.
func (h *History) ShortRow(r Row) string {
	if text := h.RowText(r); len(text) <= wholeWidth {
		return text
	}
	if r.Table.Kind == egraph.Constructor {
		return h.writeRow(r, h.Short)
	}
	return h.writeRow(r, func(t *Term) string { return h.cut(t, partWidth) })
}

func (h *History) writeRow(r Row, term func(*Term) string) string {
	t := r.Table
	if t.Kind == egraph.Constructor {
		return term(h.unfold(t.Node(r.ID)))
	}
	text := h.g.Pool.Apply(t.Function, t.Row(r.ID), func(id egraph.Value) string { return term(h.Node(id)) })
	if t.Kind == egraph.Relation {
		return text
	}
	if t.Out.HoldsClasses() {
		return text + " = " + term(h.Born(t.Out, t.Output(r.ID)))
	}
	return text + " = " + h.ValueText(t.Out, t.Output(r.ID))
}

// Origin is what made a row.
type Origin struct {
	Step     egraph.Step
	Firing   saturate.Firing // its Rule is nil for the input and for a rebuild's :merge
	Merged   bool            // by a rebuild, from two rows whose arguments became equal
	Premises []Row           // what the rule matched or looked up, and the row that this one replaced
}

// OriginOf finds the match behind a row.
func (h *History) OriginOf(r Row) (o Origin) {
	why := h.g.RowCause(r.Table, r.ID)
	o.Merged = why == egraph.ByCongruence
	if h.m.RuleOf(why) != nil {
		o = h.originOf(why)
	} else if o.Merged {
		o.Step = r.Table.Born(h.First(r).ID)
	}
	if old := r.Table.Replaced(r.ID); old != egraph.NoRow {
		o.Premises = append(o.Premises, Row{r.Table, old})
	}
	return o
}

func (h *History) originOf(why egraph.Cause) Origin {
	o := Origin{Step: h.lineage.OfCause(why).Step, Firing: h.m.Firing(why)}
	add := func(f *egraph.Function, row egraph.RowID) {
		premise := h.First(Row{h.g.Table(f), row})
		if f.Kind != egraph.Global && !slices.Contains(o.Premises, premise) {
			o.Premises = append(o.Premises, premise)
		}
	}
	for i, row := range o.Firing.Rows {
		add(o.Firing.Rule.Query.Atoms[i].Function, row)
	}
	for i, row := range o.Firing.Made {
		if in := o.Firing.Rule.Code.Instructions[i]; in.Op == action.Lookup && row != egraph.NoRow {
			add(in.Function, row)
		}
	}
	return o
}

// Sources lists the rows of a function that rules set for what is now one key,
// and that no later set replaced: the values that a rebuild brought together.
func (h *History) Sources(r Row) (sources []Row) {
	t := r.Table
	replaced := map[egraph.RowID]bool{}
	seen := map[egraph.Cause]bool{}
	for id := range t.End() {
		same := true
		for i, sort := range t.Args {
			same = same && h.g.Canonical(sort, t.Row(id)[i]) == h.g.Canonical(sort, t.Row(r.ID)[i])
		}
		if why := h.g.RowCause(t, id); same && why != egraph.ByCongruence && !seen[why] {
			sources, seen[why], replaced[t.Replaced(id)] = append(sources, Row{t, id}), true, true
		}
	}
	sources = slices.DeleteFunc(sources, func(source Row) bool { return replaced[source.ID] })
	if len(sources) == 0 {
		return []Row{r}
	}
	const most = 6
	return sources[max(0, len(sources)-most):]
}

// Culprit is the match that raised a step's fault, if a match did.
func (h *History) Culprit(r *saturate.Record) (Origin, bool) {
	if h.m.RuleOf(r.Culprit) == nil {
		return Origin{}, false
	}
	return h.originOf(r.Culprit), true
}

// Binding is a variable's name and its value as text.
type Binding struct{ Name, Text string }

// Bindings writes the named variables of a rule, of those that are bound.
func (h *History) Bindings(rule *egglog.Rule, values []egraph.Value, bound []bool) (list []Binding) {
	for v, variable := range rule.Vars {
		if variable.Name != "" && (bound == nil || bound[v]) {
			list = append(list, Binding{variable.Name, h.ValueText(rule.Code.Sorts[v], values[v])})
		}
	}
	return list
}

// Firings visits the recorded matches of the steps that keep accepts.
func (h *History) Firings(
	keep func(*saturate.Record) bool, visit func(*saturate.Record, egraph.Cause, *saturate.Firing),
) {
	for _, r := range h.lineage {
		if r.Kind != saturate.Fired || !keep(r) {
			continue
		}
		for why := r.From.Causes; why < r.To.Causes; {
			firing := h.m.Firing(why)
			visit(r, why, &firing)
			why = firing.Next
		}
	}
}
