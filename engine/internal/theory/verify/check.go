package verify

// Checking a whole rule set. A counterexample shows only that a rule and some
// meanings cannot all be right, so this also decides which of them to blame.

import (
	"context"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/meaning"
)

// A Verdict is what trials showed of one rule.
type Verdict struct {
	Rule *egglog.Rule
	// Tested is set if some values met its conditions and gave its sides a value.
	Tested bool
	// Defines is set if the rule is the source of a meaning, and so agrees with it.
	Defines bool
	Folds   bool            // and it does so on literals
	Missing []string        // the operators that have no meaning
	Example *Counterexample // the gravest, or nil
	// Outvoted lists the rules that disagree with this one, if it was found unsound for that reason.
	Outvoted []*egglog.Rule
	// Misnamed is set if it defines an operator as something else than its name says.
	Misnamed *Counterexample

	uses []meaning.Use
}

// Is reports whether the rule's gravest fault is the given one.
func (v *Verdict) Is(fault Fault) bool { return v.Example != nil && v.Example.Fault == fault }

func (v *Verdict) passes() bool { return v.Tested && !v.Is(Unsound) }

// A Report has a verdict for each rule that equates something, in their order.
type Report struct {
	Verdicts []*Verdict
	// Reading is how the operators were read in the end.
	Reading meaning.Reading
	// Distrusted lists the operators whose rules show that they do not mean what their names say.
	Distrusted []meaning.Operator
}

// Of finds a rule's verdict, or returns nil.
func (r *Report) Of(rule *egglog.Rule) *Verdict {
	if i := slices.IndexFunc(r.Verdicts, func(v *Verdict) bool { return v.Rule == rule }); i >= 0 {
		return r.Verdicts[i]
	}
	return nil
}

type checker struct {
	*Report
	ctx   context.Context
	model *meaning.Model
	// confirmed holds the operators whose folding rules agree with their names.
	confirmed map[meaning.Operator]bool
	// settled holds the verdicts that blame a rule for what it defines, which later readings leave alone.
	settled map[*Verdict]bool
}

// Check tries each rule on edge and random values.
func Check(ctx context.Context, model *meaning.Model, rules []*egglog.Rule) (*Report, error) {
	c := &checker{Report: &Report{}, ctx: ctx, model: model,
		confirmed: map[meaning.Operator]bool{}, settled: map[*Verdict]bool{}}
	c.Reading = meaning.Reading{As: map[meaning.Operator]*meaning.Convention{}, Without: map[*egglog.Rule]bool{},
		Unnamed: map[meaning.Operator]bool{}, Foreign: map[*egraph.Sort]bool{}}
	for _, rule := range rules {
		if model.Equates(rule) && rule.Off == "" {
			c.Verdicts = append(c.Verdicts, c.try(rule, c.Reading))
		}
	}
	c.compareWithNames()
	const mostRepairs = 8
	for range mostRepairs {
		if !c.repair() {
			break
		}
	}
	return c.Report, ctx.Err()
}

func (c *checker) try(rule *egglog.Rule, reading meaning.Reading) *Verdict {
	v := &Verdict{Rule: rule}
	if c.ctx.Err() != nil {
		return v
	}
	translation := c.model.Translate(rule, reading)
	v.Missing = translation.Missing
	for _, claim := range translation.Claims {
		for _, use := range claim.Uses {
			v.Defines = v.Defines || use.Rule == rule
			v.Folds = v.Folds || use.Rule == rule && use.Source == meaning.Folded
			if !slices.Contains(v.uses, use) {
				v.uses = append(v.uses, use)
			}
		}
		if v.Is(Unsound) {
			continue
		}
		example, tested := newTrial(claim).search()
		v.Tested = v.Tested || tested
		if example != nil && (v.Example == nil || example.Fault < v.Example.Fault) {
			v.Example = example
		}
	}
	if v.Defines && !v.Is(Unsound) {
		v.Example = nil
	}
	return v
}

// amended is the present reading with a change.
func (c *checker) amended(change func(meaning.Reading)) meaning.Reading {
	r := c.Reading
	r = meaning.Reading{As: maps.Clone(r.As), Without: maps.Clone(r.Without), Unnamed: maps.Clone(r.Unnamed),
		Foreign: maps.Clone(r.Foreign)}
	change(r)
	return r
}

func (c *checker) readAs(o meaning.Operator, convention *meaning.Convention) meaning.Reading {
	return c.amended(func(r meaning.Reading) { r.As[o] = convention })
}

// adopt tries again, under another reading, the rules that it may bear on.
func (c *checker) adopt(reading meaning.Reading, bearsOn func(meaning.Use) bool) {
	c.Reading = reading
	for _, v := range c.Verdicts {
		if !c.settled[v] && slices.ContainsFunc(v.uses, bearsOn) {
			misnamed := v.Misnamed
			*v = *c.try(v.Rule, reading)
			v.Misnamed = misnamed
		}
	}
}

func isOf(o meaning.Operator) func(meaning.Use) bool {
	return func(u meaning.Use) bool { return u.Operator == o }
}

// A camp is the rules that have to do with one operator.
type camp struct {
	meaning.Operator
	definers []*Verdict // that give it its meaning
	users    []*Verdict
	named    *meaning.Convention // if some of its meaning comes from its name
	fixed    bool                // by a declaration
}

// camps groups the verdicts by operator, in order of first use.
func (c *checker) camps() (camps []*camp) {
	byOperator := map[meaning.Operator]*camp{}
	sources := map[meaning.Use]bool{}
	for _, v := range c.Verdicts {
		for _, use := range v.uses {
			sources[meaning.Use{Operator: use.Operator, Rule: use.Rule}] = true
		}
	}
	for _, v := range c.Verdicts {
		seen := map[meaning.Operator]bool{}
		for _, use := range v.uses {
			k := byOperator[use.Operator]
			if k == nil {
				k = &camp{Operator: use.Operator}
				byOperator[use.Operator] = k
				camps = append(camps, k)
			}
			k.fixed = k.fixed || use.Source <= meaning.Declared
			if use.Source == meaning.Named {
				k.named = use.Convention
			}
			switch {
			case seen[use.Operator] || c.settled[v]:
			case sources[meaning.Use{Operator: use.Operator, Rule: v.Rule}] || c.model.Folds(v.Rule, use.Operator):
				k.definers = append(k.definers, v)
			case len(k.users) > 0 && k.users[len(k.users)-1].Rule.Pos == v.Rule.Pos: // a birewrite has one vote
			default:
				k.users = append(k.users, v)
			}
			seen[use.Operator] = true
		}
	}
	return camps
}

// refutedUnder counts the rules that a reading makes unsound.
func (c *checker) refutedUnder(reading meaning.Reading, verdicts []*Verdict) (refuted []*egglog.Rule) {
	for _, v := range verdicts {
		if c.try(v.Rule, reading).Is(Unsound) {
			refuted = append(refuted, v.Rule)
		}
	}
	return refuted
}

// compareWithNames looks for folding rules that are at odds with their operator's name.
// The other rules then say which is right.
func (c *checker) compareWithNames() {
	var odd []*camp
	oddInSort := map[*egraph.Sort]int{}
	for _, k := range c.camps() {
		usual, _ := c.model.Usual(k.Operator)
		folds := slices.DeleteFunc(slices.Clone(k.definers), func(v *Verdict) bool {
			return !c.model.Folds(v.Rule, k.Operator)
		})
		if usual == nil || k.fixed || len(folds) == 0 {
			continue
		}
		k.definers = folds
		fewest := len(folds) + 1
		for _, convention := range usual.Readings() {
			if refuted := len(c.refutedUnder(c.readAs(k.Operator, convention), folds)); refuted < fewest {
				fewest, k.named = refuted, convention
			}
		}
		c.confirmed[k.Operator] = fewest == 0
		if fewest > 0 {
			odd = append(odd, k)
			oddInSort[k.Function.Out]++
		}
	}
	for _, k := range odd {
		c.settleName(k, oddInSort[k.Function.Out] > 1)
	}
}

// settleName chooses between an operator's folding rules and its name. If other names in its sort are
// at odds too, they are not the usual ones, and say nothing.
func (c *checker) settleName(k *camp, namesAreOdd bool) {
	byName := c.readAs(k.Operator, k.named)
	byFolds := c.amended(func(r meaning.Reading) { r.Unnamed[k.Operator] = true })
	againstFolds := c.refutedUnder(byFolds, slices.Concat(k.users, k.definers))
	if !namesAreOdd && len(againstFolds) > len(c.refutedUnder(byName, k.users)) {
		c.blame(k, byName, againstFolds)
		return
	}
	for _, v := range k.definers {
		if named := c.try(v.Rule, byName); named.Is(Unsound) && !namesAreOdd {
			v.Misnamed = named.Example
		}
	}
	sort := k.Function.Out
	isWhole := slices.ContainsFunc(k.definers, func(v *Verdict) bool {
		return len(v.Rule.Query.Calls) > 0 || hasCall(v.Rule)
	})
	byFolds.Foreign[sort] = byFolds.Foreign[sort] || namesAreOdd || isWhole
	c.adopt(byFolds, func(u meaning.Use) bool { return u.Function.Out == sort })
}

func hasCall(rule *egglog.Rule) bool {
	for _, in := range rule.Code.Instructions {
		if in.Primitive != nil {
			return true
		}
	}
	return false
}

// blame adopts a reading, and holds it against the definers that it refutes.
func (c *checker) blame(k *camp, reading meaning.Reading, disagreeing []*egglog.Rule) {
	c.adopt(reading, isOf(k.Operator))
	disagreeing = slices.DeleteFunc(disagreeing, func(rule *egglog.Rule) bool { return c.Of(rule).Is(Unsound) })
	for _, v := range k.definers {
		if v.Is(Unsound) {
			v.Outvoted = disagreeing
			c.settled[v] = true
		}
	}
}

// The least numbers of rules that outvote a meaning: if another meaning suits them all, and if none does.
const (
	withAlternative    = 2
	withoutAlternative = 3
)

// repair looks for one meaning that many rules disagree with. It reports whether it found one.
func (c *checker) repair() bool {
	refuted := func(k *camp) []*Verdict {
		return slices.DeleteFunc(slices.Clone(k.users), func(v *Verdict) bool { return !v.Is(Unsound) })
	}
	camps := slices.DeleteFunc(c.camps(), func(k *camp) bool {
		return k.fixed || c.confirmed[k.Operator] || c.Reading.As[k.Operator] != nil ||
			len(refuted(k)) < withAlternative
	})
	slices.SortStableFunc(camps, func(a, b *camp) int {
		if more := len(refuted(b)) - len(refuted(a)); more != 0 {
			return more
		}
		return len(a.users) - len(b.users)
	})
	const mostCamps = 6
	camps = camps[:min(mostCamps, len(camps))]
	for _, k := range camps {
		against := refuted(k)
		for _, reading := range c.alternatives(k) {
			if c.suits(reading, k, against) {
				c.blame(k, reading, rulesOf(against))
				return true
			}
		}
	}
	for _, k := range camps {
		if against := refuted(k); len(against) >= withoutAlternative && 2*len(against) > len(k.users) &&
			c.overrule(k, against) {
			return true
		}
	}
	return false
}

func rulesOf(verdicts []*Verdict) (rules []*egglog.Rule) {
	for _, v := range verdicts {
		rules = append(rules, v.Rule)
	}
	return rules
}

// alternatives lists other ways to read an operator.
func (c *checker) alternatives(k *camp) (readings []meaning.Reading) {
	const mostDefiners = 8
	for _, v := range k.definers[:min(mostDefiners, len(k.definers))] {
		readings = append(readings, c.amended(func(r meaning.Reading) { r.Without[v.Rule] = true }))
	}
	conventions := meaning.Alternatives(len(c.model.Operands(k.Function)))
	if len(k.definers) == 0 {
		conventions = nil
		if usual, _ := c.model.Usual(k.Operator); usual != nil {
			conventions = usual.Readings()
		}
	}
	for _, convention := range conventions {
		readings = append(readings, c.readAs(k.Operator, convention))
	}
	return readings
}

// suits reports whether a reading clears enough of the rules against an operator's meaning, breaks none
// of the others, and says which rule is wrong instead.
func (c *checker) suits(reading meaning.Reading, k *camp, against []*Verdict) bool {
	cleared := 0
	for i, v := range against {
		if c.try(v.Rule, reading).passes() {
			cleared++
		} else if i+1-cleared > len(against)/3 {
			return false
		}
	}
	breaks := func(v *Verdict) bool { return v.passes() && c.try(v.Rule, reading).Is(Unsound) }
	if cleared < withAlternative || slices.ContainsFunc(k.users, breaks) {
		return false
	}
	blamed := len(c.refutedUnder(reading, k.definers))
	return len(k.definers) == 0 || 0 < blamed && blamed < cleared
}

// overrule drops a name, or blames a lone folding rule, that most of its operator's rules disagree with.
func (c *checker) overrule(k *camp, against []*Verdict) bool {
	switch {
	case len(k.definers) == 0 && k.named != nil && k.named.Symbol != "/": // laws of fractions are the usual slips
		c.Distrusted = append(c.Distrusted, k.Operator)
		c.adopt(c.amended(func(r meaning.Reading) { r.Foreign[k.Function.Out] = true }),
			func(u meaning.Use) bool { return u.Function.Out == k.Function.Out })
		return true
	case len(k.definers) == 1:
		fold, example := k.definers[0], *against[0].Example
		fold.Outvoted = rulesOf(against)
		example.Witness = against[0].Rule
		fold.Example = &example
		c.settled[fold] = true
		c.adopt(c.amended(func(r meaning.Reading) { r.Without[fold.Rule] = true }), isOf(k.Operator))
		return true
	}
	return false
}
