package saturatetab

// The rules, by ruleset. Built-in rules are folded away until they match.

import (
	"cmp"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type rulesPane struct {
	pane     kit.Pane
	unfolded map[string]bool // by ruleset

	view   *engine.View // that listed is of
	listed []ruleRow
}

// A ruleRow is a rule, or with none, the heading of a ruleset.
type ruleRow struct {
	rule    *engine.Rule
	ruleset string
	folded  int // of its rules
}

// groupOf names the heading that a rule is listed under. A space keeps it apart from any ruleset's name.
func groupOf(r *engine.Rule) string {
	if r.IsPass {
		return "built-in passes"
	}
	return cmp.Or(r.Ruleset, "no ruleset")
}

// isQuiet holds for a built-in rule that the user has had no reason to look at.
func isQuiet(r *engine.Rule) bool {
	return r.Builtin && r.Enabled && r.Matches+r.Nodes+r.Unions+r.Banned == 0 && r.Turn != engine.Matched
}

func (p *rulesPane) rows(v *engine.View) []ruleRow {
	if p.view == v {
		return p.listed
	}
	var at ruleRow
	if p.pane.Cursor < len(p.listed) {
		at = p.listed[p.pane.Cursor]
	}
	p.view = v
	p.listed = p.group(v.Rules)
	if i := slices.IndexFunc(p.listed, at.is); i >= 0 {
		p.pane.Cursor = i
	}
	return p.listed
}

// is reports whether two rows, perhaps of different steps, show the same thing.
func (r ruleRow) is(other ruleRow) bool {
	if r.rule == nil || other.rule == nil {
		return r.rule == other.rule && r.ruleset == other.ruleset
	}
	return r.rule.Name == other.rule.Name
}

func (p *rulesPane) group(rules []engine.Rule) (rows []ruleRow) {
	var order []string
	members := map[string][]*engine.Rule{}
	for i := range rules {
		name := groupOf(&rules[i])
		if members[name] == nil {
			order = append(order, name)
		}
		members[name] = append(members[name], &rules[i])
	}
	for _, name := range order {
		heading := ruleRow{ruleset: name}
		var shown []ruleRow
		for _, rule := range members[name] {
			if isQuiet(rule) {
				heading.folded++
			}
			if !isQuiet(rule) || p.unfolded[name] {
				shown = append(shown, ruleRow{rule: rule, ruleset: name})
			}
		}
		if heading.folded > 0 || len(order) > 1 {
			rows = append(rows, heading)
		}
		rows = append(rows, shown...)
	}
	return rows
}

func (p *rulesPane) unfold(ruleset string, open bool) {
	if p.unfolded == nil {
		p.unfolded = map[string]bool{}
	}
	p.unfolded[ruleset] = open
	p.view = nil
}

func (p *rulesPane) unfoldAll(v *engine.View) {
	open := slices.ContainsFunc(p.rows(v), func(r ruleRow) bool { return r.folded > 0 && !p.unfolded[r.ruleset] })
	for _, rule := range v.Rules {
		p.unfold(groupOf(&rule), open)
	}
}

// chosen is the rule at the cursor. There is none unless the pane has the focus.
func (p *rulesPane) chosen(env *tab.Env) (engine.Rule, bool) {
	rows := p.rows(env.State.View)
	if !env.Focused(&p.pane) || p.pane.Cursor >= len(rows) || rows[p.pane.Cursor].rule == nil {
		return engine.Rule{}, false
	}
	return *rows[p.pane.Cursor].rule, true
}

// follow keeps the rule that just fired in sight, unless the user is choosing one.
func (p *rulesPane) follow(env *tab.Env, v *engine.View) {
	i := slices.IndexFunc(p.rows(v), func(r ruleRow) bool { return r.rule != nil && r.rule.Name == v.Last.Name })
	if i >= 0 && !env.Focused(&p.pane) {
		p.pane.Cursor = i
	}
}

func toggle(rule engine.Rule) string {
	if rule.Enabled {
		return "disable " + sessions.Quote(rule.Name)
	}
	return "enable " + sessions.Quote(rule.Name)
}

// ruleColumns are the widths of a rule's row.
type ruleColumns struct{ name, text, figure int }

func (p *rulesPane) draw(env *tab.Env, area kit.Area) {
	v := writerOf(env)
	rows := p.rows(v.View)
	const longestName = 24
	var columns ruleColumns
	most := 0
	for _, r := range rows {
		if r.rule != nil {
			columns.name = max(columns.name, min(len(r.rule.Name), longestName))
			most = max(most, r.rule.Matches, r.rule.Nodes)
		}
	}
	columns.figure = max(len("hits"), len(words.Count(most))) + 1
	columns.text = kit.RowWidth(area) - 2*columns.figure - 5
	env.List(area, &p.pane, kit.List{
		Title: kit.Text("Rules"), Count: len(rows), ShyCursor: true,
		Note:  kit.Styled(kit.Dim, "hits").Join(kit.Styled(kit.Dim, "+nodes").FitRight(columns.figure + 2)),
		Empty: "There are no rules. Type one at the prompt, such as :(rewrite (Add a b) (Add b a))",
		Row: func(i int) kit.Line {
			if rows[i].rule == nil {
				return p.heading(rows[i], kit.RowWidth(area))
			}
			return columns.row(v, rows[i].rule)
		},
		Enter: func(i int) {
			if r := rows[i]; r.rule != nil {
				env.Run("rule " + sessions.Quote(r.rule.Name))
			} else {
				p.unfold(r.ruleset, !p.unfolded[r.ruleset])
			}
		},
	})
}

func (p *rulesPane) heading(r ruleRow, width int) kit.Line {
	name := kit.Styled(kit.Bold, r.ruleset)
	if r.folded == 0 {
		return name
	}
	mark := kit.Styled(kit.Accent, " [+]")
	if p.unfolded[r.ruleset] {
		mark = kit.Styled(kit.Accent, " [−]")
	}
	const roomy = 36
	state := " yet to match"
	if width < roomy {
		state = " unused"
	}
	return name.Add(kit.Dim, ": "+words.Count(r.folded)+state).Join(mark)
}

func (c ruleColumns) row(v writer, rule *engine.Rule) kit.Line {
	const leastText = 8
	mark, style := ruleMark(v.View, rule)
	name := kit.Styled(style, rule.Name)
	if stem, line, ok := strings.Cut(rule.Name, "@"); ok { // only the line tells such rules apart
		name = kit.Styled(style, stem).Cut(max(1, c.text-len(line)-1)).Add(style, "@"+line)
	}
	if c.text-c.name >= leastText && !rule.IsPass {
		text := v.notation.Text(rule.Text)
		if rule.Off != "" && !rule.Enabled {
			text = rule.Off
		}
		name = name.Fit(max(c.name, name.Width())+1).Add(kit.Dim, text)
	}
	line := mark.Add(kit.Plain, " ").Join(name.Fit(c.text))
	switch {
	case !rule.Enabled:
		return line.Join(kit.Styled(kit.Warning, "off").FitRight(c.figure))
	case rule.Banned > 0:
		return line.Join(kit.Line{}.Addf(kit.Warning, "banned %d", rule.Banned).FitRight(2*c.figure + 1))
	case rule.IsPass && rule.Matches+rule.Nodes == 0: // a pass has no matches to count
		return line
	case rule.Matches+rule.Nodes == 0:
		return line.Join(kit.Styled(kit.Dim, "0").FitRight(c.figure))
	}
	line = line.Join(kit.Text(words.Count(rule.Matches)).FitRight(c.figure))
	return line.Join(kit.Styled(kit.Value, "+"+words.Count(rule.Nodes)).FitRight(c.figure + 2))
}

func ruleMark(v *engine.View, rule *engine.Rule) (mark kit.Line, name kit.Style) {
	switch {
	case !rule.Enabled:
		return kit.Styled(kit.Warning, "⊘"), kit.Dim
	case rule.Name == v.Last.Name:
		return kit.Styled(kit.Accent, "●"), kit.Name | kit.Bold
	case rule.Turn == engine.Matched:
		return kit.Styled(kit.Good, "✓"), kit.Name
	case rule.Turn == engine.PassedOver:
		return kit.Styled(kit.Dim, "·"), kit.Name
	case !rule.Declared:
		return kit.Text(" "), kit.Dim
	}
	return kit.Text(" "), kit.Name
}
