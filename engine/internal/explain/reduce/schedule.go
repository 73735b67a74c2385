package reduce

// Run commands that go on for ever, and ones that repeat just what a run did.

import (
	"slices"
	"strconv"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// IsRun holds for a run command.
func IsRun(n sexp.Node) bool { return n.Head() == "run" || n.Head() == "run-schedule" }

// Endless makes a run command go on until its rules saturate.
func Endless(n sexp.Node) sexp.Node {
	parts := n.Items[1:]
	if n.Head() == "run" {
		once := sexp.Call(n.Pos, "run")
		if _, isCount := number(n.Items[1]); !isCount {
			once.Items = append(once.Items, n.Items[1])
		}
		parts = []sexp.Node{once}
	}
	return sexp.Call(n.Pos, "run-schedule", sexp.Call(n.Pos, "saturate", parts...))
}

// Replay puts one command in place of the run commands that end a file. It
// runs one iteration of each of some rulesets, in order; "" is the default one.
func Replay(forms []sexp.Node, rulesets []string) []sexp.Node {
	start := len(forms)
	for start > 0 && (IsRun(forms[start-1]) || slices.Contains([]kind{declaration, rule}, kindOf(forms[start-1]))) {
		start--
	}
	forms = append(slices.Clone(forms[:start]), slices.DeleteFunc(slices.Clone(forms[start:]), IsRun)...)
	var nowhere source.Pos
	switch parts := folded(rulesets); {
	case len(rulesets) == 0:
		return forms
	case len(slices.Compact(slices.Clone(rulesets))) > 1:
		return append(forms, sexp.Call(nowhere, "run-schedule", parts...))
	}
	run := once(rulesets[0])
	run.Items = append(run.Items, sexp.Node{Text: strconv.Itoa(len(rulesets))})
	return append(forms, run)
}

func once(ruleset string) sexp.Node {
	if ruleset == "" {
		return sexp.Call(source.Pos{}, "run")
	}
	return sexp.Call(source.Pos{}, "run", sexp.Node{Text: ruleset})
}

// folded writes a list of iterations with a repeat for each stretch that comes round again.
func folded(rulesets []string) (parts []sexp.Node) {
	const longestPeriod = 12
	for len(rulesets) > 0 {
		period, times := 1, 1
		for length := 1; length <= longestPeriod; length++ {
			n := 1
			for (n+1)*length <= len(rulesets) && slices.Equal(rulesets[:length], rulesets[n*length:][:length]) {
				n++
			}
			if n > 1 && n*length > period*times {
				period, times = length, n
			}
		}
		part := once(rulesets[0])
		if times > 1 {
			count := sexp.Node{Text: strconv.Itoa(times)}
			part = sexp.Call(source.Pos{}, "repeat", append([]sexp.Node{count}, folded(rulesets[:period])...)...)
		}
		parts = append(parts, part)
		rulesets = rulesets[period*times:]
	}
	return parts
}
