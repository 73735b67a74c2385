package snapshot

// Finding classes and e-nodes from text.

import (
	"maps"
	"math/big"
	"slices"
	"strconv"

	"candler/engine/internal/sexp"
	"candler/engine/internal/source"
)

type lookupIndex struct {
	ops     map[string][]OpID // by Name; Bare ones by their literal
	leaves  map[OpID]NodeID
	classes map[string]ClassID // the input's own ids
	nodes   map[string]NodeID
}

func (g *Graph) indexTerms() *lookupIndex {
	x := &lookupIndex{map[string][]OpID{}, map[OpID]NodeID{}, map[string]ClassID{}, map[string]NodeID{}}
	for id, op := range g.ops {
		x.ops[op.Name] = append(x.ops[op.Name], OpID(id))
		if op.Bare {
			x.ops[op.Label()] = append(x.ops[op.Label()], OpID(id))
		}
	}
	for n := NodeID(g.NumNodes()) - 1; n >= 0; n-- {
		if len(g.Children(n)) == 0 {
			x.leaves[g.op[n]] = n
		}
	}
	for c, key := range g.classKeys {
		x.classes[key] = ClassID(c)
	}
	for n, key := range g.nodeKeys {
		x.nodes[key] = NodeID(n)
	}
	return x
}

// ClassByKey is the inverse of ClassKey. The id of a class that has since been
// merged gives the class it is now part of.
func (g *Graph) ClassByKey(key string) (ClassID, bool) {
	if g.classKeys != nil {
		c, ok := g.lookup().classes[key]
		return c, ok
	}
	c := NoClass
	if id, ok := numberAfter('c', key); ok {
		c = g.ClassOf(Origin(id))
	} else if id, ok := numberAfter('v', key); ok && id < g.NumClasses() && g.classOrigin[id] == NoOrigin {
		c = ClassID(id)
	}
	return c, c != NoClass
}

// NodeByKey is the inverse of NodeKey.
func (g *Graph) NodeByKey(key string) (NodeID, bool) {
	if g.nodeKeys != nil {
		n, ok := g.lookup().nodes[key]
		return n, ok
	}
	n := NoNode
	if id, ok := numberAfter('n', key); ok {
		n = g.NodeOf(Origin(id))
	} else if id, ok := numberAfter('w', key); ok && id < g.NumNodes() && g.nodeOrigin[id] == NoOrigin {
		n = NodeID(id)
	}
	return n, n != NoNode
}

func numberAfter(prefix byte, key string) (int, bool) {
	if key == "" || key[0] != prefix {
		return 0, false
	}
	id, err := strconv.ParseUint(key[1:], 10, 31)
	return int(id), err == nil
}

// Lookup finds the class of a term, and the e-node at its top. A source name or
// a class id may stand for any subterm; alone, it gives NoNode. The error names
// the smallest subterm that the graph lacks.
func (g *Graph) Lookup(term sexp.Node) (ClassID, NodeID, error) {
	x := g.lookup()
	name, args := term.Head(), []sexp.Node(nil)
	switch {
	case term.Kind != sexp.List:
		if c, ok := g.named[term.Text]; ok && term.Kind == sexp.Atom {
			return c, NoNode, nil
		}
		if c, ok := g.ClassByKey(term.Text); ok {
			return c, NoNode, nil
		}
		if n, ok := g.NodeByKey(term.Text); ok {
			return g.class[n], n, nil
		}
		name = literalText(term)
	case name != "":
		args = term.Items[1:]
	}
	var missing error
	for _, id := range x.ops[name] {
		if op := &g.ops[id]; op.Bare && term.Kind != sexp.List && op.Label() == name {
			return g.class[x.leaves[id]], x.leaves[id], nil
		}
		n, err := g.lookupNode(id, args)
		if n != NoNode {
			return g.class[n], n, nil
		}
		if err != nil {
			missing = err
		}
	}
	if missing == nil {
		hint := ""
		if x.ops[name] == nil {
			hint = source.Suggest(name, slices.AppendSeq(slices.Collect(maps.Keys(x.ops)), maps.Keys(g.named)))
		}
		missing = source.Errorf(term.Pos, "%s is not in the graph%s", term, hint)
	}
	return NoClass, NoNode, missing
}

func (g *Graph) lookupNode(id OpID, args []sexp.Node) (NodeID, error) {
	literals := g.ops[id].Literals
	for _, literal := range literals {
		if literal.Position >= len(args) || literalText(args[literal.Position]) != literal.Text {
			return NoNode, nil
		}
	}
	var children []ClassID
	for position, arg := range args {
		if len(literals) > 0 && literals[0].Position == position {
			literals = literals[1:]
			continue
		}
		c, _, err := g.Lookup(arg)
		if err != nil {
			return NoNode, err
		}
		children = append(children, c)
	}
	if n, ok := g.lookup().leaves[id]; ok && len(children) == 0 {
		return n, nil
	}
	if len(children) > 0 {
		for _, n := range g.Parents(children[0]) {
			if g.op[n] == id && slices.Equal(g.Children(n), children) {
				return n, nil
			}
		}
	}
	return NoNode, nil
}

// literalText spells a typed literal as the graph does, so that 0xff finds 255.
func literalText(n sexp.Node) string {
	if n.Kind == sexp.Atom {
		if number, ok := new(big.Int).SetString(n.Text, 0); ok {
			return number.String()
		}
	}
	return n.String()
}
