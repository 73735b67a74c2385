package sessions

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"candler/engine"
	"candler/samples"
)

func openSample(t *testing.T, name string) *Session {
	sample, _ := samples.Find(name)
	return open(t, sample.File, sample.Text)
}

func wantResult(t *testing.T, s *Session, want string) {
	t.Helper()
	got := ""
	if x, err := s.State().Extractor.Result(t.Context()); err != nil {
		got = err.Error()
	} else {
		got = strings.Join(x.Terms(), "; ") + ": " + x.Summary()
	}
	if !strings.Contains(got, want) {
		t.Fatalf("the result is %s, want %s", got, want)
	}
}

func TestSteeringIsUndoneAndSaved(t *testing.T) {
	s := openSample(t, "sharing")
	do(t, s, "run")
	for _, command := range []string{"pin n4", "ban (Num 2)", "ban-op Shl", "cost Add 9", "method tree"} {
		wantResult(t, s, "DAG cost 25")
		do(t, s, command)
		wantResult(t, s, "(Num 5)): tree cost 27, DAG cost 27")
		wantResult(t, open(t, "saved.candler", s.State().document.String()), "DAG cost 27")
		for _, d := range s.State().Steering.Directives(s.State().View.Graph, nil) {
			do(t, s, Lift(d))
			wantResult(t, s, "DAG cost 25")
			do(t, s, "undo")
		}
		do(t, s, "undo")
	}
}

// The pinned e-node's child is merged, so that it has a twin until the rebuild and then loses its id.
func TestAPinSurvivesEveryStepOfAMerge(t *testing.T) {
	s := open(t, "r.egg", `(datatype T (a) (b) (cheap) (f T :cost 5) (g T :cost 5))
		(let $twin (f (a))) (let $e (g (f (b)))) (union $e (cheap))
		(rewrite (b) (a)) (run 3) (extract $e)`)
	do(t, s, "step 2", "pin (g (f (b)))")
	for s.State().View.Status.Stop == "" || !s.State().View.Status.AtEnd {
		do(t, s, "step")
		wantResult(t, s, "(g (f (")
	}
	wantResult(t, s, "(g (f (a)))")
}

func TestAMergeCanTurnAPinIntoAConflict(t *testing.T) {
	s := openSample(t, "shift")
	do(t, s, `pin (Div (Mul (Var "a") (Num 2)) (Num 2))`, "cost Shl 3", "run")
	wantResult(t, s, "the pin on n3 (Div (Mul (Var \"a\") (Num 2)) (Num 2)) forces a cycle: c0 → (Div c2 c1) → c2")
	do(t, s, "release n3")
	wantResult(t, s, `(Var "a"): tree cost 2`)
	if _, err := s.Do(t.Context(), "pin n3", nil); err == nil || !strings.Contains(err.Error(), "forces a cycle") ||
		len(s.State().Steering.Pins) > 0 {
		t.Errorf("the pin was not refused: %v", err)
	}
}

func TestASavedPinWaitsForItsTerm(t *testing.T) {
	s := open(t, "saved.candler", "candler session 1\nsample sharing\nwork ban (Num 2)\nend\n")
	if d := s.State().Steering.Directives(s.State().View.Graph, nil); len(d) != 1 || !d[0].Absent {
		t.Fatalf("%+v", d)
	}
	do(t, s, "run")
	wantResult(t, s, "DAG cost 27")
}

func TestEachOfTheBestCanBePinned(t *testing.T) {
	s := openSample(t, "sharing")
	reply := do(t, s, "run", "best")
	if !strings.HasPrefix(reply.Text, "All 3 results") {
		t.Fatal(reply)
	}
	for _, line := range reply.Lines[1:] {
		if line.Command != "" {
			do(t, s, line.Command)
			wantResult(t, s, line.Text[len("2. "):])
			do(t, s, "undo")
		}
	}
}

func TestCancellingTheSearchKeepsItsBest(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	nodes := []string{}
	sets := 150
	var elements []string
	for i := range sets {
		nodes = append(nodes, fmt.Sprintf(`"s%d": {"op": "set", "eclass": "s%[1]d"}`, i))
	}
	for i := range 1500 { // a set cover that is far too hard
		elements = append(elements, fmt.Sprintf(`"e%d"`, i))
		for j := range 4 {
			nodes = append(nodes, fmt.Sprintf(`"e%d.%d": {"op": "by", "eclass": "e%[1]d", "cost": 0, "children": ["s%[3]d"]}`,
				i, j, rng.IntN(sets)))
		}
	}
	s := open(t, "cover.json",
		`{"nodes": {`+strings.Join(nodes, ",")+`}, "root_eclasses": [`+strings.Join(elements, ",")+`]}`)
	ctx, cancel := context.WithCancel(t.Context())
	reply, err := s.Do(ctx, "optimal 1h", &Screen{Selection: nothing, Report: func(Progress) { cancel() }})
	x, _ := s.State().Extractor.Result(t.Context())
	if err != nil || x.Method != engine.Optimal || x.Proved || !strings.Contains(reply.Text, "not proved") {
		t.Fatalf("%v, %v", reply, err)
	}
}

func TestExportLeavesTheSessionAndOtherFilesAlone(t *testing.T) {
	dir := t.TempDir()
	s := openSample(t, "sharing")
	do(t, s, "step 2", "(Num 77)", "run", "export "+Quote(filepath.Join(dir, "a b.txt"))+" series")
	first, _ := os.ReadFile(filepath.Join(dir, "a b-00.txt"))
	last, _ := os.ReadFile(filepath.Join(dir, fmt.Sprintf("a b-%02d.txt", s.State().View.Status.Step)))
	if len(first) == 0 || strings.Contains(string(first), "77") || !strings.Contains(string(last), "Num 77") {
		t.Errorf("%s\n%s", first, last)
	}
	wantResult(t, s, "DAG cost 26")

	path := filepath.Join(dir, "result.egg")
	putFile(t, path, "mine")
	reply := do(t, s, "export-result "+Quote(path))
	if text, _ := os.ReadFile(path); string(text) != "mine" {
		t.Fatal("it was replaced without a question")
	}
	do(t, s, reply.Choices[0].Command)
	if text, _ := os.ReadFile(path); !strings.Contains(string(text), "(let $start (Add (Shl $c2 (Num 2)) $c2))\n") {
		t.Errorf("%s", text)
	}
}
