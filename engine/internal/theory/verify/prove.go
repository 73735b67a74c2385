package verify

// Asking z3.

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"os/exec"
	"slices"
	"strings"
	"time"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/theory/formula"
	"candler/engine/internal/theory/meaning"
)

// A Prover settles claims with z3.
type Prover struct {
	// Effort bounds each question, in z3's own units, which do not depend on the clock.
	Effort int
	// Patience bounds each question where z3 does not count its effort.
	Patience time.Duration
	// Strict also asks that a right side have a value wherever its left side does.
	Strict bool
}

// FindSolver returns an error if z3 is missing.
func FindSolver() error {
	if _, err := exec.LookPath("z3"); err != nil {
		return errors.New("proofs need z3, which is not on the PATH; --as smt2 writes the questions for any solver")
	}
	return nil
}

// A Standing is how far a claim was settled, the worst first.
type Standing uint8

const (
	Refuted Standing = iota
	Unsettled
	ProvedInPart // at a smaller width, or for some of its constants
	Proved
)

// A Proof is what came of a claim.
type Proof struct {
	Standing Standing
	Extent   string          // of a proof in part
	Example  *Counterexample // if it is Refuted
}

// widest is the width that stands in for unbounded integers.
const widest = 128

// narrower lists the encodings for a claim on which z3 gives up.
func narrower(c *meaning.Claim) []formula.Encoding {
	ladder := []formula.Encoding{
		{Vectors: true, Bits: 8}, {Vectors: true, Bits: 8, NearZero: true}, {Vectors: true, Bits: 5, NearZero: true},
	}
	if has(c, formula.Div, formula.Rem) { // a divider of 64 bits is too much, however few its inputs
		return ladder[1:]
	}
	return ladder
}

// Prove settles all of a rule's claims, and gives the worst result.
func (p Prover) Prove(ctx context.Context, claims []*meaning.Claim) (Proof, error) {
	worst := Proof{Standing: Proved}
	for _, claim := range claims {
		proof, err := p.prove(ctx, claim)
		if err != nil || proof.Standing == Refuted {
			return proof, err
		}
		if proof.Standing < worst.Standing {
			worst = proof
		}
	}
	return worst, nil
}

func (p Prover) prove(ctx context.Context, c *meaning.Claim) (Proof, error) {
	proof, _, err := p.climb(ctx, c, encodings(c))
	hasIntegers := hasInput(c, func(in *formula.Input) bool { return in.Kind == formula.Int })
	if proof.Standing != Unsettled || err != nil || !hasIntegers {
		return proof, err
	}
	if !has(c, formula.Foreign) { // fewer bits would tell a solver no more of a Go function
		proof, _, err = p.climb(ctx, c, narrower(c))
	}
	if proof.Standing == Refuted || err != nil {
		return proof, err
	}
	some, err := p.proveInstances(ctx, c)
	switch {
	case some.Standing == Unsettled:
		return proof, err
	case some.Standing == ProvedInPart && proof.Standing == ProvedInPart:
		some.Extent = proof.Extent + ", and " + some.Extent
	}
	return some, err
}

func hasInput(c *meaning.Claim, test func(*formula.Input) bool) bool {
	return slices.ContainsFunc(c.Inputs, test)
}

// has reports whether a claim applies one of some operators.
func has(c *meaning.Claim, ops ...formula.Op) (found bool) {
	formula.Walk(func(n *formula.Node) { found = found || slices.Contains(ops, n.Op) }, roots(c)...)
	return found
}

// encodings lists the ways to put a whole claim that are worth asking, the likeliest to be settled first.
func encodings(c *meaning.Claim) []formula.Encoding {
	numbers := formula.Encoding{}
	vectors := formula.Encoding{Vectors: true}
	if hasInput(c, func(in *formula.Input) bool { return in.Kind == formula.Int && !in.Range.Bounded() }) {
		vectors.Bits = widest
	}
	var masks, onBits, shiftsByInput bool
	formula.Walk(func(n *formula.Node) {
		switch n.Op {
		case formula.BitAnd, formula.BitOr, formula.BitXor:
			masks = true
			onBits = onBits || !n.IsLowMask()
		case formula.Shl, formula.Shr:
			shiftsByInput = shiftsByInput || n.Args[1].Op != formula.Constant
		}
	}, roots(c)...)
	switch {
	case onBits, masks && vectors.Bits == 0 && shiftsByInput:
		return []formula.Encoding{vectors}
	case masks && vectors.Bits == 0 && !has(c, formula.Div, formula.Rem): // the arithmetic of words
		return []formula.Encoding{vectors, numbers}
	}
	return []formula.Encoding{numbers}
}

func roots(c *meaning.Claim) []*formula.Node {
	all := []*formula.Node{c.Given}
	for _, e := range c.Equalities {
		all = append(all, e.Left, e.Right)
	}
	return all
}

// climb asks in one encoding after another, until one settles the claim. rung says which.
func (p Prover) climb(ctx context.Context, c *meaning.Claim, ladder []formula.Encoding) (_ Proof, rung int, _ error) {
	for rung, encoding := range ladder {
		proof, err := p.settle(ctx, c, encoding)
		if proof.Standing != Unsettled || err != nil {
			return proof, rung, err
		}
	}
	return Proof{Standing: Unsettled}, len(ladder), nil
}

func (p Prover) settle(ctx context.Context, c *meaning.Claim, encoding formula.Encoding) (Proof, error) {
	q := p.question(c, encoding)
	inputs, terms := q.script.InputTerms()
	text := q.String()
	if len(terms) > 0 {
		text += "(get-value (" + strings.Join(terms, " ") + "))\n"
	}
	answer, model, err := p.ask(ctx, text)
	if answer == "sat" && err == nil {
		// A model counts only if our own evaluator agrees with it.
		if example := p.confirm(c, inputs, model); example != nil {
			return Proof{Standing: Refuted, Example: example}, nil
		}
	}
	if answer != "unsat" || err != nil {
		return Proof{Standing: Unsettled}, err
	}
	if encoding.Bits == 0 {
		return Proof{Standing: Proved}, nil
	}
	// With few bits, the conditions may never hold, and then nothing has been proved.
	answer, _, err = p.ask(ctx, fmt.Sprintf("%s(assert %s)\n(check-sat)\n", q.script, q.applies))
	if answer != "sat" || has(c, formula.Foreign) {
		return Proof{Standing: Unsettled}, err
	}
	extent := fmt.Sprintf("for inputs of %d bits", encoding.Bits)
	if encoding.NearZero {
		extent = fmt.Sprintf("for inputs within %d of 0", 1<<(encoding.Bits-1)-1)
	}
	return Proof{Standing: ProvedInPart, Extent: extent}, nil
}

// A question is satisfiable if a claim is false.
type question struct {
	script         *formula.Script
	applies, fails string
}

func (q question) String() string {
	return fmt.Sprintf("%s(assert %s)\n(assert %s)\n(check-sat)\n", q.script, q.applies, q.fails)
}

func (p Prover) question(c *meaning.Claim, encoding formula.Encoding) question {
	q := question{script: formula.NewScript(encoding)}
	q.applies = q.script.Holds(c.Given)
	failures := []string{"false"}
	for _, e := range c.Equalities {
		differs := q.script.Holds(c.Apply(formula.Not, c.Apply(formula.Equal, e.Left, e.Right)))
		failures = append(failures, differs)
		if p.Strict {
			failures = append(failures, fmt.Sprintf("(and %s (not %s))", q.script.HasValue(e.Left),
				q.script.HasValue(e.Right)))
		}
	}
	if len(c.Equalities) == 1 {
		q.applies = fmt.Sprintf("(and %s %s)", q.applies, q.script.HasValue(c.Equalities[0].Left))
	}
	q.fails = "(or " + strings.Join(failures, " ") + ")"
	return q
}

// Question writes a claim in SMT-LIB 2, with a note if its answer needs one. It is unsat if the claim holds.
func Question(c *meaning.Claim) (text, note string) {
	encoding := encodings(c)[0]
	q := Prover{}.question(c, encoding)
	if encoding.Bits > 0 {
		note = fmt.Sprintf("its integers are limited to %d bits", encoding.Bits)
	} else if q.script.Inexact {
		note = "some operator is left uninterpreted, so sat shows nothing"
	}
	return q.String(), note
}

// ask gives z3's first answer, and what it printed after that.
func (p Prover) ask(ctx context.Context, text string) (answer, rest string, err error) {
	limited, cancel := context.WithTimeout(ctx, p.Patience)
	defer cancel()
	const mostMegabytes = 1000
	z3 := exec.CommandContext(limited, "z3", "-in", "-smt2", fmt.Sprint("-memory:", mostMegabytes))
	z3.Stdin = strings.NewReader(fmt.Sprintf("(set-option :rlimit %d)\n%s", p.Effort, text))
	// z3's exit status tells nothing: it is 1 after asking an unsat question for its model.
	out, _ := z3.Output()
	answer, rest, _ = strings.Cut(strings.TrimSpace(string(out)), "\n")
	answer = strings.TrimSpace(answer)
	if strings.HasPrefix(answer, "(error") && !strings.Contains(answer, "resource") &&
		!strings.Contains(answer, "memory") {
		return "", "", fmt.Errorf("z3 refused a question: %s", source.Clean(answer))
	}
	return answer, rest, ctx.Err()
}

// confirm evaluates a claim on a model.
func (p Prover) confirm(c *meaning.Claim, declared []*formula.Input, model string) *Counterexample {
	inputs := slices.Clone(newSampler(c).draw())
	forms, _ := sexp.Parse(&source.File{Text: model})
	for i, in := range declared {
		if len(forms) == 0 || i >= len(forms[0].Items) || len(forms[0].Items[i].Items) == 0 {
			return nil
		}
		pair := forms[0].Items[i].Items
		inputs[in.Index] = valueOf(pair[len(pair)-1], in.Kind)
	}
	t := newTrial(c)
	t.strict = p.Strict
	if o := t.judge(inputs, NoFault); o.fault != NoFault {
		return t.describe(inputs, o)
	}
	return nil
}

// valueOf reads a value as z3 prints it. It gives Unknown for an irrational.
func valueOf(n sexp.Node, kind formula.Kind) formula.Value {
	switch kind {
	case formula.Bool:
		return formula.BoolOf(n.Text == "true")
	case formula.Text:
		return formula.TextOf(n.Text)
	}
	number := numberOf(n)
	if number == nil {
		return formula.Unknown
	} else if kind == formula.Int {
		return formula.IntOf(number.Num())
	}
	return formula.RealOf(number)
}

func numberOf(n sexp.Node) *big.Rat {
	var args []*big.Rat
	for _, item := range n.Items[min(1, len(n.Items)):] {
		args = append(args, numberOf(item))
	}
	switch {
	case slices.Contains(args, nil):
		return nil
	case n.Head() == "-" && len(args) == 1:
		return args[0].Neg(args[0])
	case n.Head() == "/" && len(args) == 2 && args[1].Sign() != 0:
		return args[0].Quo(args[0], args[1])
	}
	for prefix, digitBits := range map[string]int{"#b": 1, "#x": 4} {
		digits, isVector := strings.CutPrefix(n.Text, prefix)
		if whole, ok := new(big.Int).SetString(digits, 1<<digitBits); isVector && ok {
			if width := len(digits) * digitBits; whole.Bit(width-1) == 1 {
				whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(width)))
			}
			return new(big.Rat).SetInt(whole)
		}
	}
	number, _ := new(big.Rat).SetString(n.Text)
	return number
}
