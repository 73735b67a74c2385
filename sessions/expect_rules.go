package sessions

// Expectations about the student's rules, and not about the graph that they happened to make.

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	expectations.add([]command{
		{usage: "proves TERM TERM", run: func(c *call) error { return expectProof(c, true) },
			help: "If both terms are added, the rules that are on make them equal."},
		{usage: "separates TERM TERM", run: func(c *call) error { return expectProof(c, false) },
			help: "If both terms are added, the rules that are on or were typed at the prompt leave them apart."},
		{usage: "sound", run: expectSound,
			help: "No rule that is on, or that was typed at the prompt, is false on the values tried."},
	})
}

// A trial of the rules ends at saturation, or at one of these.
const (
	trialIterations = 30
	trialNodes      = 20_000 // more than the graph had
)

// expectProof works on a copy, so that one check's terms cannot help or harm another's.
func expectProof(c *call, wanted bool) error {
	r, err := c.rebuild(c.ctx, c.page, c.input, c.log.lines(), nil)
	if err != nil {
		return err
	}
	a, b := c.args[0], c.args[1]
	trial := &call{Session: r.Session, ctx: c.ctx}
	for _, rule := range r.view().Rules {
		if !wanted && r.wasTyped(rule) { // what it did stays, even if it is off now
			_ = r.engine.SetEnabled(rule.Name, true)
		}
	}
	equal, ending, err := trial.tryRules(a, b)
	switch {
	case err != nil, equal == wanted:
		return err
	case wanted:
		return fmt.Errorf("the rules do not make %s equal to %s %s", a, b, ending)
	}
	return fmt.Errorf("the rules make %s equal to %s", a, b)
}

// tryRules adds two terms and runs the rules until they are equal. If they never are, ending says
// how far it looked. The student's limits, scheduler and breakpoints do not hold.
func (c *call) tryRules(a, b string) (equal bool, ending string, err error) {
	x := c.engine
	c.settings.Limits = engine.Limits{Nodes: x.Status().Nodes + trialNodes}
	defer c.limited()()
	x.SetBackoff(engine.Backoff{})
	if err := x.SetBreakpoints(nil); err != nil {
		return false, "", err
	}
	for _, term := range []string{a, b} {
		if strings.HasPrefix(term, "(") {
			if err := x.Exec(c.ctx, term); err != nil {
				return false, "", err
			}
		}
	}
	for round := 1; ; round++ {
		first, errA := c.graph().FindClass(a)
		second, errB := c.graph().FindClass(b)
		if err := cmp.Or(errA, errB); err != nil || first == second {
			return err == nil, "", err
		}
		if ending != "" {
			return false, ending, nil
		}
		step := c.step()
		if err := c.runEveryRuleset(); err != nil {
			return false, "", err
		}
		switch status := x.Status(); {
		case status.Stop == engine.MemoryLimit: // which is no evidence either way
			return false, "", errors.New(x.UndoneStep())
		case status.Stop == engine.NodeLimit:
			ending = "within " + words.Plural(trialNodes, "more e-node")
		case status.Step == step, status.Stop == engine.Saturated && status.AtEnd:
			ending = "even at saturation"
		case round >= trialIterations:
			ending = "within " + words.Plural(trialIterations, "iteration")
		}
	}
}

// runEveryRuleset takes an iteration, and then fires the user's rules of named rulesets, which a
// schedule may leave out. It stops at a limit.
func (c *call) runEveryRuleset() error {
	x := c.engine
	err := x.Iterate(c.ctx)
	for _, rule := range c.view().Rules {
		status := x.Status()
		if err != nil && err != status.Fault || status.Stop == engine.NodeLimit || status.Stop == engine.MemoryLimit {
			break
		}
		if rule.Ruleset != "" && rule.Enabled && rule.Declared && !rule.Builtin && !rule.IsPass {
			err = x.Fire(c.ctx, rule.Name)
		}
	}
	if err == x.Status().Fault {
		return nil
	}
	return err
}

func (s *Session) wasTyped(rule engine.Rule) bool {
	_, inFile := s.input.file(rule.Place.File)
	return !inFile && rule.Place.File != ""
}

// expectSound counts a typed rule even if it has been switched off, since what it did stays.
func expectSound(c *call) error {
	report, err := c.engine.LintWith(c.ctx, engine.LintOptions{})
	if err != nil {
		return err
	}
	counts, typed := map[string]bool{}, map[string]bool{}
	for _, rule := range c.view().Rules {
		typed[rule.Name] = c.wasTyped(rule)
		counts[rule.Name] = rule.Enabled || typed[rule.Name]
	}
	for _, finding := range report.Findings {
		if finding.Kind == engine.Unsound && counts[finding.Rule] {
			return fmt.Errorf("%s: %s", finding.Rule, finding.Message)
		}
	}
	for _, name := range report.Coverage.Untested {
		if typed[name] {
			return fmt.Errorf("%s could not be tested, so it is not known to be sound", name)
		}
	}
	return nil
}
