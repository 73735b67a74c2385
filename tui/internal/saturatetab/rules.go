package saturatetab

import (
	"slices"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type rulesPane struct {
	pane       kit.Pane
	activeOnly bool
}

// listed is the rules on show.
func (p *rulesPane) listed(env *tab.Env) []engine.Rule {
	rules := env.State.View.Rules
	if !p.activeOnly {
		return rules
	}
	return slices.DeleteFunc(slices.Clone(rules), func(r engine.Rule) bool {
		return r.Enabled && r.Matches+r.Nodes+r.Unions+r.Banned == 0 && r.Turn != engine.Matched
	})
}

func (p *rulesPane) current(env *tab.Env) engine.Rule {
	rules := p.listed(env)
	return rules[min(p.pane.Cursor, len(rules)-1)]
}

// follow keeps the rule that just fired in sight, unless the user is choosing one.
func (p *rulesPane) follow(env *tab.Env, v *engine.View) {
	if i := slices.IndexFunc(p.listed(env), func(r engine.Rule) bool { return r.Name == v.Last.Name }); i >= 0 && !env.Focused(&p.pane) {
		p.pane.Cursor = i
	}
}

func toggle(rule engine.Rule) string {
	if rule.Enabled {
		return "disable " + sessions.Quote(rule.Name)
	}
	return "enable " + sessions.Quote(rule.Name)
}

func (p *rulesPane) draw(env *tab.Env, area kit.Area) {
	v := env.State.View
	rules := p.listed(env)
	heading := "Rules"
	empty := "There are no rules. Type one at the prompt, such as :(rewrite (Add a b) (Add b a))"
	if p.activeOnly {
		heading, empty = "Active rules", "No rule has matched yet. F lists them all."
	}
	names, most := 0, 0
	for _, rule := range rules {
		names, most = max(names, len(rule.Name)), max(most, rule.Matches, rule.Nodes)
	}
	figure := max(4, len(words.Count(most))) + 1
	room := kit.RowWidth(area) - 2*figure - 5
	env.List(area, &p.pane, kit.List{
		Title: kit.Text(heading), Count: len(rules),
		Note:  kit.Styled(kit.Dim, "hits").Join(kit.Styled(kit.Dim, "+nodes").FitRight(figure + 2)),
		Empty: empty,
		Row: func(i int) kit.Line {
			rule := rules[i]
			mark, style := ruleMark(v, rule)
			name := kit.Styled(style, rule.Name)
			if room-min(names, 24) >= 8 {
				name = name.Add(kit.Plain, " ").Fit(max(min(names, 24), name.Width())+1).Add(kit.Dim, rule.Text)
			}
			line := mark.Add(kit.Plain, " ").Join(name.Fit(room))
			switch {
			case !rule.Enabled:
				return line.Join(kit.Styled(kit.Warning, "off").FitRight(figure))
			case rule.Banned > 0:
				return line.Join(kit.Line{}.Addf(kit.Warning, "banned %d", rule.Banned).FitRight(2*figure + 1))
			case rule.Matches+rule.Nodes == 0:
				return line.Join(kit.Styled(kit.Dim, "0").FitRight(figure))
			}
			return line.Join(kit.Text(words.Count(rule.Matches)).FitRight(figure)).Join(kit.Styled(kit.Value, "+"+words.Count(rule.Nodes)).FitRight(figure + 2))
		},
		Enter: func(i int) { env.Run("rule " + sessions.Quote(rules[i].Name)) },
	})
}

func ruleMark(v *engine.View, rule engine.Rule) (mark kit.Line, name kit.Style) {
	switch {
	case !rule.Enabled:
		return kit.Styled(kit.Warning, "⊘"), kit.Dim
	case rule.Name == v.Last.Name:
		return kit.Styled(kit.Accent, "▶"), kit.Name | kit.Bold
	case rule.Turn == engine.Matched:
		return kit.Styled(kit.Good, "✓"), kit.Name
	case rule.Turn == engine.PassedOver:
		return kit.Styled(kit.Dim, "·"), kit.Name
	case !rule.Declared:
		return kit.Text(" "), kit.Dim
	}
	return kit.Text(" "), kit.Name
}
