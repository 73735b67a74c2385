package engine

// Extraction under steering, and what a user asks about the result.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"candler/engine/internal/extract"
	"candler/engine/internal/lang/source"
)

// A Method is an extractor. Each obeys the steering and never closes an ill-formed cycle.
type Method string

const (
	// Tree finds the least tree cost, in which a shared subterm is paid for at each use.
	Tree Method = "tree"
	// DAG looks for a low DAG cost, in which it is paid for once: greedily, then by local search.
	DAG Method = "dag"
	// Optimal searches for the least DAG cost until it has a proof or its context ends.
	Optimal Method = "optimal"
)

// ParseMethod returns the method of a name.
func ParseMethod(name string) (Method, error) {
	if m := Method(name); m == Tree || m == DAG || m == Optimal {
		return m, nil
	}
	return "", fmt.Errorf("there is no method %q: choose tree, dag or optimal", name)
}

// An Extraction is one e-node for each class that the roots need. It is immutable.
type Extraction struct {
	Graph  *Graph
	Method Method
	Roots  []ClassID
	Choice []NodeID  // by class; NoNode for a class that is not used
	Used   []ClassID // children before parents, back edges aside

	TreeCost, DAGCost float64

	// No result has a DAG cost below LowerBound, which is -Inf unless Method is Optimal.
	// Proved says that none has one below DAGCost.
	LowerBound float64
	Proved     bool

	view    *View
	problem extract.Problem
	costs   []float64
}

// solve returns the best so far, and no error, if ctx ends an Optimal search. A deadline limits
// only that search: the heuristics, which it starts from, stop only if ctx is cancelled.
func solve(ctx context.Context, v *View, p extract.Problem, method Method, progress func(*Extraction)) (*Extraction,
	error) {
	x := &Extraction{Graph: p.Graph, Method: method, Roots: p.Roots, view: v, problem: p, costs: p.Costs()}
	hurry, stop := context.WithCancel(context.Background())
	defer stop()
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			stop()
		}
	})()
	p.Hurry = hurry.Done()
	var r *extract.Result
	_, err := ParseMethod(string(method))
	switch method {
	case Tree:
		r, err = extract.Tree(p)
	case DAG:
		r, err = extract.DAG(p)
	case Optimal:
		r, err = extract.Optimal(ctx, p, func(r *extract.Result) {
			if progress != nil {
				progress(x.with(r))
			}
		})
	}
	if err == nil && method != Optimal {
		err = hurry.Err()
	}
	if err != nil {
		return nil, err
	}
	return x.with(r), nil
}

func (x Extraction) with(r *extract.Result) *Extraction {
	x.Choice = r.Choice
	x.Used = r.Used
	x.TreeCost = r.TreeCost
	x.DAGCost = r.DAGCost
	x.LowerBound = r.LowerBound
	x.Proved = r.Proved
	return &x
}

// Cost is the cost that the method minimises.
func (x *Extraction) Cost() float64 {
	if x.Method == Tree {
		return x.TreeCost
	}
	return x.DAGCost
}

// NodeCost is an e-node's own cost, after any edit to it or to its operator's.
func (x *Extraction) NodeCost(n NodeID) float64 { return x.costs[n] }

// Chose reports whether the result uses an e-node.
func (x *Extraction) Chose(n NodeID) bool { return x.Choice[x.Graph.Class(n)] == n }

// IfPinned returns the result with n pinned in place of any other pin in its class, or says why
// there is none.
func (x *Extraction) IfPinned(ctx context.Context, n NodeID) (*Extraction, error) {
	g, p := x.Graph, x.problem
	switch op := g.Op(n); {
	case x.Chose(n):
		return x, nil
	case g.Flags(n) != 0 || math.IsInf(x.costs[n], 1):
		return nil, errors.New(extract.Unfit(g, n))
	case slices.Contains(p.Bans, n):
		return nil, errors.New("banned")
	case slices.ContainsFunc(p.BannedOps, op.IsCalled):
		return nil, fmt.Errorf("every %s is banned", source.Clean(p.BannedOps[slices.IndexFunc(p.BannedOps, op.IsCalled)]))
	}
	isRival := func(pin NodeID) bool { return g.Class(pin) == g.Class(n) }
	p.Pins = append(slices.DeleteFunc(slices.Clone(p.Pins), isRival), n)
	pinned, err := solve(ctx, x.view, p, x.Method, nil)
	if conflict, ok := errors.AsType[*extract.Conflict](err); ok {
		return nil, errors.New(conflict.About(n))
	}
	return pinned, err
}

// Best returns up to k distinct results under the same steering, cheapest first. They are the k
// best wherever the method is exact. If ctx ends it returns the best seen, with ctx's error.
func (x *Extraction) Best(ctx context.Context, k int) ([]*Extraction, error) {
	results, err := extract.Best(ctx, x.problem, k, extract.Method(x.Method))
	best := make([]*Extraction, len(results))
	for i, r := range results {
		best[i] = x.with(r)
	}
	return best, err
}

// A Difference is a class on which two results disagree. From or To is NoNode if that result
// does without the class.
type Difference struct {
	Class    ClassID
	From, To NodeID
}

// Text writes the difference in one line, which starts with ~, - or +.
func (d Difference) Text(g *Graph) string {
	switch class := g.ClassLabel(d.Class); {
	case d.To == NoNode:
		return fmt.Sprintf("- %s: %s", class, g.NodeBrief(d.From))
	case d.From == NoNode:
		return fmt.Sprintf("+ %s: %s", class, g.NodeBrief(d.To))
	default:
		return fmt.Sprintf("~ %s: %s → %s", class, g.NodeBrief(d.From), g.NodeBrief(d.To))
	}
}

// Diff lists what changes from x to another result on the same graph: the classes that switch
// e-node, then those dropped, then those added, each from the roots down.
func (x *Extraction) Diff(to *Extraction) []Difference {
	var switched, dropped, added []Difference
	for _, c := range slices.Backward(x.Used) {
		if d := (Difference{c, x.Choice[c], to.Choice[c]}); d.To == NoNode {
			dropped = append(dropped, d)
		} else if d.To != d.From {
			switched = append(switched, d)
		}
	}
	for _, c := range slices.Backward(to.Used) {
		if x.Choice[c] == NoNode {
			added = append(added, Difference{c, NoNode, to.Choice[c]})
		}
	}
	return slices.Concat(switched, dropped, added)
}

// Costs gives both costs in words.
func (x *Extraction) Costs() string {
	return fmt.Sprintf("tree cost %s, DAG cost %s", FormatCost(x.TreeCost), FormatCost(x.DAGCost))
}

// Summary gives the costs, and what is known about the optimum, in one line.
func (x *Extraction) Summary() string {
	text := x.Costs()
	switch {
	case x.Proved:
		text += ", proved optimal"
	case x.Method == Optimal && math.IsInf(x.LowerBound, -1):
		text += ", not proved optimal"
	case x.Method == Optimal:
		text += ", not proved optimal: lower bound " + FormatCost(x.LowerBound)
	}
	return text
}

// FormatCost writes a cost without the noise that adding fractions leaves.
func FormatCost(cost float64) string {
	switch {
	case math.IsInf(cost, 1):
		return "∞"
	case cost == math.Trunc(cost) && math.Abs(cost) < 1e15:
		return strconv.FormatInt(int64(cost), 10)
	}
	return strconv.FormatFloat(cost, 'g', 9, 64)
}

// ParseCost reads a cost as a user types it.
func ParseCost(text string) (float64, error) {
	cost, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(cost, 0) || math.IsNaN(cost) {
		return 0, fmt.Errorf("%q is not a cost: give a number, such as 3 or 0.5", text)
	}
	return cost, nil
}
