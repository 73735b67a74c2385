package peggy

// The optimistic analysis on an E-PEG, with θ's second edge as the back edge. Besides lattice
// values it finds θs that are the same sequence, which no rewrite can: each would need the other first.

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/peg"
	"candler/engine/internal/ssa/analysis"
)

// Analysis returns the problem for the E-PEG as it stands.
func (p *Picture) Analysis() analysis.Problem {
	var thetas []nodeID
	for n := range nodeID(p.NumNodes()) {
		if op := p.Node(n); op.Op == peg.Theta && p.levels[p.Children(n)[0]] < op.Depth {
			thetas = append(thetas, n)
		}
	}
	ranks := make([]func(nodeID) int, p.deepest()+1)
	for depth := 1; depth < len(ranks); depth++ {
		_, ranks[depth] = p.order(depth, func(nodeID) bool { return true }, func(snapshot.Edge) bool { return true })
	}
	// All the θs that wait for the same loops to end are taken as one loop.
	var nest func(thetas []nodeID, depth int) []analysis.Loop
	nest = func(thetas []nodeID, depth int) (loops []analysis.Loop) {
		byRank := map[int][]nodeID{}
		for _, n := range thetas {
			byRank[ranks[depth](n)] = append(byRank[ranks[depth](n)], n)
		}
		for _, rank := range slices.Sorted(maps.Keys(byRank)) {
			var own, inner []nodeID
			for _, n := range byRank[rank] {
				if p.Node(n).Depth == depth {
					own = append(own, n)
				} else {
					inner = append(inner, n)
				}
			}
			loops = append(loops, analysis.Loop{Values: own, Inner: nest(inner, depth+1)})
		}
		return loops
	}
	return analysis.Problem{Graph: p.Graph, Theory: p.system.Theory, Loops: nest(thetas, 1), Spans: p.spans,
		Role: func(n nodeID) analysis.Role {
			switch p.Node(n).Op {
			case peg.Phi:
				return analysis.Choice
			case peg.Eval:
				return analysis.Sample
			}
			return analysis.Ordinary
		}}
}

// Induction is two θs that the analysis found to be one sequence.
type Induction struct {
	Claim string // as the reason for their merge gives it
	// The classes of their first values, and of their next ones.
	Firsts, Nexts [2]egraph.Value
}

type inductionNote struct {
	*summary
	inductions []Induction // of all its runs
}

// Inductions lists the merges of θs in a proof's run so far.
func Inductions(notes saturate.Notes) []Induction {
	if note, ok := notes.Of(inductionPass).(inductionNote); ok {
		return note.inductions
	}
	return nil
}

// mergeLoops makes the analysis's merges of θs ahead of its others. The rest then follow by
// congruence, which a proof can spell out.
func (s *System) mergeLoops(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	p := s.Picture(e.Snapshot())
	problem := p.Analysis()
	problem.Earlier = analysis.Latest(e.Notes())
	result, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	note := inductionNote{&summary{}, slices.Clip(Inductions(e.Notes()))}
	type shape struct {
		op          snapshot.OpID
		first, next classID
	}
	origin := func(c classID) egraph.Value { return egraph.Value(p.ClassOrigin(c)) }
	oldest := map[shape]nodeID{}
	for n := range nodeID(p.NumNodes()) {
		if p.Node(n).Op != peg.Theta {
			continue
		}
		own := p.Children(n)
		key := shape{p.OpID(n), result.Final.Number(own[0]), result.Final.Number(own[1])}
		twin, found := oldest[key]
		if !found {
			oldest[key] = n
			continue
		}
		other := p.Children(twin)
		claim := fmt.Sprintf("%s and %s are one sequence", p.label(p.Class(twin)), p.label(p.Class(n)))
		e.Because(claim)
		if e.Union(egraph.Value(p.NodeOrigin(twin)), egraph.Value(p.NodeOrigin(n))) {
			note.say("%s", claim)
			note.inductions = append(note.inductions, Induction{claim,
				[2]egraph.Value{origin(other[0]), origin(own[0])}, [2]egraph.Value{origin(other[1]), origin(own[1])}})
		}
	}
	return note, nil
}

func (p *Picture) label(c classID) string {
	if names := p.Names(c); names != nil {
		return names[0]
	}
	return p.NodeTerm(p.Nodes(c)[0], 60)
}
