package peggy

// Definition 1 in an e-graph, where a class holds well-formed and ill-formed e-nodes side by side.
// Conditions 2 and 3 become a rank on classes, and the e-nodes that would raise their class's rank
// are set aside. Any choice among the rest that obeys condition 1 is then well-formed.

import (
	"context"
	"fmt"
	"math"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/peg"
)

const (
	unranked  = math.MaxInt32
	maxRounds = 100
)

// least gives each class the least rank of its e-nodes, working down from unranked. An e-node's
// rank is asked for only when its children, back edges aside, have one.
func (p *Picture) least(rank func(n nodeID, ranks []int) int) []int {
	ranks := slices.Repeat([]int{unranked}, p.NumClasses())
	queue := make([]nodeID, p.NumNodes())
	queued := slices.Repeat([]bool{true}, p.NumNodes())
	for n := range queue {
		queue[n] = nodeID(n)
	}
next:
	for ; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		c := p.Class(queue[0])
		queued[n] = false
		for i, child := range p.Children(n) {
			if ranks[child] == unranked && !p.IsBackEdge(n, i) {
				continue next
			}
		}
		if r := rank(n, ranks); r < ranks[c] {
			ranks[c] = r
			for _, parent := range p.Parents(c) {
				if !queued[parent] {
					queue = append(queue, parent)
					queued[parent] = true
				}
			}
		}
	}
	return ranks
}

func (p *Picture) findLevels() []int { return p.least(p.levelOf) }

// levelOf is the deepest loop in which an e-node may vary.
func (p *Picture) levelOf(n nodeID, levels []int) (level int) {
	for i, child := range p.Children(n) {
		if !p.IsBackEdge(n, i) {
			level = max(level, levels[child])
		}
	}
	switch op := p.Node(n); {
	case op.Op != peg.Eval && op.Op != peg.Pass:
		return max(level, op.Depth)
	case level == op.Depth:
		return level - 1
	}
	return level
}

// staysInItsLoop is condition 2 for one e-node, and that it varies no more than its class.
func (p *Picture) staysInItsLoop(n nodeID) bool {
	op := p.Node(n)
	for i, child := range p.Children(n) {
		if op.Depth > 0 && p.levels[child] > op.Depth || op.Op == peg.Theta && i == 0 && p.levels[child] == op.Depth {
			return false
		}
	}
	return p.levelOf(n, p.levels) == p.levels[p.Class(n)]
}

// spans is the depth of a pass or an eval, and 0 for any other e-node.
func (p *Picture) spans(n nodeID) int {
	if op := p.Node(n); op.Op == peg.Eval || op.Op == peg.Pass {
		return op.Depth
	}
	return 0
}

func (p *Picture) deepest() (depth int) {
	for _, op := range p.ops {
		if op.Op != peg.Opaque {
			depth = max(depth, op.Depth)
		}
	}
	return depth
}

// within reports whether an edge stays in one run of the loops of a depth: it is no back edge of an outer loop.
func (p *Picture) within(depth int, e snapshot.Edge) bool {
	return !p.IsBackEdge(e.Node, e.Child) || p.Node(e.Node).Depth >= depth
}

// order ranks each class by how many loops of one depth must end, one after another, before it has
// a value, and returns the rank of any e-node too. It looks only at the e-nodes and edges that count.
func (p *Picture) order(
	depth int, counts func(nodeID) bool, follows func(snapshot.Edge) bool) ([]int, func(nodeID,
) int) {
	assumed := make([]int, p.NumClasses()) // of what lies over back edges; it grows until it holds
	rank := func(n nodeID, ranks []int) (rank int) {
		if !counts(n) {
			return unranked
		}
		for i, child := range p.Children(n) {
			switch e := (snapshot.Edge{Node: n, Child: i}); {
			case !p.within(depth, e) || !follows(e):
			case p.IsBackEdge(n, i):
				rank = max(rank, assumed[child])
			case p.spans(n) == depth:
				rank = max(rank, ranks[child]+1)
			default:
				rank = max(rank, ranks[child])
			}
		}
		return min(rank, unranked)
	}
	for round := 0; ; round++ {
		ranks := p.least(rank)
		if slices.Equal(ranks, assumed) {
			return ranks, func(n nodeID) int { return rank(n, ranks) }
		}
		for c, r := range ranks {
			if r > p.NumClasses() || round > maxRounds && r != assumed[c] {
				ranks[c] = unranked // it has no term but those that break condition 3
			}
			ranks[c] = max(ranks[c], assumed[c])
		}
		assumed = ranks
		if round > 2*maxRounds {
			return ranks, func(n nodeID) int { return rank(n, ranks) }
		}
	}
}

// dropSelfFinishing disallows e-nodes until no cycle among the rest breaks condition 3. Only an
// edge that lies on some cycle can do that, so the others are left out of the ranks.
func (p *Picture) dropSelfFinishing(allowed []bool) {
	for depth := 1; depth <= p.deepest(); depth++ {
		knot := snapshot.Components(p.Graph, func(e snapshot.Edge) bool {
			return allowed[e.Node] && p.within(depth, e)
		})
		ranks, rank := p.order(depth, func(n nodeID) bool { return allowed[n] },
			func(e snapshot.Edge) bool { return knot[p.Class(e.Node)] == knot[p.Children(e.Node)[e.Child]] })
		for n := range nodeID(p.NumNodes()) {
			allowed[n] = ranks[p.Class(n)] != unranked && rank(n) <= ranks[p.Class(n)]
		}
	}
}

// isLeaf reports whether a class holds a literal or a parameter.
func (p *Picture) isLeaf(c classID) bool {
	return slices.ContainsFunc(p.Nodes(c), func(n nodeID) bool { return len(p.Children(n)) == 0 })
}

// detours marks the e-nodes that compute a literal or a parameter from something that is neither,
// as x * 0 does. They are no use to anyone, and tie most of the graph into one knot.
func (p *Picture) detours() []bool {
	leaf, marked := make([]bool, p.NumClasses()), make([]bool, p.NumNodes())
	for c := range leaf {
		leaf[c] = p.isLeaf(classID(c))
	}
	for n := range nodeID(p.NumNodes()) {
		marked[n] = leaf[p.Class(n)] && slices.ContainsFunc(p.Children(n), func(c classID) bool { return !leaf[c] })
	}
	return marked
}

// findLevels tells the axioms what is invariant in which loop.
func (s *System) findLevels(_ context.Context, e *saturate.Editor) (saturate.Note, error) {
	p := s.Picture(e.Snapshot())
	counts := map[int]int{}
	for c, level := range p.levels {
		if p.Sort(classID(c)) == "Expr" && level != unranked {
			e.Set("loop-level", e.Graph().Pool.FromInt(int64(level)), egraph.Value(p.ClassOrigin(classID(c))))
			counts[level]++
		}
	}
	line := fmt.Sprintf("classes that vary in no loop: %d", counts[0])
	for depth := 1; depth <= peg.MaxDepth; depth++ {
		if counts[depth] > 0 {
			line += fmt.Sprintf("; at depth %d: %d", depth, counts[depth])
		}
	}
	return &summary{lines: []string{line}}, nil
}
