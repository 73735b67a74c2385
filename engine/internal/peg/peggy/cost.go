package peggy

// The cost model of section 6.3: what an operator costs by itself, times k for each loop around it.

import (
	"math"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

const (
	loopWeight = 20 // the paper's k
	maxWeighed = 6  // deeper loops count as this deep, which keeps sums exact

	loadCost   = 3
	callCost   = 5
	effectCost = 1
	shiftCost  = 1.2 // so that an addition wins where either would do
	moveCost   = 0.1 // of a φ or a θ
)

func weight(depth int) float64 { return math.Pow(loopWeight, float64(min(depth, maxWeighed))) }

func (g *callGraph) operatorCost(op imp.Op) float64 {
	if g.file.Target == imp.Bril {
		return effects.Instructions(theory.Name(op))
	}
	if op == imp.Shl || op == imp.Shr {
		return shiftCost
	}
	return float64(op.Weight())
}

func (g *callGraph) nodeCost(n *peg.Node) float64 {
	switch n.Op {
	case peg.Arith:
		return g.operatorCost(n.Arith)
	case peg.Phi, peg.Theta:
		return moveCost
	case peg.Load:
		return loadCost
	case peg.Store, peg.Use, peg.Read:
		return effectCost
	case peg.Call, peg.Apply:
		return g.callCost(n.Name)
	}
	return 0
}

func (g *callGraph) callCost(name string) float64 {
	if cost, ok := g.costs[name]; ok {
		return cost
	}
	return effectCost // read, use or a machine operation
}

// price works out what a call of each function costs, its body included. Recursion counts as a loop.
func (g *callGraph) price() {
	for _, op := range g.file.Ops {
		g.costs[op.Name] = callCost
		if op.Body != nil {
			g.costs[op.Name] = 1 + g.exprCost(op.Body)
		}
		if g.file.Target == imp.Bril {
			g.costs[op.Name] = effects.Instructions(op.Name)
		}
	}
	var price func(fn *imp.Func)
	price = func(fn *imp.Func) {
		if _, begun := g.costs[fn.Name]; begun {
			return
		}
		g.costs[fn.Name] = callCost
		if fn.Opaque {
			return
		}
		for _, callee := range g.callees[fn.Name] {
			price(g.file.Func(callee))
		}
		cost := callCost + g.blockCost(fn.Body, 0, 0)
		if g.recursive(fn.Name) || len(peg.TailCalls(fn)) > 0 {
			cost *= loopWeight
		}
		g.costs[fn.Name] = min(cost, weight(maxWeighed))
	}
	for _, fn := range g.file.Funcs {
		price(fn)
	}
}

// blockCost is the same model for statements. An arm that leaves its loop runs once, and counts as
// being at the depth it jumps to; afterBreak is that depth for a break.
func (g *callGraph) blockCost(body []imp.Stmt, depth, afterBreak int) (cost float64) {
	arm := func(body []imp.Stmt) float64 {
		at := depth
		if len(body) > 0 {
			switch body[len(body)-1].(type) {
			case *imp.Break:
				at = afterBreak
			case *imp.Return:
				at = 0
			}
		}
		return g.blockCost(body, at, min(at, afterBreak))
	}
	for _, s := range body {
		at := depth
		switch s := s.(type) {
		case *imp.If:
			cost += arm(s.Then) + arm(s.Else)
		case *imp.Loop:
			at++
			cost += g.blockCost(s.Body, at, depth)
		case *imp.Trust:
			continue
		case *imp.Assign:
			for _, target := range s.Targets {
				if _, stores := target.(*imp.Load); stores {
					cost += (effectCost - loadCost) * weight(at)
				}
			}
		}
		for _, x := range imp.Exprs(s) {
			cost += g.exprCost(x) * weight(at)
		}
	}
	return cost
}

func (g *callGraph) exprCost(x imp.Expr) (cost float64) {
	imp.WalkExpr(x, func(x imp.Expr) {
		switch x := x.(type) {
		case *imp.Unary:
			if _, literal := x.X.(*imp.Num); !literal || x.Op != imp.Neg {
				cost += g.operatorCost(x.Op)
			}
		case *imp.Binary:
			cost += g.operatorCost(x.Op)
		case *imp.Choice: // && and || are branches, like the ifs that they stand for
			cost++
		case *imp.Load:
			cost += loadCost
		case *imp.Call:
			cost += g.callCost(x.Name)
		}
	})
	return cost
}

// Cost is what the model charges for a function as it is written.
func (s *System) Cost(fn *imp.Func) float64 {
	return math.Round(s.calls.blockCost(fn.Body, 0, 0)*10) / 10
}
