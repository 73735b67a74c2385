// Package saturatetab is the Saturate tab: the rules, the classes, what the
// last step did, and one class with its children and parents.
package saturatetab

import (
	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/pegpanels"
	"candler/tui/internal/tab"
)

type saturate struct {
	rules   rulesPane
	classes classesPane
	step    stepPane
	class   classPane
	tables  tablesPanes
	source  sourcePane
	peg     pegpanels.Strip

	view       *engine.View // as last drawn
	inspecting bool         // the class has the step's place, on a narrow screen
	showTables bool
}

// New returns the tab.
func New() tab.Tab { return new(saturate) }

func (*saturate) Name() string { return "Saturate" }

func (s *saturate) Keys() []tab.Key {
	onRule := func(command func(*tab.Env, engine.Rule) string) func(*tab.Env) {
		return func(env *tab.Env) { env.Run(command(env, s.rules.current(env))) }
	}
	needsRule := func(env *tab.Env) string {
		switch {
		case len(s.rules.listed(env)) == 0:
			return "no rule is listed"
		case s.showTables:
			return "the rules are hidden; t shows them"
		}
		return ""
	}
	return []tab.Key{
		{Keys: []string{"f"}, Footer: "fire", Help: "fire the rule at the cursor, out of turn", Disabled: needsRule,
			Do: onRule(func(_ *tab.Env, r engine.Rule) string { return "fire " + sessions.Quote(r.Name) })},
		{Keys: []string{" "}, Footer: "on/off", Help: "switch that rule off or on", Disabled: needsRule,
			Do: onRule(func(_ *tab.Env, r engine.Rule) string { return toggle(r) })},
		{Keys: []string{"W"}, Footer: "why not", Help: "why that rule does not fire on the selected class", Disabled: needsRule,
			Do: onRule(func(_ *tab.Env, r engine.Rule) string { return "why-not " + sessions.Quote(r.Name) })},
		{Keys: []string{"b"}, Help: "set a breakpoint; this offers one on that rule", Disabled: needsRule,
			Do: func(env *tab.Env) { env.Prompt("break rule " + sessions.Quote(s.rules.current(env).Name)) }},
		{Keys: []string{"e"}, Footer: "edit", Help: "open that rule in $EDITOR; saving reloads it", Do: func(env *tab.Env) {
			if needsRule(env) != "" {
				env.Run("edit")
			} else {
				env.Run("edit " + sessions.Quote(s.rules.current(env).Name))
			}
		}},
		{Keys: []string{"F"}, Footer: "filter", Help: "list only the rules that have matched, or all again; / finds a rule by name", Disabled: tab.NeedsRules,
			Do: func(*tab.Env) { s.rules.activeOnly = !s.rules.activeOnly }},
		{Keys: []string{"P"}, Footer: "profile", Help: "which rules grew the graph", Command: "profile", Everywhere: true, Disabled: tab.NeedsRules},
		{Keys: []string{"t"}, Footer: "tables", Help: "browse the tables, or return to the rules and classes", Disabled: tab.NeedsRules, Do: func(env *tab.Env) {
			s.showTables = !s.showTables
			if s.showTables {
				env.Focus(&s.tables.names)
			} else {
				env.Focus(&s.classes.pane)
			}
		}},
		{Keys: []string{"i"}, Help: "show the selected class, or the step again", Do: func(env *tab.Env) {
			if !s.inspecting {
				s.inspect(env)
				return
			}
			s.inspecting = false
			env.Focus(&s.classes.pane)
		}},
		{Keys: []string{"m"}, Help: "the next class that the last step changed", Do: nextChanged, Disabled: func(env *tab.Env) string {
			if last := env.State.View.Last; last.NumAdded+last.NumMerges+last.NumUpdates == 0 {
				return "the last step changed nothing"
			}
			return ""
		}},
		{Keys: []string{"c"}, Footer: "cycles", Help: "list and walk the cycles: ↯ ill-formed, ↻ well-formed", Command: "cycles"},
		{Keys: []string{"v"}, Footer: "source", Help: "the source, at the present position", Command: "source"},
	}
}

const roomy = 110 // columns, for the step and the class side by side

func (s *saturate) Draw(env *tab.Env, area kit.Area) {
	if v := env.State.View; s.view != v {
		s.advance(env, v)
	}
	area = s.peg.Draw(env, area)
	top, bottom := area.Bottom(max(4, area.Height*2/5))
	columns := min(max(30, area.Width*3/8), 66)
	if env.Focused(&s.rules.pane) { // room to read the rules
		columns = max(columns, min(area.Width*7/10, 90))
	}
	left, right := top.Left(columns)
	switch {
	case s.view.Form == engine.FormJSON:
		s.classes.draw(env, top, func() { s.inspect(env) })
	case s.showTables:
		s.tables.draw(env, left, right, func() { s.inspect(env) })
	default:
		if rules := len(s.view.Rules) + 3; left.Height >= 18 {
			var source kit.Area
			left, source = left.Top(min(max(rules, 5), left.Height*3/5))
			defer s.source.draw(env, source) // last in the order of Tab
		}
		s.rules.draw(env, left)
		s.classes.draw(env, right, func() { s.inspect(env) })
	}
	switch {
	case area.Width >= roomy:
		step, class := bottom.Left(bottom.Width * 11 / 20)
		s.step.draw(env, step)
		s.class.draw(env, class)
	case s.inspecting:
		s.class.draw(env, bottom)
	default:
		s.step.draw(env, bottom)
	}
}

func (s *saturate) advance(env *tab.Env, v *engine.View) {
	if s.view == nil {
		env.Focus(&s.classes.pane)
	}
	if s.view == nil || s.view.Status.Step != v.Status.Step {
		s.inspecting = v.Form == engine.FormJSON
		if env.Focused(&s.class.pane) && !s.inspecting {
			env.Focus(&s.classes.pane)
		}
		s.rules.follow(env, v)
	}
	s.view = v
}

func (s *saturate) inspect(env *tab.Env) {
	s.inspecting = true
	env.Focus(&s.class.pane)
}

func nextChanged(env *tab.Env) {
	classes := engine.ClassID(env.Graph().NumClasses())
	for i := range classes {
		if c := (env.Selection.Class + 1 + i) % classes; env.State.View.Changed(c) != engine.Unchanged {
			env.SelectClass(c)
			return
		}
	}
}

// title writes a class as its source name and its smallest term.
func title(g *engine.Graph, c engine.ClassID, width int) kit.Line {
	var line kit.Line
	if names := g.Names(c); len(names) > 0 {
		line = line.Add(kit.Name, names[0]).Add(kit.Dim, " = ")
	}
	return line.Add(kit.Plain, g.Term(c, width))
}

// A row is a line of a pane, and where Enter on it leads.
type row struct {
	text kit.Line
	to   sessions.Selection
}

var nowhere = sessions.Selection{Class: engine.NoClass, Node: engine.NoNode}
