package engine

// Evidence on generated programs: every fact covers concrete runs, before and
// after rewriting, and optimised programs behave the same.

import (
	"errors"
	"flag"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
)

var ssaSeeds = flag.Uint64("ssa-seeds", 60, "how many generated programs to analyse and optimise")

func generated(seed uint64, statements int) *imp.File {
	return imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Statements: statements, Effects: seed%3 == 0})
}

func openProgram(t testing.TB, text string, in Input) *Explorer {
	t.Helper()
	in.Name, in.Data, in.Form = "test.imp", []byte(text), FormSSA
	x, err := Open(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func finished(t testing.TB, x *Explorer) *View {
	t.Helper()
	if err := x.Finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	return x.View()
}

// walk follows the blocks of a function, taking the results of effects from a
// run of its source. At the end of each block it shows every value that is
// available there; the others are nil.
func walk(m *ssaModel, in imp.Input, results []*big.Int, visit func(b ssa.BlockID, edge int, values []*big.Int)) *big.Int {
	values := make([]*big.Int, len(m.Values))
	for b, edge := ssa.BlockID(0), -1; ; {
		before := slices.Clone(values)
		for id, v := range m.Values {
			switch {
			case !m.Dominates(v.Block, b):
				values[id] = nil
			case v.Block != b || !v.HasResult():
			case v.Kind == ssa.Const:
				values[id] = v.Const
			case v.Kind == ssa.Param:
				values[id] = m.fit(in.Args[slices.Index(m.Source.Params, v.Name)])
			case v.Kind == ssa.Phi:
				values[id] = before[v.Args[edge]]
			case !v.Floats():
				values[id], results = results[0], results[1:]
			default:
				var args []*big.Int
				for _, arg := range v.Args {
					args = append(args, values[arg])
				}
				if !slices.Contains(args, nil) {
					values[id], _ = m.evaluate(v.Operator(), args)
				}
			}
		}
		visit(b, edge, values)
		block := m.Blocks[b]
		if block.Returns != ssa.NoValue {
			return values[block.Returns]
		}
		next := block.Succs[0]
		if block.Guard != ssa.NoValue && values[block.Guard].Sign() == 0 {
			next = block.Succs[1]
		}
		b, edge = next, m.Edge(b, next)
	}
}

// refute returns what a round claims that a run's state contradicts, or "".
func refute(r *Round, b ssa.BlockID, edge int, values []*big.Int) string {
	if !r.facts.Live(int(b)) || edge >= 0 && !r.facts.EdgeLive(int(b), edge) {
		return fmt.Sprintf("edge %d into %s is dead", edge, b)
	}
	numbered := map[int]*big.Int{}
	for id, n := range values {
		if n == nil {
			continue
		}
		v := ssa.ValueID(id)
		number := 0
		allowed := false
		switch facts := r.facts.(type) {
		case classFacts:
			c := r.model.Class(r.graph, v)
			number, allowed = int(facts.Number(c)), facts.Value(c).Allows(n)
		case stageFacts:
			number, allowed = int(facts.Number[v]), facts.value(v, b).Range.Contains(n)
		case flowFacts:
			c := r.model.Class(r.graph, v)
			number, allowed = int(facts.Number(c)), facts.Value(c).Allows(n) && facts.local.At(v, b).Allows(n)
		}
		if !allowed {
			return fmt.Sprintf("value %d, which is %v, lies in %s", id, n, r.facts.value(v, b).Text)
		}
		if other := numbered[number]; other != nil && other.Cmp(n) != 0 {
			return fmt.Sprintf("value %d, which is %v, is congruent to %v", id, n, other)
		}
		numbered[number] = n
	}
	return ""
}

func checkFacts(t *testing.T, v *View, mode Mode, seed uint64) (runs int) {
	t.Helper()
	m := v.model.(*ssaModel)
	a, err := v.Analyze(t.Context(), mode)
	if err != nil {
		t.Fatal(err)
	}
	for _, in := range imp.Trials(seed, len(m.Source.Params), 6) {
		var results []*big.Int
		in.Watch = func(e imp.Expr, n *big.Int) {
			_, isLoad := e.(*imp.Load)
			call, isCall := e.(*imp.Call)
			if _, own := m.Of[e]; own && (isLoad || isCall && !call.Pure() && call.Callee != imp.CallsUse) {
				results = append(results, n)
			}
		}
		want, err := m.program.Run(t.Context(), m.Source.Name, in)
		if err != nil || want.Broken != nil {
			continue
		}
		runs++
		got := walk(m, in, results, func(b ssa.BlockID, edge int, values []*big.Int) {
			if claim := refute(a.Result(), b, edge, values); claim != "" {
				t.Fatalf("seed %d, %s, step %d, on %v: it claims that %s\n%s", seed, mode, v.Status.Step, in.Args, claim, a.Text())
			}
		})
		if got.Cmp(want.Value) != 0 || !a.Result().Returns().Contains(got) {
			t.Fatalf("seed %d, %s: f%v is %v, but %v in SSA form\n%s", seed, mode, in.Args, want.Value, got, a.Text())
		}
	}
	return runs
}

// checkOptimized reads the printed program back and runs it against the original.
func checkOptimized(t *testing.T, v *View, s Steering, seed uint64) *Optimized {
	t.Helper()
	m := v.model.(*ssaModel)
	o, err := v.Optimize(s)
	if err != nil {
		t.Fatalf("seed %d: %v\n%s", seed, err, m.Source)
	}
	after, err := imp.ParseString("after.imp", OptimizedFile(o))
	if err != nil {
		t.Fatalf("seed %d: %v\n%s%s", seed, err, o.Before, o.After)
	}
	for _, in := range imp.Trials(seed, len(m.Source.Params), 12) {
		want, err := m.program.Run(t.Context(), o.Function, in)
		if errors.Is(err, imp.ErrTooLong) || want.Broken != nil {
			continue
		}
		in.Fuel = 1_000_000
		if got, err := after.Run(t.Context(), o.Function, in); err != nil || !got.Same(want) {
			t.Fatalf("seed %d, on %v: %v (%v), want %v\n%s%s", seed, in.Args, got, err, want, o.Before, o.After)
		}
	}
	return o
}

func TestFactsCoverRunsBeforeRewriting(t *testing.T) {
	runs := 0
	for seed := range 2 * *ssaSeeds {
		v := openProgram(t, generated(seed, 25).String(), Input{Function: "f", Peepholes: seed%4 == 3}).View()
		for _, mode := range []Mode{Flow, Optimistic, Pessimistic, Combined, Separate} {
			runs += checkFacts(t, v, mode, seed)
		}
		checkOptimized(t, v, Steering{}, seed)
	}
	if runs < int(30**ssaSeeds) {
		t.Errorf("only %d runs finished", runs)
	}
}

func TestFactsCoverRunsAfterRewriting(t *testing.T) {
	for seed := range *ssaSeeds {
		text := generated(seed, 20).String()
		for _, mode := range []Mode{Optimistic, []Mode{Pessimistic, Combined, Separate, Combined, Separate}[seed%5]} {
			v := finished(t, openProgram(t, text, Input{Function: "f", Mode: mode, Peepholes: seed%4 == 3}))
			checkFacts(t, v, mode, seed)
			checkOptimized(t, v, Steering{}, seed)
		}
	}
}

// Whatever is pinned, the program is either refused or right, and has no other e-node of that class.
func TestPinsAreObeyedOrRefused(t *testing.T) {
	obeyed := 0
	for seed := range *ssaSeeds / 3 {
		v := finished(t, openProgram(t, generated(seed, 12).String(), Input{Function: "f"}))
		g := v.Graph
		for _, moved := range checkOptimized(t, v, Steering{}, seed).Motions {
			rivals := g.Nodes(g.Class(moved.Node))
			pin := rivals[len(rivals)-1]
			s := Steering{Pins: []string{g.NodeKey(pin)}}
			if _, err := v.Optimize(s); err != nil || pin == moved.Node {
				continue
			}
			obeyed++
			for _, m := range checkOptimized(t, v, s, seed).Motions {
				if g.Class(m.Node) == g.Class(pin) && m.Node != pin {
					t.Fatalf("seed %d: %s stands in place of the pin %s", seed, g.NodeText(m.Node), g.NodeText(pin))
				}
			}
		}
	}
	if obeyed < 10 {
		t.Errorf("only %d pins were tried", obeyed)
	}
}

// With no rewriting at all, the product holds everything that Click's combination does.
func TestOptimisticFindsWhatCombinedDoes(t *testing.T) {
	for seed := range 2 * *ssaSeeds {
		v := openProgram(t, generated(seed, 25).String(), Input{Function: "f"}).View()
		var results []*Round
		for _, mode := range []Mode{Optimistic, Combined} {
			a, err := v.Analyze(t.Context(), mode)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, a.Result())
		}
		m := v.model.(*ssaModel)
		for id, value := range m.Values {
			if !value.HasResult() || !results[0].facts.Live(int(value.Block)) {
				continue
			}
			got := results[0].facts.value(ssa.ValueID(id), value.Block)
			want := results[1].facts.value(ssa.ValueID(id), value.Block)
			if want.Range.Join(got.Range).String() != want.Text {
				t.Fatalf("seed %d: value %d is %s, and Click finds %s\n%s", seed, id, got.Text, want.Text, m.Source)
			}
		}
	}
}
