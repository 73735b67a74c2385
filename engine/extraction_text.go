package engine

// An extraction written out: as terms, as a program that names what is shared, or as a graph.

import (
	"context"
	"io"
	"slices"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/serialize"
)

// Term writes an e-node over the result's terms for its children. What lies over a back edge
// appears by name. Past about limit bytes it writes "…" for each subterm, and reports false.
func (x *Extraction) Term(n NodeID, limit int) (string, bool) {
	return snapshot.ShownTerm(x.Graph, n, x.Choice, limit)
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

// lets writes (let NAME TERM) for each root and each shared subterm, so its size follows the DAG cost.
func (x *Extraction) lets() []string {
	return snapshot.Share(x.Graph, x.Choice, x.Roots, x.Used).Lets()
}

// WriteJSON writes the result as an egraph-serialize graph with one e-node in each class.
func (x *Extraction) WriteJSON(w io.Writer) error {
	return serialize.Write(w, serialize.Excerpt{Graph: x.Graph, Roots: x.Roots, Choice: x.Choice, Costs: x.costs})
}
