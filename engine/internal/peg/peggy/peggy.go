// Package peggy optimises a PEG by equality saturation, as the paper's Peggy does (Figure 5):
//
//	insert.go      the PEG goes into the e-graph
//	rules/*.egg    axioms add equalities, and so do the analyses in calls.go and loops.go
//	select.go      the cheapest well-formed PEG comes out
//	optimize.go    and is reverted to a program
//	survey.go      or else the scheduler reads what the axioms have found of its loops
//
// The axioms take every node to have a value. Where Figure 6 gives ⊥, because a loop never ends,
// its pass stands for some fixed round instead. That is consistent, which ⊥ with x * 0 = 0 is not,
// and it costs nothing: the state Waits for each loop until an axiom shows that the loop ends,
// and reversion runs such a loop only where the state waits for it.
package peggy

import (
	"fmt"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
)

// The passes, by the names that the schedule gives them.
const (
	levelPass     = "find-levels"
	inlinePass    = "inline-calls"
	tailPass      = "tail-calls"
	foldPass      = "fold-loops"
	peelPass      = "peel-loops"
	inductionPass = "induction"
	reshapePass   = "reshape-loops"
)

// Goal is a function to put in the e-graph. Its Return is the root with the goal's index.
type Goal struct {
	Func *imp.Func
	// Exact keeps the loops that compute nothing, since they too may fail to end.
	Exact bool
}

// Task says what to saturate. The goals have one kind and one number of parameters, which go by
// the first goal's names.
type Task struct {
	File  *imp.File
	Goals []Goal
	// Proving adds the axioms and passes that serve only to show two goals equal.
	Proving bool
	// ArithmeticFirst keeps the axioms of loops back until those of arithmetic have had room.
	ArithmeticFirst bool
	// Settled starts from each goal's peg.Graph.Settled, in which ways out of loops leave less of a trace.
	Settled bool
	// Lockstep takes the goals' calls of any of them as calls of one unknown function.
	Lockstep bool
}

// System is the rules and passes for a task. It does not change once its graph is filled.
type System struct {
	File   *imp.File
	Theory *theory.Theory
	Rules  *egglog.Program
	Config saturate.Config

	goals             []Goal
	proving, lockstep bool
	arithmeticFirst   bool
	calls             *callGraph

	written snapshot.Origin // e-nodes before this one are the input's
	certain []egraph.Value  // the passes of the loops that the first goal always runs
}

// New converts the goals and compiles the rules.
func New(task Task, open Builtin) (*System, error) {
	first := task.Goals[0].Func
	th, err := theory.For(task.File, first.Kind)
	if err != nil {
		return nil, err
	}
	th.Naming = theory.InPEG
	s := &System{File: task.File, Theory: th, goals: task.Goals, proving: task.Proving, lockstep: task.Lockstep,
		arithmeticFirst: task.ArithmeticFirst, calls: newCallGraph(task.File)}
	g := peg.New(first.Kind)
	roots := make([]peg.ID, len(s.goals))
	owners, converted := map[peg.ID]string{}, map[*imp.Func]peg.ID{}
	for i, goal := range s.goals {
		if _, done := converted[goal.Func]; !done {
			converted[goal.Func], err = g.Convert(s.File, goal.Func, g.Entry(first.Params))
			if err != nil {
				return nil, err
			}
			if task.Settled {
				converted[goal.Func] = g.Settled(converted[goal.Func])
			}
		}
		roots[i] = converted[goal.Func]
		if !goal.Exact {
			roots[i] = g.DropIdleLoops(roots[i])
		}
		for id := peg.ID(len(owners)); int(id) < len(g.Nodes); id++ {
			owners[id] = goal.Func.Name
		}
	}
	s.Config.Fill = func(e *saturate.Editor) error {
		s.fill(e, g, roots, owners)
		return nil
	}
	s.Config.Passes = s.analyses()
	maps.Copy(s.Config.Passes, map[string]saturate.Pass{
		inlinePass: s.inline, tailPass: s.eliminateTailCalls, foldPass: s.foldLoops, peelPass: s.peelLoops})
	if s.proving {
		s.Config.Passes[reshapePass], s.Config.Passes[inductionPass] = s.reshapeLoops, s.mergeLoops
	}
	forms, err := s.axioms(open)
	if err != nil {
		return nil, err
	}
	forms = slices.Concat(forms, s.callDeclarations(), th.OwnRules())
	return s, s.compile(forms, open("peg-schedule.egg", s.schedule(len(g.Reach(nil, roots...)))))
}

// analyses are the passes that find facts, and copy nothing.
func (s *System) analyses() map[string]saturate.Pass {
	problem := func(g *snapshot.Graph) analysis.Problem { return s.Picture(g).Analysis() }
	return map[string]saturate.Pass{analysis.PassName: analysis.Pass(problem), levelPass: s.findLevels}
}

// Func is the first goal's function.
func (s *System) Func() *imp.Func { return s.goals[0].Func }

// Recursive reports whether a function may call itself.
func Recursive(file *imp.File, fn *imp.Func) bool {
	return newCallGraph(file).recursive(fn.Name) || len(peg.TailCalls(fn)) > 0
}

func (s *System) fill(e *saturate.Editor, g *peg.Graph, roots []peg.ID, owners map[peg.ID]string) {
	in := s.inserter(e, g)
	for _, root := range roots {
		e.Root(in.insert(root))
	}
	s.written = snapshot.Origin(len(e.Graph().Births()))
	for _, pass := range certainLoops(g, roots[0]) {
		s.certain = append(s.certain, in.values[pass])
	}
	// Parameters and loop variables get the plain names, and other values of a variable a number.
	ids := slices.Sorted(maps.Keys(in.values))
	uses := map[string]int{}
	for _, plain := range []bool{true, false} {
		for _, id := range ids {
			n, name := &g.Nodes[id], g.Names[id]
			if n.Op == peg.Theta && g.IsState(id) {
				name = "state"
			}
			if name == "" || plain != (n.Op == peg.Param || n.Op == peg.Theta) {
				continue
			}
			if s.proving && n.Op != peg.Param {
				name = owners[id] + "." + name
			}
			uses[name]++
			if uses[name] > 1 {
				name = fmt.Sprint(name, ".", uses[name])
			}
			e.Name(in.values[id], name)
		}
	}
}

// certainLoops lists the passes that a function waits for whichever way it goes.
func certainLoops(g *peg.Graph, root peg.ID) (passes []peg.ID) {
	memo := map[peg.ID]peg.ID{}
	var before func(peg.ID) peg.ID // the last state that every run passes on its way to this one
	before = func(id peg.ID) peg.ID {
		n := &g.Nodes[id]
		if n.Op != peg.Phi {
			return n.Args[0]
		}
		if _, known := memo[id]; !known {
			a, b := n.Args[1], n.Args[2]
			for a != b { // a state's id is above those of the states before it
				a, b = min(a, b), before(max(a, b))
			}
			memo[id] = a
		}
		return memo[id]
	}
	for id := root; g.Nodes[id].Op != peg.Start; id = before(id) {
		if n := &g.Nodes[id]; n.Op == peg.Wait && g.Nodes[n.Args[1]].Depth == 1 {
			passes = append(passes, n.Args[1])
		}
	}
	return passes
}

// summary is a pass's Note.
type summary struct {
	lines []string
	// seen holds the e-nodes or classes that the pass has dealt with, each with a count of its own.
	seen map[egraph.Value]int
	runs int // this one included
}

// Summary implements saturate.Note.
func (n *summary) Summary() []string {
	if len(n.lines) == 0 {
		return []string{"nothing to do"}
	}
	return n.lines
}

func (n *summary) say(format string, args ...any) string {
	n.lines = append(n.lines, fmt.Sprintf(format, args...))
	return n.lines[len(n.lines)-1]
}

// resume returns a new Note that remembers what the pass has seen.
func resume(e *saturate.Editor, pass string) *summary {
	note := &summary{seen: map[egraph.Value]int{}, runs: 1}
	if last, ok := e.Notes().Of(pass).(*summary); ok {
		maps.Copy(note.seen, last.seen)
		note.runs += last.runs
	}
	return note
}
