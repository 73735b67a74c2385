package match

// Where a search spent its time, for the profile.

// Work describes a search.
type Work struct {
	Tried int    // rows and calls, in all of its semi-naive joins
	Loops []Loop // the plan of the join that tried the most, outermost first

	most int // what that join tried
}

// A Loop is one stage of a join plan.
type Loop struct {
	Atom  *Atom // nil for a call
	Call  *Call
	Tried int
	// Scans holds if the loop goes through a whole table, having no key to look up.
	Scans bool
	// Crosses holds if it shares no variable with the loops around it, and so
	// is run whole for each of their rows: a cross product.
	Crosses bool
}

// Work describes the last search, even one that was stopped.
func (m *Matcher) Work() Work { return m.work }

// worthListing spares the many tiny searches an allocation.
const worthListing = 100

func (w *Work) add(q *Query, p *plan) {
	tried := 0
	for i := range p.stages {
		tried += p.stages[i].tried
	}
	w.Tried += tried
	if tried <= max(w.most, worthListing) {
		return
	}
	w.most = tried
	w.Loops = make([]Loop, len(p.stages))
	outer := 0 // the most rows that a loop further out has tried
	for i := range p.stages {
		s := &p.stages[i]
		loop := Loop{Call: s.call, Tried: s.tried}
		if s.access != byCall {
			loop.Atom = &q.Atoms[s.atom]
			loop.Scans = s.access == byScan
			loop.Crosses = s.needs == 0 && outer > 1 && s.tried > outer
			outer = max(outer, s.tried)
		}
		w.Loops[i] = loop
	}
}
