package peggy

// From a saturated E-PEG to a program.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/peg/revert"
)

// maxReverted is the size of the largest PEG that is reverted; the memory grows with its square.
const maxReverted = 60_000

// Revert writes a choice of e-nodes for the root as a function. If the choice has no program with
// each effect once, the error is a *Unwritable.
func (p *Picture) Revert(ctx context.Context, choice []nodeID, used []classID) (*imp.Func, error) {
	if len(used) > maxReverted {
		return nil, fmt.Errorf("a PEG of more than %d nodes is too large to write as a program", maxReverted)
	}
	t := p.Term(choice, used)
	root, ok := t.IDs[p.Roots()[0]]
	if !ok || t.Nodes[root].Op != peg.Return {
		return nil, errors.New("only the function's own root can be written as a program")
	}
	if violation := t.Check(root); violation != nil {
		return nil, &Unwritable{violation, p.suspects(t, violation.Path...)}
	}
	if t.Mixes(root) {
		return nil, errors.New("the result has a state where a number belongs, or the reverse: " +
			"a rule or a union has made the two equal")
	}
	endings := map[peg.ID]revert.Ending{}
	for id, n := range t.Chosen {
		if t.Nodes[id].Op == peg.Pass {
			endings[id] = p.ending(p.Class(n))
		}
	}
	fn, err := revert.Function(ctx, revert.Program{Graph: t.Graph, Root: root, Endings: endings, File: p.system.File,
		Like: p.system.Func()})
	if stuck, ok := errors.AsType[*revert.Stuck](err); ok {
		return nil, &Unwritable{stuck, p.suspects(t, stuck.Node)}
	}
	return fn, err
}

// Unwritable is a choice that no program can carry out.
type Unwritable struct {
	error
	suspects []nodeID // the e-nodes most likely to be at fault, first
}

// suspects lists the e-nodes that axioms have made, by their distance from the trouble.
func (p *Picture) suspects(t *Term, trouble ...peg.ID) (suspects []nodeID) {
	neighbours := map[peg.ID][]peg.ID{}
	for id := range peg.ID(len(t.Nodes)) {
		for _, arg := range t.Nodes[id].Args {
			if len(t.Nodes[arg].Args) > 0 {
				neighbours[id], neighbours[arg] = append(neighbours[id], arg), append(neighbours[arg], id)
			}
		}
	}
	seen := map[peg.ID]bool{}
	for queue := trouble; len(queue) > 0; queue = queue[1:] {
		if id := queue[0]; !seen[id] {
			seen[id], queue = true, append(queue, neighbours[id]...)
			n, chosen := t.Chosen[id]
			if chosen && len(p.Nodes(p.Class(n))) > 1 && (!p.isWritten(n) || t.Nodes[id].Op == peg.Load) {
				suspects = append(suspects, n)
			}
		}
	}
	return suspects
}

// Selection is a function as selection found it.
type Selection struct {
	Func   *imp.Func
	Proved bool // its e-nodes are the cheapest that Problem admits
}

// Optimize returns the cheapest of several programs, by the cost of their statements: that of the
// heuristic's choice, that of the solver's if timeLimit allows, and the input itself. A choice can
// look cheaper than it is, since its e-nodes count once however many loops compute them. Of two
// that cost the same, the shorter wins.
func (p *Picture) Optimize(
	ctx context.Context, steering extract.Steering, timeLimit time.Duration,
) (*Selection, error) {
	s := p.system
	problem := p.Problem()
	problem.Steering = steering
	steered := len(steering.Pins)+len(steering.Bans)+len(steering.BannedOps)+
		len(steering.OpCosts)+len(steering.NodeCosts) > 0
	var best *Selection
	var trouble error
	consider := func(found *Selection, err error) {
		switch {
		case err != nil:
			trouble = cmp.Or(trouble, err)
		case best == nil || s.Cost(found.Func) < s.Cost(best.Func) && (!steered || found.Proved):
			best = found
		case steered && found.Proved:
			best = found
		case steered || s.Cost(found.Func) > s.Cost(best.Func):
		case length(found.Func) < length(best.Func) || found.Proved && length(found.Func) == length(best.Func):
			best = found
		}
	}
	consider(p.Select(ctx, problem, extract.DAG))
	if timeLimit > 0 {
		search, stop := context.WithTimeout(ctx, timeLimit)
		defer stop()
		consider(p.Select(ctx, problem, func(problem extract.Problem) (*extract.Result, error) {
			return extract.Optimal(search, problem, nil)
		}))
	}
	if best == nil || !best.Proved || s.Cost(best.Func) > s.Cost(s.Func()) {
		plain := p.plainProblem()
		plain.Steering = steering
		consider(p.Select(ctx, plain, extract.DAG))
	}
	if !steered {
		fn, err := s.roundTrip(ctx)
		consider(&Selection{Func: fn}, err)
		consider(&Selection{Func: s.Func()}, nil)
	}
	if best == nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), trouble)
	}
	if steered {
		return best, nil
	}
	fn, err := s.withoutDecidedBranches(ctx, best.Func)
	return &Selection{fn, best.Proved}, err
}

// length counts a function's statements, but for a last return, which the source may have left out.
func length(fn *imp.Func) (statements int) {
	imp.Walk(fn.Body, func(s imp.Stmt) {
		if _, returns := s.(*imp.Return); !returns || s != fn.Body[len(fn.Body)-1] {
			statements++
		}
	})
	return statements
}

// Select solves a problem and reverts the answer. An answer that cannot be written loses its
// likeliest culprit, and the problem is solved again.
func (p *Picture) Select(
	ctx context.Context, problem extract.Problem, solve func(extract.Problem) (*extract.Result, error),
) (*Selection, error) {
	const attempts = 6
	given := problem.Steering
	result, err := solve(problem)
	for attempt := 1; err == nil; attempt++ {
		var fn *imp.Func
		fn, err = p.Revert(ctx, result.Choice, result.Used)
		if err == nil {
			return &Selection{fn, result.Proved && attempt == 1}, nil
		}
		unwritable, ok := errors.AsType[*Unwritable](err)
		if !ok || attempt == attempts {
			break
		}
		// A long function has too many such faults to mend one by one, and they come of moved loads and stores.
		if attempt == attempts/2 {
			cautious := p.cautiousProblem()
			cautious.Steering = given
			if next, conflict := solve(cautious); conflict == nil {
				problem, result, err = cautious, next, nil
				continue
			}
		}
		pinned := func(n nodeID) bool { return slices.Contains(problem.Pins, n) }
		suspects := slices.DeleteFunc(unwritable.suspects, pinned)
		for _, n := range suspects[:min(len(suspects), 4)] {
			without := problem
			without.Bans = append(slices.Clip(problem.Bans), n)
			if next, conflict := solve(without); conflict == nil {
				problem, result, err = without, next, nil
				break
			}
		}
	}
	return nil, err
}

// roundTrip converts the function and reverts it with no axioms between.
func (s *System) roundTrip(ctx context.Context) (*imp.Func, error) {
	fn := s.Func()
	g := peg.New(fn.Kind)
	root, err := g.Convert(s.File, fn, g.Entry(fn.Params))
	if err != nil || len(g.Reach(nil, root)) > maxReverted {
		return fn, err
	}
	return revert.Function(ctx, revert.Program{Graph: g, Root: g.DropIdleLoops(root), File: s.File, Like: fn})
}
