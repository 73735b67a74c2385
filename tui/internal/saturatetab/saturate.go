// Package saturatetab is the Saturate tab: the rules, the classes, what the
// last step did, and one class with its children and parents.
package saturatetab

import (
	"slices"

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

func (s *saturate) Keys() []tab.Key {
	named := func(command string) func(*tab.Env, engine.Rule) {
		return func(env *tab.Env, r engine.Rule) { env.Run(command + " " + sessions.Quote(r.Name)) }
	}
	return []tab.Key{
		{Keys: []string{"W"}, Footer: "why not", Help: "why a rule does not fire: its closest match",
			Disabled: needsARule, Do: s.whyNot},
		{Keys: []string{"f"}, Footer: "fire", Help: "fire a rule, out of turn",
			Disabled: needsARule, Do: s.onRule("f", named("fire"))},
		{Keys: []string{" "}, Footer: "on/off", Help: "switch a rule off or on", Disabled: needsARule,
			Do: s.onRule("Space", func(env *tab.Env, r engine.Rule) { env.Run(toggle(r)) })},
		{Keys: []string{"+"}, Help: "add a term to the graph", Disabled: tab.NeedsRules,
			Do: func(env *tab.Env) { env.Prompt("add ") }},
		{Keys: []string{"b"}, Help: "set a breakpoint, on a rule or on anything else", Disabled: tab.NeedsRules,
			Do: func(env *tab.Env) { env.Prompt("break " + s.aboutRule(env, "rule ")) }},
		{Keys: []string{"e"}, Footer: "edit", Everywhere: true,
			Help: "edit the input, or the rule at the cursor, in $EDITOR; saving reloads it",
			Do:   func(env *tab.Env) { env.Run("edit " + s.aboutRule(env, "")) }},
		{Keys: []string{"t"}, Footer: "tables", Help: "browse the tables, or return to the rules and classes",
			Disabled: tab.NeedsRules, Do: s.toggleTables},
		{Keys: []string{"i"}, Help: "inspect the selected class, or show the step again", Do: s.toggleClass},
		{Help: "list the built-in rules that have not matched, or fold them away", Disabled: tab.NeedsRules,
			Do: func(env *tab.Env) { s.rules.unfoldAll(env.State.View) }},
		{Help: "select the next class that the last step changed", Do: nextChanged, Disabled: needsChange},
	}
}

func needsARule(env *tab.Env) string {
	if len(env.State.View.Rules) == 0 {
		return "there are no rules"
	}
	return ""
}

func needsChange(env *tab.Env) string {
	if last := env.State.View.Last; last.NumAdded+last.NumMerges+last.NumUpdates == 0 {
		return "the last step changed nothing"
	}
	return ""
}

// onRule makes a key that acts on the rule at the cursor. While no such cursor is to be seen, the key
// only leads to the rules, so that it never acts on one that the user did not choose.
func (s *saturate) onRule(key string, act func(*tab.Env, engine.Rule)) func(*tab.Env) {
	return func(env *tab.Env) {
		if rule, ok := s.rules.chosen(env); ok {
			act(env, rule)
			return
		}
		s.showTables = false
		env.Focus(&s.rules.pane)
		env.Show(sessions.Reply{Text: "Choose a rule with ↑ and ↓, and press " + key + " again."})
	}
}

// aboutRule names the rule at the cursor after a word, if there is one.
func (s *saturate) aboutRule(env *tab.Env, word string) string {
	if rule, ok := s.rules.chosen(env); ok {
		return word + sessions.Quote(rule.Name)
	}
	return ""
}

func (s *saturate) whyNot(env *tab.Env) {
	if rule := s.aboutRule(env, ""); rule != "" {
		env.Run("why-not " + rule)
	} else {
		env.Run("silent")
	}
}

func (s *saturate) toggleTables(env *tab.Env) {
	s.showTables = !s.showTables
	if s.showTables {
		env.Focus(&s.tables.names)
	} else {
		env.Focus(&s.classes.pane)
	}
}

func (s *saturate) toggleClass(env *tab.Env) {
	if !s.inspecting {
		s.inspect(env)
		return
	}
	s.inspecting = false
	env.Focus(&s.classes.pane)
}

const (
	roomy         = 110 // columns, for the step and the class side by side
	leastStepRows = 4
	cramped       = 11 // rows, under which the timeline tells of the step, and one pane is all that fits
)

func (s *saturate) Draw(env *tab.Env, area kit.Area) {
	if v := env.State.View; s.view != v {
		s.advance(env, v)
	}
	area = s.peg.Draw(env, area)
	if area.Height < cramped && env.State.Timeline != nil {
		s.drawOnePane(env, area)
		return
	}
	below := max(leastStepRows, area.Height*2/5)
	if s.view.Status.Step == 0 && !s.inspecting && area.Width < roomy { // there is little to say of the input
		below = leastStepRows
	}
	top, bottom := area.Bottom(below)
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
		if rules := len(s.rules.rows(s.view)) + 3; left.Height >= 18 {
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

func (s *saturate) drawOnePane(env *tab.Env, area kit.Area) {
	switch left, right := area.Left(area.Width * 3 / 8); {
	case s.showTables:
		s.tables.draw(env, left, right, func() { s.inspect(env) })
	case s.inspecting:
		s.class.draw(env, area)
	case env.Focused(&s.rules.pane):
		s.rules.draw(env, area)
	default:
		s.classes.draw(env, area, func() { s.inspect(env) })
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
	// A file of relations alone has no classes to list.
	if hasOnlyRows(v) && (s.view == nil || !hasOnlyRows(s.view)) {
		s.showTables = true
	}
	s.view = v
}

func hasOnlyRows(v *engine.View) bool {
	return v.Graph.NumClasses() == 0 && slices.ContainsFunc(v.Tables, func(t *engine.Table) bool { return t.Len() > 0 })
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

// A writer writes the parts of one view in one notation.
type writer struct {
	*engine.View
	notation *engine.Notation
}

func writerOf(env *tab.Env) writer { return writer{env.State.View, env.Notation()} }

func (w writer) title(c engine.ClassID, width int) kit.Line {
	return tab.ClassTitle(w.notation, w.Graph, c, width)
}

// A row is a line of a pane, and where Enter on it leads.
type row struct {
	text    kit.Line
	to      sessions.Selection
	command string // that Enter runs instead
}

var nowhere = sessions.Selection{Class: engine.NoClass, Node: engine.NoNode}
