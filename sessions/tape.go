package sessions

// The tape remembers how each step was taken. The engine forgets the steps
// that it goes back over, and would take the file's own in their place; with
// the tape, going forward again finds the same graph, even past a rule that was
// fired by hand or switched off.

import (
	"context"
	"slices"
	"sort"

	"candler/engine"
)

// A stretch is a run of steps that were taken in one way.
type stretch struct {
	from, to int
	manner
	redo func(context.Context) error // nil for the file's own steps
}

// A manner is the settings that decide what a step does.
type manner struct {
	off     []string // rules
	backoff engine.Backoff
}

func (s *Session) manner() manner { return manner{s.off, s.settings.Backoff} }

func (m manner) equal(other manner) bool {
	return slices.Equal(m.off, other.off) && m.backoff == other.backoff
}

func (s *Session) setManner(m manner) {
	if !m.equal(s.manner()) {
		s.switchOff(m.off)
		s.engine.SetBackoff(m.backoff)
		s.settings.Backoff = m.backoff
	}
}

type tape []stretch

func (t tape) end() int {
	if len(t) == 0 {
		return 0
	}
	return t[len(t)-1].to
}

// repeats reports whether, between two steps, the tape holds only the file's own, taken in this manner.
func (t tape) repeats(from, to int, m manner) bool {
	for _, s := range t[t.stretchAfter(from):] {
		if s.from >= to {
			break
		}
		if s.redo != nil || !s.equal(m) {
			return false
		}
	}
	return true
}

func (t tape) stretchAfter(step int) int {
	return sort.Search(len(t), func(i int) bool { return t[i].to > step })
}

// add notes the steps taken since from. They replace any that once followed it, unless they are the same.
func (t tape) add(s *Session, from int, redo func(context.Context) error) tape {
	if s.step() == from {
		return t
	}
	if redo == nil && t.repeats(from, s.step(), s.manner()) {
		if s.step() <= t.end() {
			return t
		}
		from = max(from, t.end())
	}
	s.story.rewrite(from, s.haste == noHaste)    // no State has seen a session that is being rebuilt
	for len(t) > 0 && t[len(t)-1].from >= from { // in place: no State holds the tape
		t = t[:len(t)-1]
	}
	if last := len(t) - 1; last >= 0 {
		t[last].to = from
		if redo == nil && t[last].redo == nil && t[last].equal(s.manner()) {
			t, from = t[:last], t[last].from
		}
	}
	return append(t, stretch{from, s.step(), s.manner(), redo})
}

// retrace goes forward along the tape. Its steps were once taken, so only memory is limited.
func (c *call) retrace(target int) (err error) {
	defer c.limited()()
	c.engine.Limits = engine.Limits{Memory: c.engine.Limits.Memory}
	defer c.setManner(c.manner())
	for _, s := range c.tape[c.tape.stretchAfter(c.step()):] {
		if s.from >= target {
			break
		}
		c.setManner(s.manner)
		if s.redo != nil {
			err = c.engine.Seek(c.ctx, s.from)
			if err == nil {
				err = s.redo(c.ctx)
			}
			if err != nil && err != c.engine.Status().Fault {
				return err
			}
		}
		err = c.engine.Seek(c.ctx, min(s.to, target))
		if err != nil {
			return err
		}
		if c.engine.Status().Stop == engine.MemoryLimit {
			c.sayMemoryLimit()
			break
		}
	}
	return nil
}

// switchOff makes these the only rules that are off.
func (s *Session) switchOff(off []string) {
	// A rule from the prompt may be yet to come, so an unknown name is no error.
	for _, name := range s.off {
		_ = s.engine.SetEnabled(name, true)
	}
	for _, name := range off {
		_ = s.engine.SetEnabled(name, false)
	}
	s.off = off
}
