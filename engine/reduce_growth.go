package engine

// Finding a few rules that together never saturate.
//
// No run can show that, so it stands for passing a limit. The search uses a low
// limit, to be quick. Its answer must then pass a high one; if it saturates in
// between, it was only large, and the search begins again with more room.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"candler/engine/internal/explain/reduce"
	"candler/engine/internal/lang/sexp"
	"candler/internal/words"
)

var (
	quickGrowth = bounds{growth: 2000, iterations: 60, time: 3 * time.Second}
	fullGrowth  = bounds{growth: 50_000, iterations: 2000, time: 5 * time.Second}
)

// largeFile is the number of forms past which a file may well pass fullGrowth and still come to its end.
const largeFile = 200

func (r *reduction) reduceGrowth(ctx context.Context, forms []sexp.Node) ([]sexp.Node, string, error) {
	full := fullGrowth
	full.growth = min(full.growth, cmp.Or(r.options.Limits.Nodes, full.growth))
	full.iterations = cmp.Or(r.options.Limits.Iterations, full.iterations)
	forms, first, full, err := r.findEndless(ctx, forms, full)
	if err != nil {
		return nil, "", err
	}
	limit := quickGrowth
	limit.growth = min(limit.growth, full.growth)
	limit.iterations = min(limit.iterations, full.iterations)
	attempt := func(forms []sexp.Node) (*candidateRun, bool) {
		run := r.runCandidate(ctx, forms, limit, false)
		return run, run.bounded && run.fault == nil
	}
	var proof *candidateRun // the longest run of the result
	for {
		r.begin(ctx, forms, first, attempt)
		r.cutByHistory(ctx)
		r.reducer.Minimise()
		proof = r.best
		if ctx.Err() != nil || limit == full {
			break
		}
		confirmed := r.runCandidate(ctx, r.reducer.Forms(), full, false)
		if confirmed.bounded {
			proof = confirmed
		}
		if confirmed.bounded || ctx.Err() != nil {
			break
		}
		limit = bounds{
			growth:     min(full.growth, max(2*limit.growth, 2*confirmed.peak)),
			iterations: min(full.iterations, max(2*limit.iterations, 2*len(confirmed.rulesets))),
			time:       min(full.time, 2*limit.time),
		}
	}
	// The file runs as far as the low limit, so that egglog gets to its end.
	forms = reduce.Replay(r.reducer.Forms(), r.best.rulesets)
	return append(forms, sexp.Call(forms[0].Pos, "print-size")), proof.growthText(), nil
}

func (run *candidateRun) growthText() string {
	limit := fmt.Sprintf("past %s new e-nodes and rows", words.Count(run.bounds.growth))
	if stop := run.x.stop; stop == TimeLimit || stop == MemoryLimit {
		limit = "at the " + string(stop)
	} else if len(run.rulesets) >= run.bounds.iterations {
		limit = "at the iteration limit"
	}
	return fmt.Sprintf("still not saturated after %s, %s", words.Plural(len(run.rulesets), "iteration"), limit)
}

// findEndless returns the file up to a run command that does not saturate, made endless. It
// widens the limit for a file that is large and does come to its end.
func (r *reduction) findEndless(
	ctx context.Context, forms []sexp.Node, limit bounds,
) ([]sexp.Node, *candidateRun, bounds, error) {
	// A fail stands for an alarm, which growth is not about.
	forms = slices.DeleteFunc(forms, func(n sexp.Node) bool { return n.Head() == "fail" })
	if !slices.ContainsFunc(forms, reduce.IsRun) && len(forms) > 0 {
		forms = append(forms, sexp.Call(forms[len(forms)-1].Pos, "run", sexp.Node{Text: "1"}))
	}
	roomy := limit
	if len(forms) > largeFile {
		roomy.growth = min(cmp.Or(r.options.Limits.Nodes, wholeGrowth), 8*limit.growth)
		roomy.time = 3 * limit.time
	}
	whole := r.runCandidate(ctx, forms, roomy, false)
	end := len(forms)
	if at := formAt(forms, whole.at); at >= 0 && (whole.bounded || whole.fault != nil) {
		end = at + 1
	}
	if !whole.bounded {
		limit.growth = max(limit.growth, min(roomy.growth, 2*whole.peak))
	}
	const mostTried = 8 // run commands, from the last
	tried := 0
	for at := end - 1; at >= 0 && tried < mostTried && ctx.Err() == nil; at-- {
		if !reduce.IsRun(forms[at]) {
			continue
		}
		tried++
		endless := reduce.WithoutScopes(append(slices.Clone(forms[:at]), reduce.Endless(forms[at])))
		run := whole
		if !whole.bounded || tried > 1 {
			run = r.runCandidate(ctx, endless, limit, false)
		}
		if run.bounded && run.fault == nil {
			return endless, run, limit, nil
		}
		whole.fault = cmp.Or(whole.fault, run.fault)
	}
	switch {
	case whole.fault != nil:
		return nil, nil, limit, fmt.Errorf("%w: the run stops before it reaches a limit: %s",
			ErrNothingToReduce, whole.fault.Message)
	case tried == mostTried:
		return nil, nil, limit, fmt.Errorf("%w: the last %d run commands all saturate", ErrNothingToReduce, mostTried)
	}
	return nil, nil, limit, fmt.Errorf("%w: the rules saturate", ErrNothingToReduce)
}
