// Running the finished code in the simulator against the interpreter. The two
// share nothing but the meaning of each instruction, so this checks the
// translation, the axioms, the schedule and the registers at once.

package denali

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// A Check says how far code was compared with its source.
type Check struct {
	Agreed  int    // inputs on which they did the same
	Skipped string // why the others could not be compared, if there were any
}

const (
	wantedTrials, maxTrials = 200, 2000
	// turnsPerTrial and maxCheckWork keep loops from making the check slow.
	turnsPerTrial, maxCheckWork = 300, 600_000
	// patientTrial has small arguments, and comes before the work can have run out.
	patientTrial = 9
)

// A witness watches the source run.
type witness struct {
	alignments map[imp.Expr]uint64 // of the expressions that are addresses
	work       int
	aligned    bool
	touched    map[uint64]bool // quadwords
}

func (w *witness) watch(e imp.Expr, value *big.Int) {
	w.work++
	if alignment, ok := w.alignments[e]; ok {
		w.aligned = w.aligned && word(value)%alignment == 0
		if alignment == 8 {
			w.touched[word(value)] = true
		}
	}
}

// allow lets the code reach some quadwords of its own. It reports false if the source has reached one.
func (w *witness) allow(own map[uint64]uint64) bool {
	for address := range own {
		if w.touched[address] {
			return false
		}
		w.touched[address] = true
	}
	return true
}

func (p *Program) check(ctx context.Context, routines []ev6.Routine) (check Check, err error) {
	image := p.globals.image()
	simulator := ev6.NewSimulator(routines, image.start)
	meanings := p.opMeanings()
	w := &witness{alignments: p.alignments()}
	inputs := p.newInputMaker(len(w.alignments) > 0)
	size := 0
	for _, routine := range routines {
		for _, block := range routine {
			size += len(block.Code)
		}
	}
	for trial := 0; trial < maxTrials && check.Agreed < wantedTrials && (w.work < maxCheckWork || trial < 16); trial++ {
		start := inputs.next(trial)
		maps.Copy(start.Memory, image.addresses)
		in := imp.Input{Args: bigWords(start.Args), Reads: bigWords(start.Inputs), Memory: memoryOf(start),
			Moved: image.moved, Fuel: turnsPerTrial, Op: meanings.apply, Watch: w.watch}
		if check.Agreed == 0 && (trial%500 == 499 || trial == patientTrial) {
			in.Fuel = 100_000 // perhaps its loops are long whatever the input
		}
		w.aligned = true
		w.touched = map[uint64]bool{}
		want, err := p.File.Run(ctx, p.Proc.Name, in)
		switch {
		case ctx.Err() != nil:
			return check, ctx.Err()
		case errors.Is(err, imp.ErrTooLong):
			check.Skipped = "the source ran too long"
		case errors.Is(err, imp.ErrFault):
			check.Skipped = "the source failed, as a division or a load of Bril can"
		case err != nil:
			check.Skipped = "an op has no definition, and no axiom that amounts to one"
			return check, nil
		case want.Broken != nil:
			check.Skipped = "a trusted fact did not hold"
		case !w.aligned:
			check.Skipped = "an address was not a multiple of the size of what is there"
		case !w.allow(image.addresses):
			check.Skipped = "the source reached outside a global"
		default:
			// A turn or a call runs no instruction twice, but for the 64 steps of a division.
			got, err := simulator.Call(p.Proc.Name, p.asPassed(start, image), (in.Fuel+2)*size*64)
			if err := p.disagreement(want, w.touched, got, err); err != nil {
				return check, p.blame(start, err)
			}
			check.Agreed++
		}
	}
	return check, nil
}

// asPassed is an input as the calling convention has it, with the globals in memory.
func (p *Program) asPassed(start ev6.Run, globals image) ev6.Run {
	passed := ev6.Run{Inputs: start.Inputs, Memory: maps.Clone(globals.contents)}
	for i, arg := range start.Args {
		passed.Args = append(passed.Args, inRegister(p.Proc.Types[p.Proc.Params[i]]).Wrap(arg))
	}
	maps.Copy(passed.Memory, start.Memory)
	return passed
}

func (p *Program) disagreement(want *imp.Outcome, touched map[uint64]bool, got ev6.Run, fault error) error {
	result := word(want.Value)
	if p.Proc.Result != imp.Bool {
		result = inRegister(p.Proc.Result).Wrap(result)
	}
	switch outcome := (&imp.Outcome{Value: want.Value, Emitted: bigWords(got.Emitted), Memory: memoryOf(got)}); {
	case fault != nil:
		return fault
	case got.Value != result && !returnsNothing(p.Proc):
		return fmt.Errorf("it returns %#x, not %#x", got.Value, result)
	case !want.Same(outcome):
		return errors.New("it emits or stores other values")
	}
	for _, address := range slices.Sorted(maps.Keys(got.Touched)) {
		if !touched[address] {
			return fmt.Errorf("it reaches the address %#x, which the source does not", address)
		}
	}
	return nil
}

func (p *Program) blame(start ev6.Run, err error) error {
	cause := "unless an axiom was changed or added, this is a fault in candler"
	if len(p.File.Rules) > 0 {
		cause = "one of the program's own axioms may be false"
	} else if slices.ContainsFunc(p.File.Funcs, func(fn *imp.Func) bool { return fn != p.Proc && fn.Restrict != nil }) {
		cause = "a call may break a promise made by restrict"
	}
	return fmt.Errorf("the code found for %s is wrong: on the arguments %#x, %v; %s", p.Proc.Name, start.Args, err,
		cause)
}

func bigWords(words []uint64) (numbers []*big.Int) {
	for _, w := range words {
		numbers = append(numbers, bigWord(w))
	}
	return numbers
}

func memoryOf(run ev6.Run) imp.Memory {
	memory := imp.Memory{}
	for address, value := range run.Memory {
		memory.Store(bigWord(address), bigWord(value))
	}
	return memory
}

func (p *Program) walkExprs(visit func(imp.Expr)) {
	for _, fn := range p.File.Funcs {
		imp.Walk(fn.Body, func(s imp.Stmt) {
			for _, e := range imp.Exprs(s) {
				imp.WalkExpr(e, visit)
			}
		})
	}
}

// alignments finds the expressions that are addresses, and what each has to be a multiple of.
func (p *Program) alignments() map[imp.Expr]uint64 {
	alignments := map[imp.Expr]uint64{}
	p.walkExprs(func(e imp.Expr) {
		if load, ok := e.(*imp.Load); ok {
			alignments[load.Addr] = 8
		} else if load, ok := imp.NarrowLoad(e); ok && !p.options.Plain {
			alignments[load.Addr] = uint64(load.Bytes)
		}
	})
	for _, fn := range p.File.Funcs {
		imp.Walk(fn.Body, func(s imp.Stmt) {
			if assign, ok := s.(*imp.Assign); ok && !p.options.Plain {
				if store, ok := imp.NarrowStore(assign); ok {
					alignments[store.Addr] = uint64(store.Bytes)
				}
			}
		})
	}
	return alignments
}
