// Running the finished code in the simulator against the interpreter. The two
// share nothing but the meaning of each instruction, so this checks the
// translation, the axioms, the schedule and the registers at once.

package denali

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
)

// A Check says how far code was compared with its source.
type Check struct {
	Agreed  int    // inputs on which they did the same
	Skipped string // why the others could not be compared, if there were any
}

const (
	wantedTrials, maxTrials = 200, 2000
	// turnsPerTrial and maxCheckWork keep loops from making the check slow.
	turnsPerTrial, maxCheckWork = 300, 1_500_000
	// filledMemory is how many quadwords from address 0 hold something.
	filledMemory = 96
)

func (p *Program) check(ctx context.Context, routines []ev6.Routine) (check Check, err error) {
	simulator := ev6.NewSimulator(routines)
	meanings := p.opMeanings()
	inputs := p.newInputMaker()
	size, work := 0, 0
	for _, routine := range routines {
		for _, block := range routine {
			size += len(block.Code)
		}
	}
	addresses := p.addresses()
	for trial := 0; trial < maxTrials && check.Agreed < wantedTrials && (work < maxCheckWork || trial < 16); trial++ {
		start := inputs.next(trial, len(addresses) > 0)
		in := imp.Input{Args: bigWords(start.Args), Reads: bigWords(start.Inputs), Memory: memoryOf(start), Fuel: turnsPerTrial, Op: meanings.apply}
		if trial%500 == 499 && check.Agreed == 0 {
			in.Fuel = 100_000 // perhaps its loops are long whatever the input
		}
		aligned := true
		in.Watch = func(e imp.Expr, value *big.Int) {
			work++
			aligned = aligned && (!addresses[e] || word(value)%8 == 0)
		}
		want, err := p.File.Run(ctx, p.Proc.Name, in)
		switch {
		case ctx.Err() != nil:
			return check, ctx.Err()
		case errors.Is(err, imp.ErrTooLong):
			check.Skipped = "the source ran too long"
		case err != nil:
			check.Skipped = "an op has no definition, and no axiom that amounts to one"
			return check, nil
		case want.Broken != nil:
			check.Skipped = "a trusted fact did not hold"
		case !aligned:
			check.Skipped = "an address was not a multiple of 8"
		default:
			// A turn or a call runs no instruction twice, but for the 64 steps of a division.
			got, err := simulator.Call(p.Proc.Name, start, (in.Fuel+2)*size*64)
			if err := disagreement(want, got, err); err != nil {
				return check, p.blame(start, err)
			}
			check.Agreed++
		}
	}
	return check, nil
}

func disagreement(want *imp.Outcome, got ev6.Run, fault error) error {
	switch outcome := (&imp.Outcome{Value: bigWord(got.Value), Emitted: bigWords(got.Emitted), Memory: memoryOf(got)}); {
	case fault != nil:
		return fault
	case want.Value.Cmp(outcome.Value) != 0:
		return fmt.Errorf("it returns %#x, not %#x", outcome.Value, want.Value)
	case !want.Same(outcome):
		return errors.New("it emits or stores other values")
	}
	return nil
}

func (p *Program) blame(start ev6.Run, err error) error {
	cause := "unless an axiom was changed or added, this is a fault in candler"
	if len(p.File.Rules) > 0 {
		cause = "one of the program's own axioms may be false"
	}
	return fmt.Errorf("the code found for %s is wrong: on the arguments %#x, %v; %s", p.Proc.Name, start.Args, err, cause)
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

func (p *Program) addresses() map[imp.Expr]bool {
	addresses := map[imp.Expr]bool{}
	p.walkExprs(func(e imp.Expr) {
		if load, ok := e.(*imp.Load); ok {
			addresses[load.Addr] = true
		}
	})
	return addresses
}

// An inputMaker draws seeded inputs: pointers and counts that keep loops short,
// the program's own constants, the edges of a word, and noise.
type inputMaker struct {
	*rand.Rand
	params    int
	constants []uint64
}

func (p *Program) newInputMaker() *inputMaker {
	m := &inputMaker{rand.New(rand.NewPCG(2002, 6)), len(p.Proc.Params), []uint64{0, 1 << 63}}
	p.walkExprs(func(e imp.Expr) {
		if n, ok := e.(*imp.Num); ok {
			m.constants = append(m.constants, word(n.Value))
		}
	})
	return m
}

func (m *inputMaker) word(kind int) uint64 {
	switch kind {
	case 0:
		return 8 * m.Uint64N(filledMemory/2)
	case 1:
		return m.Uint64N(12)
	case 2:
		return m.constants[m.IntN(len(m.constants))] + m.Uint64N(3) - 1
	case 3:
		return m.Uint64() & ev6.ByteMask(m.Uint64()) >> (m.UintN(4) * 16)
	}
	return m.Uint64()
}

func (m *inputMaker) next(trial int, withMemory bool) (run ev6.Run) {
	const kinds = 5
	draw := func() uint64 {
		switch kind := trial % 8; {
		case kind < kinds:
			return m.word(kind)
		case kind == kinds:
			return m.word(m.IntN(2))
		}
		return m.word(m.IntN(kinds))
	}
	for range m.params {
		run.Args = append(run.Args, draw())
	}
	for range m.IntN(6) {
		run.Inputs = append(run.Inputs, draw())
	}
	if withMemory {
		run.Memory = map[uint64]uint64{}
		kind := m.IntN(kinds + 2)
		for i := range uint64(filledMemory) {
			if m.IntN(8) > 0 {
				run.Memory[8*i] = m.word(kind)
			}
		}
	}
	return run
}

// opMeanings holds, for each op, the program's axioms that spell it out: (= (op x y) body).
type opMeanings struct {
	file        *imp.File
	definitions map[string][][2]sexp.Node
	busy        map[string]bool
}

func (p *Program) opMeanings() *opMeanings {
	m := &opMeanings{p.File, map[string][][2]sexp.Node{}, map[string]bool{}}
	forms, _ := p.ownForms() // Rules has read them
	for ; len(forms) > 0; forms = forms[1:] {
		switch form := forms[0]; form.Head() {
		case "axiom":
			if a, err := parseAxiom(form.Pos, form.Items[1:]); err == nil && a.when == nil && a.fact.Head() == "=" {
				m.add(a.fact.Items[1], a.fact.Items[2])
			}
		case "axioms":
			for _, item := range form.Items {
				forms = append(forms, sexp.Call(form.Pos, "axiom", item.Items...))
			}
		case "rewrite", "birewrite":
			if !slices.ContainsFunc(form.Items, func(n sexp.Node) bool { return n.Text == ":when" }) {
				m.add(form.Items[1], form.Items[2])
			}
		}
	}
	return m
}

func (m *opMeanings) add(left, right sexp.Node) {
	for _, sides := range [][2]sexp.Node{{left, right}, {right, left}} {
		if name := sides[0].Head(); m.file.Op(name) != nil {
			params := map[string]bool{}
			for _, arg := range sides[0].Items[1:] {
				if _, isNumber := imp.ParseNumber(arg.Text); arg.Kind == sexp.Atom && !isNumber {
					params[arg.Text] = true
				}
			}
			if len(params) == len(sides[0].Items)-1 {
				m.definitions[name] = append(m.definitions[name], sides)
			}
		}
	}
}

// apply uses the first definition that does not lead back to the op itself, and returns nil if there is none.
func (m *opMeanings) apply(name string, args []*big.Int) *big.Int {
	if m.busy[name] {
		return nil
	}
	m.busy[name] = true
	defer delete(m.busy, name)
	for _, sides := range m.definitions[name] {
		values := map[string]uint64{}
		for i, arg := range args {
			values[sides[0].Items[i+1].Text] = word(arg)
		}
		if value, ok := m.evaluate(sides[1], values); ok {
			return bigWord(value)
		}
	}
	return nil
}

func (m *opMeanings) evaluate(n sexp.Node, values map[string]uint64) (uint64, bool) {
	if n.Kind != sexp.List {
		if number, ok := new(big.Int).SetString(n.Text, 0); ok {
			return word(number), true
		}
		value, ok := values[n.Text]
		return value, ok
	}
	var args []uint64
	for _, item := range n.Items[min(1, len(n.Items)):] {
		arg, ok := m.evaluate(item, values)
		if !ok {
			return 0, false
		}
		args = append(args, arg)
	}
	if n.Head() == "Num" && len(args) == 1 {
		return args[0], true
	}
	if m.file.Op(n.Head()) == nil {
		return evaluate(n.Head(), args)
	}
	if value := m.apply(n.Head(), bigWords(args)); value != nil {
		return word(value), true
	}
	return 0, false
}
