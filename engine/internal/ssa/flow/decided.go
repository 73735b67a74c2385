package flow

// The analysis on its own, for those who have a function but no SSA e-graph of it.

import (
	"context"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/theory"
)

// Decided returns the tests of a function that can come out only one way. It takes no @trust as
// given, so the answer holds on every input. No two places in the function may share a test.
func Decided(ctx context.Context, th *theory.Theory, file *imp.File, fn *imp.Func) (map[imp.Expr]bool, error) {
	p := newProgram(ctx, th, file)
	p.options.Trusting = false
	s := newSolver(ssa.Build(file, fn, th, p.options), p)
	s.solve()
	decided := map[imp.Expr]bool{}
	for id, b := range s.Blocks {
		if b.Guard == ssa.NoValue || !s.blocks[id].live {
			continue
		}
		taken := func(next blockID) bool { return s.blocks[next].edges[s.Edge(blockID(id), next)] }
		if holds := taken(b.Succs[0]); holds != taken(b.Succs[1]) {
			decided[b.Cond] = holds
		}
	}
	return decided, ctx.Err()
}
