package analysis

// The analysis as one step of a run: the first half of the paper's Algorithm 1.
// Only a finished result reaches the e-graph, so rules never see an assumption.

import (
	"context"
	"fmt"
	"math/big"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/theory"
)

// PassName is what a schedule calls the pass.
const PassName = "analysis"

// Note is what the pass leaves behind.
type Note struct {
	Result            *Result
	Constants, Merges int
}

// Summary implements saturate.Note.
func (n *Note) Summary() []string {
	dead := 0
	for _, live := range n.Result.Final.live {
		if !live {
			dead++
		}
	}
	return []string{
		fmt.Sprintf("rounds to the fixpoint: %d", n.Result.NumRounds),
		fmt.Sprintf("new constants: %d; congruent classes merged: %d; unreachable blocks: %d", n.Constants, n.Merges,
			dead),
	}
}

// Latest returns the result of the pass's last run, or nil.
func Latest(notes saturate.Notes) *Result {
	if note, ok := notes.Of(PassName).(interface{ result() *Result }); ok {
		return note.result()
	}
	return nil
}

// result lets another pass's note embed this one.
func (n *Note) result() *Result { return n.Result }

// Pass returns the step that solves a sound problem for the graph as it stands,
// merges constants and congruent classes, and tells the rules the rest.
func Pass(problem func(*snapshot.Graph) Problem) saturate.Pass {
	return func(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
		p := problem(e.Snapshot())
		p.Earlier = Latest(e.Notes())
		result, err := p.Solve(ctx)
		if err != nil {
			return nil, err
		}
		return Publish(e, result), nil
	}
}

// Publish puts a sound result into the graph that it was found for.
func Publish(e *saturate.Editor, result *Result) *Note {
	note := &Note{Result: result}
	for c := range classID(result.Graph.NumClasses()) {
		if result.Graph.Sort(c) == theory.Sort {
			note.publish(e, c)
		}
	}
	return note
}

func (n *Note) publish(e *saturate.Editor, c classID) {
	g, final, pool := n.Result.Graph, n.Result.Final, e.Graph().Pool
	class, v := egraph.Value(g.ClassOrigin(c)), final.Value(c)
	if v.ref == bottom {
		return
	}
	if constant := v.Constant(); constant != nil {
		before := e.Graph().Edits()
		e.Because("the analysis found that it is always " + Brief(constant))
		e.AddTo(class, theory.Num, pool.FromBig(constant))
		if e.Graph().Edits() > before {
			n.Constants++
		}
	} else if first := final.Number(c); first != c {
		e.Because("the analysis gave them the same value number")
		if e.Union(class, egraph.Value(g.ClassOrigin(first))) {
			n.Merges++
		}
		return
	}
	if v.ref != top {
		e.Because("the analysis found its value to lie in " + v.String())
		v.facts(func(function string, value *big.Int) { e.Set(function, pool.FromBig(value), class) })
	}
}
