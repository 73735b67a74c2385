package saturate

// egglog-experimental's keep-best, which starts saturation afresh from the best terms so far.

import (
	"math"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// keepBest deletes all but the rows of some tables, and the cheapest terms of the classes in them.
func (m *Machine) keepBest(command *egglog.Command) {
	g := m.at.graph
	k := keeper{terms: m.allTerms(), kept: map[egraph.Value]bool{}}
	var values []typed
	for _, f := range command.Tables {
		t := g.Table(f)
		for r := range t.Live() {
			for i, v := range t.Row(r) {
				if math.IsInf(k.cost(t.Column(i), v), 1) {
					m.fault(source.Errorf(command.Pos, "a row of %s holds a class with no term to keep", f.Name))
					return
				}
				values = append(values, typed{t.Column(i), v})
			}
		}
	}
	if command.CountsSharedOnce {
		k.preferSharing(values)
	}
	for _, v := range values {
		k.keep(v.sort, v.value)
	}
	why := m.causedBy(command)
	scope := m.Scope()
	for _, f := range scope.Functions {
		if slices.Contains(command.Tables, f) {
			continue
		}
		t := g.Table(f)
		for r := range t.Live() {
			if f.Kind != egraph.Constructor || !k.kept[t.Node(r)] {
				g.Delete(t, r, why)
			}
		}
	}
	// What the rules made is gone, so they must see the rows that stay as new.
	for _, rule := range scope.Rules {
		m.visit(rule)
		m.rules[rule.ID].since = 0
	}
}

type keeper struct {
	*terms
	kept map[egraph.Value]bool // e-nodes
}

func (k keeper) keep(sort *egraph.Sort, v egraph.Value) {
	if sort.Kind == egraph.Class {
		n, _ := k.chosen(v)
		k.keepNode(n)
	} else if pool := k.live.Pool; sort.HoldsClasses() {
		for i, cell := range pool.Cells(v) {
			k.keep(pool.Layout(sort, v).Elem(i), cell)
		}
	}
}

func (k keeper) keepNode(n snapshot.NodeID) {
	if origin := k.picture.NodeOrigin(n); origin != snapshot.NoOrigin { // a container has none
		if k.kept[egraph.Value(origin)] {
			return
		}
		k.kept[egraph.Value(origin)] = true
	}
	for _, child := range k.picture.Children(n) {
		if best := k.best.Node[child]; best != snapshot.NoNode {
			k.keepNode(best)
		}
	}
}
