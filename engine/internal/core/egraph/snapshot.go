package egraph

import (
	"cmp"
	"encoding/binary"
	"slices"

	"candler/engine/internal/core/snapshot"
)

// Snapshot pictures the graph as it stands. Classes and e-nodes are in order
// of age, and containers of classes follow as classes of their own. Before a
// rebuild, congruent e-nodes appear twice.
func (g *Graph) Snapshot() *snapshot.Graph {
	s := newSnapshotter(g)
	s.classes = make([]snapshot.ClassID, len(g.parent))
	rows := make([]placedRow, len(g.parent)) // by e-node id
	sorts := make([]*Sort, len(g.parent))    // by canonical id, if anything refers to it
	roots := make([]Value, len(g.parent))
	for id, parent := range g.parent {
		roots[id] = parent
		if int(parent) != id {
			roots[id] = roots[parent]
		}
	}
	var note func(sort *Sort, v Value)
	note = func(sort *Sort, v Value) {
		if sort.Kind == Class {
			sorts[roots[v]] = sort
		} else if sort.HoldsClasses() {
			for i, cell := range g.Pool.Cells(v) {
				note(g.Pool.Layout(sort, v).Elem(i), cell)
			}
		}
	}
	edges := 0
	tables := g.filled()
	for place, t := range tables {
		if t.classColumns == nil && t.containerColumns == nil {
			continue
		}
		for r := range t.Live() {
			row := t.Row(r)
			for _, i := range t.classColumns {
				if class := roots[row[i]]; sorts[class] == nil {
					sorts[class] = t.Column(i)
				}
			}
			for _, i := range t.containerColumns {
				note(t.Column(i), row[i])
			}
			if t.Kind == Constructor {
				rows[t.Node(r)] = placedRow{int32(place) + 1, r}
				edges += len(t.classColumns) - 1
			}
		}
	}
	s.Grow(len(g.parent)-len(g.unions), g.nodes, edges)
	for id, root := range roots {
		switch {
		case int(root) != id:
			s.classes[id] = s.classes[root]
		case sorts[id] == nil:
			s.classes[id] = snapshot.NoClass
		default:
			s.classes[id] = s.AddClass(sorts[id].Name, snapshot.Origin(id))
		}
	}
	plans := make([]tablePlan, len(tables))
	for _, t := range tables {
		if t.Prices == nil {
			continue
		}
		byID := func(t *Table, id TableID) int { return cmp.Compare(t.ID, id) }
		if place, found := slices.BinarySearchFunc(tables, t.Prices.ID, byID); found {
			plans[place].prices = t
		}
	}
	for id, at := range rows {
		if at.place != 0 {
			s.addNode(tables[at.place-1], at.row, Value(id), &plans[at.place-1])
		}
	}
	s.addContainers()
	for _, name := range g.names {
		if c := s.classes[name.Class]; c != snapshot.NoClass {
			s.Name(c, name.Text)
		}
	}
	for _, root := range g.roots {
		if c := s.classes[root]; c != snapshot.NoClass {
			s.Root(c)
		}
	}
	s.SetOrigins(s.classes)
	return s.Graph()
}

// filled lists the tables that have live rows, by id. After many scopes, most ids have no table.
func (g *Graph) filled() []*Table {
	isEmpty := func(t *Table) bool { return t == nil || t.live == 0 }
	if len(g.changes) < len(g.tables) {
		return slices.DeleteFunc(g.ChangedAfter(-1), isEmpty)
	}
	return slices.DeleteFunc(slices.Clone(g.tables), isEmpty)
}

// A placedRow is a row of one of the filled tables.
type placedRow struct {
	place int32 // of the table, plus one
	row   RowID
}

type container struct {
	sort  *Sort
	value Value
}

type snapshotter struct {
	snapshot.Builder
	g          *Graph
	classes    []snapshot.ClassID         // by id
	few        map[Value]snapshot.ClassID // in place of classes, for an excerpt: by canonical id
	ops        map[string]snapshot.OpID   // by table and literals
	containers map[container]snapshot.ClassID
	queue      []container
	children   []snapshot.ClassID
	key        []byte
}

// tablePlan is what the e-nodes of one constructor share.
type tablePlan struct {
	plain  snapshot.OpID // plus one, if the operator has no literals
	prices *Table        // the costs of single e-nodes, or nil
}

func newSnapshotter(g *Graph) *snapshotter {
	return &snapshotter{g: g, ops: map[string]snapshot.OpID{}, containers: map[container]snapshot.ClassID{}}
}

func (s *snapshotter) class(id Value) snapshot.ClassID {
	if s.few != nil {
		return s.few[s.g.Find(id)]
	}
	return s.classes[id]
}

func (s *snapshotter) addNode(t *Table, r RowID, id Value, plan *tablePlan) {
	node := snapshot.Node{Class: s.class(id), Cost: t.Cost, Origin: snapshot.Origin(id)}
	if t.Subsumed(r) {
		node.Flags |= snapshot.Subsumed
	}
	if t.Unextractable {
		node.Flags |= snapshot.Unextractable
	}
	args := t.Row(r)[:t.arity]
	if prices := plan.prices; prices != nil {
		if row := prices.Find(args); row != NoRow {
			node.Cost = float64(s.g.Pool.Int(prices.Output(row)))
		}
	}
	if op := plan.plain; op != 0 {
		s.children = s.children[:0]
		for _, arg := range args {
			s.children = append(s.children, s.class(arg))
		}
		node.Op, node.Children = op-1, s.children
	} else {
		s.key = binary.LittleEndian.AppendUint32(append(s.key[:0], 't'), uint32(t.ID))
		s.describe(&node, snapshot.Op{Name: t.Name, Declared: t.Declared, Bare: t.Literal}, t.BackEdges, args, t.Column)
		if len(t.classColumns) == t.arity+1 {
			plan.plain = node.Op + 1
		}
	}
	s.AddNode(node)
}

// addContainers also adds those that the containers hold.
func (s *snapshotter) addContainers() {
	for i := 0; i < len(s.queue); i++ {
		s.addContainer(s.queue[i])
	}
}

func (s *snapshotter) addContainer(c container) {
	cells := s.g.Pool.Cells(c.value)
	node := snapshot.Node{Class: s.containers[c], Origin: snapshot.NoOrigin}
	op := snapshot.Op{Name: ContainerOp(c.sort.Kind, len(cells)), Container: true}
	s.key = append(append(append(append(s.key[:0], 'c'), op.Name...), c.sort.Name...), 0)
	s.describe(&node, op, 0, cells, s.g.Pool.Layout(c.sort, c.value).Elem)
	s.AddNode(node)
}

// describe splits arguments into the node's children and its operator's
// literals. s.key already identifies the rest of the operator.
func (s *snapshotter) describe(node *snapshot.Node, op snapshot.Op, backEdges uint64, args []Value,
	sortOf func(int) *Sort) {
	s.children = s.children[:0]
	for i, arg := range args {
		if sort := sortOf(i); sort.HoldsClasses() {
			op.BackEdges |= backEdges >> i & 1 << len(s.children)
			s.children = append(s.children, s.classOf(sort, arg))
		} else {
			node.Cost += s.g.Pool.Cost(sort, arg)
			s.key = binary.LittleEndian.AppendUint32(s.key, uint32(arg))
		}
	}
	id, known := s.ops[string(s.key)]
	if !known {
		for i, arg := range args {
			if sort := sortOf(i); !sort.HoldsClasses() {
				text, source := s.g.Pool.spellings(sort, arg)
				op.Literals = append(op.Literals, snapshot.Literal{Position: i, Text: text, Source: source})
			}
		}
		id = s.AddOp(op)
		s.ops[string(s.key)] = id
	}
	node.Op, node.Children = id, s.children
}

func (s *snapshotter) classOf(sort *Sort, v Value) snapshot.ClassID {
	if sort.Kind == Class {
		return s.class(v)
	}
	key := container{sort, v}
	c, known := s.containers[key]
	if !known {
		c = s.AddClass(sort.Name, snapshot.NoOrigin)
		s.containers[key], s.queue = c, append(s.queue, key)
	}
	return c
}
