package peggy

// SelectBest (section 6.3). Package extract states the pseudo-Boolean problem: the root is chosen,
// a chosen class has an e-node, a chosen e-node has its children, and cycles cross back edges.
// What a PEG adds is its costs, and the e-nodes that the other two conditions rule out.

import (
	"math"
	"slices"

	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// novelty is what an e-node that the program did not have costs on top, so that ties keep it as written.
const novelty = 0.001

// lastResort is the cost of an e-node that is to be chosen only where nothing else will do.
const lastResort = 1e6

// Problem asks for the cheapest well-formed PEG.
func (p *Picture) Problem() extract.Problem { return p.problemOver(func(nodeID) bool { return true }) }

// problemOver is Problem for the e-nodes that admits accepts.
func (p *Picture) problemOver(admits func(nodeID) bool) extract.Problem {
	detours := p.detours()
	times := p.times()
	allowed := make([]bool, p.NumNodes())
	for n := range nodeID(p.NumNodes()) {
		op := p.Node(n)
		children := p.Children(n)
		allowed[n] = admits(n) && op.Op != peg.Opaque && p.Flags(n) == 0 && !detours[n] &&
			p.staysInItsLoop(n) && !p.readsThePast(n) &&
			(op.Op != peg.Load || p.isWritten(n) || times[children[1]] <= times[children[0]])
	}
	p.dropSelfFinishing(allowed)
	weigh := func(n nodeID) float64 { return weight(p.levelOf(n, p.levels)) }
	return extract.Problem{Graph: p.Graph, Roots: p.Roots()[:1], Weight: weigh, Cost: func(n nodeID) float64 {
		if !allowed[n] {
			return math.Inf(1)
		}
		op := p.Node(n)
		children := p.Children(n)
		cost := p.system.calls.nodeCost(op)
		switch {
		case op.Op == peg.Load: // of two equal loads, the earlier is in time for all their uses
			cost += novelty * float64(min(max(times[children[0]]-times[p.Class(n)], 0), 50))
		case op.Op == peg.Phi && !p.isWritten(n) && p.isLiteral(children[1]) && p.isLiteral(children[2]):
			cost++ // it turns a test into a number, which takes an operation as !c does
		case op.Op == peg.Arith && !p.isWritten(n) && op.Arith <= imp.Mul &&
			slices.ContainsFunc(children, p.isComparison):
			cost += 2 * moveCost // x + (a < b) always adds, and a < b ? x + 1 : x only sometimes
		case op.Op == peg.Phi && !p.isWritten(n) && slices.ContainsFunc(children[1:], p.isZero):
			cost += moveCost // x + (c ? k : 0) always adds, and c ? x + k : x only sometimes
		case cost > 0 && !p.isWritten(n):
			cost += novelty
		}
		return cost
	}}
}

// readsThePast reports whether an e-node writes a load in a loop as a φ of loads from the arms of a
// branch before the loop. It looks free if an earlier loop has those loads, but their memory is gone.
func (p *Picture) readsThePast(n nodeID) bool {
	return p.Node(n).Op == peg.Phi && !p.isWritten(n) && p.levels[p.Children(n)[0]] < p.levels[p.Class(n)] &&
		slices.ContainsFunc(p.Nodes(p.Class(n)), func(other nodeID) bool { return p.Node(other).Op == peg.Load })
}

func (p *Picture) isWritten(n nodeID) bool { return p.NodeOrigin(n) < p.system.written }

func (p *Picture) isZero(c classID) bool {
	return slices.ContainsFunc(p.Nodes(c), func(n nodeID) bool {
		return p.Node(n).Op == peg.Num && p.Node(n).Number.Sign() == 0
	})
}

func (p *Picture) isLiteral(c classID) bool { return p.Constant(c) != nil }

func (p *Picture) isComparison(c classID) bool {
	return !p.isLiteral(c) && slices.ContainsFunc(p.Nodes(c), func(n nodeID) bool {
		return p.Node(n).Op == peg.Arith && (p.Node(n).Arith.Compares() || p.Node(n).Arith == imp.Not)
	})
}

// times gives each class the number of effects that have to come before it.
func (p *Picture) times() []int {
	return p.least(func(n nodeID, times []int) (time int) {
		for i, child := range p.Children(n) {
			if !p.IsBackEdge(n, i) {
				time = max(time, times[child])
			}
		}
		if op := p.Node(n).Op; op == peg.Store || op == peg.Use || op == peg.Read || op == peg.Call {
			time++
		}
		return time
	})
}

// plainProblem is Problem without the loop variables that axioms have made for classes that had none.
func (p *Picture) plainProblem() extract.Problem {
	problem := p.Problem()
	cost := problem.Cost
	problem.Cost = func(n nodeID) float64 {
		willDo := func(older nodeID) bool { return older < n && !math.IsInf(cost(older), 1) }
		if p.Node(n).Op == peg.Theta && slices.ContainsFunc(p.Nodes(p.Class(n)), willDo) {
			return lastResort
		}
		return cost(n)
	}
	return problem
}

// cautiousProblem is Problem without the new ways that axioms have found to a state or a loaded value.
func (p *Picture) cautiousProblem() extract.Problem {
	const plain, effectful = 1, 0
	kinds := p.least(func(n nodeID, kinds []int) int {
		children := p.Children(n)
		switch p.Node(n).Op {
		case peg.Start, peg.Store, peg.Use, peg.Wait, peg.After:
			return effectful
		case peg.Phi:
			return kinds[children[1]]
		case peg.Theta, peg.Eval:
			return kinds[children[0]]
		}
		return plain
	})
	for n := range nodeID(p.NumNodes()) {
		if p.Node(n).Op == peg.Load && p.isWritten(n) {
			kinds[p.Class(n)] = effectful
		}
	}
	return p.problemOver(func(n nodeID) bool {
		op := p.Node(n).Op
		return kinds[p.Class(n)] != effectful && op != peg.Load || p.isWritten(n) || op == peg.Num
	})
}

// oldestProblem asks for each class's oldest e-node, or its literal, and for no call that has been inlined.
func (p *Picture) oldestProblem() extract.Problem {
	problem := p.Problem()
	cost := problem.Cost
	problem.Weight, problem.Cost = nil, func(n nodeID) float64 {
		nodes := p.Nodes(p.Class(n))
		switch {
		case math.IsInf(cost(n), 1):
			return cost(n)
		case len(p.Children(n)) == 0:
			return 0
		case p.Node(n).Op == peg.Call:
			return lastResort
		case n == nodes[slices.IndexFunc(nodes, func(n nodeID) bool { return !math.IsInf(cost(n), 1) })]:
			return 1e-6
		}
		return 1
	}
	return problem
}
