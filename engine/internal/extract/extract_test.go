package extract

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/core/snapshot"
)

// parse builds a graph from "class:op:cost:child,child" words; a child marked ^ is over a back
// edge. The first class is the root, and e-nodes are keyed by their operator.
func parse(text string) Problem {
	var b snapshot.Builder
	var classes, nodes []string
	class := func(name string) classID {
		if !slices.Contains(classes, name) {
			classes = append(classes, name)
			b.AddClass("", snapshot.NoOrigin)
		}
		return classID(slices.Index(classes, name))
	}
	for word := range strings.FieldsSeq(text) {
		fields := strings.Split(word+":", ":")
		n, op := snapshot.Node{Class: class(fields[0])}, snapshot.Op{Name: fields[1]}
		fmt.Sscan(fields[2], &n.Cost)
		for i, child := range strings.FieldsFunc(fields[3], func(r rune) bool { return r == ',' }) {
			if child[0] == '^' {
				op.BackEdges |= 1 << i
			}
			n.Children = append(n.Children, class(strings.TrimPrefix(child, "^")))
		}
		n.Op = b.AddOp(op)
		nodes = append(nodes, op.Name)
		b.AddNode(n)
	}
	b.SetKeys(classes, nodes)
	return Problem{Graph: b.Graph(), Roots: []classID{0}}
}

func keys(p Problem, names ...string) (nodes []nodeID) {
	for _, name := range names {
		n, _ := p.Graph.NodeByKey(name)
		nodes = append(nodes, n)
	}
	return nodes
}

type shape struct {
	classes         int
	costs           []float64
	loops, noCycles bool
}

var (
	plain    = []float64{0, 1, 1, 2, 3, 5}
	decimal  = []float64{0, 0.1, 0.25, 0.001, 1.5, 2}
	negative = []float64{-2, -1, -0.5, 0, 1, 2, 3}
)

func randomProblem(rng *rand.Rand, s shape) Problem {
	var text strings.Builder
	classes := 2 + rng.IntN(s.classes-1)
	nodes := 0
	for c := range classes {
		for range 1 + rng.IntN(3) {
			fmt.Fprintf(&text, " c%d:n%d:%g:", c, nodes, s.costs[rng.IntN(len(s.costs))])
			nodes++
			for range min(rng.IntN(4)+rng.IntN(2), classes-1-c+rng.IntN(2)) {
				switch {
				case s.loops && rng.IntN(5) == 0:
					fmt.Fprintf(&text, "^c%d,", rng.IntN(classes))
				case !s.noCycles && rng.IntN(4) == 0:
					fmt.Fprintf(&text, "c%d,", rng.IntN(classes))
				case c+1 < classes:
					fmt.Fprintf(&text, "c%d,", c+1+rng.IntN(classes-c-1))
				}
			}
		}
	}
	p := parse(text.String())
	for range rng.IntN(3) {
		p.Roots = append(p.Roots, classID(rng.IntN(classes)))
	}
	for range rng.IntN(3) {
		p.Pins = append(p.Pins, nodeID(rng.IntN(nodes)))
	}
	if rng.IntN(2) == 0 {
		p.Bans = append(p.Bans, nodeID(rng.IntN(nodes)))
	}
	return p
}

// judge prices a choice from the definitions alone. It fails if the choice is incomplete,
// disobeys the steering or has an ill-formed cycle.
func judge(p Problem, roots []classID, choice []nodeID) (tree, dag float64, signature string, ok bool) {
	g := p.Graph
	state := make([]byte, len(choice))
	ok = true
	cost := make([]float64, len(choice))
	var loops []classID
	var visit func(c classID) float64
	visit = func(c classID) float64 {
		n := choice[c]
		if state[c] == 0 && n != noNode && g.Class(n) == c && !slices.Contains(p.Bans, n) &&
			!slices.ContainsFunc(p.Pins, func(pin nodeID) bool { return g.Class(pin) == c && pin != n }) {
			state[c], cost[c] = 1, g.Cost(n)
			dag += g.Cost(n)
			for i, child := range g.Children(n) {
				if !g.IsBackEdge(n, i) {
					cost[c] += visit(child)
				} else if !slices.Contains(loops, child) {
					loops = append(loops, child)
				}
			}
			state[c] = 2 + byte(n)
		}
		ok = ok && state[c] >= 2
		return cost[c]
	}
	for _, root := range roots {
		tree += visit(root)
	}
	for i := 0; i < len(loops); i++ {
		tree += visit(loops[i])
	}
	return tree, dag, string(state), ok
}

// bruteForce lists the tree and DAG costs of every distinct result, each list in rising order.
func bruteForce(p Problem) (trees, dags []float64) {
	choice := make([]nodeID, p.Graph.NumClasses())
	seen := map[string]bool{}
	pinHolds := make([]bool, len(p.Pins))
	var try func(c classID)
	try = func(c classID) {
		if int(c) < len(choice) {
			for _, choice[c] = range p.Graph.Nodes(c) {
				try(c + 1)
			}
			return
		}
		for i, pin := range p.Pins {
			if !pinHolds[i] {
				_, _, _, pinHolds[i] = judge(p, []classID{p.Graph.Class(pin)}, choice)
			}
		}
		if tree, dag, signature, ok := judge(p, p.Roots, choice); ok && !seen[signature] {
			seen[signature], trees, dags = true, append(trees, tree), append(dags, dag)
		}
	}
	try(0)
	if slices.Contains(pinHolds, false) {
		return nil, nil
	}
	slices.Sort(trees)
	slices.Sort(dags)
	return trees, dags
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

// againstBruteForce checks that results are valid and priced right, and that conflicts are real
// and minimal. It leaves the rest to check.
func againstBruteForce(t *testing.T, s shape, trials int, solve func(Problem) (*Result, error),
	check func(p Problem, r *Result, trees, dags []float64) bool) {
	t.Helper()
	for seed := range trials {
		p := randomProblem(rand.New(rand.NewPCG(uint64(seed), 7)), s)
		trees, dags := bruteForce(p)
		r, err := solve(p)
		if x := (*Conflict)(nil); errors.As(err, &x) && trees == nil {
			p.Steering = x.Steering
			if trees, _ := bruteForce(p); trees != nil || x.Error() == "" {
				t.Fatalf("%+v seed %d: %v is no conflict", s, seed, x)
			}
			continue
		}
		if err != nil || trees == nil {
			t.Fatalf("%+v seed %d: got error %v, and there are %d results", s, seed, err, len(trees))
		}
		tree, dag, _, ok := judge(p, p.Roots, r.Choice)
		if !ok || !near(tree, r.TreeCost) || !near(dag, r.DAGCost) || !check(p, r, trees, dags) {
			t.Fatalf("%+v seed %d: got %+v (valid %v, tree %g, DAG %g); least are %g and %g", s, seed, r, ok, tree,
				dag, trees[0], dags[0])
		}
	}
}

var everyShape = []shape{{7, plain, false, false}, {7, decimal, false, false}, {7, negative, false, false},
	{7, plain, true, false}, {7, negative, true, false}, {8, negative, false, true}}

func TestTreeAgainstBruteForce(t *testing.T) {
	for _, s := range everyShape {
		exact := !s.loops && (s.costs[0] >= 0 || s.noCycles)
		againstBruteForce(t, s, 400, Tree, func(_ Problem, r *Result, trees, _ []float64) bool {
			return !exact || near(r.TreeCost, trees[0])
		})
	}
}

func TestDAGAgainstBruteForce(t *testing.T) {
	for _, s := range everyShape {
		missed := 0
		againstBruteForce(t, s, 400, DAG, func(p Problem, r *Result, _, dags []float64) bool {
			if !near(r.DAGCost, dags[0]) {
				missed++
			}
			tree, _ := Tree(p)
			return r.DAGCost <= tree.DAGCost+1e-9 && !r.Proved
		})
		if missed > 20 {
			t.Errorf("%+v: missed the optimum %d times", s, missed)
		}
	}
}

func TestDAGSharesWhatNeitherUserWouldPayForAlone(t *testing.T) {
	r, _ := DAG(parse("r:pair:0:a,b a:a1:0:x a:a2:0:s b:b1:0:x b:b2:0:s x:x:3 s:s:2 a:a3:0:p b:b3:0:q p:p:9 q:q:9"))
	if r.DAGCost != 2 || r.TreeCost != 4 {
		t.Fatalf("%+v", r)
	}
}

func TestOperatorsCanBeBannedAndPriced(t *testing.T) {
	p := parse("r:mul:1:x,x r:shl:2:x r:add:3:x,x x:x:0")
	p.BannedOps, p.OpCosts = []string{"mul"}, map[string]float64{"add": 0.5}
	p.Weight = func(nodeID) float64 { return 10 }
	if r, _ := Tree(p); r.Choice[0] != keys(p, "add")[0] || r.TreeCost != 5 {
		t.Fatalf("%+v", r)
	}
}

func TestConflictsInWords(t *testing.T) {
	p := parse("r:f:1:a r:g:1:a a:x:1 a:h:1:b b:y:1 b:k:1:a c:z:1 c:self:1:c")
	for want, s := range map[string]Steering{
		"the pin on self (self z) forces a cycle: c → (self c) → c":                                                {Pins: keys(p, "f", "self")},
		"the pin on h (h y) and the pin on k (k x) force a cycle: a → (h b) → b → (k a) → a":                       {Pins: keys(p, "h", "z", "k")},
		"the pin on f (f x) and the pin on g (g x) are both in class r, which takes one e-node":                    {Pins: keys(p, "f", "g")},
		"the ban on f (f x) and the ban on every g leave class r no e-node to choose":                              {Bans: keys(p, "y", "f"), BannedOps: []string{"g"}},
		"the ban on x x and the ban on h (h y) leave class a no e-node to choose, and it is needed: r → (f a) → a": {Bans: keys(p, "x", "h")},
		// Deleting in order would stop at the first two pins.
		"the pin on self (self z) forces a cycle: c → (self c) → c ": {Pins: keys(p, "h", "k", "self")},
	} {
		p.Steering = s
		if err := Check(p); err == nil || err.Error() != strings.TrimSpace(want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}

func TestAHurriedHeuristicStillGivesAResult(t *testing.T) {
	p := tangle(1, 400, shape{costs: plain})
	hurry := make(chan struct{})
	unhurried, _ := DAG(p)
	close(hurry)
	p.Hurry = hurry
	r, err := DAG(p)
	if _, _, _, ok := judge(p, p.Roots, r.Choice); err != nil || !ok || r.DAGCost <= unhurried.DAGCost {
		t.Fatalf("cost %g against %g, %v", r.DAGCost, unhurried.DAGCost, err)
	}
}
