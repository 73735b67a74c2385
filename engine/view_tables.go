package engine

// Rows and values.

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
)

// A Value is a literal, a container or a class.
type Value struct {
	Text  string  // of a class, its smallest term
	Class ClassID // or NoClass
}

// A TableKind is the word that declares a table.
type TableKind string

// The kinds of table.
const (
	ConstructorTable TableKind = "constructor"
	RelationTable    TableKind = "relation"
	FunctionTable    TableKind = "function"
)

// A Table is the rows of one function, oldest first.
type Table struct {
	Name    string
	Kind    TableKind
	Columns []string // sorts: the arguments', then the result's unless it is a relation
	Place   Place

	function *egraph.Function
	cells    []egraph.Value // each row's arguments and output, as stored
	view     *View
	pool     *egraph.Pool
}

// Len counts the rows.
func (t *Table) Len() int { return len(t.cells) / (len(t.function.Args) + 1) }

func (t *Table) row(i int) []egraph.Value {
	width := len(t.function.Args) + 1
	return t.cells[i*width:][:width]
}

// Row returns a value for each column.
func (t *Table) Row(i int) []Value {
	values := make([]Value, len(t.Columns))
	for column := range values {
		values[column] = t.view.value(t.pool, t.function.Column(column), t.row(i)[column])
	}
	return values
}

// Stored writes a row as the hash-cons holds it, with its ids as they were at
// the last rebuild: (Add c1 c2), and its result. It is stale if the next
// rebuild will change it.
func (t *Table) Stored(i int) (key, result string, stale bool) {
	id := func(class egraph.Value) string {
		c := t.view.classOf(class)
		stale = stale || c != NoClass && t.view.Graph.ClassOrigin(c) != Origin(class)
		return classKey(class)
	}
	row := t.row(i)
	key, result = t.pool.Apply(t.function, row, id), t.pool.Show(t.function.Out, row[len(row)-1], id)
	return key, result, stale
}

func (v *View) addTables(m *saturate.Machine) {
	g := m.Graph()
	pool := g.Pool.Frozen()
	for _, f := range m.Scope().Functions {
		if f.Kind == egraph.Global || f.Hidden && f.Kind != egraph.Constructor {
			continue
		}
		live := g.Table(f)
		t := &Table{Name: f.Name, Kind: [...]TableKind{ConstructorTable, RelationTable, FunctionTable}[f.Kind], Place: placeOf(f.Pos),
			function: f, cells: make([]egraph.Value, 0, live.Len()*(len(f.Args)+1)), view: v, pool: pool}
		for i := range len(f.Args) + 1 {
			if i < len(f.Args) || f.Kind != egraph.Relation {
				t.Columns = append(t.Columns, f.Column(i).Name)
			}
		}
		for r := range live.Live() {
			t.cells = append(t.cells, live.Row(r)...)
		}
		v.Tables = append(v.Tables, t)
	}
	v.facts = sync.OnceValue(v.indexFacts)
}

// table finds a table by name, or returns nil.
func (v *View) table(name string) *Table {
	if i := slices.IndexFunc(v.Tables, func(t *Table) bool { return t.Name == name }); i >= 0 {
		return v.Tables[i]
	}
	return nil
}

// A Fact is what a function or a relation says of one class: (lo c) = 3.
// The built-in analysis's value of a class is a Fact with no Table.
type Fact struct {
	Table *Table
	Row   int
	Text  string // "lo=3", or a relation's name
}

// Facts lists the rows of functions and relations whose only class among the
// arguments is c. For functions with :merge these are its lattice values.
func (v *View) Facts(c ClassID) []Fact { return v.SomeFacts(c, math.MaxInt) }

// SomeFacts is Facts for a screen: it stops at a limit.
func (v *View) SomeFacts(c ClassID, limit int) []Fact {
	facts := v.facts().byClass[c]
	facts = slices.Clone(facts[:min(limit, len(facts))])
	for i, fact := range facts {
		t := fact.Table
		text := t.Name
		row := t.Row(fact.Row)
		for column, sort := range t.function.Args {
			if sort.Kind != egraph.Class {
				text += " " + row[column].Text
			}
		}
		if t.Kind == FunctionTable {
			text += "=" + row[len(row)-1].Text
		}
		facts[i].Text = text
	}
	if proved := v.proved(c); proved != "" {
		facts = slices.Insert(facts, 0, Fact{Text: proved})
	}
	return facts
}

// FactText is a fact's Text in a notation, which may write a mask in hexadecimal.
func (v *View) FactText(f Fact, n *Notation) string {
	if f.Table == nil || f.Table.Kind != FunctionTable {
		return f.Text
	}
	row := f.Table.Row(f.Row)
	value := row[len(row)-1].Text
	return strings.TrimSuffix(f.Text, value) + n.Value(f.Table.Name, value)
}

// ClassesWithFacts lists, in order, the classes that some function or relation has a row about.
func (v *View) ClassesWithFacts() []ClassID { return v.facts().classes }

type factIndex struct {
	byClass map[ClassID][]Fact
	classes []ClassID // its keys, in order
}

func (v *View) indexFacts() factIndex {
	facts := map[ClassID][]Fact{}
	isClass := func(sort *egraph.Sort) bool { return sort.Kind == egraph.Class }
	for _, t := range v.Tables {
		if analysis.Latest(v.notes) != nil && slices.Contains(theory.FactFunctions, t.Name) {
			continue // proved says the same in fewer words
		}
		args := t.function.Args
		if at := slices.IndexFunc(args, isClass); t.Kind != ConstructorTable && at >= 0 && !slices.ContainsFunc(args[at+1:], isClass) {
			for i := range t.Len() {
				c := v.classOf(t.row(i)[at])
				facts[c] = append(facts[c], Fact{Table: t, Row: i})
			}
		}
	}
	return factIndex{facts, slices.Sorted(maps.Keys(facts))}
}

func (v *View) classOf(id egraph.Value) ClassID { return v.Graph.ClassOf(Origin(id)) }

func (v *View) subterm(id egraph.Value) string {
	if c := v.classOf(id); c != NoClass {
		return v.Graph.Subterm(c, termBytes)
	}
	return classKey(id)
}

func (v *View) value(pool *egraph.Pool, sort *egraph.Sort, cell egraph.Value) Value {
	value := Value{pool.Show(sort, cell, v.subterm), NoClass}
	if sort.Kind == egraph.Class {
		value.Class = v.classOf(cell)
	}
	return value
}

func classKey(id egraph.Value) string { return fmt.Sprint("c", id) }
