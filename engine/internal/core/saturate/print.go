package saturate

// The commands that print, in egglog's formats.

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// maxTermBytes bounds a printed term, whose shared parts are written out each time.
const maxTermBytes = 256 << 20

// Extracted is the answer to an extract command.
type Extracted struct {
	Cost float64
	Term string
}

func (m *Machine) print(command *egglog.Command) error {
	var values []egraph.Value
	if command.Rule != nil {
		values = m.evaluate(command.Rule)
		if m.current.Err != nil {
			return nil
		}
		if err := m.restore(); err != nil {
			return err
		}
		m.noteChanges()
	}
	p := &printer{Machine: m, command: command}
	switch command.Kind {
	case egglog.Extract:
		p.extract(values)
	case egglog.Output:
		for _, v := range command.Rule.Results {
			p.println(p.value(command.Rule.Code.Sorts[v], values[v]).Term)
		}
	case egglog.PrintFunction:
		p.function()
	case egglog.PrintSize:
		p.sizes()
	case egglog.PrintStats:
		p.stats()
	}
	switch {
	case m.current.Err != nil:
	case command.File == "":
		m.current.Output = p.out.String()
	case m.config.Write == nil:
		p.refuse("files are not written here")
	default:
		if err := m.config.Write(command.File, []byte(p.out.String()), command.Kind == egglog.Output); err != nil {
			p.refuse("cannot write %s: %v", command.File, err)
		}
	}
	return nil
}

type printer struct {
	*Machine
	command *egglog.Command
	out     strings.Builder
}

func (p *printer) println(line string) { p.out.WriteString(line + "\n") }

func (p *printer) refuse(format string, args ...any) {
	p.fault(source.Errorf(p.command.Pos, format, args...))
}

func (p *printer) choices() (*snapshot.Graph, *snapshot.Choices) {
	g := p.Snapshot()
	if p.cheapest == nil {
		best := snapshot.Cheapest(g, func(n snapshot.NodeID) float64 {
			if g.Flags(n) != 0 {
				return math.Inf(1)
			}
			return g.Cost(n)
		})
		p.cheapest = &best
	}
	return g, p.cheapest
}

func (p *printer) term(n snapshot.NodeID) string {
	g, best := p.choices()
	text, whole := snapshot.ChosenTerm(g, n, best.Node, maxTermBytes)
	if !whole {
		p.refuse("this term is longer than %d MiB when written out", maxTermBytes>>20)
	}
	return text
}

// value finds the cheapest term for a value. A class with none costs infinity.
func (p *printer) value(sort *egraph.Sort, v egraph.Value) (result Extracted) {
	pool := p.at.graph.Pool
	var cost func(*egraph.Sort, egraph.Value) float64
	cost = func(sort *egraph.Sort, v egraph.Value) (sum float64) {
		switch {
		case sort.Kind == egraph.Class:
			g, best := p.choices()
			if c := g.ClassOf(snapshot.Origin(v)); c != snapshot.NoClass {
				return best.Cost[c]
			}
			return math.Inf(1)
		case !sort.IsContainer():
			return 1
		}
		for i, cell := range pool.Cells(v) {
			sum += cost(sort.Elem(i), cell)
		}
		return sum
	}
	v = p.at.graph.Canonical(sort, v)
	return Extracted{cost(sort, v), pool.Format(sort, v, func(class egraph.Value) string {
		g, best := p.choices()
		if c := g.ClassOf(snapshot.Origin(class)); c != snapshot.NoClass && best.Node[c] != snapshot.NoNode {
			return p.term(best.Node[c])
		}
		return "Unextractable"
	})}
}

func (p *printer) extract(values []egraph.Value) {
	rule := p.command.Rule
	sort := rule.Code.Sorts[rule.Results[0]]
	v := values[rule.Results[0]]
	variants := int64(0)
	if len(rule.Results) > 1 {
		variants = p.at.graph.Pool.Int(values[rule.Results[1]])
	}
	switch {
	case variants < 0:
		p.refuse("cannot extract %d variants", variants)
	case variants > 0:
		p.list(p.variants(sort, v, variants))
	default:
		best := p.value(sort, v)
		if math.IsInf(best.Cost, 1) {
			p.refuse("nothing can be extracted: every term for this is subsumed, deleted, unextractable or cyclic")
			return
		}
		p.println(best.Term)
		p.current.Extracted = &best
	}
}

// variants writes the cheapest term of each of a class's cheapest e-nodes.
func (p *printer) variants(sort *egraph.Sort, v egraph.Value, most int64) (terms []string) {
	if sort.Kind != egraph.Class {
		return []string{p.value(sort, v).Term}
	}
	g, best := p.choices()
	cost := func(n snapshot.NodeID) float64 {
		sum := g.Cost(n)
		for i, child := range g.Children(n) {
			if !g.IsBackEdge(n, i) {
				sum += best.Cost[child]
			}
		}
		return sum
	}
	var nodes []snapshot.NodeID
	if c := g.ClassOf(snapshot.Origin(v)); c != snapshot.NoClass {
		nodes = slices.DeleteFunc(slices.Clone(g.Nodes(c)), func(n snapshot.NodeID) bool { return g.Flags(n) != 0 || math.IsInf(cost(n), 1) })
	}
	slices.SortStableFunc(nodes, func(a, b snapshot.NodeID) int { return cmp.Compare(cost(a), cost(b)) })
	for _, n := range nodes[:min(most, int64(len(nodes)))] {
		terms = append(terms, p.term(n))
	}
	return terms
}

func (p *printer) list(lines []string) {
	p.println("(")
	for _, line := range lines {
		p.println("   " + line)
	}
	p.println(")")
}

func (p *printer) function() {
	t := p.at.graph.Table(p.command.Function)
	var rows [][]string
	for r := range t.Live() {
		if len(rows) == p.command.Limit {
			break
		}
		row := []string{t.Name}
		for i, v := range t.Row(r) {
			row = append(row, p.value(t.Column(i), v).Term)
		}
		rows = append(rows, row)
	}
	if p.command.CSV {
		_ = csv.NewWriter(&p.out).WriteAll(rows) // a Builder never fails
		return
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = "(" + strings.Join(row[:len(row)-1], " ") + ") -> " + row[len(row)-1]
	}
	p.list(lines)
}

func (p *printer) sizes() {
	g := p.at.graph
	if f := p.command.Function; f != nil {
		p.println(fmt.Sprint(g.Table(f).Len()))
		return
	}
	var lines []string
	byName := func(a, b *egraph.Function) int { return strings.Compare(a.Name, b.Name) }
	for _, f := range slices.SortedFunc(slices.Values(p.Scope().Functions), byName) {
		if f.Kind != egraph.Global {
			lines = append(lines, fmt.Sprintf("(%s %d)", f.Name, g.Table(f).Len()))
		}
	}
	p.println("(" + strings.Join(lines, "\n ") + ")")
}

// stats leaves out egglog's timings, so that the output is the same every time.
func (p *printer) stats() {
	matches := map[*egglog.Rule]int{}
	for _, r := range p.records {
		matches[r.Rule] += r.Matches
	}
	p.println("Overall statistics:")
	for _, rule := range p.Scope().Rules {
		p.println(fmt.Sprintf("Rule %s: num matches %d", rule.Name, matches[rule]))
	}
}
