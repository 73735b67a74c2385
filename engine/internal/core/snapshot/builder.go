package snapshot

import "slices"

// Builder makes a Graph. The zero Builder is ready to use. Ids are given out
// in order from 0, and an e-node may name classes that are added later.
type Builder struct{ g Graph }

// Node describes an e-node to a Builder, which copies Children.
type Node struct {
	Op       OpID
	Class    ClassID
	Children []ClassID
	Cost     float64
	Flags    Flags
	Origin   Origin
}

// Grow makes room for a graph of about this size.
func (b *Builder) Grow(classes, nodes, edges int) {
	g := &b.g
	g.sort, g.classOrigin = slices.Grow(g.sort, classes), slices.Grow(g.classOrigin, classes)
	g.op, g.class, g.cost = slices.Grow(g.op, nodes), slices.Grow(g.class, nodes), slices.Grow(g.cost, nodes)
	g.flags, g.nodeOrigin = slices.Grow(g.flags, nodes), slices.Grow(g.nodeOrigin, nodes)
	g.children.start, g.children.items = slices.Grow(g.children.start, nodes+1), slices.Grow(g.children.items, edges)
}

func (b *Builder) AddOp(op Op) OpID {
	b.g.ops = append(b.g.ops, op)
	return OpID(len(b.g.ops) - 1)
}

func (b *Builder) AddClass(sort string, origin Origin) ClassID {
	b.g.sort, b.g.classOrigin = append(b.g.sort, sort), append(b.g.classOrigin, origin)
	return ClassID(len(b.g.sort) - 1)
}

func (b *Builder) AddNode(n Node) NodeID {
	g := &b.g
	g.op = append(g.op, n.Op)
	g.class = append(g.class, n.Class)
	g.cost = append(g.cost, n.Cost)
	g.flags, g.nodeOrigin = append(g.flags, n.Flags), append(g.nodeOrigin, n.Origin)
	g.children.start = append(g.children.start, int32(len(g.children.items)))
	g.children.items = append(g.children.items, n.Children...)
	return NodeID(len(g.op) - 1)
}

// Name gives a class a source name. A name keeps its first class.
func (b *Builder) Name(c ClassID, name string) {
	g := &b.g
	if g.named == nil {
		g.names, g.named = map[ClassID][]string{}, map[string]ClassID{}
	}
	if _, taken := g.named[name]; !taken {
		g.named[name], g.names[c] = c, append(g.names[c], name)
	}
}

func (b *Builder) Root(c ClassID) { b.g.roots = append(b.g.roots, c) }

// SetKeys gives every class and e-node, by id, the name it has in the input.
func (b *Builder) SetKeys(classes, nodes []string) { b.g.classKeys, b.g.nodeKeys = classes, nodes }

// SetOrigins says which class holds each id of the live e-graph.
func (b *Builder) SetOrigins(classes []ClassID) { b.g.classByOrigin = classes }

// Graph finishes the graph. The Builder must not be used again.
func (b *Builder) Graph() *Graph {
	g := &b.g
	g.children.start = append(g.children.start, int32(len(g.children.items)))
	g.index()
	return g
}
