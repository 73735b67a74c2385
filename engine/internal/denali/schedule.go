// Scheduling every block of a program within one time limit.

package denali

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/modulo"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/extract"
	"candler/engine/internal/sat"
)

// A Request says what to schedule from, and what the user wants of it.
type Request struct {
	Graph   *snapshot.Graph
	Matched bool // the axioms have run to their end
	Machine *ev6.Machine
	// Steering's BannedOps may be opcodes as well as operators. Its costs are not used.
	Steering extract.Steering

	Placements []Placement
	// Budget, unless 0, asks only whether the block at index Block fits in so many cycles.
	Budget, Block int

	Solver    sat.Solver
	TimeLimit time.Duration
	// Report, if not nil, is called with each probe as it ends.
	Report func(block int, probe sched.Probe)
}

// A Placement fixes the cycle or the unit in which a class is computed. Negative means any.
type Placement struct {
	Class snapshot.ClassID
	Cycle int
	Unit  ev6.Unit
}

// A Result is code that has passed its checks.
type Result struct {
	Blocks   []Scheduled // as in Program.Blocks
	Routines []ev6.Routine
	Data     []ev6.Datum
	Check    Check
}

// Scheduled is one block's schedule, and what the search learned.
type Scheduled struct {
	*sched.Search                // nil for a pipeline
	Loop          *modulo.Search // nil unless it is a pipeline, and has code
	// Declined says why a pipeline has no code, so that the plain loop takes every turn.
	Declined string
	Classes  []snapshot.ClassID // by sched.ValueID
}

// A solver is the search for a block or a pipeline.
type solver interface {
	Settled() bool
	Solve(ctx context.Context, limit time.Duration) error
	Try(ctx context.Context, budget int, limit time.Duration) error
	WriteDIMACS(w io.Writer, budget int) error
}

func (s Scheduled) solver() (solver, bool) {
	if s.Search != nil {
		return s.Search, true
	}
	return s.Loop, s.Loop != nil
}

// glueShare is the most of the time limit that a pipeline's set-up or wind-up may have: it runs once.
const glueShare = 25

// Schedule finds and checks code for every block.
func (p *Program) Schedule(ctx context.Context, r Request) (*Result, error) {
	deadline := time.Now().Add(r.TimeLimit)
	blocks, err := p.start(ctx, &r, deadline)
	if err != nil {
		return nil, err
	}
	// Inner loops come first, and time that a block leaves goes to the later ones.
	order := make([]int, len(blocks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return p.Blocks[b].LoopDepth - p.Blocks[a].LoopDepth })
	searching, stop := context.WithDeadline(ctx, deadline)
	defer stop()
	for _, i := range order {
		if blocks[i].Search == nil {
			continue
		}
		if err := blocks[i].Improve(searching); err != nil {
			return nil, p.inBlock(i, err)
		}
	}
	for done, i := range order {
		open := 1
		for _, later := range order[done+1:] {
			if search, ok := blocks[later].solver(); ok && !search.Settled() && !p.Blocks[later].isGlue {
				open++
			}
		}
		if err := cmp.Or(p.solve(ctx, r, i, blocks[i], time.Until(deadline), open), ctx.Err()); err != nil {
			return nil, p.inBlock(i, cmp.Or(ctx.Err(), err))
		}
	}
	result := &Result{Blocks: blocks, Data: p.data()}
	result.Routines, err = p.link(r.Machine, blocks)
	if err != nil {
		return nil, err
	}
	result.Check, err = p.check(ctx, result.Routines)
	if err != nil {
		return nil, err
	}
	return result, nil
}

// solve gives block i to the solver, with its share of the time that is left for so many open blocks.
func (p *Program) solve(ctx context.Context, r Request, i int, block Scheduled, left time.Duration, open int) error {
	search, ok := block.solver()
	mustFind := block.Search != nil && block.Best == nil
	switch {
	case !ok:
		return nil
	case r.Budget > 0 && i == r.Block:
		return search.Try(ctx, r.Budget, left)
	case p.Blocks[i].isGlue && r.Budget == 0 && !mustFind:
		return search.Solve(ctx, min(left/time.Duration(open), r.TimeLimit/glueShare))
	case r.Budget == 0 || mustFind:
		return search.Solve(ctx, left/time.Duration(open))
	}
	return nil
}

// A starter gives every block a first schedule.
type starter struct {
	*Program
	*catalogue
	deadline time.Time
	unplaced []Placement
}

func (p *Program) start(ctx context.Context, r *Request, deadline time.Time) ([]Scheduled, error) {
	c, err := newCatalogue(r)
	if err != nil {
		return nil, err
	}
	s := &starter{p, c, deadline, slices.Clone(r.Placements)}
	blocks := make([]Scheduled, len(p.Blocks))
	for i, b := range p.Blocks {
		start := s.startBlock
		if b.loop != nil {
			start = s.startLoop
		}
		k, err := start(ctx, i, &blocks[i])
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			return nil, p.inBlock(i, err)
		}
		for _, value := range k.Values {
			blocks[i].Classes = append(blocks[i].Classes, value.Class)
		}
	}
	if len(s.unplaced) > 0 {
		return nil, sched.Impossiblef("%s is pinned to a place, but no instruction that is allowed has a use for it",
			r.Graph.Subterm(s.unplaced[0].Class, 60))
	}
	return blocks, nil
}

// claim takes the placements of the classes that a block can compute.
func (s *starter) claim(k *collector, can func(sched.ValueID) bool) (claimed []sched.Placement) {
	s.unplaced = slices.DeleteFunc(s.unplaced, func(placement Placement) bool {
		v, ours := k.ids[placement.Class]
		if ours && can(v) {
			claimed = append(claimed, sched.Placement{Value: v, Cycle: placement.Cycle, Unit: placement.Unit})
		}
		return ours && can(v)
	})
	return claimed
}

func (s *starter) reporter(block int) func(sched.Probe) {
	return func(probe sched.Probe) {
		if s.Report != nil {
			s.Report(block, probe)
		}
	}
}

// explain puts a value that cannot be computed into words.
func (k *collector) explain(err error) error {
	if stuck, ok := errors.AsType[*sched.Uncomputable](err); ok {
		return &sched.Impossible{Reason: k.whyUncomputable(k.Values[stuck.Value].Class)}
	}
	return err
}

func (s *starter) startBlock(ctx context.Context, i int, into *Scheduled) (k *collector, err error) {
	k = s.collect(s.Blocks[i])
	if test, op, _ := s.Blocks[i].Exit(s.Graph); len(k.Exits) == 0 && test != snapshot.NoClass {
		return nil, &sched.Impossible{Reason: s.whyUncomputable(test)}
	} else if len(k.Exits) == 0 && op != "" {
		return nil, sched.Impossiblef("it must end in %s, which is banned or missing from %s", op, s.Machine.Name)
	}
	k.Placements = s.claim(k, func(sched.ValueID) bool { return true })
	into.Search, err = sched.Start(ctx, k.Problem, s.Solver, s.reporter(i))
	return k, k.explain(err)
}

// startLoop does without a pipeline that cannot be had, unless the user has asked something of it.
func (s *starter) startLoop(ctx context.Context, i int, into *Scheduled) (*collector, error) {
	k, loop := s.collectLoop(s.Blocks[i], s.Blocks[i+1].Label)
	loop.Placements = s.claim(k, func(v sched.ValueID) bool {
		return s.varies(k.Values[v].Class) && len(k.Values[v].Homes) == 0
	})
	err := sched.Impossiblef("it has more variables than there are registers")
	if !s.Blocks[i].inFrame {
		into.Loop, err = modulo.Start(ctx, loop, s.deadline, s.Solver, s.reporter(i))
	}
	refusal, ok := errors.AsType[*sched.Impossible](k.explain(err))
	switch {
	case !ok:
		return k, err
	case len(loop.Placements) > 0 || s.Budget > 0 && s.Block == i:
		return nil, refusal
	}
	into.Declined = refusal.Reason
	return k, nil
}

func (p *Program) inBlock(i int, err error) error {
	if len(p.Blocks) == 1 {
		return err
	}
	line, _ := p.File.Source.At(int(p.Blocks[i].At)).LineColumn()
	return fmt.Errorf("block %d (line %d): %w", i+1, line, err)
}

// WriteDIMACS writes the question whether r.Block fits in r.Budget cycles.
func (p *Program) WriteDIMACS(ctx context.Context, w io.Writer, r Request) error {
	blocks, err := p.start(ctx, &r, time.Now().Add(r.TimeLimit))
	if err != nil {
		return err
	}
	search, _ := blocks[r.Block].solver() // start has refused a budget for a pipeline that has none
	return search.WriteDIMACS(w, r.Budget)
}
