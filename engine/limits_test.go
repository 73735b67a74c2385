package engine

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"strings"
	"testing"

	"candler/engine/internal/core/memory"
)

func TestTheNodeLimitLeavesOutDuplicates(t *testing.T) {
	free := openRules(t, sums(7))
	mostRaw, mostRebuilt := 0, 0
	for !free.Status().AtEnd {
		must(t, free.Step(t.Context()))
		rebuilt, err := free.machine.Graph().RebuiltNodes(t.Context().Err)
		must(t, err)
		mostRaw = max(mostRaw, free.Status().Nodes)
		mostRebuilt = max(mostRebuilt, rebuilt)
	}
	if mostRaw <= mostRebuilt {
		t.Fatalf("this run makes no duplicates: %d and %d", mostRaw, mostRebuilt)
	}
	for limit, want := range map[int]Stop{(mostRaw + mostRebuilt) / 2: Saturated, mostRebuilt - 1: NodeLimit} {
		x := openRules(t, sums(7))
		x.Limits.Nodes = limit
		must(t, x.Finish(t.Context()))
		if got := x.Status().Stop; got != want {
			t.Errorf("a limit of %d stops it as %q, not %q", limit, got, want)
		}
		if named := strings.Contains(x.UndoneStep(), "node limit was reached in rule "); named != (want == NodeLimit) {
			t.Errorf("under a limit of %d: %q", limit, x.UndoneStep())
		}
	}
}

func TestTheMemoryLimitUndoesARunaway(t *testing.T) {
	seeds := ""
	for i := range 300 {
		seeds += fmt.Sprintf("(R %d)", i)
	}
	for name, text := range map[string]string{
		"string": `(function s () String :merge new) (set (s) "ab") (rule ((= v (s))) ((set (s) (+ v v)))`,
		"vector": `(sort V (Vec i64)) (function v () V :merge new) (set (v) (vec-of 1))
			(rule ((= x (v))) ((set (v) (vec-append x x)))`,
		"number": `(function n () BigInt :merge new) (set (n) (bigint 3))
			(rule ((= v (n))) ((set (n) (<< v 50000)))`,
		"constant": `(sort V (Vec i64)) (relation R (V)) (rule () ((R (vec-range 16000000)))`,
		"relation": `(relation R (i64)) (relation T (i64 i64 i64))` + seeds + `(rule ((R a) (R b) (R c)) ((T a b c))`,
	} {
		x := openRules(t, text+` :name "greedy") (run-schedule (saturate (run)))`)
		debug.FreeOSMemory()
		x.Limits.Memory = memory.Held()*16/15 + 24<<20
		must(t, x.Finish(t.Context()))
		if x.Status().Stop != MemoryLimit || !strings.Contains(x.UndoneStep(), "memory limit was reached in rule greedy") {
			t.Errorf("%s: stopped as %q: %s", name, x.Status().Stop, x.UndoneStep())
		}
		must(t, x.machine.Graph().Check())
		must(t, x.Seek(t.Context(), 0))
		must(t, x.machine.Graph().Check())
	}
}

// nestedScopes runs random rules in scopes that open and close at random.
func nestedScopes(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 5))
	text := randomRuleSet(random).String() + `(function depth (T) i64 :merge (min old new))`
	depth := 0
	for i := range 30 {
		a, b := randomTree(random, 2, nil), randomTree(random, 1, nil)
		switch choice := random.IntN(8); {
		case choice < 2:
			text += "(push)"
			depth++
		case choice < 4 && depth > 0:
			text += "(pop)"
			depth--
		case choice == 4:
			text += fmt.Sprintf("(union %v %v)", a, b)
		case choice == 5:
			text += fmt.Sprintf("(let $g%d %v) (set (depth %v) %d)", i, a, b, -i)
		case choice == 6:
			text += fmt.Sprintf("%v (delete %v)", b, b)
		default:
			text += "(run 1)"
		}
	}
	return text
}

func TestGoingBackIntoClosedScopes(t *testing.T) {
	for seed := range uint64(30) {
		x := openRules(t, nestedScopes(seed))
		states := []string{state(t, x)}
		rows := []string{rowsOf(x)}
		for !x.Status().AtEnd {
			must(t, x.Step(t.Context()))
			states = append(states, state(t, x))
			rows = append(rows, rowsOf(x))
		}
		random := rand.New(rand.NewPCG(seed, 6))
		for range 10 {
			step := random.IntN(len(states))
			if step <= x.Status().Step {
				fork := x.machine.Fork(x.machine.Records()[step].Step)
				must(t, fork.Graph().Check())
				if got := rowsOf(&Explorer{machine: fork}); got != rows[step] {
					t.Fatalf("seed %d: a fork at step %d holds\n%s\nnot\n%s", seed, step, got, rows[step])
				}
			}
			must(t, x.Seek(t.Context(), step))
			if state(t, x) != states[step] {
				t.Fatalf("seed %d: step %d differs after a seek", seed, step)
			}
		}
	}
}

func rowsOf(x *Explorer) (text string) {
	for _, f := range x.machine.Program.Functions {
		table := x.machine.Graph().Table(f)
		for r := range table.Live() {
			text += fmt.Sprintln(f.Name, r, table.Row(r))
		}
	}
	return text
}
