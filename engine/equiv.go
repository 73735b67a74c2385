package engine

// Translation validation: is one function equivalent to another?

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/equiv"
	"candler/engine/internal/peg/peggy"
	"candler/engine/internal/peg/simulate"
	"candler/engine/internal/theory"
	"candler/internal/words"
)

// An Answer says whether two functions are equivalent.
type Answer string

// The answers.
const (
	Equivalent Answer = "equivalent"
	Different  Answer = "different"
	NotProved  Answer = "not proved"
)

// An Equivalence is a verdict with its evidence.
type Equivalence struct {
	First   string `json:"first"`
	Second  string `json:"second"`
	Verdict Answer `json:"verdict"`

	Proof *Explanation `json:"proof,omitempty"`
	// Inductions justify the steps that merge two loop variables, in Proof and in each other.
	Inductions []Induction `json:"inductions,omitempty"`
	Omitted    int         `json:"omitted,omitempty"` // inductions, since the answer is too long
	// Simulation, if not nil, is the proof, and Proof has no steps.
	Simulation *Simulation `json:"simulation,omitempty"`
	// Axioms names the rules and passes of the proof, in the order in which it uses them.
	Axioms []string `json:"axioms,omitempty"`
	// MayEndSooner says that the first has a loop that computes nothing and may not end, which the second lacks.
	MayEndSooner bool `json:"may_end_sooner,omitempty"`
	// Lockstep says that the proof is by induction on the depth of their recursive calls.
	Lockstep bool `json:"lockstep,omitempty"`
	// AssumesOwnRules says that the program has rules of its own, which were taken on trust.
	AssumesOwnRules bool `json:"assumes_own_rules,omitempty"`

	// Witness tells the functions apart. If the verdict is NotProved, only the first finished on it,
	// or else it needs memory that does not start as zeros.
	Witness *Witness `json:"witness,omitempty"`
	// Agreed counts the inputs on which the two were seen to agree.
	Agreed  int      `json:"agreed,omitempty"`
	Parting *Parting `json:"parting,omitempty"`
	// Contradiction says that the rules made two numbers equal, so that nothing they prove counts.
	Contradiction string `json:"contradiction,omitempty"`
}

// An Induction shows that two θs are one sequence: their first values are equal, and their next
// values are equal if the present ones are.
type Induction struct {
	Claim string       `json:"claim"`
	First *Explanation `json:"first"`
	Next  *Explanation `json:"next"`
}

// A Witness is an input, and what each function does with it.
type Witness struct {
	Args  []string `json:"args"`
	Reads []string `json:"reads"`
	// Memory is what the cells held at the start, if not zeros.
	Memory []Cell   `json:"memory,omitempty"`
	First  *Outcome `json:"first"`
	Second *Outcome `json:"second,omitempty"`
}

// A Parting is where two graphs stop looking alike.
type Parting struct {
	Path   []string `json:"path"` // from the root down, in words
	First  string   `json:"first"`
	Second string   `json:"second"`
}

// What the search for a witness may spend before and after saturation, in operations run.
const (
	glanceEffort = 100_000
	searchEffort = 2_000_000
)

// Equiv asks whether the second function does whatever the first does: on every input on which
// the first ends, the second ends too, and returns, emits and leaves in memory the same.
func Equiv(ctx context.Context, in Input, first, second string) (*Equivalence, error) {
	in.Form, in.Function = FormPEG, first
	o, err := prepareProgram(ctx, in)
	if err != nil {
		return nil, err
	}
	f, g := o.fn, o.function(second)
	if g == nil { // it is misspelt, or was left out of the translation: opening it says which
		in.Function = second
		_, err = prepareProgram(ctx, in)
		return nil, cmp.Or(err, fmt.Errorf("%s and %s cannot be read together", Clean(first), Clean(second)))
	}
	switch {
	case f.Kind != g.Kind:
		return nil, fmt.Errorf("%s is a %s and %s is a %s, so they cannot be compared",
			first, f.Kind, second, g.Kind)
	case len(f.Params) != len(g.Params):
		return nil, fmt.Errorf("%s takes %s and %s takes %d, so they cannot be compared",
			first, words.Plural(len(f.Params), "argument"), second, len(g.Params))
	}
	e := &Equivalence{First: first, Second: second, Verdict: NotProved}
	search := equiv.NewSearch(o.program, f, g)
	witness, err := search.Continue(ctx, glanceEffort)
	if witness == nil && err == nil {
		err = o.prove(e, f, g)
		if err == nil && e.Verdict == NotProved {
			witness, err = search.Continue(ctx, searchEffort)
			e.Witness = witnessOf(search.Slow)
		}
		e.Agreed = search.Agreed
	}
	if witness == nil && err == nil {
		witness, err = e.try(ctx, o.program, f, g)
	}
	if witness != nil {
		e = &Equivalence{First: first, Second: second, Verdict: Different, Witness: witnessOf(witness)}
	}
	return e, err
}

// try runs the functions once more, mostly on memory that holds something. No proof outlives a
// difference. It returns the input if that is one that a program can start from.
func (e *Equivalence) try(ctx context.Context, file *imp.File, f, g *imp.Func) (*equiv.Witness, error) {
	w, agreed, err := equiv.Try(ctx, equiv.Runnable{File: file, Func: f}, equiv.Runnable{File: file, Func: g})
	e.Agreed += agreed
	if w == nil || w.Second != nil && w.Input.Memory == nil {
		return w, err
	}
	*e = Equivalence{
		First: e.First, Second: e.Second, Verdict: NotProved,
		Witness: witnessOf(w), Agreed: e.Agreed, Parting: e.Parting, Contradiction: e.Contradiction,
	}
	return nil, err
}

// The roots of a proof's graph.
const (
	firstRoot   = iota
	trimmedRoot // the first, without its idle loops
	secondRoot
)

// Saturation takes seconds on a function of many statements, and most of a minute on a huge one.
const (
	longStatements = 150
	hugeStatements = 2000
)

// prove fills in a proof or a parting. Axioms have the first turn where they are quick, since
// their proof can be read step by step.
func (o *opening) prove(e *Equivalence, f, g *imp.Func) error {
	byAxioms := func(task peggy.Task) func() error { return func() error { return o.proveByAxioms(e, f, g, task) } }
	plain := byAxioms(peggy.Task{})
	lockstep := byAxioms(peggy.Task{Lockstep: true})
	settled := byAxioms(peggy.Task{Settled: true})
	arithmetic := byAxioms(peggy.Task{Settled: true, ArithmeticFirst: true})
	quick := func() error { return o.proveBySimulation(e, f, g, simulate.Quick) }
	thorough := func() error { return o.proveBySimulation(e, f, g, simulate.Thorough) }
	statements := 0
	imp.Walk(slices.Concat(f.Body, g.Body), func(imp.Stmt) { statements++ })
	attempts := []func() error{plain, lockstep, quick, thorough, settled, arithmetic}
	switch {
	case statements > 2*hugeStatements:
		attempts = []func() error{quick, plain}
	case statements > 2*longStatements:
		attempts = []func() error{quick, plain, thorough}
	case o.program.Target == imp.Bril:
		attempts = []func() error{quick, thorough, plain, lockstep, settled, arithmetic}
	}
	for _, attempt := range attempts {
		if err := attempt(); err != nil || e.Verdict == Equivalent || e.Contradiction != "" {
			return err
		}
	}
	return nil
}

// proveByAxioms saturates both functions together, in the way that the task's options say.
func (o *opening) proveByAxioms(e *Equivalence, f, g *imp.Func, task peggy.Task) error {
	if task.Lockstep && !(peggy.Recursive(o.program, f) && peggy.Recursive(o.program, g)) {
		return nil
	}
	task.File = o.program
	task.Proving = true
	task.Goals = []peggy.Goal{{Func: f, Exact: true}, {Func: f}, {Func: g, Exact: true}}
	x, err := o.saturateTogether(task)
	if err != nil {
		return err
	}
	e.Contradiction = equalNumbers(x.graph())
	if e.Contradiction != "" {
		return nil
	}
	roots := x.machine.Graph().Roots()
	for _, root := range []int{firstRoot, trimmedRoot} {
		// Induction needs each side to end exactly when the other does.
		if x.equal(roots[root], roots[secondRoot]) && (root == firstRoot || !task.Lockstep) {
			e.Verdict = Equivalent
			e.Parting = nil
			e.MayEndSooner = root == trimmedRoot
			e.Lockstep = task.Lockstep
			e.AssumesOwnRules = len(o.program.Rules) > 0
			return e.explain(o.ctx, x, roots[root], roots[secondRoot])
		}
	}
	if e.Parting == nil {
		e.Parting = partingOf(x.graph())
	}
	return nil
}

// explain fills in the proof, and the inductions that it leans on.
func (e *Equivalence) explain(ctx context.Context, x *Explorer, a, b egraph.Value) (err error) {
	const mostInductions = 40
	var queue []peggy.Induction
	unused := slices.Clone(peggy.Inductions(x.machine.Notes()))
	var scan func([]Link)
	scan = func(chain []Link) {
		for _, link := range chain {
			if link.Rule != "" && !slices.Contains(e.Axioms, link.Rule) {
				e.Axioms = append(e.Axioms, link.Rule)
			}
			i := slices.IndexFunc(unused, func(in peggy.Induction) bool { return in.Claim == link.Reason })
			if i >= 0 {
				queue = append(queue, unused[i])
				unused = slices.Delete(unused, i, i+1)
			}
			scan(slices.Concat(link.Arguments...))
		}
	}
	why := func(pair [2]egraph.Value) (answer *Explanation) {
		if err == nil {
			answer, err = x.whyOrigins(ctx, pair[0], pair[1])
			if err == nil {
				scan(answer.Chain)
			}
		}
		return answer
	}
	e.Proof = why([2]egraph.Value{a, b})
	for i := 0; i < min(len(queue), mostInductions); i++ {
		e.Inductions = append(e.Inductions, Induction{queue[i].Claim, why(queue[i].Firsts), why(queue[i].Nexts)})
	}
	e.Omitted = len(queue) - len(e.Inductions)
	return err
}

func (o *opening) saturateTogether(task peggy.Task) (*Explorer, error) {
	front, err := o.frontOf(task)
	if err != nil {
		return nil, err
	}
	x, err := o.start(front)
	if err != nil {
		return nil, err
	}
	m := x.machine
	done := func(*saturate.Record) bool {
		roots := m.Graph().Roots()
		return m.AtEnd() || !m.Graph().NeedsRebuild() && x.equal(roots[firstRoot], roots[secondRoot])
	}
	if done(nil) {
		return x, nil
	}
	return x, x.move(o.ctx, m.Step, done)
}

func (x *Explorer) equal(a, b egraph.Value) bool {
	return x.machine.Graph().Find(a) == x.machine.Graph().Find(b)
}

// equalNumbers returns two literals that share a class, as an equation, or "".
func equalNumbers(g *Graph) string {
	literals := map[ClassID]string{}
	for n := range NodeID(g.NumNodes()) {
		if op := g.Op(n); op.Name == theory.Num {
			if other, has := literals[g.Class(n)]; has && other != op.Label() {
				return other + " = " + op.Label()
			}
			literals[g.Class(n)] = op.Label()
		}
	}
	return ""
}

func partingOf(g *Graph) *Parting {
	const width = 200
	p := equiv.Part(g, g.Roots()[trimmedRoot], g.Roots()[secondRoot])
	if g.Op(equiv.Oldest(g, p.Second)).Name == "Wait" { // the first may have had that loop too
		p = equiv.Part(g, g.Roots()[firstRoot], g.Roots()[secondRoot])
	}
	parting := &Parting{
		Path:   []string{},
		First:  g.NodeTerm(equiv.Oldest(g, p.First), width),
		Second: g.NodeTerm(equiv.Oldest(g, p.Second), width),
	}
	for _, edge := range p.Path {
		place := placeName(g, edge)
		if place != "" && !slices.Contains(parting.Path[max(0, len(parting.Path)-1):], place) {
			parting.Path = append(parting.Path, place)
		}
	}
	return parting
}

// placeName says in a program's terms where an edge leads, or "" if that would say little.
func placeName(g *Graph, edge Edge) string {
	variable := "a variable"
	if names := g.Names(g.Class(edge.Node)); names != nil {
		variable = names[0]
	}
	places := map[string][]string{
		"Return": {"the effects", "the value returned"},
		"θ":      {"the first value of " + variable, "the next value of " + variable},
		"φ":      {"the test of a branch", "its then side", "its else side"},
		"Pass":   {"the test of a loop"},
		"Wait":   {"", "a loop that may not end"},
		"Use":    {"", "a value emitted"},
		"Store":  {"", "an address written", "a value stored"},
		"Load":   {"the memory read", "an address read"},
	}[g.Op(edge.Node).Name]
	if edge.Child < len(places) {
		return places[edge.Child]
	}
	return ""
}

func witnessOf(w *equiv.Witness) *Witness {
	if w == nil {
		return nil
	}
	texts := func(numbers []*big.Int) []string {
		list := []string{}
		for _, n := range numbers {
			list = append(list, n.String())
		}
		return list
	}
	witness := &Witness{Args: texts(w.Input.Args), Reads: texts(w.Input.Reads), First: outcomeOf(w.First)}
	if len(w.Input.Memory) > 0 {
		witness.Memory = outcomeOf(&imp.Outcome{Value: new(big.Int), Memory: w.Input.Memory}).Memory
	}
	if w.Second != nil {
		witness.Second = outcomeOf(w.Second)
	}
	return witness
}
