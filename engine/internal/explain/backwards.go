package explain

// Working backwards from something that the graph lacks: the rules that could
// make it, how near each comes, and the same for what the nearest lack.
//
// Everything reported is so in the graph. Only the order is a judgement, by the
// distances below. Where the caller can try what a way lacks, that guides it too.

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Gap is a goal, and the ways in which it nearly came about, the closest first.
type Gap struct {
	Goal
	Ways       []*Way
	HasMaker   bool   // some rule has an action on the goal's function, whatever its arguments
	Circular   bool   // some rule would make it, from something that needs it
	Unexplored bool   // the search stopped short of it
	Effect     Effect // of supplying it

	distance int
}

// An Effect is what supplying a gap does for the goal that the search began from.
type Effect uint8

// The effects.
const (
	Untried Effect = iota
	Suffices
	FallsShort
)

// Way is a rule's closest match towards a goal. With no Rule it is a
// congruence: two e-nodes of Operator, whose arguments would have to be equal.
type Way struct {
	Rule    *egglog.Rule
	Aimed   *egglog.Rule // Rule, narrowed to the goal: Attempt is a match of this
	Attempt Attempt
	Astray  bool // the rule matches, and its actions compute another value
	// Doubtful holds if it computes the wrong value from rows that the goal did not choose: others might do.
	Doubtful bool
	Operator *egraph.Function
	Swapped  bool // the two e-nodes have the same two arguments, in the other order
	Lacks    []*Gap

	distance  int  // of the way alone, until its gaps are explored
	evidence  int  // rows of the graph that fit it
	absurd    bool // it needs two different constants to be equal
	unrelated bool // no row does
}

// How far each end of a search is from its goal.
const (
	farReady     = 0 // the rule matches, and has only to fire
	farHidden    = 4 // it would match but for a subsumed row, or a global
	farCondition = 6 // a condition is false, or the rule fired and its result is gone
	farEnough    = 5 // a row that no rule makes, and that was seen to suffice
	farUnknown   = 9
	farAstray    = 10
	farDeadEnd   = 10 // no rule comes near

	farPerLevel   = 2
	farPerPremise = 1 // that the match did not reach
	farUnrelated  = 5 // nothing in the graph fits the rule
	farAbsurd     = 5 // it needs two different constants to be equal
	farShort      = 3 // what it lacks was supplied, in vain
	mostEvidence  = 2 // each row that fits, up to this many, brings a way one nearer
)

// The bounds on a search.
const (
	deepestGap    = 40
	mostGaps      = 300
	mostSwelling  = 8 // operators that a gap may have beyond the first: read backwards, a rule can double a term
	rowsPerAim    = 50_000
	rowsPerSearch = 5_000_000
	mostLeftOut   = 4 // premises of a rule that are each tried as the one that it lacks
	mostTried     = 8 // ways of a gap whose lack is supplied
)

// widths says how many ways of a gap are followed, by depth; further down, one is.
var widths = []int{5, 3, 2}

type search struct {
	*History
	ctx     context.Context
	rules   []*egglog.Rule
	supply  func(Goal) Effect
	effects map[string]Effect
	pending map[string]bool // the goals on the way here
	rows    int             // tried so far
	gaps    int             // explored so far
	largest int             // the size of a goal that is worth exploring
	members map[egraph.Value][]*Want
}

// Backwards explains a goal by some rules. The graph must have been rebuilt.
// Supply, if not nil, is asked about goals that have no blank.
func (h *History) Backwards(
	ctx context.Context, goal Goal, rules []*egglog.Rule, supply func(Goal) Effect,
) (*Gap, error) {
	s := &search{
		History: h, ctx: ctx, rules: rules, supply: supply,
		effects: map[string]Effect{}, pending: map[string]bool{}, largest: goal.size() + mostSwelling,
	}
	gap := &Gap{Goal: goal, Unexplored: true}
	s.explore(gap, 0, mostGaps)
	return gap, ctx.Err()
}

// explore finds the ways to a gap, and follows the closest. Room is how many gaps that may take, this one included.
func (s *search) explore(gap *Gap, depth, room int) {
	if depth == deepestGap || room <= 0 || gap.size() > s.largest || s.rows > rowsPerSearch || s.ctx.Err() != nil {
		return
	}
	end := s.gaps + room
	s.gaps++
	s.pending[gap.key()] = true
	defer delete(s.pending, gap.key())
	gap.Unexplored = false
	gap.Ways = s.congruences(gap.Goal)
	for _, rule := range s.rules {
		if !gap.Equality && makes(rule, gap.A.Function) {
			gap.HasMaker = true
		}
		for _, a := range s.aims(rule, gap.Goal) {
			gap.Ways = append(gap.Ways, s.approach(a, gap.Goal)...)
		}
	}
	// A way that needs the very thing that it is meant to make explains nothing.
	gap.Ways = slices.DeleteFunc(gap.Ways, func(w *Way) bool {
		circular := slices.ContainsFunc(w.Lacks, func(lack *Gap) bool { return s.pending[lack.key()] })
		gap.Circular = gap.Circular || circular
		return circular
	})
	sortWays(gap.Ways)
	if s.supply != nil && gap.Effect != FallsShort {
		for _, w := range gap.Ways[:min(mostTried, len(gap.Ways))] {
			s.tryLack(w)
		}
		sortWays(gap.Ways)
	}
	width := 1
	if depth < len(widths) {
		width = widths[depth]
	}
	followed := gap.Ways[:min(width, len(gap.Ways))]
	for _, w := range followed {
		for _, lack := range w.Lacks {
			// Each may take half of what is left, so that a branch that forks without end leaves room for the next.
			left := end - s.gaps
			if len(followed) > 1 || len(w.Lacks) > 1 {
				left /= 2
			}
			s.explore(lack, depth+1, left)
			s.curb(w, lack)
		}
	}
	sortWays(followed)
	// Deep in the tree, a way that leads nowhere is only noise if nothing fits it, or if it asks the absurd.
	gap.Ways = slices.DeleteFunc(gap.Ways, func(w *Way) bool {
		isAbsurd := func(lack *Gap) bool { return s.isAbsurd(lack) && lack.leadsNowhere() }
		return depth > 0 && (w.unrelated && w.Lacks[0].leadsNowhere() || slices.ContainsFunc(w.Lacks, isAbsurd))
	})
	gap.Ways = closestOfEachRule(gap.Ways)
	gap.distance = farDeadEnd
	if gap.Effect == Suffices && !gap.Equality {
		gap.distance = farEnough
	}
	if len(gap.Ways) > 0 {
		gap.distance = min(gap.distance, gap.Ways[0].total())
	}
}

// tryLack supplies the one thing that a way lacks. If that is enough, the way is no further than what is behind it.
func (s *search) tryLack(w *Way) {
	if len(w.Lacks) != 1 || !w.Lacks[0].isGround() || s.isAbsurd(w.Lacks[0]) {
		return
	}
	lack := w.Lacks[0]
	effect, tried := s.effects[lack.key()]
	if !tried {
		effect = s.supply(lack.Goal)
		s.effects[lack.key()] = effect
	}
	lack.Effect = effect
	switch effect {
	case Suffices:
		w.distance = min(w.distance, min(w.evidence, mostEvidence))
	case FallsShort:
		w.distance += farShort
	}
}

func (g *Gap) leadsNowhere() bool { return g.Unexplored || g.distance >= farDeadEnd }

// curb keeps a search from wandering. Nothing says that two classes which a rule
// would need to be equal are meant to be. So unless some rule all but merges them,
// what is left to say is where they differ.
func (s *search) curb(w *Way, lack *Gap) {
	if !lack.Equality || !lack.leadsNowhere() {
		return
	}
	if w.Rule != nil && lack.A.Known && lack.B.Known && lack.Effect != Suffices {
		lack.Ways = slices.DeleteFunc(lack.Ways, func(below *Way) bool {
			return below.Rule != nil && !below.lacksFact()
		})
	}
	if s.isAbsurd(lack) && (lack.A.Known && lack.B.Known || s.isRigid(lack.A.Sort)) {
		lack.Ways = nil
		w.distance += farAbsurd
		w.absurd = true
	}
}

// lacksFact reports whether the closest path below a way comes to a row of a relation or a function.
func (w *Way) lacksFact() bool {
	if len(w.Lacks) == 0 {
		return false
	}
	lack := w.Lacks[0]
	return !lack.Equality && lack.A.Function.Kind != egraph.Constructor ||
		len(lack.Ways) > 0 && lack.Ways[0].lacksFact()
}

// isAbsurd holds for an equality of two leaves that look like different constants or variables,
// and for one that cannot come about, as its sides have no operator in common and nothing merges their sort.
func (s *search) isAbsurd(g *Gap) bool {
	if !g.Equality {
		return false
	}
	if s.isRigid(g.A.Sort) && s.congruences(g.Goal) == nil {
		return true
	}
	leaves := func(w *Want) []*Want {
		return slices.DeleteFunc(slices.Clone(s.applications(w)), func(node *Want) bool {
			return !node.IsGround() || slices.ContainsFunc(node.Function.Args, (*egraph.Sort).HoldsClasses)
		})
	}
	// (Fib 1) may well be (Num 1).
	mayCompute := func(w *Want) bool { return len(w.Args) > 0 && w.Args[0].Sort.Kind != egraph.String }
	for _, a := range leaves(g.A) {
		for _, b := range leaves(g.B) {
			if a.Function == b.Function || !mayCompute(a) || !mayCompute(b) {
				return true
			}
		}
	}
	return false
}

// isRigid holds for a sort whose classes no rule merges.
func (s *search) isRigid(sort *egraph.Sort) bool {
	return !slices.ContainsFunc(s.rules, func(rule *egglog.Rule) bool {
		return slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool {
			return in.Op == action.Union && rule.Code.Sorts[in.Args[0]] == sort ||
				in.Op == action.AddTo && in.Function.Out == sort
		})
	})
}

func makes(rule *egglog.Rule, f *egraph.Function) bool {
	return slices.ContainsFunc(rule.Code.Instructions, func(in action.Instruction) bool { return adds(&in, f) })
}

// FarFetched holds for a way that leads nowhere, and that nothing in the graph speaks for.
func (w *Way) FarFetched() bool { return w.absurd || w.unrelated && w.Lacks[0].leadsNowhere() }

// total is a way's distance, with that of what it lacks.
func (w *Way) total() int {
	sum := w.distance - min(w.evidence, mostEvidence)
	for _, lack := range w.Lacks {
		if lack.Unexplored {
			sum += farUnknown
		} else {
			sum += lack.distance
		}
	}
	return sum
}

func sortWays(ways []*Way) {
	slices.SortStableFunc(ways, func(a, b *Way) int { return cmp.Or(a.total()-b.total(), b.progress()-a.progress()) })
}

// progress counts the rows that fit a way, and the closest ways below it.
func (w *Way) progress() int {
	rows := w.evidence
	for _, lack := range w.Lacks {
		if len(lack.Ways) > 0 {
			rows += lack.Ways[0].progress()
		}
	}
	return rows
}

func closestOfEachRule(ways []*Way) []*Way {
	listed := map[*egglog.Rule]bool{}
	return slices.DeleteFunc(ways, func(w *Way) bool {
		again := listed[w.Rule]
		listed[w.Rule] = true
		return again
	})
}

// approach matches an aimed rule as far as it goes. Where a match stops depends
// on the order of its premises, so each fact among them is also tried last.
func (s *search) approach(a *aim, goal Goal) (ways []*Way) {
	lasts := []*match.Atom{nil}
	premises := a.premises()
	for i, atom := range premises {
		kind := atom.Function.Kind
		isFact := kind == egraph.Relation || kind == egraph.Mapping || IsBareGlobal(atom.Function)
		if isFact && len(premises) > 1 && len(lasts) <= mostLeftOut {
			lasts = append(lasts, &premises[i])
		}
	}
	seen := map[string]bool{}
	for _, last := range lasts {
		attempt, rows := s.closest(s.ctx, &a.rule, nil, last, rowsPerAim)
		s.rows += rows + 1
		w := s.judge(a, attempt, goal)
		switch {
		case w == nil:
		case w.Lacks == nil:
			return append(ways, w)
		case !seen[w.Lacks[0].key()]:
			seen[w.Lacks[0].key()] = true
			ways = append(ways, w)
		}
	}
	return ways
}

// judge makes a way of an attempt, or returns nil if it has no bearing on the goal.
func (s *search) judge(a *aim, attempt Attempt, goal Goal) *Way {
	if among(attempt.Atom, a.rule.Query.Atoms[:a.results]) {
		return nil // what the rule builds is something else
	}
	aimed := a.rule
	aimed.Query.Constants = a.original.Query.Constants // so that its variables are spelt as they were written
	w := &Way{Rule: a.original, Aimed: &aimed, Attempt: attempt}
	for _, row := range attempt.Matched {
		if row.Table.Kind != egraph.Global {
			w.evidence++
		}
	}
	w.evidence = max(0, w.evidence-a.results)
	if attempt.Atom != nil && IsBareGlobal(attempt.Atom.Function) && attempt.unreached == 0 && w.evidence > 0 {
		w.distance = farHidden // it would match if that name were a variable
		return w
	}
	switch attempt.Obstacle {
	case None:
		w.distance = farReady
		if !attempt.Unseen {
			w.distance = farCondition
		}
		return w
	case Subsumed:
		w.distance = farHidden
		return w
	case Condition:
		w.distance = farCondition + farPerPremise*attempt.unreached
		w.Astray = a.built[attempt.Call.Out]
		_, isFixed := a.constant(attempt.Call.Out)
		w.Doubtful = !goal.Equality && (w.Astray || attempt.HasResult && !isFixed)
		if w.Astray || w.Doubtful {
			w.distance = farAstray
		}
		return w
	case Unequal:
		w.evidence++
	}
	lack, ok := s.GoalOf(&a.rule, attempt)
	if !ok || goal.Equality && w.evidence+a.agreed == 0 {
		return nil
	}
	w.Lacks = []*Gap{{Goal: lack, Unexplored: true}}
	w.distance = farPerLevel + farPerPremise*attempt.unreached
	if !goal.Equality && attempt.unreached == 0 && w.evidence == 1 {
		w.distance-- // it has all its premises but one, and could have no more
	}
	if goal.Equality && w.evidence == 0 {
		w.distance += farUnrelated
		w.unrelated = true
	}
	return w
}

// IsBareGlobal holds for a global whose name has no $, and so reads like a variable.
func IsBareGlobal(f *egraph.Function) bool {
	return f.Kind == egraph.Global && !strings.HasPrefix(f.Name, "$")
}
