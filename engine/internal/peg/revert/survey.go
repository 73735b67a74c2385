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
	found   map[peg.ID]traits
	certain map[peg.ID]*big.Int
	listed  []peg.ID // by bit
}

func (s *scope) survey() *survey {
	return &survey{scope: s, found: map[peg.ID]traits{}, certain: map[peg.ID]*big.Int{}}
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
func (v *survey) cone(roots, skip []peg.ID) map[peg.ID]bool {
	cone := map[peg.ID]bool{}
	v.walk(roots, skip, func(id peg.ID) bool { cone[id] = true; return true })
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
	set := v.certain[id]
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
	v.certain[id], v.listed = set, append(v.listed, id)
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

// needed is the set of pending nodes that the scope is certain to compute.
func (v *survey) needed() map[peg.ID]bool {
	set := map[peg.ID]bool{}
	for _, id := range v.list(v.needs(v.goals...)) {
		set[id] = true
	}
	return set
}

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

// partners returns seed and the pending nodes that can be written in the same statement. alike
// says which have its test or its pass. A partner has no effect but seed's. If it shares an
// effect or a loop with seed it has to join. Otherwise it stays apart if it depends on a node
// that is alike, or if joining would run a long loop that may not be needed.
func (v *survey) partners(seed peg.ID, alike func(peg.ID) bool) []peg.ID {
	group := []peg.ID{seed}
	own := map[peg.ID]bool{}
	needed := v.needed()
	for id := range v.cone(group, nil) {
		for _, commitment := range v.commitments(id) {
			own[commitment] = commitment != seed
		}
	}
	v.walk(v.goals, group, func(id peg.ID) bool {
		if !alike(id) || v.Graph.IsState(id) {
			return true
		}
		loop := v.node(id).Op == peg.Eval
		fits, tied, apart := true, false, false
		v.walk([]peg.ID{id}, nil, func(below peg.ID) bool {
			for _, commitment := range v.commitments(below) {
				switch {
				case own[commitment]:
					tied = tied || !loop || commitment != v.node(id).Args[1]
				case v.node(commitment).Op == peg.Pass:
					apart = apart || v.Endings[commitment] != Soon && (!loop || !needed[id])
				default:
					fits = false
				}
			}
			apart = apart || below != id && alike(below)
			return fits
		})
		fits = fits && (tied || !apart)
		if fits {
			group = append(group, id)
		}
		return !fits
	})
	return group
}

// stillPending drops the nodes that have been computed in the meantime.
func (s *scope) stillPending(ids []peg.ID) []peg.ID {
	return slices.DeleteFunc(ids, func(id peg.ID) bool { _, pending := s.pending(id); return !pending })
}
