package engine

// An optimised program, in the language that it came in where that can be written.

import (
	"errors"

	"candler/engine/internal/lang"
	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/imp"
)

// An OptimizedProgram is a whole file with some of its functions optimised.
type OptimizedProgram struct {
	// Text is Bril if the input was, and otherwise .imp.
	Text string `json:"program"`
	// Notes say which functions could not be written as they were optimised, and why.
	Notes []string `json:"notes,omitempty"`

	bril *bril.Program
}

// WriteOptimized is OptimizedFile, except that a Bril program is written as Bril.
func WriteOptimized(first *Optimized, more ...*Optimized) (*OptimizedProgram, error) {
	written := first.program.Source.At(0).Written().File
	if lang.Of(written) != lang.Bril {
		return &OptimizedProgram{Text: OptimizedFile(first, more...)}, nil
	}
	program, err := bril.Parse(written)
	if err != nil {
		return nil, err
	}
	procs := []*imp.Func{first.after}
	for _, o := range more {
		procs = append(procs, o.after)
	}
	optimized, notes, err := program.Optimized(procs)
	if err != nil {
		return nil, err
	}
	return &OptimizedProgram{Text: optimized.String(), Notes: notes, bril: optimized}, nil
}

// BrilJSON returns a Bril program in the JSON form, which Bril's own tools read.
func (p *OptimizedProgram) BrilJSON() (string, error) {
	if p.bril == nil {
		return "", errors.New("only a Bril program has Bril's JSON form")
	}
	return p.bril.JSON(), nil
}
