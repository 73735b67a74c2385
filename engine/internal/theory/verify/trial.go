// Package verify looks for values on which a rule is false: by trying edge and
// random ones, and by asking z3.
package verify

import (
	"math"
	"slices"
	"strconv"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
	"candler/engine/internal/theory/meaning"
)

// A Fault is a way for the two sides of a rule to disagree, the gravest first.
type Fault uint8

const (
	Unsound Fault = iota // they have different values
	Widens               // only the right side has a value, as in a / a ⇒ 1
	Narrows              // only the left side has one
	// Completes is Widens, where the right side is what the left would be if a / 0 were 0 and a % 0 were a.
	// Such rules cannot contradict each other.
	Completes
	Overflow // they differ only where machine integers run out
	Rounding // they differ only as floats
	NoFault
)

// A Counterexample is values for a rule's variables, and what its sides then come to.
type Counterexample struct {
	Fault       Fault
	Values      []Binding
	Left, Right string
	Uses        []meaning.Use
	// Witness is the rule that the values are for, if that is not the one blamed.
	Witness *egglog.Rule
}

// A Binding is a variable and its value.
type Binding struct{ Name, Value string }

const (
	ordinaryTrials = 120  // in which the conditions hold
	extremeTrials  = 40   // the same, at the edges of machine integers
	mostDraws      = 1500 // to find each of those
)

// A trial judges one claim.
type trial struct {
	claim     *meaning.Claim
	evaluator *formula.Evaluator
	// strict counts a right side that has no value as unsound.
	strict bool
}

func newTrial(c *meaning.Claim) *trial { return &trial{claim: c, evaluator: c.Evaluator()} }

// An outcome is what one input showed.
type outcome struct {
	fault    Fault
	compared bool // the conditions held, and the sides said something
	equality int
	// arithmetic is the one in which the fault shows.
	arithmetic formula.Arithmetic
}

// sides computes an equality. holds is false if the conditions do not.
func (t *trial) sides(
	inputs []formula.Value, arithmetic formula.Arithmetic, i int,
) (left, right formula.Value, holds bool) {
	t.evaluator.Start(inputs, arithmetic)
	if !t.evaluator.Value(t.claim.Given).Holds() {
		return left, right, false
	}
	e := t.claim.Equalities[i]
	return t.evaluator.Value(e.Left), t.evaluator.Value(e.Right), true
}

// judge gives the gravest fault on one input, of those that are graver than known.
func (t *trial) judge(inputs []formula.Value, known Fault) outcome {
	worst := outcome{fault: NoFault}
	for i := range t.claim.Equalities {
		o := t.judgeEquality(inputs, i, known)
		o.compared = o.compared || worst.compared
		worst.compared = o.compared
		if o.fault < worst.fault {
			worst = o
		}
	}
	return worst
}

func (t *trial) judgeEquality(inputs []formula.Value, i int, known Fault) outcome {
	o := outcome{fault: NoFault, equality: i}
	left, right, holds := t.sides(inputs, formula.Exact, i)
	hasLeft, hasRight := left.Kind != formula.None, right.Kind != formula.None
	switch {
	case !holds:
		return o
	case t.strict && hasLeft && !hasRight:
		return outcome{fault: Unsound, compared: true, equality: i}
	case left.IsUndefined() && hasRight:
		return outcome{fault: t.widening(inputs, i), compared: true, equality: i}
	case hasLeft && right.IsUndefined():
		return outcome{fault: Narrows, compared: true, equality: i}
	case !hasLeft || !hasRight:
		return o
	}
	o.compared = true
	same, _ := formula.Same(left, right)
	machine := t.claim.Machine
	if machine == formula.Exact && !same {
		o.fault = Unsound
	}
	if machine == formula.Exact || same && known <= Rounding {
		return o
	}
	// A rule that is true of the machine's numbers is no fault, whatever mathematics says.
	machineLeft, machineRight, holds := t.sides(inputs, machine, i)
	computed := holds && machineLeft.Kind != formula.None && machineRight.Kind != formula.None
	if computed {
		if agree, _ := formula.Same(machineLeft, machineRight); agree {
			return o
		}
	}
	beyond32Bits := machine.Wraps && slices.ContainsFunc(inputs, passes(31)) &&
		!slices.ContainsFunc(t.claim.Constants, passes(32))
	switch {
	case same && computed && (left.Kind == formula.Real || !machine.Wraps):
		o.fault, o.arithmetic = Rounding, machine
	case same && computed:
		o.fault, o.arithmetic = Overflow, machine
	case same:
	case beyond32Bits: // the file may well be about 32-bit integers
		o.fault = Overflow
	case machine.Rounds && areClose(left, right): // as 0.333333 is to a third
		o.fault = Rounding
	default:
		o.fault = Unsound
	}
	return o
}

// widening tells the two ways in which only a right side has a value.
func (t *trial) widening(inputs []formula.Value, i int) Fault {
	left, right, _ := t.sides(inputs, formula.Arithmetic{Total: true}, i)
	if left.Kind == formula.None || right.Kind == formula.None {
		return Widens
	}
	if same, _ := formula.Same(left, right); !same {
		return Widens
	}
	return Completes
}

// passes tests for an integer whose size needs more than some bits.
func passes(bits int) func(formula.Value) bool {
	return func(v formula.Value) bool { return v.Kind == formula.Int && v.Int.BitLen() > bits }
}

func areClose(a, b formula.Value) bool {
	if a.Kind != formula.Real {
		return false
	}
	const tolerance = 1e-4
	x, _ := a.Approximate()
	y, _ := b.Approximate()
	return math.Abs(x-y) <= tolerance*max(1, math.Abs(x), math.Abs(y))
}

// search returns the gravest counterexample, or nil, and whether any input compared the two sides.
func (t *trial) search() (found *Counterexample, tested bool) {
	s := newSampler(t.claim)
	worst := outcome{fault: NoFault}
	var witness []formula.Value
	for _, wanted := range []int{ordinaryTrials, extremeTrials} {
		for draws := 0; wanted > 0 && draws < t.drawLimit() && worst.fault != Unsound; draws++ {
			inputs := s.draw()
			o := t.judge(inputs, worst.fault)
			if o.compared {
				tested = true
				wanted--
			}
			if o.fault < worst.fault {
				worst, witness = o, slices.Clone(inputs)
			}
		}
		if !slices.ContainsFunc(t.claim.Inputs, func(in *formula.Input) bool { return in.Kind == formula.Int }) {
			break
		}
		s.extreme = true
	}
	if worst.fault == NoFault {
		return nil, tested
	}
	return t.describe(witness, worst), true
}

func (t *trial) drawLimit() int {
	if len(t.claim.Inputs) == 0 {
		return 1
	}
	return mostDraws
}

// simplify gives one input the simplest value that keeps the fault, and if jointly, all that were equal to it.
func (t *trial) simplify(
	inputs []formula.Value, o outcome, in *formula.Input, jointly bool,
) ([]formula.Value, outcome) {
	for _, simpler := range simplest(in) {
		tried := slices.Clone(inputs)
		for i, other := range t.claim.Inputs {
			isAlike := other.Kind == in.Kind && other.Range == in.Range && in.Choices == nil
			if other == in || jointly && isAlike && inputs[i].String() == inputs[in.Index].String() {
				tried[i] = simpler
			}
		}
		if again := t.judge(tried, NoFault); again.fault == o.fault {
			return tried, again
		}
	}
	return inputs, o
}

// describe simplifies a counterexample, and puts it in words.
func (t *trial) describe(inputs []formula.Value, o outcome) *Counterexample {
	for _, jointly := range []bool{true, false, false} {
		for _, in := range t.claim.Inputs {
			inputs, o = t.simplify(inputs, o, in, jointly)
		}
	}
	left, right, _ := t.sides(inputs, o.arithmetic, o.equality)
	c := &Counterexample{Fault: o.fault, Left: t.show(left), Right: t.show(right), Uses: t.claim.Uses}
	for _, v := range t.claim.Variables {
		value := v.Tag
		if v.Node != nil {
			value = t.show(t.evaluator.Value(v.Node))
		}
		c.Values = append(c.Values, Binding{v.Name, value})
	}
	return c
}

func (t *trial) show(v formula.Value) string {
	isChoice := func(in *formula.Input) bool { return slices.Contains(in.Choices, v.Text) }
	if v.Kind == formula.Text && !slices.ContainsFunc(t.claim.Inputs, isChoice) && (v.Text == "" || v.Text[0] != '(') {
		return strconv.Quote(v.Text)
	}
	return v.String()
}
