package revert

// Which φs go into one if, and which evals into one loop.

import (
	"slices"

	"candler/engine/internal/peg"
)

// commitments lists the effects that a node has and the passes of the loops that it runs or
// waits for, its operands aside.
func (r *reverter) commitments(id peg.ID) (list []peg.ID) {
	n := r.node(id)
	if n.Op == peg.Eval {
		list = slices.Clone(r.bodyOf(id).commitments)
	}
	return append(list, r.ownCommitments(id)...)
}

func (r *reverter) ownCommitments(id peg.ID) (list []peg.ID) {
	n := r.node(id)
	if n.Op == peg.Eval || n.Op == peg.Wait {
		list = append(list, n.Args[1])
	}
	if r.Graph.IsState(id) {
		list = append(list, id)
	}
	return list
}

// A bond is how what lies under a node stands to a seed.
type bond uint8

const (
	foreign     bond = 1 << iota // an effect that the seed lacks, or a statement that is waiting for the seed
	tied                         // one of the seed's effects or loops
	slow                         // a loop of its own, which may be long
	followsKin                   // a node with the seed's test or pass
	followsSeed                  // the seed itself
)

// partners returns seed and those of its kin, the nodes with its test or its pass, that can be
// written in the same statement. A partner has no effect but seed's. If it shares an effect or a
// loop with seed it has to join. Otherwise it stays apart if it depends on any of the kin, or if
// joining would run a long loop that may not be needed.
func (s *scope) partners(seed peg.ID, kin []peg.ID) []peg.ID {
	v := s.survey()
	loop := s.node(seed).Op == peg.Eval
	own := map[peg.ID]bool{}
	for id := range v.cone([]peg.ID{seed}) {
		for _, commitment := range s.commitments(id) {
			own[commitment] = commitment != seed
		}
	}
	isKin := map[peg.ID]bool{}
	for _, id := range kin {
		isKin[id] = true
	}
	bonds := map[peg.ID]bond{}
	var bondOf func(id peg.ID) bond
	bondOf = func(id peg.ID) bond {
		b, known := bonds[id]
		if known {
			return b
		}
		if s.underway[id] && id != seed {
			b |= foreign
		}
		for _, commitment := range s.commitments(id) {
			switch {
			case loop && commitment == s.node(seed).Args[1]:
			case own[commitment]:
				b |= tied
			case s.node(commitment).Op != peg.Pass:
				b |= foreign
			case s.Endings[commitment] != Soon:
				b |= slow
			}
		}
		for _, operand := range s.operands(id) {
			operand, pending := s.pending(operand)
			if !pending || b&foreign != 0 {
				continue
			}
			b |= bondOf(operand)
			if isKin[operand] {
				b |= followsKin
			}
			if operand == seed {
				b |= followsSeed
			}
		}
		bonds[id] = b
		return b
	}
	group := []peg.ID{seed}
	wanted := s.wantedBesides(group)
	// Users come first, since what only a partner needs is computed inside the statement.
	for _, id := range slices.Backward(kin) {
		if _, pending := s.pending(id); !pending || id == seed || s.Graph.IsState(id) {
			continue
		}
		b := bondOf(id)
		apart := b&followsKin != 0 || b&slow != 0 && (!loop || !s.certain().needed[id])
		if b&foreign == 0 && (!loop || b&followsSeed == 0) && (b&tied != 0 || !apart) && wanted(id) {
			group = append(group, id)
			wanted = s.wantedBesides(group)
		}
	}
	slices.Reverse(group[1:])
	return group
}

// begin marks a seed as being prepared, until the function that it returns is called. What a
// statement's partners need may lead to another statement, which must not in turn wait for this one.
func (s *scope) begin(seed peg.ID) (end func()) {
	before := s.underway[seed]
	s.underway[seed] = true
	return func() { s.underway[seed] = before }
}
