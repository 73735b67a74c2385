package click

// The result as one step of a run, so that the same e-graph, extraction and explanations serve every mode.

import (
	"context"
	"fmt"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/ssa"
	"candler/engine/internal/theory"
)

// Method is Combined or Separate.
type Method func(ctx context.Context, f *ssa.Func, th *theory.Theory, trace bool) ([]Stage, error)

type note struct{ constants, merges int }

func (n note) Summary() []string {
	return []string{fmt.Sprintf("new constants: %d; congruent classes merged: %d", n.constants, n.merges)}
}

// Pass returns the step that merges what a method finds equal in the function as it was written.
func Pass(m *ssa.Embedding, method Method) saturate.Pass {
	return func(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
		stages, err := method(ctx, m.Func, m.Theory, false)
		if err != nil {
			return nil, err
		}
		var n note
		facts := stages[len(stages)-1]
		g := e.Graph()
		for v := range valueID(len(m.Values)) {
			if constant := facts.Constant[v]; constant != nil {
				before := g.Edits()
				e.Because("Click's analysis found that it is always " + constant.String())
				e.AddTo(m.Origin(v), theory.Num, g.Pool.FromBig(constant))
				if g.Edits() > before {
					n.constants++
				}
			} else if facts.Number[v] != none {
				e.Because("Click's analysis put them in one partition")
				if e.Union(m.Origin(v), m.Origin(facts.Number[v])) {
					n.merges++
				}
			}
		}
		return n, nil
	}
}
