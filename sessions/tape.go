package sessions

// The tape remembers how each step was taken. The engine forgets the steps
// that it goes back over, and would take the file's own in their place; with
// the tape, going forward again finds the same graph, even past a rule that was
// fired by hand or switched off.

import (
	"context"
	"slices"

	"candler/engine"
)

// A stretch is a run of steps that were taken in one way.
type stretch struct {
	from, to int
	off      []string                    // the rules that were switched off
	redo     func(context.Context) error // nil for the file's own steps
}

type tape []stretch

func (t tape) end() int {
	if len(t) == 0 {
		return 0
	}
	return t[len(t)-1].to
}

// add notes the steps taken since from, in place of any that once followed it.
func (t tape) add(s *Session, from int, redo func(context.Context) error) tape {
	if s.step() == from {
		return t
	}
	t = slices.DeleteFunc(slices.Clone(t), func(old stretch) bool { return old.from >= from })
	if last := len(t) - 1; last >= 0 {
		if t[last].to = from; redo == nil && t[last].redo == nil && slices.Equal(t[last].off, s.off) {
			t, from = t[:last], t[last].from
		}
	}
	return append(t, stretch{from, s.step(), s.off, redo})
}

// retrace goes forward along the tape. Its steps were once taken, so no limit holds.
func (c *call) retrace(target int) (err error) {
	defer c.limited()()
	c.engine.Limits = engine.Limits{}
	now := c.off
	defer func() { c.switchOff(now) }()
	for _, s := range c.tape {
		if s.to <= c.step() || s.from >= target {
			continue
		}
		if c.switchOff(s.off); s.redo != nil {
			if err = c.engine.Seek(c.ctx, s.from); err == nil {
				err = s.redo(c.ctx)
			}
			if err != nil && err != c.engine.Status().Fault {
				return err
			}
		}
		if err = c.engine.Seek(c.ctx, min(s.to, target)); err != nil {
			return err
		}
	}
	return nil
}

// switchOff makes these the only rules that are off.
func (s *Session) switchOff(off []string) {
	if slices.Equal(off, s.off) {
		return
	}
	for _, name := range slices.Concat(s.off, off) {
		_ = s.engine.SetEnabled(name, !slices.Contains(off, name)) // a rule from the prompt may be yet to come
	}
	s.off = off
}
