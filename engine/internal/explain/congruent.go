package explain

// The way to an equality that needs no rule: its sides have the same operator, on arguments that differ.

import (
	"cmp"
	"slices"

	"candler/engine/internal/core/egraph"
)

// mostMembers bounds the e-nodes of a class that are tried.
const mostMembers = 40

// congruences finds the two e-nodes of an equality's sides that differ least.
func (s *search) congruences(goal Goal) []*Way {
	if !goal.Equality {
		return nil
	}
	var ways []*Way
	for _, a := range s.applications(goal.A) {
		for _, b := range s.applications(goal.B) {
			if w := s.congruence(a, b); w != nil {
				ways = append(ways, w)
			}
		}
	}
	sortWays(ways) // among equals the oldest stay first, and they are the terms that the user wrote
	return ways[:min(1, len(ways))]
}

func (s *search) congruence(a, b *Want) *Way {
	if a.Function != b.Function {
		return nil
	}
	w := &Way{Operator: a.Function, distance: farPerLevel, evidence: 1}
	if len(a.Args) == 2 && a.IsGround() && a.Args[0].key() != a.Args[1].key() &&
		a.Args[0].key() == b.Args[1].key() && a.Args[1].key() == b.Args[0].key() {
		w.Swapped = true
		w.distance = farHidden
		return w
	}
	for i, left := range a.Args {
		right := b.Args[i]
		lack := &Gap{Goal: Goal{true, left, right}, Unexplored: true}
		switch {
		case left.isBlank() || right.isBlank():
		case left.key() == right.key():
			w.evidence++
		case left.Sort.Kind != egraph.Class || s.pending[lack.key()]:
			return nil
		case !slices.ContainsFunc(w.Lacks, func(other *Gap) bool { return other.key() == lack.key() }):
			w.Lacks = append(w.Lacks, lack)
		}
	}
	const mostDiffering = 2 // with more, the e-nodes have only their operator in common
	if len(w.Lacks) == 0 || len(w.Lacks) > mostDiffering {
		return nil
	}
	return w
}

// applications is a want itself, or the e-nodes of the class that it names, the oldest first.
func (s *search) applications(w *Want) []*Want {
	if !w.Known {
		return []*Want{w}
	}
	if s.members == nil {
		s.members = map[egraph.Value][]*Want{}
	}
	if s.members[w.Value] != nil {
		return s.members[w.Value]
	}
	var rows []Row
	for _, f := range s.m.Scope().Functions {
		if f.Kind == egraph.Constructor && f.Out == w.Sort {
			t := s.g.Table(f)
			for _, id := range s.rowsBy(t, len(f.Args))[w.Value] {
				rows = append(rows, Row{t, id})
			}
		}
	}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Table.Node(a.ID), b.Table.Node(b.ID)) })
	var found []*Want
	for _, row := range rows[:min(len(rows), mostMembers)] {
		node := &Want{Sort: w.Sort, Function: row.Table.Function}
		for i, sort := range row.Table.Args {
			value := s.g.Canonical(sort, row.Table.Row(row.ID)[i])
			node.Args = append(node.Args, &Want{Sort: sort, Known: true, Value: value})
		}
		found = append(found, node)
	}
	s.members[w.Value] = found
	return found
}
