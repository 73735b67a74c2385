package saturate

// The commands that print, in egglog's formats.

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/source"
)

// indent is one level of a printed list.
const indent = "   "

// Extracted is the answer to an extract command.
type Extracted struct {
	Cost float64
	Term string
}

func (m *Machine) print(command *egglog.Command) error {
	var values []typed
	if rule := command.Rule; rule != nil {
		all := m.evaluate(rule)
		if m.current.Err != nil {
			return nil
		}
		if err := m.restore(); err != nil {
			return err
		}
		m.noteChanges()
		for _, v := range rule.Results {
			values = append(values, typed{rule.Code.Sorts[v], all[v]})
		}
	}
	p := &printer{Machine: m, command: command, terms: m.termsBelow(values)}
	if command.CountsSharedOnce {
		p.terms.preferSharing(values)
	}
	switch command.Kind {
	case egglog.Extract:
		p.extract(values)
	case egglog.MultiExtract:
		p.multiExtract(values)
	case egglog.Output:
		for _, v := range values {
			p.println(p.terms.text(v.sort, v.value))
		}
	case egglog.PrintFunction:
		p.function()
	case egglog.PrintSize:
		p.sizes()
	case egglog.PrintStats:
		p.stats()
	case egglog.PrintTableStats:
		p.tableStats()
	}
	p.deliver()
	return nil
}

type printer struct {
	*Machine
	command *egglog.Command
	terms   *terms
	out     strings.Builder
}

func (p *printer) println(line string) {
	p.out.WriteString(line)
	p.out.WriteByte('\n')
}

func (p *printer) refuse(format string, args ...any) {
	p.fault(source.Errorf(p.command.Pos, format, args...))
}

// withLets puts before a text the lets that its terms rely on.
func (p *printer) withLets(text string) string {
	return strings.Join(append(p.terms.bindings(), text), "\n")
}

func (p *printer) deliver() {
	text := p.withLets(p.out.String())
	switch path := p.command.File; {
	case p.current.Err != nil:
	case path == "":
		p.current.Output = text
	case p.config.Write == nil:
		p.refuse("files are not written here")
	default:
		if err := p.config.Write(path, []byte(text), p.command.Kind == egglog.Output); err != nil {
			p.refuse("cannot write %s: %v", path, err)
		}
	}
}

// extract takes a value, and perhaps a number of variants.
func (p *printer) extract(values []typed) {
	v := values[0]
	variants := int64(0)
	if len(values) > 1 {
		variants = p.at.graph.Pool.Int(values[1].value)
	}
	switch cost := p.terms.cost(v.sort, v.value); {
	case variants < 0:
		p.refuse("cannot extract %d variants", variants)
	case variants > 0:
		p.list("", p.variants([]typed{v}, variants)[0])
	case math.IsInf(cost, 1):
		p.refuse("nothing can be extracted: every term for this is subsumed, deleted, unextractable or cyclic")
	default:
		term := p.terms.text(v.sort, v.value)
		p.println(term)
		p.current.Extracted = &Extracted{cost, p.withLets(term)}
	}
}

// multiExtract takes values, and then a number of variants.
func (p *printer) multiExtract(values []typed) {
	last := len(values) - 1
	variants := p.at.graph.Pool.Int(values[last].value)
	if variants < 1 {
		p.refuse("cannot extract %d variants", variants)
		return
	}
	p.println("(")
	for _, terms := range p.variants(values[:last], variants) {
		p.list(indent, terms)
	}
	p.println(")")
}

// variants writes, for each value, the cheapest term of each of its cheapest e-nodes.
func (p *printer) variants(values []typed, most int64) [][]string {
	texts := make([][]string, len(values))
	var nodes []snapshot.NodeID
	var owners []int
	for i, v := range values {
		if v.sort.Kind != egraph.Class {
			texts[i] = []string{p.terms.text(v.sort, v.value)}
			continue
		}
		for _, n := range p.terms.variants(v.value, most) {
			nodes = append(nodes, n)
			owners = append(owners, i)
		}
	}
	var written []string
	if p.command.Shared && nodes != nil {
		written = p.terms.shared(nodes)
	}
	for _, n := range nodes[len(written):] {
		written = append(written, p.terms.nodeText(n))
	}
	for k, text := range written {
		texts[owners[k]] = append(texts[owners[k]], text)
	}
	return texts
}

func (p *printer) list(margin string, lines []string) {
	p.println(margin + "(")
	for _, line := range lines {
		p.println(margin + indent + line)
	}
	p.println(margin + ")")
}

func declaredName(f *egraph.Function) string { return cmp.Or(f.Declared, f.Name) }

func (p *printer) function() {
	t := p.at.graph.Table(p.command.Function)
	var cells []typed
	width := len(t.Args) + 1
	for r := range t.Live() {
		if len(cells)/width == p.command.Limit {
			break
		}
		for i, v := range t.Row(r) {
			cells = append(cells, typed{t.Column(i), v})
		}
	}
	p.terms = p.termsBelow(cells)
	var rows [][]string
	for values := range slices.Chunk(cells, width) {
		row := []string{declaredName(t.Function)}
		for _, v := range values {
			row = append(row, p.terms.text(v.sort, v.value))
		}
		rows = append(rows, row)
	}
	if p.command.CSV {
		_ = csv.NewWriter(&p.out).WriteAll(rows) // a Builder never fails
		return
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = "(" + strings.Join(row[:width], " ") + ") -> " + row[width]
	}
	p.list("", lines)
}

// functions lists the command's function, or else all in order of name.
func (p *printer) functions() []*egraph.Function {
	if f := p.command.Function; f != nil {
		return []*egraph.Function{f}
	}
	byName := func(a, b *egraph.Function) int { return strings.Compare(declaredName(a), declaredName(b)) }
	sorted := slices.SortedFunc(slices.Values(p.Scope().Functions), byName)
	return slices.DeleteFunc(sorted, func(f *egraph.Function) bool { return f.Hidden })
}

func (p *printer) sizes() {
	g := p.at.graph
	if f := p.command.Function; f != nil {
		p.println(fmt.Sprint(g.Table(f).Len()))
		return
	}
	var lines []string
	for _, f := range p.functions() {
		lines = append(lines, fmt.Sprintf("(%s %d)", declaredName(f), g.Table(f).Len()))
	}
	p.println("(" + strings.Join(lines, "\n ") + ")")
}

// tally is each rule's matches in the steps before one.
type tally struct {
	before  egraph.Step
	matches map[*egglog.Rule]int
}

// stats leaves out egglog's timings, so that the output is the same every time.
func (p *printer) stats() {
	matches := map[*egglog.Rule]int{}
	maps.Copy(matches, p.at.tally.matches)
	for _, r := range p.records[p.at.tally.before:] {
		matches[r.Rule] += r.Matches
	}
	p.at.tally = tally{p.current.Step, matches}
	p.println("Overall statistics:")
	for _, rule := range p.Scope().Rules {
		p.println(fmt.Sprintf("Rule %s: num matches %d", rule.Name, matches[rule]))
	}
}

// tableStats gives, for each column, how many values it has and how many rows the commonest is in.
func (p *printer) tableStats() {
	for _, f := range p.functions() {
		t := p.at.graph.Table(f)
		p.println(fmt.Sprintf("(%s (size %d)", declaredName(f), t.Len()))
		for i := range len(f.Args) + 1 {
			rows := map[egraph.Value]int{}
			most := 0
			for r := range t.Live() {
				rows[t.Row(r)[i]]++
				most = max(most, rows[t.Row(r)[i]])
			}
			p.println(fmt.Sprintf("%s(column %d %s (distinct %d) (most-rows %d))", indent, i, f.Column(i).Name, len(rows), most))
		}
		p.println(")")
	}
}
