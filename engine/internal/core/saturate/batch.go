package saturate

// In a large graph most matches find that their result is there already, and
// finding that out only reads the graph. So a rule's matches are applied in
// rounds. While the search fills a round's batches, a second core rehearses
// them. Then the matches that may change something are run, in the order found.
// The graph comes out the same as if each match had been run at once.

import (
	"runtime"
	"slices"
	"sync/atomic"

	"candler/engine/internal/core/action"
	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
)

const (
	groupsPerBatch  = 4 // a group is what one call of Rehearse takes
	matchesPerBatch = groupsPerBatch * action.BatchSize
	batchesPerRound = 32
)

// batch holds matches end to end.
type batch struct {
	values []egraph.Value
	rows   []egraph.RowID
	count  int
	idle   [groupsPerBatch]uint64 // a bit for each match that will change nothing
}

func (b *batch) rehearse(runner *action.Runner) {
	width := len(b.values) / matchesPerBatch
	for first := 0; first < b.count; first += action.BatchSize {
		end := min(first+action.BatchSize, b.count)
		b.idle[first/action.BatchSize] = runner.Rehearse(b.values[first*width : end*width])
	}
}

func (b *batch) isIdle(k int) bool { return b.idle[k/action.BatchSize]>>(k%action.BatchSize)&1 != 0 }

// warm rehearses again the matches that are about to run, for the sake of this core's cache: the
// first rehearsal filled the other's. It returns the scratch space that it has used.
func (b *batch) warm(runner *action.Runner, scratch []egraph.Value) []egraph.Value {
	width := len(b.values) / matchesPerBatch
	scratch = scratch[:0]
	for k := range b.count {
		if !b.isIdle(k) {
			scratch = append(scratch, b.values[k*width:][:width]...)
		}
	}
	for group := range slices.Chunk(scratch, action.BatchSize*width) {
		runner.Rehearse(group)
	}
	return scratch
}

// round is the matches that have been found and not yet run.
type round struct {
	batches []*batch
	full    int // how many have been handed over for rehearsal

	queue      chan *batch
	unfinished atomic.Int32 // handed over and not yet rehearsed
}

// newRound starts the second core's helper, if it is given a runner of its own.
func newRound(helper *action.Runner) *round {
	r := &round{queue: make(chan *batch, batchesPerRound)}
	if helper != nil {
		go func() {
			for b := r.await(); b != nil; b = r.await() {
				b.rehearse(helper)
				r.unfinished.Add(-1)
			}
		}()
	}
	return r
}

// await returns the next batch, or nil at the end. It looks for a while before it sleeps, since
// waking a core takes longer than filling a batch does.
func (r *round) await() *batch {
	const looks = 200_000 // about half a millisecond
	for range looks {
		select {
		case b := <-r.queue:
			return b
		default:
		}
	}
	return <-r.queue
}

// add reports whether the round is complete.
func (r *round) add(found *match.Match) bool {
	width, atoms := len(found.Values), len(found.Rows)
	if r.full == len(r.batches) {
		r.batches = append(r.batches, &batch{
			values: make([]egraph.Value, matchesPerBatch*width),
			rows:   make([]egraph.RowID, matchesPerBatch*atoms),
		})
	}
	b := r.batches[r.full]
	values, rows := b.values[b.count*width:][:width], b.rows[b.count*atoms:][:atoms]
	//lint:ignore S1001 a loop is faster than copy for so few values
	for i, v := range found.Values {
		values[i] = v
	}
	//lint:ignore S1001 and for so few rows
	for i, row := range found.Rows {
		rows[i] = row
	}
	b.count++
	if b.count == matchesPerBatch {
		r.handOver()
	}
	return r.full == batchesPerRound
}

func (r *round) handOver() {
	r.unfinished.Add(1)
	r.queue <- r.batches[r.full]
	r.full++
}

// take finishes the rehearsals, and returns the batches. The caller empties them.
func (r *round) take(runner *action.Runner) []*batch {
	if r.full < len(r.batches) && r.batches[r.full].count > 0 {
		r.handOver()
	}
	for r.unfinished.Load() > 0 {
		select {
		case b := <-r.queue:
			b.rehearse(runner)
			r.unfinished.Add(-1)
		default:
			runtime.Gosched() // the helper is within microseconds of the end of its batch
		}
	}
	taken := r.batches[:r.full]
	r.full = 0
	return taken
}

// close returns once the helper has stopped reading the graph.
func (r *round) close(runner *action.Runner) {
	r.take(runner)
	close(r.queue)
}
