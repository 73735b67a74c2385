package egraph

// A picture of only what some values reach. A file that extracts thousands of
// small terms from a growing graph cannot afford a whole Snapshot for each.

import (
	"maps"
	"slices"

	"candler/engine/internal/core/snapshot"
)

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
