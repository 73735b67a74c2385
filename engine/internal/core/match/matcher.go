package match

import (
	"slices"

	"candler/engine/internal/core/egraph"
)

// Matcher searches one graph, and caches indexes and plans for it. It must be
// told when the graph is undone, and otherwise windows must not go back in time.
type Matcher struct {
	graph   *egraph.Graph
	tables  map[*egraph.Table]*tableCache
	queries map[*Query]*queryCache
	work    Work // of the last search
}

type tableCache struct {
	indexes map[columns]*index
	stats   *stats
}

type queryCache struct {
	planner
	caches   []*tableCache
	old, end []egraph.RowID // by atom: where new rows begin, and where rows end
	plans    map[variant]*plan
	match    Match
}

// variant is one term of the semi-naive expansion.
type variant struct {
	fresh int
	share egraph.RowID // the magnitude of all rows over new ones
}

// New returns a matcher with nothing cached.
func New(g *egraph.Graph) *Matcher {
	return &Matcher{graph: g, tables: map[*egraph.Table]*tableCache{}, queries: map[*Query]*queryCache{}}
}

// Forget drops what will not hold once the graph has gone back to the end of a step. Windows may
// then begin as early as before, which is at most the next step.
func (m *Matcher) Forget(step, before egraph.Step) {
	m.queries = map[*Query]*queryCache{}
	for _, t := range m.graph.ChangedAfter(before - 1) {
		cache := m.tables[t]
		rows := t.BornBefore(step + 1)
		if cache == nil || rows == 0 {
			delete(m.tables, t)
			continue
		}
		if cache.stats != nil && cache.stats.prefix > rows {
			cache.stats = nil
		}
		// A large graph's indexes must outlive each of its many small scopes.
		const smallShare = 8
		changed := int(t.End()-rows) + len(t.DeadSince(before))
		for columns, x := range cache.indexes {
			if changed*smallShare <= x.entries {
				x.rewind(t, rows, before)
			} else if x.before > before {
				delete(cache.indexes, columns)
			}
		}
	}
}

func (m *Matcher) prepare(q *Query) *queryCache {
	if c := m.queries[q]; c != nil {
		return c
	}
	n := len(q.Atoms)
	c := &queryCache{
		planner: planner{q: q, stats: make([]*stats, n), uses: make([][]int, q.NumVars)},
		old:     make([]egraph.RowID, n), end: make([]egraph.RowID, n), plans: map[variant]*plan{},
		match: Match{Values: make([]egraph.Value, q.NumVars), Rows: make([]egraph.RowID, n)},
	}
	for a, atom := range q.Atoms {
		t := m.graph.Table(atom.Function)
		if m.tables[t] == nil {
			m.tables[t] = &tableCache{indexes: map[columns]*index{}}
		}
		c.tables, c.caches = append(c.tables, t), append(c.caches, m.tables[t])
		for _, v := range atom.Vars {
			c.uses[v] = append(c.uses[v], a)
		}
	}
	for _, constant := range q.Constants {
		c.match.Values[constant.Var] = constant.Value
	}
	m.queries[q] = c
	return c
}

// Search calls visit with every match in the window, and poll every few
// thousand rows. It stops at the first error from either, and returns it.
func (m *Matcher) Search(q *Query, w Window, poll func() error, visit func(*Match) error) error {
	m.work = Work{}
	c := m.prepare(q)
	anyNew := w.Since == 0
	for a, t := range c.tables {
		c.end[a] = t.BornBefore(w.Before)
		if c.end[a] == 0 {
			return nil
		}
		c.old[a] = t.BornBefore(w.Since)
		anyNew = anyNew || c.old[a] < c.end[a]
	}
	if !anyNew {
		return nil
	}
	c.refreshStats()
	j := &join{Window: w, Match: &c.match, pool: m.graph.Pool, work: &m.work, poll: poll, visit: visit}
	if w.Since == 0 {
		return j.run(c, variant{fresh: -1})
	}
	// Each match is found once: by the first of its atoms that has a new row.
	for a := range c.tables {
		if fresh := c.end[a] - c.old[a]; fresh > 0 {
			if err := j.run(c, variant{a, magnitude(c.end[a] / fresh)}); err != nil {
				return err
			}
		}
		if c.old[a] == 0 {
			break
		}
	}
	return nil
}

func (c *queryCache) refreshStats() {
	for a, cache := range c.caches {
		if prefix := magnitude(c.end[a]); cache.stats == nil || cache.stats.prefix != prefix {
			cache.stats = takeStats(c.tables[a], prefix)
		}
		if c.stats[a] != cache.stats {
			c.stats[a] = cache.stats
			clear(c.plans)
		}
	}
}

// join is one search in progress.
type join struct {
	Window
	*Match
	pool   *egraph.Pool
	poll   func() error
	visit  func(*Match) error
	query  *queryCache
	stages []stage
	work   *Work
	fuel   int
	err    error
}

func (j *join) run(c *queryCache, v variant) error {
	p := c.plans[v]
	if p == nil {
		c.fresh, c.share = v.fresh, 1/float64(max(1, v.share))
		p = build(c.q, c.bestOrder())
		c.plans[v] = p
	}
	for i := range p.stages {
		s := &p.stages[i]
		s.tried = 0
		if s.access == byCall {
			continue
		}
		s.table = c.tables[s.atom]
		s.index = nil
		s.from = 0
		s.to = c.end[s.atom]
		s.cells, s.stride = s.table.Cells()
		if s.atom == v.fresh {
			s.from = c.old[s.atom]
		} else if s.atom < v.fresh {
			s.to = c.old[s.atom]
		}
	}
	j.query = c
	j.stages = p.stages
	j.Join = v.fresh + 1
	j.enter(0)
	j.work.add(c.q, p)
	for i := range p.stages {
		p.stages[i].cells = nil // a table that has since grown may be freed
	}
	return j.err
}

// indexFor brings an index up to date when a search first reaches its stage.
func (j *join) indexFor(s *stage) *index {
	cache := j.query.caches[s.atom]
	x := cache.indexes[s.keyed]
	if x == nil {
		x = &index{}
		for column := range 64 {
			if s.keyed>>column&1 != 0 {
				x.columns = append(x.columns, column)
			}
		}
		cache.indexes[s.keyed] = x
	}
	x.update(s.table, j.query.end[s.atom], j.Before)
	return x
}

const everyStage = ^stages(0)

// enter runs the stages from i on. It returns the earlier stages whose choices
// explain why no match was found; a loop that is not among them would fail
// again with its next row, and is abandoned (conflict-directed backjumping).
// After a match every stage is to be tried, and after an error none.
func (j *join) enter(i int) stages {
	if i == len(j.stages) {
		j.err = j.visit(j.Match)
		if j.err != nil {
			return 0
		}
		return everyStage
	}
	s, values := &j.stages[i], j.Values
	for k, v := range s.key {
		s.args[k] = values[v]
	}
	var rows []egraph.RowID
	var one [1]egraph.RowID
	count := int(s.to - s.from)
	switch s.access {
	case byCall:
		s.tried++
		result, ok := s.call.Func(j.pool, s.args)
		if s.binds {
			values[s.call.Out] = result
		}
		if !ok || values[s.call.Out] != result {
			return s.needs
		}
		blamed := j.enter(i + 1)
		if blamed&stageBit(i) != 0 {
			blamed |= s.needs
		}
		return blamed
	case byKey:
		one[0] = s.table.FindBefore(s.args, s.to)
		if one[0] < s.from {
			return s.needs
		}
		rows, count = one[:], 1
	case byIndex:
		if s.index == nil {
			s.index = j.indexFor(s)
		}
		rows = s.index.lookup(keyOf(s.args))
		if s.from > 0 {
			first, _ := slices.BinarySearch(rows, s.from)
			rows = rows[first:]
		}
		count = len(rows)
	}
	blamed := s.needs
next:
	for k := range count {
		r := s.from + egraph.RowID(k)
		if s.access != byScan {
			r = rows[k]
			if r >= s.to {
				break
			}
		}
		j.fuel++
		if j.fuel%4096 == 0 {
			j.err = j.poll()
			if j.err != nil {
				return 0
			}
		}
		row := s.cells[int(r)*s.stride:][:s.stride]
		if !egraph.Visible(row[len(row)-1], j.Before, j.WithSubsumed) {
			continue
		}
		s.tried++
		for _, c := range s.tests {
			if row[c.column] != values[c.v] {
				continue next
			}
		}
		for _, c := range s.sets {
			values[c.v] = row[c.column]
		}
		for _, c := range s.repeat {
			if row[c.column] != values[c.v] {
				continue next
			}
		}
		j.Rows[s.atom] = r
		below := j.enter(i + 1)
		if j.err != nil {
			return 0
		}
		if below&stageBit(i) == 0 && i < 63 {
			return below
		}
		blamed |= below
	}
	return blamed
}
