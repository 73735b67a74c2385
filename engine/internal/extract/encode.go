package extract

// A part as a pseudo-Boolean problem, after section 6.3 of Tate et al., "Equality Saturation":
// a variable for each e-node and each class, and a bound on the cost that falls with each model.

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"candler/engine/internal/sat"
)

type encoding struct {
	*network
	sat.Formula
	chosen []sat.Lit // by e-node; 0 if it is barred
	isUsed []sat.Lit // by class
}

// askSAT asks for ever cheaper results until there is none.
func (t *task) askSAT() {
	d := t.dual
	e := d.encode()
	var costs, residues []sat.Term
	for n, lit := range e.chosen {
		if lit != 0 {
			costs = append(costs, sat.Term{Lit: lit, Weight: int64(d.cost[n])})
			residues = append(residues, sat.Term{Lit: lit, Weight: int64(d.residue[n])})
		}
	}
	for _, l := range d.landmarks {
		e.Add(e.literals(l.nodes)...)
	}
	for t.open() {
		f := e.Clone()
		f.SumAtMost(costs, int64(t.limit)-1)
		f.SumAtMost(residues, int64(math.Floor(t.limit-1-d.value))) // implied, but it cuts far sooner
		for n, lit := range e.chosen {
			if lit != 0 && t.part.favoured[n] {
				f.Prefer(lit, e.isUsed[e.Class(nodeID(n))])
			}
		}
		model, ok, err := sat.Solver{}.Solve(t.ctx, f)
		switch {
		case err != nil && t.ctx.Err() == nil:
			t.err = err
		case err != nil:
		case !ok:
			t.raise(barred)
		default:
			if choice, valid := e.decode(model); valid {
				t.offer(choice)
			}
		}
	}
}

func (e *encoding) literals(nodes []nodeID) (lits []sat.Lit) {
	for _, n := range nodes {
		if e.chosen[n] != 0 {
			lits = append(lits, e.chosen[n])
		}
	}
	return lits
}

func (w *network) encode() *encoding {
	e := &encoding{network: w, chosen: make([]sat.Lit, w.NumNodes()), isUsed: make([]sat.Lit, w.NumClasses())}
	for c := range classID(w.NumClasses()) {
		e.isUsed[c] = e.NewVar()
		for n := range w.options(c) {
			e.chosen[n] = e.NewVar()
		}
	}
	isRoot := make([]bool, w.NumClasses())
	for _, c := range w.roots {
		isRoot[c] = true
		e.Add(e.isUsed[c])
	}
	for c := range classID(w.NumClasses()) {
		e.ExactlyOne(append(e.literals(w.Nodes(c)), e.isUsed[c].Not())...)
		for n := range w.options(c) {
			for _, child := range w.Children(n) {
				e.Implies(e.chosen[n], e.isUsed[child])
			}
		}
		if !isRoot[c] { // or a negative cost could be had without using it
			e.Implies(e.isUsed[c], e.literals(w.Parents(c))...)
		}
	}
	e.forbidCycles()
	return e
}

// forbidCycles orders classes only within knots, by eliminating them one at a time: a path
// through the one eliminated implies an edge that skips it (Rankooh and Rintanen, "Propositional
// Encodings of Acyclicity and Reachability by Using Vertex Elimination", 2022). If that grows
// too large it stops, and decode forbids the remaining cycles as they turn up.
func (e *encoding) forbidCycles() {
	knot := e.knots()
	out, in := map[classID]map[classID]sat.Lit{}, map[classID]map[classID]sat.Lit{}
	edge := func(from, to classID) sat.Lit {
		if out[from] == nil {
			out[from] = map[classID]sat.Lit{}
		}
		if in[to] == nil {
			in[to] = map[classID]sat.Lit{}
		}
		if out[from][to] == 0 {
			lit := e.NewVar()
			out[from][to], in[to][from] = lit, lit
		}
		return out[from][to]
	}
	for n := range nodeID(e.NumNodes()) {
		for child := range e.forward(n) {
			if e.chosen[n] != 0 && knot[child] == knot[e.Class(n)] {
				e.Implies(e.chosen[n], edge(e.Class(n), child))
			}
		}
	}
	paths := func(c classID) int { return len(in[c]) * len(out[c]) }
	left := slices.Sorted(maps.Keys(out))
	for budget := 200_000; len(left) > 0; {
		c := slices.MinFunc(left, func(a, b classID) int { return cmp.Compare(paths(a), paths(b)) })
		budget -= paths(c) + len(left)/20
		if budget < 0 {
			return
		}
		left = slices.DeleteFunc(left, func(other classID) bool { return other == c })
		targets := slices.Sorted(maps.Keys(out[c]))
		for _, from := range slices.Sorted(maps.Keys(in[c])) {
			for _, to := range targets {
				if from == to {
					e.Add(in[c][from].Not(), out[c][to].Not())
				} else {
					e.Add(in[c][from].Not(), out[c][to].Not(), edge(from, to))
				}
			}
			delete(out[from], c)
		}
		for _, to := range targets {
			delete(in[to], c)
		}
	}
}

// decode reads a choice from a model. If the model has an ill-formed cycle, or a loop that is
// used only by itself, decode forbids that and reports false.
func (e *encoding) decode(model sat.Model) ([]nodeID, bool) {
	picked := &network{e.Graph, filled(e.NumNodes(), barred), e.roots}
	choice := filled(e.NumClasses(), noNode)
	for n, lit := range e.chosen {
		if lit != 0 && model.Holds(lit) {
			choice[e.Class(nodeID(n))], picked.cost[n] = nodeID(n), 0
		}
	}
	knotted := make([][]sat.Lit, e.NumClasses())
	valid := true
	for c, k := range picked.knots() {
		if choice[c] != noNode {
			knotted[k] = append(knotted[k], e.chosen[choice[c]].Not())
		}
	}
	for _, clause := range knotted {
		if len(clause) > 1 {
			e.Add(clause...)
			valid = false
		}
	}

	picked.dropUnreachable()
	stray := func(c classID) bool { return choice[c] != noNode && picked.cost[choice[c]] == barred }
	var ways []nodeID
	for n := range nodeID(e.NumNodes()) {
		if !stray(e.Class(n)) && slices.ContainsFunc(e.Children(n), stray) {
			ways = append(ways, n)
		}
	}
	for c := range classID(e.NumClasses()) {
		if stray(c) {
			e.Implies(e.isUsed[c], e.literals(ways)...)
			valid = false
		}
	}
	return choice, valid
}
