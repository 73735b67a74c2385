package revert

// Questions about the nodes that a scope has yet to compute. Seen from a scope, a loop is one
// node whose operands are the values it takes from outside, so these nodes form a DAG.

import (
	"math/big"
	"slices"

	"candler/engine/internal/peg"
)

// traits say what computing a node involves.
type traits uint8

const (
	acts  traits = 1 << iota // an effect that has not happened yet
	reads                    // a load
	lasts                    // a loop that should not run unless it is needed
)

// survey remembers its answers, so it holds only until the scope changes.
type survey struct {
	*scope
	found  map[peg.ID]traits
	sure   map[peg.ID]*big.Int
	listed []peg.ID // by bit
}

func (s *scope) survey() *survey {
	return &survey{scope: s, found: map[peg.ID]traits{}, sure: map[peg.ID]*big.Int{}}
}

func (r *reverter) operands(id peg.ID) []peg.ID {
	switch n := &r.Graph.Nodes[id]; n.Op {
	case peg.Eval:
		return r.bodyOf(id).inputs
	case peg.Wait:
		return n.Args[:1]
	case peg.Theta:
		return nil
	default:
		return n.Args
	}
}

// pending resolves a node, and reports whether it is still to be computed.
func (s *scope) pending(id peg.ID) (peg.ID, bool) {
	id = s.resolve(id)
	_, done := s.lookup(id)
	return id, !done
}

// walk visits the pending nodes from roots down, and goes below those for which visit says so.
func (v *survey) walk(roots, skip []peg.ID, visit func(peg.ID) bool) {
	seen := map[peg.ID]bool{}
	for _, id := range skip {
		seen[id] = true
	}
	var walk func([]peg.ID)
	walk = func(ids []peg.ID) {
		for _, id := range ids {
			if id, pending := v.pending(id); pending && !seen[id] {
				seen[id] = true
				if visit(id) {
					walk(v.operands(id))
				}
			}
		}
	}
	walk(roots)
}

// cone is the set of pending nodes from roots down.
func (v *survey) cone(roots []peg.ID) map[peg.ID]bool {
	cone := map[peg.ID]bool{}
	v.walk(roots, nil, func(id peg.ID) bool {
		cone[id] = true
		return true
	})
	return cone
}

func (v *survey) traits(id peg.ID) traits {
	id, pending := v.pending(id)
	has, known := v.found[id]
	if known || !pending {
		return has
	}
	switch n := v.node(id); {
	case v.Graph.IsState(id), n.Op == peg.Tuple:
		has = acts
	case n.Op == peg.Load:
		has = reads
	}
	if n := v.node(id); n.Op == peg.Eval {
		has |= v.bodyOf(id).traits
		if v.Endings[n.Args[1]] != Soon && !v.hasWaited(n.Args[1]) {
			has |= lasts
		}
	}
	for _, operand := range v.operands(id) {
		has |= v.traits(operand)
	}
	v.found[id] = has
	return has
}

// harmless reports whether a node may be computed ahead of the place that asks for it.
func (v *survey) harmless(id peg.ID) bool {
	has := v.traits(id)
	return has&acts == 0 && (has&lasts == 0 || v.certain().needed[id])
}

// needs is the set of pending nodes that computing all of ids is certain to compute.
func (v *survey) needs(ids ...peg.ID) *big.Int {
	set := new(big.Int)
	for _, id := range ids {
		if id, pending := v.pending(id); pending {
			set.Or(set, v.needsOf(id))
		}
	}
	return set
}

func (v *survey) needsOf(id peg.ID) *big.Int {
	set := v.sure[id]
	if set != nil {
		return set
	}
	switch n := v.node(id); n.Op {
	case peg.Phi:
		set = v.needs(n.Args[1])
		set.And(set, v.needs(n.Args[2])).Or(set, v.needs(n.Args[0]))
	case peg.Eval:
		set = v.needsOnEntry(v.bodyOf(id))
	default:
		set = v.needs(v.operands(id)...)
	}
	set.SetBit(set, len(v.listed), 1)
	v.sure[id] = set
	v.listed = append(v.listed, id)
	return set
}

// needsOnEntry is the first values of a loop's θs, and the state in which it starts: the one
// that all the states it takes from outside lead back to.
func (v *survey) needsOnEntry(body *loopBody) *big.Int {
	var set *big.Int
	for _, input := range body.inputs {
		if !v.Graph.IsState(input) {
			continue
		} else if set == nil {
			set = v.needs(input)
		} else {
			set.And(set, v.needs(input))
		}
	}
	firsts := v.needs(v.arguments(body.thetas, 0)...)
	if set != nil {
		firsts.Or(firsts, set)
	}
	return firsts
}

// list returns the members of a set, operands first.
func (v *survey) list(set *big.Int) (ids []peg.ID) {
	for i, id := range v.listed {
		if set.Bit(i) == 1 {
			ids = append(ids, id)
		}
	}
	return ids
}

// arguments picks one argument of each node.
func (r *reverter) arguments(ids []peg.ID, i int) []peg.ID {
	args := make([]peg.ID, len(ids))
	for k, id := range ids {
		args[k] = r.Graph.Nodes[id].Args[i]
	}
	return args
}

// demandAll takes states first, so that each effect gathers the values that come of it.
func (s *scope) demandAll(ids []peg.ID) {
	for _, states := range []bool{true, false} {
		for _, id := range ids {
			if s.Graph.IsState(id) == states && s.node(id).Op != peg.Tuple {
				s.demand(id)
			}
		}
	}
}

// stillPending drops the nodes that have been computed in the meantime.
func (s *scope) stillPending(ids []peg.ID) []peg.ID {
	return slices.DeleteFunc(ids, func(id peg.ID) bool { _, pending := s.pending(id); return !pending })
}
