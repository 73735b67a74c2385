package snapshot

// References: text that names a class or an e-node in any later picture of the graph, whatever
// its ids have become. A reference is a term. One that would be huge shares its subterms, as in
// (let %1 (f a a) %2 (f %1 %1) (g %2)). In a graph that came with ids, it is the id.

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// longestTerm is the length above which a reference shares its subterms.
const longestTerm = 400

// HasKeys reports whether the graph came with ids of its own.
func (g *Graph) HasKeys() bool { return g.nodeKeys != nil }

// NodeRef returns a reference to an e-node, as one word of a command.
func (g *Graph) NodeRef(n NodeID) string {
	if g.HasKeys() {
		return keyRef(g.NodeKey(n))
	}
	if term := g.NodeTerm(n, longestTerm); len(term) < longestTerm {
		return term
	}
	var bindings strings.Builder
	refs := map[ClassID]string{}
	var write func(NodeID) string
	write = func(n NodeID) string {
		var b strings.Builder
		g.showNode(&b, n, func(i int, c ClassID) {
			switch child := g.Smallest().Node[c]; {
			case refs[c] != "": // written already
			case child == NoNode || g.names[c] != nil || g.IsBackEdge(n, i):
				refs[c] = g.nameOrKey(c)
			default:
				refs[c] = write(child)
				if len(g.Children(child)) > 0 {
					name := "%" + strconv.Itoa(len(refs))
					fmt.Fprintf(&bindings, "%s %s ", name, refs[c])
					refs[c] = name
				}
			}
			b.WriteString(refs[c])
		})
		return b.String()
	}
	term := write(n)
	if bindings.Len() == 0 {
		return term
	}
	return "(let " + bindings.String() + term + ")"
}

// ClassRef returns a reference to a class, as one word of a command.
func (g *Graph) ClassRef(c ClassID) string {
	if g.HasKeys() {
		return keyRef(g.ClassKey(c))
	}
	if n := g.Smallest().Node[c]; n != NoNode && g.names[c] == nil {
		return g.NodeRef(n)
	}
	return g.nameOrKey(c)
}

func keyRef(key string) string {
	if key == "" || strings.ContainsFunc(key, func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`"();`, r)
	}) {
		return strconv.Quote(key)
	}
	return key
}

// byKey looks an id up as it is written, then without its quotes.
func byKey[ID any](ref string, find func(string) (ID, bool)) (ID, bool) {
	id, ok := find(ref)
	if key, err := strconv.Unquote(ref); !ok && err == nil {
		return find(key)
	}
	return id, ok
}

// FindNodes returns the e-nodes that a reference, an id or a term stands for: one, or until a
// rebuild, all that are about to become one.
func (g *Graph) FindNodes(ref string) ([]NodeID, error) {
	if n, ok := byKey(ref, g.NodeByKey); ok {
		return []NodeID{n}, nil
	}
	found, err := g.find(ref)
	if err != nil {
		return nil, err
	}
	if c := found[0].class; found[0].node == NoNode {
		nodes := g.Nodes(c)
		if len(nodes) == 1 {
			return nodes, nil
		}
		var keys []string
		for _, n := range nodes[:min(len(nodes), 4)] {
			keys = append(keys, ", "+g.NodeKey(n)+" "+g.NodeTerm(n, 30))
		}
		return nil, source.Errorf(source.Pos{}, "%s is a class, not an e-node; it has %d%s", ref, len(nodes), strings.Join(keys, ""))
	}
	nodes := make([]NodeID, len(found))
	for i, p := range found {
		nodes[i] = p.node
	}
	return nodes, nil
}

// FindClass returns the class that a reference, an id, a source name or a term stands for.
func (g *Graph) FindClass(ref string) (ClassID, error) {
	if c, ok := byKey(ref, g.ClassByKey); ok && g.HasKeys() {
		return c, nil
	}
	found, err := g.find(ref)
	if err != nil {
		return NoClass, err
	}
	return found[0].class, nil
}

func (g *Graph) find(ref string) (found []place, err error) {
	defer func() { // a reference is short, and in no file
		if located, ok := err.(*source.Error); ok {
			err = &source.Error{Message: located.Message}
		}
	}()
	term, err := sexp.ParseTerm("", ref)
	if err != nil {
		return nil, err
	}
	bound := map[string][]place{}
	if items := term.Items; term.Head() == "let" && len(items)%2 == 0 && strings.HasPrefix(items[1].Text, "%") {
		for items = items[1:]; len(items) > 1; items = items[2:] {
			bound[items[0].Text], err = g.lookupAll(items[1], bound)
			if err != nil {
				return nil, err
			}
		}
		term = items[0]
	}
	return g.lookupAll(term, bound)
}

// ClassLabel is ClassKey for people to read: an id that looks like a number gets a #.
func (g *Graph) ClassLabel(c ClassID) string {
	key := g.ClassKey(c)
	if key != "" && unicode.IsDigit(rune(key[0])) {
		return "#" + key
	}
	return key
}

// NodeBrief writes an e-node over its children's ids, as NodeText does, but spells out a child
// that is only a leaf: (* c3 2).
func (g *Graph) NodeBrief(n NodeID) string {
	var b strings.Builder
	g.showNode(&b, n, func(_ int, c ClassID) {
		if nodes := g.Nodes(c); len(nodes) == 1 && len(g.Children(nodes[0])) == 0 {
			b.WriteString(g.Subterm(c, longestTerm))
		} else {
			b.WriteString(g.ClassLabel(c))
		}
	})
	return b.String()
}
