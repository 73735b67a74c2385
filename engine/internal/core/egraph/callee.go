package egraph

// Functions as values: egglog's UnstableFn. Such a value is a container whose
// first cell is a Callee, and whose other cells are the arguments given so far.

import "iter"

// A Callee is what a function value applies: a table or a primitive.
type Callee struct {
	Name     string
	Function *Function // nil for a primitive
	// Cells is a Func sort whose Elems are CalleeSort, then the sorts of the arguments given.
	Cells *Sort
	// Apply takes all the arguments. It changes the graph only if why is not nil.
	Apply func(p *Pool, args []Value, why *Cause) (Value, bool)
}

// CalleeSort is the sort of a function value's first cell.
var CalleeSort = &Sort{Name: "callee", Kind: Target}

// FromCallee interns a callee by a key that tells it from all others.
func (p *Pool) FromCallee(key string, c *Callee) Value { return p.callees.intern(key, c) }

func (p *Pool) Callee(v Value) *Callee { return p.callees.values[v] }

// Layout is the sort whose Elem describes the cells of v. It is sort itself,
// except for a function value, whose cells depend on what it applies.
func (p *Pool) Layout(sort *Sort, v Value) *Sort {
	if sort.Kind != Func {
		return sort
	}
	return p.Callee(p.Cells(v)[0]).Cells
}

// Graph is the graph that the run is working on, for the primitives that read or change it.
func (p *Pool) Graph() *Graph { return p.graph }

// Tables yields the tables that have been used, whatever their scope.
func (g *Graph) Tables() iter.Seq[*Table] {
	return func(yield func(*Table) bool) {
		for _, t := range g.tables {
			if t != nil && !yield(t) {
				return
			}
		}
	}
}
