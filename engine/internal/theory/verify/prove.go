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
	"candler/internal/words"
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

// The widths that stand in for unbounded integers, and for those at which z3 gives up.
const widest = 128

var narrower = []int{16, 8, 4}

// instances is how many values of its constants a rule is proved for, if it cannot be for all.
const instances = 24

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
	proof, err := p.climb(ctx, c, encodings(c))
	if proof.Standing != Unsettled || err != nil {
		return proof, err
	}
	var narrow []formula.Encoding
	for _, bits := range narrower {
		narrow = append(narrow, formula.Encoding{Vectors: true, Bits: bits})
	}
	if !hasInput(c, func(in *formula.Input) bool { return in.Kind == formula.Int }) {
		return proof, nil
	}
	if !hasForeign(c) { // fewer bits would tell a solver no more of it
		proof, err = p.climb(ctx, c, narrow)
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

// hasForeign reports whether a claim has a function that only Go can compute.
func hasForeign(c *meaning.Claim) (found bool) {
	formula.Walk(func(n *formula.Node) { found = found || n.Op == formula.Foreign }, roots(c)...)
	return found
}

// encodings lists the ways to put a whole claim, the likeliest to be settled first.
func encodings(c *meaning.Claim) []formula.Encoding {
	numbers, vectors := formula.Encoding{}, formula.Encoding{Vectors: true}
	if hasInput(c, func(in *formula.Input) bool { return in.Kind == formula.Int && !in.Range.Bounded() }) {
		vectors.Bits = widest
	}
	onBits := false
	formula.Walk(func(n *formula.Node) {
		isBitwise := n.Op == formula.BitAnd || n.Op == formula.BitOr || n.Op == formula.BitXor
		onBits = onBits || isBitwise && (vectors.Bits == 0 || !n.IsLowMask())
	}, roots(c)...)
	if onBits {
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

// climb asks in one encoding after another, until one settles the claim.
func (p Prover) climb(ctx context.Context, c *meaning.Claim, encodings []formula.Encoding) (Proof, error) {
	for _, encoding := range encodings {
		q := p.question(c, encoding)
		inputs, terms := q.script.InputTerms()
		text := q.String()
		if len(terms) > 0 {
			text += "(get-value (" + strings.Join(terms, " ") + "))\n"
		}
		answer, model, err := p.ask(ctx, text)
		if err != nil {
			return Proof{}, err
		}
		if answer == "sat" {
			// A model counts only if our own evaluator agrees with it.
			if example := p.confirm(c, inputs, model); example != nil {
				return Proof{Standing: Refuted, Example: example}, nil
			}
		}
		if answer != "unsat" {
			continue
		}
		if encoding.Bits == 0 {
			return Proof{Standing: Proved}, nil
		}
		// With few bits, the conditions may never hold, and then nothing has been proved.
		answer, _, err = p.ask(ctx, fmt.Sprintf("%s(assert %s)\n(check-sat)\n", q.script, q.applies))
		if answer == "sat" && !hasForeign(c) {
			return Proof{Standing: ProvedInPart, Extent: fmt.Sprintf("for inputs of %d bits", encoding.Bits)}, nil
		}
		return Proof{Standing: Unsettled}, err
	}
	return Proof{Standing: Unsettled}, nil
}

// proveInstances gives a rule's literals values that meet its conditions, and proves what is left.
func (p Prover) proveInstances(ctx context.Context, c *meaning.Claim) (Proof, error) {
	const draws = 100_000
	s, t := newSampler(c), newTrial(c)
	seen := map[string]bool{}
	extent := ""
	for range draws {
		inputs := s.draw()
		fixed, key := map[*formula.Input]formula.Value{}, ""
		for i, in := range c.Inputs {
			if in.Literal {
				fixed[in] = inputs[i]
				key += inputs[i].String() + " "
			}
		}
		if len(fixed) == 0 || len(seen) == instances || ctx.Err() != nil {
			break
		}
		if seen[key] || !t.judge(inputs, NoFault).compared {
			continue
		}
		seen[key] = true
		one := instance(c, fixed)
		proof, err := p.climb(ctx, one, append(encodings(one), formula.Encoding{Vectors: true, Bits: narrower[1]}))
		if proof.Standing < ProvedInPart || err != nil {
			return proof, err
		}
		if proof.Standing == ProvedInPart {
			extent = ", some only " + proof.Extent
		}
	}
	if len(seen) == 0 {
		return Proof{Standing: Unsettled}, ctx.Err()
	}
	return Proof{Standing: ProvedInPart, Extent: "for " + words.Plural(len(seen), "value") + " of its constants" + extent}, nil
}

func instance(c *meaning.Claim, fixed map[*formula.Input]formula.Value) *meaning.Claim {
	nodes := roots(c)
	variables := slices.Clone(c.Variables)
	for _, v := range variables {
		if v.Node != nil {
			nodes = append(nodes, v.Node)
		}
	}
	one := &meaning.Claim{Uses: c.Uses, Machine: c.Machine, Variables: variables}
	one.Builder, nodes = c.Fixing(fixed, nodes...)
	take := func() *formula.Node {
		first := nodes[0]
		nodes = nodes[1:]
		return first
	}
	one.Given = take()
	for range c.Equalities {
		one.Equalities = append(one.Equalities, meaning.Equality{Left: take(), Right: take()})
	}
	for i, v := range variables {
		if v.Node != nil {
			variables[i].Node = take()
		}
	}
	return one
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
			failures = append(failures, fmt.Sprintf("(and %s (not %s))", q.script.HasValue(e.Left), q.script.HasValue(e.Right)))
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
	if strings.HasPrefix(answer, "(error") && !strings.Contains(answer, "resource") && !strings.Contains(answer, "memory") {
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
