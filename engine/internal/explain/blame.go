package explain

// What a match that should not have happened owes to unions.

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Joins lists the pairs of different terms that had to become equal for some rows to match a query.
// Those that the query equates outright come first.
func (h *History) Joins(rule *egglog.Rule, rows []egraph.RowID) [][2]*Term {
	type cell struct {
		term     *Term
		isOutput bool
	}
	var outright, others [][2]*Term
	held := map[match.Var]cell{}
	support := h.NewSupport()
	for i, id := range rows {
		atom := rule.Query.Atoms[i]
		table := h.g.Table(atom.Function)
		for column, value := range support.asBorn(Row{table, id}) {
			if table.Column(column).Kind != egraph.Class {
				continue
			}
			now := cell{h.Node(value), column == len(table.Args)}
			first, known := held[atom.Vars[column]]
			switch pair := [2]*Term{first.term, now.term}; {
			case !known:
				held[atom.Vars[column]] = now
			case first.term.shape == now.term.shape || slices.Contains(others, pair):
			case first.isOutput && now.isOutput:
				outright = append(outright, pair)
			default:
				others = append(others, pair)
			}
		}
	}
	return append(outright, others...)
}
