package peggy

// Peggy as an analysis, for a compiler that has its own way to choose code. The scheduler gives its
// loops as a PEG, and asks what is constant, what is invariant, and what is a counter.

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg"
	"candler/engine/internal/theory"
)

// opaque is the constructor of a peg.Opaque: its depth, and a name that tells it from the others.
const opaque = "opaque-value"

// surveySchedule has no limit on e-nodes: Survey stops it at one that suits each graph.
const surveySchedule = `(constructor ` + opaque + ` (i64 String) Expr)
(run-schedule (repeat 3
  (repeat 24 (run simplify) (run explore) (run loops) find-levels (run find-counters))
  find-levels analysis))`

// surveyRules are those that a survey takes from the rulesets which would otherwise grow without end.
// They bring a sum or a product into the shape that the axioms of counters match.
var surveyRules = []string{"add-commute", "mul-commute", "sub-to-add", "complement-to-sub",
	"add-out-of-phi", "add-out-of-then", "add-out-of-else"}

// A Surveyor has the axioms for procs, compiled once. It is not safe for concurrent use.
type Surveyor struct {
	system   *System
	disabled map[string]bool
}

// NewSurveyor knows every machine operation, and the operators of a file. It leaves out the file's
// rules: nothing that it says may rest on a rule that has not been checked.
func NewSurveyor(file *imp.File) (*Surveyor, error) {
	s := &System{File: file, Theory: theory.OfMachine(file)}
	s.Theory.Naming = theory.InPEG
	s.Config.Passes = s.analyses()
	forms, err := s.axioms(func(name, text string) *source.File { return &source.File{Name: name, Text: text} })
	if err != nil {
		return nil, err
	}
	if err := s.compile(forms, &source.File{Name: "survey.egg", Text: surveySchedule}); err != nil {
		return nil, err
	}
	disabled := map[string]bool{}
	for _, rule := range s.Rules.Rules {
		grows := rule.Ruleset == "explore" || rule.Ruleset == "loops"
		disabled[rule.Name] = grows && rule.Kind == egglog.Declared && !slices.Contains(surveyRules, rule.Name)
	}
	return &Surveyor{s, disabled}, nil
}

// A Survey is an E-PEG that has been saturated, or has run out of room. What it says is true either way.
type Survey struct {
	*Picture
	values map[peg.ID]egraph.Value
}

// Survey takes a graph of θs, φs, operators and opaque values. It needs no Pass or Eval: how long
// a loop runs does not bear on these questions.
func (s *Surveyor) Survey(ctx context.Context, g *peg.Graph) (*Survey, error) {
	var in *inserter
	config := s.system.Config
	config.Fill = func(e *saturate.Editor) error {
		in = s.system.inserter(e, g)
		in.insertAll()
		return nil
	}
	m, err := saturate.New(ctx, s.system.Rules, config)
	if err != nil {
		return nil, err
	}
	m.Disabled = s.disabled
	for room := 20*len(g.Nodes) + 1000; !m.AtEnd() && (m.Graph().Nodes() < room || m.InIteration()); {
		step, err := m.Step(ctx)
		if err != nil {
			return nil, err
		}
		if step != nil && step.Err != nil {
			return nil, fmt.Errorf("the axioms of loops have failed: %w", step.Err)
		}
	}
	return &Survey{s.system.Picture(m.Snapshot()), in.values}, nil
}

// insertAll puts in every node, and marks the sums of each loop as inside it.
func (in *inserter) insertAll() {
	ids := make([]peg.ID, len(in.g.Nodes))
	for id := range ids {
		ids[id] = peg.ID(id)
	}
	in.insertEach(ids)
	pool := in.e.Graph().Pool
	for id, varies := range in.g.Variance() {
		if depth := pool.FromInt(int64(varies.Level())); varies != 0 && in.g.Nodes[id].Op == peg.Arith {
			pass := in.e.Add("Pass", depth, in.e.Add(opaque, depth, pool.FromString("exit")))
			in.e.Add("Inside", pass, in.values[peg.ID(id)])
		}
	}
}

// ClassOfNode finds a node of the graph that was surveyed.
func (s *Survey) ClassOfNode(id peg.ID) classID { return s.ClassOf(snapshot.Origin(s.values[id])) }

// Counters yields the ways in which a class is a counter of the loop at some depth: its first value and its step.
func (s *Survey) Counters(c classID, depth int) iter.Seq2[classID, classID] {
	return func(yield func(first, step classID) bool) {
		for _, theta := range s.Nodes(c) {
			if op := s.Node(theta); op.Op != peg.Theta || op.Depth != depth {
				continue
			}
			first, next := s.Children(theta)[0], s.Children(theta)[1]
			for _, sum := range s.Nodes(next) {
				op, args := s.Node(sum), s.Children(sum)
				isStep := op.Op == peg.Arith && op.Arith == imp.Add && args[0] == c && s.Level(args[1]) < depth
				if isStep && !yield(first, args[1]) {
					return
				}
			}
		}
	}
}

// Smallest chooses for each class the e-node of its smallest term over literals and the classes
// that are given. A class that is given, or has no such term, gets snapshot.NoNode.
func (s *Survey) Smallest(isGiven func(classID) bool) []nodeID {
	const given, unwritable = 1, 1 << 24
	size := func(n nodeID, sizes []int) int {
		switch op := s.Node(n).Op; {
		case op == peg.Num:
			return 0
		case isGiven(s.Class(n)):
			return given
		case op != peg.Arith && op != peg.Apply && op != peg.Phi && op != peg.Load:
			return unwritable
		}
		total := given + 1
		for _, child := range s.Children(n) {
			total += min(sizes[child], unwritable)
		}
		return min(total, unwritable)
	}
	sizes := s.least(size)
	choice := slices.Repeat([]nodeID{snapshot.NoNode}, s.NumClasses())
	for n := range nodeID(s.NumNodes()) {
		c := s.Class(n)
		if choice[c] == snapshot.NoNode && sizes[c] != given && sizes[c] < unwritable && size(n, sizes) == sizes[c] {
			choice[c] = n
		}
	}
	return choice
}
