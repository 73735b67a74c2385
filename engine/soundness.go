package engine

// Whether the user's rules are true: by trials, and by z3.

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/meaning"
	"candler/engine/internal/theory/verify"
	"candler/internal/words"
)

// A Counterexample is values on which the two sides of a rule disagree.
type Counterexample struct {
	Values   []VariableValue `json:"values"`
	Left     string          `json:"left"`
	Right    string          `json:"right"`
	Meanings []string        `json:"meanings"` // where those of its operators came from
}

// A VariableValue is what a rule's variable stands for in a Counterexample.
type VariableValue struct {
	Variable string `json:"variable"`
	Value    string `json:"value"`
}

// Coverage says how many of the rules that equate terms were looked at.
type Coverage struct {
	Rules    int      `json:"rules"`
	Tested   int      `json:"tested"`
	Defining int      `json:"defining"`    // these give operators their meanings, and so agree with them
	Untested []string `json:"untested"`    // by name
	Unknown  []string `json:"no_meanings"` // the operators that kept a rule from being tested
	// Distrusted lists the operators whose rules show that they do not mean what their names say.
	Distrusted []string `json:"distrusted,omitempty"`
	// Proofs has an entry for each rule that z3 was asked about.
	Proofs []RuleProof `json:"proofs,omitempty"`
}

// A RuleProof is z3's answer for one rule.
type RuleProof struct {
	Rule    string `json:"rule"`
	Proved  bool   `json:"proved"` // for all values
	Refuted bool   `json:"refuted"`
	Extent  string `json:"extent,omitempty"` // if it was proved only in part
}

// arithmetic is the model of a program, whose operators have a known meaning.
type arithmetic interface {
	// evaluate applies a constructor. It reports false if that has no value, or no known meaning.
	evaluate(operator string, args []*big.Int) (*big.Int, bool)
	// fit reduces an integer to a value: for a proc, to a word.
	fit(*big.Int) *big.Int
}

// theoryCache keeps what is worked out from the rules alone.
type theoryCache struct {
	model   *meaning.Model
	report  *verify.Report
	checked []*egglog.Rule // the rules that report is of
}

// meanings says what the operators mean. Rules typed at the prompt have no say in it.
func (x *Explorer) meanings() *meaning.Model {
	cache := &x.watch.theory
	if cache.model != nil {
		return cache.model
	}
	program, ok := x.model.(arithmetic)
	if !ok {
		cache.model = meaning.Read(x.rules, x.rules.Rules[:x.fileRules])
		return cache.model
	}
	builtin := meaning.Builtin{Kind: imp.Integers, Evaluate: program.evaluate}
	if program.fit(big.NewInt(-1)).Sign() > 0 {
		builtin.Kind = imp.Words
	}
	builtin.Own = func(f *egraph.Function) bool {
		return f.Pos.File != nil && !slices.ContainsFunc(x.sources, func(s Source) bool {
			return s.Builtin && s.Name == f.Pos.File.Name
		})
	}
	cache.model = meaning.ReadBuiltin(x.rules, builtin)
	return cache.model
}

// ownRules lists the rules that the user wrote or changed.
func (x *Explorer) ownRules() []*egglog.Rule {
	return slices.DeleteFunc(x.allRules(), func(r *egglog.Rule) bool { return r.Kind == egglog.Pass || x.isBuiltin(r) })
}

func (x *Explorer) isBuiltin(rule *egglog.Rule) bool {
	file := rule.Pos.File
	return file == nil || slices.ContainsFunc(x.sources, func(s Source) bool {
		return s.Builtin && s.Name == file.Name && !x.overridden[s.Name]
	})
}

// verdicts tries the user's rules on values.
func (x *Explorer) verdicts(ctx context.Context) (*verify.Report, error) {
	cache, rules := &x.watch.theory, x.ownRules()
	if cache.report == nil || !slices.Equal(cache.checked, rules) {
		report, err := verify.Check(ctx, x.meanings(), rules)
		if err != nil {
			return nil, err
		}
		cache.report, cache.checked = report, rules
	}
	return cache.report, nil
}

func coverageOf(report *verify.Report) Coverage {
	c := Coverage{Rules: len(report.Verdicts), Untested: []string{}, Unknown: []string{}}
	listed := map[string]bool{}
	for _, v := range report.Verdicts {
		switch {
		case v.Defines:
			c.Defining++
		case v.Tested:
			c.Tested++
		default:
			c.Untested = append(c.Untested, calledRule(v.Rule))
			for _, name := range v.Missing {
				if !listed[name] {
					c.Unknown = append(c.Unknown, name)
				}
				listed[name] = true
			}
		}
	}
	for _, operator := range report.Distrusted {
		c.Distrusted = append(c.Distrusted, operator.String())
	}
	return c
}

// lintProver allows z3 a few seconds for each question.
var lintProver = verify.Prover{Effort: 5_000_000, Patience: 5 * time.Second}

// proveRules asks z3 about each rule that trials have not refuted. It returns the verdicts with its counterexamples.
func (x *Explorer) proveRules(ctx context.Context, report *verify.Report) (*verify.Report, []RuleProof, error) {
	if err := verify.FindSolver(); err != nil {
		return nil, nil, err
	}
	amended := *report
	amended.Verdicts = slices.Clone(report.Verdicts)
	proofs := []RuleProof{}
	for i, v := range report.Verdicts {
		translation := x.meanings().Translate(v.Rule, report.Reading)
		if v.Defines || v.Is(verify.Unsound) || translation.Claims == nil {
			continue
		}
		proof, err := lintProver.Prove(ctx, translation.Claims)
		if err != nil {
			return nil, nil, err
		}
		answer := RuleProof{Rule: ruleName(v.Rule), Extent: proof.Extent}
		switch {
		case proof.Standing == verify.Refuted:
			refuted := *v
			refuted.Tested = true
			if v.Example == nil || proof.Example.Fault < v.Example.Fault {
				refuted.Example = proof.Example
			}
			amended.Verdicts[i] = &refuted
			answer.Refuted = true
		case proof.Standing == verify.Proved && (translation.Partial || !v.Tested):
			answer.Extent = "only where its operators and conditions have a meaning"
		case proof.Standing == verify.Proved:
			answer.Proved = true
		}
		proofs = append(proofs, answer)
	}
	return &amended, proofs, nil
}

// SMT writes, in SMT-LIB 2, a question for each of the user's rules that has a meaning. Each is unsat if its
// rule holds.
func (x *Explorer) SMT(ctx context.Context) (string, error) {
	if x.fixed != nil {
		return "", errNoRules
	}
	report, err := x.verdicts(ctx)
	if err := cmp.Or(err, x.meanings().Err); err != nil {
		return "", err
	}
	var b strings.Builder
	comment := func(format string, args ...any) { fmt.Fprintf(&b, "; %s\n", Clean(fmt.Sprintf(format, args...))) }
	comment("Each question is unsat if its rule holds wherever both of its sides have a value.")
	for _, v := range report.Verdicts {
		translation := x.meanings().Translate(v.Rule, report.Reading)
		b.WriteString("\n")
		comment("%s: %s", placed(ruleName(v.Rule), placeOf(v.Rule.Pos)), shorten(v.Rule.Text, 200))
		if translation.Missing != nil {
			comment("There is no meaning for %s.", words.List(translation.Missing))
		}
		for _, claim := range translation.Claims {
			text, note := verify.Question(claim)
			if note != "" {
				comment("Here %s.", note)
			}
			name := strings.ReplaceAll(Clean(ruleName(v.Rule)), `"`, `""`)
			fmt.Fprintf(&b, "(push 1)\n(echo \"%s\")\n%s(pop 1)\n", name, text)
		}
	}
	return b.String(), ctx.Err()
}

// soundnessFinding puts a verdict in words. It reports false if there is nothing to say.
func soundnessFinding(v *verify.Verdict) (Finding, bool) {
	name := calledRule(v.Rule)
	example := cmp.Or(v.Example, v.Misnamed)
	if example == nil {
		return Finding{}, false
	}
	f := Finding{Rule: ruleName(v.Rule), Place: placeOf(v.Rule.Pos), Counterexample: counterexampleOf(example)}
	var headline string
	f.Kind, headline = headlineOf(v)
	f.Message = name + " " + headline + ": " + f.Counterexample.sentence()
	if example.Witness != nil {
		f.Message = fmt.Sprintf("%s %s: in %s, %s", name, headline, calledRule(example.Witness),
			f.Counterexample.sentence())
	}
	return f, true
}

func headlineOf(v *verify.Verdict) (FindingKind, string) {
	if v.Example == nil {
		return Misnamed, "is at odds with its operator's name"
	}
	switch v.Example.Fault {
	case verify.Widens, verify.Completes:
		return Undefined, "is defined where its left side is not"
	case verify.Narrows:
		return Undefined, "is undefined where its left side is defined"
	case verify.Overflow:
		return Overflow, "differs only by overflow"
	case verify.Rounding:
		return Rounding, "differs only by rounding"
	}
	if len(v.Outvoted) == 0 {
		return Unsound, "is unsound"
	}
	var names []string
	for _, rule := range v.Outvoted {
		names = append(names, calledRule(rule))
	}
	verb := map[bool]string{true: "disagrees", false: "disagree"}[len(names) == 1]
	return Unsound, fmt.Sprintf("is likely unsound, since %s %s with it", fewNames(names, 3), verb)
}

func counterexampleOf(example *verify.Counterexample) *Counterexample {
	c := &Counterexample{Values: []VariableValue{}, Left: example.Left, Right: example.Right, Meanings: []string{}}
	for _, binding := range example.Values {
		c.Values = append(c.Values, VariableValue{binding.Name, binding.Value})
	}
	var operators []meaning.Operator
	sources := map[meaning.Operator][]meaning.Use{}
	for _, use := range example.Uses {
		if use.Source != meaning.BuiltIn && sources[use.Operator] == nil {
			operators = append(operators, use.Operator)
		}
		sources[use.Operator] = append(sources[use.Operator], use)
	}
	for _, operator := range operators {
		c.Meanings = append(c.Meanings, operator.String()+" "+describeSources(sources[operator]))
	}
	return c
}

// describeSources says where one operator's meaning came from.
func describeSources(uses []meaning.Use) string {
	var rules []string
	rest := ""
	for _, u := range uses {
		switch u.Source {
		case meaning.Declared:
			rest = fmt.Sprintf("as declared on line %d", placeOf(u.Pos).Line)
		case meaning.Named:
			rest = fmt.Sprintf("is %s by its name", u.Convention)
		case meaning.Supposed:
			rest = fmt.Sprintf("taken as %s, which suits the other rules", u.Convention)
		default:
			if !slices.Contains(rules, calledRule(u.Rule)) {
				rules = append(rules, calledRule(u.Rule))
			}
		}
	}
	switch {
	case rules == nil:
		return rest
	case rest == "":
		return "from " + fewNames(rules, 3)
	}
	return "from " + fewNames(rules, 3) + ", and elsewhere " + rest
}

func (c *Counterexample) sentence() string {
	var values []string
	for _, v := range c.Values {
		values = append(values, v.Variable+" = "+brief(v.Value))
	}
	sides := fmt.Sprintf("the left side is %s and the right side is %s", brief(c.Left), brief(c.Right))
	if values == nil {
		return sides
	}
	return "with " + strings.Join(values, ", ") + ", " + sides
}

// sources says where the meanings came from, or is "" if they are the language's own.
func (c *Counterexample) sources() string {
	if c == nil || len(c.Meanings) == 0 {
		return ""
	}
	return "Meanings: " + strings.Join(c.Meanings, "; ") + "."
}

// fewNames lists the first few of some names, and counts the rest.
func fewNames(names []string, most int) string {
	var few []string
	for _, name := range names[:min(most, len(names))] {
		few = append(few, shorten(name, 40))
	}
	if len(names) > most {
		few = append(few, words.Count(len(names)-most)+" more")
	}
	return words.List(few)
}
