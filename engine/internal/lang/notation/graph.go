package notation

// The parts of a graph, for panes and pictures.

import (
	"strings"
	"unicode/utf8"

	"candler/engine/internal/core/snapshot"
)

// room is how many bytes of egglog may be needed to fill so many columns.
func (n *Notation) room(columns int) int {
	const longer = 3
	if n == nil {
		return columns
	}
	return longer * columns
}

// Class writes the smallest term of a class. Past about limit columns, subterms become an ellipsis.
func (n *Notation) Class(g *snapshot.Graph, c snapshot.ClassID, limit int) string {
	return n.Term(g.Term(c, n.room(limit)))
}

// Subterm writes a class as it would appear inside another term: by its name, if it is large.
func (n *Notation) Subterm(g *snapshot.Graph, c snapshot.ClassID, limit int) string {
	return n.Term(g.Subterm(c, n.room(limit)))
}

// NodeTerm writes an e-node over its children's smallest terms.
func (n *Notation) NodeTerm(g *snapshot.Graph, node snapshot.NodeID, limit int) string {
	return n.Term(g.NodeTerm(node, n.room(limit)))
}

// Node writes an e-node over one word for each child: i * 5, or c3 * c1 if they have no short names.
// Egglog's notation has only the ids.
func (n *Notation) Node(g *snapshot.Graph, node snapshot.NodeID) string {
	if n == nil {
		return g.NodeText(node)
	}
	return n.NodeOver(g, node, func(i int) string {
		child := g.Children(node)[i]
		if child == g.Class(node) { // the id shows that the e-node is on a cycle
			return g.ClassLabel(child)
		}
		return n.word(g, child)
	})
}

// word stands for a class, in egglog: a leaf that it holds, or its name, or else its id.
func (n *Notation) word(g *snapshot.Graph, c snapshot.ClassID) string {
	const longest = 10
	isShort := func(text string) bool { return utf8.RuneCountInString(n.Term(text)) <= longest }
	if node := g.Smallest().Node[c]; node != snapshot.NoNode && len(g.Children(node)) == 0 {
		if leaf := g.NodeText(node); isShort(leaf) {
			return leaf
		}
	}
	if names := g.Names(c); len(names) > 0 && isShort(names[0]) {
		return names[0]
	}
	return g.ClassLabel(c)
}

// NodeOver writes an e-node over one word of the caller's for each child.
func (n *Notation) NodeOver(g *snapshot.Graph, node snapshot.NodeID, child func(i int) string) string {
	return n.Term(snapshot.NodeOver(g, node, child))
}

// Operator writes an e-node without its children, as a picture labels it: *, θ₁, 0xff, x, mem[ ].
func (n *Notation) Operator(g *snapshot.Graph, node snapshot.NodeID) string {
	op := g.Op(node)
	if n == nil {
		return op.Label()
	}
	children := len(g.Children(node))
	f := n.functions[signature{op.Name, children + len(op.Literals)}]
	switch {
	case f == nil:
		return op.Label()
	case children == 0:
		return n.Node(g, node)
	}
	words := []string{f.spelling.Name}
	for _, l := range op.Literals {
		words = append(words, l.Text)
	}
	if len(op.Literals) == 1 && f.spelling.Tags[op.Literals[0].Text] != "" {
		return f.spelling.Tags[op.Literals[0].Text]
	}
	switch f.spelling.Shape {
	case Indexed:
		if index, ok := subscript(f.spelling, atom(words[1])); ok {
			return words[0] + index
		}
	case Choice:
		return "?:"
	case Load:
		return memory + "[ ]"
	case Shuffle:
		if bytes, ok := shuffleBytes(words[len(words)-1]); ok {
			return "⟨" + bytes + "⟩"
		}
	}
	return strings.Join(words, " ")
}

// Value writes what a function gives: in hexadecimal, if that is a mask.
func (n *Notation) Value(function, text string) string {
	if n != nil && n.style.Spellings[function].GivesMask {
		return n.number(text, asMask)
	}
	return n.Term(text)
}
