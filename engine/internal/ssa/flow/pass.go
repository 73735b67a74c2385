package flow

// The analysis as one step of a run.

import (
	"context"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

// mostTurns bounds how often the two analyses hand each other what they have found, in one step.
const mostTurns = 3

// Together runs the optimistic analysis and this one in turn, since an edge that this one finds
// dead may give the other a congruence, and that may decide a further test.
func Together(ctx context.Context, m *ssa.Embedding, p analysis.Problem) (*analysis.Result, *Facts, error) {
	for turn := 1; ; turn++ {
		global, err := p.Solve(ctx)
		if err != nil {
			return nil, nil, err
		}
		facts, err := Solve(ctx, m, global)
		if err != nil {
			return nil, nil, err
		}
		died := false
		for b, block := range p.Blocks {
			for i := range block.Edges {
				block.Edges[i].Dead = !facts.EdgeLive(b, i)
				died = died || block.Edges[i].Dead && global.Final.EdgeLive(b, i)
			}
		}
		if !died || turn == mostTurns {
			return global, facts, nil
		}
	}
}

type note struct {
	*analysis.Note
	facts *Facts
}

// Pass returns the step that analyses the graph as it stands. Rules are told only what holds everywhere.
func Pass(m *ssa.Embedding) saturate.Pass {
	return func(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
		p := m.Problem(e.Snapshot(), analysis.Optimistic)
		p.Earlier = analysis.Latest(e.Notes())
		global, facts, err := Together(ctx, m, p)
		if err != nil {
			return nil, err
		}
		return note{analysis.Publish(e, global), facts}, nil
	}
}

// Latest returns the facts of the pass's last run, or nil.
func Latest(notes saturate.Notes) ssa.Local {
	if n, ok := notes.Of(analysis.PassName).(note); ok {
		return n.facts
	}
	return nil
}
