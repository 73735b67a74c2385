package saturate

// egg's BackoffScheduler. A rule with too many matches is banned for some
// iterations, and each ban doubles both figures for that rule. The user can set
// one for the whole run, and a file can name its own with let-scheduler.

import (
	"maps"
	"math"
	"time"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Backoff holds the scheduler's two figures.
type Backoff struct {
	Matches    int // the most that a rule may have, old ones included, as in egg
	Iterations int // how long its first ban lasts
}

// after gives the figures for a rule that has been banned so many times.
func (b Backoff) after(bans int32) Backoff {
	doubled := func(n int) int { return int(min(math.MaxInt32/2, math.Ldexp(float64(n), int(bans)))) }
	return Backoff{doubled(b.Matches), doubled(b.Iterations)}
}

// bench is the state of one of the file's schedulers. It is part of a
// checkpoint, so it is replaced and never changed.
type bench struct {
	started egraph.Step
	rules   map[*egglog.Rule]sentence // those that it has ever banned
}

type sentence struct {
	left int // iterations of the rule's ruleset, counting the present one
	bans int32
}

// benches are the states of the file's schedulers.
type benches struct {
	current *egglog.Scheduler // of the last iteration to begin, or nil
	of      map[*egglog.Scheduler]bench
	pushed  *benches // what a pop returns to
}

func (b *benches) push() { b.pushed = new(*b) }
func (b *benches) pop()  { *b = *b.pushed }

func (b *benches) replace(s *egglog.Scheduler, state bench) {
	of := map[*egglog.Scheduler]bench{}
	maps.Copy(of, b.of)
	of[s] = state
	b.of = of
}

// dropLocal forgets the schedulers that earlier commands bound for themselves.
func (b *benches) dropLocal() {
	b.of = maps.Clone(b.of)
	maps.DeleteFunc(b.of, func(s *egglog.Scheduler, _ bench) bool { return !s.IsGlobal })
}

// edit lets change work on a copy of the current scheduler's sentences.
func (b *benches) edit(change func(map[*egglog.Rule]sentence)) {
	state := b.of[b.current]
	rules := map[*egglog.Rule]sentence{}
	maps.Copy(rules, state.rules)
	change(rules)
	b.replace(b.current, bench{state.started, rules})
}

// shorten takes iterations off the current scheduler's bans on some rules.
func (b *benches) shorten(rules []*egglog.Rule, iterations int) {
	b.edit(func(sentences map[*egglog.Rule]sentence) {
		for _, rule := range rules {
			if s := sentences[rule]; s.left > 0 {
				sentences[rule] = sentence{max(0, s.left-iterations), s.bans}
			}
		}
	})
}

// beginScheduled notes the scheduler, if any, of the iteration that is due.
func (m *Machine) beginScheduled(once *egglog.Schedule) {
	b := &m.at.benches
	b.current = once.Scheduler
	if b.current == nil {
		return
	}
	if _, started := b.of[b.current]; !started {
		b.replace(b.current, bench{started: m.current.Step})
	}
	b.shorten(m.rulesOf(once.Ruleset), 1)
}

// Banned is the number of iterations, counting the present one, that a rule must sit out.
func (m *Machine) Banned(rule *egglog.Rule) int {
	switch b := &m.at.benches; {
	case m.Backoff.Matches == 0:
		return b.of[b.current].rules[rule].left
	case int(rule.ID) >= len(m.rules):
		return 0
	}
	return max(0, int(m.rules[rule.ID].bannedUntil)-m.at.iterations)
}

// ban makes a step of banning the rule, if it has too many matches. The user's
// scheduler overrules the file's.
func (m *Machine) ban(rule *egglog.Rule) (bool, error) {
	switch {
	case m.Backoff.Matches > 0:
		return m.banForUser(rule)
	case m.at.benches.current != nil:
		return m.banForFile(rule)
	}
	return false, nil
}

func (m *Machine) banForUser(rule *egglog.Rule) (bool, error) {
	state := &m.rules[rule.ID]
	figures := m.Backoff.after(state.bans)
	banned, err := m.banIfOver(rule, figures, 0)
	if banned {
		state.bannedUntil = int32(m.at.iterations + figures.Iterations)
		state.bans++
	}
	return banned, err
}

func (m *Machine) banForFile(rule *egglog.Rule) (bool, error) {
	b := &m.at.benches
	scheduler, state := b.current, b.of[b.current]
	bans := state.rules[rule].bans
	figures := Backoff{scheduler.Matches, scheduler.Iterations}.after(bans)
	// To a new scheduler every match is new.
	since := m.rules[rule.ID].since
	if scheduler.CountsAll || rule.Naive || since <= state.started {
		since = 0
	}
	banned, err := m.banIfOver(rule, figures, since)
	if banned {
		b.edit(func(sentences map[*egglog.Rule]sentence) {
			sentences[rule] = sentence{max(1, figures.Iterations), bans + 1}
		})
	}
	return banned, err
}

// banIfOver counts a rule's matches from a step on, and records a ban if they pass the limit.
func (m *Machine) banIfOver(rule *egglog.Rule, figures Backoff, since egraph.Step) (bool, error) {
	began := time.Now()
	count := 0
	window := match.Window{Since: since, Before: m.at.stable}
	keeping := window == m.window(rule)
	m.counted.clear()
	err := m.matcher.Search(&rule.Query, window, m.poll, func(found *match.Match) error {
		count++
		keeping = keeping && count <= mostKept
		if keeping {
			m.counted.keep(found)
		}
		if count > figures.Matches {
			return errEnough
		}
		return nil
	})
	if err == nil && keeping {
		m.counted.rule = rule
		m.counted.spent = time.Since(began)
	}
	if err != errEnough {
		return false, err
	}
	m.current.Kind = Fired
	m.current.Rule = rule
	m.current.Ban = figures
	m.visit(rule).Spent = time.Since(began)
	return true, nil
}

// liftBans follows an iteration that changed nothing. The banned rules may
// still have work, so it skips ahead to the end of the shortest ban.
func (m *Machine) liftBans(ruleset egglog.Ruleset) {
	if m.Backoff.Matches == 0 && m.at.benches.current == nil {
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
	m.at.activity += len(banned)
	if m.Backoff.Matches == 0 {
		m.at.benches.shorten(banned, shortest)
		return
	}
	for _, rule := range banned {
		m.visit(rule)
		m.rules[rule.ID].bannedUntil -= int32(shortest)
	}
}
