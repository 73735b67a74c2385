package analysis

// Loops without a control-flow graph, as in a PEG. There a class is a whole sequence, and some
// e-nodes look at every turn of a loop at once. What is assumed of a loop holds only up to the
// present turn, so those e-nodes must wait while any loop of their depth rests on an assumption.
// Otherwise they would make false merges, and the false merges would confirm the assumption.

import "candler/engine/internal/core/snapshot"

// Loop is loop values that turn together. The order of a nest's loops affects only precision.
type Loop struct {
	// Values have a first value that the loop does not change, and a back edge.
	Values []snapshot.NodeID
	Inner  []Loop
}

// layOut gives a nest a straight line of blocks, with a back edge for each loop.
func (s *solver) layOut(loops []Loop, depth int) {
	add := func(nodes []nodeID, open int) int {
		s.Blocks = append(s.Blocks, Block{[]Edge{{From: len(s.Blocks) - 1, Guard: noClass}}, nodes})
		s.depths = append(s.depths, open)
		return len(s.Blocks) - 1
	}
	for _, l := range loops {
		head := add(l.Values, depth)
		s.layOut(l.Inner, depth+1)
		s.Blocks[head].Edges = append(s.Blocks[head].Edges, Edge{From: len(s.Blocks) - 1, Guard: noClass, Back: true})
		add(nil, depth-1)
	}
}

// nest reads Loops and Spans.
func (s *solver) nest() {
	s.Blocks, s.depths = []Block{{}}, []int{0}
	s.layOut(s.Loops, 1)
	s.spanning = map[int][]nodeID{}
	for n := range nodeID(s.Graph.NumNodes()) {
		if s.Spans != nil && s.Spans(n) > 0 {
			s.spanning[s.Spans(n)] = append(s.spanning[s.Spans(n)], n)
		}
	}
}

// reachDepth notes how many loops are open in a block, and wakes what waited for one to close.
func (s *solver) reachDepth(block int) {
	if s.depths != nil {
		s.open = s.depths[block]
		for _, n := range s.spanning[s.open+1] {
			s.push(n)
		}
	}
}

// waits reports whether an e-node looks at every turn of a loop that is open.
func (s *solver) waits(n nodeID) bool {
	if s.open == 0 || s.Spans == nil {
		return false
	}
	depth := s.Spans(n)
	return 0 < depth && depth <= s.open
}
