package extract

// Why steering leaves no result: the fewest pins and bans that are to blame, and the cycle or
// dead end that they force.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/source"
)

// A Conflict is the error of a problem with no result. Lifting any one pin or ban of its
// Steering would resolve it; that is empty if the graph itself has no term for a root.
type Conflict struct {
	Steering
	// Path leads from a root or a pinned class through e-nodes that may be chosen. It ends at
	// Stuck, which either has no such e-node or, if Cycle is set, is where Path began.
	Path  []snapshot.NodeID
	Stuck snapshot.ClassID
	Cycle bool

	graph *snapshot.Graph
}

// Check returns a *Conflict if the problem has no result.
func Check(p Problem) error {
	if _, ok := p.network(); !ok {
		return p.conflict()
	}
	return nil
}

// only keeps some of the pins and bans, numbered in the order of Steering's fields.
func (p Problem) only(kept []int) Problem {
	q := p
	q.Steering = Steering{}
	for _, i := range kept {
		switch ban := i - len(p.Pins); {
		case ban < 0:
			q.Pins = append(q.Pins, p.Pins[i])
		case ban < len(p.Bans):
			q.Bans = append(q.Bans, p.Bans[ban])
		default:
			q.BannedOps = append(q.BannedOps, p.BannedOps[ban-len(p.Bans)])
		}
	}
	return q
}

// smallestConflict deletes what is not needed, which leaves a minimal conflict, then looks
// through the smaller subsets for as long as that is quick.
func (p Problem) smallestConflict() Problem {
	fails := func(kept []int) bool {
		_, ok := p.only(kept).network()
		return !ok
	}
	count := len(p.Pins) + len(p.Bans) + len(p.BannedOps)
	var minimal []int
	for i := range count {
		minimal = append(minimal, i)
	}
	for i := count - 1; i >= 0; i-- {
		if without := slices.Delete(slices.Clone(minimal), i, i+1); fails(without) {
			minimal = without
		}
	}
	tries := 5_000_000 / (1000 + p.Graph.NumNodes())
	var search func(kept []int, from, more int) bool
	search = func(kept []int, from, more int) bool {
		if more == 0 {
			tries--
			if !fails(kept) {
				return false
			}
			minimal = kept
			return true
		}
		for i := from; i+more <= count && tries > 0; i++ {
			if search(append(kept, i), i+1, more-1) {
				return true
			}
		}
		return false
	}
	for size := 1; size < len(minimal) && !search(nil, 0, size); size++ {
	}
	return p.only(minimal)
}

func (p Problem) conflict() *Conflict {
	p = p.smallestConflict()
	w, _ := p.network()
	allowed := p.Allowed(p.Graph)
	costs := p.Costs()
	needed := p.needed()
	x := &Conflict{Steering: p.Steering, Stuck: needed[slices.IndexFunc(needed, w.empty)], graph: p.Graph}

	// A class without a term has, in each allowed e-node, a child without one. Breadth-first
	// search over those finds the nearest dead end; if there is none, any walk comes round.
	by := map[classID]nodeID{x.Stuck: noNode}
	open := func(c classID) []nodeID {
		return slices.DeleteFunc(slices.Clone(w.Nodes(c)), func(n nodeID) bool { return !allowed[n] || costs[n] == barred })
	}
	for queue := []classID{x.Stuck}; len(queue) > 0; queue = queue[1:] {
		nodes := open(queue[0])
		if len(nodes) == 0 {
			x.Stuck = queue[0]
			for n := by[x.Stuck]; n != noNode; n = by[w.Class(n)] {
				x.Path = append(x.Path, n)
			}
			slices.Reverse(x.Path)
			return x
		}
		for _, n := range nodes {
			for _, child := range w.Children(n) {
				if _, seen := by[child]; !seen && w.empty(child) {
					by[child], queue = n, append(queue, child)
				}
			}
		}
	}
	for at := map[classID]int{}; ; {
		if start, seen := at[x.Stuck]; seen {
			x.Path, x.Cycle = x.Path[start:], true
			return x
		}
		at[x.Stuck] = len(x.Path)
		n := open(x.Stuck)[0]
		x.Path = append(x.Path, n)
		children := append(slices.Collect(w.forward(n)), w.Children(n)...)
		x.Stuck = children[slices.IndexFunc(children, w.empty)]
	}
}

func (x *Conflict) Error() string { return x.About(noNode) }

// About is Error for a reader who is looking at one e-node, whose pin it calls "this pin".
func (x *Conflict) About(this snapshot.NodeID) string {
	g := x.graph
	node := func(n nodeID) string { return g.NodeKey(n) + " " + g.NodeTerm(n, 40) }
	var blamed []string
	for _, n := range x.Pins {
		if n == this {
			blamed = slices.Insert(blamed, 0, "this pin")
		} else {
			blamed = append(blamed, "the pin on "+node(n))
		}
	}
	for _, n := range x.Bans {
		blamed = append(blamed, "the ban on "+node(n))
	}
	for _, op := range x.BannedOps {
		blamed = append(blamed, "the ban on every "+op)
	}
	subject, s := "the graph", "s"
	if last := len(blamed) - 1; last == 0 {
		subject = blamed[0]
	} else if last > 0 {
		subject = strings.Join(blamed[:last], ", ") + " and " + blamed[last]
		s = ""
	}
	var path strings.Builder
	for i, n := range x.Path {
		if i < 6 || i == len(x.Path)-1 {
			fmt.Fprintf(&path, "%s → %s → ", g.ClassLabel(g.Class(n)), g.NodeText(n))
		} else if i == 6 {
			path.WriteString("… → ")
		}
	}
	stuck := g.ClassLabel(x.Stuck)
	pinned := slices.DeleteFunc(slices.Clone(x.Pins), func(n nodeID) bool { return g.Class(n) != x.Stuck })

	var text string
	switch {
	case x.Cycle:
		text = fmt.Sprintf("%s force%s a cycle: %s%s", subject, s, &path, stuck)
	case len(pinned) > 1:
		text = fmt.Sprintf("%s are both in class %s, which takes one e-node", subject, stuck)
	case len(pinned) == 1 && len(blamed) == 1:
		text = fmt.Sprintf("%s cannot be chosen: it is %s", node(pinned[0]), Unfit(g, pinned[0]))
	default:
		text = fmt.Sprintf("%s leave%s class %s no e-node to choose", subject, s, stuck)
		if nodes := g.Nodes(x.Stuck); len(blamed) == 0 && len(nodes) > 0 {
			text += fmt.Sprintf(" (%s is %s)", node(nodes[0]), Unfit(g, nodes[0]))
		}
		if len(x.Path) > 0 {
			text += fmt.Sprintf(", and it is needed: %s%s", &path, stuck)
		}
	}
	return source.Clean(text)
}

// Unfit says why an e-node can never be chosen, whatever the steering.
func Unfit(g *snapshot.Graph, n snapshot.NodeID) string {
	switch flags := g.Flags(n); {
	case flags&snapshot.CutOff != 0:
		return "a placeholder for what was cut off"
	case flags&snapshot.Subsumed != 0:
		return "subsumed"
	}
	return "not extractable"
}
