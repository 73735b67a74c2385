package render

// How each subject chooses its scene.

import (
	"math"
	"slices"

	"candler/engine"
)

// everything draws the whole graph, and reports whether it fits.
func (s *scene) everything() bool {
	const cellsPerNode = 4 * boxHeight // at the very least
	g := s.Graph
	if s.Limit > 0 && g.NumNodes() > s.Limit || s.bounded() && g.NumNodes()*cellsPerNode > s.Size.X*s.Size.Y {
		return false
	}
	s.begin(WholeGraph)
	s.whole = true
	s.perClass = math.MaxInt
	s.room = math.MaxInt

	// A box goes in the highest rank under its user that has room for all of it, or else in any.
	var queue []engine.ClassID
	place := func(c engine.ClassID, rank int) bool {
		if s.drawn(c) || s.folded(c) {
			return true
		}
		queue = append(queue, c)
		last := max(rank, len(s.ranks))
		for try := range last + 1 {
			if s.admitWhole(c, (rank+try)%(last+1)) {
				return true
			}
		}
		return false
	}
	for _, top := range s.tops() {
		if !place(top, 0) {
			return false
		}
		for ; len(queue) > 0; queue = queue[1:] {
			user := s.index[queue[0]]
			for _, n := range user.nodes {
				for _, child := range s.arguments(n) {
					if !place(child, user.rank+1) {
						return false
					}
				}
			}
		}
	}
	return true
}

// admitWhole is admit for all of a class's e-nodes or none.
func (s *scene) admitWhole(c engine.ClassID, rank int) bool {
	if s.bounded() && !s.resize(&sceneClass{id: c, rank: rank, nodes: s.Graph.Nodes(c)}) {
		return false
	}
	if !s.admit(c, rank) {
		return false
	}
	class := s.index[c]
	class.nodes = slices.Clone(s.Graph.Nodes(c))
	class.waiting = nil
	return s.resize(class)
}

// tops lists every class, beginning with the best to start from: the roots, and those that nothing uses.
func (s *scene) tops() []engine.ClassID {
	var unused, rest []engine.ClassID
	for c := engine.ClassID(s.Graph.NumClasses() - 1); c >= 0; c-- {
		if len(s.Graph.Parents(c)) == 0 {
			unused = append(unused, c)
		} else {
			rest = append(rest, c)
		}
	}
	slices.Reverse(unused)
	isInner := func(c engine.ClassID) bool { return len(s.Graph.Parents(c)) > 0 }
	outerRoots := slices.DeleteFunc(slices.Clone(s.roots), isInner)
	return slices.Concat(outerRoots, unused, s.roots, rest)
}

// oneClass draws the focus under its users, and over what it uses, in four ranks at most.
func (s *scene) oneClass() {
	s.begin(OneClass)
	g, focus := s.Graph, s.Focus[0]
	rank := 0
	hasRoomAbove := !s.bounded() || s.Size.Y >= 3*(boxHeight+1)-1 || s.isLeaf(focus) && s.Size.Y > 2*boxHeight
	if hasRoomAbove && slices.ContainsFunc(g.Parents(focus), func(n engine.NodeID) bool { return g.Class(n) != focus }) {
		rank = 1
	}
	s.admit(focus, rank)
	s.fill(focus)
	s.descend(rank + 1)
	if rank > 0 {
		s.admitUsers(focus, 0)
	}
	s.perClass = 3
	const deepest = 3 // four ranks fill the smallest screen
	s.spread(deepest)
	if len(s.ranks) > 0 && len(s.ranks[0]) == 0 { // its users are all among its children
		s.ranks = s.ranks[1:]
		for _, c := range s.index {
			c.rank--
		}
	}
}

// otherRoots fills the room beside a class that has neither users nor children, such as a constant
// that a program returns.
func (s *scene) otherRoots() {
	const most = 8
	for _, root := range s.roots[:min(most, len(s.roots))] {
		s.admit(root, 0)
	}
	s.spread(anyDepth)
}

// admitUsers draws some of the e-nodes that use a class: few, or a constant's thousand would be all that is seen.
func (s *scene) admitUsers(c engine.ClassID, rank int) {
	const most, mostTried = 6, 50
	offer := s.offer
	parents := s.Graph.Parents(c)
	taken := 0
	for _, n := range parents[:min(len(parents), mostTried)] {
		s.offer = func(engine.ClassID) ([]engine.NodeID, bool) { return []engine.NodeID{n}, false }
		if taken < most && s.admit(s.Graph.Class(n), rank) {
			taken++
		}
	}
	s.offer = offer
}

// neighbourhood spreads down from the focus, along the extraction first, and then takes in its users.
func (s *scene) neighbourhood() {
	s.begin(WholeGraph)
	starts := s.Focus
	if len(starts) == 0 && s.Graph.NumClasses() > 0 {
		starts = []engine.ClassID{engine.ClassID(s.Graph.NumClasses() - 1)}
	}
	for _, c := range starts {
		if s.room > s.Limit/2 {
			s.admit(c, 0)
		}
	}
	s.perClass = 4
	s.spread(anyDepth)
	for i := 0; s.room > 0 && !s.bounded() && i < len(s.index); i++ {
		s.admitUsers(s.classes()[i].id, 0)
	}
}

// extraction draws the chosen e-nodes: from the roots, or from the focus if it would be out of sight.
func (s *scene) extraction() bool {
	if s.Choice == nil {
		return false
	}
	isUnused := func(c engine.ClassID) bool { return s.Choice[c] == engine.NoNode }
	for _, starts := range [][]engine.ClassID{s.roots, s.Focus} {
		starts = slices.DeleteFunc(slices.Clone(starts), isUnused)
		if len(starts) == 0 {
			continue
		}
		s.begin(TheExtraction)
		s.offer = func(c engine.ClassID) ([]engine.NodeID, bool) {
			if isUnused(c) {
				return nil, false
			}
			return []engine.NodeID{s.Choice[c]}, true
		}
		for _, c := range starts {
			s.admit(c, 0)
			s.descend(anyDepth)
		}
		if len(s.Focus) == 0 || s.drawn(s.Focus[0]) {
			break
		}
	}
	return len(s.index) > 0
}

// step draws as many of the last step's stories as fit whole, and at least the first.
func (s *scene) step() bool {
	const most = 12
	if len(s.stories) == 0 {
		return false
	}
	s.told = 1
	for s.told < min(most, len(s.stories)) && s.tell(s.stories[:s.told+1]) {
		s.told++
	}
	s.tell(s.stories[:s.told])
	return len(s.index) > 0
}

// tell draws stories, and reports whether all their e-nodes fit.
func (s *scene) tell(stories []story) bool {
	g := s.Graph
	involved := map[engine.ClassID][]engine.NodeID{}
	merged := map[engine.ClassID]bool{}
	inner := map[engine.ClassID]bool{} // used by an involved e-node of another class
	var tops, classes []engine.ClassID
	for _, story := range stories {
		if story.top != engine.NoClass {
			tops = append(tops, story.top)
		}
		for _, c := range story.merged {
			merged[c] = true
			classes = append(classes, c)
		}
		for _, n := range story.nodes {
			c := g.Class(n)
			if !slices.Contains(involved[c], n) {
				involved[c] = append(involved[c], n)
				classes = append(classes, c)
			}
			for _, child := range g.Children(n) {
				inner[child] = inner[child] || child != c
			}
		}
	}
	classes = slices.DeleteFunc(classes, func(c engine.ClassID) bool { return c == engine.NoClass })
	outer := slices.DeleteFunc(slices.Clone(classes), func(c engine.ClassID) bool { return inner[c] })

	s.begin(LastStep)
	s.offer = func(c engine.ClassID) ([]engine.NodeID, bool) {
		nodes := involved[c]
		if merged[c] { // show what it is now equal to
			others := slices.DeleteFunc(s.mostTelling(c), func(n engine.NodeID) bool { return slices.Contains(nodes, n) })
			return slices.Concat(nodes, others[:min(len(others), 3)]), true
		}
		if nodes == nil { // a variable's value
			return s.smallest(c), false
		}
		return nodes, true
	}
	for _, c := range slices.Concat(tops, outer, classes) {
		if s.admit(c, 0) {
			s.fillInvolved(involved)
		}
	}
	s.spread(anyDepth)
	return !slices.ContainsFunc(classes, func(c engine.ClassID) bool {
		return !s.folded(c) && (!s.drawn(c) || len(s.index[c].nodes) < len(involved[c]))
	})
}

// fillInvolved follows the e-nodes of the stories, before anything else can take their room.
func (s *scene) fillInvolved(involved map[engine.ClassID][]engine.NodeID) {
	for rank := 0; rank < len(s.ranks); rank++ {
		for _, c := range s.ranks[rank] {
			for len(c.nodes) < len(involved[c.id]) && s.extend(c) {
			}
			for _, n := range c.nodes {
				for _, child := range s.arguments(n) {
					if involved[c.id] != nil && involved[child] != nil {
						s.admit(child, rank+1)
					}
				}
			}
		}
	}
}

// smallest is the top e-node of a class's smallest term, or its first.
func (s *scene) smallest(c engine.ClassID) []engine.NodeID {
	if n := s.Graph.Smallest().Node[c]; n != engine.NoNode {
		return []engine.NodeID{n}
	}
	nodes := s.Graph.Nodes(c)
	return nodes[:min(1, len(nodes))]
}
