package saturate

// The cheapest terms of values, for the commands that print or keep them.

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/extract"
)

const (
	// maxTermBytes is the length past which a term is printed with its sharing.
	maxTermBytes = 256 << 20
	// A graph of fewer e-nodes and tables than smallGraph is pictured whole, and so
	// is one of which a command reaches more than one part in largeShare.
	smallGraph = 256
	largeShare = 8
)

// terms is a picture of the graph, or of a part of it, with the cheapest e-node of each class.
type terms struct {
	live    *egraph.Graph
	picture *snapshot.Graph
	best    *snapshot.Choices
	classOf func(canonical egraph.Value) snapshot.ClassID

	lengths map[snapshot.ClassID]float64
	lets    []string // of the terms that were written with their sharing
}

// typed is a value with its sort.
type typed struct {
	sort  *egraph.Sort
	value egraph.Value
}

func cheapest(g *snapshot.Graph) *snapshot.Choices {
	best := snapshot.Cheapest(g, func(n snapshot.NodeID) float64 {
		if g.Flags(n) != 0 {
			return math.Inf(1)
		}
		return max(0, g.Cost(n)) // a cost table can hold anything
	})
	return &best
}

// allTerms pictures the whole graph.
func (m *Machine) allTerms() *terms {
	g := m.Snapshot()
	if m.cheapest == nil {
		m.cheapest = cheapest(g)
	}
	m.at.picturedWhole = m.at.touched + 1
	classOf := func(v egraph.Value) snapshot.ClassID { return g.ClassOf(snapshot.Origin(v)) }
	return &terms{live: m.at.graph, picture: g, best: m.cheapest, classOf: classOf}
}

// termsBelow pictures at least what some values reach.
func (m *Machine) termsBelow(values []typed) *terms {
	g := m.at.graph
	if !slices.ContainsFunc(values, func(v typed) bool { return v.sort.HoldsClasses() }) {
		return &terms{live: g}
	}
	isSmall := g.Nodes() < smallGraph && len(m.Program.Functions) < smallGraph
	// An excerpt has no names, which a program's loops are written with.
	if isSmall || m.at.picturedWhole > m.at.touched || m.config.Fill != nil {
		return m.allTerms()
	}
	excerpt := g.Excerpt(m.members(), max(smallGraph, g.Nodes()/largeShare))
	for _, v := range values {
		excerpt.Include(v.sort, v.value)
	}
	picture, classes := excerpt.Snapshot(m.Scope().CostTable)
	if picture == nil {
		return m.allTerms()
	}
	classOf := func(v egraph.Value) snapshot.ClassID { return classes[v] }
	return &terms{live: g, picture: picture, best: cheapest(picture), classOf: classOf}
}

// memberCache is an index that was last used in a certain step of a certain graph.
type memberCache struct {
	egraph.Members
	graph *egraph.Graph
	used  *Record
}

// members returns the index, less whatever pops have taken from the graph since it was last used.
func (m *Machine) members() *egraph.Members {
	cache := m.at.members
	isOurs := cache != nil && cache.graph == m.at.graph &&
		int(cache.used.Step) < len(m.records) && m.records[cache.used.Step] == cache.used
	if isOurs {
		for _, r := range m.records[cache.used.Step+1:] {
			cache.Forget(r.From)
		}
	} else {
		cache = &memberCache{graph: m.at.graph}
	}
	cache.used = m.current
	m.at.members = cache
	return &cache.Members
}

// preferSharing chooses again for the classes among some values, paying once for what
// is shared. Each then costs the DAG cost of them all.
func (t *terms) preferSharing(values []typed) {
	var roots []snapshot.ClassID
	for _, v := range values {
		if v.sort.Kind == egraph.Class && !math.IsInf(t.cost(v.sort, v.value), 1) {
			roots = append(roots, t.classOf(t.live.Find(v.value)))
		}
	}
	if roots == nil {
		return
	}
	result, err := extract.DAG(extract.Problem{Graph: t.picture, Roots: roots})
	if err != nil {
		return
	}
	// The classes that it uses lead only to each other, so the mixed choice has no cycle.
	t.best = &snapshot.Choices{Node: slices.Clone(t.best.Node), Cost: slices.Clone(t.best.Cost)}
	for _, c := range result.Used {
		t.best.Node[c] = result.Choice[c]
	}
	for _, c := range roots {
		t.best.Cost[c] = result.DAGCost
	}
}

// chosen is the cheapest e-node of a class and its cost, or NoNode and infinity.
func (t *terms) chosen(class egraph.Value) (snapshot.NodeID, float64) {
	c := t.classOf(t.live.Find(class))
	if c == snapshot.NoClass {
		return snapshot.NoNode, math.Inf(1)
	}
	return t.best.Node[c], t.best.Cost[c]
}

func (t *terms) cost(sort *egraph.Sort, v egraph.Value) (sum float64) {
	pool := t.live.Pool
	switch {
	case sort.Kind == egraph.Class:
		_, sum = t.chosen(v)
		return sum
	case !sort.HoldsClasses():
		return pool.Cost(sort, v)
	}
	for i, cell := range pool.Cells(v) {
		sum += t.cost(pool.Layout(sort, v).Elem(i), cell)
	}
	return sum
}

// text writes the cheapest term of a value.
func (t *terms) text(sort *egraph.Sort, v egraph.Value) string {
	return t.live.Pool.Format(sort, t.live.Canonical(sort, v), func(class egraph.Value) string {
		if n, _ := t.chosen(class); n != snapshot.NoNode {
			return t.nodeText(n)
		}
		return "Unextractable"
	})
}

// nodeText writes an e-node over the cheapest terms of its children.
func (t *terms) nodeText(n snapshot.NodeID) string {
	if t.lengths == nil {
		t.lengths = map[snapshot.ClassID]float64{}
	}
	length := snapshot.WrittenLength(t.picture, n, t.best.Node, t.lengths)
	if length > maxTermBytes {
		return t.shared([]snapshot.NodeID{n})[0]
	}
	const copies = 4 // as it passes from buffer to buffer
	t.live.Pool.Reserve(copies * int64(length))
	text, _ := snapshot.ChosenTerm(t.picture, n, t.best.Node, math.MaxInt)
	return text
}

// shared writes e-nodes over names for their children, and adds the lets that bind those.
func (t *terms) shared(nodes []snapshot.NodeID) (texts []string) {
	var children []snapshot.ClassID
	for _, n := range nodes {
		children = append(children, t.picture.Children(n)...)
	}
	sharing := snapshot.Share(t.picture, t.best.Node, children, nil)
	t.lets = append(t.lets, sharing.Lets()...)
	for _, n := range nodes {
		texts = append(texts, sharing.Term(n))
	}
	return texts
}

// bindings gives each let once.
func (t *terms) bindings() []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(t.lets), func(line string) bool {
		name := strings.SplitN(line, " ", 3)[1]
		again := seen[name]
		seen[name] = true
		return again
	})
}

// variants lists up to most of a class's e-nodes, the cheapest first.
func (t *terms) variants(class egraph.Value, most int64) []snapshot.NodeID {
	g := t.picture
	c := t.classOf(t.live.Find(class))
	if c == snapshot.NoClass {
		return nil
	}
	cost := func(n snapshot.NodeID) float64 {
		sum := g.Cost(n)
		for i, child := range g.Children(n) {
			if !g.IsBackEdge(n, i) {
				sum += t.best.Cost[child]
			}
		}
		return sum
	}
	nodes := slices.DeleteFunc(slices.Clone(g.Nodes(c)), func(n snapshot.NodeID) bool {
		return g.Flags(n) != 0 || math.IsInf(cost(n), 1)
	})
	slices.SortStableFunc(nodes, func(a, b snapshot.NodeID) int { return cmp.Compare(cost(a), cost(b)) })
	return nodes[:min(most, int64(len(nodes)))]
}
