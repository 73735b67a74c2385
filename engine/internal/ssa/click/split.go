package click

// Congruence: Hopcroft's partitioning with leaders and followers (sections 4.2
// and 4.7). A leader computes a value. A follower repeats one of its inputs, and
// goes wherever that goes. Only the smaller side of a split moves, and only the
// users of what moved are looked at again, so no node moves more than log n times.

import (
	"encoding/binary"

	"candler/engine/internal/ssa"
)

// signature is what the leaders of a partition have in common.
type signature struct {
	kind    ssa.Kind
	text    string // the constant or the operator
	a, b, c int32  // partitions of inputs, and a φ's block
	rest    string
}

// unsettled is the kind of a partition of nodes that have just fallen.
const unsettled = ssa.Store

type partition struct {
	id        int32
	signature signature
	leaders   []valueID
}

func (s *solver) newPartition(sig signature) *partition {
	p := &partition{id: s.partitions}
	s.partitions++
	s.label(p, sig)
	return p
}

func (s *solver) label(p *partition, sig signature) {
	if s.table[p.signature] == p {
		delete(s.table, p.signature)
	}
	p.signature, s.table[sig] = sig, p
}

func (s *solver) signature(id valueID) signature {
	v, part := &s.Values[id], func(v valueID) int32 { return s.nodes[v].part.id }
	switch {
	case s.nodes[id].constant != nil:
		return signature{kind: ssa.Const, text: s.nodes[id].constant.Text(62)}
	case v.Kind == ssa.Phi:
		a, b := s.liveInputs(v)
		return signature{kind: ssa.Phi, a: part(a), b: part(b), c: int32(v.Block)}
	case v.Kind != ssa.Arith && v.Kind != ssa.Pure:
		return signature{kind: ssa.Param, a: int32(id)}
	}
	sig := signature{kind: v.Kind, text: v.Operator()}
	for i, arg := range v.Args {
		switch i {
		case 0:
			sig.a = part(arg)
		case 1:
			sig.b = part(arg)
		default:
			sig.rest = string(binary.AppendVarint([]byte(sig.rest), int64(part(arg))))
		}
	}
	if v.Kind == ssa.Arith && v.Op.Commutes() && sig.a > sig.b {
		sig.a, sig.b = sig.b, sig.a
	}
	return sig
}

// peers is the list that holds a node.
func (s *solver) peers(v valueID) *[]valueID {
	if leader := s.nodes[v].follows; leader != none {
		return &s.nodes[leader].followers
	}
	return &s.nodes[v].part.leaders
}

func (s *solver) lead(v valueID) { s.follow(v, none) }

func (s *solver) follow(v, leader valueID) {
	s.nodes[v].follows = leader
	list := s.peers(v)
	s.nodes[v].slot, *list = len(*list), append(*list, v)
}

func (s *solver) leave(v valueID) {
	list := s.peers(v)
	slot := s.nodes[v].slot
	last := (*list)[len(*list)-1]
	(*list)[slot], s.nodes[last].slot = last, slot
	*list = (*list)[:len(*list)-1]
}

func (s *solver) touch(v valueID) {
	if n := &s.nodes[v]; n.part != nil && !n.touched {
		n.touched, s.touched = true, append(s.touched, v)
	}
}

func (s *solver) touchUsers(v valueID) {
	for _, user := range s.nodes[v].users {
		s.touch(user)
	}
}

// causeSplits regroups the nodes whose inputs have moved. It reads every
// signature before it moves anything, or it would break congruent cycles.
func (s *solver) causeSplits() {
	type destination struct {
		from      *partition
		signature signature
	}
	groups := map[destination][]valueID{}
	var order []destination
	for _, v := range s.touched {
		s.work++
		n := &s.nodes[v]
		n.touched = false
		if n.constant != nil {
			s.enqueue(v) // x - y may have lost its congruence
			continue
		}
		if n.follows != none {
			if s.identity(v) != none {
				continue
			}
			s.leave(v)
			s.lead(v)
		}
		if d := (destination{n.part, s.signature(v)}); d.signature != n.part.signature {
			if groups[d] == nil {
				order = append(order, d)
			}
			groups[d] = append(groups[d], v)
		}
	}
	s.touched = s.touched[:0]
	for _, d := range order {
		s.split(groups[d], d.signature)
	}
}

// split parts some leaders, with their followers, from the rest of their partition.
func (s *solver) split(group []valueID, sig signature) {
	old := s.nodes[group[0]].part
	if len(group) == len(old.leaders) {
		s.label(old, sig)
		return
	}
	for _, v := range group {
		s.leave(v)
	}
	moving, staying := &walk{leaders: group}, &walk{leaders: old.leaders}
	movingSig, stayingSig := sig, old.signature
	// The race: the side that runs out first is the smaller, and the other has cost no more.
	for s.step(moving) {
		if !s.step(staying) {
			moving, staying, movingSig, stayingSig = staying, moving, stayingSig, movingSig
			break
		}
	}
	s.label(old, stayingSig)
	fresh := s.newPartition(movingSig)
	fresh.leaders, old.leaders = moving.leaders, staying.leaders
	for slot, v := range group {
		s.nodes[v].slot = slot
	}
	for _, v := range moving.seen {
		s.nodes[v].part = fresh
		s.touchUsers(v)
	}
}

// walk lists some leaders and all their followers, one node a step.
type walk struct {
	leaders, seen []valueID
	at, child     int // the next follower is this child of seen[at]
}

func (s *solver) step(w *walk) bool {
	s.work++
	if len(w.seen) < len(w.leaders) {
		w.seen = append(w.seen, w.leaders[len(w.seen)])
		return true
	}
	for ; w.at < len(w.seen); w.at, w.child = w.at+1, 0 {
		if followers := s.nodes[w.seen[w.at]].followers; w.child < len(followers) {
			w.seen = append(w.seen, followers[w.child])
			w.child = w.child + 1
			return true
		}
	}
	return false
}
