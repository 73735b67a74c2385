package snapshot

// Classes and e-nodes as text. A term is also how a saved pin names an e-node,
// so Lookup reads back whatever Term and NodeTerm write in full.

import (
	"cmp"
	"strings"
)

// namedSize is the size above which a subterm is written as its source name.
const namedSize = 8

// Smallest gives each class its term with the fewest e-nodes.
func (g *Graph) Smallest() Choices { return g.smallest() }

func (g *Graph) findSmallest() Choices {
	return Cheapest(g, func(n NodeID) float64 {
		switch {
		case g.flags[n] != 0:
			return 1000 // shown only when the class has little else
		case g.Op(n).BackEdges != 0 && g.Nodes(g.class[n])[0] != n:
			// What lies over its back edge is not counted, but is written. So i * 5 is to be preferred
			// to the loop that a rule has made of it.
			return namedSize
		}
		return 1
	})
}

// Label is the operator with its literals: "Num 2", or "2" if it is Bare.
func (op *Op) Label() string {
	if op.Bare {
		return op.Literals[0].Text
	}
	label := op.Name
	for _, literal := range op.Literals {
		label += " " + literal.Text
	}
	return label
}

// WriteNode writes (op arg...) as egglog would, and leaves child i to the caller.
func WriteNode(g *Graph, b *strings.Builder, n NodeID, child func(i int, c ClassID)) {
	op := g.Op(n)
	g.spellNode(b, n, cmp.Or(op.Declared, op.Name), func(l Literal) string { return l.Source }, child)
}

// showNode is WriteNode for the screen.
func (g *Graph) showNode(b *strings.Builder, n NodeID, child func(i int, c ClassID)) {
	g.spellNode(b, n, g.Op(n).Name, func(l Literal) string { return l.Text }, child)
}

func (g *Graph) spellNode(
	b *strings.Builder, n NodeID, name string, spell func(Literal) string, child func(i int, c ClassID),
) {
	op := g.Op(n)
	children := g.Children(n)
	// A graph with its own ids comes from a tool whose leaves may be whole terms.
	if op.Bare || g.nodeKeys != nil && len(children)+len(op.Literals) == 0 && isWholeTerm(op.Name) {
		b.WriteString(op.Label())
		return
	}
	b.WriteByte('(')
	b.WriteString(name)
	literals, i := op.Literals, 0
	for position := range len(children) + len(literals) {
		b.WriteByte(' ')
		if len(literals) > 0 && literals[0].Position == position {
			b.WriteString(spell(literals[0]))
			literals = literals[1:]
		} else {
			child(i, children[i])
			i++
		}
	}
	b.WriteByte(')')
}

// isWholeTerm holds for x, "a b" and Var("a b"), but not for Num 2, which needs brackets.
func isWholeTerm(label string) bool {
	i := strings.IndexAny(label, ` ("`)
	return i < 0 || label[i] != ' '
}

// NodeText writes an e-node over its children's ids: (+ c3 c1).
func (g *Graph) NodeText(n NodeID) string {
	return NodeOver(g, n, func(i int) string { return g.ClassLabel(g.Children(n)[i]) })
}

// NodeOver writes an e-node over the caller's text for each child.
func NodeOver(g *Graph, n NodeID, child func(i int) string) string {
	var b strings.Builder
	g.showNode(&b, n, func(i int, _ ClassID) { b.WriteString(child(i)) })
	return b.String()
}

// Term writes the smallest term of a class. Loop variables and large named
// subterms appear by name. Subterms past about limit bytes become "…".
func (g *Graph) Term(c ClassID, limit int) string {
	if n := g.Smallest().Node[c]; n != NoNode {
		return g.NodeTerm(n, limit)
	}
	return g.nameOrKey(c)
}

// NodeTerm writes an e-node over its children's smallest terms, as Term does.
func (g *Graph) NodeTerm(n NodeID, limit int) string {
	var b strings.Builder
	g.writeTerm(&b, n, limit, false)
	return b.String()
}

// Subterm writes a class as it would appear inside another term.
func (g *Graph) Subterm(c ClassID, limit int) string {
	var b strings.Builder
	g.writeSubterm(&b, c, limit, false)
	return b.String()
}

// writeTerm crosses at most one back edge on any path, so that it ends.
func (g *Graph) writeTerm(b *strings.Builder, n NodeID, limit int, crossed bool) {
	g.showNode(b, n, func(i int, c ClassID) {
		if back := g.IsBackEdge(n, i); back && crossed {
			b.WriteString(g.nameOrKey(c))
		} else {
			g.writeSubterm(b, c, limit, crossed || back)
		}
	})
}

func (g *Graph) writeSubterm(b *strings.Builder, c ClassID, limit int, crossed bool) {
	smallest := g.Smallest()
	switch n := smallest.Node[c]; {
	case b.Len() >= limit:
		b.WriteString("…")
	case n == NoNode, g.names[c] != nil && (g.Op(n).BackEdges != 0 || smallest.Cost[c] > namedSize || g.isOpaque(n)):
		b.WriteString(g.nameOrKey(c))
	default:
		g.writeTerm(b, n, limit, crossed)
	}
}

// isOpaque holds for a leaf such as (Param "a") whose class is named a.
func (g *Graph) isOpaque(n NodeID) bool {
	literals := g.Op(n).Literals
	return len(g.Children(n)) == 0 && len(literals) > 0 &&
		literals[len(literals)-1].Text == `"`+g.names[g.class[n]][0]+`"`
}

func (g *Graph) nameOrKey(c ClassID) string {
	if names := g.names[c]; names != nil {
		return names[0]
	}
	return g.ClassLabel(c)
}

// ChosenTerm writes the whole term that choices (an e-node for each class)
// give an e-node. What lies over a back edge appears by name. It reports false
// if the text would pass limit bytes.
func ChosenTerm(g *Graph, n NodeID, choices []NodeID, limit int) (string, bool) {
	return g.chosenTerm(n, choices, limit, func(op *Op) string { return cmp.Or(op.Declared, op.Name) })
}

// ShownTerm is ChosenTerm with the operators' names for people.
func ShownTerm(g *Graph, n NodeID, choices []NodeID, limit int) (string, bool) {
	return g.chosenTerm(n, choices, limit, func(op *Op) string { return op.Name })
}

func (g *Graph) chosenTerm(n NodeID, choices []NodeID, limit int, name func(*Op) string) (string, bool) {
	var b strings.Builder
	whole := true
	var write func(NodeID)
	write = func(n NodeID) {
		g.spellNode(&b, n, name(g.Op(n)), func(l Literal) string { return l.Source }, func(i int, c ClassID) {
			switch {
			case b.Len() >= limit:
				whole = false
				b.WriteString("…")
			case g.IsBackEdge(n, i) || choices[c] == NoNode:
				b.WriteString(g.nameOrKey(c))
			default:
				write(choices[c])
			}
		})
	}
	write(n)
	return b.String(), whole
}
