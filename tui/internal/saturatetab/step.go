package saturatetab

// What the last step did: its rule, its matches, and what each added and merged.

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type stepPane struct {
	pane kit.Pane
	rows tab.Async[stepKey, []row]
	view *engine.View
}

type stepKey struct {
	view         *engine.View
	extractor    *sessions.Extractor
	notation     string
	ended        engine.Stop
	width, notes int
}

func where(at engine.Place) string {
	switch at.File {
	case "":
		return ""
	case "prompt":
		return "typed at the prompt"
	}
	return fmt.Sprintf("%s:%d", filepath.Base(at.File), at.Line)
}

func (p *stepPane) draw(env *tab.Env, area kit.Area) {
	v := env.State.View
	width := kit.RowWidth(area)
	if p.view != v {
		p.view = v
		p.pane.Rewind()
	}
	state := env.State
	key := stepKey{v, state.Extractor, state.Notation.Name(), state.Ended(), width, len(state.Notes)}
	result := p.rows.Get(env, key, func(ctx context.Context) ([]row, error) {
		return describeStep(ctx, state, width), nil
	})
	rows := result.Value
	if !result.Ready {
		rows = nil
	}
	heading := stepHeading(v)
	var next kit.Line
	if at := where(v.Status.Next); at != "" {
		next = kit.Styled(kit.Dim, "next: "+at)
	} else if v.Status.AtEnd && v.Form == engine.FormEgglog {
		next = kit.Styled(kit.Dim, "end of the file")
	}
	var caption kit.Line
	if state.Ended() != "" {
		heading = kit.Line{}.Addf(kit.Plain, "Step %d: ", v.Status.Step).Add(kit.Name, "after the run")
		caption = kit.Styled(kit.Accent, "Enter").Add(kit.Dim, " goes to a line's step")
		if !env.Focused(&p.pane) {
			caption = kit.Styled(kit.Accent, "Tab").Add(kit.Dim, ", then ").Join(caption)
		}
	}
	env.List(area, &p.pane, kit.List{
		Caption: caption,
		Title:   heading, Note: next, Count: len(rows), Empty: "Working…", NoCursor: !env.Focused(&p.pane),
		Row: func(i int) kit.Line { return rows[i].text },
		Enter: func(i int) {
			if rows[i].command != "" {
				env.Run(rows[i].command)
			} else if rows[i].to != nowhere {
				env.Follow(rows[i].to)
			}
		},
	})
}

func stepHeading(v *engine.View) kit.Line {
	heading := kit.Line{}.Addf(kit.Plain, "Step %d: ", v.Status.Step)
	heading = heading.Add(kit.Name, cmp.Or(v.Last.Name, string(v.Last.Kind)))
	if at := where(v.Last.Place); at != "" {
		heading = heading.Add(kit.Dim, "  "+at)
	}
	return heading
}

type stepWriter struct {
	writer
	width int
	rows  []row
}

func (w *stepWriter) add(to sessions.Selection, line kit.Line) {
	const most = 4
	parts := line.Wrap(w.width)
	if len(parts) > most {
		parts = append(parts[:most-1], parts[most-1].Add(kit.Dim, " …"))
	}
	for _, part := range parts {
		w.rows = append(w.rows, row{text: part, to: to})
	}
}

func (w *stepWriter) say(style kit.Style, text string) {
	for _, line := range kit.Wrap(kit.Lines(style, text), w.width) {
		w.rows = append(w.rows, row{text: line, to: nowhere})
	}
}

// sumUp gives each line of the run's summary one row, or for the first, as many as it needs.
func (w *stepWriter) sumUp(lines []sessions.Line) {
	for i, line := range lines {
		parts := []kit.Line{kit.Styled(tab.Style(line.Tone), w.notation.Text(line.Text))}
		if i == 0 {
			parts = parts[0].Wrap(w.width)
		}
		for _, part := range parts {
			w.rows = append(w.rows, row{part, nowhere, line.Command})
		}
	}
	w.add(nowhere, nil)
	w.add(nowhere, stepHeading(w.View))
}

func describeStep(ctx context.Context, state *sessions.State, width int) []row {
	v := state.View
	w := &stepWriter{writer: writer{v, state.Notation}, width: width}
	last := v.Last
	if state.Ended() != "" {
		w.sumUp(state.Summary(ctx))
	}
	if fault := v.Status.Fault; fault != nil {
		w.say(kit.Bad|kit.Bold, "✗ "+fault.Error())
	}
	if v.Hit != nil {
		w.say(kit.Warning|kit.Bold, "Stopped: "+w.notation.Text(v.Hit.Message))
	}
	for _, note := range state.Notes {
		if note.Step == v.Status.Step {
			w.say(kit.Warning, "Note: "+note.Text)
		}
	}
	if last.Text != "" && last.Text != last.Name {
		w.add(nowhere, kit.Styled(kit.Bold, w.notation.Text(last.Text)))
	}
	for _, note := range last.Notes {
		w.say(kit.Plain, w.notation.Text(note))
	}
	if last.Output != "" {
		w.say(kit.Value, last.Output[:min(len(last.Output), 20_000)])
		if len(last.Output) > 20_000 {
			w.say(kit.Dim, "… :output shows the rest")
		}
	}
	w.summary()
	if w.HasBackEdges() { // an ill-formed cycle is news, and any other a footnote
		w.cycles()
	}
	for _, match := range last.Matches {
		w.match(match)
	}
	e := last.Effects
	changes := last.NumAdded + last.NumMerges + last.NumUpdates
	w.effects(e, "")
	if hidden := last.NumMatches - len(last.Matches); hidden > 0 {
		w.say(kit.Dim, "… and "+words.Plural(hidden, "more match"))
	} else if listed := len(e.Added) + len(e.Merges) + len(e.Updates); len(last.Matches) == 0 && listed < changes {
		w.say(kit.Dim, "… and more")
	}
	if !w.HasBackEdges() {
		w.cycles()
	}
	w.passedOver()
	return w.rows
}

func (w *stepWriter) passedOver() {
	const named = 4
	rules := w.Last.PassedOver
	if len(rules) == 0 {
		return
	}
	text := "Passed over, with no new match: " + strings.Join(rules[:min(len(rules), named)], ", ")
	if len(rules) > named {
		text += " and " + words.Count(len(rules)-named) + " more"
	}
	w.add(nowhere, kit.Styled(kit.Dim, text))
}

func (w *stepWriter) summary() {
	last := w.Last
	var parts []string
	count := func(n int, noun, verb string) {
		if n > 0 {
			parts = append(parts, words.Plural(n, noun)+verb)
		}
	}
	count(last.NumAdded, "e-node", " added")
	count(last.NumMerges, "merge", "")
	count(last.NumUpdates, "row", " changed")
	changes := strings.Join(parts, ", ")
	switch {
	case last.Kind == engine.InputStep && w.Form == engine.FormJSON:
		w.say(kit.Plain, "A serialized e-graph: it has no rules or history. The Graph and Extract tabs work on it.")
	case last.Kind == engine.InputStep:
		w.say(kit.Plain, "The input, as written. No rule has run.")
		w.add(nowhere, kit.Styled(kit.Accent, "n").Add(kit.Dim, " takes one step and ").
			Add(kit.Accent, "r").Add(kit.Dim, " runs. ").
			Add(kit.Accent, "Enter").Add(kit.Dim, " opens a class, and ").
			Add(kit.Accent, "Tab").Add(kit.Dim, " changes pane."))
	case last.Kind == engine.RuleStep && (last.NumMatches > 0 || len(last.Notes) == 0):
		w.say(kit.Dim, words.Plural(last.NumMatches, "new match")+": "+cmp.Or(changes, "nothing changed"))
	case last.Kind == engine.RebuildStep && last.NumMerges == 0:
		w.say(kit.Plain, "Rebuilding found no two e-nodes with equal arguments in different classes.")
		if changes != "" {
			w.say(kit.Dim, changes)
		}
	case last.Kind == engine.RebuildStep:
		w.say(kit.Plain, "Rebuilding restored congruence: "+changes)
	case changes != "":
		w.say(kit.Dim, changes)
	}
}

// cycles shows the cycles that rewrites have made through the classes that the step changed.
func (w *stepWriter) cycles() {
	const most = 2
	g := w.Graph
	shown := 0
	passed := map[engine.ClassID]bool{}
	for c := range engine.ClassID(g.NumClasses()) {
		if w.Changed(c) == engine.Unchanged || w.Last.Kind == engine.RebuildStep && w.Changed(c) != engine.Merged {
			continue
		}
		if passed[c] || g.OnCycles(c)&engine.IllFormed == 0 {
			continue
		}
		cycle, _ := g.CycleThrough(c, engine.IllFormed)
		path := g.ClassLabel(c)
		for _, edge := range cycle.Edges {
			next := g.Children(edge.Node)[edge.Child]
			passed[next] = true
			node := w.notation.NodeOver(g, edge.Node, func(i int) string { return g.ClassLabel(g.Children(edge.Node)[i]) })
			path += " → " + node + " → " + g.ClassLabel(next)
		}
		label := kit.Styled(kit.Dim, neutralCycle+" cycle ")
		if w.HasBackEdges() {
			label = kit.Styled(kit.Bad, "↯ ill-formed cycle ")
		}
		w.add(sessions.SelectClass(g, c), label.Add(kit.Plain, path).Add(kit.Dim, ": "+w.Remark(cycle)))
		shown++
		if shown == most {
			return
		}
	}
}

func (w *stepWriter) match(match engine.Match) {
	var line kit.Line
	for i, b := range match.Bindings {
		if i > 0 {
			line = line.Add(kit.Dim, ", ")
		}
		line = line.Add(kit.Name, b.Name).Add(kit.Dim, " = ").Add(kit.Plain, w.notation.Term(b.Text))
	}
	if match.Class != engine.NoClass {
		line = kit.Styled(kit.Dim, "in "+w.Graph.ClassLabel(match.Class)+": ").Join(line)
	} else if line == nil {
		line = kit.Styled(kit.Dim, "the facts hold")
	}
	if len(match.Added)+len(match.Merges)+len(match.Updates) == 0 {
		line = line.Add(kit.Dim, "  (nothing new)")
	}
	w.add(sessions.SelectClass(w.Graph, match.Class), line)
	w.effects(match.Effects, "  ")
}

func (w *stepWriter) effects(e engine.Effects, indent string) {
	g := w.Graph
	for _, n := range e.Added {
		line := kit.Styled(kit.Good, indent+"+ ").Add(kit.Plain, w.notation.NodeTerm(g, n, w.width))
		w.add(sessions.SelectNode(g, n), line.Add(kit.Dim, " in "+g.ClassLabel(g.Class(n))))
	}
	for _, m := range e.Merges {
		to := sessions.SelectClass(g, m.Class)
		w.add(to, kit.Styled(kit.Warning, indent+"≡ ").
			Add(kit.Dim, "merged "+m.Absorbed+" ").Add(kit.Plain, w.notation.Term(m.AbsorbedTerm)).
			Add(kit.Dim, " into "+m.Kept+" ").Add(kit.Plain, w.notation.Term(m.KeptTerm)))
		if m.Reason != "" {
			w.add(to, kit.Styled(kit.Dim, indent+"  "+w.notation.Text(m.Reason)))
		}
	}
	for _, u := range e.Updates {
		line := kit.Styled(kit.Value, indent+"~ ").Add(kit.Plain, w.notation.Term(u.Row))
		function, _, _ := strings.Cut(strings.Trim(u.Row, "()"), " ")
		value := func(text string) string { return w.notation.Value(function, text) }
		switch {
		case u.Removed != "":
			line = line.Add(kit.Warning, " "+u.Removed)
		case u.Old != "":
			line = line.Add(kit.Plain, ": ").Add(kit.Value, value(u.Old)+" → "+value(u.New))
		case u.New != "":
			line = line.Add(kit.Plain, " = ").Add(kit.Value, value(u.New))
		}
		if w.Last.Kind == engine.RebuildStep {
			line = line.Add(kit.Dim, "  by "+cmp.Or(u.Rule, "the :merge of two rows"))
		}
		w.add(sessions.SelectClass(g, u.Class), line)
	}
}
