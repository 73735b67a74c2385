package engine

// Generated programs, run by Candler and by the real egglog. CANDLER_EGGLOG names
// a Python that has the egglog package; CANDLER_EGGLOG_SEEDS asks for a longer run.

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// egglogDriver reads a list of programs, and writes for each its outputs: the cost for an
// extract, since equally cheap terms may differ, and otherwise the text.
const egglogDriver = `
import json, sys
from egglog import bindings
answers = []
for text in json.load(sys.stdin):
    graph, lines = bindings.EGraph(), []
    try:
        for output in graph.run_program(*graph.parse_program(text)):
            if isinstance(output, bindings.ExtractBest):
                lines.append(str(output.cost))
            elif not isinstance(output, bindings.RunScheduleOutput):
                lines.append(str(output).strip())
    except BaseException as error:  # a panic is no Exception
        lines = ["error: " + str(error)]
    answers.append(" ".join(lines))
json.dump(answers, sys.stdout)
`

func runRealEgglog(t *testing.T, programs []string) (answers []string) {
	python := os.Getenv("CANDLER_EGGLOG")
	if python == "" {
		t.Skip("set CANDLER_EGGLOG to a Python that has the egglog package")
	}
	input, _ := json.Marshal(programs)
	cmd := exec.Command(python, "-c", egglogDriver)
	cmd.Env = append(os.Environ(), "RAYON_NUM_THREADS=1")
	cmd.Stdin = bytes.NewReader(input)
	var complaints strings.Builder // also of the panics that are expected
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(output, &answers)
	}
	if err != nil {
		t.Fatal(err, complaints.String())
	}
	return answers
}

// answersOf is what egglogDriver gives, from Candler.
func answersOf(in Input) string {
	x, err := Open(context.Background(), in)
	if err != nil {
		return "error: " + err.Error()
	}
	var lines []string
	x.Print = func(text string) {
		if extracted := x.machine.Last().Extracted; extracted != nil {
			text = FormatCost(extracted.Cost)
		}
		lines = append(lines, strings.TrimSpace(text))
	}
	if err := x.Finish(context.Background()); err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(lines, " ")
}

const generatedHeader = `(sort T) (sort V (Vec T)) (sort S (Set T)) (sort M (Map i64 T))
(sort Fn (UnstableFn (T) T)) (sort B (MultiSet T)) (sort Ints (Set i64))
(with-dynamic-cost (constructor N (i64) T) (constructor F (T) T :cost 2) (constructor G (T) T) (constructor P (T T) T))
(constructor OfVec (V) T) (constructor OfSet (S) T) (constructor OfMap (M) T) (constructor OfBag (B) T)
(constructor Later (Fn T) T) (constructor Note (T) T :unextractable)
(relation edge (T T)) (relation mark (T)) (relation equal (i64 i64))
(function low (T) i64 :merge (min old new)) (function seen (T) Ints :merge (set-union old new))
(ruleset one) (ruleset two)
`

var generatedTables = strings.Fields("N F G P OfVec OfSet OfMap OfBag Later Note edge mark equal low seen")

// generator writes programs whose results do not depend on the order of matches.
type generator struct {
	*rand.Rand
	variables []string // those of sort T that the rule's query has bound
}

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

var generatedHole = regexp.MustCompile(`[@#]`)

// fill puts a term for each @, and a small number for each #.
func (g *generator) fill(template string, term func() string) string {
	return generatedHole.ReplaceAllStringFunc(template, func(hole string) string {
		if hole == "#" {
			return strconv.Itoa(g.IntN(3))
		}
		return term()
	})
}

func (g *generator) term(depth int) string {
	if len(g.variables) > 0 && (depth == 0 || g.IntN(3) == 0) {
		return g.pick(g.variables...)
	}
	if depth == 0 {
		return g.fill("(N #)", nil)
	}
	return g.fill(g.pick("(N #)", "(F @)", "(F @)", "(G @)", "(G @)", "(P @ @)", "(P @ @)", "(P @ @)",
		"(OfVec (vec-of @ @))", "(OfSet (set-of @ @))", "(OfBag (multiset-of @ @))",
		"(OfMap (map-insert (map-empty) # @))", `(Later (unstable-fn "P" @) @)`, `(Later (unstable-fn "G") @)`),
		func() string { return g.term(depth - 1) })
}

func (g *generator) variable() string {
	name := g.pick("a", "b", "c")
	g.variables = append(g.variables, name)
	return name
}

func (g *generator) pattern(depth int) string {
	return g.fill(g.pick("(F @)", "(G @)", "(P @ @)"), func() string {
		if depth > 0 && g.IntN(3) == 0 {
			return g.pattern(depth - 1)
		}
		return g.variable()
	})
}

// A generatedFact is a part of a query, with actions that can use what it binds.
type generatedFact struct {
	fact    string
	actions []string
}

var generatedFacts = []generatedFact{
	{"(edge x y)", []string{"(edge y @)", "(delete (edge x y))", "(union x y)"}},
	{"(mark x) (edge x y)", []string{"(mark y)", "(delete (mark x))"}},
	{"(= x (P y y))", []string{"(union x y)", "(subsume (P y y)) (union x (G y))"}},
	{"(= x (Note y))", []string{"(delete (Note y))", "(mark y)", "(subsume (Note y))"}},
	{"(= x (F y)) (= n (low y))", []string{"(set (low x) (+ n 1))", "(set (seen x) (set-of n))", "(delete (low y))"}},
	{"(= x (N n)) (= y x) (< n 4)", []string{"(set (low x) n)", "(union x (F (N (+ n 1))))", "(set (seen x) (set-of n))"}},
	{"(= x (OfVec v)) (= y (vec-get v 0))", []string{"(union x (OfVec (vec-set v 1 y)))", "(edge x y)"}},
	{"(= x (OfSet s)) (mark y) (set-contains s y)", []string{"(union x (OfSet (set-remove s y)))", "(mark x)"}},
	{"(= x (OfSet s)) (= y x) (= 1 (set-length s))", []string{"(mark x)", "(union x (OfSet (set-insert s @)))"}},
	{"(= x (OfBag m)) (mark y) (multiset-contains m y)", []string{"(union x (OfBag (multiset-remove m y)))",
		"(edge x y)"}},
	{"(= x (OfBag m)) (= y x)", []string{`(mark (OfBag (unstable-multiset-map (unstable-fn "G") m)))`}},
	{"(= x (OfMap m)) (= y (map-get m 1))", []string{"(union x y)", "(mark (OfMap (map-insert m 2 y)))"}},
	{"(= x (Later f y))", []string{"(union x (unstable-app f y))", "(mark (unstable-app f @))"}},
}

func (g *generator) rule() string {
	defer func() { g.variables = nil }()
	ruleset := g.pick("", " :ruleset one", " :ruleset two")
	small := func() string { return g.term(1) }
	if g.IntN(4) == 0 {
		left := g.pattern(1)
		return fmt.Sprintf("(rewrite %s %s%s)", left, g.term(2), ruleset)
	}
	chosen := generatedFacts[g.IntN(len(generatedFacts))]
	g.variables = []string{"x", "y"}
	actions := g.fill(g.pick("", "", "(mark @)", "(edge @ @)", "(Note @)")+g.pick(chosen.actions...), small)
	// Before 3.0, a rule missed the matches that appear when a container is rebuilt in place.
	// A for matches afresh, so the releases agree on it.
	if g.IntN(8) == 0 || strings.Contains(chosen.fact, "(Of") || strings.Contains(chosen.fact, "(Later") {
		return fmt.Sprintf("(for (%s) (%s))", chosen.fact, actions)
	}
	return fmt.Sprintf("(rule (%s) (%s)%s)", chosen.fact, actions, ruleset)
}

func generatedProgram(seed uint64) string {
	const globals = 4
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 14))}
	lines := []string{generatedHeader}
	for i := range globals {
		lines = append(lines, fmt.Sprintf("(let $g%d %s)", i, g.term(3)))
	}
	lines = append(lines, g.fill("(set-cost (N #) 7)", nil))
	action := func() string {
		return g.fill(g.pick("(union @ @)", "(union $g# @)", "(edge @ @)", "(edge $g# @)", "(mark @)", "(Note @)",
			"(set (low @) #)", "(set (seen @) (set-of #))", "(delete (mark @))"), func() string { return g.term(g.IntN(3)) })
	}
	for range 3 {
		scoped := g.IntN(3) == 0
		if scoped {
			lines = append(lines, "(push)")
		}
		for range 6 {
			lines = append(lines, action())
			if rule := g.rule(); !slices.Contains(lines, rule) { // egglog refuses a repeated rule
				lines = append(lines, rule)
			}
		}
		lines = append(lines, g.pick("(run 2)", "(run-schedule one (run) two)", "(run-schedule (repeat 2 (seq one two)))"))
		for i := range globals {
			lines = append(lines, fmt.Sprintf("(for ((= $g%d $g%d)) ((equal %[1]d %[2]d))) (extract $g%[1]d)", i, (i+1)%globals))
		}
		lines = append(lines, "(print-size "+strings.Join(generatedTables, ") (print-size ")+")")
		if scoped {
			lines = append(lines, "(pop)")
		}
	}
	return strings.Join(lines, "\n")
}

func egglogSeeds() int {
	if seeds, err := strconv.Atoi(os.Getenv("CANDLER_EGGLOG_SEEDS")); err == nil {
		return seeds
	}
	return 60
}

func TestAgainstTheRealEgglog(t *testing.T) {
	seeds := egglogSeeds()
	var programs []string
	for seed := range uint64(seeds) {
		programs = append(programs, generatedProgram(seed))
	}
	refused := 0
	for seed, want := range runRealEgglog(t, programs) {
		got := answersOf(Input{Name: "generated.egg", Data: []byte(programs[seed])})
		if strings.HasPrefix(want, "error: ") {
			refused++
			t.Logf("seed %d: egglog gives %.200s", seed, want)
		} else if got != want {
			t.Errorf("seed %d:\n%s\nCandler: %s\negglog:  %s", seed, programs[seed], got, want)
		}
	}
	if refused*10 > seeds {
		t.Errorf("egglog refused %d of %d programs", refused, seeds)
	}
}

// edgeValues are what each letter stands for in primitiveCalls.
var edgeValues = map[string][]string{
	"I": strings.Fields("0 1 -1 2 -7 63 64 9223372036854775807 -9223372036854775808"),
	"K": strings.Fields("0 1 2 3 -1 -5 9"),
	"F": strings.Fields("0.0 1.5 -2.5 1e300 1e-7 NaN inf -inf"),
	"S": strings.Fields(`"" "a" "aaa" "-12" "+3" "é"`),
	"Z": {"(bigint 0)", "(bigint -7)", "(bigint 2)", `(from-string "123456789012345678901234567890")`},
	"Q": {"(bigrat (bigint 0) (bigint 1))", "(bigrat (bigint -5) (bigint 2))", "(bigrat (bigint 4) (bigint 9))",
		"(bigrat (bigint 2) (bigint 1))"},
	"R": {"(rational 0 1)", "(rational 1 1)", "(rational -5 2)", "(rational 4 9)", "(rational -3 1)"},
}

// primitiveCalls give an i64 or a String. Each of the names takes the place of the @.
var primitiveCalls = []struct{ sort, call, names string }{
	{"i64", "(@ I I)", "+ - * / % & | ^ << >> min max"},
	{"i64", "(@ I)", "not-i64 log2"},
	{"i64", "(to-i64 (@ F F))", "+ - * / % ^ min max"},
	{"i64", "(@ S S)", "count-matches"},
	{"i64", "(numer (@ R R))", "+ - * / min max"},
	{"i64", "(numer (@ R))", "neg abs floor ceil round sqrt"},
	{"i64", "(vec-length (@ (vec-of 3 1 3) K))", "vec-push vec-remove"},
	{"i64", "(set-get (@ (set-of 3 1) (set-of 1 2)) K)", "set-union set-diff set-intersect"},
	{"i64", "(multiset-length (@ (multiset-of 3 1 3) K))", "multiset-insert multiset-remove"},
	{"String", "(to-string (@ F))", "abs"},
	{"String", "(@ S S S)", "+ replace"},
	{"String", "(to-string (@ S))", "from-string"},
	{"String", "(to-string (@ Z Z))", "+ - * / % & | ^ min max"},
	{"String", "(to-string (@ Z))", "bits not-Z"},
	{"String", "(to-string (denom (@ Q Q)))", "+ - * / pow min max"},
	{"String", "(to-string (numer (@ Q)))", "neg abs floor ceil round sqrt"},
}

func TestPrimitivesAgainstTheRealEgglog(t *testing.T) {
	const program = `(sort V (Vec i64)) (sort S (Set i64)) (sort B (MultiSet i64))
		(function value () %s :no-merge) (set (value) %s) (print-function value 1)`
	letter := regexp.MustCompile(`\b[A-Z]\b`)
	g := &generator{Rand: rand.New(rand.NewPCG(1, 14))}
	var programs []string
	for range 1 + egglogSeeds()/20 {
		for _, c := range primitiveCalls {
			for name := range strings.FieldsSeq(c.names) {
				call := letter.ReplaceAllStringFunc(c.call, func(sort string) string { return g.pick(edgeValues[sort]...) })
				programs = append(programs, fmt.Sprintf(program, c.sort, strings.Replace(call, "@", name, 1)))
			}
		}
	}
	for i, want := range runRealEgglog(t, programs) {
		got := answersOf(Input{Name: "generated.egg", Data: []byte(programs[i])})
		neitherHasOne := strings.HasPrefix(want, "error: ") && strings.Contains(got, "has no value")
		if got != want && !neitherHasOne {
			t.Errorf("%s\nCandler: %s\negglog:  %s", programs[i], got, want)
		}
	}
}
