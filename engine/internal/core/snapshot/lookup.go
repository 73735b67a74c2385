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
	ops     map[string]*namesakes // by Name, and by Declared
	bare    map[string]OpID       // by their literal
	leaves  map[OpID]NodeID
	classes map[string]ClassID // the input's own ids
	nodes   map[string]NodeID
}

// namesakes are the operators of one name. Each literal makes another, so there may be very many.
type namesakes struct {
	plain     []OpID
	byLiteral map[literalKey][]OpID // by their first
	positions []int                 // at which those stand
}

type literalKey struct {
	position int
	text     string
}

func (x *lookupIndex) addOp(name string, id OpID, op *Op) {
	if x.ops[name] == nil {
		x.ops[name] = &namesakes{byLiteral: map[literalKey][]OpID{}}
	}
	same := x.ops[name]
	if len(op.Literals) == 0 {
		same.plain = append(same.plain, id)
		return
	}
	first := literalKey{op.Literals[0].Position, op.Literals[0].Text}
	same.byLiteral[first] = append(same.byLiteral[first], id)
	if !slices.Contains(same.positions, first.position) {
		same.positions = append(same.positions, first.position)
	}
}

// candidates lists the operators of a name that these arguments could be given to.
func (x *lookupIndex) candidates(name string, args []sexp.Node) []OpID {
	same := x.ops[name]
	if same == nil {
		return nil
	}
	ids := slices.Clone(same.plain)
	for _, position := range same.positions {
		if position < len(args) {
			ids = append(ids, same.byLiteral[literalKey{position, literalText(args[position])}]...)
		}
	}
	slices.Sort(ids)
	return ids
}

func (g *Graph) indexTerms() *lookupIndex {
	x := &lookupIndex{
		ops: map[string]*namesakes{}, bare: map[string]OpID{}, leaves: map[OpID]NodeID{},
		classes: map[string]ClassID{}, nodes: map[string]NodeID{},
	}
	for id := range OpID(len(g.ops)) {
		op := &g.ops[id]
		x.addOp(op.Name, id, op)
		if op.Declared != "" && op.Declared != op.Name {
			x.addOp(op.Declared, id, op)
		}
		if !op.Bare {
			continue
		}
		if _, taken := x.bare[op.Label()]; !taken {
			x.bare[op.Label()] = id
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
		// A symbol of egg's may look like an id, as c1 does.
		name = literalText(term)
		if id, ok := x.bare[name]; ok {
			return []place{{g.class[x.leaves[id]], x.leaves[id]}}, nil
		}
		if c, ok := g.ClassByKey(term.Text); ok {
			return []place{{c, NoNode}}, nil
		}
		if n, ok := g.NodeByKey(term.Text); ok {
			return []place{{g.class[n], n}}, nil
		}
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
	for _, id := range x.candidates(name, args) {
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
		known := slices.AppendSeq(slices.Collect(maps.Keys(x.ops)), maps.Keys(g.named))
		hint = source.Suggest(name, slices.AppendSeq(known, maps.Keys(x.bare)))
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
