// Package explain answers questions from a run's history: why two terms are
// equal, why a row exists, why a rule did not fire, and which rules feed on
// their own output. It only reads the run.
package explain

import (
	"encoding/binary"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
)

// History is a run as it stands. It must be dropped when the run moves.
type History struct {
	m       *saturate.Machine
	g       *egraph.Graph
	lineage saturate.Lineage

	names  map[egraph.Value]string
	born   map[egraph.Value]*Term
	shapes map[string]shape
	forest forest
	// indexes holds the live rows of a table by the canonical value in one column.
	indexes map[column]map[egraph.Value][]egraph.RowID
}

// New is cheap; indexes are built when a question needs them.
func New(m *saturate.Machine) *History {
	h := &History{m: m, g: m.Graph(), lineage: m.Lineage(),
		names: map[egraph.Value]string{}, born: map[egraph.Value]*Term{}, shapes: map[string]shape{},
		indexes: map[column]map[egraph.Value][]egraph.RowID{}}
	for _, name := range h.g.Names() {
		if h.names[name.Class] == "" {
			h.names[name.Class] = name.Text
		}
	}
	return h
}

// shape numbers terms, so that two that read alike have one number.
type shape int32

// Term is a finite term over the graph: a literal, a container, an
// application, or a loop variable, whose definition refers to itself.
type Term struct {
	Sort     *egraph.Sort
	Function *egraph.Function // of an application
	Args     []*Term          // of an application or a container
	// Value is a literal, a container, or an e-node whose arguments equal Args.
	Value egraph.Value

	shape shape
	size  int // as a tree, up to a ceiling
}

func (t *Term) isLoop() bool { return t.Sort.Kind == egraph.Class && t.Function == nil }

func (h *History) finish(t *Term) *Term {
	var key []byte
	switch {
	case t.Function != nil:
		key = binary.AppendUvarint([]byte{'f'}, uint64(t.Function.ID))
	case t.Sort.HoldsClasses() && !t.isLoop():
		key = append([]byte("c"+t.Sort.Name), 0)
	default:
		key = binary.AppendUvarint(append([]byte("v"+t.Sort.Name), 0), uint64(t.Value))
	}
	t.size = 1
	for _, arg := range t.Args {
		key = binary.AppendUvarint(key, uint64(arg.shape))
		t.size = min(1<<30, t.size+arg.size)
	}
	var known bool
	t.shape, known = h.shapes[string(key)]
	if !known {
		t.shape = shape(len(h.shapes))
		h.shapes[string(key)] = t.shape
	}
	return t
}

// Apply returns the term of an e-node over terms that equal its arguments.
func (h *History) Apply(node egraph.Value, args []*Term) *Term {
	f := h.g.TableByID(h.g.Births()[node].Table).Function
	return h.finish(&Term{Sort: f.Out, Function: f, Args: args, Value: node})
}

// Born returns the term that a value began as.
func (h *History) Born(sort *egraph.Sort, v egraph.Value) *Term {
	if sort.Kind != egraph.Class {
		t := &Term{Sort: sort, Value: v}
		if sort.HoldsClasses() {
			for i, cell := range h.g.Pool.Cells(v) {
				t.Args = append(t.Args, h.Born(h.g.Pool.Layout(sort, v).Elem(i), cell))
			}
		}
		return h.finish(t)
	}
	if h.born[v] == nil {
		if h.closesLoop(v) {
			h.born[v] = h.finish(&Term{Sort: sort, Value: v})
		} else {
			h.born[v] = h.unfold(v)
		}
	}
	return h.born[v]
}

// Node is Born for an e-node's id.
func (h *History) Node(id egraph.Value) *Term {
	if birth := h.g.Births()[id]; birth.Row != egraph.NoRow {
		return h.Born(h.g.TableByID(birth.Table).Out, id)
	}
	return h.Born(&egraph.Sort{}, id)
}

// closesLoop holds for a placeholder: only its arguments can be younger than it.
func (h *History) closesLoop(id egraph.Value) bool {
	birth := h.g.Births()[id]
	if birth.Row == egraph.NoRow {
		return true
	}
	var younger func(*egraph.Sort, egraph.Value) bool
	younger = func(sort *egraph.Sort, v egraph.Value) bool {
		if sort.IsContainer() {
			for i, cell := range h.g.Pool.Cells(v) {
				if younger(h.g.Pool.Layout(sort, v).Elem(i), cell) {
					return true
				}
			}
		}
		return sort.Kind == egraph.Class && v >= id
	}
	t := h.g.TableByID(birth.Table)
	for i, sort := range t.Args {
		if younger(sort, t.Row(birth.Row)[i]) {
			return true
		}
	}
	return false
}

func (h *History) unfold(id egraph.Value) *Term {
	birth := h.g.Births()[id]
	t := h.g.TableByID(birth.Table)
	args := make([]*Term, len(t.Args))
	for i, sort := range t.Args {
		args[i] = h.Born(sort, t.Row(birth.Row)[i])
	}
	return h.Apply(id, args)
}

// Opened shows a loop variable's definition, and leaves other terms alone.
func (h *History) Opened(t *Term) *Term {
	if t.isLoop() && h.g.Births()[t.Value].Row != egraph.NoRow {
		return h.unfold(t.Value)
	}
	return t
}

// Equal reports whether two terms are in one class now.
func (h *History) Equal(a, b *Term) bool {
	if a.Sort.Kind == egraph.Class && b.Sort.Kind == egraph.Class {
		return h.g.Find(a.Value) == h.g.Find(b.Value)
	}
	return a.Sort == b.Sort && h.g.Canonical(a.Sort, a.Value) == h.g.Canonical(b.Sort, b.Value)
}

const (
	textBytes = 2000 // past which a term is cut short
	namedSize = 16   // past which a subterm that has a name is written as that
)

// Text writes a term.
func (h *History) Text(t *Term) string {
	var b strings.Builder
	h.write(&b, t, true, textBytes)
	return b.String()
}

// write leaves out the arguments that lie more than depth levels down.
func (h *History) write(b *strings.Builder, t *Term, top bool, depth int) {
	name := ""
	if t.Sort.Kind == egraph.Class {
		name = h.names[t.Value]
	}
	switch {
	case b.Len() > textBytes:
		b.WriteString("…")
		return
	case t.isLoop():
		b.WriteString(h.nameOf(t.Value))
		return
	case t.Function == nil && !t.Sort.HoldsClasses():
		b.WriteString(h.g.Pool.Show(t.Sort, t.Value, nil))
		return
	case t.Function == nil:
	case t.Function.Literal:
		h.write(b, t.Args[0], false, depth)
		return
	case name != "" && (h.isVariable(t, name) || !top && t.size > namedSize && t.shape == h.Node(t.Value).shape):
		b.WriteString(name)
		return
	}
	b.WriteString("(" + h.head(t))
	if depth == 0 && t.size > 2 {
		b.WriteString(" …)")
		return
	}
	for _, arg := range t.Args {
		b.WriteByte(' ')
		h.write(b, arg, false, max(0, depth-1))
	}
	b.WriteByte(')')
}

// head is the operator of an application or a container.
func (h *History) head(t *Term) string {
	if t.Function == nil {
		return egraph.ContainerOp(t.Sort.Kind, len(t.Args))
	}
	return t.Function.Name
}

// isVariable holds for a program's (Param "a"), whose class is named a.
func (h *History) isVariable(t *Term, name string) bool {
	return h.g.Pool.PlainNumbers && len(t.Args) == 1 && t.Args[0].Sort == egraph.StringSort &&
		h.g.Pool.Text(t.Args[0].Value) == name
}

func (h *History) nameOf(id egraph.Value) string {
	if name := h.names[id]; name != "" {
		return name
	}
	return "c" + strconv.Itoa(int(id))
}

// ValueText writes a value by the term that it began as.
func (h *History) ValueText(sort *egraph.Sort, v egraph.Value) string {
	if !sort.HoldsClasses() {
		return h.g.Pool.Show(sort, v, nil)
	}
	return h.Text(h.Born(sort, v))
}
