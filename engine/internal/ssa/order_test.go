package ssa

import (
	"slices"
	"testing"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
)

// reachable lists the blocks that paths from start reach without passing avoid.
func reachable(f *Func, start, avoid BlockID) []bool {
	seen := make([]bool, len(f.Blocks))
	var visit func(BlockID)
	visit = func(b BlockID) {
		if b != avoid && !seen[b] {
			seen[b] = true
			for _, next := range f.Blocks[b].Succs {
				visit(next)
			}
		}
	}
	visit(start)
	return seen
}

func TestDominatorsAndLoopsMatchTheirDefinitions(t *testing.T) {
	for seed := range uint64(150) {
		file := imp.Generate(seed, imp.Shape{Effects: true})
		th, err := theory.For(file, imp.Integers)
		if err != nil {
			t.Fatal(err)
		}
		f := Build(file, file.Funcs[0], th, Options{Peepholes: seed%2 == 0})
		depth := make([]int, len(f.Blocks))
		for a := range BlockID(len(f.Blocks)) {
			for b, without := range reachable(f, 0, a) {
				if f.Dominates(a, BlockID(b)) == without {
					t.Fatalf("seed %d: does %s dominate b%d?\n%s", seed, a, b, file)
				}
			}
			for i, e := range f.Blocks[a].Preds {
				if e.Back != f.Dominates(a, e.From) || e.Back && i != 1 {
					t.Fatalf("seed %d: is edge %d into %s a back edge?\n%s", seed, i, a, file)
				}
				for b := range BlockID(len(f.Blocks)) {
					if e.Back && (b == a || f.Dominates(a, b) && reachable(f, b, a)[e.From]) {
						depth[b]++
					}
				}
			}
		}
		if !slices.EqualFunc(depth, f.Blocks, func(d int, b Block) bool { return d == b.Depth }) {
			t.Fatalf("seed %d: the loop depths should be %v\n%s", seed, depth, file)
		}
		for id, v := range f.Values {
			for i, arg := range v.Args {
				use := v.Block
				if v.Kind == Phi {
					use = f.Blocks[use].Preds[i].From
				}
				if !f.Dominates(f.Values[arg].Block, use) {
					t.Fatalf("seed %d: value %d reads one that does not dominate it\n%s", seed, id, file)
				}
			}
		}
	}
}
