package extract

// Local search on the DAG cost. Reference counts price a change by the classes that it brings
// in and lets go, as in the area recovery of technology mappers. A move either switches one
// class, or evicts a shared class by switching all of its users at once.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/core/snapshot"
)

type localSearch struct {
	*cycleGuard
	choice  []nodeID // for unused classes too, and acyclic throughout
	refs    []int32
	total   float64
	loops   bool // counts would keep a dead loop alive, so they are redone after each change
	hurry   <-chan struct{}
	journal []nodeID // the e-nodes replaced since the last commit
}

func (w *network) newLocalSearch() *localSearch {
	return &localSearch{cycleGuard: w.newCycleGuard(), refs: make([]int32, w.NumClasses()), loops: w.hasLoops()}
}

// restart moves the search to another choice, which it takes over.
func (s *localSearch) restart(choice []nodeID) {
	s.choice = choice
	s.recount()
}

func (s *localSearch) recount() {
	clear(s.refs)
	s.total = 0
	s.retain(s.roots)
}

func (s *localSearch) retain(classes []classID) {
	s.work += len(classes)
	for _, c := range classes {
		s.refs[c]++
		if s.refs[c] == 1 {
			s.total += s.cost[s.choice[c]]
			s.retain(s.Children(s.choice[c]))
		}
	}
}

func (s *localSearch) release(classes []classID) {
	for _, c := range classes {
		s.refs[c]--
		if s.refs[c] == 0 {
			s.total -= s.cost[s.choice[c]]
			s.release(s.Children(s.choice[c]))
		}
	}
}

// set makes n its class's choice, which must not close an ill-formed cycle.
func (s *localSearch) set(n nodeID) {
	c := s.Class(n)
	old := s.choice[c]
	s.choice[c] = n
	switch {
	case s.refs[c] == 0:
	case s.loops:
		s.recount()
	default:
		s.total += s.cost[n] - s.cost[old]
		s.retain(s.Children(n))
		s.release(s.Children(old))
	}
}

// try switches to n unless that closes a cycle. The switch lasts if settle keeps it.
func (s *localSearch) try(n nodeID) bool {
	old := s.choice[s.Class(n)]
	s.work++
	if n == old || s.closesCycle(s.choice, n) {
		return false
	}
	s.journal = append(s.journal, old)
	s.set(n)
	return true
}

// undo goes back to when the journal had this length and the cost was total.
func (s *localSearch) undo(length int, total float64) {
	for _, n := range slices.Backward(s.journal[length:]) {
		s.set(n)
	}
	s.journal, s.total = s.journal[:length], total
}

// settle keeps the switches tried so far if they end below limit, and otherwise goes back to before.
func (s *localSearch) settle(before, limit float64) bool {
	keep := len(s.journal) > 0 && s.total < limit
	if !keep {
		s.undo(0, before)
	}
	s.journal = s.journal[:0]
	return keep
}

// evict moves each user of c to its cheapest e-node that does without c.
func (s *localSearch) evict(c classID) {
	for _, user := range s.Parents(c) {
		owner := s.Class(user)
		s.work++
		if s.choice[owner] != user || s.refs[owner] == 0 {
			continue
		}
		best, least := noNode, barred
		length, before := len(s.journal), s.total
		for n := range s.options(owner) {
			if !slices.Contains(s.Children(n), c) && s.try(n) {
				if s.total < least {
					best, least = n, s.total
				}
				s.undo(length, before)
			}
		}
		if best == noNode {
			return
		}
		s.try(best)
	}
}

// prepareUnused gives each unused class its cheapest term when what is in use is free.
func (s *localSearch) prepareUnused() {
	s.work += s.NumNodes()
	s.choice = snapshot.Cheapest(s.Graph, func(n nodeID) float64 {
		switch c := s.Class(n); {
		case s.refs[c] == 0:
			return max(s.cost[n], 0)
		case s.choice[c] == n:
			return 0
		}
		return barred
	}).Node
}

// below is the cost that a move must beat, so that rounding cannot pass for progress.
func below(total float64) float64 { return total - math.Abs(total)*1e-13 }

// descend makes moves until none gains, or effort runs out.
func (s *localSearch) descend(effort int) {
	limit := s.work + effort
	going := func() bool { return s.work < limit && !closed(s.hurry) }
	for gained := true; gained && going(); {
		gained = false
		s.prepareUnused()
		used := s.used(s.choice)
		for _, c := range slices.Backward(used) {
			for n := range s.options(c) {
				if before := s.total; s.refs[c] > 0 && going() && s.try(n) && s.settle(before, below(before)) {
					gained = true
				}
			}
		}
		for _, c := range slices.Backward(used) {
			if before := s.total; s.refs[c] > 1 && going() {
				s.evict(c)
				gained = s.settle(before, below(before)) || gained
			}
		}
	}
	s.recount()
}

// anneal makes random moves, and takes a loss with a chance that falls as effort runs out. It
// ends at the best choice seen.
func (s *localSearch) anneal(ctx context.Context, rng *rand.Rand, effort int) {
	best := slices.Clone(s.choice)
	least := s.total
	var sizes []float64
	for _, c := range s.used(s.choice) {
		if cost := s.cost[s.choice[c]]; cost != 0 {
			sizes = append(sizes, math.Abs(cost))
		}
	}
	if len(sizes) == 0 {
		sizes = append(sizes, 1)
	}
	slices.Sort(sizes)
	hottest := sizes[len(sizes)/2] * (0.2 + 0.6*rng.Float64())
	for end := s.work + effort; s.work < end && ctx.Err() == nil; {
		heat := hottest * float64(end-s.work) / float64(effort)
		s.prepareUnused()
		used := s.used(s.choice)
		for pause := min(end, s.work+4*s.NumNodes()); s.work < pause; s.work++ {
			c := used[rng.IntN(len(used))]
			before := s.total
			if nodes := s.Nodes(c); s.refs[c] == 0 {
				continue
			} else if s.refs[c] > 1 && rng.IntN(4) == 0 {
				s.evict(c)
			} else if n := nodes[rng.IntN(len(nodes))]; s.cost[n] != barred {
				s.try(n)
			}
			if s.settle(before, before+heat*rng.ExpFloat64()) && s.total < below(least) {
				copy(best, s.choice)
				least = s.total
			}
		}
	}
	s.restart(best)
}
