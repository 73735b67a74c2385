package saturate

// A scheduler counts a rule's matches before it lets the rule run. Where it counts the very matches
// that the rule is about to apply, they are kept, which saves searching for them again.

import (
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// mostKept bounds the memory that this takes.
const mostKept = 1 << 16

// counted holds matches end to end, in the order found.
type counted struct {
	rule   *egglog.Rule  // nil unless they are all of this rule's new matches
	spent  time.Duration // on finding them
	values []egraph.Value
	rows   []egraph.RowID
	joins  []int
}

func (c *counted) clear() {
	*c = counted{values: c.values[:0], rows: c.rows[:0], joins: c.joins[:0]}
}

func (c *counted) keep(found *match.Match) {
	c.values = append(c.values, found.Values...)
	c.rows = append(c.rows, found.Rows...)
	c.joins = append(c.joins, found.Join)
}

// window is what a rule has yet to see.
func (m *Machine) window(rule *egglog.Rule) match.Window {
	if rule.Naive {
		return match.Window{Before: m.at.stable}
	}
	return match.Window{Since: m.rules[rule.ID].since, Before: m.at.stable}
}

// eachMatch visits a rule's new matches: those that have just been counted, or else by a search.
func (m *Machine) eachMatch(rule *egglog.Rule, visit func(*match.Match) error) error {
	c := &m.counted
	defer c.clear()
	if c.rule != rule {
		return m.matcher.Search(&rule.Query, m.window(rule), m.poll, visit)
	}
	for k, join := range c.joins {
		width, atoms := len(c.values)/len(c.joins), len(c.rows)/len(c.joins)
		found := match.Match{Values: c.values[k*width:][:width], Rows: c.rows[k*atoms:][:atoms], Join: join}
		if k%4096 == 4095 {
			if err := m.poll(); err != nil {
				return err
			}
		}
		if err := visit(&found); err != nil {
			return err
		}
	}
	return nil
}
