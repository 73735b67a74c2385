package engine

// A round of analysis laid over the program: its result, its source and its control flow.

import (
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
	"candler/internal/words"
)

// Returns covers all that the function returns. It is empty if the function
// never returns, or the graph is not in SSA form.
func (r *Round) Returns() Interval {
	all := analysis.Nothing()
	if r.model != nil {
		for id, b := range r.model.Blocks {
			if b.Returns != ssa.NoValue && r.facts.Live(id) {
				all = all.Join(r.model.typed(r.facts.value(b.Returns, ssa.BlockID(id)), r.model.Source.Result).Range)
			}
		}
	}
	return all
}

// A SourceLine is a line of the function, with what is known there.
type SourceLine struct {
	Number      int
	Text        string
	Unreachable bool    // true of every statement that starts on it
	Note        string  // such as "x ∈ [1, ∞)"
	Class       ClassID // of the first value noted, or NoClass
	tests       *[]Test // a pointer, so that lines can still be compared
}

// Tests lists the conditions that gave the bounds in the line's note.
func (l SourceLine) Tests() []Test {
	if l.tests == nil {
		return nil
	}
	return slices.Clone(*l.tests)
}

func (m *ssaModel) line(at imp.At) int { return placeOf(m.program.Source.At(int(at))).Line }

// Source returns the function's lines, or nil if the graph is not in SSA form.
func (r *Round) Source() []SourceLine {
	m := r.model
	if m == nil {
		return nil
	}
	var lines []SourceLine
	first := m.line(m.Source.At)
	for n := first; n <= m.line(m.Source.End); n++ {
		lines = append(lines, SourceLine{Number: n, Text: m.written().Line(n), Class: NoClass, tests: new([]Test)})
	}
	reached := make([]bool, len(lines))
	for _, site := range m.Sites {
		i := m.line(site.Stmt.Offset()) - first
		if i < 0 || i >= len(lines) { // a macro's text may stand anywhere
			continue
		}
		line := &lines[i]
		live := site.Block != ssa.NoBlock && r.facts.Live(int(site.Block))
		reached[i] = reached[i] || live
		line.Unreachable = !reached[i]
		if !live || len(site.Values) == 0 {
			continue
		}
		if line.Class == NoClass {
			line.Class = m.Class(r.graph, site.Values[0])
		}
		for i := range site.Values {
			line.add(r.note(site, i))
		}
	}
	return lines
}

func (l *SourceLine) add(note string, tests []Test) {
	if note == "" {
		return
	}
	var names []string
	for _, t := range tests {
		names = append(names, t.String())
		if !slices.Contains(*l.tests, t) {
			*l.tests = append(*l.tests, t)
		}
	}
	if names != nil {
		note += " by " + words.List(names)
	}
	if l.Note != "" {
		l.Note += ", "
	}
	l.Note += note
}

// note describes the i-th value of a statement. It says nothing of a value that may be anything.
func (r *Round) note(site ssa.Site, i int) (string, []Test) {
	m := r.model
	a := r.facts.value(site.Values[i], site.Ready)
	var variable string
	var t imp.Type
	switch s := site.Stmt.(type) {
	case *imp.If:
		return r.outcome(site.Ready, a), a.Tests()
	case *imp.Assign:
		target, ok := s.Targets[i].(*imp.Var)
		if !ok {
			return "", nil
		}
		variable = target.Name
	case *imp.Loop:
		variable = m.Values[site.Values[i]].Var
	case *imp.Return:
		t = m.Source.Result
	case *imp.Eval:
		t = imp.Type{Bits: 64, Signed: m.File.Target == imp.Bril}
	}
	if variable != "" {
		t = m.Source.Types[variable]
	}
	a = m.typed(a, t)
	if a.Text == m.anyOf(t) || t.Void || m.Source.Hidden(variable) {
		return "", nil
	}
	is := "∈ " + a.Text
	lo, hi := a.Range.Bounds()
	switch constant := lo != nil && hi != nil && lo.Cmp(hi) == 0; {
	case t.Pointers > 0 && (!constant || lo.Sign() != 0):
		return "", nil // where things lie is the translation's choice
	case constant && t != imp.Type{}:
		is = "= " + lo.String()
	case constant:
		is = "= " + analysis.Brief(lo)
	}
	if a.Widened {
		is += " ∇"
	}
	if variable != "" {
		is = variable + " " + is
	}
	return is, a.Tests()
}

// outcome says whether the test that ends a block can come out only one way.
func (r *Round) outcome(fork ssa.BlockID, test Abstract) string {
	taken := func(side int) bool {
		next := r.model.Blocks[fork].Succs[side]
		return r.facts.EdgeLive(int(next), r.model.Edge(fork, next))
	}
	_, narrowed := r.facts.(flowFacts)
	zero := new(big.Int)
	switch {
	case test.Range.Empty():
		return ""
	case !test.Range.Contains(zero), narrowed && taken(0) && !taken(1):
		return "always"
	case test.Text == analysis.Exactly(zero).String(), narrowed && taken(1) && !taken(0):
		return "never"
	}
	return ""
}

// A FlowBlock is a vertex of the control-flow graph. Blocks are named b0, b1 and so on, by index.
type FlowBlock struct {
	Line    int // of the statement that made it
	Depth   int // of loops around it
	Live    bool
	Edges   []FlowEdge // out of it; with a Guard, first the one taken if that is true
	Guard   ClassID    // or NoClass
	Returns ClassID    // or NoClass
}

// A FlowEdge leads out of a FlowBlock.
type FlowEdge struct {
	To         int
	Back, Live bool
}

// Blocks returns the control-flow graph, or nil if the graph is not in SSA form.
func (r *Round) Blocks() (blocks []FlowBlock) {
	m := r.model
	if m == nil {
		return nil
	}
	for id, b := range m.Blocks {
		block := FlowBlock{
			Line: m.line(b.At), Depth: b.Depth, Live: r.facts.Live(id),
			Guard: m.Class(r.graph, b.Guard), Returns: m.Class(r.graph, b.Returns),
		}
		for _, to := range b.Succs {
			i := m.Edge(ssa.BlockID(id), to)
			edge := FlowEdge{int(to), m.Blocks[to].Preds[i].Back, r.facts.EdgeLive(int(to), i)}
			block.Edges = append(block.Edges, edge)
		}
		blocks = append(blocks, block)
	}
	return blocks
}
