package match

// Estimates for the planner. They are taken from a prefix of the table whose
// length is a power of two, as it stood when that prefix was complete. Rows
// never change, so the estimates are the same however the run came to be here.

import (
	"math/bits"
	"slices"

	"candler/engine/internal/core/egraph"
)

const sampleSize = 512

type stats struct {
	prefix egraph.RowID
	sample []egraph.RowID
	live   float64
	fanOut map[columns]float64
}

// magnitude rounds down to a power of two.
func magnitude(n egraph.RowID) egraph.RowID { return 1 << bits.Len32(uint32(n)) >> 1 }

func takeStats(t *egraph.Table, prefix egraph.RowID) *stats {
	s := &stats{prefix: prefix, fanOut: map[columns]float64{}}
	when := t.Born(prefix-1) + 1
	var live []egraph.RowID
	for r := range prefix {
		if t.AliveBefore(r, when) {
			live = append(live, r)
		}
	}
	s.live, s.sample = float64(max(1, len(live))), live
	if len(live) > sampleSize {
		// One row from each stretch, at an offset that no regular pattern follows.
		s.sample = make([]egraph.RowID, sampleSize)
		for i := range s.sample {
			from, to := i*len(live)/sampleSize, (i+1)*len(live)/sampleSize
			s.sample[i] = live[from+int(egraph.Hash([]egraph.Value{egraph.Value(i)})>>1)%(to-from)]
		}
	}
	return s
}

// rowsPerKey estimates how many rows agree with a given one on some columns.
// Weighing keys by their rows lets a few very common ones count.
func (s *stats) rowsPerKey(t *egraph.Table, bound columns) float64 {
	if bound == 0 {
		return s.live
	}
	estimate, known := s.fanOut[bound]
	if known {
		return estimate
	}
	keys := make([]uint32, len(s.sample))
	var key []egraph.Value
	for i, r := range s.sample {
		key = key[:0]
		for column, v := range t.Row(r) {
			if bound>>column&1 != 0 {
				key = append(key, v)
			}
		}
		keys[i] = keyOf(key)
	}
	slices.Sort(keys)
	agreeing, run := 0, 0
	for i := 1; i < len(keys); i++ {
		run++
		if keys[i] != keys[i-1] {
			run = 0
		}
		agreeing += run
	}
	pairs := max(1, len(keys)*(len(keys)-1)/2)
	estimate = 1 + (s.live-1)*float64(agreeing)/float64(pairs)
	s.fanOut[bound] = estimate
	return estimate
}
