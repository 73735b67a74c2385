package sessions

// A schedule is stored in the log, since searching for it is slow. The file is text, and anyone
// can edit it, so before a stored schedule counts it is searched for again.

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"candler/engine"
)

// storedBudget finds the budget in a Run's Conditions.
var storedBudget = regexp.MustCompile(`\bbudget (\d+)`)

// pipelineSlack is how much slower a loop may come out of a new search, and still bear out the stored one.
const pipelineSlack = 1.1

func isStoredRun(text string) bool {
	name, _ := splitWord(text)
	return name == "scheduled"
}

// recheck looks at the schedule that has just been restored. It searches again if the schedule
// contradicts itself, or if it is decisive: the one that a page's expectations are about. What the
// search does not bear out is replaced. A teacher takes nothing from the student's text at all.
func (r *rebuilding) recheck(ctx context.Context, decisive bool) error {
	runs := r.settings.Scheduling.Runs
	stored := runs[len(runs)-1]
	forTeacher := decisive && r.marksForTeacher()
	if !forTeacher && (stored.Stale || !decisive && isConsistent(stored.Schedule)) {
		return nil
	}
	c := &call{Session: r.Session, ctx: ctx, replaying: true}
	found, err := c.searchAgain(stored)
	if err != nil {
		stored.Stale = true
		return fmt.Errorf("the stored schedule cannot be found again: %w", err)
	}
	borneOut := slices.EqualFunc(found.Blocks, stored.Schedule.Blocks, func(a, b engine.ScheduledBlock) bool {
		if b.Pipeline != nil { // a new search may choose another unrolling
			return a.Pipeline != nil && a.CyclesPerTurn() <= pipelineSlack*b.CyclesPerTurn()
		}
		return a.Cycles <= b.Cycles
	})
	if forTeacher || !borneOut || !isConsistent(stored.Schedule) {
		stored.Schedule = found // in place: no State has this Run yet
		stored.Stale = false
	}
	if !borneOut {
		return fmt.Errorf("the stored schedule claims more than a new search finds, which is %s", stored.Summary())
	}
	return nil
}

// searchAgain repeats a search. The clock bounds it, so where it falls short of what is claimed,
// it asks about exactly that many cycles, which is the easier question.
func (c *call) searchAgain(stored *Run) (*engine.Schedule, error) {
	request := c.request(stored.Constraints, engine.ScheduleRequest{})
	request.TimeLimit = min(request.TimeLimit, engine.DefaultScheduleTime)
	if match := storedBudget.FindStringSubmatch(stored.Conditions); match != nil {
		request.Budget, _ = strconv.Atoi(match[1]) // an absurd one is refused below
	}
	found, err := c.engine.Schedule(c.ctx, request)
	if err != nil && request.Budget > 0 { // it may have been about another block
		request.Budget = 0
		found, err = c.engine.Schedule(c.ctx, request)
	}
	if err != nil {
		return nil, err
	}
	for i, claim := range stored.Schedule.Blocks[:min(len(stored.Schedule.Blocks), len(found.Blocks))] {
		b := found.Blocks[i]
		if claim.Pipeline == nil && b.Pipeline == nil &&
			claim.Cycles < b.Cycles && claim.Cycles >= max(1, b.LowerBound) {
			request.Budget = claim.Cycles
			request.Block = i + 1
			if better, err := c.engine.Schedule(c.ctx, request); err == nil && better.Blocks[i].Cycles < b.Cycles {
				found.Blocks[i] = better.Blocks[i]
			}
		}
	}
	return found, c.ctx.Err()
}

// isConsistent reports whether a schedule's figures agree with its own instructions.
func isConsistent(s *engine.Schedule) bool {
	for _, b := range s.Blocks {
		if b.LowerBound > b.Cycles {
			return false
		}
		for _, in := range b.Code {
			late := slices.ContainsFunc(in.Operands, func(o engine.Operand) bool {
				// In a pipelined loop, a producer in a later cycle belongs to an earlier pass.
				return b.Pipeline == nil && o.Producer >= 0 && b.Code[o.Producer].Cycle > in.Cycle
			})
			if late || !in.Branch && in.Cycle >= b.Cycles {
				return false
			}
		}
	}
	return true
}
