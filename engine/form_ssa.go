package engine

// A program as an SSA e-graph, and the schedule that analyses and rewrites it.

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/ssa/click"
	"candler/engine/internal/ssa/flow"
	"candler/engine/internal/theory"
)

type ssaModel struct {
	*ssa.Embedding
	input   Input // with its Mode settled
	program *imp.File
}

func (*ssaModel) form() Form                { return FormSSA }
func (m *ssaModel) fit(n *big.Int) *big.Int { return m.Theory.Kind.Fit(n) }

func (m *ssaModel) evaluate(operator string, args []*big.Int) (*big.Int, bool) {
	return m.Theory.Eval(operator, args)
}

func openSSA(o *opening) (*front, error) {
	var err error
	o.Mode, err = ParseMode(string(o.Mode))
	if err != nil {
		return nil, err
	}
	th, err := theory.For(o.program, o.fn.Kind)
	if err != nil {
		return nil, err
	}
	built := ssa.Build(o.program, o.fn, th, ssa.Options{Peepholes: o.Peepholes, Trusting: o.Mode == Flow})
	m := &ssaModel{&ssa.Embedding{Func: built, Theory: th}, o.Input, o.program}
	forms, err := th.Forms(o.builtin)
	if err != nil {
		return nil, err
	}
	declarations, err := sexp.Parse(o.builtin("ssa.egg", ssa.Declarations))
	if err != nil {
		return nil, err
	}
	schedule, err := sexp.Parse(o.builtin("schedule.egg", ssaSchedule(o.Mode, len(m.Values))))
	if err != nil {
		return nil, err
	}
	rules, err := egglog.CompileForms(slices.Concat(forms, declarations, th.OwnRules(), schedule),
		egglog.Options{
			Primitives: th.Primitives(), Passes: []string{analysis.PassName}, Read: o.reader(), KeepTerms: true,
		})
	if err != nil {
		return nil, err
	}
	if err := keepsDeclarations(o, th, rules); err != nil {
		return nil, err
	}
	config := saturate.Config{
		Fill:   func(e *saturate.Editor) error { m.Fill(e); return nil },
		Passes: map[string]saturate.Pass{analysis.PassName: m.pass()},
	}
	return &front{rules: rules, config: config, model: m}, nil
}

// keepsDeclarations refuses edited built-in files that have lost a function which the Go code fills in or reads.
func keepsDeclarations(o *opening, th *theory.Theory, rules *egglog.Program) error {
	if len(o.Builtin) == 0 {
		return nil
	}
	pristine := func(name, text string) *source.File { return &source.File{Name: name, Text: text} }
	forms, err := th.Forms(pristine)
	if err != nil {
		return err
	}
	declarations, _ := sexp.Parse(pristine("ssa.egg", ssa.Declarations))
	original, err := egglog.CompileForms(append(forms, declarations...), egglog.Options{Primitives: th.Primitives()})
	if err != nil {
		return err
	}
	sameSort := func(a, b *egraph.Sort) bool { return a.Name == b.Name }
	for _, want := range original.End.Functions {
		if f := rules.End.Function(want.Name); f == nil || f.Kind != want.Kind || f.BackEdges != want.BackEdges ||
			!sameSort(f.Out, want.Out) || !slices.EqualFunc(f.Args, want.Args, sameSort) {
			return source.Errorf(want.Pos, "%s must stay declared like this; only its cost may change", want.Name)
		}
	}
	return nil
}

// pass never gives the rules an unsound fact: fired by hand in naive mode, it is pessimistic.
func (m *ssaModel) pass() saturate.Pass {
	if method := m.input.Mode.click(); method != nil {
		return click.Pass(m.Embedding, method)
	}
	if m.input.Mode == Flow {
		return flow.Pass(m.Embedding)
	}
	solution := analysis.Pessimistic
	if m.input.Mode == Optimistic {
		solution = analysis.Optimistic
	}
	return analysis.Pass(func(g *Graph) analysis.Problem { return m.Problem(g, solution) })
}

// ssaSchedule is Algorithm 1 of the Optimism paper, for a function of so many values.
func ssaSchedule(mode Mode, values int) string {
	if mode.click() != nil {
		return "; Click's analyses do no rewriting.\n(run-schedule analysis)\n"
	}
	const stages = 3
	share := 1000 + values
	simplify := fmt.Sprintf("(repeat 8 (run simplify :node-limit %d))", (stages+2)*share+2*values)
	if mode == Naive {
		return fmt.Sprintf("; Identities alone, so that any ill-formed cycle comes from what the program says.\n"+
			"(run-schedule (repeat 8 %s (run :node-limit %d)))\n", simplify, values+share)
	}
	var text strings.Builder
	fmt.Fprintf(&text, `; Analysis and rewriting take turns, so that rules see only finished facts.
; Each stage may grow the graph further, so that a fact found late is still
; explored. A run with no ruleset runs the program's own rules.
(run-schedule
  %s`, simplify)
	for stage := 1; stage <= stages; stage++ {
		limit := values + stage*share
		fmt.Fprintf(&text, `
  (repeat 2
    analysis
    %[1]s
    (repeat 3
      (run :node-limit %[2]d)
      (run explore :node-limit %[3]d)
      %[1]s))`, simplify, limit+share, limit)
	}
	fmt.Fprintf(&text, "\n  (repeat 6\n    analysis\n    (run :node-limit %d)\n    %s\n    (run explore :node-limit %d)))\n",
		values+(stages+2)*share, simplify, values+stages*share)
	return text.String()
}
