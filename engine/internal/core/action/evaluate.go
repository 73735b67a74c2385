package action

import (
	"candler/engine/internal/core/egraph"
)

// Evaluate computes an expression's code without changing the graph, as a query
// must: an e-node or a row that is not there has no value. It reads and writes
// values by Var, and reports whether every part had a value.
func (c *Code) Evaluate(p *egraph.Pool, values []egraph.Value) bool {
	for _, in := range c.Instructions {
		args := make([]egraph.Value, len(in.Args))
		for k, v := range in.Args {
			args[k] = values[v]
		}
		found := false
		switch {
		case in.Primitive != nil:
			values[in.Out], found = in.Primitive(p, args)
		case in.Function != nil:
			t := p.Graph().Table(in.Function)
			row := t.Find(args)
			found = row != egraph.NoRow
			if found {
				values[in.Out] = t.Output(row)
			}
		}
		if !found {
			return false
		}
	}
	return true
}
