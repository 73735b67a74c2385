package saturate

// egg's BackoffScheduler. A rule with too many matches is banned for some
// iterations, and each ban doubles both figures for that rule.

import (
	"math"

	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Backoff holds the scheduler's two figures.
type Backoff struct {
	Matches    int // the most that a rule may have, old ones included, as in egg
	Iterations int // how long its first ban lasts
}

// Banned is the number of iterations, counting the present one, that a rule must sit out.
func (m *Machine) Banned(rule *egglog.Rule) int {
	if m.Backoff.Matches == 0 || int(rule.ID) >= len(m.rules) {
		return 0
	}
	return max(0, int(m.rules[rule.ID].bannedUntil)-m.at.iterations)
}

// ban makes a step of banning the rule, if it has too many matches.
func (m *Machine) ban(rule *egglog.Rule) (bool, error) {
	if m.Backoff.Matches == 0 {
		return false, nil
	}
	state := &m.rules[rule.ID]
	doubled := func(n int) int { return int(min(math.MaxInt32/2, math.Ldexp(float64(n), int(state.bans)))) }
	limit := doubled(m.Backoff.Matches)
	count := 0
	err := m.matcher.Search(&rule.Query, match.Window{Before: m.at.stable}, m.poll, func(*match.Match) error {
		count++
		if count > limit {
			return errEnough
		}
		return nil
	})
	if err != errEnough {
		return false, err
	}
	r := m.current
	r.Kind, r.Rule, r.Ban = Fired, rule, Backoff{limit, doubled(m.Backoff.Iterations)}
	m.visit(rule)
	state.bannedUntil = int32(m.at.iterations + r.Ban.Iterations)
	state.bans++
	return true, nil
}

// liftBans follows an iteration that changed nothing. The banned rules may
// still have work, so it skips ahead to the end of the shortest ban.
func (m *Machine) liftBans(ruleset egglog.Ruleset) {
	if m.Backoff.Matches == 0 {
		return
	}
	var banned []*egglog.Rule
	shortest := math.MaxInt
	for _, rule := range m.rulesOf(ruleset) {
		if left := m.Banned(rule); left > 0 && !m.Disabled[rule.Name] {
			banned = append(banned, rule)
			shortest = min(shortest, left)
		}
	}
	for _, rule := range banned {
		m.visit(rule)
		m.rules[rule.ID].bannedUntil -= int32(shortest)
		m.at.activity++
	}
}
