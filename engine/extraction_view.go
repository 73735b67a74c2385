package engine

// What is extracted from a view: its roots, its costs, and the standing of each pin and ban.

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/extract"
	"candler/engine/internal/lang/serialize"
)

// A pricer is a model with its own costs or roots.
type pricer interface {
	extraction(g *Graph) extract.Problem
}

// A NoRootsError means that there is nothing to extract until the user chooses roots.
type NoRootsError struct {
	Cause error
}

func (e *NoRootsError) Error() string { return e.Cause.Error() }
func (e *NoRootsError) Unwrap() error { return e.Cause }

// Extract chooses terms for the roots. If the steering leaves none, the error gives its smallest
// conflict. Progress, if not nil, hears of each better result or bound of an Optimal search,
// which returns its best, and no error, when ctx ends.
func (v *View) Extract(ctx context.Context, s Steering, method Method, progress func(*Extraction)) (*Extraction,
	error) {
	p, err := v.problem(s)
	if err != nil {
		return nil, err
	}
	return solve(ctx, v, p, method, progress)
}

// Roots returns the classes to extract: the steering's, or else those that the input asks for.
// A rule file that asks for none gets its named classes, or else those that nothing uses.
func (v *View) Roots(s Steering) ([]ClassID, error) {
	p, err := v.problem(Steering{Roots: s.Roots})
	return p.Roots, err
}

func (v *View) problem(s Steering) (p extract.Problem, err error) {
	g := v.Graph
	if model, ok := v.model.(pricer); ok {
		p = model.extraction(g)
	}
	p.Graph, p.Steering = g, s.resolve(g)
	var chosen []ClassID
	for _, ref := range s.Roots {
		if c, err := g.FindClass(ref); err == nil && !slices.Contains(chosen, c) {
			chosen = append(chosen, c)
		}
	}
	switch document, isJSON := v.model.(jsonModel); {
	case chosen != nil:
		p.Roots = chosen
	case isJSON && document.MissingRoots != nil:
		err = document.MissingRoots[0]
	case len(p.Roots) > 0:
	case len(g.Roots()) > 0:
		p.Roots = g.Roots()
	case g.NumNodes() == 0:
		err = errors.New("the graph is empty, so it has no root")
	case isJSON:
		err = errors.New(`the file names no root: its "root_eclasses" is empty or missing, and no class has a let`)
	default:
		p.Roots = namedClasses(g)
		if p.Roots == nil {
			p.Roots = topClasses(g)
		}
		if p.Roots == nil {
			err = errors.New("the file asks for no term, and no class at the top of the graph has one")
		}
	}
	if err != nil {
		return p, &NoRootsError{err}
	}
	return p, nil
}

// LikelyRoots lists the classes that a user might want as roots, the likeliest first: those that
// the input asks for, those that nothing uses, and those with names.
func (v *View) LikelyRoots() []ClassID {
	g := v.Graph
	tops := topClasses(g)
	size := g.Smallest().Cost
	slices.SortStableFunc(tops, func(a, b ClassID) int { return cmp.Compare(size[b], size[a]) })
	listed := make([]bool, g.NumClasses())
	return slices.DeleteFunc(slices.Concat(g.Roots(), tops, namedClasses(g)), func(c ClassID) bool {
		again := listed[c]
		listed[c] = true
		return again
	})
}

func namedClasses(g *Graph) (classes []ClassID) {
	for c := range ClassID(g.NumClasses()) {
		if g.Names(c) != nil && g.Smallest().Node[c] != NoNode {
			classes = append(classes, c)
		}
	}
	return classes
}

// topClasses gives one class of each component that no other component uses.
func topClasses(g *Graph) (classes []ClassID) {
	component := snapshot.Components(g, func(snapshot.Edge) bool { return true })
	done := make([]bool, g.NumClasses())
	for n := range NodeID(g.NumNodes()) {
		for _, child := range g.Children(n) {
			done[component[child]] = done[component[child]] || component[child] != component[g.Class(n)]
		}
	}
	for c := ClassID(g.NumClasses() - 1); c >= 0; c-- {
		if !done[component[c]] && g.Smallest().Node[c] != NoNode {
			done[component[c]], classes = true, append(classes, c)
		}
	}
	slices.Reverse(classes)
	return classes
}

// WriteJSON writes the graph in the egraph-serialize format, with the steering's roots and costs.
func (v *View) WriteJSON(w io.Writer, s Steering) error {
	p, _ := v.problem(s) // the format allows a graph with no roots
	excerpt := serialize.Excerpt{Graph: v.Graph, Roots: p.Roots, Costs: p.Costs()}
	if document, ok := v.model.(jsonModel); ok {
		excerpt.Notes = document.Notes
	}
	return serialize.Write(w, excerpt)
}

// Values gives what is known of a class in a few words: its lattice values, or a serialized
// graph's notes on it.
func (v *View) Values(c ClassID) (values []string) {
	if document, ok := v.model.(jsonModel); ok {
		for _, note := range document.Notes[c] {
			values = append(values, note.Key+"="+note.Value)
		}
	}
	for _, fact := range v.Facts(c) {
		values = append(values, fact.Text)
	}
	return values
}

// A Directive is one item of a Steering, as it stands in one graph.
type Directive struct {
	Kind    DirectiveKind
	Subject string   // the reference or the operator, as the Steering has it
	Cost    float64  // of a CostEdit or a NodeCostEdit
	Nodes   []NodeID // of a pin, a ban or a NodeCostEdit
	Class   ClassID  // of a root; otherwise NoClass
	Absent  bool     // the graph has no such thing
	Idle    bool     // it is a pin that the result does not use
}

// A DirectiveKind says which field of a Steering a Directive comes from.
type DirectiveKind string

// The kinds of directive.
const (
	PinnedNode   DirectiveKind = "pin"
	BannedNode   DirectiveKind = "ban"
	BannedOp     DirectiveKind = "ban-op"
	CostEdit     DirectiveKind = "cost"
	NodeCostEdit DirectiveKind = "cost-node"
	ChosenRoot   DirectiveKind = "root"
)

// Directives lists the steering item by item. The result may be nil.
func (s Steering) Directives(g *Graph, result *Extraction) (list []Directive) {
	for i, ref := range slices.Concat(s.Pins, s.Bans) {
		nodes, err := g.FindNodes(ref)
		d := Directive{Kind: BannedNode, Subject: ref, Nodes: nodes, Class: NoClass, Absent: err != nil}
		if i < len(s.Pins) {
			d.Kind, d.Idle = PinnedNode, result != nil && !d.Absent && !slices.ContainsFunc(nodes, result.Chose)
		}
		list = append(list, d)
	}
	for _, op := range s.BannedOps {
		list = append(list, Directive{Kind: BannedOp, Subject: op, Class: NoClass, Absent: !hasOperator(g, op)})
	}
	for _, op := range slices.Sorted(maps.Keys(s.Costs)) {
		list = append(list, Directive{Kind: CostEdit, Subject: op, Class: NoClass, Cost: s.Costs[op],
			Absent: !hasOperator(g, op)})
	}
	for _, ref := range slices.Sorted(maps.Keys(s.NodeCosts)) {
		nodes, err := g.FindNodes(ref)
		list = append(list, Directive{Kind: NodeCostEdit, Subject: ref, Class: NoClass, Cost: s.NodeCosts[ref],
			Nodes: nodes, Absent: err != nil})
	}
	for _, ref := range s.Roots {
		c, err := g.FindClass(ref)
		list = append(list, Directive{Kind: ChosenRoot, Subject: ref, Class: c, Absent: err != nil})
	}
	return list
}

// Nodes finds the e-nodes of g that are pinned, and those that are banned, alone or by operator.
func (s Steering) Nodes(g *Graph) (pins, bans []NodeID) {
	resolved := s.resolve(g)
	if len(s.BannedOps) > 0 {
		for n, allowed := range (extract.Steering{BannedOps: s.BannedOps}).Allowed(g) {
			if !allowed && g.Flags(NodeID(n)) == 0 {
				resolved.Bans = append(resolved.Bans, NodeID(n))
			}
		}
	}
	return resolved.Pins, resolved.Bans
}

// Conflict says why the steering leaves no result, or returns nil.
func (v *View) Conflict(s Steering) error {
	p, _ := v.problem(s) // with no roots, pins can still conflict
	return extract.Check(p)
}

// Unfit says why an e-node can never be extracted, or returns "".
func Unfit(g *Graph, n NodeID) string {
	if g.Flags(n) == 0 {
		return ""
	}
	return extract.Unfit(g, n)
}
