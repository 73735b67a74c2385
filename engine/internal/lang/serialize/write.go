package serialize

// Writing, one e-node a line, in the graph's own order so that files can be diffed.

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"strings"

	"candler/engine/internal/core/snapshot"
)

// An Excerpt says what to write of a graph.
type Excerpt struct {
	Graph *snapshot.Graph
	Roots []snapshot.ClassID
	// Choice, if not nil, keeps only one e-node of each class, and no class where it has NoNode.
	Choice []snapshot.NodeID
	// Costs, if not nil, replaces the graph's own.
	Costs []float64
	Notes map[snapshot.ClassID][]Note
}

type jsonNode struct {
	Op       string   `json:"op"`
	Children []string `json:"children"`
	Class    string   `json:"eclass"`
	Cost     float64  `json:"cost"`
	Subsumed bool     `json:"subsumed"`

	// Our additions, which other tools ignore.
	Unextractable bool  `json:"unextractable,omitempty"`
	BackEdges     []int `json:"back_edges,omitempty"`
}

// prohibitiveCost keeps other tools from an e-node that must not be chosen, since the format has
// no infinite cost. It is still below 1e20, which ILP solvers take for infinity and refuse.
const prohibitiveCost = 1e18

// Write writes egraph-serialize JSON. Literal arguments become part of the operator: "Num 2".
func Write(w io.Writer, x Excerpt) error {
	g := x.Graph
	out := bufio.NewWriter(w)
	members := func(c snapshot.ClassID) []snapshot.NodeID {
		switch {
		case x.Choice == nil:
			return g.Nodes(c)
		case x.Choice[c] == snapshot.NoNode:
			return nil
		}
		return x.Choice[c : c+1]
	}
	separator := ""
	entry := func(key, value string) {
		fmt.Fprintf(out, "%s\n    %s: %s", separator, encode(key), value)
		separator = ","
	}

	// A child is named by one of its e-nodes, so a class that has lost them all gets a placeholder.
	standIn := func(c snapshot.ClassID) string {
		if nodes := members(c); len(nodes) > 0 {
			return g.NodeKey(nodes[0])
		}
		return "empty-" + g.ClassKey(c)
	}
	out.WriteString("{\n  \"nodes\": {")
	for n := range snapshot.NodeID(g.NumNodes()) {
		if x.Choice != nil && x.Choice[g.Class(n)] != n {
			continue
		}
		cost := g.Cost(n)
		if x.Costs != nil {
			cost = x.Costs[n]
		}
		node := jsonNode{
			Op: declaredLabel(g.Op(n)), Children: []string{}, Class: g.ClassKey(g.Class(n)), Cost: cost,
			Subsumed: g.Flags(n)&snapshot.Subsumed != 0,
		}
		if g.Flags(n)&^snapshot.Subsumed != 0 || math.IsInf(cost, 0) {
			node.Cost = prohibitiveCost
			node.Unextractable = true
		}
		for _, child := range g.Children(n) {
			node.Children = append(node.Children, standIn(child))
		}
		for back := g.Op(n).BackEdges; back != 0; back &= back - 1 {
			node.BackEdges = append(node.BackEdges, bits.TrailingZeros64(back))
		}
		entry(g.NodeKey(n), encode(node))
	}
	for c := range snapshot.ClassID(g.NumClasses()) {
		if len(g.Nodes(c)) == 0 && x.Choice == nil {
			entry(standIn(c), encode(jsonNode{
				Op: cutOff, Children: []string{}, Class: g.ClassKey(c), Cost: prohibitiveCost, Unextractable: true,
			}))
		}
	}

	roots := []string{}
	for _, c := range x.Roots {
		roots = append(roots, g.ClassKey(c))
	}
	fmt.Fprintf(out, "\n  },\n  \"root_eclasses\": %s,\n  \"class_data\": {", encode(roots))
	separator = ""
	for c := range snapshot.ClassID(g.NumClasses()) {
		var fields []string
		for _, note := range slices.Concat([]Note{{"type", g.Sort(c)}, {"let", strings.Join(g.Names(c), ",")}}, x.Notes[c]) {
			if note.Value != "" {
				fields = append(fields, encode(note.Key)+":"+encode(note.Value))
			}
		}
		if fields != nil && len(members(c)) > 0 {
			entry(g.ClassKey(c), "{"+strings.Join(fields, ",")+"}")
		}
	}
	out.WriteString("\n  }\n}\n")
	return out.Flush()
}

func encode[T string | []string | jsonNode](value T) string {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false) // operators such as << should stay readable
	e.Encode(value)        // these types always encode
	return strings.TrimSuffix(b.String(), "\n")
}

// declaredLabel is an operator's label, under the name that its file gives it.
func declaredLabel(op *snapshot.Op) string {
	if op.Declared == "" {
		return op.Label()
	}
	return op.Declared + strings.TrimPrefix(op.Label(), op.Name)
}
