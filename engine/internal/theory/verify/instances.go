package verify

// A rule that z3 cannot settle for all of its constants, such as division by a reciprocal, is proved for some.

import (
	"cmp"
	"context"
	"slices"

	"candler/engine/internal/theory/formula"
	"candler/engine/internal/theory/meaning"
	"candler/internal/words"
)

const (
	wantedInstances = 12
	instanceDraws   = 100_000
)

// proveInstances gives a rule's literals values that meet its conditions, and proves what is left.
func (p Prover) proveInstances(ctx context.Context, c *meaning.Claim) (Proof, error) {
	proved := 0
	narrowest := ""
	failed := map[formula.Encoding]bool{} // one that fails is costly, and would only fail again
	for _, one := range instancesOf(ctx, c) {
		ladder := append(encodings(one), narrower(one)...)
		ladder = slices.DeleteFunc(ladder, func(e formula.Encoding) bool { return failed[e] })
		proof, rung, err := p.climb(ctx, one, ladder)
		if proof.Standing == Refuted || err != nil {
			return proof, err
		}
		for _, encoding := range ladder[:rung] {
			failed[encoding] = !encoding.NearZero // there, it may only be that no input meets the conditions
		}
		if proof.Standing != Unsettled {
			proved++
			narrowest = cmp.Or(proof.Extent, narrowest)
		}
	}
	if proved == 0 {
		return Proof{Standing: Unsettled}, ctx.Err()
	}
	extent := "for " + words.Plural(proved, "value") + " of its constants"
	if narrowest != "" {
		extent += " (some only " + narrowest + ")"
	}
	return Proof{Standing: ProvedInPart, Extent: extent}, nil
}

func instancesOf(ctx context.Context, c *meaning.Claim) (instances []*meaning.Claim) {
	// A solver knows nothing of a Go function, so its arguments are fixed too.
	var literals, arguments []*formula.Node
	formula.Walk(func(n *formula.Node) {
		if n.Op == formula.Variable && n.Input.Literal {
			literals = append(literals, n)
		} else if n.Op == formula.Foreign {
			arguments = append(arguments, n.Args...)
		}
	}, roots(c)...)
	s, t := newSampler(c), newTrial(c)
	seen := map[string]bool{}
	for range instanceDraws {
		if len(literals) == 0 || len(instances) == wantedInstances || ctx.Err() != nil {
			break
		}
		inputs := s.draw()
		key := ""
		for _, n := range literals {
			key += inputs[n.Input.Index].String() + " "
		}
		if seen[key] || !t.judge(inputs, NoFault).compared {
			continue
		}
		seen[key] = true
		t.evaluator.Start(inputs, formula.Exact)
		fixed := map[*formula.Node]formula.Value{}
		for _, n := range slices.Concat(literals, arguments) {
			if value := t.evaluator.Value(n); value.Kind != formula.None {
				fixed[n] = value
			}
		}
		instances = append(instances, instance(c, fixed))
	}
	return instances
}

func instance(c *meaning.Claim, fixed map[*formula.Node]formula.Value) *meaning.Claim {
	nodes := roots(c)
	variables := slices.Clone(c.Variables)
	for _, v := range variables {
		if v.Node != nil {
			nodes = append(nodes, v.Node)
		}
	}
	builder, nodes, premise := c.Fixing(fixed, nodes...)
	take := func() *formula.Node {
		first := nodes[0]
		nodes = nodes[1:]
		return first
	}
	one := &meaning.Claim{Builder: builder, Uses: c.Uses, Machine: c.Machine, Variables: variables}
	one.Given = builder.Apply(formula.And, premise, take())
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
