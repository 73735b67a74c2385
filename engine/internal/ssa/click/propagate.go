package click

// Types and reachability: the thesis's PROPAGATE (sections 4.3 to 4.6).

import (
	"math/big"
	"slices"

	"candler/engine/internal/ssa"
	"candler/engine/internal/theory"
)

// define gives the values of a newly reached block their first types and partitions. All else is at a fixpoint.
func (s *solver) define(b ssa.BlockID) {
	s.live[b] = true
	for _, v := range s.members[b] {
		n := &s.nodes[v]
		n.constant = s.compute(v)
		if leader := s.identity(v); leader != none {
			n.part = s.nodes[leader].part
			s.follow(v, leader)
			continue
		}
		sig := s.signature(v)
		n.part = s.table[sig]
		if n.part == nil || n.part.signature != sig || len(n.part.leaders) == 0 {
			n.part = s.newPartition(sig)
		}
		s.lead(v)
	}
	s.branch(b)
}

// branch opens the edges out of a block that its guard allows.
func (s *solver) branch(b ssa.BlockID) {
	for _, to := range s.Blocks[b].Succs {
		i := s.Edge(b, to)
		guard, when := s.Guard(to, i)
		open := guard == none || s.nodes[guard].constant == nil || (s.nodes[guard].constant.Sign() != 0) == when
		if s.given != nil {
			open = s.given.Edges[to][i]
		}
		if !open || s.edges[to][i] {
			continue
		}
		if s.edges[to] == [2]bool{} {
			s.reached = append(s.reached, to)
		}
		s.edges[to][i] = true
		for _, phi := range s.Blocks[to].Phis {
			s.enqueue(phi)
			s.touch(phi)
		}
	}
}

// enqueue asks for a constant to be computed again. Nothing else can fall.
func (s *solver) enqueue(v valueID) {
	if n := &s.nodes[v]; n.constant != nil && !n.queued {
		n.queued, s.retype = true, append(s.retype, v)
	}
}

// fall lets types fall as far as they will while the partitions stand still, so
// that x - y stays 0 while x and y fall one after the other.
func (s *solver) fall() (fallen []valueID) {
	drop := func(v valueID) {
		n := &s.nodes[v]
		n.constant, fallen = nil, append(fallen, v)
		for _, user := range n.users {
			s.enqueue(user)
		}
		for _, b := range n.guards {
			if s.live[b] {
				s.branch(b)
			}
		}
	}
	// If x - y is still 0 when x has fallen from 0 and y has not, it is about to
	// become x. It must fall now, to leave the partition of 0 along with x.
	var doubtful []valueID
	for len(s.retype)+len(doubtful) > 0 {
		for i := 0; i < len(s.retype); i++ {
			v := s.retype[i]
			s.nodes[v].queued = false
			if now := s.compute(v); now == nil || now.Cmp(s.nodes[v].constant) != 0 {
				drop(v)
			} else if s.repeated(v) != none {
				doubtful = append(doubtful, v)
			}
		}
		s.retype = s.retype[:0]
		slices.Sort(doubtful)
		for ; len(doubtful) > 0 && len(s.retype) == 0; doubtful = doubtful[1:] {
			if v := doubtful[0]; s.nodes[v].constant != nil && s.repeated(v) != none && !s.typesGiven {
				drop(v)
			}
		}
	}
	return fallen
}

// propagate moves the nodes that fall out of their partitions, to be grouped again by causeSplits.
func (s *solver) propagate() {
	fallen := s.fall()
	fellTo := map[*partition]*partition{}
	for _, v := range fallen {
		n := &s.nodes[v]
		s.leave(v)
		if fellTo[n.part] == nil {
			fellTo[n.part] = s.newPartition(signature{kind: unsettled})
		}
		n.part = fellTo[n.part]
	}
	for _, v := range fallen {
		if leader := s.identity(v); leader != none && s.nodes[leader].part == s.nodes[v].part {
			s.follow(v, leader)
		} else {
			s.lead(v)
		}
		s.touch(v)
		s.touchUsers(v)
	}
}

// liveInputs returns a φ's inputs on the edges that are open, the same one twice if only one is.
func (s *solver) liveInputs(v *ssa.Value) (a, b valueID) {
	switch open := s.edges[v.Block]; {
	case !open[0]:
		return v.Args[1], v.Args[1]
	case !open[1]:
		return v.Args[0], v.Args[0]
	}
	return v.Args[0], v.Args[1]
}

// compute returns the constant that a value has from its inputs' present types, or nil.
func (s *solver) compute(id valueID) *big.Int {
	s.work++
	switch v := &s.Values[id]; {
	case s.typesGiven:
		return s.given.Constant[id]
	case v.Kind == ssa.Const:
		return v.Const
	case v.Kind == ssa.Phi:
		a, b := s.liveInputs(v)
		if x, y := s.nodes[a].constant, s.nodes[b].constant; x != nil && y != nil && x.Cmp(y) == 0 {
			return x
		}
	case v.Kind == ssa.Arith || v.Kind == ssa.Pure:
		args := make([]*big.Int, len(v.Args))
		for i, arg := range v.Args {
			args[i] = s.nodes[arg].constant
		}
		return approximate(s.theory, v, args, len(args) == 2 && s.congruent(v.Args[0], v.Args[1]))
	}
	return nil
}

func (s *solver) congruent(a, b valueID) bool {
	if s.given != nil {
		return s.given.Number[a] == s.given.Number[b]
	}
	return s.nodes[a].part == s.nodes[b].part
}

// approximate is an operator's type. Constants come before congruence, as in section 4.6.
func approximate(th *theory.Theory, v *ssa.Value, args []*big.Int, congruent bool) *big.Int {
	if !slices.Contains(args, nil) {
		if n, ok := th.Eval(v.Operator(), args); ok {
			return n
		}
	}
	if v.Kind != ssa.Arith || len(args) != 2 {
		return nil
	}
	if n, ok := theory.OnEqual(v.Op); ok && congruent {
		return big.NewInt(n)
	}
	isZero := func(n *big.Int) bool { return n != nil && n.Sign() == 0 }
	if theory.ZeroAbsorbs(v.Op) && slices.ContainsFunc(args, isZero) {
		return new(big.Int)
	}
	return nil
}

// identity returns the input that a value which is not a constant merely repeats, or none (sections 4.7 to 4.9).
func (s *solver) identity(id valueID) valueID {
	if s.nodes[id].constant != nil {
		return none
	}
	return s.repeated(id)
}

func (s *solver) repeated(id valueID) valueID {
	repeated := none
	switch v := &s.Values[id]; {
	case v.Kind == ssa.Phi:
		if a, b := s.liveInputs(v); s.nodes[a].part == s.nodes[b].part {
			repeated = a
		}
	case v.Kind == ssa.Arith && len(v.Args) == 2:
		for side, arg := range v.Args {
			if neutral(s.theory, v, side, s.nodes[arg].constant) {
				repeated = v.Args[1-side]
			}
		}
	}
	if repeated != none && s.nodes[repeated].constant != nil {
		return none
	}
	return repeated
}

func neutral(th *theory.Theory, v *ssa.Value, side int, constant *big.Int) bool {
	if constant == nil {
		return false
	}
	n, ok := theory.Signed(th.Kind, constant)
	return ok && theory.Neutral(v.Op, side, n)
}
