package analysis

// What an analysis found, round by round.

import (
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/theory"
)

// Result never changes, and may be read from any goroutine.
type Result struct {
	Graph *snapshot.Graph
	Mode  Mode
	Final *Round
	// Rounds is kept under Trace: the paper's S0, S1 and so on. Final may be
	// sharper than the last of them, having been narrowed.
	Rounds []*Round

	NumRounds int
	Visits    int // evaluations of e-nodes

	theory *theory.Theory
	blocks []Block
	ops    []operator
	roles  []Role
	store  *store
}

// Round is the state of every class and block after one round.
type Round struct {
	Index int // from 0; -1 for Final
	// Sound is false while the round rests on an assumption that has failed, and always in Naive mode.
	Sound bool

	result  *Result
	values  []ref
	numbers []classID
	reach
	loops map[nodeID]loopState
}

type loopState struct {
	value   ref
	widened bool
}

// maxTraced bounds the memory of a trace, in values. Past it only the last round is kept.
const maxTraced = 1 << 21

func (s *solver) trace(round int, last, sound bool) {
	if s.Trace && (last || len(s.rounds)*s.Graph.NumClasses() < maxTraced) {
		s.rounds = append(s.rounds, s.picture(round, sound))
	}
}

// Narrowed reports whether Final differs from the last traced round.
func (r *Result) Narrowed() bool {
	last := r.Rounds[len(r.Rounds)-1]
	return !slices.Equal(last.values, r.Final.values) || !slices.Equal(last.numbers, r.Final.numbers) ||
		!slices.Equal(last.edges, r.Final.edges)
}

// picture copies the state. A round below 0 is the final one, whose loop values are joined from their inputs.
func (s *solver) picture(round int, sound bool) *Round {
	n := s.Graph.NumClasses()
	r := &Round{Index: round, Sound: sound, values: make([]ref, n), numbers: make([]classID, n),
		reach: reach{slices.Clone(s.live), slices.Clone(s.edges)}, loops: map[nodeID]loopState{}}
	lowest := make([]classID, n) // by root, plus one
	for c := range classID(n) {
		r.numbers[c] = c
		if s.reached(c) {
			root := s.find(c)
			if lowest[root] == 0 {
				lowest[root] = c + 1
			}
			r.values[c], r.numbers[c] = s.cells[root].value, lowest[root]-1
		}
	}
	for _, l := range s.loops {
		for _, v := range l.values {
			if round >= 0 && s.live[l.head] {
				r.loops[v.node] = loopState{v.value, v.widenedIn == round}
			}
		}
	}
	return r
}

func (s *solver) result(rounds int) *Result {
	r := &Result{Graph: s.Graph, Mode: s.Mode, Final: s.picture(-1, s.Mode != Naive), Rounds: s.rounds,
		NumRounds: rounds, Visits: s.visits,
		theory: s.Theory, blocks: s.Blocks, ops: s.ops, roles: s.roles, store: s.values}
	r.Final.result = r
	for _, round := range r.Rounds {
		round.result = r
	}
	return r
}

// Value is the meet of a class's e-nodes, and of those of the classes congruent to it.
func (r *Round) Value(c snapshot.ClassID) Value { return Value{r.result.store, r.values[c]} }

// Number is the first class congruent to c, which may be c.
func (r *Round) Number(c snapshot.ClassID) snapshot.ClassID { return r.numbers[c] }

// Live reports whether a block can be reached.
func (r *Round) Live(block int) bool { return r.live[block] }

// EdgeLive reports whether the i-th edge into a block can be taken.
func (r *Round) EdgeLive(block, i int) bool { return r.edges[block][i] }

// Widened reports whether a loop value of the class was widened for this round.
func (r *Round) Widened(c snapshot.ClassID) bool {
	return slices.ContainsFunc(r.result.Graph.Nodes(c), func(n nodeID) bool { return r.loops[n].widened })
}

// NodeValue is one e-node's own value. ⊥ means that it, or an operand, has not been reached.
func (r *Round) NodeValue(n snapshot.NodeID) Value {
	result := r.result
	scratch := newStore(result.store.kind)
	own := func(v ref) ref { return scratch.adopt(result.store, v) }
	if state, ok := r.loops[n]; ok {
		return Value{scratch, scratch.reduced(own(state.value))}
	}
	var args []ref
	for _, child := range result.Graph.Children(n) {
		args = append(args, own(r.values[child]))
	}
	op := result.ops[result.Graph.OpID(n)]
	op.value = own(op.value)
	block := slices.IndexFunc(result.blocks, func(b Block) bool { return slices.Contains(b.Nodes, n) })
	v := nodeValue(scratch, result.theory, &op, result.roles[n], args, r.reach, block)
	if in := result.Graph.Children(n); op.form == arithmetic && len(in) == 2 &&
		r.numbers[in[0]] == r.numbers[in[1]] && result.Mode != Naive {
		v = scratch.meet(v, scratch.applyToSame(op.op))
	}
	return Value{scratch, v}
}

// nodeValue is the right side of an e-node's equation. block is -1 unless the e-node is tied to one.
func nodeValue(values *store, th *theory.Theory, op *operator, role Role, args []ref, r reach, block int) ref {
	switch {
	case block >= 0 && !r.live[block]:
		return bottom
	case len(args) == 2 && block >= 0:
		joined := bottom
		for i, arg := range args {
			if r.edges[block][i] {
				joined = values.join(joined, arg)
			}
		}
		return values.reduced(joined)
	case slices.Contains(args, bottom):
		return bottom
	}
	return transfer(values, th, op, role, args)
}
