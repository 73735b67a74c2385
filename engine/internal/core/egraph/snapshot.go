package egraph

import (
	"encoding/binary"
	"maps"
	"slices"

	"candler/engine/internal/core/snapshot"
)

// Snapshot pictures the graph as it stands. Classes and e-nodes are in order
// of age, and containers of classes follow as classes of their own. Before a
// rebuild, congruent e-nodes appear twice.
func (g *Graph) Snapshot() *snapshot.Graph {
	s := newSnapshotter(g)
	s.classes = make([]snapshot.ClassID, len(g.parent))
	rows := make([]rowRef, len(g.parent)) // by e-node id, plus one
	sorts := make([]*Sort, len(g.parent)) // by canonical id, if anything refers to it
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
	for _, t := range g.tables {
		if t == nil || t.classColumns == nil && t.containerColumns == nil {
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
				rows[t.Node(r)] = ref(t, r) + 1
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
	plans := make([]tablePlan, len(g.tables))
	for t := range g.Tables() {
		if t.Prices != nil && t.Len() > 0 && int(t.Prices.ID) < len(g.tables) {
			plans[t.Prices.ID].prices = t
		}
	}
	for id, at := range rows {
		if at != 0 {
			table := (at - 1).table()
			s.addNode(g.tables[table], (at - 1).row(), Value(id), &plans[table])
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
func (s *snapshotter) describe(node *snapshot.Node, op snapshot.Op, backEdges uint64, args []Value, sortOf func(int) *Sort) {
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

// Members lists the ids of a class, which the union-find alone cannot. It is a
// forest: an id hangs under the class that it was born into, and a merged class
// under the one that took it in.
type Members struct{ born, merged hangers }

// hangers are lists of ids under ids, which can be shortened again in reverse order.
type hangers struct {
	links []hanger
	last  map[Value]int32 // by parent: its latest link, plus one
}

type hanger struct {
	parent, child Value
	earlier       int32 // the parent's link before this one, plus one
}

func (h *hangers) add(parent, child Value) {
	if h.last == nil {
		h.last = map[Value]int32{}
	}
	h.links = append(h.links, hanger{parent, child, h.last[parent]})
	if parent != child {
		h.last[parent] = int32(len(h.links))
	}
}

func (h *hangers) truncate(n int32) {
	for int32(len(h.links)) > n {
		link := h.links[len(h.links)-1]
		h.last[link.parent] = link.earlier
		h.links = h.links[:len(h.links)-1]
	}
}

func (h *hangers) appendChildren(ids []Value, parent Value) []Value {
	for at := h.last[parent]; at > 0; at = h.links[at-1].earlier {
		ids = append(ids, h.links[at-1].child)
	}
	return ids
}

// Forget follows the graph back to a mark.
func (x *Members) Forget(to Mark) {
	x.born.truncate(to.IDs)
	x.merged.truncate(to.Unions)
}

func (x *Members) catchUp(g *Graph) {
	for id := len(x.born.links); id < len(g.births); id++ {
		x.born.add(g.births[id].Home, Value(id))
	}
	for _, u := range g.unions[len(x.merged.links):] {
		x.merged.add(u.Winner, u.Loser)
	}
}

func (x *Members) of(class Value) []Value {
	ids := []Value{class}
	for i := 0; i < len(ids); i++ {
		ids = x.merged.appendChildren(x.born.appendChildren(ids, ids[i]), ids[i])
	}
	return ids
}

// An Excerpt gathers what lies below some values of a rebuilt graph.
type Excerpt struct {
	g       *Graph
	members *Members
	room    int // how many more ids it may look at
	sorts   map[Value]*Sort
	queue   []Value
	rows    map[Value]rowRef // by e-node id
}

// Excerpt starts an excerpt that is given up beyond most ids.
func (g *Graph) Excerpt(members *Members, most int) *Excerpt {
	members.catchUp(g)
	return &Excerpt{g: g, members: members, room: most, sorts: map[Value]*Sort{}, rows: map[Value]rowRef{}}
}

// Include adds the classes that a value holds.
func (e *Excerpt) Include(sort *Sort, v Value) {
	if sort.Kind == Class {
		if class := e.g.Find(v); e.sorts[class] == nil {
			e.sorts[class] = sort
			e.queue = append(e.queue, class)
		}
	} else if sort.HoldsClasses() {
		for i, cell := range e.g.Pool.Cells(v) {
			e.Include(e.g.Pool.Layout(sort, v).Elem(i), cell)
		}
	}
}

// visit adds an e-node, unless it has been deleted or dropped for a congruent one.
func (e *Excerpt) visit(id Value) {
	birth := e.g.births[id]
	if birth.Row == NoRow {
		return
	}
	t := e.g.tables[birth.Table]
	args := slices.Clone(t.Row(birth.Row)[:t.arity])
	for i, sort := range t.Args {
		args[i] = e.g.Canonical(sort, args[i])
	}
	if row := t.Find(args); row != NoRow && t.Node(row) == id {
		e.rows[id] = ref(t, row)
		for i, sort := range t.Args {
			e.Include(sort, args[i])
		}
	}
}

// Snapshot pictures the excerpt in the order that Graph.Snapshot would, and
// says where each canonical id is in it. prices gives a constructor's cost
// table, or nil. The picture is nil if the excerpt is too large.
func (e *Excerpt) Snapshot(prices func(*Function) *Function) (*snapshot.Graph, map[Value]snapshot.ClassID) {
	for i := 0; i < len(e.queue); i++ {
		ids := e.members.of(e.queue[i])
		e.room -= len(ids)
		if e.room < 0 {
			return nil, nil
		}
		for _, id := range ids {
			e.visit(id)
		}
	}
	s := newSnapshotter(e.g)
	s.few = map[Value]snapshot.ClassID{}
	for _, class := range slices.Sorted(maps.Keys(e.sorts)) {
		s.few[class] = s.AddClass(e.sorts[class].Name, snapshot.Origin(class))
	}
	plans := map[*Table]*tablePlan{}
	for _, id := range slices.Sorted(maps.Keys(e.rows)) {
		t := e.g.tables[e.rows[id].table()]
		if plans[t] == nil {
			plans[t] = &tablePlan{}
			if f := prices(t.Function); f != nil {
				plans[t].prices = e.g.Table(f)
			}
		}
		s.addNode(t, e.rows[id].row(), id, plans[t])
	}
	s.addContainers()
	return s.Graph(), s.few
}
