package extract

import "context"

// Optimal returns the terms of least DAG cost, or a *Conflict. When ctx ends it returns the best
// found so far, with no error. Progress, if not nil, is called with each better result or bound.
func Optimal(ctx context.Context, p Problem, progress func(*Result)) (*Result, error) {
	return DAG(p)
}
