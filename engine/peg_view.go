package engine

// Questions about an E-PEG.

import (
	"errors"
	"fmt"
	"math/big"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/internal/words"
)

// Programs counts the programs that an E-PEG represents, as Peggy's paper does: the ways to pick
// one e-node in every class under the root. Some of them differ only in a class that they do not use.
func (v *View) Programs() (*big.Int, error) {
	m, ok := v.model.(pegModel)
	if !ok {
		return nil, errNotPEG
	}
	return m.Picture(v.Graph).Programs(), nil
}

// A Sequence is the values that a class of a PEG takes on one input.
type Sequence struct {
	Input string // in words: "n = 10"
	Depth int    // of the deepest loop in which it varies; 0 if there is none
	// Rows has the first iterations of that loop, for the first iterations of the loop around it if
	// there is one. A state is shown as what has been emitted, and a value that takes too long as ⊥.
	Rows [][]string
}

// Sequence evaluates a class in the first iterations of its loop, whether or not the loop gets that
// far. Parameters that call leaves out are 10, 3, 7 and so on, and by default read() gives 1, 2, 3….
func (v *View) Sequence(c ClassID, call Call, iterations int) (*Sequence, error) {
	m, ok := v.model.(pegModel)
	if !ok {
		return nil, errNotPEG
	}
	params := m.Func().Params
	args, errArgs := parseNumbers(call.Args)
	reads, errReads := parseNumbers(call.Reads)
	if err := errors.Join(errArgs, errReads); err != nil {
		return nil, err
	} else if len(args) > len(params) {
		return nil, fmt.Errorf("%s takes %s", m.Func().Name, words.Plural(len(params), "argument"))
	}
	var given []string
	for i, name := range params {
		if i == len(args) {
			args = append(args, big.NewInt([...]int64{10, 3, 7, 2, 5}[i%5]))
		}
		given = append(given, fmt.Sprint(name, " = ", args[i]))
	}
	for n := int64(1); len(call.Reads) == 0 && n <= 100; n++ {
		reads = append(reads, big.NewInt(n))
	}
	p := m.Picture(v.Graph)
	term := p.Plain([]ClassID{c})
	if term == nil {
		return nil, errors.New("this class has no well-formed term to evaluate")
	}
	s := &Sequence{Input: strings.Join(given, ", "), Depth: p.Level(c)}
	evaluator := peg.NewEvaluator(term.Graph, m.File, params, imp.Input{Args: args, Reads: reads})
	if s.Depth == 0 {
		iterations = 1
	}
	for outer := range 1 + 2*min(max(s.Depth-1, 0), 1) {
		var row []string
		for i := range iterations {
			var index peg.Index
			index[max(s.Depth-1, 0)], index[s.Depth] = int32(outer), int32(i)
			evaluator.Refuel(20_000)
			switch out, err := evaluator.At(term.IDs[c], index); {
			case errors.Is(err, imp.ErrTooLong):
				row = append(row, "⊥")
			case err != nil:
				return nil, err
			case out.Value != nil:
				row = append(row, out.Value.String())
			default:
				row = append(row, shorten(fmt.Sprint(out.Emitted), 60))
			}
		}
		s.Rows = append(s.Rows, row)
	}
	return s, nil
}

// Text writes one row.
func (s *Sequence) Text(row int) string {
	if s.Depth == 0 {
		return s.Rows[row][0]
	}
	return strings.Join(s.Rows[row], ", ") + ", …"
}
