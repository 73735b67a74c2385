package explain

// Rules that feed on their own output. A match is set off by the youngest row
// that it uses, so each match that added something has one parent. A loop is a
// set of rules that set each other off, along a chain where one comes round again.

import (
	"cmp"
	"slices"
	"sort"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
)

// Loop is a rule, or a cycle of rules, that feeds on its own output.
type Loop struct {
	Rules []*egglog.Rule
	Added int   // rows, by matches that the loop set off itself
	Depth int   // matches in its longest chain
	Chain []Row // what each of those added, oldest first
}

type growth struct {
	cause  egraph.Cause
	rule   *egglog.Rule
	parent int // or -1
	added  int
	row    Row // the last one added
	fed    Row // the parent's row that set it off
}

// Loops returns the rules that feed themselves, then the cycles, each by
// length of chain. A cycle is left out if such rules do most of its work.
func (h *History) Loops() []Loop {
	matches := h.growths()
	alone := map[*egglog.Rule]*egglog.Rule{}
	for _, g := range matches {
		alone[g.rule] = g.rule
	}
	singles := loopsOf(matches, alone)
	found := slices.Clone(singles)
	for _, cycle := range loopsOf(matches, feedingGroups(matches)) {
		explained := 0
		for _, single := range singles {
			if slices.Contains(cycle.Rules, single.Rules[0]) {
				explained += single.Added
			}
		}
		if len(cycle.Rules) > 1 && cycle.Added > 2*explained {
			found = append(found, cycle)
		}
	}
	slices.SortFunc(found, func(a, b Loop) int {
		return cmp.Or(min(2, len(a.Rules))-min(2, len(b.Rules)), b.Depth-a.Depth, b.Added-a.Added,
			cmp.Compare(a.Rules[0].ID, b.Rules[0].ID))
	})
	return found
}

// loopsOf follows the chains that stay within a group of rules, which share a leader.
func loopsOf(matches []growth, group map[*egglog.Rule]*egglog.Rule) []Loop {
	depth := make([]int, len(matches))
	deepest := map[*egglog.Rule]int{}
	loops := map[*egglog.Rule]*Loop{}
	for i, g := range matches {
		leader := group[g.rule]
		depth[i] = 1
		if g.parent < 0 || group[matches[g.parent].rule] != leader {
			continue
		}
		if loops[leader] == nil {
			loops[leader] = &Loop{}
		}
		loop := loops[leader]
		loop.Added += g.added
		if !slices.Contains(loop.Rules, g.rule) {
			loop.Rules = append(loop.Rules, g.rule)
		}
		depth[i] = depth[g.parent] + 1
		if depth[i] > loop.Depth {
			loop.Depth, deepest[leader] = depth[i], i
		}
	}
	var found []Loop
	for leader, loop := range loops {
		distinct := map[*egglog.Rule]bool{}
		i := deepest[leader]
		for row := matches[i].row; len(loop.Chain) < loop.Depth; i, row = matches[i].parent, matches[i].fed {
			loop.Chain = append(loop.Chain, row)
			distinct[matches[i].rule] = true
		}
		slices.Reverse(loop.Chain)
		slices.SortFunc(loop.Rules, func(a, b *egglog.Rule) int { return cmp.Compare(a.ID, b.ID) })
		if loop.Depth > len(distinct)+1 { // once more may be chance
			found = append(found, *loop)
		}
	}
	return found
}

// growths lists the recorded matches in order, with what they added.
func (h *History) growths() (matches []growth) {
	find := func(why egraph.Cause) int {
		i := sort.Search(len(matches), func(i int) bool { return matches[i].cause >= why })
		if i == len(matches) || matches[i].cause != why {
			return -1
		}
		return i
	}
	every := func(*saturate.Record) bool { return true }
	h.Firings(every, func(_ *saturate.Record, why egraph.Cause, f *saturate.Firing) {
		g := growth{cause: why, rule: f.Rule}
		youngest := egraph.FromInput
		for i, row := range f.Rows {
			t := h.g.Table(f.Rule.Query.Atoms[i].Function)
			if cause := h.g.RowCause(t, row); cause > youngest {
				youngest, g.fed = cause, Row{t, row}
			}
		}
		g.parent = find(youngest)
		matches = append(matches, g)
	})
	note := func(why egraph.Cause, row Row) {
		if i := find(why); i >= 0 {
			matches[i].added++
			matches[i].row = row
		}
	}
	for id, birth := range h.g.Births() {
		if birth.Row != egraph.NoRow {
			note(birth.Cause, h.RowOf(egraph.Value(id)))
		}
	}
	for _, f := range h.m.Scope().Functions {
		if t := h.g.Table(f); f.Kind == egraph.Relation || f.Kind == egraph.Mapping {
			for row := range t.End() {
				if why := h.g.RowCause(t, row); t.Born(row) == h.lineage.OfCause(why).Step || f.DeferSets {
					note(why, Row{t, row})
				}
			}
		}
	}
	for i := range matches {
		if matches[i].added == 0 {
			matches[i].parent = -1
		}
	}
	return matches
}

// feedingGroups gives each rule the leader of its strongly connected component (Kosaraju).
func feedingGroups(matches []growth) map[*egglog.Rule]*egglog.Rule {
	feeds, fedBy := map[*egglog.Rule][]*egglog.Rule{}, map[*egglog.Rule][]*egglog.Rule{}
	for _, g := range matches {
		if g.parent >= 0 {
			if from := matches[g.parent].rule; !slices.Contains(feeds[from], g.rule) {
				feeds[from], fedBy[g.rule] = append(feeds[from], g.rule), append(fedBy[g.rule], from)
			}
		}
	}
	var finished []*egglog.Rule
	seen, leader := map[*egglog.Rule]bool{}, map[*egglog.Rule]*egglog.Rule{}
	var visit func(*egglog.Rule)
	visit = func(rule *egglog.Rule) {
		if !seen[rule] {
			seen[rule] = true
			for _, next := range feeds[rule] {
				visit(next)
			}
			finished = append(finished, rule)
		}
	}
	for _, g := range matches {
		visit(g.rule)
	}
	var assign func(rule, to *egglog.Rule)
	assign = func(rule, to *egglog.Rule) {
		if leader[rule] == nil {
			leader[rule] = to
			for _, previous := range fedBy[rule] {
				assign(previous, to)
			}
		}
	}
	for _, rule := range slices.Backward(finished) {
		assign(rule, rule)
	}
	return leader
}
