package extract

// Greedy extraction with sharing. Each class takes the e-node whose term has the least DAG cost
// on its own; what siblings could share is left to local search (improve.go).

// DAG returns terms of low DAG cost, never above that of Tree's, or a *Conflict. Its effort is
// counted in steps and grows with the graph's size alone, so the result is repeatable.
func DAG(p Problem) (*Result, error) {
	w, ok := p.network()
	if !ok {
		return nil, p.conflict()
	}
	w.dropUnreachable()
	return w.result(w.heuristic(p.Hurry)), nil
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// heuristic improves both the tree and the greedy choice, and returns the better. Each stage
// visits about effort classes at most.
func (w *network) heuristic(hurry <-chan struct{}) []nodeID {
	s := w.newLocalSearch()
	effort := 200_000 + 20*w.NumNodes()
	s.hurry = hurry
	s.restart(w.cheapestTrees())
	s.descend(effort)
	best, least := s.choice, s.total
	if choice, ok := w.greedy(2*effort, hurry); ok {
		s.restart(choice)
		s.descend(effort)
		if s.total < least {
			return s.choice
		}
	}
	return best
}

// greedy works up from the leaves, and looks at an e-node again whenever a child gets cheaper.
// It reports false if its effort runs out first.
func (w *network) greedy(effort int, hurry <-chan struct{}) ([]nodeID, bool) {
	choice, alone := filled(w.NumClasses(), noNode), filled(w.NumClasses(), barred)
	seen := newMarks(w.NumClasses())
	growing := !w.hasNegativeCost()
	var stack []classID
	// price is the DAG cost of n over the choices so far, or barred once that is sure to be no gain.
	price := func(n nodeID) float64 {
		c := w.Class(n)
		total := 0.0
		for child := range w.forward(n) {
			if choice[child] == noNode || growing && w.cost[n]+alone[child] >= alone[c] {
				return barred
			}
		}
		seen.clear()
		for stack = stack[:0]; ; effort-- {
			total += w.cost[n]
			if growing && total >= alone[c] {
				return barred
			}
			for child := range w.forward(n) {
				if child == c {
					return barred
				}
				if seen.add(child) {
					stack = append(stack, child)
				}
			}
			if len(stack) == 0 {
				return finite(total)
			}
			n = choice[stack[len(stack)-1]]
			stack = stack[:len(stack)-1]
		}
	}

	var queue []nodeID
	queued := make([]bool, w.NumNodes())
	f := w.newFrontier()
	for c := range classID(w.NumClasses()) {
		for n := range w.options(c) {
			if f.waiting[n] == 0 {
				queue, queued[n] = append(queue, n), true
			}
		}
	}
	for ; len(queue) > 0 && effort > 0 && !closed(hurry); effort-- {
		n := queue[0]
		c := w.Class(queue[0])
		queue, queued[n] = queue[1:], false
		if total := price(n); total < alone[c] {
			choice[c], alone[c] = n, total
			for _, parent := range w.Parents(c) {
				if !queued[parent] && w.cost[parent] != barred {
					queue = append(queue, parent)
					queued[parent] = true
				}
			}
		}
	}
	return choice, len(queue) == 0
}
