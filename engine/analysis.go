package engine

// What an analysis knows of each class, round by round.

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/ssa/click"
	"candler/engine/internal/ssa/flow"
)

// An Interval is a range of integers. It may be empty, or lack either bound.
type Interval = analysis.Interval

// An Analysis is one mode's work on a graph. It is immutable.
type Analysis struct {
	Mode     Mode
	Function string // "" unless the graph is in SSA form
	Graph    *Graph
	// Rounds ends with the result.
	Rounds []*Round
	// Poison lists, in the naive mode, ill-formed cycles that hold a class at ⊥ although it has a value.
	Poison []string
}

// Result returns the last round.
func (a *Analysis) Result() *Round { return a.Rounds[len(a.Rounds)-1] }

// A Round is one state of an analysis.
type Round struct {
	Name string
	// Sound is false while the round rests on an assumption that is still to be checked, or has failed.
	Sound bool

	final bool
	facts roundFacts
	graph *Graph
	model *ssaModel // nil unless the graph is in SSA form
}

// An Abstract is what a round knows of a value.
type Abstract struct {
	Range   Interval // empty if the value is not computed
	Text    string   // the range, and what the other lattices add to it
	Widened bool     // a bound was given up in this round, so that the rounds would end
	// Congruent is an earlier class with the same value number, or NoClass. Equal constants go without saying.
	Congruent ClassID

	signed    Interval // Range, of a word that is read as signed
	low, high Test
}

// roundFacts is a round of an e-class analysis, or a stage of one of Click's.
type roundFacts interface {
	class(ClassID) Abstract
	node(NodeID) Abstract
	value(v ssa.ValueID, in ssa.BlockID) Abstract
	Live(block int) bool
	EdgeLive(block, i int) bool
}

// Value is what is known of a class: the meet of its e-nodes, and of any congruent class.
func (r *Round) Value(c ClassID) Abstract { return r.facts.class(c) }

// NodeValue is what one e-node would give on its own. Its Text is "" in a mode that works without e-nodes.
func (r *Round) NodeValue(n NodeID) Abstract { return r.facts.node(n) }

// An analysable is a model, other than SSA, whose graph has the theory's values and loops.
type analysable interface {
	analysisProblem(g *Graph) analysis.Problem
}

var errNotSSA = errors.New("this needs a .imp program that is open as SSA")

// Modes lists the modes that can analyse the graph, first the one whose facts the rules see.
func (v *View) Modes() []Mode {
	switch m := v.model.(type) {
	case *ssaModel:
		modes := []Mode{m.input.Mode}
		for _, mode := range Modes() {
			if mode != m.input.Mode {
				modes = append(modes, mode)
			}
		}
		return modes
	case analysable:
		return []Mode{Optimistic, Pessimistic, Naive}
	}
	return nil
}

// Analyze analyses the graph as it stands, and changes nothing. Click's two
// modes look at the function as it was written.
func (v *View) Analyze(ctx context.Context, mode Mode) (*Analysis, error) {
	mode, err := ParseMode(string(mode))
	if err != nil {
		return nil, err
	}
	a := &Analysis{Mode: mode, Graph: v.Graph}
	solution := map[Mode]analysis.Mode{Pessimistic: analysis.Pessimistic, Naive: analysis.Naive}[mode]
	m, isSSA := v.model.(*ssaModel)
	other, isAnalysable := v.model.(analysable)
	var p analysis.Problem
	switch {
	case isSSA && mode.click() != nil:
		a.Function = m.Source.Name
		return a, a.addStages(ctx, m)
	case isSSA:
		if err := m.Consistent(v.Graph); err != nil {
			return nil, err
		}
		a.Function, p = m.Source.Name, m.Problem(v.Graph, solution)
	case isAnalysable && mode.click() == nil:
		p = other.analysisProblem(v.Graph)
		if mode == Flow { // which needs a control-flow graph for all that it adds
			a.Mode = Optimistic
		}
	default:
		return nil, errNotSSA
	}
	p.Mode, p.Earlier, p.Trace = solution, analysis.Latest(v.notes), true
	var result *analysis.Result
	var local *flow.Facts
	if a.Mode == Flow {
		result, local, err = flow.Together(ctx, m.Embedding, p)
	} else {
		result, err = p.Solve(ctx)
	}
	if err != nil {
		return nil, err
	}
	add := func(name string, sound, final bool, facts roundFacts) {
		a.Rounds = append(a.Rounds, &Round{name, sound, final, facts, v.Graph, m})
	}
	for _, round := range result.Rounds {
		add(fmt.Sprint("S", round.Index), round.Sound, round.Index == result.NumRounds-1, classFacts{round, v.Graph, m})
	}
	everywhere := classFacts{result.Final, v.Graph, m}
	if result.Narrowed() {
		add("narrowed", true, true, everywhere)
	}
	if local != nil {
		add("tests", true, true, newFlowFacts(everywhere, local))
	}
	for _, cycle := range result.Poison() {
		var text string
		for _, e := range cycle.Edges {
			text += v.Graph.Subterm(v.Graph.Class(e.Node), 40) + " = " + v.Graph.NodeTerm(e.Node, 60) + " → "
		}
		a.Poison = append(a.Poison, strings.TrimSuffix(text, " → "))
	}
	return a, nil
}

// proved is what the last analysis step found of a class, and so what the rules
// can see. It is "" if that is nothing, or only the literal that the class holds.
func (v *View) proved(c ClassID) string {
	if result := analysis.Latest(v.notes); result != nil {
		if old := result.Graph.ClassOf(v.Graph.ClassOrigin(c)); old != NoClass {
			if value := result.Final.Value(old); value.Informative() && value.Constant() == nil {
				return v.valueAsWritten(value, c)
			}
		}
	}
	return ""
}

// valueAsWritten speaks of a translated program's class in its own types, as an Analysis does.
func (v *View) valueAsWritten(value analysis.Value, c ClassID) string {
	if m, ok := v.model.(*ssaModel); ok && m.translated() {
		return m.typed(abstractOf(value.Bounds()), m.classType(v.Graph, c)).Text
	}
	return value.String()
}

type classFacts struct {
	*analysis.Round
	graph *Graph
	model *ssaModel
}

func abstractOf(b analysis.Bounds) Abstract {
	return Abstract{Range: b.Range(), Text: b.String(), Congruent: NoClass, signed: b.In(analysis.Signed)}
}

func abstractRange(kind imp.Kind, r Interval) Abstract {
	a := Abstract{Range: r, Text: r.String(), Congruent: NoClass, signed: r}
	if kind == imp.Words {
		a.signed = analysis.AsSigned(r)
	}
	return a
}

func (f classFacts) node(n NodeID) Abstract {
	return f.typed(abstractOf(f.NodeValue(n).Bounds()), f.graph.Class(n))
}
func (f classFacts) class(c ClassID) Abstract { return f.typed(f.untyped(c), c) }

func (f classFacts) value(v ssa.ValueID, _ ssa.BlockID) Abstract {
	return f.untyped(f.model.Class(f.graph, v))
}

func (f classFacts) typed(a Abstract, c ClassID) Abstract {
	if f.model == nil {
		return a
	}
	return f.model.typed(a, f.model.classType(f.graph, c))
}

func (f classFacts) untyped(c ClassID) Abstract {
	a := abstractOf(f.Value(c).Bounds())
	a.Widened = f.Widened(c)
	if f.Number(c) != c && f.Value(c).Constant() == nil {
		a.Congruent = f.Number(c)
	}
	return a
}

type stageFacts struct {
	click.Facts
	graph   *Graph
	model   *ssaModel
	written map[ClassID][]ssa.ValueID
}

func (a *Analysis) addStages(ctx context.Context, m *ssaModel) error {
	stages, err := a.Mode.click()(ctx, m.Func, m.Theory, true)
	written := map[ClassID][]ssa.ValueID{}
	for id := range ssa.ValueID(len(m.Values)) {
		if c := m.Class(a.Graph, id); m.Values[id].HasResult() {
			written[c] = append(written[c], id)
		}
	}
	for _, stage := range stages {
		facts := stageFacts{stage.Facts, a.Graph, m, written}
		a.Rounds = append(a.Rounds, &Round{stage.Name, stage.Sound, stage.Sound, facts, a.Graph, m})
	}
	return err
}

func (f stageFacts) Live(block int) bool        { return f.Facts.Live[block] }
func (f stageFacts) EdgeLive(block, i int) bool { return f.Edges[block][i] }
func (f stageFacts) node(NodeID) Abstract {
	return Abstract{Range: analysis.Nothing(), Congruent: NoClass}
}

// class has no Text for a class that only a rule made.
func (f stageFacts) class(c ClassID) Abstract {
	best := f.node(NoNode)
	for _, v := range f.written[c] {
		if best.Range.Empty() || f.Constant[v] != nil {
			best = f.value(v, 0)
		}
	}
	return f.model.typed(best, f.model.classType(f.graph, c))
}

func (f stageFacts) value(v ssa.ValueID, _ ssa.BlockID) Abstract {
	kind := f.model.Theory.Kind
	a := abstractRange(kind, analysis.Everything(kind))
	switch first := f.Number[v]; {
	case first == ssa.NoValue:
		a = abstractRange(kind, analysis.Nothing())
	case f.Constant[v] != nil:
		a = abstractRange(kind, analysis.Exactly(f.Constant[v]))
	case f.model.Class(f.graph, first) != f.model.Class(f.graph, v):
		a.Congruent = f.model.Class(f.graph, first)
	}
	return a
}
