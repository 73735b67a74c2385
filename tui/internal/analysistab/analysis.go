// Package analysistab is the Analysis tab: the value of each class round by
// round, the same laid over the source and the control-flow graph, the six
// modes side by side, and the optimised program.
package analysistab

import (
	"context"
	"fmt"
	"slices"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// lower is what a small screen shows under the table.
type lower uint8

const (
	showSource lower = iota
	showFlow
	showClass
	lowers
)

type request struct {
	view *engine.View
	mode engine.Mode
}

type analysis struct {
	result tab.Async[request, *picture]
	rounds int // of the picture last drawn

	table      tablePane
	class      kit.Pane
	source     sourcePane
	flow       kit.Pane
	modes      modesPane
	cycles     kit.Pane
	program    programPanes
	lower      lower
	optimizing bool
}

// picture is an analysis with what the panes need of it, all made off the screen's goroutine.
type picture struct {
	*engine.Analysis
	order     []engine.ClassID // of the table: the result, the named classes, the rest
	rowOf     []int
	widths    []int // of each round's column
	well, ill int   // cycles
}

// scene is one round of a picture.
type scene struct {
	*picture
	at    int
	round *engine.Round
	// stale holds while a newer graph is being analysed. The selection belongs to that one.
	stale bool
}

// New returns the tab.
func New() tab.Tab { return new(analysis) }

func mode(env *tab.Env) engine.Mode { return env.State.Analysis.Mode(env.State.View) }

func needsProgram(env *tab.Env) string {
	if mode(env) == "" {
		return "only a .imp program is analysed"
	}
	return ""
}

func needsSSA(env *tab.Env) string {
	if env.State.View.Form != engine.FormSSA {
		return "only a program in SSA form has control flow"
	}
	return ""
}

func (a *analysis) Keys() []tab.Key {
	nextMode := func(env *tab.Env) {
		modes := env.State.View.Modes()
		env.Run("mode " + string(modes[(slices.Index(modes, mode(env))+1)%len(modes)]))
	}
	nextView := func(*tab.Env) {
		a.lower = (a.lower + 1) % lowers
		a.optimizing = false
	}
	return []tab.Key{
		{Keys: []string{","}, Footer: "round back", Help: "the analysis's round before; also ← in the table",
			Disabled: needsProgram, Do: func(env *tab.Env) { a.stepRound(env, -1) }},
		{Keys: []string{"."}, Footer: "next", Help: "the analysis's next round, as far as the result; also →",
			Disabled: needsProgram, Do: func(env *tab.Env) { a.stepRound(env, 1) }},
		{Keys: []string{"M"}, Footer: "mode", Help: "show the next mode of analysis",
			Disabled: needsProgram, Do: nextMode},
		{Keys: []string{"v"}, Footer: "view", Help: "on a small screen, show the source, the control flow or the class",
			Disabled: needsSSA, Do: nextView},
		{Keys: []string{"d"}, Footer: "optimised", Help: "show the program before and after, or the analysis again",
			Disabled: needsSSA, Do: func(*tab.Env) { a.optimizing = !a.optimizing }},
	}
}

func (a *analysis) stepRound(env *tab.Env, by int) {
	if a.rounds == 0 {
		return
	}
	switch to := env.State.Analysis.Round(a.rounds) + by; {
	case to < 0:
		env.Show(sessions.Reply{Text: "This is the first round."})
	case to >= a.rounds:
		env.Show(sessions.Reply{Text: "This is the last round, the result. The , key goes back."})
	default:
		env.Run(fmt.Sprint("round ", to))
	}
}

func (a *analysis) Draw(env *tab.Env, area kit.Area) {
	v := env.State.View
	mode := mode(env)
	switch {
	case mode == "":
		a.table.drawFacts(env, area)
		return
	case a.optimizing:
		a.program.draw(env, area)
		return
	}
	result := a.result.Get(env, request{v, mode}, func(ctx context.Context) (*picture, error) {
		return analyze(ctx, v, mode)
	})
	switch {
	case result.Ready && result.Err != nil:
		area.Notice("Analysis", kit.Styled(kit.Bad, env.Notation().Text(result.Err.Error())),
			kit.Text("w explains the last contradiction, and u steps back."))
		return
	case result.Value == nil:
		area.Notice("Analysis", kit.Text("Analysing…"))
		return
	}
	a.rounds = len(result.Value.Rounds)
	s := scene{picture: result.Value, at: env.State.Analysis.Round(a.rounds), stale: result.Value.Graph != v.Graph}
	s.round = s.Rounds[s.at]
	a.layOut(env, area, s)
}

func (a *analysis) layOut(env *tab.Env, area kit.Area, s scene) {
	const modesHeight, sideWidth = 8, 34
	top, bottom := area.Top(max(min(7, area.Height/2), area.Height*9/20))
	roomy, hasFlow := area.Width >= 130, s.Function != ""
	var class kit.Area
	if roomy && hasFlow {
		top, class = top.Right(area.Width * 2 / 5)
	}
	a.table.draw(env, top, s, func(by int) { a.stepRound(env, by) }, func() {
		a.lower = showClass
		env.Focus(&a.class)
	})
	main, side := bottom.Right(max(sideWidth, area.Width/4))
	switch {
	case roomy && hasFlow:
		source, flow := main.Left(main.Width * 11 / 20)
		drawClass(env, class, &a.class, s)
		a.source.draw(env, source, s)
		a.drawFlow(env, flow, s)
	case !hasFlow || a.lower == showClass:
		drawClass(env, main, &a.class, s)
	case a.lower == showFlow:
		a.drawFlow(env, main, s)
	default:
		a.source.draw(env, main, s)
	}
	if hasFlow {
		var modes kit.Area
		modes, side = side.Top(modesHeight)
		a.modes.draw(env, modes)
	}
	if side.Height >= 3 {
		env.Text(side, &a.cycles, kit.Text("Cycles"), cycleLines(s, env.Notation()))
	}
}

func analyze(ctx context.Context, v *engine.View, mode engine.Mode) (*picture, error) {
	result, err := v.Analyze(ctx, mode)
	if err != nil {
		return nil, err
	}
	g := v.Graph
	p := &picture{Analysis: result, rowOf: make([]int, g.NumClasses())}
	listed := make([]bool, g.NumClasses())
	list := func(c engine.ClassID) {
		if !listed[c] {
			listed[c], p.rowOf[c], p.order = true, len(p.order), append(p.order, c)
		}
	}
	for _, c := range g.Roots()[:min(1, len(g.Roots()))] {
		list(c)
	}
	for _, onlyNamed := range []bool{true, false} {
		for c := range engine.ClassID(g.NumClasses()) {
			if g.Names(c) != nil || !onlyNamed {
				list(c)
			}
		}
	}
	const sampled, widest = 200, 26
	for _, round := range result.Rounds {
		width := heading(round, false).Width()
		for _, c := range p.order[:min(len(p.order), sampled)] {
			width = max(width, cell(g, round, c).Width())
		}
		p.widths = append(p.widths, min(width, widest)+2)
	}
	for _, seed := range g.CycleSeeds() {
		if seed.Kind == engine.IllFormed {
			p.ill++
		} else {
			p.well++
		}
	}
	return p, nil
}

func cycleLines(s scene, notation *engine.Notation) (lines []kit.Line) {
	for _, cycle := range s.Poison {
		lines = append(lines, kit.Styled(kit.Bad, "↯ poisoned by the ill-formed cycle "+notation.Text(cycle)))
	}
	ill := kit.Styled(kit.Dim, "↯ no ill-formed cycle")
	if s.ill > 0 {
		ill = kit.Styled(kit.Bad, "↯ ").Addf(kit.Plain, "%d ill-formed, from rewrites", s.ill)
	}
	return append(lines, ill, kit.Styled(kit.Good, "↻ ").Addf(kit.Plain, "%d well-formed, from loops", s.well))
}
