package render

// The picture of a view, and its last step in words.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine"
)

// NewPicture returns a view's graph with every mark, focused on its roots. The result may be nil.
func NewPicture(v *engine.View, s engine.Steering, result *engine.Extraction) Picture {
	g := v.Graph
	p := Picture{Graph: g, Title: title(v), Values: v.Values}
	p.Pins, p.Bans = s.Nodes(g)
	p.roots, _ = v.Roots(s) // with none, any part of the graph will do
	p.Focus = p.roots
	p.stories, p.numStories = stories(v.Last)
	p.plainCycles = !v.HasBackEdges()
	if v.Form == engine.FormPEG {
		p.Values = func(c engine.ClassID) []string { return analysed(v, c) }
	}
	if result != nil {
		p.Choice = result.Choice
	}
	for c := range engine.ClassID(g.NumClasses()) {
		if v.Changed(c) == engine.Merged {
			p.Merged = append(p.Merged, c)
		}
	}
	for n := range engine.NodeID(g.NumNodes()) {
		if v.IsNew(n) {
			p.Added = append(p.Added, n)
		}
	}
	return p
}

// analysed is a class's value by the analysis. A PEG's other facts are the axioms' bookkeeping,
// which every class has, and which would fill a picture.
func analysed(v *engine.View, c engine.ClassID) (values []string) {
	for _, fact := range v.SomeFacts(c, 0) {
		values = append(values, fact.Text)
	}
	return values
}

// A story is one thing that a step did: a match with its effects, or a merge.
type story struct {
	top    engine.ClassID // that it is about, or NoClass
	nodes  []engine.NodeID
	merged []engine.ClassID
}

// stories returns those that the view lists, and how many there are in all.
func stories(step engine.Step) (all []story, total int) {
	for _, match := range step.Matches {
		s := story{top: match.Class, nodes: slices.Concat(match.Nodes, match.Added)}
		for _, merge := range match.Merges {
			s.merged = append(s.merged, merge.Class)
		}
		if s.nodes != nil || s.merged != nil {
			all = append(all, s)
		}
	}
	if step.Kind == engine.RuleStep {
		return all, step.NumMatches
	}
	if added := step.Effects.Added; added != nil {
		all = append(all, story{top: engine.NoClass, nodes: added})
	}
	for _, merge := range step.Effects.Merges {
		all = append(all, story{top: merge.Class, merged: []engine.ClassID{merge.Class}})
	}
	return all, len(all) + step.NumMerges - len(step.Effects.Merges)
}

func title(v *engine.View) string {
	what := v.Last.Name
	switch {
	case v.Form == engine.FormJSON:
		return ""
	case v.Last.Kind == engine.CommandStep:
		what = cut(strings.Join(strings.Fields(v.Last.Text), " "), 48)
	case what == "":
		what = string(v.Last.Kind)
	}
	return fmt.Sprintf("step %d: %s", v.Status.Step, cut(what, 64))
}

// Narrate says in a few lines what a view's last step did.
func Narrate(v *engine.View) (lines []string) {
	const most = 12
	step := v.Last
	if step.Kind == engine.RuleStep {
		lines = append(lines, strings.Join(strings.Fields(step.Text), " "))
	}
	lines = append(lines, step.Notes...)
	if step.Output != "" {
		lines = append(lines, cut(strings.Join(strings.Fields(step.Output), " "), 400))
	}
	all, listed := []engine.Effects{step.Effects}, 0
	for _, match := range step.Matches {
		all = append(all, match.Effects)
	}
	say := func(format string, args ...any) {
		if listed < most {
			lines = append(lines, fmt.Sprintf(format, args...))
			listed = listed + 1
		}
	}
	for _, effects := range all {
		for _, n := range effects.Added {
			say("+ %s in %s", v.Graph.NodeTerm(n, 80), v.Graph.ClassLabel(v.Graph.Class(n)))
		}
		for _, m := range effects.Merges {
			say("≡ %s %s merged into %s %s", m.Absorbed, m.AbsorbedTerm, m.Kept, m.KeptTerm)
		}
		for _, u := range effects.Updates {
			if u.New != "" {
				say("%s = %s", u.Row, u.New)
			} else {
				say("%s %s", u.Row, u.Removed)
			}
		}
	}
	if more := step.NumAdded + step.NumMerges + step.NumUpdates - listed; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return lines
}
