package engine

// What an edit changed: two runs, side by side.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
)

// A Comparison sets the runs of two versions of a rule set side by side.
type Comparison struct {
	// Same holds if the runs went through the same graphs to the same results, whatever was edited.
	Same      bool                 `json:"same"`
	Departure *Departure           `json:"departure"` // nil if the graphs never differ
	Checks    []Versus[string]     `json:"checks"`    // "passes", "fails", "not reached", or "" if absent
	Extracted []Versus[*Extracted] `json:"extracted"`
	Sizes     []Versus[int]        `json:"sizes"` // of the functions whose rows differ in number
	Totals    []Versus[int]        `json:"totals"`
	Stop      Versus[string]       `json:"stop"`
	// Contradiction is one that each graph holds, or "".
	Contradiction Versus[string]   `json:"contradiction"`
	Edits         []Versus[string] `json:"edits"` // rules and other forms, with "" where there is none
}

// A Versus is one thing as the old version has it, and as the new one does.
type Versus[T any] struct {
	Of  string `json:"of"`
	Old T      `json:"old"`
	New T      `json:"new"`
}

// keyed is something that both versions may have. Those of one key are paired in order.
type keyed[T any] struct {
	key   string
	value T
}

// pairUp keeps the order of the new version, and then lists what only the old one has.
func pairUp[T any](old, new []keyed[T]) []Versus[T] {
	waiting := map[string][]int{}
	for i, item := range old {
		waiting[item.key] = append(waiting[item.key], i)
	}
	pairs := []Versus[T]{}
	paired := make([]bool, len(old))
	for _, item := range new {
		pair := Versus[T]{Of: item.key, New: item.value}
		if places := waiting[item.key]; len(places) > 0 {
			pair.Old = old[places[0]].value
			paired[places[0]] = true
			waiting[item.key] = places[1:]
		}
		pairs = append(pairs, pair)
	}
	for i, item := range old {
		if !paired[i] {
			pairs = append(pairs, Versus[T]{Of: item.key, Old: item.value})
		}
	}
	return pairs
}

func differing[T comparable](pairs []Versus[T]) []Versus[T] {
	return slices.DeleteFunc(slices.Clone(pairs), func(p Versus[T]) bool { return p.Old == p.New })
}

func sameResult(p Versus[*Extracted]) bool { return p.Old != nil && p.New != nil && *p.Old == *p.New }

// Compare compares two runs as far as each has gone. It leaves both as they are.
func Compare(ctx context.Context, old, new *Explorer) (*Comparison, error) {
	if old.fixed != nil || new.fixed != nil {
		return nil, errNoRules
	}
	edits := editsBetween(old, new)
	departure, err := findDeparture(ctx, old, new, edits)
	if err != nil {
		return nil, err
	}
	c := &Comparison{
		Departure: departure,
		Edits:     edits.list,
		Checks:    pairUp(old.checkOutcomes(), new.checkOutcomes()),
		Stop:      Versus[string]{"stop", old.stopText(), new.stopText()},
	}
	before, after := old.at(old.largestScope()), new.at(new.largestScope())
	c.Contradiction = Versus[string]{"contradiction", before.conflictText(ctx), after.conflictText(ctx)}
	c.Extracted = pairUp(old.extractCommands(), new.extractCommands())
	if len(c.Extracted) == 0 {
		c.Extracted = pairUp(before.cheapestRoots(), after.cheapestRoots())
	}
	oldSummary, newSummary := before.Summary(), after.Summary()
	c.Totals = []Versus[int]{
		{"e-nodes", oldSummary.Nodes, newSummary.Nodes},
		{"classes", oldSummary.Classes, newSummary.Classes},
		{"iterations", old.Status().Iteration, new.Status().Iteration},
	}
	c.Sizes = differing(pairUp(sizesOf(oldSummary), sizesOf(newSummary)))
	slices.SortStableFunc(c.Sizes, func(a, b Versus[int]) int {
		return max(b.New-b.Old, b.Old-b.New) - max(a.New-a.Old, a.Old-a.New)
	})
	c.Same = departure == nil && len(differing(c.Checks)) == 0 && old.faultText() == new.faultText() &&
		!slices.ContainsFunc(c.Extracted, func(p Versus[*Extracted]) bool { return !sameResult(p) })
	return c, nil
}

// conflictText names the rows of the graph's contradiction, if it has one.
func (x *Explorer) conflictText(ctx context.Context) string {
	text, _ := inquire(ctx, x, func(q *inquiry) (string, error) {
		rows, err := q.conflictRows()
		var texts []string
		for _, row := range rows {
			texts = append(texts, brief(q.history.ShortRow(row)))
		}
		return strings.Join(texts, " against "), err
	})
	return text
}

func sizesOf(s Summary) (sizes []keyed[int]) {
	for _, name := range slices.Sorted(maps.Keys(s.Sizes)) {
		sizes = append(sizes, keyed[int]{name, s.Sizes[name]})
	}
	return sizes
}

// faultText is the fault that a run stands at, unless it is that of a check.
func (x *Explorer) faultText() string {
	last := x.machine.Last()
	if last.Command != nil && last.Command.Kind == egglog.Check {
		return ""
	}
	_, message, _ := ErrorPlace(last.Err)
	return message
}

func (x *Explorer) stopText() string {
	switch undone := x.machine.Undone(); {
	case x.faultText() != "":
		return x.faultText()
	case undone != nil && limitStop(undone.Err) != "":
		return "the " + string(limitStop(undone.Err))
	case !x.machine.AtEnd():
		return "a limit"
	}
	return "the end of the file"
}

// The outcomes of a check.
const (
	checkPasses     = "passes"
	checkFails      = "fails"
	checkNotReached = "not reached"
)

// checkOutcomes lists each check and fail of the file.
func (x *Explorer) checkOutcomes() (outcomes []keyed[string]) {
	ran := map[*egglog.Command]bool{}
	failed := map[Place]bool{}
	for _, r := range x.machine.Records() {
		ran[r.Command] = true
		if at, _, isFault := ErrorPlace(r.Err); isFault {
			failed[at] = true
		}
	}
	reached := 0 // commands up to the last that took a step
	for i, c := range x.rules.Commands {
		if ran[c] || slices.ContainsFunc(c.Inner, func(inner *egglog.Command) bool { return ran[inner] }) {
			reached = i + 1
		}
	}
	for i, c := range x.rules.Commands {
		switch {
		case c.Kind != egglog.Check && c.Kind != egglog.Fail:
		case failed[placeOf(c.Pos)]:
			outcomes = append(outcomes, keyed[string]{c.Text, checkFails})
		case i < reached || x.machine.AtEnd():
			outcomes = append(outcomes, keyed[string]{c.Text, checkPasses})
		default:
			outcomes = append(outcomes, keyed[string]{c.Text, checkNotReached})
		}
	}
	return outcomes
}

func (x *Explorer) extractCommands() (results []keyed[*Extracted]) {
	for _, r := range x.machine.Records() {
		if r.Extracted != nil {
			results = append(results, keyed[*Extracted]{r.Command.Text, &Extracted{r.Extracted.Cost, r.Extracted.Term}})
		}
	}
	return results
}

// cheapestRoots is what an extract command would give for each root, for a file that has none.
func (x *Explorer) cheapestRoots() (results []keyed[*Extracted]) {
	g := x.graph()
	best := snapshot.Cheapest(g, func(n NodeID) float64 {
		if g.Flags(n) != 0 {
			return math.Inf(1)
		}
		return g.Cost(n)
	})
	names := map[egraph.Value]string{}
	for _, name := range slices.Backward(x.machine.Graph().Names()) {
		names[name.Class] = name.Text
	}
	for i, root := range x.machine.Graph().Roots() {
		c := g.ClassOf(Origin(root))
		if c == NoClass || best.Node[c] == NoNode {
			continue
		}
		const longest = 10_000
		term, _ := snapshot.ChosenTerm(g, best.Node[c], best.Node, longest)
		name := cmp.Or(names[root], fmt.Sprint("root ", i+1))
		results = append(results, keyed[*Extracted]{name, &Extracted{best.Cost[c], term}})
	}
	return results
}
