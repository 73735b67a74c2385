package simulate

import (
	"flag"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/equiv"
)

var seeds = flag.Uint64("seeds", 50, "how many generated programs to mutate")

func pairs(t *testing.T) []txtar.File {
	archive, err := txtar.ParseFile("testdata/pairs.txtar")
	if err != nil {
		t.Fatal(err)
	}
	return archive.Files
}

func parse(t *testing.T, text string) *imp.File {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// A proof that is not there takes all the effort that it is given, so most tests give little.
const littleEffort, enoughEffort = 40_000, 1_000_000

func proves(t *testing.T, file *imp.File, effort int) bool {
	t.Helper()
	return slices.ContainsFunc([]Depth{Quick, Thorough}, func(depth Depth) bool {
		proof, err := prove(t.Context(), file, file.Func("f"), file.Func("g"), depth, effort)
		if err != nil {
			t.Fatal(err)
		}
		return proof != nil
	})
}

func TestPairs(t *testing.T) {
	for _, pair := range pairs(t) {
		t.Run(pair.Name, func(t *testing.T) {
			if got := proves(t, parse(t, string(pair.Data)), enoughEffort); got == strings.HasPrefix(pair.Name, "not") {
				t.Errorf("proved: %v", got)
			}
		})
	}
}

// mutations lists the changes of one operator, literal or branch. Each undoes itself when it is made again.
func mutations(fn *imp.Func) (changes []func()) {
	imp.Walk(fn.Body, func(s imp.Stmt) {
		switch s := s.(type) {
		case *imp.If:
			changes = append(changes, func() { s.Then, s.Else = s.Else, s.Then })
		case *imp.Loop:
			changes = append(changes, func() { s.BodyFirst = !s.BodyFirst })
		}
		for _, e := range imp.Exprs(s) {
			imp.WalkExpr(e, func(e imp.Expr) {
				switch e := e.(type) {
				case *imp.Binary:
					changes = append(changes, func() { e.Op ^= 1 }, func() { e.X, e.Y = e.Y, e.X })
				case *imp.Num:
					changes = append(changes, func() { e.Value = new(big.Int).Xor(e.Value, big.NewInt(1)) })
				}
			})
		}
	})
	return changes
}

// refuseFalseProof holds a proof of a program, if there is one, against runs. It reports whether there was one.
func refuseFalseProof(t *testing.T, text string) bool {
	t.Helper()
	file, err := imp.ParseString("mutant.imp", text)
	if err != nil || !proves(t, file, littleEffort) {
		return false
	}
	f, g := file.Func("f"), file.Func("g")
	search := equiv.NewSearch(file, f, g)
	witness, _ := search.Continue(t.Context(), 30_000)
	if witness == nil {
		witness, _, _ = equiv.Try(t.Context(), equiv.Runnable{File: file, Func: f}, equiv.Runnable{File: file, Func: g})
	}
	if witness != nil {
		t.Fatalf("proved, but on %v: %v, and %v\n%s", witness.Input.Args, witness.First, witness.Second, text)
	}
	return true
}

func TestNoMutantOfAPairIsFalselyProved(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, pair := range pairs(t) {
		file := parse(t, string(pair.Data))
		changes := append(mutations(file.Func("f")), mutations(file.Func("g"))...)
		for range min(*seeds/50, uint64(2*len(changes))) {
			change := changes[random.IntN(len(changes))]
			change()
			refuseFalseProof(t, file.String())
			change()
		}
	}
}

func TestNoMutantOfARandomProgramIsFalselyProved(t *testing.T) {
	proved := 0
	for seed := range *seeds {
		shape := imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0, Statements: 3 + int(seed%7), Tests: seed%4 > 1}
		original := strings.ReplaceAll(imp.Generate(seed, shape).String(), "g(", "h(")
		mutant := parse(t, original).Func("f")
		mutant.Name = "g"
		if !proves(t, parse(t, original+mutant.String()), enoughEffort) {
			t.Fatalf("seed %d: not proved equivalent to itself\n%s", seed, original)
		}
		changes := mutations(mutant)
		if len(changes) == 0 {
			continue
		}
		changes[rand.New(rand.NewPCG(seed, 0)).IntN(len(changes))]()
		if refuseFalseProof(t, original+mutant.String()) {
			proved++
		}
	}
	if proved < int(*seeds)/10 {
		t.Errorf("only %d harmless mutants were proved", proved)
	}
}
