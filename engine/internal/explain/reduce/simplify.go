package reduce

// Smaller rules and schedules.

import (
	"slices"
	"strconv"

	"candler/engine/internal/lang/sexp"
)

// simplify takes actions from rules, a direction from birewrites, and parts and rounds from schedules.
func (r *Reducer) simplify() {
	r.dropIdleRulesets()
	r.improve(func(at int) (tries []func() bool) {
		for _, variant := range simpler(r.file[at].node) {
			tries = append(tries, func() bool { return r.try(r.file.with(at, variant)) })
		}
		return tries
	})
}

// longestName is past any name that a person gave a rule. Some tools name a rule by its whole text.
const longestName = 80

func simpler(n sexp.Node) (variants []sexp.Node) {
	switch n.Head() {
	case "rule":
		for _, fewer := range withoutOne(n.Items[2], 0) {
			variants = append(variants, replaced(n, 2, fewer))
		}
	case "birewrite":
		variants = []sexp.Node{OneWay(n, false), OneWay(n, true)}
	case "unstable-combined-ruleset":
		variants = withoutOne(n, 2)
	case "datatype*":
		variants = withoutOne(n, 1)
	case "with-dynamic-cost":
		variants = n.Items[1:]
	case "run", "run-schedule":
		variants = simplerSchedules(n)
	}
	// An option that a smaller file has no use for.
	for _, option := range []string{":cost", ":until", ":node-limit", ":name"} {
		at := slices.IndexFunc(n.Items, func(item sexp.Node) bool {
			return item.Kind == sexp.Atom && item.Text == option
		})
		if at > 0 && at+1 < len(n.Items) && (option != ":name" || len(n.Items[at+1].Text) > longestName) {
			variants = append(variants, replaced(replaced(n, at), at))
		}
	}
	if n.Head() == "datatype" {
		for i, variant := range n.Items {
			for _, plainer := range simpler(variant) {
				variants = append(variants, replaced(n, i, plainer))
			}
		}
	}
	return variants
}

// OneWay is one direction of a birewrite.
func OneWay(n sexp.Node, reversed bool) sexp.Node {
	n = replaced(n, 0, sexp.Node{Text: "rewrite", Pos: n.Items[0].Pos})
	if reversed {
		n.Items[1], n.Items[2] = n.Items[2], n.Items[1]
	}
	return n
}

// firstPart is where the parts of a compound schedule begin, or 0 for anything else.
func firstPart(n sexp.Node) int {
	return map[string]int{"run-schedule": 1, "seq": 1, "saturate": 1, "repeat": 2}[n.Head()]
}

func simplerSchedules(n sexp.Node) (variants []sexp.Node) {
	if first := firstPart(n); first > 0 {
		variants = withoutOne(n, first)
		for i := first; i < len(n.Items); i++ {
			part := n.Items[i]
			if inner := firstPart(part); inner > 0 {
				variants = append(variants, replaced(n, i, part.Items[inner:]...))
			}
			for _, smaller := range simplerSchedules(part) {
				variants = append(variants, replaced(n, i, smaller))
			}
		}
	}
	if n.Head() != "run" && n.Head() != "repeat" {
		return variants
	}
	for i, item := range n.Items[:min(3, len(n.Items))] {
		times, isCount := number(item)
		for _, fewer := range []int{1, times / 2, times - 1} {
			if isCount && fewer > 0 && fewer < times {
				variants = append(variants, replaced(n, i, sexp.Node{Text: strconv.Itoa(fewer), Pos: item.Pos}))
			}
		}
	}
	return variants
}

// dropIdleRulesets takes out of every schedule, in one trial, the rulesets that have no rule left.
func (r *Reducer) dropIdleRulesets() {
	idle := map[string]bool{}
	for _, p := range r.file {
		if p.node.Head() == "ruleset" {
			idle[p.defines[0].text] = true
		}
		for _, n := range p.names {
			if p.kind == rule || p.host != nil {
				delete(idle, n.text)
			}
		}
	}
	var prune func(n sexp.Node) (pruned sexp.Node, busy bool)
	prune = func(n sexp.Node) (sexp.Node, bool) {
		first := firstPart(n)
		if n.Head() == "unstable-combined-ruleset" {
			first = 2
		}
		if first == 0 {
			return n, !idle[n.Text] && !(n.Head() == "run" && len(n.Items) > 1 && idle[n.Items[1].Text])
		}
		parts := n.Items[first:]
		n.Items = slices.Clone(n.Items[:first])
		for _, part := range parts {
			if pruned, busy := prune(part); busy {
				n.Items = append(n.Items, pruned)
			}
		}
		return n, len(n.Items) > first
	}
	var smaller file
	for _, p := range r.file {
		pruned, busy := prune(p.node)
		if busy {
			smaller = append(smaller, newPart(pruned, p.host))
		} else if p.kind == declaration {
			idle[p.defines[0].text] = true
		}
	}
	smaller = smaller.without(func(int, part) bool { return false })
	if smaller.size() < r.file.size() {
		r.try(smaller)
	}
}

// withoutOne lists a list without each of its items from some place on, as long as another is left.
func withoutOne(n sexp.Node, first int) (variants []sexp.Node) {
	for i := len(n.Items) - 1; i >= first && len(n.Items) > first+1; i-- {
		variants = append(variants, replaced(n, i))
	}
	return variants
}

// replaced copies a list, with any number of items in place of one.
func replaced(n sexp.Node, i int, items ...sexp.Node) sexp.Node {
	n.Items = slices.Concat(n.Items[:i], items, n.Items[i+1:])
	return n
}

func number(n sexp.Node) (int, bool) {
	value, err := strconv.Atoi(n.Text)
	return value, err == nil && n.Kind == sexp.Atom
}
