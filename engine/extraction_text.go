package engine

// An extraction written out: as terms, as a program that names what is shared, or as a graph.

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/serialize"
)

// Term writes an e-node over the result's terms for its children. What lies over a back edge
// appears by name. Past about limit bytes it writes "…" for each subterm, and reports false.
func (x *Extraction) Term(n NodeID, limit int) (string, bool) {
	return snapshot.ChosenTerm(x.Graph, n, x.Choice, limit)
}

// Uses counts, by class, the roots and chosen e-nodes' arguments that refer to it.
func (x *Extraction) Uses() []int {
	uses := make([]int, len(x.Choice))
	for _, c := range x.Roots {
		uses[c]++
	}
	for _, c := range x.Used {
		for _, child := range x.Graph.Children(x.Choice[c]) {
			uses[child]++
		}
	}
	return uses
}

// A programmer is a model that can turn a result back into its own language.
type programmer interface {
	programOf(ctx context.Context, v *View, x *Extraction) (string, error)
}

// Program writes the result as a program, line by line: in the input's language if that is a
// program, and otherwise as egglog lets that name what is shared.
func (x *Extraction) Program(ctx context.Context) ([]string, error) {
	if model, ok := x.view.model.(programmer); ok {
		text, err := model.programOf(ctx, x.view, x)
		return strings.Split(strings.TrimSuffix(text, "\n"), "\n"), err
	}
	return x.lets(), nil
}

// Terms writes a line for each root's term. If there is a loop, or sharing would make the terms
// huge, it writes lines of (let NAME TERM) instead.
func (x *Extraction) Terms() (lines []string) {
	room := 1 << 20
	if slices.ContainsFunc(x.Used, func(c ClassID) bool { return x.Graph.Op(x.Choice[c]).BackEdges != 0 }) {
		return x.lets()
	}
	for _, c := range x.Roots {
		term, whole := x.Term(x.Choice[c], room)
		lines, room = append(lines, term), room-len(term)
		if !whole {
			return x.lets()
		}
	}
	return lines
}

// lets writes (let NAME TERM) for each root and each shared subterm, so its size follows the DAG
// cost. A name is used before it is bound only over a back edge.
func (x *Extraction) lets() (lines []string) {
	const deepest = 50 // deeper terms are split, so that any reader can parse them
	g := x.Graph
	uses := x.Uses()
	bound := make([]bool, len(x.Choice))
	for _, c := range x.Roots {
		bound[c] = true
	}
	for _, c := range x.Used {
		for i, child := range g.Children(x.Choice[c]) {
			bound[child] = bound[child] || g.IsBackEdge(x.Choice[c], i)
		}
	}
	name := func(c ClassID) string {
		if names := g.Names(c); names != nil {
			return names[0]
		}
		name := "$" + g.ClassKey(c)
		for _, taken := g.Named(name); taken; _, taken = g.Named(name) {
			name += "_"
		}
		return name
	}
	var b strings.Builder
	var write func(c ClassID)
	write = func(c ClassID) {
		snapshot.WriteNode(g, &b, x.Choice[c], func(_ int, child ClassID) {
			if bound[child] {
				b.WriteString(name(child))
			} else {
				write(child)
			}
		})
	}
	depth := make([]int, len(x.Choice))
	for _, c := range x.Used {
		children := g.Children(x.Choice[c])
		for _, child := range children {
			if !bound[child] {
				depth[c] = max(depth[c], depth[child]+1)
			}
		}
		bound[c] = bound[c] || uses[c] > 1 && len(children) > 0 || depth[c] >= deepest
		if bound[c] {
			fmt.Fprintf(&b, "(let %s ", name(c))
			write(c)
			lines = append(lines, b.String()+")")
			b.Reset()
		}
	}
	return lines
}

// WriteJSON writes the result as an egraph-serialize graph with one e-node in each class.
func (x *Extraction) WriteJSON(w io.Writer) error {
	return serialize.Write(w, serialize.Excerpt{Graph: x.Graph, Roots: x.Roots, Choice: x.Choice, Costs: x.costs})
}
