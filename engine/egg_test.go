package engine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"testing"
)

const rustRules = `use egg::{rewrite as r, *};
pub type Constant = NotNan<f64>;
define_language! {
    /// Docs, with rw!("in-a-comment"; "?a" => "0").
    enum Math<'a> {
        "+" = Add([Id; 2]), "-" = Sub([Id; 2]), "*" = Mul([Id; 2]), "/" = Div([Id; 2]),
        #[allow(unused)] "let" = Let([Id; 3]), "list" = List(Box<[Id]>), "pi" = Pi,
        Constant(Constant), Symbol(Symbol),
    }
}
fn rules() -> Vec<Rewrite> { let quote = '"'; vec![
    r!("add-0"; "(+ ?a 0.0)" => "?a"), /* nested /* rw!("gone"; "?a" => "1") */ */
    r!("half"; "(* ?a \
                   0.5)" => r#"(/ ?a 2)"#),
    r!("unlet"; "(let ?v ?e ?v)" => { "?e".parse::<Pattern<Math>>().unwrap() }),
    r!("single"; "(list ?a)" => "?a"),
    r!("cancel"; "(/ ?a ?a)" => "1" if checks::is_not_zero(var("?a"))),
    r!("closure"; "(- ?a ?a)" => "0" if |g, id, subst| g.ok(id)),
    r!("fold"; "(+ ?a ?b)" => { Fold { op: '+' } }),
    multi_rewrite!("solve"; "?x = (- ?a ?b), ?x = pi" => "?a = (+ ?b pi)"),
    Rewrite::new("built", searcher(), applier()).unwrap(),
]}`

const rustCompanion = `(relation is_not_zero (Term))
(ruleset analysis)
(rule ((= t (Num n)) (!= n 0)) ((is_not_zero t)) :ruleset analysis)
(rewrite (Add (Num a) (Num b)) (Num (+ a b)) :name "fold" :ruleset analysis)
(check (= $term1 (Num 1)))`

func eggInput(name, text, companion string, terms ...string) Input {
	in := Input{Name: name, Data: []byte(text), Terms: terms, Read: func(path string) ([]byte, error) {
		if path != "with.egg" {
			return nil, fs.ErrNotExist
		}
		return []byte(companion), nil
	}}
	if companion != "" {
		in.Companion = "with.egg"
	}
	return in
}

var eggRuns = []struct {
	in   Input
	want string
}{
	{eggInput("m.rs", rustRules, "", "(+ (let x 1.0 x) 0)", "(list (list a) pi)", "(/ 3 3)"), "1\n(list a pi)\n(/ 3 3)\n"},
	{eggInput("m.rs", rustRules, rustCompanion, "(/ (+ 1 2) 3)", "(/ (+ 1 -1) 0)"), "1\n(/ 0 0)\n"},
	{eggInput("m.txt", "; a list\n(- (- ?a)) ==> ?a\n(- ?a ?a)=>0 # why not\n", "", "(- (- (- c1 c1)))"), "0\n"},
	{eggInput("m.rules", "(=> ?a ?a) ==> true\nswap: (f ?a ?b) <=> (f ?b ?a)", "", "(=> (f p q) (f q p))"), "true\n"},
	{eggInput("m.rules", "?a <=> (* ?a 1)\n(/ (* ?a ?b) ?a) => ?b\n(* ?a 0) <=> 0", "", "(/ x x)"), "1\n"},
	{eggInput("m.rs", `macro_rules! rule {
		($name:ident, $l:literal, $r:literal) => { fn $name() -> Rewrite { rewrite!(stringify!($name); $l => $r) } };
		($name:ident, $back:ident, $l:literal, $r:literal) => { rule!($name, $l, $r); rule!($back, $r, $l); }; }
		rule! {imply, imply_back, "(-> ?a ?b)", "(| (~ ?a) ?b)"}`, "", "(| (~ p) q)"), "(-> p q)\n"},
	{eggInput("m.rs", `macro_rules! rules { ($($name:literal : $l:tt => $r:tt $(if $c:expr)*),+ $(,)?) => {
			vec![$(rw!($name; $l => $r $(if $c)*)),*] } }
		rules!["f": "(f ?a)" => "(g ?a)", "g": "(g ?a)" => "?a", "h": "(h ?a)" => "?a" if p("?a") if q("?a"),]`,
		"", "(f (h x))"), "(h x)\n"},
	{eggInput("m.rules", "n: (f ?a) => ?a\nn: (f ?a) => ?a\nn: (g ?a) <=> (h ?a ?a)\n(h ?a ?a) => (g ?a)", "",
		"(h (f x) x)"), "(g x)\n"},
	// Without egg's scheduler and limits this would never end.
	{eggInput("m.rules", "?a => (+ (s ?a) (p ?a))\n(+ ?a ?b) => (+ ?b ?a)\n(id ?a) => ?a", "", "(id z)"), "z\n"},
}

func TestEggRuleSetsRun(t *testing.T) {
	for _, c := range eggRuns {
		x, err := Open(context.Background(), c.in)
		got := ""
		if err == nil {
			x.Print = func(text string) { got += text }
			err = x.Finish(context.Background())
		}
		if err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.in.Terms, got, err, c.want)
		}
	}
}

// The last case is left out: only Candler and the newest egglog stop it at a node limit.
func convertedEggRuns(t *testing.T) (programs, costs []string) {
	for _, c := range eggRuns[:len(eggRuns)-1] {
		text, err := Convert(context.Background(), c.in)
		if err != nil {
			t.Fatal(err)
		}
		programs = append(programs, text)
		costs = append(costs, answersOf(c.in))
	}
	return programs, costs
}

func TestConvertedRuleSetsGiveTheSameCosts(t *testing.T) {
	programs, costs := convertedEggRuns(t)
	for i, text := range programs {
		if got := answersOf(Input{Name: "converted.egg", Data: []byte(text)}); got != costs[i] {
			t.Errorf("got %s, want %s, from\n%s", got, costs[i], text)
		}
		programs[i] = ruleNameOption.ReplaceAllString(text, "") // which an older egglog lacks
	}
	t.Run("in the real egglog", func(t *testing.T) {
		for i, got := range runRealEgglog(t, programs) {
			if got != costs[i] {
				t.Errorf("got %s, want %s, from\n%s", got, costs[i], programs[i])
			}
		}
	})
}

var ruleNameOption = regexp.MustCompile(`:name "[^"]*"`)

func TestEggRulesKeepTheirNotationAndLines(t *testing.T) {
	x, err := Open(context.Background(), eggInput("m.rs", rustRules, ""))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range x.View().Rules {
		got = append(got, fmt.Sprintf("%d %s: %s [%t %s]", r.Place.Line, r.Name, r.Text, r.Enabled, r.Off))
	}
	want := `12 add-0: (+ ?a 0.0) ⇒ ?a [true ]
13 half: (* ?a 0.5) ⇒ (/ ?a 2) [true ]
15 unlet: (let ?v ?e ?v) ⇒ ?e [true ]
16 single: (list ?a) ⇒ ?a [true ]
17 cancel: (/ ?a ?a) ⇒ 1 if checks::is_not_zero(var("?a")) [false ` +
		`no companion file (--with) defines its condition checks::is_not_zero(var("?a"))]
18 closure: (- ?a ?a) ⇒ 0 if |g, id, subst| g.ok(id) [false its condition |g, id, subst| g.ok(id) is Rust code]
19 fold: (+ ?a ?b) ⇒ {Fold {op: '+'}} [false its applier is Rust code]
20 solve: ?x = (- ?a ?b), ?x = pi ⇒ ?a = (+ ?b pi) [true ]
21 built: "built", searcher(), applier() [false it is built by Rust code]`
	if strings.Join(got, "\n") != want {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestThePromptReadsEggsNotation(t *testing.T) {
	ctx := context.Background()
	x, err := Open(ctx, eggInput("m.rs", rustRules, ""))
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(
		x.Exec(ctx, "(sin (+ (let y (* q 0.5) y) 0))"),
		x.Exec(ctx, "(rewrite (sin (/ ?a 2)) true)"),
		x.Run(ctx))
	if err != nil {
		t.Fatal(err)
	}
	if why, err := x.Why(ctx, "(sin (+ (let y (* q 0.5) y) 0))", "true"); err != nil || !why.Equal {
		t.Errorf("got %+v, %v", why, err)
	}
	if matches, _, err := x.Query(ctx, "(/ ?a 2)", 9); err != nil || len(matches) != 1 {
		t.Errorf("got %v, %v", matches, err)
	}
}

func TestEggErrorsPointAtTheUsersText(t *testing.T) {
	for want, in := range map[string]Input{
		"m.rs:2:24: this ( is never closed":   eggInput("m.rs", "\nrw!(\"a\"; \"(f \\n?a)\" =>\"(g ?a\")", ""),
		"m.rs:1:1: this file has no rewrite!": eggInput("m.rs", "fn main() {}", ""),
		"m.rs:2:1: the expansion of m! does not end": eggInput("m.rs",
			"macro_rules! m { ($($t:tt)*) => { m!($($t)* $($t)*) } }\nm!(a)", ""),
		"m.rs:1:4: this ( is never closed":                 eggInput("m.rs", "rw!(]", ""),
		"m.rules:1:14: ?b is on the right":                 eggInput("m.rules", "(f ?a) => (g ?b)", ""),
		"m.rules:2:1: expected a rule on one line":         eggInput("m.rules", "a => b\n(f ?a) -> ?a", ""),
		"m.rules:1:8: the rule is complete":                eggInput("m.rules", "a => b c", ""),
		"term:1:2: the language has no operator lett":      eggInput("m.rs", rustRules, "", "(lett a b c)"),
		"term:1:1: + takes 2 arguments, not 3":             eggInput("m.rs", rustRules, "", "(+ a b c)"),
		"with.egg:2:12: unknown function Ad; did you mean": eggInput("m.rs", rustRules, "; x\n (rewrite (Ad a b) a)"),
		"m.rs:17:40: is_not_zero takes 2 arguments, not 1": eggInput("m.rs", rustRules, "(relation is_not_zero (Term Term))"),
	} {
		if _, err := Open(context.Background(), in); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestACompanionGivesMeanings(t *testing.T) {
	lint := func(companion string) (*LintReport, error) {
		x, err := Open(t.Context(), eggInput("m.rules", "(twice ?a) => (+ ?a 1)", "(ruleset analysis)\n"+companion))
		must(t, err)
		return x.LintWith(t.Context(), LintOptions{})
	}
	for _, name := range []string{"twice", "Twice"} {
		report, err := lint(";; candler: (meaning (" + name + " a) (* 2 a))")
		if err != nil || len(report.Findings) == 0 || report.Findings[0].Kind != Unsound {
			t.Errorf("%s: got %+v, %v", name, report, err)
		}
	}
	if _, err := lint(";; candler: (meaning (thrice a) a)"); err == nil || !strings.HasPrefix(err.Error(), "with.egg:2:") {
		t.Errorf("got %v", err)
	}
}
