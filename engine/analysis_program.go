package engine

// A round of analysis laid over the program: its result, its source and its control flow.

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

// Returns covers all that the function returns. It is empty if the function
// never returns, or the graph is not in SSA form.
func (r *Round) Returns() Interval {
	all := analysis.Nothing()
	if r.model != nil {
		for id, b := range r.model.Blocks {
			if b.Returns != ssa.NoValue && r.facts.Live(id) {
				all = all.Join(r.facts.value(b.Returns).Range)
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
		lines = append(lines, SourceLine{Number: n, Text: m.program.Source.Line(n), Class: NoClass})
	}
	reached := make([]bool, len(lines))
	for _, site := range m.Sites {
		i := m.line(site.Stmt.Offset()) - first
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
		line.Note = strings.Join(slices.DeleteFunc(append([]string{line.Note}, r.notes(site)...), func(s string) bool { return s == "" }), ", ")
	}
	return lines
}

// notes says nothing of a value that may be anything.
func (r *Round) notes(site ssa.Site) (notes []string) {
	for i, v := range site.Values {
		a := r.facts.value(v)
		note := ""
		lo, hi := a.Range.Bounds()
		is := " ∈ " + a.Text
		if lo != nil && hi != nil && lo.Cmp(hi) == 0 {
			is = " = " + analysis.Brief(lo)
		}
		if a.Widened {
			is += " ∇"
		}
		known := a.Text != analysis.Everything(r.model.Theory.Kind).String()
		switch s := site.Stmt.(type) {
		case *imp.If:
			if !a.Range.Empty() && !a.Range.Contains(new(big.Int)) {
				note = "always"
			} else if is == " = 0" {
				note = "never"
			}
		case *imp.Assign:
			if target, ok := s.Targets[i].(*imp.Var); ok && known {
				note = target.Name + is
			}
		case *imp.Loop:
			if known {
				note = r.model.Values[v].Var + is
			}
		default:
			if known {
				note = is[1:]
			}
		}
		notes = append(notes, note)
	}
	return notes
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
		block := FlowBlock{Line: m.line(b.At), Depth: b.Depth, Live: r.facts.Live(id), Guard: m.Class(r.graph, b.Guard), Returns: m.Class(r.graph, b.Returns)}
		for _, to := range b.Succs {
			i := m.Edge(ssa.BlockID(id), to)
			block.Edges = append(block.Edges, FlowEdge{int(to), m.Blocks[to].Preds[i].Back, r.facts.EdgeLive(int(to), i)})
		}
		blocks = append(blocks, block)
	}
	return blocks
}
