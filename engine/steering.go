package engine

// How a user overrules the extractor, the optimiser and the scheduler.

import (
	"maps"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/extract"
	"candler/engine/internal/lang/source"
)

// Steering names e-nodes and classes by reference (Graph.NodeRef, Graph.ClassRef), so it holds
// across steps, merges and releases. An id or a term as a user types it does as well. What is
// not in the graph has no effect until it is.
//
// The zero Steering leaves every choice free. Its methods return a changed copy.
type Steering struct {
	Pins []string // if its class is used at all, this e-node stands for it
	Bans []string

	// An operator is named with or without its literals: "Num" or "Num 2".
	BannedOps []string
	Costs     map[string]float64
	// NodeCosts are the costs of single e-nodes, by reference. They overrule Costs.
	NodeCosts map[string]float64

	Roots []string // what to extract, in place of what the input asks for
}

// IsFree reports whether the steering changes no choice. It may still choose roots.
func (s Steering) IsFree() bool {
	return len(s.Pins)+len(s.Bans)+len(s.BannedOps)+len(s.Costs)+len(s.NodeCosts) == 0
}

// resolve finds the pins and bans in g.
func (s Steering) resolve(g *Graph) extract.Steering {
	resolved := extract.Steering{BannedOps: s.BannedOps, OpCosts: s.Costs}
	for _, ref := range s.Pins {
		nodes, _ := g.FindNodes(ref)
		for i, n := range nodes { // twins in one class would shut each other out
			if !slices.ContainsFunc(nodes[:i], func(twin NodeID) bool { return g.Class(twin) == g.Class(n) }) {
				resolved.Pins = append(resolved.Pins, n)
			}
		}
	}
	for _, ref := range s.Bans {
		nodes, _ := g.FindNodes(ref)
		resolved.Bans = append(resolved.Bans, nodes...)
	}
	resolved.NodeCosts = map[NodeID]float64{}
	for _, ref := range slices.Sorted(maps.Keys(s.NodeCosts)) {
		nodes, _ := g.FindNodes(ref)
		for _, n := range nodes {
			resolved.NodeCosts[n] = s.NodeCosts[ref]
		}
	}
	return resolved
}

// Check returns an error for the first thing that the steering names and g lacks.
func (s Steering) Check(g *Graph) error {
	for _, ref := range slices.Concat(s.Pins, s.Bans, slices.Sorted(maps.Keys(s.NodeCosts))) {
		if _, err := g.FindNodes(ref); err != nil {
			return err
		}
	}
	for _, op := range slices.Concat(s.BannedOps, slices.Sorted(maps.Keys(s.Costs))) {
		if !hasOperator(g, op) {
			var names []string
			for _, op := range g.Ops() {
				names = append(names, op.Name)
			}
			return source.Errorf(source.Pos{}, "no e-node has the operator %s%s", op, source.Suggest(op, names))
		}
	}
	for _, ref := range s.Roots {
		if _, err := g.FindClass(ref); err != nil {
			return source.Errorf(source.Pos{}, "root %v", err)
		}
	}
	return nil
}

func hasOperator(g *Graph, name string) bool {
	return slices.ContainsFunc(g.Ops(), func(op snapshot.Op) bool { return op.IsCalled(name) })
}

// Pin pins an e-node, in place of any ban on it and any other pin in its class.
func (s Steering) Pin(g *Graph, n NodeID) Steering {
	s.Pins = append(withoutNodes(g, s.Pins, g.Nodes(g.Class(n))...), g.NodeRef(n))
	s.Bans = withoutNodes(g, s.Bans, n)
	return s
}

// Ban bans an e-node, in place of any pin on it.
func (s Steering) Ban(g *Graph, n NodeID) Steering {
	s = s.Release(g, n)
	s.Bans = append(s.Bans, g.NodeRef(n))
	return s
}

// Release lifts the pin or ban on an e-node.
func (s Steering) Release(g *Graph, n NodeID) Steering {
	s.Pins, s.Bans = withoutNodes(g, s.Pins, n), withoutNodes(g, s.Bans, n)
	return s
}

// WithNodeCost gives the e-node that ref names a cost of its own, its literals' included.
func (s Steering) WithNodeCost(g *Graph, ref string, cost float64) Steering {
	s = s.WithoutNodeCost(g, ref)
	s.NodeCosts[ref] = cost
	return s
}

// WithoutNodeCost takes that back, however the e-node was named then.
func (s Steering) WithoutNodeCost(g *Graph, ref string) Steering {
	nodes, _ := g.FindNodes(ref)
	costs := map[string]float64{}
	for _, other := range withoutNodes(g, slices.Collect(maps.Keys(s.NodeCosts)), nodes...) {
		costs[other] = s.NodeCosts[other]
	}
	delete(costs, ref)
	s.NodeCosts = costs
	return s
}

func withoutNodes(g *Graph, refs []string, nodes ...NodeID) []string {
	return slices.DeleteFunc(slices.Clone(refs), func(ref string) bool {
		found, _ := g.FindNodes(ref)
		return slices.ContainsFunc(found, func(n NodeID) bool { return slices.Contains(nodes, n) })
	})
}
