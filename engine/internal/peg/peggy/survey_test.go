package peggy

import (
	"fmt"
	"slices"
	"testing"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
)

// surveyed converts a loop whose body ends in use(x), and returns the survey with the class of x.
func surveyed(t *testing.T, body string) (*Survey, classID) {
	t.Helper()
	file := parse(t, "proc f(a, n, k) { let i, j, c = 0, 5, 3; while read() { "+body+" } }")
	g := peg.New(imp.Words)
	entry := g.Entry(file.Funcs[0].Params)
	for i, id := range entry.Args {
		g.Nodes[id] = peg.Node{Op: peg.Opaque, Name: file.Funcs[0].Params[i]}
	}
	if _, err := g.Convert(file, file.Funcs[0], entry); err != nil {
		t.Fatal(err)
	}
	surveyor, err := NewSurveyor(file)
	if err != nil {
		t.Fatal(err)
	}
	s, err := surveyor.Survey(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	use := slices.IndexFunc(g.Nodes, func(n peg.Node) bool { return n.Op == peg.Use })
	return s, s.ClassOfNode(g.Nodes[use].Args[1])
}

// valueOf computes a class that does not vary, with a = 1000, n = 100 and k = 10.
func valueOf(s *Survey, c classID) int64 {
	given := map[classID]int64{}
	for n := range nodeID(s.NumNodes()) {
		if op := s.Op(n); op.Name == opaque {
			given[s.Class(n)] = map[string]int64{`"a"`: 1000, `"n"`: 100, `"k"`: 10}[op.Literals[1].Text]
		}
	}
	choice := s.Smallest(func(c classID) bool { return given[c] != 0 })
	var value func(c classID) int64
	value = func(c classID) int64 {
		if choice[c] == snapshot.NoNode {
			return given[c]
		}
		op, args := s.Node(choice[c]), s.Children(choice[c])
		if op.Op == peg.Num {
			return int64(op.Number.Uint64())
		}
		words := imp.Ints(value(args[0]), value(args[len(args)-1]))
		return int64(imp.Words.Apply(op.Arith, imp.Words.Fit(words[0]), imp.Words.Fit(words[1])).Uint64())
	}
	return value(c)
}

func TestASurveyFindsCountersAndInvariants(t *testing.T) {
	for body, want := range map[string]string{
		"use(a + 8 * i); i = i + 1;":                                      "from 1000 by 8",
		"i = 1 + i; use(a + (n - i << 3));":                               "from 1792 by -8",
		"use(a + (i * k + j + 1) * 8); i, j = i + 1, j - 2;":              "from 1048 by 64",
		"use(~i << k); i = i + k; i = i - 1; i = n + i;":                  "from -1024 by -111616",
		"use(i); i = i + c;":                                              "from 0 by 3",
		"use(i); if read() { i = i + 1; i = i + 1; } else { i = i + 2; }": "from 0 by 2",
		"use(k * k + c); c = 6 - c;":                                      "always 103",
		"use(i + 5 - j); i, j = i + 1, j + 1;":                            "always 0",
		"use(i); if read() { i = i + 1; }":                                "neither",
		"use(i * i); i = i + 1;":                                          "neither",
		"use(i); i, j = i + j, j + 1;":                                    "neither",
		"use(k << i); i = i + 1;":                                         "neither",
	} {
		s, c := surveyed(t, body)
		got := "neither"
		for first, step := range s.Counters(c, 1) {
			got = fmt.Sprint("from ", valueOf(s, first), " by ", valueOf(s, step))
		}
		if s.Level(c) == 0 {
			got = fmt.Sprint("always ", valueOf(s, c))
		}
		if got != want {
			t.Errorf("%s\nis %s, want %s", body, got, want)
		}
	}
}
