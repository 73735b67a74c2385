package egraph

import (
	"strconv"
	"strings"
)

// Sketch writes a short term for an id without the cost of a snapshot: the
// e-node it was born as, cut off a few levels down.
func (g *Graph) Sketch(id Value) string { return g.sketch(id, 3) }

func (g *Graph) sketch(id Value, depth int) string {
	birth := g.births[id]
	if birth.Row == NoRow || depth < 0 {
		return "c" + strconv.Itoa(int(g.Find(id)))
	}
	t := g.tables[birth.Table]
	return g.Pool.Apply(t.Function, t.Row(birth.Row), func(child Value) string { return g.sketch(child, depth-1) })
}

// Apply writes a function applied to the arguments at the start of row.
func (p *Pool) Apply(f *Function, row []Value, class func(Value) string) string {
	if f.Kind == Global {
		return f.Name
	}
	words := []string{f.Name}
	for i, sort := range f.Args {
		words = append(words, p.Format(sort, row[i], class))
	}
	if f.Literal {
		return words[1]
	}
	return "(" + strings.Join(words, " ") + ")"
}
