package sat

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"candler/engine/internal/sat/internal/child"
)

// randomFormula returns a formula full of repeated variables, units and zero or negative
// weights, and its meaning stated without the package's help.
func randomFormula(rng *rand.Rand, vars int) (*Formula, func(Model) bool) {
	f := new(Formula)
	for range vars {
		f.NewVar()
	}
	var meaning []func(Model) bool
	for range 1 + rng.IntN(vars+2) {
		var lits []Lit
		var terms, ones []Term
		for range 1 + rng.IntN(9) {
			l := Lit((1 + rng.IntN(vars)) * (1 - 2*rng.IntN(2)))
			lits, terms, ones = append(lits, l), append(terms, Term{l, rng.Int64N(13) - 4}), append(ones, Term{l, 1})
		}
		k := rng.Int64N(12) - 2
		switch rng.IntN(8) {
		case 0:
			f.AtMostOne(lits...)
			meaning = append(meaning, func(m Model) bool { return m.Weigh(ones) <= 1 })
		case 1:
			f.AtMost(int(k), lits...)
			meaning = append(meaning, func(m Model) bool { return m.Weigh(ones) <= k })
		case 2, 3:
			f.SumAtLeast(terms, k)
			meaning = append(meaning, func(m Model) bool { return m.Weigh(terms) >= k })
		case 4, 5:
			f.SumAtMost(terms, k)
			meaning = append(meaning, func(m Model) bool { return m.Weigh(terms) <= k })
		default:
			f.Add(lits...)
			f.Prefer(lits[0])
			meaning = append(meaning, func(m Model) bool { return m.Weigh(ones) >= 1 })
		}
	}
	return f, func(m Model) bool {
		return !slices.ContainsFunc(meaning, func(holds func(Model) bool) bool { return !holds(m) })
	}
}

func bruteForce(vars int, holds func(Model) bool) bool {
	m := make(Model, vars+1)
	for bits := range 1 << vars {
		for v := range vars {
			m[v+1] = bits>>v&1 == 1
		}
		if holds(m) {
			return true
		}
	}
	return false
}

// askHere is askChild without the process, so that thousands of trials are quick.
func askHere(_ context.Context, f *Formula) (Model, error) {
	var rows []child.Row
	for _, clause := range f.clauses {
		r := child.Row{AtLeast: 1}
		for _, l := range clause {
			r.Lits = append(r.Lits, int(l))
		}
		rows = append(rows, r)
	}
	for _, s := range f.sums {
		r := child.Row{AtLeast: int(s.atLeast)}
		for _, t := range s.terms {
			r.Lits, r.Weights = append(r.Lits, int(t.Lit)), append(r.Weights, int(t.Weight))
		}
		rows = append(rows, r)
	}
	return readReply(child.Solve(f.vars, 0, rows), make([]bool, f.vars+1))
}

func agreeWithBruteForce(t *testing.T, seed uint64, trials int, solve func(*Formula) (Model, bool, error)) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for trial := range trials {
		vars := 2 + rng.IntN(9)
		f, holds := randomFormula(rng, vars)
		m, ok, err := solve(f)
		if want := bruteForce(vars, holds); err != nil || ok != want || ok && !holds(m) {
			t.Errorf("seed %d, trial %d: got %v, %v, %v; satisfiable is %v", seed, trial, m, ok, err, want)
		}
	}
}

func TestSumsAgreeWithBruteForce(t *testing.T) {
	agreeWithBruteForce(t, 1, 10000, func(f *Formula) (Model, bool, error) { return checked(t.Context(), f, f, askHere) })
}

func TestEncodedSumsAgreeWithBruteForce(t *testing.T) {
	agreeWithBruteForce(t, 2, 5000,
		func(f *Formula) (Model, bool, error) { return checked(t.Context(), f, f.clausal(), askHere) })
}

func TestConcurrentSolvesDoNotCorruptEachOther(t *testing.T) {
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			agreeWithBruteForce(t, seed, 15, func(f *Formula) (Model, bool, error) { return Solver{}.Solve(t.Context(), f) })
			if _, ok, err := (Solver{}).Solve(t.Context(), pigeons(7)); ok || err != nil {
				t.Errorf("pigeons: %v, %v", ok, err)
			}
		})
	}
	group.Wait()
}

func TestALimitOnConflictsEndsOnlyAHardSearch(t *testing.T) {
	limited := Solver{Conflicts: 200}
	if _, ok, err := limited.Solve(t.Context(), pigeons(30)); ok || !errors.Is(err, ErrGaveUp) {
		t.Errorf("30 pigeons: %v, %v", ok, err)
	}
	if _, ok, err := limited.Solve(t.Context(), pigeons(4)); ok || err != nil {
		t.Errorf("4 pigeons: %v, %v", ok, err)
	}
	var easy Formula
	easy.ExactlyOne(easy.NewVar(), easy.NewVar())
	if _, ok, err := limited.Solve(t.Context(), &easy); !ok || err != nil {
		t.Errorf("one of two: %v, %v", ok, err)
	}
}

// pigeons asks for n pigeons in n−1 holes, which no solver refutes quickly from about 12 up.
func pigeons(n int) *Formula {
	f := new(Formula)
	holes := make([][]Lit, n-1)
	for range n {
		var places []Lit
		for h := range holes {
			places = append(places, f.NewVar())
			holes[h] = append(holes[h], places[h])
		}
		f.Add(places...)
	}
	for _, hole := range holes {
		f.AtMostOne(hole...)
	}
	return f
}

func TestCancelStopsAHopelessSolve(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, ok, err := (Solver{}).Solve(ctx, pigeons(30)); ok || !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v, %v", ok, err)
	}
}

// However a parent dies, the system closes its end of the pipe, and that is all the child sees.
func TestChildEndsWhenItsParentIsGone(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, os.Args[0])
	cmd.Env = append(os.Environ(), child.Marker+"=1")
	in, _ := cmd.StdinPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	f := pigeons(30)
	in.Write(f.question(f.flips(), 0))
	in.Close()
	cmd.Wait()
	if ctx.Err() != nil {
		t.Fatal("the child went on solving")
	}
}

func TestWrongModelIsRefused(t *testing.T) {
	f := new(Formula)
	f.SumAtLeast([]Term{{f.NewVar(), 2}, {f.NewVar(), 1}, {f.NewVar(), 1}}, 3)
	liar := func(context.Context, *Formula) (Model, error) { return Model{false, false, true, true}, nil }
	if _, ok, err := checked(t.Context(), f, f, liar); ok || !errors.Is(err, errBadModel) {
		t.Fatalf("got %v, %v", ok, err)
	}
}

func TestClonesKeepUnitsAndTakeNewVariables(t *testing.T) {
	f := new(Formula)
	a := f.NewVar()
	f.Add(a)
	assumed, grown := f.Clone(), f.Clone()
	assumed.Add(a.Not())
	b := grown.NewVar()
	grown.Implies(a, b)
	if _, ok, err := (Solver{}).Solve(t.Context(), assumed); ok || err != nil {
		t.Errorf("a ∧ ¬a: %v, %v", ok, err)
	}
	if m, ok, err := (Solver{}).Solve(t.Context(), grown); !ok || !m.Holds(b) {
		t.Errorf("a ∧ (a → b): %v, %v", m, err)
	}
}

func TestArgumentsAreLeftAlone(t *testing.T) {
	f := new(Formula)
	a, b := f.NewVar(), f.NewVar()
	terms, lits := []Term{{b, -2}, {a, 0}, {a, 5}}, []Lit{b, a, b, a, b, a, b}
	f.SumAtMost(terms, 1)
	f.SumAtLeast(terms, 1)
	f.ExactlyOne(lits...)
	f.Implies(a, lits[:1]...)
	if !slices.Equal(terms, []Term{{b, -2}, {a, 0}, {a, 5}}) || !slices.Equal(lits, []Lit{b, a, b, a, b, a, b}) {
		t.Fatal(terms, lits)
	}
}

func TestPreferredLiteralsAreTriedFirst(t *testing.T) {
	f := new(Formula)
	lits := []Lit{f.NewVar(), f.NewVar(), f.NewVar(), f.NewVar()}
	f.ExactlyOne(lits...)
	for _, want := range lits {
		hinted := f.Clone()
		hinted.Prefer(want)
		if m, _, err := (Solver{}).Solve(t.Context(), hinted); err != nil || !m.Holds(want) {
			t.Errorf("preferring %d gave %v, %v", want, m, err)
		}
	}
}

func TestDIMACS(t *testing.T) {
	f := new(Formula)
	a, b := f.NewVar(), f.NewVar()
	f.Implies(a, b)
	f.Add(b.Not(), b)
	var out strings.Builder
	f.WriteDIMACS(&out, "two\nlines")
	if want := "c two\\nlines\np cnf 2 1\n-1 2 0\n"; out.String() != want {
		t.Fatalf("got %q, want %q", out.String(), want)
	}
}

// TestMain lets the test binary play an outside solver, which prints its last argument.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "pretend" {
		io.Copy(io.Discard, os.Stdin)
		os.Stdout.WriteString(os.Args[2])
		os.Exit(10)
	}
	os.Exit(m.Run())
}

func TestOutsideSolver(t *testing.T) {
	f := new(Formula)
	f.Add(f.NewVar())
	f.Add(f.NewVar().Not())
	for _, c := range []struct {
		reply   string
		ok      bool
		failure string
	}{
		{"c hello\r\ns SATISFIABLE\r\nv 1\r\nv -2 0\r\n", true, ""},
		{"s UNSATISFIABLE\n", false, ""},
		{"s SATISFIABLE\nv 1 2 0\n", false, "breaks a constraint"},
		{"s UNKNOWN\n", false, context.DeadlineExceeded.Error()},
		{"c UNKNOWN\n", false, context.DeadlineExceeded.Error()},
		{"hello\n", false, "printed neither"},
	} {
		_, ok, err := Solver{Command: []string{os.Args[0], "pretend", c.reply}}.Solve(t.Context(), f)
		if ok != c.ok || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%q: got %v, %v", c.reply, ok, err)
		}
	}
	if _, _, err := (Solver{Command: []string{t.TempDir() + "/missing"}}).Solve(t.Context(), f); err == nil {
		t.Error("a missing solver gave no error")
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	f := pigeons(3)
	for b.Loop() {
		Solver{}.Solve(b.Context(), f)
	}
}
