package engine

// A program as a PEG.

import (
	"context"
	"math/big"

	"candler/engine/internal/extract"
	"candler/engine/internal/peg/peggy"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
)

type pegModel struct{ *peggy.System }

func openPEG(o *opening) (*front, error) {
	return o.frontOf(peggy.Task{File: o.program, Goals: []peggy.Goal{{Func: o.fn}}})
}

func (o *opening) frontOf(task peggy.Task) (*front, error) {
	s, err := peggy.New(task, o.builtin)
	if err != nil {
		return nil, err
	}
	return &front{rules: s.Rules, config: s.Config, model: pegModel{s}}, nil
}

func (pegModel) form() Form                                  { return FormPEG }
func (m pegModel) analysisProblem(g *Graph) analysis.Problem { return m.Picture(g).Analysis() }
func (m pegModel) extraction(g *Graph) extract.Problem       { return m.Picture(g).Problem() }
func (m pegModel) fit(n *big.Int) *big.Int                   { return m.Theory.Kind.Fit(n) }

func (m pegModel) evaluate(operator string, args []*big.Int) (*big.Int, bool) {
	if operator == "φ" {
		operator = theory.Select
	}
	return m.Theory.Eval(operator, args)
}

func (m pegModel) programOf(ctx context.Context, _ *View, x *Extraction) (string, error) {
	fn, err := m.Picture(x.Graph).Revert(ctx, x.Choice, x.Used)
	if err != nil {
		return "", err
	}
	return fn.String(), nil
}
