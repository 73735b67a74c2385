package egraph

import "fmt"

// Check verifies the graph's invariants, for tests. Those about canonical ids
// hold only when no rebuild is due.
func (g *Graph) Check() error {
	for id, parent := range g.parent {
		if int(parent) > id {
			return fmt.Errorf("id %d has the younger parent %d", id, parent)
		}
	}
	for _, u := range g.unions {
		if g.Find(u.A) != g.Find(u.B) || g.Find(u.Winner) != g.Find(u.A) {
			return fmt.Errorf("union %v no longer holds", u)
		}
	}
	nodes, facts := 0, 0
	for _, t := range g.tables {
		if t == nil {
			continue
		}
		if err := g.checkTable(t); err != nil {
			return fmt.Errorf("%s: %w", t.Name, err)
		}
		switch t.Kind {
		case Constructor:
			nodes += t.live
		case Relation, Mapping:
			facts += t.live
		}
	}
	if facts != g.facts {
		return fmt.Errorf("%d facts counted as %d", facts, g.facts)
	}
	if nodes != g.nodes {
		return fmt.Errorf("%d e-nodes counted as %d", nodes, g.nodes)
	}
	return nil
}

func (g *Graph) checkTable(t *Table) error {
	live, hashed := 0, 0
	for _, slot := range t.keys.slots {
		if slot.end != 0 {
			hashed++
		}
	}
	for r := range t.rows {
		if t.isAlive(r) != (*t.state(r)&^subsumedBit == stillAlive) {
			return fmt.Errorf("row %d is both alive and dead", r)
		}
		if !t.isAlive(r) {
			continue
		}
		live++
		if found := t.Find(t.Row(r)[:t.arity]); found != r {
			return fmt.Errorf("the key of row %d finds row %d", r, found)
		}
		if t.Kind == Constructor && g.Find(t.Node(r)) != g.Find(t.Output(r)) {
			return fmt.Errorf("the e-node of row %d is outside its class", r)
		}
		for i, v := range t.Row(r) {
			if !g.NeedsRebuild() && g.Canonical(t.Column(i), v) != v {
				return fmt.Errorf("column %d of row %d is not canonical", i, r)
			}
		}
	}
	if live != t.live || hashed != live {
		return fmt.Errorf("%d live rows, counted as %d, %d of them hashed", live, t.live, hashed)
	}
	return nil
}
