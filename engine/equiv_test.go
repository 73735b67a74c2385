package engine

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/equiv"
)

func compare(t testing.TB, text, first, second string) *Equivalence {
	t.Helper()
	e, err := Equiv(t.Context(), Input{Name: "test.imp", Data: []byte(text)}, first, second)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestVerdicts(t *testing.T) {
	const idle, plain = `(n) { while n != 0 { n = n - 2; } return 7; } `, `(n) { return 7; } `
	for _, c := range []struct {
		text string
		want Answer
		says string
	}{
		{`fn f(a) { return a + 1; } fn g(b) { return b + 1; }`, Equivalent, "the same PEG"},
		{`fn f(a) { return a * 2; } fn g(a) { return a + a; }`, Equivalent, "double"},
		{`fn f(a) { return a + 1 > a; } fn g(a) { return 1; }`, Equivalent, "uses"},
		{`fn f(n) { let i = 0; while i < n { use(i * 4); i = i + 1; } } fn g(n) { let t = 0; while t < n * 4 { use(t); t = t + 4; } }`, Equivalent, "test-rising-counter"},
		{`proc f(a) { return a + 1 > a; } proc g(a) { return 1; }`, Different, "f(18446744073709551615) returns 0"},
		{`fn f(a) { return a == 123456; } fn g(a) { return 0; }`, Different, "f(123456) returns 1"},
		{`fn f() { use(1); use(2); } fn g() { use(2); use(1); }`, Different, "g() emits 2 1"},
		{`fn f(p) { mem[p] = 1; } fn g(p) { }`, Different, "] = 0"},
		{`fn f() { return read() - read(); } fn g() { let a = read(); return read() - a; }`, Different, "reading"},
		{`fn f` + idle + `fn g` + plain, Equivalent, "g may end where f does not"},
		{`fn f` + plain + `fn g` + idle, NotProved, "(Wait"},
		{`fn f(n) { return 0; } fn g(n) { return g(n); }`, NotProved, "did not"},
		{`fn f(n) { return n < 2 ? 1 : n * f(n - 1); } fn g(n) { if n >= 2 { return g(n - 1) * n; } return 1; }`, Equivalent, "calls of themselves"},
		{`fn f(a) { use(a * a % 4 < 2); } fn g(a) { use(1); }`, NotProved, "a value emitted"},
		{`fn f(k, a) { while k { } return a * a % 4 < 2; } fn g(k, a) { while k { } return 1; }`, NotProved, "the value returned"},
		{`op h(a); rules { (rewrite (h (h a)) a) } fn f(a) { return h(h(a)); } fn g(a) { return a; }`, Equivalent, "on trust"},
		{`op h(a); rules { (rewrite (h a) 1) (rewrite (h a) 2) } fn f(a) { return h(a); } fn g(a) { return 2; }`, NotProved, "one of them is false"},
		// The loop ends after one trip when n is 1234. Its other test would end it after 2^64, which is not 0.
		{`proc f(n) {
			let limit = n * n == 1522756; let i = 0; let done = 0; let count = 0;
			while !done && count < limit { count = count + 1; done = i == 0xffffffffffffffff; i = i + 1; }
			return count;
		  }
		  proc g(n) { return 0; }`, NotProved, "the value returned"},
	} {
		if e := compare(t, c.text, "f", "g"); e.Verdict != c.want || !strings.Contains(e.Outline().String(), c.says) {
			t.Errorf("%s\nwant %s and %q, got\n%s", c.text, c.want, c.says, e.Outline())
		}
	}
}

// mutate changes one operator, literal or jump.
func mutate(fn *imp.Func, random *rand.Rand) {
	var changes []func()
	imp.Walk(fn.Body, func(s imp.Stmt) {
		if branch, ok := s.(*imp.If); ok {
			changes = append(changes, func() { branch.Then, branch.Else = branch.Else, branch.Then })
		}
		for _, x := range imp.Exprs(s) {
			imp.WalkExpr(x, func(x imp.Expr) {
				switch x := x.(type) {
				case *imp.Binary:
					changes = append(changes, func() { x.Op ^= 1 }, func() { x.X, x.Y = x.Y, x.X })
				case *imp.Num:
					changes = append(changes, func() { x.Value = new(big.Int).Add(x.Value, big.NewInt(1)) })
				}
			})
		}
	})
	changes[random.IntN(len(changes))]()
}

// Equiv looks for a witness first, so this goes round it and asks the prover alone.
func TestNoMutantIsProvedEquivalent(t *testing.T) {
	for seed, tried := uint64(0), 0; tried < mutants; seed++ {
		shape := imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0, Statements: 6}
		file := imp.Generate(seed, shape)
		mutant := imp.Generate(seed, shape).Funcs[0]
		mutant.Name = "mutant"
		mutate(mutant, rand.New(rand.NewPCG(seed, 0)))
		o, err := prepareProgram(t.Context(), Input{Name: "test.imp", Data: []byte(file.String() + mutant.String())})
		if err != nil {
			continue // a loop that was endless no longer assigns everything
		}
		f, g := o.program.Func("f"), o.program.Func("mutant")
		if witness, _ := equiv.NewSearch(o.program, f, g).Continue(t.Context(), 20_000); witness == nil {
			continue
		}
		tried++
		e := &Equivalence{First: "f", Second: "mutant", Verdict: NotProved}
		if err := o.prove(e, f, g); err != nil || e.Verdict != NotProved || e.Contradiction != "" {
			t.Fatalf("seed %d: %v\n%s\n%s", seed, err, o.program, e.Outline())
		}
	}
}

const mutants = 6
