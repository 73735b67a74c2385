package saturatetab

import (
	"slices"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type rulesPane struct{ pane kit.Pane }

func (p *rulesPane) current(env *tab.Env) engine.Rule {
	rules := env.State.View.Rules
	return rules[min(p.pane.Cursor, len(rules)-1)]
}

// follow keeps the rule that just fired in sight, unless the user is choosing one.
func (p *rulesPane) follow(env *tab.Env, v *engine.View) {
	if i := slices.IndexFunc(v.Rules, func(r engine.Rule) bool { return r.Name == v.Last.Name }); i >= 0 && !env.Focused(&p.pane) {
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
	names, most := 0, 0
	for _, rule := range v.Rules {
		names, most = max(names, len(rule.Name)), max(most, rule.Matches, rule.Nodes)
	}
	figure := max(4, len(kit.Count(most))) + 1
	room := kit.RowWidth(area) - 2*figure - 5
	env.List(area, &p.pane, kit.List{
		Title: kit.Text("Rules"), Count: len(v.Rules),
		Note:  kit.Styled(kit.Dim, "hits").Join(kit.Styled(kit.Dim, "+nodes").FitRight(figure + 2)),
		Empty: "There are no rules. Type one at the prompt, such as :(rewrite (Add a b) (Add b a))",
		Row: func(i int) kit.Line {
			rule := v.Rules[i]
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
			return line.Join(kit.Text(kit.Count(rule.Matches)).FitRight(figure)).Join(kit.Styled(kit.Value, "+"+kit.Count(rule.Nodes)).FitRight(figure + 2))
		},
		Enter: func(i int) { env.Show(describeRule(v.Rules[i])) },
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

func describeRule(rule engine.Rule) sessions.Reply {
	name := sessions.Quote(rule.Name)
	facts := kit.Plural(rule.Matches, "match", "matches") + " so far added " + kit.Plural(rule.Nodes, "e-node", "e-nodes") +
		" and made " + kit.Plural(rule.Unions, "union", "unions") + "."
	if rule.Ruleset != "" {
		facts += " It is in the ruleset " + rule.Ruleset + "."
	}
	if !rule.Declared {
		facts += " The run has not reached its declaration."
	}
	return sessions.Reply{
		Text:  rule.Name + "  " + where(rule.Place),
		Lines: []sessions.Line{{Text: rule.Text, Tone: sessions.Heading}, {Text: facts}},
		Choices: []sessions.Choice{
			{Key: "f", Label: "fire", Command: "fire " + name}, {Key: "s", Label: "switch on/off", Command: toggle(rule)},
			{Key: "W", Label: "why not", Command: "why-not " + name}, {Key: "e", Label: "edit", Command: "edit " + name},
		},
	}
}
