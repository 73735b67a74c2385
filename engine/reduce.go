package engine

// Shrinking a rule set to a small file that still shows its fault.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain/reduce"
	"candler/engine/internal/lang"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// ReduceOptions say what Reduce looks for, and how the file is run.
type ReduceOptions struct {
	// Grows asks for rules that never saturate, in place of a fault.
	Grows bool
	// Disabled names the rules that are switched off, and so are dropped first.
	Disabled []string
	Backoff  Backoff
	// Limits bound the first run of the whole file. Later runs are bounded by what that took.
	Limits Limits
	// Progress, if not nil, is given news after each trial.
	Progress func(text string)
}

// A Reduction is a small egglog file that shows a fault.
type Reduction struct {
	Text  string   `json:"text"`
	Shows string   `json:"shows"` // the fault, in a clause
	Rules []string `json:"rules"` // that are left, by their names in the input
	Forms int      `json:"forms"` // declarations, rules and commands
	From  int      `json:"from"`  // how many forms the input had
	// Minimal holds if the search ran to its end: then no one rule or command can be dropped.
	Minimal bool `json:"minimal"`
}

// Summary says in a sentence what was found.
func (r *Reduction) Summary() string {
	text := fmt.Sprintf("Reduced %s to %d", words.Plural(r.From, "form"), r.Forms)
	if !r.Minimal {
		text = fmt.Sprintf("Stopped at %d of %s, which may not be minimal", r.Forms, words.Plural(r.From, "form"))
	}
	const longestList = 100
	if names := words.List(r.Rules); len(names) > longestList {
		text += ", with " + words.Plural(len(r.Rules), "rule")
	} else if names != "" {
		text += ", with " + names
	}
	return text + ": " + r.Shows + "."
}

// ErrNothingToReduce is wrapped by the error of a Reduce whose input does not show what was asked for.
var ErrNothingToReduce = errors.New("there is nothing to reduce")

type reduction struct {
	options ReduceOptions
	read    func(path string) ([]byte, error)
	sources []Source
	sorts   map[string]string // of each constructor
	trials  int

	reducer *reduce.Reducer
	best    *candidateRun // of the reducer's file
}

// Reduce shrinks a rule set to a file that egglog runs, and that shows the
// same contradiction, panic or violated fail. If the context ends once the
// fault has been found, it returns the smallest file so far and no error.
func Reduce(ctx context.Context, in Input, options ReduceOptions) (*Reduction, error) {
	r := &reduction{options: options, read: in.Read}
	forms, err := r.open(ctx, in)
	if err != nil {
		return nil, err
	}
	result := &Reduction{From: len(forms), Rules: []string{}}
	// These change nothing, and a check that fails would end the run.
	forms = slices.DeleteFunc(forms, func(n sexp.Node) bool {
		return n.Head() == "check" || n.Head() == "output" || strings.HasPrefix(n.Head(), "print-")
	})
	if options.Progress != nil {
		options.Progress("running the whole file")
	}
	search := r.reduceFault
	if options.Grows {
		search = r.reduceGrowth
	}
	forms, result.Shows, err = search(ctx, forms)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	result.Text = reduce.Text(forms)
	result.Forms = len(forms)
	result.Minimal = ctx.Err() == nil
	if r.best.x != nil {
		for _, rule := range r.best.x.allRules() {
			if rule.Query.Atoms != nil || rule.Query.Calls != nil {
				result.Rules = append(result.Rules, ruleName(rule))
			}
		}
	}
	return result, nil
}

// open returns the input's forms, as egglog without extensions, and without the rules that are switched off.
func (r *reduction) open(ctx context.Context, in Input) ([]sexp.Node, error) {
	o, err := prepareFor(ctx, in, lang.Options{Portable: true})
	if err != nil {
		return nil, err
	}
	if o.Form != FormEgglog {
		return nil, fmt.Errorf("reduce works on a set of rules, and %s is not one", Clean(in.Name))
	}
	whole, err := openEgglog(o)
	if err != nil {
		return nil, err
	}
	r.sources = o.sources
	r.sorts = map[string]string{}
	for _, f := range whole.rules.Functions {
		if f.Kind == egraph.Constructor {
			r.sorts[cmp.Or(f.Declared, f.Name)] = f.Out.Name
		}
	}
	forms, err := readForms(o.file, in.Read)
	if err != nil || len(r.options.Disabled) == 0 {
		return forms, err
	}
	rules, err := egglog.CompileForms(forms, egglog.Options{Read: in.Read})
	if err != nil {
		return nil, err
	}
	return withoutRules(forms, rules.Rules, r.options.Disabled), nil
}

// withoutRules drops the forms of the rules that have some names.
func withoutRules(forms []sexp.Node, rules []*egglog.Rule, names []string) (kept []sexp.Node) {
	off := map[source.Pos][]bool{} // a birewrite has two
	for _, rule := range rules {
		if rule.Kind == egglog.Declared {
			off[rule.Pos] = append(off[rule.Pos], slices.Contains(names, rule.Name))
		}
	}
	for _, n := range forms {
		switch flags := off[n.Pos]; {
		case n.Head() == "with-ruleset":
			n.Items = withoutRules(n.Items, rules, names)
			kept = append(kept, n)
		case !slices.Contains(flags, true):
			kept = append(kept, n)
		case slices.Contains(flags, false):
			kept = append(kept, reduce.OneWay(n, flags[0]))
		}
	}
	return kept
}

// begin starts a search from a run that shows the fault, which attempt must then find in each smaller file.
func (r *reduction) begin(
	ctx context.Context, forms []sexp.Node, run *candidateRun, attempt func([]sexp.Node) (*candidateRun, bool),
) {
	var latest *candidateRun
	left := len(forms)
	r.best = run
	r.reducer = reduce.New(ctx, forms)
	r.reducer.Sorts = r.sorts
	r.reducer.Free = r.options.Grows
	r.reducer.Shows = func(forms []sexp.Node) (shown bool) {
		latest, shown = attempt(forms)
		if r.options.Progress != nil {
			r.options.Progress(fmt.Sprintf("%s left, after %s",
				words.Plural(left, "form"), words.Plural(r.trials, "trial")))
		}
		return shown && ctx.Err() == nil
	}
	r.reducer.Accepted = func() {
		r.best = latest
		left = len(r.reducer.Forms())
	}
}

// cutByHistory drops at once what the history says that the fault does not rest on. That can be
// wrong, as when a fault needs a row to have been deleted, so there are cuts to fall back on.
func (r *reduction) cutByHistory(ctx context.Context) {
	among := func(rules []*egglog.Rule, everyAction bool) func(sexp.Node) bool {
		places := map[source.Pos]bool{}
		for _, rule := range rules {
			places[rule.Pos] = true
		}
		return func(n sexp.Node) bool {
			return places[n.Pos] || everyAction && !isRuleForm(n)
		}
	}
	behind := r.best.behind(ctx)
	effective := r.best.effective()
	_ = r.reducer.KeepOnly(among(behind, false)) || r.reducer.KeepOnly(among(behind, true)) ||
		r.reducer.KeepOnly(among(effective, true))
}

// upTo keeps the forms up to that of a position, and none of the scopes that ended before it.
func upTo(forms []sexp.Node, pos source.Pos) []sexp.Node {
	if at := formAt(forms, pos); at >= 0 {
		forms = forms[:at+1]
	}
	return reduce.WithoutScopes(forms)
}

// The bounds of a run of the whole file, where the options give none.
const (
	wholeGrowth     = 2_000_000
	wholeIterations = 100_000
	wholeTime       = time.Minute

	// How far past a contradiction a panic or a violated fail is waited for.
	alarmGrowth = 200_000
	alarmTime   = 5 * time.Second
)

// roomFor bounds a candidate by what a larger file took. With fewer rules, a schedule may well go on for longer.
func roomFor(run *candidateRun) bounds {
	iterations := 0
	if run.x != nil {
		iterations = run.x.Status().Iteration
	}
	return bounds{growth: 2*run.peak + 5000, iterations: 2*iterations + 100, time: 4*run.spent + time.Second}
}

func (r *reduction) reduceFault(ctx context.Context, forms []sexp.Node) ([]sexp.Node, string, error) {
	limits := r.options.Limits
	whole := bounds{
		growth:     cmp.Or(limits.Nodes, wholeGrowth),
		iterations: cmp.Or(limits.Iterations, wholeIterations),
		time:       cmp.Or(limits.Time, wholeTime),
	}
	run := r.runCandidate(ctx, forms, whole, true)
	if run.conflict != nil {
		// The file's own alarm, if it follows soon, is what its author saw.
		room := roomFor(run)
		room.growth = min(whole.growth, max(4*room.growth, alarmGrowth))
		room.iterations = whole.iterations
		room.time += alarmTime
		if slices.ContainsFunc(forms, hasAlarm) {
			if further := r.runCandidate(ctx, forms, room, false); further.failure {
				run = further
			}
		}
	}
	switch {
	case run.fault != nil:
		return r.reduceError(ctx, upTo(forms, run.at), run)
	case run.conflict != nil:
		return r.reduceContradiction(ctx, upTo(forms, run.at), run)
	case run.bounded:
		return nil, "", fmt.Errorf("%w: the run reached a limit without a fault; "+
			"--grows finds the rules that never saturate", ErrNothingToReduce)
	}
	return nil, "", fmt.Errorf("%w: the file shows no contradiction, panic or violated fail; "+
		"for a failed check, ask why", ErrNothingToReduce)
}

func hasAlarm(n sexp.Node) bool {
	return n.Head() == "fail" || n.Head() == "panic" || slices.ContainsFunc(n.Items, hasAlarm)
}

// reduceError keeps a fault at the same place: a panic, a violated fail, a clash or a primitive without a value.
func (r *reduction) reduceError(
	ctx context.Context, forms []sexp.Node, run *candidateRun,
) ([]sexp.Node, string, error) {
	r.begin(ctx, forms, run, func(forms []sexp.Node) (*candidateRun, bool) {
		next := r.runCandidate(ctx, forms, roomFor(r.best), false)
		return next, next.fault != nil && next.fault.Pos == run.fault.Pos && next.failure == run.failure
	})
	r.cutByHistory(ctx)
	r.reducer.Minimise()
	shows := r.best.fault.Message
	if line := placeOf(run.fault.Pos).Line; run.fault.Pos.File != nil && run.fault.Pos.File.Name != "term" {
		shows = fmt.Sprintf("%s (line %d)", shows, line)
	}
	return r.reducer.Forms(), shows, nil
}

// reduceContradiction keeps a contradiction in the same table, and ends the file with a command that fails on it.
func (r *reduction) reduceContradiction(
	ctx context.Context, forms []sexp.Node, run *candidateRun,
) ([]sexp.Node, string, error) {
	r.begin(ctx, forms, run, func(forms []sexp.Node) (*candidateRun, bool) {
		next := r.runCandidate(ctx, forms, roomFor(r.best), true)
		return next, next.conflict != nil && next.conflict[0].Table.Name == run.conflict[0].Table.Name
	})
	r.cutByHistory(ctx)
	r.reducer.Minimise()
	// Candler stops at the contradiction. egglog would run on, perhaps for ever.
	bounded := reduce.Replay(r.reducer.Forms(), r.best.rulesets)
	if ctx.Err() == nil && !r.reducer.Replace(bounded) {
		bounded = r.reducer.Forms()
	}
	shows := r.best.x.Hit().Message
	assertion, stated := r.best.assertion()
	if !stated {
		return bounded, shows, nil
	}
	asserted := append(slices.Clip(bounded), assertion)
	if ctx.Err() != nil {
		return asserted, shows, nil
	}
	// With the assertion in place, the rules that only showed these to be literals can go too.
	last := r.runCandidate(ctx, asserted, roomFor(r.best), false)
	if last.fault != nil && last.fault.Pos == assertion.Pos {
		asserted, _, _ = r.reduceError(ctx, asserted, last)
	}
	return asserted, shows, nil
}
