package engine

// Faults in a rule set that egglog lets pass.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain/lint"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/verify"
)

// A Finding is one thing that Lint noticed.
type Finding struct {
	Kind    FindingKind `json:"kind"`
	Rule    string      `json:"rule,omitempty"`
	Place   Place       `json:"place,omitzero"`
	Message string      `json:"message"`
	// Routine is set on what is true and usually harmless.
	Routine        bool            `json:"routine,omitempty"`
	Counterexample *Counterexample `json:"counterexample,omitempty"`
}

// A FindingKind names a check.
type FindingKind string

// The checks.
const (
	Unsound        FindingKind = "unsound"
	Misnamed       FindingKind = "misnamed"  // a folding rule computes something else than its operator's name says
	Undefined      FindingKind = "undefined" // only one side has a value
	Overflow       FindingKind = "overflow"
	Rounding       FindingKind = "rounding"
	Misspelt       FindingKind = "misspelt"
	CapturedName   FindingKind = "global" // a name in a pattern is a global
	DroppedActions FindingKind = "dropped-actions"
	SwitchedOff    FindingKind = "switched-off"
	NeverRun       FindingKind = "never-run"
	NeverMatched   FindingKind = "never-matched"
	DuplicateRule  FindingKind = "duplicate"
	SubsumedRule   FindingKind = "subsumed"
)

// Findings are in the order of the file.
type Findings []Finding

// LintOptions say how hard to look.
type LintOptions struct {
	// Prove asks z3 about each rule that trials do not refute. It is an error if z3 is missing.
	Prove bool
}

// A LintReport is the findings, and how many rules were tested to get them.
type LintReport struct {
	Findings Findings
	Coverage Coverage
}

// Lint checks the user's own rules. What never matched is judged by the run so far.
//
// Its findings are of six kinds only: Unsound, Misspelt, NeverRun, NeverMatched, DuplicateRule and
// SubsumedRule. It tests on values only a program's rules, whose operators have a certain meaning.
// LintWith also works out what those of a rule file mean.
func (x *Explorer) Lint(ctx context.Context) (Findings, error) {
	if x.fixed != nil {
		return nil, errNoRules
	}
	verdicts := new(verify.Report)
	if _, isProgram := x.model.(arithmetic); isProgram {
		var err error
		verdicts, err = x.verdicts(ctx)
		if err != nil {
			return nil, err
		}
	}
	findings, err := x.findings(ctx, verdicts)
	kinds := []FindingKind{Unsound, Misspelt, NeverRun, NeverMatched, DuplicateRule, SubsumedRule}
	return slices.DeleteFunc(findings, func(f Finding) bool { return !slices.Contains(kinds, f.Kind) }), err
}

// LintWith makes every check, and says what it could not test.
func (x *Explorer) LintWith(ctx context.Context, options LintOptions) (*LintReport, error) {
	if x.fixed != nil {
		return nil, errNoRules
	}
	verdicts, err := x.verdicts(ctx)
	if err := cmp.Or(err, x.meanings().Err); err != nil {
		return nil, err
	}
	var proofs []RuleProof
	if options.Prove {
		verdicts, proofs, err = x.proveRules(ctx, verdicts)
		if err != nil {
			return nil, err
		}
	}
	findings, err := x.findings(ctx, verdicts)
	if err != nil {
		return nil, err
	}
	report := &LintReport{findings, coverageOf(verdicts)}
	report.Coverage.Proofs = proofs
	return report, nil
}

func (x *Explorer) findings(ctx context.Context, verdicts *verify.Report) (Findings, error) {
	l := x.newLinter(ctx, verdicts)
	for _, rule := range x.ownRules() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l.check(rule)
	}
	return l.findings, ctx.Err()
}

type linter struct {
	*Explorer
	findings Findings

	verdicts     map[*egglog.Rule]*verify.Verdict
	names        *lint.Names
	overlaps     map[*egglog.Rule]lint.Overlap
	ran, matched map[*egglog.Rule]bool
	runs         []*egglog.Command // the commands that run rules
	isRun        map[string]bool   // by ruleset, once one of its rules has asked
}

func (x *Explorer) newLinter(ctx context.Context, report *verify.Report) *linter {
	l := &linter{
		Explorer: x,
		findings: Findings{},
		verdicts: map[*egglog.Rule]*verify.Verdict{},
		names:    lint.NewNames(x.rules),
		ran:      map[*egglog.Rule]bool{},
		matched:  map[*egglog.Rule]bool{},
		isRun:    map[string]bool{},
	}
	for _, v := range report.Verdicts {
		l.verdicts[v.Rule] = v
	}
	rules := slices.DeleteFunc(x.allRules(), func(r *egglog.Rule) bool { return r.Kind == egglog.Pass || r.Off != "" })
	l.overlaps = lint.Overlaps(rules, ctx.Err)
	for _, r := range x.machine.Records() {
		l.matched[r.Rule] = l.matched[r.Rule] || r.Kind == saturate.Fired && r.Matches+r.Ban.Matches > 0
		for _, visit := range r.Visits {
			l.ran[visit.Rule] = l.ran[visit.Rule] || visit.Searched
		}
	}
	for _, command := range x.rules.Commands {
		for _, c := range append([]*egglog.Command{command}, command.Inner...) {
			if c.Schedule != nil {
				l.runs = append(l.runs, c)
			}
		}
	}
	return l
}

// note adds a finding, and returns it so that more can be set.
func (l *linter) note(kind FindingKind, rule *egglog.Rule, format string, args ...any) *Finding {
	message := fmt.Sprintf(format, args...)
	l.findings = append(l.findings, Finding{Kind: kind, Rule: ruleName(rule), Place: placeOf(rule.Pos),
		Message: message})
	return &l.findings[len(l.findings)-1]
}

func (l *linter) check(rule *egglog.Rule) {
	name := calledRule(rule)
	if rule.Off != "" {
		l.note(SwitchedOff, rule, "%s is switched off: %s", name, rule.Off)
		return
	}
	if v := l.verdicts[rule]; v != nil {
		if f, ok := soundnessFinding(v); ok {
			f.Routine = f.Kind == Overflow || f.Kind == Rounding || v.Is(verify.Completes)
			l.findings = append(l.findings, f)
		}
	}
	for _, slip := range l.names.Misspellings(rule) {
		f := l.note(Misspelt, rule, "%s is a variable here, and matches anything; did you mean %s?",
			slip.Variable.Name, slip.Meant)
		f.Place = placeOf(slip.Variable.Pos)
	}
	for _, c := range l.names.Captures(rule) {
		f := l.note(CapturedName, rule, "%s is no variable here, but the global of line %d; %s matches only its value",
			c.Global.Name, placeOf(c.Global.Pos).Line, name)
		f.Place = placeOf(c.Pos)
		f.Routine = !c.Suspicious
	}
	if in := lint.SubsumesItsOwn(rule); in != nil {
		f := l.note(DroppedActions, rule,
			"%s subsumes a %s that it has just made; egglog then drops the actions after this one", name, in.Function.Name)
		f.Place = placeOf(in.Pos)
	}
	if o, found := l.overlaps[rule]; found {
		other := placed(calledRule(o.With), placeOf(o.With.Pos))
		if o.Duplicate {
			l.note(DuplicateRule, rule, "%s repeats %s", name, other)
		} else {
			l.note(SubsumedRule, rule, "%s is a special case of %s", name, other).Routine = true
		}
	}
	l.lintUse(rule)
}

// lintUse looks for a rule that did nothing.
func (l *linter) lintUse(rule *egglog.Rule) {
	name := calledRule(rule)
	if l.ran[rule] {
		if !l.matched[rule] && !lint.IsAssertion(rule) {
			// It is news only if a check has failed.
			l.note(NeverMatched, rule, "%s never matched", name).Routine = l.machine.Last().Err == nil
		}
		return
	}
	isRun, asked := l.isRun[rule.Ruleset]
	if !asked {
		isRun = slices.ContainsFunc(l.runs, func(c *egglog.Command) bool { return runs(c.Schedule, rule.Ruleset) })
		l.isRun[rule.Ruleset] = isRun
	}
	switch {
	case !isRun && !asked:
		ruleset := cmp.Or(rule.Ruleset, "the default ruleset")
		// A file that runs nothing is a library, and one with so many rules picks what it needs from one.
		const manyRules = 100
		isLibrary := l.runs == nil || l.fileRules > manyRules && l.machine.Last().Err == nil
		l.note(NeverRun, rule, "no command runs %s, so %s never has a turn", ruleset, name).Routine = isLibrary
	case isRun && l.machine.AtEnd() && !l.machine.Disabled[rule.Name]:
		hint := ""
		if until := l.untilOf(rule.Ruleset); until != nil {
			hint = fmt.Sprintf("; does the :until of line %d hold from the start?", placeOf(until.Pos).Line)
		}
		l.note(NeverRun, rule, "%s never had a turn: its ruleset did not run after it was declared%s", name, hint)
	}
}

// untilOf finds a run whose :until may have kept a ruleset from running at all.
func (l *linter) untilOf(ruleset string) *egglog.Schedule {
	var pending []*egglog.Schedule
	for _, c := range l.runs {
		pending = append(pending, c.Schedule)
	}
	for ; len(pending) > 0; pending = pending[1:] {
		if s := pending[0]; s.Until != nil && runs(s, ruleset) {
			return s
		}
		pending = append(pending, pending[0].Body...)
	}
	return nil
}
