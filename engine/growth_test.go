package engine

// What is kept across pops and steps back, so that long files take linear time.

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"strings"
	"testing"

	"candler/engine/internal/core/memory"
)

// repeated writes a piece of a file n times, with its number in place of each #.
func repeated(n int, piece string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintln(&text, strings.ReplaceAll(piece, "#", fmt.Sprint(i+1)))
	}
	return text.String()
}

const swapping = `(datatype M (A i64) (N M) (P M M)) (rewrite (P a b) (P b a)) (rewrite (P (N a) b) a)`

func TestSmallScopesOfALargeGraphRunAlikeAfterGoingBack(t *testing.T) {
	x := openRules(t, swapping+`(function low (M) i64 :merge (min old new))
		(rule ((= e (P a b)) (= n (low a))) ((set (low e) (- n 1)))) (rule ((= e (N a)) (= n (low a))) ((set (low e) n)))`+
		repeated(40, "(P (A #) (A 0)) (N (A #))")+"(run 3)"+
		repeated(4, "(push) (set (low (A #)) 9) (union (A #) (N (A 1#))) (run 3) (pop)"))
	states := []string{state(t, x)}
	for !x.Status().AtEnd {
		must(t, x.Step(t.Context()))
		states = append(states, state(t, x))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		step := random.IntN(len(states))
		must(t, x.Seek(t.Context(), step))
		if state(t, x) != states[step] {
			t.Fatalf("step %d is not as it was", step)
		}
	}
}

func TestAContradictionIsSeenAfterAPopOrAStepBack(t *testing.T) {
	x := openRules(t, `(datatype M (Num i64) (X)) (Num 1) (Num 2) (X)
		(push) (union (X) (Num 1)) (pop) (union (X) (Num 2)) (union (X) (Num 1))`)
	must(t, x.SetBreakpoints([]Breakpoint{{Kind: BreakOnContradiction}}))
	must(t, x.Finish(t.Context()))
	last := x.machine.Last()
	if x.Hit() == nil || last.Command.Pos != x.rules.Commands[len(x.rules.Commands)-1].Pos {
		t.Fatalf("the run stopped at step %d with %v, and not at its last union", last.Step, x.Hit())
	}
	must(t, x.Seek(t.Context(), int(last.Step)-1))
	must(t, x.Step(t.Context()))
	if x.Hit() == nil {
		t.Error("the contradiction is missed the second time")
	}
}

func TestPrintingAContainerKeepsToTheMemoryLimit(t *testing.T) {
	x := openRules(t, fmt.Sprintf(`(sort V (Vec String)) (let $s "%s") (extract (vec-of %s))`,
		strings.Repeat("a", 1<<18), strings.Repeat("$s ", 1000)))
	debug.FreeOSMemory()
	x.Limits.Memory = memory.Held()*16/15 + 24<<20
	must(t, x.Finish(t.Context()))
	if stop := x.Status().Stop; stop != MemoryLimit {
		t.Errorf("250 MiB of text stopped as %q", stop)
	}
}

// BenchmarkLongFile runs files of two lengths. The time for each piece should not grow with them.
func BenchmarkLongFile(b *testing.B) {
	for _, kind := range []struct{ name, base, piece string }{
		{"scopes", "", "(push) (let $y (P (A #) (A 0))) (run 2) (extract $y) (pop)"},
		{"joins in scopes", "(P (A #) (N (A #)))", "(push) (P (N (A -#)) (A 0)) (run 3) (pop)"},
		{"unions in scopes", "(P (A #) (A 0))", "(push) (union (A #) (A 1)) (run 1) (pop)"},
		{"extracts", "", "(let $x# (P (A #) (A 0))) (run 1) (extract $x#)"},
		{"sorts", "", "(datatype T# (C# i64)) (C# 1)"},
		{"rulesets", "", "(ruleset r#) (rewrite (A #) (A -#) :ruleset r#) (A #) (run r# 2)"},
	} {
		for _, n := range []int{1000, 10_000} {
			text := swapping + repeated(n, kind.base) + "(run 5)" + repeated(n, kind.piece)
			b.Run(fmt.Sprint(kind.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					x, err := Open(b.Context(), Input{Name: "long.egg", Data: []byte(text)})
					if err != nil {
						b.Fatal(err)
					}
					if err := x.Finish(b.Context()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
