package engine

// A program out of an SSA e-graph.

import (
	"context"
	"slices"

	"candler/engine/internal/extract"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/ssa/flow"
)

// An Optimized is a function before and after.
type Optimized struct {
	Function      string
	Before, After string
	// Motions has each operator of After, operands first.
	Motions []Motion
	// Checked counts the inputs on which After was run and did what Before does.
	Checked int

	program *imp.File
	after   *imp.Func
}

// A Motion is global code motion's work on one operator. Blocks are indices into Round.Blocks.
type Motion struct {
	Node NodeID
	Text string // in the program's own syntax
	// The operator may stand in any block from Early down to Late, in the dominator tree.
	Early, Late, Chosen int
	// Hoisted is the number of loops that it was moved out of, compared with Late.
	Hoisted int
}

// Optimize takes a well-formed function out of the graph as it stands, and
// places its values by global code motion. The steering's roots have no effect.
// It fails if the result differs from the input on one of the inputs that it tries.
func (v *View) Optimize(s Steering) (*Optimized, error) {
	m, ok := v.model.(*ssaModel)
	if !ok {
		return nil, errNotSSA
	}
	p, err := m.Extract(v.Graph, v.findings(), s.resolve(v.Graph))
	if err != nil {
		return nil, err
	}
	after, kept := p.Syntax()
	o := &Optimized{Function: m.Source.Name, Before: m.Source.String(), program: m.program, after: after}
	o.After = o.after.String()
	for id, at := range p.Placements {
		if value := &p.Values[id]; kept[id] && value.Floats() && value.Args != nil {
			o.Motions = append(o.Motions, Motion{p.Nodes[id], p.Text(ssa.ValueID(id)),
				int(at.Early), int(at.Late), int(at.Chosen), p.Blocks[at.Late].Depth - p.Blocks[at.Chosen].Depth})
		}
	}
	if err := o.try(context.Background()); err != nil {
		return nil, err
	}
	return o, nil
}

func (v *View) findings() ssa.Facts {
	return ssa.Facts{Global: analysis.Latest(v.notes), Local: flow.Latest(v.notes)}
}

// extraction leaves out the roots of dead code.
func (m *ssaModel) extraction(g *Graph) extract.Problem {
	return extract.Problem{Roots: m.LiveRoots(g)}
}

// programOf keeps the result's own choices, unless one would be read before it is computed.
func (m *ssaModel) programOf(_ context.Context, v *View, x *Extraction) (string, error) {
	steering := x.problem.Steering
	facts := v.findings()
	chosen := steering
	chosen.Pins = slices.Clip(chosen.Pins)
	for _, c := range x.Used {
		chosen.Pins = append(chosen.Pins, x.Choice[c])
	}
	p, err := m.Extract(v.Graph, facts, chosen)
	if err != nil {
		p, err = m.Extract(v.Graph, facts, steering)
		if err != nil {
			return "", err
		}
	}
	after, _ := p.Syntax()
	return OptimizedFile(&Optimized{Function: m.Source.Name, program: m.program, after: after}), nil
}

// OptimizedFile writes the whole program that some functions came from, with them in place of their originals.
func OptimizedFile(first *Optimized, more ...*Optimized) string {
	after := []*imp.Func{first.after}
	for _, o := range more {
		after = append(after, o.after)
	}
	return withFunctions(first.program, after...).String()
}
