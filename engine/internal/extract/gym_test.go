package extract

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"candler/engine/internal/lang/serialize"
	"candler/engine/internal/lang/source"
)

// BenchmarkGym gives Optimal 5 s on each egraph-serialize file that matches the pattern in
// CANDLER_GYM, such as 'extraction-gym/data/*/*.json'.
func BenchmarkGym(b *testing.B) {
	paths, _ := filepath.Glob(os.Getenv("CANDLER_GYM"))
	if len(paths) == 0 {
		b.Skip("CANDLER_GYM matches no file")
	}
	for _, path := range paths {
		b.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(b *testing.B) {
			data, err := os.ReadFile(path)
			if err != nil {
				b.Fatal(err)
			}
			file, err := source.Decode(path, data)
			if err != nil {
				b.Fatal(err)
			}
			doc, err := serialize.Read(file)
			if err != nil || doc.MissingRoots != nil {
				b.Skip(err, doc)
			}
			p := Problem{Graph: doc.Graph, Roots: doc.Graph.Roots()}
			quick, err := DAG(p)
			if err != nil {
				b.Fatal(err)
			}
			var r *Result
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), 5*time.Second)
				r, err = Optimal(ctx, p, nil)
				cancel()
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(quick.DAGCost, "heuristic")
			b.ReportMetric(r.DAGCost, "cost")
			b.ReportMetric(r.DAGCost-r.LowerBound, "gap")
		})
	}
}
