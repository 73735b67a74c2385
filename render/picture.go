// Package render draws e-graphs: as DOT, SVG and PNG, as a web page that steps through an
// exploration, and as boxes and wires for a terminal. Graphviz lays them all out.
package render

// What a picture shows: which classes and e-nodes, and how each is marked.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"candler/engine"
)

// A Picture says what to draw. Only Graph is needed.
type Picture struct {
	Graph *engine.Graph
	Title string

	Added      []engine.NodeID  // by the last step
	Merged     []engine.ClassID // by the last step
	Pins, Bans []engine.NodeID
	Choice     []engine.NodeID               // an extraction's, by class
	Values     func(engine.ClassID) []string // a class's lattice values

	// A graph of more than Limit e-nodes is cut down to those around Focus. Zero is no limit.
	Limit      int
	Focus      []engine.ClassID
	Show       []engine.NodeID // e-nodes to keep when their class is cut down
	FoldLeaves bool            // write a class that is one leaf inside its users
}

// A Mark is a set of things that are so of a class, an e-node or an edge.
type Mark uint16

// The marks.
const (
	Added Mark = 1 << iota
	Merged
	Chosen
	Pinned
	Banned
	Unfit // subsumed, cut off or declared unextractable
	IllFormed
	WellFormed
)

const (
	longestLabel  = 28 // cells
	mostArguments = 12
)

// A scene is the part of a picture's graph that is drawn.
type scene struct {
	Picture
	classes    []sceneClass // in id order
	index      map[engine.ClassID]int
	nodeMarks  map[engine.NodeID]Mark
	classMarks map[engine.ClassID]Mark
}

type sceneClass struct {
	id    engine.ClassID
	nodes []engine.NodeID
}

// scene shows at most perClass e-nodes of a class; in a graph that is cut down, beside for those
// outside the focus.
func (p Picture) scene(perClass, beside int) *scene {
	s := &scene{Picture: p, index: map[engine.ClassID]int{}, nodeMarks: map[engine.NodeID]Mark{}, classMarks: map[engine.ClassID]Mark{}}
	for mark, nodes := range map[Mark][]engine.NodeID{Added: p.Added, Pinned: p.Pins, Banned: p.Bans} {
		for _, n := range nodes {
			s.nodeMarks[n] |= mark
		}
	}
	for _, c := range p.Merged {
		s.classMarks[c] = Merged
	}
	if p.fits() {
		for c := range engine.ClassID(p.Graph.NumClasses()) {
			if !s.folded(c) {
				s.classes = append(s.classes, sceneClass{c, s.pick(c, engine.NoNode, perClass)})
			}
		}
	} else {
		s.gather(perClass, beside)
	}
	slices.SortFunc(s.classes, func(a, b sceneClass) int { return cmp.Compare(a.id, b.id) })
	for i, c := range s.classes {
		s.index[c.id] = i
	}
	return s
}

func (p Picture) fits() bool { return p.Limit == 0 || p.Graph.NumNodes() <= p.Limit }

// gather spreads from the focus: to its children, down the extraction, and then both ways. It
// takes few users of any one class at a time, or a constant's thousand would be all that is seen.
func (s *scene) gather(perClass, beside int) {
	g, room := s.Graph, s.Limit
	add := func(c engine.ClassID, link engine.NodeID) bool {
		if _, seen := s.index[c]; seen || room <= 0 || s.folded(c) {
			return false
		}
		most := perClass
		if !slices.Contains(s.Focus, c) { // or their edges would bury those of the focus
			most = beside
		}
		nodes := s.pick(c, link, most)
		s.index[c], s.classes, room = 0, append(s.classes, sceneClass{c, nodes}), room-max(min(2, len(g.Nodes(c))), len(nodes), 1)
		for _, n := range nodes {
			room -= max(0, len(s.arguments(n))-3) // edges are what makes a picture slow and dense
		}
		return true
	}
	for _, c := range s.Focus {
		if room > s.Limit/2 {
			add(c, engine.NoNode)
		}
	}
	for c := engine.ClassID(g.NumClasses() - 1); c >= 0 && len(s.classes) == 0; c-- {
		add(c, engine.NoNode)
	}
	addChildren := func(nodes ...engine.NodeID) {
		for _, n := range nodes {
			for _, child := range s.arguments(n) {
				add(child, engine.NoNode)
			}
		}
	}
	for _, c := range s.classes {
		addChildren(c.nodes...)
	}
	for i := 0; s.Choice != nil && i < len(s.classes) && room > s.Limit/4; i++ {
		if n := s.Choice[s.classes[i].id]; n != engine.NoNode {
			addChildren(n)
		}
	}
	for down, up, users := 0, 0, 3; room > 0; {
		for end := down + 2; down < min(end, len(s.classes)); down++ {
			addChildren(s.classes[down].nodes...)
		}
		if up == len(s.classes) {
			if users >= s.Limit {
				return
			}
			up, users = 0, users*3
		}
		taken := 0
		for _, n := range g.Parents(s.classes[up].id) {
			if taken == users || room <= 0 {
				break
			}
			if add(g.Class(n), n) {
				taken++
			}
		}
		up++
	}
}

// pick chooses up to most e-nodes of a class, those that matter first, and keeps their order.
func (s *scene) pick(c engine.ClassID, link engine.NodeID, most int) []engine.NodeID {
	nodes := s.Graph.Nodes(c)
	if len(nodes) <= most {
		return nodes
	}
	rank := func(n engine.NodeID) int {
		mark := s.nodeMark(n)
		return slices.Index([]bool{slices.Contains(s.Show, n), n == link, mark&(Pinned|Chosen) != 0, mark&(Added|Banned) != 0, true}, true)
	}
	nodes = slices.Clone(nodes)
	slices.SortStableFunc(nodes, func(a, b engine.NodeID) int { return rank(a) - rank(b) })
	slices.Sort(nodes[:most])
	return nodes[:most]
}

func (s *scene) folded(c engine.ClassID) bool {
	g := s.Graph
	return s.FoldLeaves && len(g.Nodes(c)) == 1 && len(g.Children(g.Nodes(c)[0])) == 0 && len(g.Parents(c)) > 0 && !slices.Contains(s.Focus, c)
}

func (s *scene) drawn(c engine.ClassID) bool {
	_, ok := s.index[c]
	return ok
}

// arguments lists the children of n that get an edge or a name.
func (s *scene) arguments(n engine.NodeID) []engine.ClassID {
	children := s.Graph.Children(n)
	return children[:min(len(children), mostArguments)]
}

// standIn is how a user writes a class to which it has no edge.
func (s *scene) standIn(c engine.ClassID) string {
	if s.folded(c) {
		return label(s.Graph.Subterm(c, longestLabel))
	}
	return label(s.Graph.ClassLabel(c))
}

// hidden says what is left out, or returns "".
func (s *scene) hidden() string {
	g := s.Graph
	classes := g.NumClasses() - len(s.classes)
	nodes := g.NumNodes()
	folded := map[engine.ClassID]bool{}
	for _, c := range s.classes {
		nodes -= len(c.nodes)
		for _, n := range c.nodes {
			for _, child := range s.arguments(n) {
				if s.folded(child) {
					folded[child] = true
				}
			}
		}
	}
	classes, nodes = classes-len(folded), nodes-len(folded)
	switch {
	case classes > 0:
		return fmt.Sprintf("%d of %d classes and %d of %d e-nodes hidden", classes, g.NumClasses(), nodes, g.NumNodes())
	case nodes > 0:
		return fmt.Sprintf("%d of %d e-nodes hidden", nodes, g.NumNodes())
	}
	return ""
}

func (s *scene) nodeMark(n engine.NodeID) Mark {
	mark := s.nodeMarks[n]
	if s.Choice != nil && s.Choice[s.Graph.Class(n)] == n {
		mark |= Chosen
	}
	if s.Graph.Flags(n) != 0 {
		mark |= Unfit
	}
	return mark
}

func (s *scene) classMark(c engine.ClassID) Mark {
	return s.classMarks[c] | cycleMark(s.Graph.OnCycles(c))
}

// edgeMark gives an edge on both kinds of cycle the worse.
func (s *scene) edgeMark(n engine.NodeID, child int) Mark {
	mark := cycleMark(s.Graph.EdgeOnCycles(engine.Edge{Node: n, Child: child}))
	if mark&IllFormed != 0 {
		mark = IllFormed
	}
	return mark | s.nodeMark(n)&Chosen
}

func cycleMark(kinds engine.CycleKinds) (mark Mark) {
	if kinds&engine.IllFormed != 0 {
		mark |= IllFormed
	}
	if kinds&engine.WellFormed != 0 {
		mark |= WellFormed
	}
	return mark
}

// heading is a class's id and source names.
func (s *scene) heading(c engine.ClassID) string {
	return label(strings.Join(append([]string{s.Graph.ClassLabel(c)}, s.Graph.Names(c)...), " "))
}

func (s *scene) values(c engine.ClassID) []string {
	if s.Values == nil {
		return nil
	}
	return s.Values(c)
}

// label makes a user's text short, and safe to show.
func label(text string) string { return cut(text, longestLabel) }

func cut(text string, cells int) string { return ansi.Truncate(engine.Clean(text), cells, "…") }
