package engine

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// lawfulRules writes so many different rules that are all true, which costs the most to test.
// Each is a law with random terms for its variables, and one in four has a condition.
func lawfulRules(count int) string {
	laws := [][2]string{
		{"(Add X Y)", "(Add Y X)"}, {"(Mul X (Add Y Z))", "(Add (Mul X Y) (Mul X Z))"},
		{"(Sub X (Sub Y Z))", "(Add (Sub X Y) Z)"}, {"(Neg (Min X Y))", "(Max (Neg X) (Neg Y))"},
		{"(Add (And X Y) (Or X Y))", "(Add X Y)"}, {"(Mul X (Num 2))", "(Shl X (Num 1))"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	var term func(depth int) string
	term = func(depth int) string {
		if depth == 0 {
			return []string{"a", "b", "c", "(Num n)", "(Num 3)"}[random.IntN(5)]
		}
		return fmt.Sprintf("(%s %s %s)", strings.Fields("Add Sub Mul Min Max And Or")[random.IntN(7)], term(depth-1),
			term(0))
	}
	var text strings.Builder
	text.WriteString(`(datatype E (Num i64) (Var String) (Neg E) (Add E E) (Sub E E) (Mul E E) (Min E E) (Max E E)
		(And E E) (Or E E) (Shl E E))
		(rewrite (And (Num a) (Num b)) (Num (& a b))) (rewrite (Or (Num a) (Num b)) (Num (| a b)))`)
	for i := range count {
		law := laws[i%len(laws)]
		terms := strings.NewReplacer("X", "(Add (Num k) "+term(1)+")", "Y", term(1), "Z", term(0))
		fmt.Fprintf(&text, "\n(rewrite %s %s %s)", terms.Replace(law[0]), terms.Replace(law[1]),
			map[bool]string{true: ":when ((> k 0))"}[i%4 == 0])
	}
	return text.String()
}

// groundRules has many rules about one constructor, each of which says something of its meaning.
func groundRules(count int) string {
	var text strings.Builder
	text.WriteString("(datatype M (A i64) (P M M)) (rewrite (P a b) (P b a))")
	for i := range count {
		fmt.Fprintf(&text, "\n(rewrite (A %d) (A %d)) (A %[1]d)", i, -i-1)
	}
	return text.String()
}

func BenchmarkLint(b *testing.B) {
	for _, c := range []struct {
		name, text string
		tested     int
	}{
		{"laws-500", lawfulRules(500), 500},
		{"laws-5000", lawfulRules(5000), 5000},
		{"ground-1000", groundRules(1000), 0},
		{"ground-10000", groundRules(10_000), 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				x, err := Open(b.Context(), Input{Name: "rules.egg", Data: []byte(c.text)})
				must(b, err)
				report, err := x.LintWith(b.Context(), LintOptions{})
				must(b, err)
				if report.Coverage.Tested != c.tested {
					b.Fatal(report.Coverage.String())
				}
			}
		})
	}
}
