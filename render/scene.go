package render

// The part of a graph that is drawn. Classes stand in ranks, each one rank below a user. A scene
// starts from a few classes and spreads, an e-node at a time, for as long as there is room.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

type scene struct {
	Picture    // whose Subject is the one that is drawn
	nodeMarks  map[engine.NodeID]Mark
	classMarks map[engine.ClassID]Mark
	phrases    map[engine.NodeID]phrase

	ranks [][]*sceneClass
	index map[engine.ClassID]*sceneClass
	room  int // e-nodes that may still be drawn
	told  int // of the step's stories

	inCells  bool // boxes must fit Size, as a terminal measures them
	perClass int
	whole    bool // every class is going to be drawn
	// offer lists the e-nodes of a class that may be drawn, the most telling first, and says
	// whether the scene spreads on to their children.
	offer func(engine.ClassID) (nodes []engine.NodeID, spreads bool)
}

type sceneClass struct {
	id      engine.ClassID
	rank    int
	nodes   []engine.NodeID
	waiting []engine.NodeID // offered, and not drawn yet
	spreads bool
	width   int // the most that its box may take
}

const (
	anyDepth = math.MaxInt / 2
	// nodesPerClass bounds a class in a picture that is cut down.
	nodesPerClass = 8
)

func (p Picture) scene(inCells bool) *scene {
	s := &scene{Picture: p, inCells: inCells}
	s.phrases = map[engine.NodeID]phrase{}
	s.nodeMarks = map[engine.NodeID]Mark{}
	s.classMarks = map[engine.ClassID]Mark{}
	for mark, nodes := range map[Mark][]engine.NodeID{Added: p.Added, Pinned: p.Pins, Banned: p.Bans} {
		for _, n := range nodes {
			s.nodeMarks[n] |= mark
		}
	}
	for _, c := range p.Merged {
		s.classMarks[c] = Merged
	}
	if p.roots == nil {
		s.roots = p.Graph.Roots()
	}
	s.Focus = slices.DeleteFunc(slices.Clone(p.Focus), func(c engine.ClassID) bool { return c == engine.NoClass })
	switch {
	case p.Subject == LastStep && s.step():
	case p.Subject == TheExtraction && s.extraction():
	case p.Subject == OneClass && len(s.Focus) > 0:
		s.oneClass()
	case s.everything():
		s.Subject = WholeGraph
	case s.bounded() && len(s.Focus) > 0:
		s.oneClass()
		if len(s.index) == 1 {
			s.otherRoots()
		}
	default:
		s.neighbourhood()
	}
	for _, c := range s.index {
		slices.Sort(c.nodes)
	}
	return s
}

func (s *scene) bounded() bool { return s.inCells && s.Size.X > 0 && s.Size.Y > 0 }

// begin empties the scene.
func (s *scene) begin(subject Subject) {
	s.Subject = subject
	s.ranks = nil
	s.index = map[engine.ClassID]*sceneClass{}
	s.room = cmp.Or(s.Limit, math.MaxInt)
	s.perClass = nodesPerClass
	s.whole = false
	s.offer = func(c engine.ClassID) ([]engine.NodeID, bool) { return s.mostTelling(c), true }
}

// mostTelling orders a class's e-nodes for a box that may not hold them all.
func (s *scene) mostTelling(c engine.ClassID) []engine.NodeID {
	order := func(n engine.NodeID) int {
		chosen := s.Choice != nil && s.Choice[c] == n
		mark := s.nodeMarks[n]
		isFit := s.Graph.Flags(n) == 0
		return slices.Index([]bool{slices.Contains(s.Show, n), chosen, mark&Pinned != 0, mark != 0, isFit, true}, true)
	}
	nodes := slices.Clone(s.Graph.Nodes(c))
	slices.SortStableFunc(nodes, func(a, b engine.NodeID) int { return order(a) - order(b) })
	return nodes
}

// admit draws a class in a rank, with its first e-node, if there is room.
func (s *scene) admit(c engine.ClassID, rank int) bool {
	if s.drawn(c) || s.folded(c) || s.room <= 0 || s.bounded() && (rank+1)*(boxHeight+1)-1 > max(s.Size.Y, boxHeight) {
		return false
	}
	class := &sceneClass{id: c, rank: rank}
	class.waiting, class.spreads = s.offer(c)
	if !s.extend(class) && (len(class.waiting) > 0 || !s.resize(class)) {
		return false
	}
	for len(s.ranks) <= rank {
		s.ranks = append(s.ranks, nil)
	}
	s.ranks[rank] = append(s.ranks[rank], class)
	s.index[c] = class
	return true
}

// extend draws one more of a class's e-nodes, if there is room.
func (s *scene) extend(c *sceneClass) bool {
	if len(c.waiting) == 0 || len(c.nodes) >= s.perClass || s.room <= 0 {
		return false
	}
	c.nodes = append(c.nodes, c.waiting[0])
	if !s.resize(c) {
		c.nodes = c.nodes[:len(c.nodes)-1]
		return false
	}
	s.room--
	if !s.whole {
		s.room -= max(0, len(s.arguments(c.waiting[0]))-3) // edges are what makes a picture dense
	}
	c.waiting = c.waiting[1:]
	return true
}

// resize gives a box the width that it needs, if its rank has that much left.
func (s *scene) resize(c *sceneClass) bool {
	if !s.bounded() {
		return true
	}
	left := s.Size.X
	if c.rank < len(s.ranks) {
		for _, other := range s.ranks[c.rank] {
			if other != c {
				left -= other.width + boxGap
			}
		}
	}
	width := s.boxWidth(c)
	if width > left {
		return false
	}
	c.width = width
	return true
}

// descend admits the children of what is drawn, down to a rank.
func (s *scene) descend(deepest int) {
	for rank := 0; rank < min(len(s.ranks), deepest); rank++ {
		for _, c := range s.ranks[rank] {
			for _, n := range c.nodes {
				for _, child := range s.arguments(n) {
					if c.spreads {
						s.admit(child, rank+1)
					}
				}
			}
		}
	}
}

// spread goes down first, and then widens every box by an e-node, until nothing more fits.
func (s *scene) spread(deepest int) {
	for grew := true; grew; {
		s.descend(deepest)
		grew = false
		for _, c := range s.classes() {
			grew = s.extend(c) || grew
		}
	}
}

// fill draws as many e-nodes of a class as fit.
func (s *scene) fill(c engine.ClassID) {
	for s.drawn(c) && s.extend(s.index[c]) {
	}
}

// classes lists what is drawn, from the top rank down.
func (s *scene) classes() []*sceneClass { return slices.Concat(s.ranks...) }

func (s *scene) drawn(c engine.ClassID) bool { return s.index[c] != nil }

func (s *scene) isLeaf(c engine.ClassID) bool {
	nodes := s.Graph.Nodes(c)
	return len(nodes) == 1 && len(s.Graph.Children(nodes[0])) == 0
}

func (s *scene) folded(c engine.ClassID) bool {
	return s.FoldLeaves && s.isLeaf(c) && len(s.Graph.Parents(c)) > 0 && !slices.Contains(s.Focus, c)
}

// arguments lists the children of n that get an edge or a name.
func (s *scene) arguments(n engine.NodeID) []engine.ClassID {
	children := s.Graph.Children(n)
	return children[:min(len(children), mostArguments)]
}

// more counts the e-nodes of a class that its box should own to leaving out.
func (s *scene) more(c *sceneClass) int {
	if s.Subject == TheExtraction {
		return 0
	}
	return len(s.Graph.Nodes(c.id)) - len(c.nodes)
}

// reference stands for an edge that is not drawn.
func (s *scene) reference(c engine.ClassID) string {
	return "→" + cut(s.Graph.ClassLabel(c), shortTerm)
}

// shortTerm is the most cells that a term may take in place of a reference.
const shortTerm = 12

// standIn is how a user writes a class to which it has no edge: as a reference to its box, or if
// it has none, as its term where that is short.
func (s *scene) standIn(c engine.ClassID) string {
	if s.drawn(c) || s.whole && !s.folded(c) {
		return s.reference(c)
	}
	if s.Subject == TheExtraction && !s.isLeaf(c) { // its smallest term may not be the chosen one
		return s.reference(c)
	}
	term := engine.Clean(s.Notation.Subterm(s.Graph, c, 2*longestLabel))
	if needsBrackets(term) {
		term = "(" + term + ")"
	}
	switch {
	case s.folded(c):
		return label(term)
	case cells(term) > shortTerm || strings.Contains(term, "…"):
		return s.reference(c)
	}
	return term
}

// needsBrackets holds for a term with a space outside all brackets, such as x + 3.
func needsBrackets(term string) bool {
	depth := 0
	for _, r := range term {
		switch {
		case strings.ContainsRune("([⟨", r):
			depth++
		case strings.ContainsRune(")]⟩", r):
			depth--
		case r == ' ' && depth == 0:
			return true
		}
	}
	return false
}

// hidden says what is left out, or returns "".
func (s *scene) hidden() string {
	g := s.Graph
	classes := len(s.index)
	nodes := 0
	folded := map[engine.ClassID]bool{}
	for _, c := range s.index {
		nodes += len(c.nodes)
		for _, n := range c.nodes {
			for _, child := range s.arguments(n) {
				if s.folded(child) {
					folded[child] = true
				}
			}
		}
	}
	classes += len(folded)
	nodes += len(folded)
	switch {
	case s.Subject == LastStep && s.told < s.numStories:
		return fmt.Sprintf("%s of the step's %s drawn", words.Count(s.told), words.Plural(s.numStories, s.storyNoun()))
	case s.Subject == TheExtraction:
		return s.hiddenChoices(classes)
	case classes < g.NumClasses():
		return fmt.Sprintf("%d of %d classes and %d of %d e-nodes hidden",
			g.NumClasses()-classes, g.NumClasses(), g.NumNodes()-nodes, g.NumNodes())
	case nodes < g.NumNodes():
		return fmt.Sprintf("%d of %d e-nodes hidden", g.NumNodes()-nodes, g.NumNodes())
	}
	return ""
}

func (s *scene) storyNoun() string {
	if s.stories[len(s.stories)-1].nodes == nil {
		return "merge"
	}
	return "match"
}

func (s *scene) hiddenChoices(drawn int) string {
	used := 0
	for _, n := range s.Choice {
		if n != engine.NoNode {
			used++
		}
	}
	if drawn >= used {
		return ""
	}
	return fmt.Sprintf("%d of the extraction's %d e-nodes hidden", used-drawn, used)
}
