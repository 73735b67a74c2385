package sessions

import (
	"slices"
	"strings"
	"testing"

	"candler/engine"
	"candler/samples"
)

func openBuiltin(t *testing.T, name string, commands ...string) *Session {
	t.Helper()
	sample, _ := samples.Find(name)
	s, err := Open(t.Context(), Input{Name: sample.File, Data: []byte(sample.Text), Form: sample.Form})
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range commands {
		typeAt(t, s, command)
	}
	return s
}

func typeAt(t *testing.T, s *Session, command string) Reply {
	t.Helper()
	reply, err := s.DoTyped(t.Context(), command, &Screen{Selection: SelectFirst(s.State().View.Graph)})
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return reply
}

// Whatever a pane shows of an e-node, the prompt must find that e-node by it.
func TestThePromptReadsWhatThePanesShow(t *testing.T) {
	const most = 150 // e-nodes of each sample
	for _, sample := range samples.All() {
		s := openBuiltin(t, sample.Name)
		if !slices.Contains(s.engine.Notations(), "math") {
			continue
		}
		for _, command := range []string{"notation math", "iterate 6", "rebuild"} {
			typeAt(t, s, command)
		}
		state := s.State()
		g := state.View.Graph
		for n := engine.NodeID(0); int(n) < g.NumNodes(); n += engine.NodeID(1 + g.NumNodes()/most) {
			for _, shown := range []string{state.Notation.Node(g, n), state.Notation.NodeTerm(g, n, 1000)} {
				if strings.Contains(shown, "…") {
					continue
				}
				command, err := state.inEgglog("select " + shown)
				if err != nil {
					t.Errorf("%s: %s: %v", sample.Name, shown, err)
				} else if c, err := g.FindClass(strings.TrimPrefix(command, "select ")); c != g.Class(n) {
					t.Errorf("%s: %s, for %s, is read as %q: %v", sample.Name, shown, g.NodeText(n), command, err)
				}
			}
		}
	}
}

func TestCommandsAreReadByTheirUsage(t *testing.T) {
	state := openBuiltin(t, "peg-induction").State()
	for typed, want := range map[string]string{
		"why i * 5, i + 1":        "why (* i 5) (+ i 1)",
		"why i * 5 = i + 1":       "why (* i 5) (+ i 1)",
		"why i n":                 "why i n",
		"why-not mul-one i * 5":   "why-not mul-one (* i 5)",
		"sequence i * 5 10 -3":    "sequence (* i 5) 10 -3",
		"break equal i*5 0":       "break equal (* i 5) 0",
		"break pattern x * 5":     "break pattern (* x 5)",
		"break rule mul-one":      "break rule mul-one",
		"break size 1,000":        "break size 1,000",
		"find mul-over":           "find mul-over",
		"find *":                  "find *",
		"find 0xff":               "find 255",
		"add i * 0x10":            "add (* i 16)",
		"disable mul-one":         "disable mul-one",
		"pin (* i 5) (+ i 1)":     "pin (* i 5) (+ i 1)",
		"timeline class i * 5":    "timeline class (* i 5)",
		"add (check (= i (θ 1)))": "add (check (= i (θ 1)))",
	} {
		if got, err := state.inEgglog(typed); got != want || err != nil {
			t.Errorf("%q is read as %q (%v), not %q", typed, got, err, want)
		}
	}
}

func TestOnlyTheScreenSeesTheNotation(t *testing.T) {
	s := openBuiltin(t, "peg-induction", "pin i * 5")
	if got := s.log.lines(); len(got) != 1 || got[0].text != "pin (* i 5)" {
		t.Errorf("the log is %v", got)
	}
	if got := typeAt(t, s, "find i*5").Text; got != "Found c8 i * 5" {
		t.Errorf("the screen is told %q", got)
	}
	if reply, _ := s.Do(t.Context(), "find (* i 5)", nil); reply.Text != "Found c8 (* i 5)" {
		t.Errorf("a program is told %q", reply.Text)
	}
	if err := s.expect(t.Context(), `says "(* i 5)" find c8`); err != nil {
		t.Error(err)
	}
}

func TestARuleFileIsSpelledByItsMeanings(t *testing.T) {
	s := openText(t, `(datatype M (Lit i64) (Var String) (Plus M M) (Times M M) (Join M M) (Also M M) (nil))
(rewrite (Plus (Lit a) (Lit b)) (Lit (+ a b))) (rewrite (Also (Lit a) (Lit b)) (Lit (+ a b)))
(let $t (Join (Times (Plus (Var "x") (Lit 1)) (Lit 2)) (Also (nil) (Var "nil"))))`, "notation math")
	// Only one operator may be +, and a variable may not look like a constant.
	const want = `$t = Join((x + 1) * 2, Also(nil, Var("nil")))`
	if got := typeAt(t, s, "find $t").Text; !strings.HasSuffix(got, want) {
		t.Errorf("the screen is told %q", got)
	}
	typeAt(t, s, "union x nil")
	if err := s.expect(t.Context(), `equal (Var "x") (nil)`); err != nil {
		t.Error(err)
	}
}

func TestAClassIsNotShownAsALoopThatARuleMadeOfIt(t *testing.T) {
	s := openBuiltin(t, "peg-induction", "fire find-levels", "fire mul-over-theta", "fire mul-zero", "fire fold-mul")
	if got := typeAt(t, s, "find c9").Text; got != "Found c9 use(state, i * 5)" {
		t.Errorf("the screen is told %q", got)
	}
}

func TestARuleIsTypedAsItIsShown(t *testing.T) {
	for _, c := range []struct{ sample, notation, typed, logged string }{
		{"shift", "math", "rewrite a * 2 => a << 1", "add (rewrite (Mul a (Num 2)) (Shl a (Num 1)))"},
		{"shift", "math", "rewrite a / a ⇒ 1", "add (rewrite (Div a a) (Num 1))"},
		{"shift", "egglog", "rewrite (Mul a (Num 1))=>a", "add (rewrite (Mul a (Num 1)) a)"},
		{"peg-induction", "math", "rewrite i * 7 => (i << 3) - i", "add (rewrite (* i 7) (- (<< i 3) i))"},
		{"peg-induction", "math", "rewrite a == a => 1", "add (rewrite (== a a) 1)"},
	} {
		lines := openBuiltin(t, c.sample, "notation "+c.notation, c.typed).log.lines()
		if got := lines[len(lines)-1].text; got != c.logged {
			t.Errorf("%q is logged as %q", c.typed, got)
		}
	}
	if _, err := openBuiltin(t, "shift").DoTyped(t.Context(), "rewrite a * 1 => a", nil); err != errNoSides {
		t.Errorf("in egglog's notation, the papers' gives %v", err)
	}
}
