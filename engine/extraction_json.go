package engine

// What egglog and egglog-python leave implicit in their JSON: the roots, and the costs of single e-nodes.

import (
	"regexp"
	"strconv"
	"strings"

	"candler/engine/internal/extract"
)

// rowID is how egglog names a row of a function in its JSON.
var rowID = regexp.MustCompile(`^function-\d+-(.+)$`)

// extraction takes the classes that have a let as roots, if the file lists none.
func (m jsonModel) extraction(g *Graph) (p extract.Problem) {
	if len(g.Roots()) == 0 {
		p.Roots = namedClasses(g)
	}
	if costs := tabledCosts(g); len(costs) > 0 {
		p.Cost = func(n NodeID) float64 {
			if cost, ok := costs[callOf(g, n)]; ok {
				return cost
			}
			return g.Cost(n)
		}
	}
	return p
}

// tabledCosts reads the rows of the cost_table_ functions, by the call that each prices.
// egglog exports them as e-nodes of their value's class, and leaves the priced e-node's cost alone.
func tabledCosts(g *Graph) map[string]float64 {
	const prefix = "cost_table_"
	costs := map[string]float64{}
	for n := range NodeID(g.NumNodes()) {
		if !strings.Contains(g.NodeKey(n), prefix) {
			continue
		}
		call, isCost := strings.CutPrefix(callOf(g, n), prefix)
		if cost, err := strconv.ParseFloat(valueOf(g, g.Class(n)), 64); isCost && err == nil {
			costs[call] = cost
		}
	}
	return costs
}

// callOf spells a row's function and arguments, or gives "" if its id is not egglog's.
func callOf(g *Graph, n NodeID) string {
	parts := rowID.FindStringSubmatch(g.NodeKey(n))
	if parts == nil {
		return ""
	}
	call := parts[1]
	for _, child := range g.Children(n) {
		call += "\x00" + valueOf(g, child)
	}
	return call
}

// valueOf is a class's literal, which an exporter may have copied into several classes, or else its id.
func valueOf(g *Graph, c ClassID) string {
	for _, n := range g.Nodes(c) {
		if len(g.Children(n)) == 0 && strings.Contains(g.NodeKey(n), "primitive-") {
			return g.Op(n).Name
		}
	}
	return "class " + g.ClassKey(c)
}
