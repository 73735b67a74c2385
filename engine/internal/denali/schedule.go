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
	Check    Check
}

// Scheduled is one block's schedule, and what the search learned.
type Scheduled struct {
	*sched.Search
	Classes []snapshot.ClassID // by sched.ValueID
}

// Schedule finds and checks code for every block.
func (p *Program) Schedule(ctx context.Context, r Request) (*Result, error) {
	deadline := time.Now().Add(r.TimeLimit)
	blocks, err := p.start(ctx, &r)
	if err != nil {
		return nil, err
	}
	// Inner loops come first, and time that a block leaves goes to the later ones.
	order := make([]int, len(blocks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p.Blocks[b].LoopDepth, p.Blocks[a].LoopDepth) })
	searching, stop := context.WithDeadline(ctx, deadline)
	defer stop()
	for _, i := range order {
		if err := blocks[i].Improve(searching); err != nil {
			return nil, p.inBlock(i, err)
		}
	}
	for done, i := range order {
		open := 1
		for _, later := range order[done+1:] {
			if !blocks[later].Settled() {
				open++
			}
		}
		switch left := time.Until(deadline); {
		case r.Budget > 0 && i == r.Block:
			err = blocks[i].Try(ctx, r.Budget, left)
		case r.Budget == 0 || blocks[i].Best == nil:
			err = blocks[i].Solve(ctx, left/time.Duration(open))
		}
		err = cmp.Or(ctx.Err(), err)
		if err != nil {
			return nil, p.inBlock(i, err)
		}
	}
	result := &Result{Blocks: blocks}
	for i, b := range p.Blocks {
		block := ev6.Block{Label: b.Label}
		for _, placed := range blocks[i].Best.Code {
			block.Code = append(block.Code, placed.Instruction)
		}
		if cycles, err := r.Machine.CheckTiming(block); err != nil || cycles > blocks[i].Best.Cycles {
			return nil, p.inBlock(i, fmt.Errorf("internal error: the schedule breaks the timing model: %v", cmp.Or(err, errors.New("it takes longer"))))
		}
		if b.Label == b.Proc {
			result.Routines = append(result.Routines, nil)
		}
		result.Routines[len(result.Routines)-1] = append(result.Routines[len(result.Routines)-1], block)
	}
	result.Check, err = p.check(ctx, result.Routines)
	if err != nil {
		return nil, err
	}
	return result, nil
}

// start gives every block a first schedule.
func (p *Program) start(ctx context.Context, r *Request) ([]Scheduled, error) {
	c, err := newCatalogue(r)
	if err != nil {
		return nil, err
	}
	blocks := make([]Scheduled, len(p.Blocks))
	unplaced := slices.Clone(r.Placements)
	for i, b := range p.Blocks {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		k := c.collect(b)
		if test, op, _ := b.Exit(r.Graph); len(k.Exits) == 0 && test != snapshot.NoClass {
			return nil, p.inBlock(i, &sched.Impossible{Reason: c.whyUncomputable(test)})
		} else if len(k.Exits) == 0 && op != "" {
			return nil, p.inBlock(i, &sched.Impossible{Reason: fmt.Sprintf("it must end in %s, which is banned or missing from %s", op, r.Machine.Name)})
		}
		unplaced = slices.DeleteFunc(unplaced, func(placement Placement) bool {
			v, ours := k.ids[placement.Class]
			if ours {
				k.Placements = append(k.Placements, sched.Placement{Value: v, Cycle: placement.Cycle, Unit: placement.Unit})
			}
			return ours
		})
		blocks[i].Search, err = sched.Start(ctx, k.Problem, r.Solver, func(probe sched.Probe) {
			if r.Report != nil {
				r.Report(i, probe)
			}
		})
		if stuck, ok := errors.AsType[*sched.Uncomputable](err); ok {
			err = &sched.Impossible{Reason: c.whyUncomputable(k.Values[stuck.Value].Class)}
		}
		if err != nil {
			return nil, p.inBlock(i, err)
		}
		for _, value := range k.Values {
			blocks[i].Classes = append(blocks[i].Classes, value.Class)
		}
	}
	if len(unplaced) > 0 {
		return nil, &sched.Impossible{Reason: r.Graph.Subterm(unplaced[0].Class, 60) + " is pinned to a place, but no instruction that is allowed has a use for it"}
	}
	return blocks, nil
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
	blocks, err := p.start(ctx, &r)
	if err != nil {
		return err
	}
	return blocks[r.Block].WriteDIMACS(w, r.Budget)
}
