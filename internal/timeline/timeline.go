// Package timeline is the list of a run's steps, as sessions makes it and the explorer draws it.
package timeline

import (
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/words"
)

// A Timeline is the list of steps that is on show. It never changes.
type Timeline struct {
	Events   []engine.Event // in order; all of them, or those of the cut
	Total    int            // steps after the input
	Chapters []Chapter      // Events, folded; nil for a cut

	Cut    Cut
	Behind string // what the cut leads to, in words
	Needed int    // how many steps that rests on
}

// A Cut says which steps a timeline lists.
type Cut string

// The cuts.
const (
	AllSteps     Cut = "all"
	BehindResult Cut = "result"
	BehindClass  Cut = "class"
	BehindCheck  Cut = "check"
)

// Find gives the place in Events of a step, or of the last listed one before it.
func (t *Timeline) Find(step int) int {
	i, found := slices.BinarySearchFunc(t.Events, step, func(e engine.Event, step int) int { return e.Step - step })
	if !found {
		i--
	}
	return i
}

// Title says how much of the run is listed.
func (t *Timeline) Title() string {
	if t.Cut == AllSteps {
		return "all " + words.Plural(t.Total, "step")
	}
	return fmt.Sprintf("%s of %s: those behind %s",
		words.Count(t.Needed), words.Plural(t.Total, "step"), t.Behind)
}

// Sealed is a Timeline that only this module can look into, so that a sessions.State can carry one
// without its layout becoming a promise.
type Sealed struct{ timeline *Timeline }

// Seal returns nil for nil.
func Seal(t *Timeline) *Sealed {
	if t == nil {
		return nil
	}
	return &Sealed{t}
}

// Open is the inverse of Seal.
func Open(s *Sealed) *Timeline {
	if s == nil {
		return nil
	}
	return s.timeline
}
