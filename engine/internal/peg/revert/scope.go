package revert

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
)

// scope is a block being written.
type scope struct {
	*reverter
	outer *scope
	// depth is not 0 for the body of a loop. Loops of one depth share nodes, so what varies at
	// that depth or deeper is not taken from outside.
	depth int
	goals []peg.ID // what the block has to compute
	body  []imp.Stmt

	values  map[peg.ID]imp.Expr
	tested  *outcome          // the test that leads here, if this is an arm
	answers map[peg.ID]answer // of knows
	waited  []peg.ID          // passes

	state  peg.ID
	memory []peg.ID // the states whose memory is the present one
	wrote  bool

	planned *plan
	settled *settlement // the latest that lookup worked out
}

type answer struct{ truth, known bool }

// A settlement is a state, and the same with its φs settled.
type settlement struct{ of, is peg.ID }

type outcome struct {
	test  peg.Test
	holds bool
}

func (s *scope) inner(goals ...peg.ID) *scope {
	return &scope{
		reverter: s.reverter, outer: s, goals: goals,
		values: map[peg.ID]imp.Expr{}, answers: map[peg.ID]answer{},
		state: s.state, memory: slices.Clip(s.memory),
	}
}

// arm opens the block that runs when the truth of test is as given.
func (s *scope) arm(test peg.ID, truth bool, goals ...peg.ID) *scope {
	arm := s.inner(goals...)
	t, sense := s.Graph.TestOf(test)
	arm.tested = &outcome{t, sense == truth}
	return arm
}

// level is the deepest loop in which a node varies. Those added since the start are only grouping.
func (r *reverter) level(id peg.ID) int {
	if int(id) >= len(r.varies) {
		return peg.MaxDepth
	}
	return r.varies[id].Level()
}

// visible yields the scopes whose knowledge of a node holds here, innermost first.
func (s *scope) visible(id peg.ID) func(func(*scope) bool) {
	return func(yield func(*scope) bool) {
		for at := s; at != nil && yield(at) && (at.depth == 0 || s.level(id) < at.depth); at = at.outer {
		}
	}
}

func (s *scope) lookup(id peg.ID) (imp.Expr, bool) {
	switch n := &s.Graph.Nodes[id]; n.Op {
	case peg.Num:
		return &imp.Num{Value: s.literal(n.Number)}, true
	case peg.Param:
		return &imp.Var{Name: n.Name}, true
	case peg.Start:
		return nil, true
	case peg.Arith, peg.Apply:
		if s.isTruth(n) {
			if truth, known := s.knows(id); known {
				return &imp.Num{Value: imp.Truth(truth)}, true
			}
		}
	}
	for at := range s.visible(id) {
		if value, ok := at.values[id]; ok {
			return value, true
		}
	}
	if s.settled == nil || s.settled.of != s.state {
		s.settled = &settlement{s.state, s.settle(s.state)}
	}
	return nil, id == s.settled.is
}

// isTruth reports whether an operator gives only 0 or 1.
func (r *reverter) isTruth(n *peg.Node) bool {
	if n.Op == peg.Arith {
		return n.Arith.Compares() || n.Arith == imp.Not
	}
	most, _ := theory.Ceiling(n.Name)
	return most == 1 && r.File.Op(n.Name) == nil
}

// literal writes the last few words as negative numbers.
func (r *reverter) literal(n *big.Int) *big.Int {
	if r.Graph.Kind == imp.Words && n.Uint64() > 1<<64-256 {
		return big.NewInt(int64(n.Uint64()))
	}
	return n
}

// knows returns a test's truth, if the way here has settled it.
func (s *scope) knows(test peg.ID) (truth, known bool) {
	a, asked := s.answers[test]
	if !asked {
		a.truth, a.known = s.recall(test)
		s.answers[test] = a
	}
	return a.truth, a.known
}

func (s *scope) recall(test peg.ID) (truth, known bool) {
	truth, known = s.Graph.Truth(test)
	if known {
		return truth, true
	}
	t, sense := s.Graph.TestOf(test)
	for at := range s.visible(test) {
		if at.tested != nil && at.tested.test == t {
			return at.tested.holds == sense, true
		}
	}
	if next, ok := s.taken(test); ok {
		return s.knows(next)
	}
	return false, false
}

// taken returns the arm of a φ whose test is settled.
func (s *scope) taken(id peg.ID) (peg.ID, bool) {
	if n := &s.Graph.Nodes[id]; n.Op == peg.Phi {
		if truth, known := s.knows(n.Args[0]); truth {
			return n.Args[1], true
		} else if known {
			return n.Args[2], true
		}
	}
	return id, false
}

// settle follows every φ whose test is settled.
func (s *scope) settle(id peg.ID) peg.ID {
	for more := true; more; {
		id, more = s.taken(id)
	}
	return id
}

// resolve is settle, but stops at a φ that has been computed.
func (s *scope) resolve(id peg.ID) peg.ID {
	for {
		next, ok := s.taken(id)
		if !ok {
			return id
		}
		if _, done := s.lookup(id); done {
			return id
		}
		id = next
	}
}

// beIn checks that the program is in the state that a node starts from.
func (s *scope) beIn(state, by peg.ID) {
	if s.settle(state) != s.settle(s.state) {
		s.stuck(by, "two effects start from the same state")
	}
}

// sees reports whether a state has the present memory.
func (s *scope) sees(state peg.ID) bool {
	state = s.settle(state)
	return slices.ContainsFunc(s.memory, func(id peg.ID) bool { return s.settle(id) == state })
}

// enter moves the program to a state.
func (s *scope) enter(state peg.ID, wrote bool) {
	if wrote {
		s.memory, s.wrote = nil, true
	}
	s.state, s.memory = state, append(s.memory, state)
}

func (s *scope) write(statement imp.Stmt) { s.body = append(s.body, statement) }

func (s *scope) assign(targets, values []imp.Expr) {
	if len(targets) > 0 {
		own := make([]imp.Expr, len(targets))
		for i, target := range targets {
			own[i] = &imp.Var{Name: nameOf(target)}
		}
		s.write(&imp.Assign{Targets: own, Values: values})
	}
}

// deliver ends a block by computing nodes into variables. The variable of a state is nil.
func (s *scope) deliver(ids []peg.ID, variables []imp.Expr) {
	var targets, values []imp.Expr
	state := s.state
	for i, id := range ids {
		if variables[i] == nil {
			s.demand(id)
			state = id
		}
	}
	for i, id := range ids {
		if variables[i] != nil {
			targets, values = append(targets, variables[i]), append(values, s.demand(id))
		}
	}
	s.beIn(state, state)
	s.assign(targets, values)
}

// variables gives each node a variable, and the one state among them nil.
func (s *scope) variables(ids []peg.ID) []imp.Expr {
	variables := make([]imp.Expr, len(ids))
	states := 0
	for i, id := range ids {
		if !s.Graph.IsState(id) {
			variables[i] = s.variable(id)
			continue
		}
		states++
		if states > 1 {
			s.stuck(id, "two states are needed at once")
		}
	}
	return variables
}

// bind records that variables now hold the nodes.
func (s *scope) bind(ids []peg.ID, variables []imp.Expr, wrote bool) {
	for i, id := range ids {
		s.values[id] = variables[i]
		if variables[i] == nil {
			s.enter(id, wrote)
		}
	}
}
