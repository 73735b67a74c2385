package sessions

// The selection, and how it is kept from one graph to the next.

import (
	"regexp"

	"candler/engine"
)

// A Selection is a class and one of its e-nodes, in one graph.
type Selection struct {
	Class engine.ClassID
	Node  engine.NodeID
}

var nothing = Selection{engine.NoClass, engine.NoNode}

// SelectClass selects a class and the e-node of its smallest term.
func SelectClass(g *engine.Graph, c engine.ClassID) Selection {
	if c == engine.NoClass {
		return nothing
	}
	n := g.Smallest().Node[c]
	if nodes := g.Nodes(c); n == engine.NoNode && len(nodes) > 0 {
		n = nodes[0]
	}
	return Selection{c, n}
}

// SelectNode selects an e-node and its class.
func SelectNode(g *engine.Graph, n engine.NodeID) Selection { return Selection{g.Class(n), n} }

// SelectFirst selects what the input asks for, or else the first class.
func SelectFirst(g *engine.Graph) Selection {
	switch {
	case len(g.Roots()) > 0:
		return SelectClass(g, g.Roots()[0])
	case g.NumClasses() > 0:
		return SelectClass(g, 0)
	}
	return nothing
}

// Carry finds in another graph what was selected in one. Within one run that
// is the same e-node; after a reload it is the same term.
func (s Selection) Carry(from, to *engine.Graph) Selection {
	if from == to {
		return s
	}
	if s.Class == engine.NoClass {
		return SelectFirst(to)
	}
	if s.Node != engine.NoNode {
		if n := to.NodeOf(from.NodeOrigin(s.Node)); n != engine.NoNode && to.Op(n).Label() == from.Op(s.Node).Label() {
			return SelectNode(to, n)
		}
	}
	if class, err := to.FindClass(from.ClassRef(s.Class)); err == nil {
		return SelectClass(to, class)
	}
	if class := to.ClassOf(from.ClassOrigin(s.Class)); class != engine.NoClass {
		return SelectClass(to, class)
	}
	return SelectFirst(to)
}

// longestTerm bounds a term in the log: sharing can make one exponentially long.
const longestTerm = 1 << 16

// atoms matches a quoted string or a bare word.
var atoms = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^\s()"]+`)

// withoutIDs replaces each id in egglog text, such as c12, by its term.
func withoutIDs(g *engine.Graph, text string) string {
	return atoms.ReplaceAllStringFunc(text, func(atom string) string {
		term := atom
		if _, named := g.Named(atom); named {
			return atom
		} else if c, ok := g.ClassByKey(atom); ok {
			term = g.Term(c, longestTerm)
		} else if n, ok := g.NodeByKey(atom); ok {
			term = g.NodeTerm(n, longestTerm)
		}
		if len(term) >= longestTerm {
			return atom
		}
		return term
	})
}

// idLike finds what may be an id, without the cost of picturing the graph.
var idLike = regexp.MustCompile(`\b[cn]\d+\b`)
