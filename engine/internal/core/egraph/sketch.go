package egraph

import (
	"strconv"
	"strings"
)

// Sketcher returns a function that writes a short term for an id without the
// cost of a snapshot: the e-node it was born as, cut off a few levels down.
// Unlike a class's smallest term, it still tells two ids apart once they merge.
func (g *Graph) Sketcher() func(id Value) string {
	names := make(map[Value]string, len(g.names))
	for _, name := range g.names {
		if names[name.Class] == "" {
			names[name.Class] = name.Text
		}
	}
	const levels = 3
	var sketch func(id Value, depth int) string
	sketch = func(id Value, depth int) string {
		birth := g.births[id]
		if birth.Row == NoRow {
			return "c" + strconv.Itoa(int(id))
		}
		t := g.tables[birth.Table]
		isLeaf := len(t.classColumns) == 1
		switch name := names[id]; {
		case t.Literal:
		case name != "" && depth > 0:
			return name
		case depth > levels && !isLeaf:
			return "c" + strconv.Itoa(int(id))
		}
		return g.Pool.Apply(t.Function, t.Row(birth.Row), func(child Value) string { return sketch(child, depth+1) })
	}
	return func(id Value) string { return sketch(id, 0) }
}

// Apply writes a function applied to the arguments at the start of row.
func (p *Pool) Apply(f *Function, row []Value, class func(Value) string) string {
	if f.Kind == Global {
		return f.Name
	}
	words := []string{f.Name}
	for i, sort := range f.Args {
		words = append(words, p.Show(sort, row[i], class))
	}
	if f.Literal {
		return words[1]
	}
	return "(" + strings.Join(words, " ") + ")"
}
