package peggy

// An axiom cannot use what holds only under a test, so an if that an earlier test decides, such
// as a redundant bounds check, is taken out of the program that selection has written.

import (
	"context"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/flow"
	"candler/engine/internal/theory"
)

// withoutDecidedBranches returns fn itself if it has none.
func (s *System) withoutDecidedBranches(ctx context.Context, fn *imp.Func) (*imp.Func, error) {
	th, err := theory.For(s.File, fn.Kind)
	if err != nil {
		return nil, err
	}
	decided, err := flow.Decided(ctx, th, s.File, fn)
	if err != nil {
		return nil, err
	}
	body := imp.Decide(fn.Body, decided)
	if body == nil {
		return fn, nil
	}
	return imp.Tidy(body, s.Func()), nil
}
