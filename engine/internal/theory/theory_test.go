package theory

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var kinds = []imp.Kind{imp.Integers, imp.Words}

func theoryOf(t *testing.T, kind imp.Kind, text string) *Theory {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	th, err := For(file, kind)
	if err != nil {
		t.Fatal(err)
	}
	return th
}

func formsOf(t *testing.T, th *Theory) []sexp.Node {
	t.Helper()
	forms, err := th.Forms(func(name, text string) *source.File { return &source.File{Name: name, Text: text} })
	if err != nil {
		t.Fatal(err)
	}
	return forms
}

func TestEverythingCompiles(t *testing.T) {
	for _, kind := range kinds {
		th := theoryOf(t, kind, `op carry(a, b) = a + b < a; op secret(a);
			rules { (rewrite (secret (secret a)) a) (rewrite (extbl a 0) (& a 255)) }
			proc f(a) { return sra(a, 1); }`)
		forms := slices.Concat(formsOf(t, th), th.OwnRules())
		if _, err := egglog.CompileForms(forms, egglog.Options{Primitives: th.Primitives()}); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
		if want := 1 + int(kind); len(th.OwnRules()) != want {
			t.Errorf("%s has %d of the program's rules, want %d", kind, len(th.OwnRules()), want)
		}
	}
}

func sample(random *rand.Rand, kind imp.Kind) *big.Int {
	n := big.NewInt(random.Int64N(7) - 2)
	switch random.IntN(6) {
	case 0:
		n.Lsh(big.NewInt(1), random.UintN(67))
	case 1:
		n.Add(n, new(big.Int).Lsh(big.NewInt(random.Int64N(3)-1), 62+random.UintN(4)))
	case 2:
		n.SetInt64(random.Int64N(600) - 300)
	}
	return kind.Fit(n)
}

func TestIdentitiesHold(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		for _, kind := range kinds {
			x, c := sample(random, kind), sample(random, kind)
			for op := range imp.Neg {
				n, small := Signed(kind, c)
				zero := new(big.Int)
				same, constant := OnEqual(op)
				if small && Neutral(op, 0, n) && kind.Apply(op, c, x).Cmp(x) != 0 ||
					small && Neutral(op, 1, n) && kind.Apply(op, x, c).Cmp(x) != 0 ||
					constant && kind.Apply(op, x, x).Cmp(big.NewInt(same)) != 0 ||
					ZeroAbsorbs(op) && (kind.Apply(op, x, zero).Sign() != 0 || kind.Apply(op, zero, x).Sign() != 0) {
					t.Fatalf("%s: an identity of %s fails on %v and %v", kind, op, x, c)
				}
			}
		}
		for _, name := range ev6.Names() {
			op, _ := ev6.Lookup(name)
			if most, ok := Ceiling(name); ok && op.Eval(random.Uint64(), random.Uint64(), 0) > uint64(most) {
				t.Fatalf("%s passes its ceiling", name)
			}
		}
	}
}
