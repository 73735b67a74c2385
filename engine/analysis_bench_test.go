package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa/analysis"
)

// BenchmarkTable1 is the Optimism paper's Table 1: 100 generated programs of
// rising size, each analysed from nothing before and after rewriting. A time is
// the least of 25 runs. Run it with -benchtime 1x -v.
func BenchmarkTable1(b *testing.B) {
	const programs, runs, largest = 100, 25, 1100
	var names []string
	rows := map[string][]float64{}
	add := func(name string, value float64) {
		if rows[name] == nil {
			names = append(names, name)
		}
		rows[name] = append(rows[name], value)
	}
	measure := func(v *View, mode analysis.Mode) (microseconds float64, r *analysis.Result) {
		best := time.Duration(math.MaxInt64)
		p := v.model.(*ssaModel).Problem(v.Graph, mode)
		for range runs {
			start := time.Now()
			var err error
			r, err = p.Solve(b.Context())
			if err != nil {
				b.Fatal(err)
			}
			best = min(best, time.Since(start))
		}
		return float64(best.Nanoseconds()) / 1000, r
	}
	for seed := range uint64(programs) {
		statements := int(5 * math.Pow(largest/5, float64(seed)/(programs-1)))
		x := openProgram(b, imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Statements: statements}).String(), Input{})
		before := x.View()
		after := finished(b, x)
		plain, _ := measure(before, analysis.Optimistic)
		pessimistic, greatest := measure(after, analysis.Pessimistic)
		optimistic, result := measure(after, analysis.Optimistic)
		add("e-nodes before rewriting", float64(before.Graph.NumNodes()))
		add("e-nodes after rewriting", float64(after.Graph.NumNodes()))
		add("optimistic before rewriting, µs", plain)
		add("pessimistic after, µs", pessimistic)
		add("optimistic after, µs", optimistic)
		add("optimistic / pessimistic", optimistic/pessimistic)
		add("visits per e-node, pessimistic", float64(greatest.Visits)/float64(after.Graph.NumNodes()))
		add("visits per e-node, optimistic", float64(result.Visits)/float64(after.Graph.NumNodes()))
		add("rounds", float64(result.NumRounds))
	}
	table := fmt.Sprintf("%-34s%10s%10s%10s%10s\n", "", "min", "median", "mean", "max")
	for _, name := range names {
		row, sum := rows[name], 0.0
		slices.Sort(row)
		for _, value := range row {
			sum += value
		}
		table += fmt.Sprintf("%-34s%10.2f%10.2f%10.2f%10.2f\n", name, row[0], row[programs/2], sum/programs, row[programs-1])
	}
	fmt.Print(table)
	b.ReportMetric(rows["optimistic / pessimistic"][programs/2], "median-ratio")
}
