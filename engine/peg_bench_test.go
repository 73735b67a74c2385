package engine

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/samples"
)

// BenchmarkPEGPhases times the four phases of Peggy's Figure 5. It takes the PEG samples, or the
// function before of each program in the folder that CANDLER_CASES names.
func BenchmarkPEGPhases(b *testing.B) {
	if folder := os.Getenv("CANDLER_CASES"); folder != "" {
		paths, _ := filepath.Glob(filepath.Join(folder, "*.imp"))
		for _, path := range paths {
			text, _ := os.ReadFile(path)
			b.Run(filepath.Base(path), func(b *testing.B) { benchmarkPhases(b, string(text), "before") })
		}
		return
	}
	for _, sample := range samples.All() {
		if sample.Form == string(FormPEG) {
			b.Run(sample.Name, func(b *testing.B) { benchmarkPhases(b, sample.Text, "") })
		}
	}
}

func benchmarkPhases(b *testing.B, text, function string) {
	ctx := b.Context()
	spent := map[string]time.Duration{}
	phase := func(name string, work func() error) {
		start := time.Now()
		if err := work(); err != nil {
			b.Fatal(err)
		}
		spent[name] += time.Since(start)
	}
	for b.Loop() {
		var x *Explorer
		var result *extract.Result
		var selection *Selection
		phase("1-convert", func() (err error) {
			x, err = Open(ctx, Input{Name: "case.imp", Data: []byte(text), Form: FormPEG, Function: function})
			return err
		})
		phase("2-saturate", func() error { return x.Finish(ctx) })
		phase("3-select", func() (err error) { selection, err = x.View().OptimizePEG(ctx, Steering{}, SelectTime); return err })
		picture := x.model.(pegModel).Picture(x.graph())
		result, _ = extract.DAG(picture.Problem())
		phase("4-revert", func() error { _, err := picture.Revert(ctx, result.Choice, result.Used); return err })
		b.ReportMetric(float64(x.Status().Nodes), "e-nodes")
		b.ReportMetric(float64(imp.Truth(selection.Proved).Int64()), "proved")
	}
	for name, total := range spent {
		b.ReportMetric(total.Seconds()*1000/float64(b.N), name+"-ms")
	}
}

// BenchmarkValidation is the share of SSA optimisations of random programs that Equiv proves.
func BenchmarkValidation(b *testing.B) {
	const programs = 100
	for b.Loop() {
		proved := 0
		for seed := range uint64(programs) {
			file := imp.Generate(seed, imp.Shape{Kind: imp.Kind(seed % 2), Effects: seed%4 > 1})
			x, err := Open(b.Context(), Input{Name: "f.imp", Data: []byte(file.String()), Form: FormSSA, Function: "f", Peepholes: true})
			if err == nil {
				err = x.Finish(b.Context())
			}
			if err != nil {
				b.Fatal(err)
			}
			optimized, err := x.View().Optimize(Steering{})
			if err != nil {
				b.Fatal(err)
			}
			switch e := compare(b, file.String()+strings.Replace(optimized.After, " f(", " optimized(", 1), "f", "optimized"); e.Verdict {
			case Equivalent:
				proved++
			case Different:
				b.Errorf("seed %d: %s", seed, e.Outline())
			default:
				b.Logf("seed %d is not proved", seed)
			}
		}
		b.ReportMetric(100*float64(proved)/programs, "%validated")
	}
}
