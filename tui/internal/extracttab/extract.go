// Package extracttab is the Extract tab: the result as a tree, what each alternative would cost,
// and the pins and bans that steer it.
package extracttab

import (
	"context"
	"errors"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/pegpanels"
	"candler/tui/internal/tab"
)

type extract struct {
	result tab.Async[*sessions.Extractor, *result]
	free   tab.Async[*sessions.Extractor, *engine.Extraction]

	tree         treePane
	alternatives alternativesPane
	roots        kit.Pane
	steering     kit.Pane
	detail       kit.Pane
	peg          pegpanels.Strip
	program      pegpanels.Program
}

// A result is all that the tab works out for one Extractor.
type result struct {
	*engine.Extraction // nil if there is none
	view               *engine.View
	why                error // if there is none
	likelyRoots        []engine.ClassID
	outline            outline
	directives         []engine.Directive
	marks              map[engine.NodeID]kit.Line // of the pinned, the banned and the priced
}

// New returns the tab.
func New() tab.Tab { return new(extract) }

func (e *extract) Keys() []tab.Key {
	return []tab.Key{
		{Keys: []string{"p"}, Footer: "pin", Help: "pin the selected e-node, or lift its pin", Everywhere: true,
			Disabled: tab.NeedsSelection, Do: func(env *tab.Env) { toggle(env, engine.PinnedNode) }},
		{Keys: []string{"x"}, Footer: "ban", Help: "ban the selected e-node, or lift its ban", Everywhere: true,
			Disabled: tab.NeedsSelection, Do: func(env *tab.Env) { toggle(env, engine.BannedNode) }},
		{Keys: []string{"M"}, Footer: "method", Help: "the next extractor: tree, dag, optimal", Do: nextMethod},
		{Keys: []string{"o"}, Footer: "optimal", Help: "search for the least DAG cost; Esc keeps the best so far",
			Command: "optimal"},
		{Keys: []string{"d"}, Footer: "diff", Help: "how the steered result differs from the free one", Command: "diff"},
		{Keys: []string{"X"}, Footer: "ban op", Help: "ban the selected e-node's operator everywhere, or allow it again",
			Disabled: tab.NeedsSelection, Do: func(env *tab.Env) { toggle(env, engine.BannedOp) }},
		{Keys: []string{"$"}, Footer: "cost", Help: "give the selected e-node another cost", Disabled: tab.NeedsSelection,
			Do: func(env *tab.Env) { env.Prompt("cost-node " + env.Graph().NodeKey(env.Selection.Node) + " ") }},
		{Keys: []string{"v"}, Footer: "program", Help: "the result as a program", Command: "result program"},
		{Keys: []string{"E"}, Footer: "export", Help: "write the result to a file: .egg or .imp, .json, or .txt for terms",
			Do: func(env *tab.Env) { env.Prompt("export-result ") }},
		{Help: "list the best five distinct results", Command: "best"},
		{Help: "give the selected e-node's operator another cost", Disabled: tab.NeedsSelection,
			Do: func(env *tab.Env) {
				env.Prompt("cost " + sessions.Quote(env.Graph().Op(env.Selection.Node).Name) + " ")
			}},
		{Help: "make the selected class a root, or drop it as one", Disabled: tab.NeedsSelection,
			Do: func(env *tab.Env) { toggle(env, engine.ChosenRoot) }},
	}
}

func nextMethod(env *tab.Env) {
	next := map[engine.Method]engine.Method{engine.Tree: engine.DAG, engine.DAG: engine.Optimal,
		engine.Optimal: engine.Tree}
	env.Run("method " + string(next[env.State.Extractor.Method]))
}

// toggle lifts the directive of a kind that holds for the selection, or else gives one.
func toggle(env *tab.Env, kind engine.DirectiveKind) {
	g := env.Graph()
	at := env.Selection
	for _, d := range env.State.Steering.Directives(g, nil) {
		isItsOperator := kind == engine.BannedOp && d.Subject == g.Op(at.Node).Name
		if d.Kind == kind && (slices.Contains(d.Nodes, at.Node) || d.Class == at.Class || isItsOperator) {
			env.Run(sessions.Lift(d))
			return
		}
	}
	env.Run(string(kind))
}

func work(ctx context.Context, state *sessions.State) (*result, error) {
	v := state.View
	r := &result{view: v, marks: map[engine.NodeID]kit.Line{}}
	r.Extraction, r.why = state.Extractor.Result(ctx)
	if _, ok := errors.AsType[*engine.NoRootsError](r.why); ok {
		r.likelyRoots = v.LikelyRoots()
	}
	if r.Extraction != nil {
		r.outline = newOutline(r.Extraction)
	}
	r.directives = state.Steering.Directives(v.Graph, r.Extraction)
	for _, d := range r.directives {
		for _, n := range d.Nodes {
			if d.Kind == engine.NodeCostEdit {
				r.marks[n] = costMark
			}
		}
	}
	pins, bans := state.Steering.Nodes(v.Graph)
	for _, n := range pins {
		r.marks[n] = pinMark
	}
	for _, n := range bans {
		r.marks[n] = banMark
	}
	return r, nil
}

var (
	pinMark  = kit.Styled(kit.Accent, "●")
	costMark = kit.Styled(kit.Value, "$")
	banMark  = kit.Styled(kit.Bad, "✗")
)

const (
	roomy  = 110 // columns, for the tree and the alternatives side by side
	narrow = 56  // too few for the tree and the steering side by side
)

func (e *extract) Draw(env *tab.Env, area kit.Area) {
	state := env.State
	got := e.result.Get(env, state.Extractor, func(ctx context.Context) (*result, error) { return work(ctx, state) })
	r := got.Value
	if r == nil || r.view != state.View { // an earlier result on this graph is worth showing meanwhile
		area.Notice("Extract", kit.Text("Finding the terms of least cost…"))
		return
	}
	header, area := e.peg.Draw(env, area).Top(1)
	header.Print(1, 0, e.summary(env, r, got.Ready))

	if r.Extraction != nil && r.view.Form == engine.FormPEG {
		var program kit.Area
		area, program = area.Right(min(max(area.Width*2/5, min(area.Width/2, 40)), 56))
		defer e.program.Draw(env, program, r.Extraction) // last in the order of Tab
	}
	var main, alternatives, steering, detail kit.Area
	if area.Width >= roomy {
		main, alternatives = area.Left(area.Width * 9 / 20)
		alternatives, detail = alternatives.Top(area.Height * 2 / 5)
		steering, detail = detail.Top(min(max(len(r.directives), 2)+2, detail.Height/2))
	} else {
		main, alternatives = area.Bottom(min(max(min(6, area.Height/2), area.Height*2/5), 10))
		if len(r.directives) > 0 && area.Width < narrow {
			main, steering = main.Bottom(min(len(r.directives), 2) + 2)
		} else if len(r.directives) > 0 {
			main, steering = main.Right(min(30, area.Width*3/8))
		}
	}
	switch {
	case r.Extraction != nil:
		e.tree.draw(env, main, r, func() { env.Focus(&e.alternatives.pane) })
	case r.likelyRoots != nil:
		e.drawRoots(env, main, r)
	default:
		env.Text(main, &e.tree.pane, kit.Text("No result"), append(kit.Lines(kit.Bad, r.why.Error()), nil, advice(r)))
	}
	e.alternatives.draw(env, alternatives, r)
	if steering.Height > 0 {
		e.drawSteering(env, steering, r)
	}
	if detail.Height > 2 && r.Extraction != nil {
		e.drawDetail(env, detail, r)
	}
}

func advice(r *result) kit.Line {
	if len(r.directives) == 0 {
		return kit.Text("Step on, or select another class and make it the root with :root.")
	}
	return kit.Text("Lift one of them with Enter in the Steering pane, or go back a step.")
}

// freeResult returns nil until it is known, and if nothing is steered.
func (e *extract) freeResult(env *tab.Env) *engine.Extraction {
	if env.State.Steering.IsFree() {
		return nil
	}
	if free := e.free.Get(env, env.State.Extractor, env.State.Extractor.Free); free.Ready {
		return free.Value
	}
	return nil
}

func (e *extract) summary(env *tab.Env, r *result, current bool) kit.Line {
	line := kit.Styled(kit.Dim, "method ").Add(kit.Bold, string(env.State.Extractor.Method)).Add(kit.Dim, " · ")
	if r.Extraction == nil {
		return line.Add(kit.Warning, "no result, so no cost")
	}
	line = line.Add(kit.Value|kit.Bold, r.Costs())
	switch {
	case !current:
		return line.Add(kit.Dim, " · updating…")
	case r.Proved:
		line = line.Add(kit.Good, " · proved optimal")
	case r.Method == engine.Optimal:
		line = line.Add(kit.Warning, " · unproved, bound "+engine.FormatCost(r.LowerBound))
	}
	if free := e.freeResult(env); free != nil {
		line = line.Add(kit.Dim, " · steering ").Join(change(r.Cost(), free.Cost()))
	}
	return line
}

// change writes how a cost differs from another, without the noise of subtracting fractions.
func change(cost, from float64) kit.Line {
	switch {
	case engine.FormatCost(cost) == engine.FormatCost(from):
		return kit.Styled(kit.Dim, "+0")
	case cost < from:
		return kit.Styled(kit.Good, engine.FormatCost(cost-from))
	}
	return kit.Styled(kit.Warning, "+"+engine.FormatCost(cost-from))
}

// describe writes a class as its id, its source name and its smallest term.
func describe(env *tab.Env, c engine.ClassID, width int) kit.Line {
	g := env.Graph()
	return kit.Styled(kit.Dim, g.ClassLabel(c)+" ").Join(tab.ClassTitle(env.Notation(), g, c, width))
}

func (e *extract) drawRoots(env *tab.Env, area kit.Area, r *result) {
	why, list := area.Top(2)
	cause, _, _ := strings.Cut(r.why.Error(), "\n")
	if _, message, located := engine.ErrorPlace(r.why); located {
		cause = message
	}
	why.Sub(1, 0, why.Width-2, 2).Paragraphs(kit.Styled(kit.Warning, "Nothing to extract yet: "+cause+"."))
	env.List(list, &e.roots, kit.List{
		Title: kit.Text("Choose a root"),
		Note: kit.Styled(kit.Accent, "Enter").Add(kit.Dim, " here, or ").Add(kit.Accent, ":root").Add(kit.Dim,
			" on any class"),
		Count: len(r.likelyRoots),
		Row:   func(i int) kit.Line { return describe(env, r.likelyRoots[i], area.Width) },
		Moved: func(i int) { env.SelectClass(r.likelyRoots[i]) },
		Enter: func(i int) {
			env.SelectClass(r.likelyRoots[i])
			env.Run("root")
		},
	})
}

func (e *extract) drawSteering(env *tab.Env, area kit.Area, r *result) {
	list := kit.List{
		Title: kit.Text("Steering"), Count: len(r.directives),
		Empty: "None. p pins the selected e-node, x bans it, $ changes its cost and X bans its operator.",
		Enter: func(i int) { env.Run(sessions.Lift(r.directives[i])) },
		Moved: func(i int) {
			if d := r.directives[i]; d.Nodes != nil {
				env.SelectNode(d.Nodes[0])
			} else if d.Class != engine.NoClass {
				env.SelectClass(d.Class)
			}
		},
		Row: func(i int) kit.Line { return directiveRow(env, r.directives[i], kit.RowWidth(area)) },
	}
	if list.Count > 0 {
		list.Note = kit.Styled(kit.Accent, "Enter").Add(kit.Dim, " lifts")
	}
	env.List(area, &e.steering, list)
}

func directiveRow(env *tab.Env, d engine.Directive, width int) kit.Line {
	subject := d.Subject
	if d.Nodes != nil {
		subject = env.Notation().NodeTerm(env.Graph(), d.Nodes[0], width)
	}
	var line, state kit.Line
	switch d.Kind {
	case engine.PinnedNode:
		line = pinMark.Add(kit.Plain, " pin "+subject)
	case engine.BannedNode:
		line = banMark.Add(kit.Plain, " ban "+subject)
	case engine.BannedOp:
		line = banMark.Add(kit.Plain, " ban every "+subject)
	case engine.CostEdit:
		line = kit.Text("  "+subject+" costs ").Add(kit.Value, engine.FormatCost(d.Cost))
	case engine.NodeCostEdit:
		line = costMark.Add(kit.Value, " "+engine.FormatCost(d.Cost)).Add(kit.Plain, " for "+subject)
	case engine.ChosenRoot:
		line = kit.Text("  root " + subject)
	}
	if d.Absent {
		state = kit.Styled(kit.Warning, " not in graph")
	} else if d.Idle {
		state = kit.Styled(kit.Warning, " idle")
	}
	return line.Fit(width - state.Width()).Join(state)
}

// drawDetail shows the terms, and what the steering has changed in them.
func (e *extract) drawDetail(env *tab.Env, area kit.Area, r *result) {
	const most = 50
	var lines []kit.Line
	if free := e.freeResult(env); free != nil && free.Graph == r.Graph {
		lines = append(lines, kit.Styled(kit.Dim, "The free result has "+free.Costs()+". From it to this one:"))
		differences := free.Diff(r.Extraction)
		for _, d := range differences[:min(len(differences), most)] {
			lines = append(lines, kit.Styled(kit.Warning, env.Notation().Text(d.Text(r.Graph))))
		}
		if len(differences) == 0 {
			lines = append(lines, kit.Text("no e-node changes"))
		} else if len(differences) > most {
			lines = append(lines, kit.Styled(kit.Dim, "and more: d lists them"))
		}
		lines = append(lines, nil)
	}
	for _, c := range r.Roots[:min(len(r.Roots), 4)] {
		term, _ := r.Term(r.Choice[c], 1000)
		lines = append(lines, kit.Text(env.Notation().Term(term)))
	}
	if len(r.Roots) > 4 {
		lines = append(lines, kit.Styled(kit.Dim, "and "+words.Plural(len(r.Roots)-4, "more root")+": :result lists them"))
	}
	env.Text(area, &e.detail, kit.Text("Term"), lines)
}
