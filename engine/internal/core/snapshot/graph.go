// Package snapshot is an immutable picture of an e-graph at one step, in flat
// arrays with dense ids. Everything that only reads a graph (extraction,
// analysis, scheduling, the screen) reads this, from any goroutine.
//
// Slices that methods return belong to the graph and must not be changed.
package snapshot

import (
	"strconv"
	"strings"
	"sync"
)

type (
	// ClassID numbers the classes of one snapshot from 0.
	ClassID int32
	// NodeID numbers the e-nodes of one snapshot from 0.
	NodeID int32
	// OpID numbers the operators of one snapshot from 0.
	OpID int32
	// Origin is the id that a class or e-node has in the live e-graph. Unlike
	// the dense ids, it means the same thing in the next snapshot.
	Origin uint32
)

const (
	NoClass  ClassID = -1
	NoNode   NodeID  = -1
	NoOrigin Origin  = 1<<32 - 1
)

// Op is a function symbol together with its literal arguments, so (Num 1) and
// (Num 2) are two leaf operators with one Name.
type Op struct {
	Name      string
	Declared  string // the name in egglog source, if Name is a shorter one for people
	Literals  []Literal
	BackEdges uint64 // bit i is set if child i is reached over a back edge
	Bare      bool   // written as its one literal alone: 5, not (Num 5)
	Container bool   // a vector, set, map or pair of classes, not an e-node of the user's
}

// IsCalled reports whether a user may mean the operator by a name: either of its own, with or without its literals.
func (op *Op) IsCalled(name string) bool {
	label := op.Label()
	if name == op.Name || name == label {
		return true
	}
	return op.Declared != "" && (name == op.Declared || name == op.Declared+strings.TrimPrefix(label, op.Name))
}

// Literal is an argument that is a plain value.
type Literal struct {
	Position int    // among all arguments, children included
	Text     string // for the screen: strings are quoted, and big numbers plain
	Source   string // as egglog writes it
}

// Flags say why an e-node may not be extracted.
type Flags uint8

const (
	Subsumed      Flags = 1 << iota
	Unextractable       // declared so
	CutOff              // a placeholder for what an exporter left out
)

// Graph is made by a Builder.
type Graph struct {
	ops []Op

	op         []OpID
	class      []ClassID
	cost       []float64
	flags      []Flags
	nodeOrigin []Origin
	children   lists[ClassID]

	sort        []string
	classOrigin []Origin
	members     lists[NodeID]

	classKeys, nodeKeys []string // only for a graph that came with ids of its own
	classByOrigin       []ClassID
	names               map[ClassID][]string
	named               map[string]ClassID
	roots               []ClassID

	parents      func() lists[NodeID]
	smallest     func() Choices
	cycles       func() *cycleIndex
	lookup       func() *lookupIndex
	nodeByOrigin func() []NodeID
}

// lists holds many short lists in one array.
type lists[T any] struct {
	start []int32
	items []T
}

func (l lists[T]) at(i int32) []T { return l.items[l.start[i]:l.start[i+1]:l.start[i+1]] }

// group sorts the pairs that each yields into one list for each class.
func group(classes int, each func(yield func(ClassID, NodeID))) lists[NodeID] {
	start := make([]int32, classes+2)
	each(func(c ClassID, _ NodeID) { start[c+2]++ })
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	items := make([]NodeID, start[classes+1])
	each(func(c ClassID, n NodeID) {
		items[start[c+1]] = n
		start[c+1]++
	})
	return lists[NodeID]{start[:classes+1], items}
}

func (g *Graph) index() {
	g.members = group(g.NumClasses(), func(yield func(ClassID, NodeID)) {
		for n, c := range g.class {
			yield(c, NodeID(n))
		}
	})
	g.parents = sync.OnceValue(func() lists[NodeID] {
		return group(g.NumClasses(), func(yield func(ClassID, NodeID)) {
			for n := range NodeID(g.NumNodes()) {
				for _, c := range g.Children(n) {
					yield(c, n)
				}
			}
		})
	})
	g.nodeByOrigin = sync.OnceValue(func() []NodeID {
		nodes := filled(len(g.classByOrigin), NoNode)
		for n, origin := range g.nodeOrigin {
			if int64(origin) < int64(len(nodes)) {
				nodes[origin] = NodeID(n)
			}
		}
		return nodes
	})
	g.smallest = sync.OnceValue(g.findSmallest)
	g.cycles = sync.OnceValue(g.findCycles)
	g.lookup = sync.OnceValue(g.indexTerms)
}

func filled[T any](n int, value T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = value
	}
	return s
}

func (g *Graph) NumClasses() int { return len(g.sort) }
func (g *Graph) NumNodes() int   { return len(g.op) }

// Ops lists the operators by OpID.
func (g *Graph) Ops() []Op { return g.ops }

func (g *Graph) Op(n NodeID) *Op             { return &g.ops[g.op[n]] }
func (g *Graph) OpID(n NodeID) OpID          { return g.op[n] }
func (g *Graph) Class(n NodeID) ClassID      { return g.class[n] }
func (g *Graph) Children(n NodeID) []ClassID { return g.children.at(int32(n)) }
func (g *Graph) Flags(n NodeID) Flags        { return g.flags[n] }

// Cost is the e-node's own cost, its literals included.
func (g *Graph) Cost(n NodeID) float64 { return g.cost[n] }

// IsBackEdge reports whether child i of n is reached over a back edge.
func (g *Graph) IsBackEdge(n NodeID, i int) bool { return g.Op(n).BackEdges>>i&1 != 0 }

// Nodes lists a class's e-nodes in id order. It is empty if all were deleted.
func (g *Graph) Nodes(c ClassID) []NodeID { return g.members.at(int32(c)) }

// Parents lists the e-nodes that have c as a child, in id order, once for each use.
func (g *Graph) Parents(c ClassID) []NodeID { return g.parents().at(int32(c)) }

// Sort is the name of the class's type.
func (g *Graph) Sort(c ClassID) string { return g.sort[c] }

// Names lists the source names of a class, earliest first.
func (g *Graph) Names(c ClassID) []string { return g.names[c] }

// Named finds the class with a source name.
func (g *Graph) Named(name string) (ClassID, bool) {
	c, ok := g.named[name]
	return c, ok
}

// Roots lists the classes that the input asks for; they may repeat.
func (g *Graph) Roots() []ClassID { return g.roots }

func (g *Graph) ClassOrigin(c ClassID) Origin { return g.classOrigin[c] }
func (g *Graph) NodeOrigin(n NodeID) Origin   { return g.nodeOrigin[n] }

// ClassOf finds the class that holds any id of the live e-graph, canonical or not.
func (g *Graph) ClassOf(id Origin) ClassID {
	if int64(id) >= int64(len(g.classByOrigin)) {
		return NoClass
	}
	return g.classByOrigin[id]
}

// NodeOf finds an e-node by its id in the live e-graph. It gives NoNode if the
// e-node was deleted, or dropped as a duplicate of a congruent one.
func (g *Graph) NodeOf(id Origin) NodeID {
	if int64(id) >= int64(len(g.classByOrigin)) {
		return NoNode
	}
	return g.nodeByOrigin()[id]
}

// ClassKey is the id that users see: the input's own, or c12.
func (g *Graph) ClassKey(c ClassID) string {
	return key(g.classKeys, int(c), g.classOrigin[c], "c", "v")
}

// NodeKey is the id that users see: the input's own, or n12.
func (g *Graph) NodeKey(n NodeID) string {
	return key(g.nodeKeys, int(n), g.nodeOrigin[n], "n", "w")
}

func key(own []string, index int, origin Origin, prefix, noOrigin string) string {
	switch {
	case own != nil:
		return own[index]
	case origin == NoOrigin:
		return noOrigin + strconv.Itoa(index)
	}
	return prefix + strconv.FormatUint(uint64(origin), 10)
}
