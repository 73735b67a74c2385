// Package reduce shrinks an egglog file while it still shows a fault. It knows
// only syntax: whether a smaller file shows the fault is its caller's to say.
//
// It is delta debugging (Zeller and Hildebrandt) with two additions. Whatever a
// kept command names is kept with it, so few trials fail to compile. And a rule
// is dropped or loses actions, but never has a premise or a term changed, since
// that could make a sound rule false and the fault a different one.
package reduce

import (
	"context"
	"slices"

	"candler/engine/internal/lang/sexp"
)

// A Reducer holds the smallest file so far that shows the fault.
type Reducer struct {
	// Shows runs a file, and reports whether it shows the fault.
	Shows func(forms []sexp.Node) bool
	// Accepted is called after the Shows of a file that has become the smallest.
	Accepted func()
	// Sorts gives the sort of each constructor, by name.
	Sorts map[string]string
	// Free says that no term's meaning matters to the fault, so that all may shrink freely.
	Free bool

	ctx     context.Context
	file    file
	failed  map[string]bool // files that were tried in vain
	changes int
}

// New starts from forms that show the fault.
func New(ctx context.Context, forms []sexp.Node) *Reducer {
	return &Reducer{ctx: ctx, file: split(forms), failed: map[string]bool{}}
}

// Forms is the smallest file so far.
func (r *Reducer) Forms() []sexp.Node { return r.file.forms() }

// Replace takes other forms in place of the file, if they show the fault.
func (r *Reducer) Replace(forms []sexp.Node) bool { return r.try(split(forms)) }

// KeepOnly drops at once every rule and action whose form is not wanted, if the fault then remains.
func (r *Reducer) KeepOnly(wanted func(form sexp.Node) bool) bool {
	return r.try(r.file.without(func(_ int, p part) bool {
		form := p.node
		if p.host != nil {
			form = *p.host
		}
		return (p.kind == rule || p.kind == action) && !wanted(form)
	}))
}

// Minimise goes on until nothing can be dropped or made smaller, or the context ends.
func (r *Reducer) Minimise() {
	for before := -1; before != r.changes && r.ctx.Err() == nil; {
		before = r.changes
		if r.Free {
			// What never ends does so on tiny terms too, and what is only large does not.
			r.drop(func(p part) bool { return p.kind == action })
			r.shrinkTerms()
		}
		r.drop(func(p part) bool { return p.kind == rule })
		r.drop(func(p part) bool { return p.kind != rule })
		r.simplify()
		r.shrinkTerms()
	}
}

// shows asks about a file, unless it has been tried in vain.
func (r *Reducer) shows(f file) bool {
	forms := f.forms()
	key := fingerprint(forms)
	if r.failed[key] || r.ctx.Err() != nil {
		return false
	}
	shown := r.Shows(forms)
	r.failed[key] = !shown
	return shown
}

// try makes a file the smallest so far, if it shows the fault.
func (r *Reducer) try(f file) bool {
	if !r.shows(f) {
		return false
	}
	r.file = f
	r.changes++
	r.Accepted()
	return true
}

// drop removes the parts of some kind, in chunks that halve. It works from the
// end, because a later command may need an earlier one and never the reverse.
func (r *Reducer) drop(among func(part) bool) {
	candidates := func() (places []int) {
		for i, p := range r.file {
			if among(p) {
				places = append(places, i)
			}
		}
		return places
	}
	for size := len(candidates()); size > 0 && r.ctx.Err() == nil; size /= 2 {
		places := candidates()
		for passed := 0; passed < len(places) && r.ctx.Err() == nil; {
			end := len(places) - passed
			chunk := places[max(0, end-size):end]
			smaller := r.file.without(func(i int, _ part) bool {
				_, listed := slices.BinarySearch(chunk, i)
				return listed
			})
			if smaller.size() < r.file.size() && r.try(smaller) {
				places = candidates()
			} else {
				passed += len(chunk)
			}
		}
		size = min(size, 2*len(places))
	}
}

// improve replaces each part by the first of its smaller variants that works, again and again.
func (r *Reducer) improve(variants func(at int) []func() bool) {
	// Counting from the end, a part keeps its place when those that it no longer needs are dropped.
	for fromEnd := 1; fromEnd <= len(r.file); fromEnd++ {
		for tried := 0; r.ctx.Err() == nil && fromEnd <= len(r.file); {
			list := variants(len(r.file) - fromEnd)
			worked := slices.IndexFunc(list[min(tried, len(list)):], func(try func() bool) bool {
				return r.ctx.Err() == nil && try()
			})
			if worked < 0 {
				break
			}
			tried += worked // those before it would most likely fail again; the next round will tell
		}
	}
}

// needsEveryRule reports whether a file would lose the fault with any one of its rules.
func (r *Reducer) needsEveryRule(f file) bool {
	for at, p := range f {
		if p.kind == rule && r.shows(f.without(func(i int, _ part) bool { return i == at })) {
			return false
		}
	}
	return true
}
