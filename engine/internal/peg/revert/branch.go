package revert

// Branch fusion: all the φs with one test become one if.

import (
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

func (s *scope) branch(seed peg.ID) {
	test := s.node(seed).Args[0]
	s.prepareBranch(test, []peg.ID{seed})
	if len(s.stillPending([]peg.ID{seed})) == 0 {
		return
	}
	same, _ := s.Graph.TestOf(test)
	group := s.partners(seed, s.plan().phis[same])
	end := s.begin(seed)
	s.prepareBranch(test, group)
	s.hoistShared(test, group, false)
	if s.Graph.IsState(seed) && s.writes(seed) {
		s.finishLoads(group)
	}
	end()
	group = s.stillPending(group)
	if !slices.Contains(group, seed) {
		return
	}
	variables := s.variables(group)
	then, otherwise := s.arm(test, true, group...), s.arm(test, false, group...)
	for _, arm := range []*scope{then, otherwise} {
		arm.deliver(group, variables)
		if !s.Graph.IsState(seed) {
			arm.beIn(s.state, seed)
		}
	}
	s.write(&imp.If{Cond: s.demand(test), Then: then.body, Else: otherwise.body})
	s.bind(group, variables, then.wrote || otherwise.wrote)
}

// arms returns what a group of φs needs when test is true, and when it is false.
func (s *scope) arms(test peg.ID, group []peg.ID) (then, otherwise []peg.ID) {
	_, sense := s.Graph.TestOf(test)
	for _, id := range group {
		args := s.node(id).Args
		a, b := args[1], args[2]
		if _, own := s.Graph.TestOf(args[0]); own != sense {
			a, b = b, a
		}
		then, otherwise = append(then, a), append(otherwise, b)
	}
	return then, otherwise
}

// prepareBranch computes the test, and what both arms are certain to need.
func (s *scope) prepareBranch(test peg.ID, group []peg.ID) {
	then, otherwise := s.arms(test, group)
	for range 2 { // the first time for the states that the test may depend on
		v := s.survey()
		both := v.needs(then...)
		both.And(both, v.needs(otherwise...))
		s.demandAll(slices.DeleteFunc(v.list(both), func(id peg.ID) bool { return s.level(id) >= peg.MaxDepth }))
		s.demand(test)
	}
}

// hoistShared computes before the branch what one arm shares with the other or with what follows,
// where that does no harm if it turns out not to be needed. An arm that leaves a loop runs
// only once, so it does its own arithmetic: sharing that would put it in every iteration.
func (s *scope) hoistShared(test peg.ID, group []peg.ID, leaves bool) {
	then, otherwise := s.arms(test, group)
	v := s.survey()
	later := s.wantedBesides(group)
	inThen := s.arm(test, true).survey().cone(then)
	inElse := s.arm(test, false).survey().cone(otherwise)
	var shared []peg.ID
	v.walk(slices.Concat(then, otherwise), nil, func(id peg.ID) bool {
		twice := inThen[id] && inElse[id] || (inThen[id] || inElse[id]) && later(id)
		repeated := leaves && s.node(id).Op == peg.Arith
		if twice && !repeated && v.harmless(id) && !slices.Contains(group, id) {
			shared = append(shared, id)
			return false
		}
		return true
	})
	s.demandAll(shared)
}

// writes reports whether reaching a state may write memory.
func (s *scope) writes(state peg.ID) (writes bool) {
	s.survey().walk([]peg.ID{state}, nil, func(id peg.ID) bool {
		op := s.node(id).Op
		writes = writes || op == peg.Store || op == peg.Call || op == peg.Eval && s.bodyOf(id).writes
		return !writes
	})
	return writes
}
