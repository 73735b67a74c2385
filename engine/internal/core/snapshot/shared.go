package snapshot

// Terms written with their sharing, so that the text grows with the DAG and not with the tree.

import (
	"fmt"
	"strings"
)

// Shared writes the terms that a choice of e-nodes gives, naming each root and
// each subterm that is used twice. A name is used before it is bound only over a back edge.
type Shared struct {
	g      *Graph
	choice []NodeID
	used   []ClassID // children before parents, back edges aside
	bound  []bool
}

// Share decides which classes get a name. used lists those that the roots need,
// children before parents; if it is nil, they are found.
func Share(g *Graph, choice []NodeID, roots, used []ClassID) *Shared {
	const deepest = 50 // deeper terms are split, so that any reader can parse them
	if used == nil {
		used = postorder(g, choice, roots)
	}
	s := &Shared{g: g, choice: choice, used: used, bound: make([]bool, len(choice))}
	for _, c := range roots {
		s.bound[c] = true
	}
	uses := make([]int, len(choice))
	for _, c := range used {
		for i, child := range g.Children(choice[c]) {
			uses[child]++
			s.bound[child] = s.bound[child] || g.IsBackEdge(choice[c], i)
		}
	}
	depth := make([]int, len(choice))
	for _, c := range used {
		children := g.Children(choice[c])
		for _, child := range children {
			if !s.bound[child] {
				depth[c] = max(depth[c], depth[child]+1)
			}
		}
		s.bound[c] = s.bound[c] || uses[c] > 1 && len(children) > 0 || depth[c] >= deepest
	}
	return s
}

func postorder(g *Graph, choice []NodeID, roots []ClassID) (order []ClassID) {
	seen := make([]bool, len(choice))
	var visit func(ClassID)
	visit = func(c ClassID) {
		if seen[c] || choice[c] == NoNode {
			return
		}
		seen[c] = true
		for _, child := range g.Children(choice[c]) {
			visit(child)
		}
		order = append(order, c)
	}
	for _, c := range roots {
		visit(c)
	}
	return order
}

// Lets writes (let NAME TERM) for each class that has a name.
func (s *Shared) Lets() (lines []string) {
	for _, c := range s.used {
		if s.bound[c] {
			lines = append(lines, fmt.Sprintf("(let %s %s)", s.name(c), s.Term(s.choice[c])))
		}
	}
	return lines
}

// Term writes an e-node whose children are among the classes used.
func (s *Shared) Term(n NodeID) string {
	var b strings.Builder
	s.write(&b, n)
	return b.String()
}

func (s *Shared) write(b *strings.Builder, n NodeID) {
	WriteNode(s.g, b, n, func(_ int, child ClassID) {
		if s.bound[child] {
			b.WriteString(s.name(child))
		} else {
			s.write(b, s.choice[child])
		}
	})
}

func (s *Shared) name(c ClassID) string {
	if names := s.g.Names(c); names != nil {
		return names[0]
	}
	name := "$" + s.g.ClassKey(c)
	for _, taken := s.g.Named(name); taken; _, taken = s.g.Named(name) {
		name += "_"
	}
	return name
}

// WrittenLength is the number of bytes in ChosenTerm's text, without writing it.
// lengths remembers them by class, from one call to the next.
func WrittenLength(g *Graph, n NodeID, choice []NodeID, lengths map[ClassID]float64) float64 {
	var own strings.Builder
	total := 0.0
	WriteNode(g, &own, n, func(i int, c ClassID) {
		if g.IsBackEdge(n, i) || choice[c] == NoNode {
			own.WriteString(g.nameOrKey(c))
			return
		}
		if _, known := lengths[c]; !known {
			lengths[c] = WrittenLength(g, choice[c], choice, lengths)
		}
		total += lengths[c]
	})
	return total + float64(own.Len())
}
