package engine

// Which rule is behind a contradiction. There are two kinds of evidence: values on
// which a rule is false, and a run without it in which the fault does not arise.

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/verify"
)

// A candidate is a rule that a fault rests on.
type candidate struct {
	rule      *egglog.Rule
	verdict   *verify.Verdict // nil if it equates nothing
	step      int             // at which it last had a part in the fault
	inChain   bool
	necessary bool
}

func (c *candidate) isRefuted() bool { return c.verdict != nil && c.verdict.Is(verify.Unsound) }

// hasLesserFault holds for a rule that is wrong only at the edges: a / a, rounding and the like.
func (c *candidate) hasLesserFault() bool {
	return c.verdict != nil && !c.isRefuted() && cmp.Or(c.verdict.Example, c.verdict.Misnamed) != nil
}

// isCleared holds for a rule that passed its trials. Switching it off would only hide the fault.
func (c *candidate) isCleared() bool {
	v := c.verdict
	return v != nil && v.Tested && v.Example == nil && v.Misnamed == nil && (!v.Defines || v.Folds)
}

// weight orders the candidates by the evidence against them, and then by their part in the fault.
func (c *candidate) weight() (weight int) {
	equates := c.verdict != nil
	for _, counts := range []bool{c.isRefuted(), c.necessary, c.hasLesserFault(), c.inChain, equates, isHasty(c.rule)} {
		weight *= 2
		if counts {
			weight++
		}
	}
	return weight
}

// isHasty holds for a rule without conditions that matches one variable twice: a / a and a - a are the usual slips.
func isHasty(rule *egglog.Rule) bool {
	if len(rule.Query.Atoms) == 0 || rule.Conditional {
		return false
	}
	atom := rule.Query.Atoms[0]
	args := slices.Sorted(slices.Values(atom.Vars[:len(atom.Vars)-1]))
	return len(slices.Compact(args)) < len(atom.Vars)-1
}

func rank(candidates []*candidate) {
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Or(b.weight()-a.weight(), b.step-a.step) })
}

// candidates lists the user's rules that the fault rests on, and notes all of its rules in Rules.
func (t *faultTrace) candidates(chains explain.Chain) ([]*candidate, error) {
	report, err := t.verdicts(t.ctx)
	if err != nil {
		return nil, err
	}
	byRule := map[*egglog.Rule]*candidate{}
	lineage := t.machine.Lineage()
	for _, why := range t.support.Causes() {
		rule := t.machine.RuleOf(why)
		byRule[rule] = &candidate{rule: rule, step: int(lineage.OfCause(why).Step)}
	}
	chains.Each(func(link *explain.Link) {
		if link.Rule != nil {
			byRule[link.Rule] = &candidate{rule: link.Rule, step: int(link.Step), inChain: true}
		}
	})
	var all []*candidate
	for _, rule := range slices.SortedFunc(maps.Keys(byRule), func(a, b *egglog.Rule) int { return int(a.ID - b.ID) }) {
		isUnion := slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool {
			return in.Op == action.Union || in.Op == action.AddTo
		})
		if rule == t.alarm || rule.Kind == egglog.TopLevel && !isUnion {
			continue
		}
		t.Rules = append(t.Rules, ruleName(rule))
		if rule.Kind == egglog.Declared && !t.isBuiltin(rule) {
			byRule[rule].verdict = report.Of(rule)
			all = append(all, byRule[rule])
		}
	}
	return all, nil
}

// blame fills in the suspects.
func (t *faultTrace) blame(chains explain.Chain) error {
	all, err := t.candidates(chains)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, (*candidate).isCleared)
	refuted := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return !c.isRefuted() })
	if slices.ContainsFunc(refuted, func(c *candidate) bool { return c.inChain }) {
		all = refuted
	}
	rank(all)
	if len(all) != 1 || !all[0].isRefuted() || !all[0].inChain {
		t.switchOffEach(all)
	}
	all = slices.DeleteFunc(all, func(c *candidate) bool {
		return !c.necessary && !(c.inChain && (c.isRefuted() || c.hasLesserFault()))
	})
	rank(all)
	for _, c := range all {
		// Once one rule has a counterexample, that others are needed too says nothing.
		if s := c.suspect(); s.Counterexample != nil || len(t.Suspects) == 0 || t.Suspects[0].Counterexample == nil {
			t.Suspects = append(t.Suspects, s)
		}
	}
	return t.ctx.Err()
}

func (c *candidate) suspect() Suspect {
	s := Suspect{Rule: ruleName(c.rule), Text: c.rule.Text, Place: placeOf(c.rule.Pos), Step: c.step,
		Necessary: c.necessary}
	var evidence []string
	if c.verdict != nil {
		if f, ok := soundnessFinding(c.verdict); ok {
			s.Counterexample = f.Counterexample
			evidence = append(evidence, "it"+strings.TrimPrefix(f.Message, calledRule(c.rule)))
		}
	}
	if c.necessary {
		evidence = append(evidence, "the fault goes when it alone is switched off")
	}
	s.Evidence = strings.Join(evidence, "; ")
	return s
}

// switchOffEach repeats the run without each candidate, for as long as it can afford.
func (t *faultTrace) switchOffEach(candidates []*candidate) {
	const mostRuns, patience = 32, 20 * time.Second
	began := time.Now()
	// A fault that a fresh run does not meet owes something to the prompt, and then runs show nothing.
	if len(candidates) == 0 || t.Form() != FormEgglog || t.rerun(nil) != arises {
		return
	}
	for _, c := range candidates[:min(mostRuns, len(candidates))] {
		if time.Since(began) > patience {
			break
		}
		c.necessary = t.rerun(c.rule) == vanishes
	}
}

// A fate is what became of a fault in another run.
type fate uint8

const (
	notKnown fate = iota
	arises
	vanishes
)

// rerun runs the file afresh, without a rule if one is given.
func (t *faultTrace) rerun(without *egglog.Rule) fate {
	defer t.rules.Pool.Checkpoint()()
	discard := func(string, []byte, bool) error { return nil }
	o := &opening{ctx: t.ctx, Input: Input{Write: discard}, sources: t.sources}
	again, err := o.start(&front{rules: t.rules, model: t.model})
	if err != nil {
		return notKnown
	}
	again.fileRules = t.fileRules
	again.watch.theory = t.watch.theory
	again.machine.Backoff = t.machine.Backoff
	maps.Copy(again.machine.Disabled, t.machine.Disabled)
	for _, r := range t.machine.Records() {
		if r.Rule != nil { // it may have been switched off since
			again.machine.Disabled[r.Rule.Name] = false
		}
	}
	if without != nil {
		again.machine.Disabled[without.Name] = true
	}
	if !t.isRaised {
		_ = again.SetBreakpoints([]Breakpoint{{Kind: BreakOnContradiction}})
	}
	return t.follow(t.ctx, again)
}

// follow runs another explorer a little further than this one has gone, since a fault may only be put off.
func (t *faultTrace) follow(ctx context.Context, again *Explorer) fate {
	const extraIterations = 5
	last := t.machine.Last()
	var spent time.Duration
	peak := 0
	for _, r := range t.machine.Records() {
		spent += r.Spent
		peak = max(peak, r.To.Nodes)
	}
	again.Limits = Limits{Nodes: 4*peak + 20_000, Time: 5*spent + 2*time.Second, Memory: t.Limits.Memory}
	place, _, _ := ErrorPlace(last.Err)
	m := again.machine
	isPast := func(r *saturate.Record) bool {
		if t.isRaised && last.Kind == saturate.Executed { // the command that raised it is what counts
			return r.Command == last.Command || m.AtEnd()
		}
		return r.Iteration > last.Iteration+extraIterations ||
			m.AtEnd() && r.Iteration >= last.Iteration && r.EndsIteration
	}
	for {
		err := again.move(ctx, m.Step, isPast)
		at, _, _ := ErrorPlace(err)
		switch {
		case again.Hit() != nil,
			t.isRaised && err != nil && (at == place || last.Clash != nil && m.Last().Clash != nil):
			return arises
		case err != nil && err == m.Last().Err && !isPast(m.Last()): // another fault, which a run may go on past
		case err != nil && err != m.Last().Err:
			return notKnown
		case again.stop == "", last.Kind != saturate.Executed && m.Last().Iteration > last.Iteration+1:
			return vanishes
		default:
			return notKnown
		}
	}
}
