package engine

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// BenchmarkFiles runs the rule sets that CANDLER_BENCH names, a list of paths or patterns.
func BenchmarkFiles(b *testing.B) {
	if os.Getenv("CANDLER_BENCH") == "" {
		b.Skip("set CANDLER_BENCH to some .egg files")
	}
	for _, pattern := range filepath.SplitList(os.Getenv("CANDLER_BENCH")) {
		paths, err := filepath.Glob(pattern)
		must(b, err)
		for _, path := range paths {
			b.Run(filepath.Base(path), func(b *testing.B) { benchmarkRun(b, fmt.Sprintf("(include %q)", path)) })
		}
	}
}

func benchmarkRun(b *testing.B, text string) {
	var x *Explorer
	for b.Loop() {
		var err error
		x = nil // so that the last run's memory can be reused
		x, err = Open(b.Context(), Input{Name: "bench.egg", Data: []byte(text), Read: os.ReadFile})
		must(b, err)
		must(b, x.Finish(b.Context()))
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.HeapAlloc)/(1<<20), "MiB-kept")
	b.ReportMetric(float64(x.Status().Nodes), "e-nodes")
}

func BenchmarkSums(b *testing.B) {
	for _, n := range []int{10, 11} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { benchmarkRun(b, sums(n)) })
	}
}

// manySums saturates count unrelated sums of six variables, at 608 e-nodes each.
func manySums(count int) string {
	head, tail, _ := strings.Cut(sums(6), "(let $sum ")
	term, _, _ := strings.Cut(tail, ")\n(run")
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.ReplaceAll(term, `"v`, fmt.Sprintf(`"%d`+"v", i)) + "\n")
	}
	return head + text.String() + "(run 20)"
}

func BenchmarkGrowth(b *testing.B) {
	b.Run("1x", func(b *testing.B) { benchmarkRun(b, manySums(165)) })
	b.Run("10x", func(b *testing.B) { benchmarkRun(b, manySums(1650)) })
}

// BenchmarkMillion measures what the explorer waits for on a million e-nodes.
func BenchmarkMillion(b *testing.B) {
	x := runRules(b, manySums(1650))
	biggest := x.machine.Last()
	for _, r := range x.machine.Records() {
		if r.To.IDs-r.From.IDs > biggest.To.IDs-biggest.From.IDs {
			biggest = r
		}
	}
	b.Run("back-and-view", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			must(b, x.Seek(b.Context(), int(biggest.Step)+1)) // the rebuild after the largest step
			b.StartTimer()
			must(b, x.Seek(b.Context(), int(biggest.Step)))
			x.View().Graph.Smallest()
		}
	})
	b.Run("cancel", func(b *testing.B) {
		var worst time.Duration
		for i := 0; b.Loop(); i++ {
			must(b, x.Seek(b.Context(), int(biggest.Step)-1))
			delay := time.Duration(1+i%12) * biggest.Spent / 6
			ctx, cancel := context.WithTimeout(b.Context(), delay)
			deadline, _ := ctx.Deadline()
			_ = x.Run(ctx)
			worst = max(worst, time.Since(deadline))
			cancel()
		}
		b.ReportMetric(float64(worst.Milliseconds()), "worst-ms")
	})
}

// BenchmarkAnswers asks each question on 100,000 e-nodes, in one huge class and in many small ones.
func BenchmarkAnswers(b *testing.B) {
	for name, text := range map[string]string{"deep": strings.Replace(sums(11), "(run 20)", "(run 7)", 1), "wide": manySums(165)} {
		x := runRules(b, text)
		ctx := b.Context()
		g := x.View().Graph
		members := g.Nodes(g.Roots()[0])
		first, last := g.NodeTerm(members[0], 1000), g.NodeTerm(members[len(members)-1], 1000)
		ask := func(question string, answer func() error) {
			b.Run(name+"/"+question, func(b *testing.B) {
				for b.Loop() {
					must(b, answer())
				}
				b.ReportMetric(float64(g.NumNodes()), "e-nodes")
			})
		}
		ask("why", func() error { return second(x.Why(ctx, first, last)) })
		ask("why-exists", func() error { return second(x.WhyExists(ctx, last)) })
		ask("why-not", func() error { return second(x.WhyNot(ctx, "associate", last)) })
		ask("derive", func() error { return second(x.Derive(ctx, first, last, "(Add "+last+" "+last+")")) })
		ask("profile", func() error { return second(x.Profile(ctx, "", true)) })
		ask("contradiction", func() error { return second(x.Contradiction(ctx)) })
		ask("lint", func() error { return second(x.Lint(ctx)) })
		ask("query", func() error { _, _, err := x.Query(ctx, "(Add a (Add b a))", 100); return err })
	}
}

func second[T any](_ T, err error) error { return err }
