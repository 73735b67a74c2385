package revert

// What a scope's goals ask of it. Every branch and loop wants to know what follows it, and
// walking all that follows each time would take the square of the program's size. So a scope
// walks it once, and afterwards only asks which of those nodes are still pending.

import (
	"slices"

	"candler/engine/internal/peg"
)

type plan struct {
	place map[peg.ID]int // of each node that the goals led to, in an order with operands first
	users map[peg.ID][]peg.ID
	goals map[peg.ID]bool

	phis    map[peg.Test][]peg.ID // by test
	evals   map[peg.ID][]peg.ID   // by pass
	readers []peg.ID              // loads, and loops that load

	// These are filled in when they are first wanted.
	needed  map[peg.ID]bool // what the scope is certain to compute
	awaited map[peg.ID]bool // the passes that it is certain to wait for
}

func (s *scope) plan() *plan {
	if s.planned != nil {
		return s.planned
	}
	p := &plan{
		place: map[peg.ID]int{}, users: map[peg.ID][]peg.ID{}, goals: map[peg.ID]bool{},
		phis: map[peg.Test][]peg.ID{}, evals: map[peg.ID][]peg.ID{},
	}
	var visit func(id peg.ID)
	visit = func(id peg.ID) {
		if _, seen := p.place[id]; seen {
			return
		}
		p.place[id] = -1
		for _, operand := range s.operands(id) {
			if operand, pending := s.pending(operand); pending {
				p.users[operand] = append(p.users[operand], id)
				visit(operand)
			}
		}
		p.place[id] = s.planSize
		s.planSize++
		switch n := s.node(id); {
		case n.Op == peg.Phi && s.level(id) < peg.MaxDepth:
			test, _ := s.Graph.TestOf(n.Args[0])
			p.phis[test] = append(p.phis[test], id)
		case n.Op == peg.Eval:
			p.evals[n.Args[1]] = append(p.evals[n.Args[1]], id)
		}
		if n := s.node(id); n.Op == peg.Load || n.Op == peg.Eval && s.bodyOf(id).traits&reads != 0 {
			p.readers = append(p.readers, id)
		}
	}
	for _, goal := range s.goals {
		if goal, pending := s.pending(goal); pending {
			p.goals[goal] = true
			visit(goal)
		}
	}
	s.planned = p
	return p
}

// certain returns the plan, with what the scope is certain to do.
func (s *scope) certain() *plan {
	p := s.plan()
	if p.needed == nil {
		p.needed = map[peg.ID]bool{}
		p.awaited = map[peg.ID]bool{}
		v := s.survey()
		for _, id := range v.list(v.needs(s.goals...)) {
			p.needed[id] = true
			if n := s.node(id); n.Op == peg.Wait {
				p.awaited[n.Args[1]] = true
			}
		}
	}
	return p
}

// wantedBesides returns a test of whether the goals lead to a pending node by a way that avoids a group.
func (s *scope) wantedBesides(group []peg.ID) func(peg.ID) bool {
	p := s.plan()
	last := -1
	answers := map[peg.ID]bool{}
	for _, id := range group {
		last = max(last, p.place[id])
		answers[id] = false
	}
	var wanted func(id peg.ID) bool
	wanted = func(id peg.ID) bool {
		answer, known := answers[id]
		if known {
			return answer
		}
		place, planned := p.place[id]
		_, pending := s.pending(id)
		// No way to a node that comes after the whole group can pass through the group.
		answer = planned && pending && (place > last || p.goals[id] || slices.ContainsFunc(p.users[id], wanted))
		answers[id] = answer
		return answer
	}
	return wanted
}

// mayRead reports whether any pending node, besides what a group will compute, reads a state that has been reached.
func (s *scope) mayRead(group []peg.ID) bool {
	p := s.plan()
	p.readers = s.stillPending(p.readers)
	wanted := s.wantedBesides(group)
	reached := func(id peg.ID) bool {
		_, pending := s.pending(id)
		return !pending && s.Graph.IsState(id)
	}
	return slices.ContainsFunc(p.readers, func(id peg.ID) bool {
		return slices.ContainsFunc(s.operands(id), reached) && wanted(id)
	})
}
