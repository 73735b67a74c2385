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
	meets  map[meeting]float64
}

// meeting is a column of this table, looked up with the values in a column of another.
type meeting struct {
	column, otherColumn int
	other               *egraph.Table
	otherStats          *stats // taken anew if the run goes back, so that no estimate outlives its rows
}

// magnitude rounds down to a power of two.
func magnitude(n egraph.RowID) egraph.RowID { return 1 << bits.Len32(uint32(n)) >> 1 }

func takeStats(t *egraph.Table, prefix egraph.RowID) *stats {
	s := &stats{prefix: prefix, fanOut: map[columns]float64{}, meets: map[meeting]float64{}}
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

// rowsPerValueOf estimates how many rows have, in one column, a value that comes from another
// table. It can be far below rowsPerKey: that table may seldom hold this one's common keys.
func (s *stats) rowsPerValueOf(t *egraph.Table, m meeting) float64 {
	estimate, known := s.meets[m]
	if known {
		return estimate
	}
	counts := make(map[egraph.Value]int, len(s.sample))
	for _, r := range s.sample {
		counts[t.Row(r)[m.column]]++
	}
	agreeing := 0
	for _, r := range m.otherStats.sample {
		agreeing += counts[m.other.Row(r)[m.otherColumn]]
	}
	estimate = 1 + s.live*float64(agreeing)/float64(max(1, len(s.sample)*len(m.otherStats.sample)))
	s.meets[m] = estimate
	return estimate
}
