package egraph

// Copies of a graph: for a trial rebuild, and for experiments that go their own way.

import (
	"maps"
	"slices"
)

// RebuiltNodes counts the e-nodes that a rebuild would leave, by rebuilding a
// copy. Between rebuilds, Nodes also counts those that have become duplicates.
func (g *Graph) RebuiltNodes(poll func() error) (int, error) {
	if !g.NeedsRebuild() {
		return g.nodes, nil
	}
	defer g.Pool.Checkpoint()()
	defer func() { g.Pool.graph = g }()
	trial := g.clone(g.Pool)
	_, stopped := trial.Rebuild(poll)
	return trial.nodes, stopped
}

// Fork returns a copy with a pool of its own, so that nothing done to it shows in g.
func (g *Graph) Fork() *Graph {
	pool := *g.Pool
	pool.Budget = Budget{}
	pool.ints.detach()
	pool.floats.detach()
	pool.strings.detach()
	pool.bigs.detach()
	pool.rats.detach()
	pool.lists.detach()
	pool.callees.detach()
	return g.clone(&pool)
}

// detach stops a copied interner from sharing what it may write.
func (in *interner[K, V]) detach() {
	in.index = maps.Clone(in.index)
	in.keys = slices.Clip(in.keys)
	in.values = slices.Clip(in.values)
}

func (g *Graph) clone(pool *Pool) *Graph {
	c := *g
	c.Pool = pool
	b := c.budget()
	c.parent = copyOf(b, g.parent)
	c.births = copyOf(b, g.births)
	c.unions = copyOf(b, g.unions)
	c.trail = copyOf(b, g.trail)
	c.names = copyOf(b, g.names)
	c.roots = copyOf(b, g.roots)
	c.pending = copyOf(b, g.pending)
	c.changes = copyOf(b, g.changes)
	c.rebuilds = rebuildCache{}
	c.newcomers = newcomers{}
	c.tables = make([]*Table, len(g.tables))
	for _, t := range g.tables {
		if t == nil {
			continue
		}
		twin := *t
		twin.graph = &c
		twin.cells = copyOf(b, t.cells)
		twin.alive = copyOf(b, t.alive)
		twin.keys.slots = copyOf(b, t.keys.slots)
		twin.replaced = copyOf(b, t.replaced)
		twin.births = copyOf(b, t.births)
		twin.dead = copyOf(b, t.dead)
		twin.listed = 0
		c.enter(&twin)
	}
	pool.graph = &c
	return &c
}

func copyOf[T any](b *Budget, s []T) []T { return append(allocate[T](b, 0, len(s)), s...) }
