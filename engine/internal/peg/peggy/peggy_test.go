package peggy

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg"
)

func parse(t testing.TB, text string) *imp.File {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func start(t testing.TB, task Task) (*System, *saturate.Machine) {
	t.Helper()
	s, err := New(task, func(name, text string) *source.File { return &source.File{Name: name, Text: text} })
	if err != nil {
		t.Fatal(err)
	}
	m, err := saturate.New(t.Context(), s.Rules, s.Config)
	if err != nil {
		t.Fatal(err)
	}
	return s, m
}

func finish(t testing.TB, m *saturate.Machine, nodes int) {
	t.Helper()
	for !m.AtEnd() && (m.Graph().Nodes() < nodes || m.InIteration()) {
		if r, err := m.Step(t.Context()); err != nil || r != nil && r.Err != nil {
			t.Fatal(err, r)
		}
	}
}

// falsehood evaluates every e-node against a term of its class, and describes the first that differs.
func falsehood(s *System, m *saturate.Machine) string {
	p := s.Picture(m.Snapshot())
	problem := p.plainProblem()
	var classes []classID
	for c, n := range snapshot.Cheapest(p.Graph, problem.Cost).Node {
		if n >= 0 {
			classes = append(classes, classID(c))
		}
	}
	term := p.Plain(classes)
	if term == nil {
		return "the classes have no terms"
	}
	pairs := map[nodeID][2]peg.ID{}
	for n := range nodeID(p.NumNodes()) {
		class, has := term.IDs[p.Class(n)]
		node := *p.Node(n)
		for _, child := range p.Children(n) {
			id, ok := term.IDs[child]
			node.Args, has = append(node.Args, id), has && ok
		}
		switch name := p.Op(n).Name; {
		case !has:
		case name == "Trips" || name == "FewTrips":
			pairs[n] = [2]peg.ID{class, node.Args[0]}
		case name == "Enters":
			pairs[n] = [2]peg.ID{class, term.Add(peg.Node{Op: peg.Arith, Arith: imp.Ne, Args: []peg.ID{node.Args[0], term.Int(0)}})}
		case name == "Sum":
			sum := term.NewTheta(node.Depth, term.Int(0))
			term.SetNext(sum, term.Add(peg.Node{Op: peg.Arith, Arith: imp.Add, Args: []peg.ID{sum, node.Args[0]}}))
			pairs[n] = [2]peg.ID{class, sum}
		default:
			pairs[n] = [2]peg.ID{class, term.Add(node)}
		}
	}
	params := s.Func().Params
	for i, in := range imp.Trials(7, len(params), 4) {
		e := peg.NewEvaluator(term.Graph, s.File, params, in)
		for n := range nodeID(p.NumNodes()) {
			pair, ok := pairs[n]
			if !ok || pair[0] == pair[1] {
				continue
			}
			for _, index := range []peg.Index{{}, {1: 1, 2: int32(i), 3: 1}, {1: 3, 2: 2, 3: int32(i)}} {
				e.Refuel(1000)
				want, wantErr := e.At(pair[0], index)
				got, gotErr := e.At(pair[1], index)
				if errors.Join(wantErr, gotErr) != nil {
					break
				}
				if got.String() != want.String() {
					return fmt.Sprintf("on %v in iteration %v, %s %v, but its class %s %v",
						in.Args, index[1:4], p.NodeTerm(n, 200), got, p.NodeTerm(term.Chosen[pair[0]], 200), want)
				}
			}
		}
	}
	return ""
}

// checkSound saturates up to about a number of e-nodes, and blames the first step after which an equality is false.
func checkSound(t *testing.T, task Task, nodes int) (*System, *saturate.Machine) {
	t.Helper()
	s, m := start(t, task)
	finish(t, m, nodes)
	if falsehood(s, m) == "" {
		return s, m
	}
	for m.Back(0); !m.AtEnd(); {
		r, _ := m.Step(t.Context())
		if wrong := falsehood(s, m); wrong != "" {
			name := "rebuilding"
			if r.Rule != nil {
				name = r.Rule.Name
			}
			t.Fatalf("step %d, %s: %s\n%s", r.Step, name, wrong, task.File)
		}
	}
	return s, m
}

func goals(fns ...*imp.Func) (list []Goal) {
	for _, fn := range fns {
		list = append(list, Goal{Func: fn})
	}
	return slices.Clip(list)
}

// These give the axioms and the passes much to do together, as integers and as words.
var exercises = []string{
	`f(n, k) { let i = 0; let s = k; while i < n { use(i * 5 + i * i - i); if i & 1 { s = s + i * k; } else { s = s + 3 * k; } i = i + 1; } return s * 7; }`,
	`f(n, k) { let s = 0; let x = 1; let y = 0; while n > 0 { if n & 2 { s = s + n * k; } if n & 4 { } else { s = s + k * 3; } y = x; x = k; n = n - 1; } return s + x + y * 15; }`,
	`f(n, k) { let i = 0; let x = 0; let s = 0; while i <= (n & 7) { x = i * k; s = s - i; i = i + 1; } return x - s; }`,
	`f(n, k) { let i = n & 15; let u = 0; let d = 0; while i != 0 { i = i - 1; u = u + 4; d = d - 3; use(u + d); } let j = 0; while j != (k & 3) { j = j + 1; } return j; }`,
	`f(n, k) { let u = 0; let d = 0; while n > k { n = n - 1; u = u + 4; d = d - 3; use(u ^ d); } return u / 2; }`,
	`f(n, k) { let i = 0; while i < (n & 31) { i = i + 3; } let j = k; while j >= n { j = j - 2; if j == 1 { break; } } return i + j; }`,
	`f(n, k) { let i = 0; while i < 3 { let j = 0; while j < 2 { use(i * 2 + j); j = j + 1; } i = i + 1; } return i; }`,
	`f(n, k) { let go = 0; let i = 0; while 1 { if go { break; } go = i >= n; i = i + 1; } let stop = 1; while 1 { if stop { break; } stop = read(); i = i + k; } return i; }`,
	`f(n, k) { let i = 0; while 1 { if i >= 3 { break; } if read() { break; } i = i + 1; } let j = 5; while j < 2 { if read() { break; } j = j + 1; } while 1 { use(i); if 2 { break; } } return j; }`,
	`f(p, q) { mem[p] = 1; mem[p + 1] = q; mem[p] = 2; use(mem[p + 1]); mem[p] = 3; mem[p] = 4; mem[q] = mem[q]; mem[p + 2] = 1; mem[p + 3] = 2; return read() + mem[p + 2] + mem[p]; }`,
	`f(p, n) { while n > 0 { mem[p] = mem[p] + n; n = n - 1; } if n { mem[p] = 1; } else { mem[p + 1] = 2; } while n & 1 { n = n / 2; } return mem[p]; }`,
	`f(p, n) { let i = 0; while 1 { mem[i] = p; use(-i); if i >= (n & 3) { break; } i = i + 1; } let j = 0; while j < 2 { j = j + 1; if read() { return ~j; } } return -i; }`,
	`f(p, n) { mem[p] = n; use(1); while n & 1 { n = n / 2; } return mem[p] + n; }`,
	`f(a, b) { use(a ? (a ? 1 : 2) : (a ? 3 : b)); use(a == b ? a : b); use(a ? 1 : 0); use(b ? 0 : 1); use((a & 3) + 1 ? a : b); use((a & 3) - 9 ? a : b); use(!(a < b) + !(a <= b) + !(a == b) + !(a != b)); return (a ? 2 : 3) * 4; }`,
	`f(a, b) { if a && b { use(a); } else { use(b); } if a || b > 2 { use(1); } use(a ? (b ? 4 : 5) : 5); use(a ? 4 : (b ? 4 : 5)); use((a ? 1 : b) - (a ? b : 2)); use(a ? -a : -b); return b ? a / b : a / 3; }`,
	`f(a, b) { use(a < b + 1); use(a - 1 < b); use(3 < a + 2); use(a + 2 < 3); use(a >= 1); use(a <= 5); use(a + 2 == a); use(a * (a + 1) / 2); use(0 ? a : b); return (a * 6) / 3; }`,
	`f(n, k) { let s = 0; let i = 0; let c = k; let d = k; while i < n { s = s + i; c = c; d = k; i = i + 1; } while n != 0 { n = n >> 1; if read() != 0 { break; } } do { } while read() == 0; return s + c + d; }`,
	`f(n, k) { let i = 0; let u = 0; let d = 9; while i < n { use(line(i) + u + d); i = i + 1; u = u + 3; d = d - 1; } while k > 0 { use(k & 1 ? n : n * k); use(k & 2 ? n * k : n); k = k - 1; } return u; }`,
	`f(n, k) { let p = n; while k > 0 { use(twice(p) + both(p, n) + both(n, p) + twice(k ? p : n) + both(k ? p : n, n) + both(n, k ? p : n)); p = p + 2; k = k - 1; } return both(p, n); }`,
}

// Package audit tests the axioms one by one.
func TestEqualitiesHoldInExercises(t *testing.T) {
	const operators = "op twice(a) = a + a; op both(a, b) = a & b; "
	for _, exercise := range exercises {
		for _, kind := range []string{"fn ", "proc "} {
			file := parse(t, operators+kind+exercise+kind+"line(v) { return v * 9 + 2; }")
			checkSound(t, Task{File: file, Goals: goals(file.Funcs[0]), Proving: true}, 700)
		}
	}
}

func TestEqualitiesHoldInRandomPrograms(t *testing.T) {
	for seed := range uint64(randomPrograms) {
		file := imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%3 > 0, Statements: 12})
		checkSound(t, Task{File: file, Goals: goals(file.Funcs[0]), Proving: seed%4 > 1}, 1500)
	}
}

const randomPrograms = 12

// The inner loop's eval once merged with its first state under an assumption, and so confirmed it.
func TestAnEvalDoesNotConfirmAnAssumption(t *testing.T) {
	file := parse(t, `fn f(a) { use(a); let i = 0; while i < 3 { let j = 0; while j < 3 { use(1); j = j + 1; } i = i + 1; } return i; }`)
	s, m := checkSound(t, Task{File: file, Goals: goals(file.Funcs[0])}, 5000)
	p := s.Picture(m.Snapshot())
	term := p.Plain(p.Roots())
	out, err := peg.NewEvaluator(term.Graph, file, []string{"a"}, imp.Input{Args: imp.Ints(5)}).At(term.IDs[p.Roots()[0]], peg.Index{})
	if err != nil || len(out.Emitted) != 10 || out.Value.Int64() != 3 {
		t.Error(out, err)
	}
}

// Rewriting can put a loop ahead of the one that gives it a first value, and that must cost only precision.
func TestTheOrderOfLoopsDoesNotMakeFacts(t *testing.T) {
	file := parse(t, `fn f(n) { let i = 0; while i < n { i = i + 1; } let j = i; let k = i * n; while read() { use(j); use(k); j = j * 1; k = k + 1; } return j; }`)
	s, m := start(t, Task{File: file, Goals: goals(file.Funcs[0])})
	p := s.Picture(m.Snapshot())
	problem := p.Analysis()
	inOrder, err := problem.Solve(t.Context())
	slices.Reverse(problem.Loops)
	reversed, errReversed := problem.Solve(t.Context())
	if err := errors.Join(err, errReversed); err != nil || len(problem.Loops) != 2 {
		t.Fatal(err, problem.Loops)
	}
	for c := range classID(p.NumClasses()) {
		twin := reversed.Final.Number(c)
		value := reversed.Final.Value(c)
		if inOrder.Final.Number(twin) != inOrder.Final.Number(c) || value.Informative() && value.String() != inOrder.Final.Value(c).String() {
			t.Errorf("%s is %s, and congruent to %s", p.label(c), value, p.label(twin))
		}
	}
}
