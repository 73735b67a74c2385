package peggy

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"candler/engine/internal/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/saturate"
	"candler/engine/internal/source"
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

func finish(t testing.TB, m *saturate.Machine) {
	t.Helper()
	for !m.AtEnd() {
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
	for c, n := range p.Cheapest(problem.Cost).Node {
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

// checkSound saturates, and blames the first step after which an equality is false.
func checkSound(t *testing.T, task Task) (*System, *saturate.Machine) {
	t.Helper()
	s, m := start(t, task)
	if finish(t, m); falsehood(s, m) == "" {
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
