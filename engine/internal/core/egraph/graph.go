package egraph

import "slices"

// Graph is an e-graph with its history. Changes are stamped with the step
// given to Begin. Congruence is restored only by Rebuild.
type Graph struct {
	Pool *Pool

	tables  []*Table
	parent  []Value // the union-find
	now     Step
	nodes   int // live rows of constructors
	facts   int // live rows of relations and functions
	written int // all rows, dead ones too
	edits   int // rows added or improved, and unions

	births  []Birth
	unions  []Union
	trail   []uint32
	names   []Name
	roots   []Value
	pending []deferred
	changes []change

	rebuilt   int // how many unions the tables reflect
	applied   int // how many of pending have been carried out
	rebuilds  rebuildCache
	newcomers newcomers
	earlier   [2]Value // the ids that earlier joins of this iteration made

	classRows classRows // made on demand, and good for one step
}

// Name ties a source name to a class.
type Name struct {
	Text  string
	Class Value
}

// New returns an empty graph at step 0.
func New(pool *Pool) *Graph {
	pool.graph = &Graph{Pool: pool, trail: make([]uint32, firstCause)}
	return pool.graph
}

// Table returns a function's table, which is empty at first.
func (g *Graph) Table(f *Function) *Table {
	if int(f.ID) < len(g.tables) {
		if t := g.tables[f.ID]; t != nil && t.Function == f {
			return t
		}
	}
	return g.addTable(f)
}

func (g *Graph) addTable(f *Function) *Table {
	t := newTable(g, f)
	g.enter(t)
	return t
}

func (g *Graph) enter(t *Table) {
	for int(t.ID) >= len(g.tables) {
		g.tables = append(g.tables, nil)
	}
	g.tables[t.ID] = t
}

func (g *Graph) budget() *Budget { return &g.Pool.Budget }

// TableByID returns a table that has had a row.
func (g *Graph) TableByID(id TableID) *Table { return g.tables[id] }

// Begin stamps the changes that follow. Steps only go up, until Undo.
func (g *Graph) Begin(step Step) {
	g.now, g.earlier = step, [2]Value{}
	g.classRows = nil
}

// BeginJoin says that the changes that follow come from a new join, in an
// iteration that began when there were this many ids.
func (g *Graph) BeginJoin(ids int32) { g.earlier = [2]Value{Value(ids), Value(len(g.parent))} }

// FromEarlierJoin reports whether another join of this iteration made a class.
// egglog would have made it twice, and a merge would see two different values.
func (g *Graph) FromEarlierJoin(id Value) bool { return g.earlier[0] <= id && id < g.earlier[1] }

// Nodes counts the e-nodes.
func (g *Graph) Nodes() int { return g.nodes }

// Facts counts the rows of relations and functions.
func (g *Graph) Facts() int { return g.facts }

// Edits grows whenever the graph gains a row, a better value or a union.
func (g *Graph) Edits() int { return g.edits }

// Find returns the canonical id of a class: its oldest.
func (g *Graph) Find(id Value) Value {
	parent := g.parent
	for parent[id] != id {
		parent[id] = parent[parent[id]]
		id = parent[id]
	}
	return id
}

// SurelySame reports that two ids are in one class, if a short walk shows it.
// Unlike Find, it only reads.
func (g *Graph) SurelySame(a, b Value) bool {
	const shortWalk = 16
	for walked := 0; a != b; walked++ {
		// A parent is older than its child, so the younger of the two cannot be where they meet.
		if a < b {
			a, b = b, a
		}
		if g.parent[a] == a || walked == shortWalk {
			return false
		}
		a = g.parent[a]
	}
	return true
}

// Union merges two classes, and reports whether they were apart.
func (g *Graph) Union(a, b Value, why Cause) bool {
	if a == b {
		return false
	}
	winner, loser := g.Find(a), g.Find(b)
	if winner == loser {
		return false
	}
	if loser < winner {
		winner, loser = loser, winner
	}
	g.unions = push(g.budget(), g.unions, Union{a, b, winner, loser, why})
	g.parent[loser] = winner
	g.edits++
	return true
}

// Add returns the row of an e-node or fact, adding it if it is new. Arguments
// must be canonical as of the last rebuild, or newer.
func (g *Graph) Add(t *Table, args []Value, why Cause) RowID {
	hash := Hash(args)
	if r := g.lookUp(t, args, hash); r != NoRow {
		return r
	}
	if t.Kind == Relation {
		g.edits++
		g.facts++
		return t.add(args, hash, 0, Value(why), 0, NoRow)
	}
	return g.addNode(t, args, hash, Value(len(g.parent)), why)
}

// AddTo is Add followed by Union with a class. A new e-node is born straight
// into the class, which leaves the rebuild nothing to do.
func (g *Graph) AddTo(t *Table, args []Value, class Value, why Cause) RowID {
	hash := Hash(args)
	r := g.lookUp(t, args, hash)
	if r == NoRow {
		return g.addNode(t, args, hash, g.Find(class), why)
	}
	g.Union(class, t.Output(r), why)
	return r
}

func (g *Graph) addNode(t *Table, args []Value, hash uint32, home Value, why Cause) RowID {
	id := Value(len(g.parent))
	r := t.add(args, hash, home, id, 0, NoRow)
	g.parent = push(g.budget(), g.parent, home)
	g.births = push(g.budget(), g.births, Birth{t.ID, r, home, why})
	g.nodes++
	g.edits++
	return r
}

// Placeholder returns an empty class, so that a cycle can be built: use it as
// a child, then Define it.
func (g *Graph) Placeholder() Value {
	id := Value(len(g.parent))
	g.parent = push(g.budget(), g.parent, id)
	g.births = push(g.budget(), g.births, Birth{Row: NoRow, Home: id})
	return id
}

// Define makes an e-node the first member of a placeholder made in this step.
func (g *Graph) Define(id Value, t *Table, args []Value, why Cause) {
	hash := Hash(args)
	if r := t.find(args, hash); r != NoRow {
		g.Union(id, t.Output(r), why)
		return
	}
	g.births[id] = Birth{t.ID, t.add(args, hash, g.Find(id), id, 0, NoRow), id, why}
	g.nodes++
	g.edits++
}

// Clash is the error of giving a :no-merge function two values for one key.
type Clash struct {
	Table *Table
	Row   RowID // holds the key and the old value
	New   Value
}

func (c *Clash) Error() string { return "two values for " + c.Table.Name }

// Set gives a Mapping or a Global a value, merging it with any present one.
func (g *Graph) Set(t *Table, args []Value, value Value, why Cause) error {
	if t.DeferSets {
		g.pending = push(g.budget(), g.pending, deferred{kind: deferredSet, table: t.ID, why: why, row: append(slices.Clone(args), value)})
		return nil
	}
	return g.set(t, args, value, why, why)
}

// set blames a new row on added, and a merged value on merged.
func (g *Graph) set(t *Table, args []Value, value Value, added, merged Cause) error {
	hash := Hash(args)
	r := t.find(args, hash)
	if r == NoRow {
		t.add(args, hash, value, Value(added), 0, NoRow)
		g.count(t, +1)
		g.edits++
		return nil
	}
	// As in egglog, a merge sees an iteration's unions only at its rebuild.
	old := t.Output(r)
	if merged == ByCongruence {
		old = g.Canonical(t.Out, old)
	}
	if t.Merge == nil {
		if g.Canonical(t.Out, old) != g.Canonical(t.Out, value) {
			return &Clash{t, r, value}
		}
		return nil
	}
	value, err := t.Merge(g, old, value, merged)
	if err == nil && value != old {
		t.kill(r)
		t.add(args, hash, value, Value(merged), 0, r)
		g.edits++
	}
	return err
}

// Delete removes a row at the next rebuild.
func (g *Graph) Delete(t *Table, r RowID, why Cause) {
	g.pending = push(g.budget(), g.pending, deferred{kind: deferredDelete, table: t.ID, target: r, why: why})
}

// Subsume hides a row from rules and extraction at the next rebuild.
func (g *Graph) Subsume(t *Table, r RowID, why Cause) {
	if !t.Subsumed(r) {
		g.pending = push(g.budget(), g.pending, deferred{kind: deferredSubsume, table: t.ID, target: r, why: why})
	}
}

// Canonical replaces every class in a value by its canonical id.
func (g *Graph) Canonical(sort *Sort, v Value) Value {
	if sort.Kind == Class {
		return g.Find(v)
	}
	return g.Pool.mapClasses(sort, v, g.Find)
}

// Name gives a class a source name.
func (g *Graph) Name(class Value, text string) { g.names = append(g.names, Name{text, class}) }

// Names lists the source names in the order given.
func (g *Graph) Names() []Name { return g.names }

// Root marks a class as one that the input asks for.
func (g *Graph) Root(class Value) { g.roots = append(g.roots, class) }

// Roots lists the classes marked, by the ids that they had then.
func (g *Graph) Roots() []Value { return g.roots }

// Classes counts the classes that have an e-node.
func (g *Graph) Classes() (count int) {
	seen := make([]bool, len(g.parent))
	for _, t := range g.ChangedAfter(-1) {
		if t.Kind == Constructor {
			for r := range t.Live() {
				if class := g.Find(t.Output(r)); !seen[class] {
					seen[class] = true
					count++
				}
			}
		}
	}
	return count
}
