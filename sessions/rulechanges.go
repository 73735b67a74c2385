package sessions

// Telling which rule is which across a reload. A rule without :name is named after its line,
// which moves, so the log's names are kept in step.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
)

// A missingRule is an unnamed rule that a reload took away. Another may move to its line, so
// the log calls it by an alias until it is back.
type missingRule struct {
	engine.Rule
	alias string // empty for a rule that was there until now
}

type ruleChanges struct {
	lines   []Line
	renamed map[string]string
	missing []missingRule
}

// ruleMatcher holds the old and new rules that have yet to be paired.
type ruleMatcher struct {
	ruleChanges
	old []missingRule
	now []engine.Rule
}

func compareRules(old, now []engine.Rule, missing []missingRule, in *input) ruleChanges {
	m := &ruleMatcher{ruleChanges: ruleChanges{renamed: map[string]string{}}, now: now}
	for _, rule := range old {
		if _, inFile := in.file(rule.Place.File); inFile || rule.Place.File == "" {
			m.old = append(m.old, missingRule{Rule: rule})
		}
	}
	m.old = append(m.old, missing...)
	m.pair(func(r engine.Rule) string { return r.Name + "\n" + r.Text })
	m.pair(func(r engine.Rule) string { return r.Text })
	m.pair(func(r engine.Rule) string { return r.Name })

	aliases := map[string]bool{}
	for _, rule := range missing {
		aliases[rule.alias] = true
	}
	for _, rule := range m.old {
		if rule.alias == "" {
			m.note(Bad, "- %s: %s", rule.Name, rule.Text)
			if !strings.Contains(rule.Name, "@") {
				continue
			}
			rule.alias = rule.Name + "-removed"
			for aliases[rule.alias] {
				rule.alias += "-too"
			}
			m.renamed[Quote(rule.Name)] = Quote(rule.alias)
		}
		m.missing = append(m.missing, rule)
	}
	for _, rule := range m.now {
		m.note(Good, "+ %s: %s", rule.Name, rule.Text)
	}
	return m.ruleChanges
}

// pair sets aside the old and new rules that have the same key.
func (m *ruleMatcher) pair(key func(engine.Rule) string) {
	unpaired := map[string][]int{}
	for i, rule := range m.now {
		unpaired[key(rule)] = append(unpaired[key(rule)], i)
	}
	taken := make([]bool, len(m.now))
	m.old = slices.DeleteFunc(m.old, func(old missingRule) bool {
		candidates := unpaired[key(old.Rule)]
		if len(candidates) == 0 {
			return false
		}
		unpaired[key(old.Rule)] = candidates[1:]
		taken[candidates[0]] = true
		m.paired(old, m.now[candidates[0]])
		return true
	})
	var rest []engine.Rule
	for i, rule := range m.now {
		if !taken[i] {
			rest = append(rest, rule)
		}
	}
	m.now = rest
}

func (m *ruleMatcher) paired(old missingRule, now engine.Rule) {
	m.renamed[Quote(cmp.Or(old.alias, old.Name))] = Quote(now.Name)
	if old.alias != "" {
		m.note(Good, "+ %s: %s", now.Name, now.Text)
	} else if old.Text != now.Text {
		m.note(Warning, "~ %s: %s", old.Name, now.Text)
		m.note(Faint, "    was %s", old.Text)
	}
}

func (r *ruleChanges) note(tone Tone, format string, args ...any) {
	r.lines = append(r.lines, Line{Text: fmt.Sprintf(format, args...), Tone: tone})
}

func (r *ruleChanges) rename(l log) []line {
	newName := func(word string) string { return cmp.Or(r.renamed[word], word) }
	lines := l.lines()
	for i := range lines {
		lines[i].text = atoms.ReplaceAllStringFunc(lines[i].text, newName)
	}
	return lines
}
