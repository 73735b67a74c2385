package theory

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var kinds = []imp.Kind{imp.Integers, imp.Words}

func theoryOf(t *testing.T, kind imp.Kind, text string) *Theory {
	t.Helper()
	file, err := imp.ParseString("test.imp", text)
	if err != nil {
		t.Fatal(err)
	}
	th, err := For(file, kind)
	if err != nil {
		t.Fatal(err)
	}
	return th
}

func formsOf(t *testing.T, th *Theory) []sexp.Node {
	t.Helper()
	forms, err := th.Forms(func(name, text string) *source.File { return &source.File{Name: name, Text: text} })
	if err != nil {
		t.Fatal(err)
	}
	return forms
}

// rewrites keeps the rules of one file, or of all.
func rewrites(forms []sexp.Node, file string) []sexp.Node {
	return slices.DeleteFunc(forms, func(n sexp.Node) bool { return n.Head() != "rewrite" || file != "" && n.Pos.File.Name != file })
}

func TestEverythingCompiles(t *testing.T) {
	for _, kind := range kinds {
		th := theoryOf(t, kind, `op carry(a, b) = a + b < a; op secret(a);
			rules { (rewrite (secret (secret a)) a) (rewrite (extbl a 0) (& a 255)) }
			proc f(a) { return sra(a, 1); }`)
		forms := slices.Concat(formsOf(t, th), th.OwnRules())
		if _, err := egglog.CompileForms(forms, egglog.Options{Primitives: th.Primitives()}); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
		if want := 1 + int(kind); len(th.OwnRules()) != want {
			t.Errorf("%s has %d of the program's rules, want %d", kind, len(th.OwnRules()), want)
		}
	}
}

func sample(random *rand.Rand, kind imp.Kind) *big.Int {
	n := big.NewInt(random.Int64N(7) - 2)
	switch random.IntN(6) {
	case 0:
		n.Lsh(big.NewInt(1), random.UintN(67))
	case 1:
		n.Add(n, new(big.Int).Lsh(big.NewInt(random.Int64N(3)-1), 62+random.UintN(4)))
	case 2:
		n.SetInt64(random.Int64N(600) - 300)
	}
	return kind.Fit(n)
}

// trial reads a rule on concrete values. Facts are true, and of varying strength.
type trial struct {
	*Theory
	random *rand.Rand
	vars   map[string]*big.Int
}

// value returns nil where a primitive fails. plain means that + and the like are egglog's own.
func (r trial) value(n sexp.Node, plain bool) *big.Int {
	if n.Kind == sexp.Atom {
		if number, ok := new(big.Int).SetString(n.Text, 0); ok {
			return number
		}
		if r.vars[n.Text] == nil {
			r.vars[n.Text] = sample(r.random, r.Kind)
		}
		return r.vars[n.Text]
	}
	head := n.Head()
	var args []*big.Int
	for _, item := range n.Items[1:] {
		args = append(args, r.value(item, plain || head == Num))
		if args[len(args)-1] == nil {
			return nil
		}
	}
	slack := big.NewInt(r.random.Int64N(2))
	var result *big.Int
	ok := true
	switch name, folds := strings.CutPrefix(head, "fold:"); {
	case head == Num:
		result = args[0]
	case head == "lower-bound":
		result = slack.Sub(args[0], slack)
	case head == "upper-bound":
		result = slack.Add(args[0], slack)
	case head == "known-zeros":
		result = imp.Words.Fit(slack.Not(slack.Or(args[0], slack)))
	case head == "bits":
		result = big.NewInt(int64(args[0].BitLen()))
	case head == "exact-log2":
		result, ok = exactLog2(args)
	case head == "=":
		result = imp.Truth(args[0].Cmp(args[1]) == 0)
	case plain && !folds:
		result, ok = (&Theory{Kind: imp.Integers, Naming: InSSA}).Eval(name, args)
	default:
		result, ok = r.Eval(name, args)
	}
	if !ok {
		return nil
	}
	return result
}

func (r trial) holds(conditions []sexp.Node) bool {
	for _, c := range conditions {
		if name := c.Items[1]; c.Head() == "=" && name.Kind == sexp.Atom && r.vars[name.Text] == nil {
			r.vars[name.Text] = r.value(c.Items[2], true)
			if r.vars[name.Text] == nil {
				return false
			}
		} else if v := r.value(c, true); v == nil || v.Sign() == 0 {
			return false
		}
	}
	return true
}

// counterexample returns values on which a rewrite is false, and how often it applied.
func counterexample(th *Theory, rule sexp.Node) (vars map[string]*big.Int, applied int) {
	var conditions []sexp.Node
	if i := slices.IndexFunc(rule.Items, func(n sexp.Node) bool { return n.Text == ":when" }); i >= 0 {
		conditions = rule.Items[i+1].Items
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1500 {
		r := trial{th, random, map[string]*big.Int{}}
		if left := r.value(rule.Items[1], false); r.holds(conditions) {
			applied++
			if left.Cmp(r.value(rule.Items[2], false)) != 0 {
				return r.vars, applied
			}
		}
	}
	return nil, applied
}

func TestEveryRuleHoldsOnConcreteValues(t *testing.T) {
	for _, kind := range kinds {
		th := theoryOf(t, kind, "fn f() {}")
		for _, rule := range rewrites(formsOf(t, th), "") {
			if vars, applied := counterexample(th, rule); vars != nil || applied < 20 {
				t.Errorf("%s: %s applied %d times, and is false for %v", kind, rule, applied, vars)
			}
		}
	}
}

func TestRulesOfOneKindAreFalseOfTheOther(t *testing.T) {
	for kind, file := range map[imp.Kind]string{imp.Integers: "words.egg", imp.Words: "integers.egg"} {
		th := theoryOf(t, kind, "fn f() {}")
		for _, rule := range rewrites(formsOf(t, theoryOf(t, 1-kind, "fn f() {}")), file) {
			if vars, _ := counterexample(th, rule); vars == nil {
				t.Errorf("%s holds in a %s too", rule, kind)
			}
		}
	}
}

func TestIdentitiesHold(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		for _, kind := range kinds {
			x, c := sample(random, kind), sample(random, kind)
			for op := range imp.Neg {
				n, small := Signed(kind, c)
				zero := new(big.Int)
				same, constant := OnEqual(op)
				if small && Neutral(op, 0, n) && kind.Apply(op, c, x).Cmp(x) != 0 ||
					small && Neutral(op, 1, n) && kind.Apply(op, x, c).Cmp(x) != 0 ||
					constant && kind.Apply(op, x, x).Cmp(big.NewInt(same)) != 0 ||
					ZeroAbsorbs(op) && (kind.Apply(op, x, zero).Sign() != 0 || kind.Apply(op, zero, x).Sign() != 0) {
					t.Fatalf("%s: an identity of %s fails on %v and %v", kind, op, x, c)
				}
			}
		}
		for _, name := range ev6.Names() {
			op, _ := ev6.Lookup(name)
			if most, ok := Ceiling(name); ok && op.Eval(random.Uint64(), random.Uint64(), 0) > uint64(most) {
				t.Fatalf("%s passes its ceiling", name)
			}
		}
	}
}
