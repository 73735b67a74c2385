package snapshot

// Finding classes and e-nodes from text.

import (
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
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
		if op.Declared != "" {
			x.ops[op.Declared] = append(x.ops[op.Declared], OpID(id))
		}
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

// ClassByKey is the inverse of ClassKey and of ClassLabel. The id of a class that has since been
// merged gives the class it is now part of.
func (g *Graph) ClassByKey(key string) (ClassID, bool) {
	if g.classKeys != nil {
		c, ok := g.lookup().classes[key]
		if !ok {
			c, ok = g.lookup().classes[strings.TrimPrefix(key, "#")]
		}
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
func Lookup(g *Graph, term sexp.Node) (ClassID, NodeID, error) {
	found, err := g.lookupAll(term, nil)
	if err != nil {
		return NoClass, NoNode, err
	}
	return found[0].class, found[0].node, nil
}

// A place is where a term is. Until a rebuild it can be in several.
type place struct {
	class ClassID
	node  NodeID
}

func (g *Graph) lookupAll(term sexp.Node, bound map[string][]place) ([]place, error) {
	x := g.lookup()
	name := term.Head()
	args := []sexp.Node(nil)
	switch {
	case term.Kind != sexp.List:
		if found, ok := bound[term.Text]; ok {
			return found, nil
		}
		if c, ok := g.named[term.Text]; ok && term.Kind == sexp.Atom {
			return []place{{c, NoNode}}, nil
		}
		if c, ok := g.ClassByKey(term.Text); ok {
			return []place{{c, NoNode}}, nil
		}
		if n, ok := g.NodeByKey(term.Text); ok {
			return []place{{g.class[n], n}}, nil
		}
		name = literalText(term)
	case name != "":
		args = term.Items[1:]
	}
	var (
		found    []place
		missing  error
		children = make([][]place, len(args)) // looked up once, however many operators share the name
	)
	child := func(position int) []place {
		if children[position] == nil && missing == nil {
			children[position], missing = g.lookupAll(args[position], bound)
		}
		return children[position]
	}
	for _, id := range x.ops[name] {
		if op := &g.ops[id]; op.Bare && term.Kind != sexp.List && op.Label() == name {
			return []place{{g.class[x.leaves[id]], x.leaves[id]}}, nil
		}
		for _, n := range g.lookupNodes(id, args, child) {
			found = append(found, place{g.class[n], n})
		}
	}
	switch {
	case found != nil:
		return found, nil
	case missing != nil:
		return nil, missing
	}
	hint := ""
	if x.ops[name] == nil {
		hint = source.Suggest(name, slices.AppendSeq(slices.Collect(maps.Keys(x.ops)), maps.Keys(g.named)))
	}
	return nil, source.Errorf(term.Pos, "%s is not in the graph%s", term, hint)
}

func (g *Graph) lookupNodes(id OpID, args []sexp.Node, child func(position int) []place) (nodes []NodeID) {
	literals := g.ops[id].Literals
	for _, literal := range literals {
		if literal.Position >= len(args) || literalText(args[literal.Position]) != literal.Text {
			return nil
		}
	}
	var children [][]place
	for position := range args {
		if len(literals) > 0 && literals[0].Position == position {
			literals = literals[1:]
		} else {
			children = append(children, child(position))
		}
	}
	if len(children) == 0 {
		if n, ok := g.lookup().leaves[id]; ok {
			return []NodeID{n}
		}
		return nil
	}
	among := func(c ClassID, places []place) bool {
		return slices.ContainsFunc(places, func(p place) bool { return p.class == c })
	}
	for _, first := range children[0] {
		for _, n := range g.Parents(first.class) {
			if g.op[n] == id && slices.EqualFunc(g.Children(n), children, among) {
				nodes = append(nodes, n)
			}
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// literalText spells a typed literal as the graph does, so that 0xff finds 255, and
// (bigrat (bigint 2) (bigint 4)) finds 1/2.
func literalText(n sexp.Node) string {
	if number := typedNumber(n); number != nil {
		return number.RatString()
	}
	if n.Kind != sexp.List {
		return n.String()
	}
	words := make([]string, len(n.Items))
	for i, item := range n.Items {
		words[i] = literalText(item)
	}
	return "(" + strings.Join(words, " ") + ")"
}

// typedNumber reads a whole number or a fraction, and gives nil for anything else.
func typedNumber(n sexp.Node) *big.Rat {
	whole := func(text string, base int) *big.Rat {
		if number, ok := new(big.Int).SetString(text, base); ok {
			return new(big.Rat).SetInt(number)
		}
		return nil
	}
	fraction := func(a, b *big.Rat) *big.Rat {
		if a == nil || b == nil || b.Sign() == 0 {
			return nil
		}
		return a.Quo(a, b)
	}
	switch head := n.Head(); {
	case n.Kind == sexp.Atom:
		if a, b, ok := strings.Cut(n.Text, "/"); ok {
			return fraction(whole(a, 10), whole(b, 10))
		}
		return whole(n.Text, 0)
	case (head == "bigint" || head == "from-string") && len(n.Items) == 2:
		return whole(n.Items[1].Text, 10)
	case (head == "bigrat" || head == "rational") && len(n.Items) == 3:
		return fraction(typedNumber(n.Items[1]), typedNumber(n.Items[2]))
	}
	return nil
}
