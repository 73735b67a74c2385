package engine

// Why a run stands where it does.

import (
	"context"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/explain"
)

// WhyStopped explains the breakpoint or the fault that the run stands at. It
// reports false if there is none, or nothing to add to its message.
func (x *Explorer) WhyStopped(ctx context.Context) (o Outline, ok bool, err error) {
	check, err := x.WhyCheckFailed(ctx)
	if err != nil {
		return o, false, err
	}
	last := x.machine.Last()
	hit := x.watch.hit
	switch {
	case check != nil:
		return check.Outline(), true, nil
	case last.Err != nil, hit != nil && hit.Kind == BreakOnContradiction:
		c, err := x.Contradiction(ctx)
		if c != nil {
			return c.Outline(), true, err
		}
		if err != nil || last.Err == nil {
			return o, false, err
		}
		return x.whyFault(ctx, last)
	case hit != nil && hit.Kind == BreakOnEqual:
		e, err := x.Why(ctx, hit.Args[0], hit.Args[1])
		if err != nil {
			return o, false, err
		}
		return e.Outline(), true, nil
	}
	return o, false, nil
}

// whyFault traces the match that raised a step's fault.
func (x *Explorer) whyFault(ctx context.Context, r *saturate.Record) (Outline, bool, error) {
	_, message, _ := ErrorPlace(r.Err)
	o, err := inquire(ctx, x, func(q *inquiry) (Outline, error) {
		if origin, found := q.history.Culprit(r); found {
			return q.describeOrigin(message, origin, false, map[explain.Row]bool{}).Outline(), nil
		}
		return Outline{}, nil
	})
	o.Title = message
	return o, len(o.Lines) > 0, err
}
