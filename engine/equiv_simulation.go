package engine

// A proof by running two functions side by side on symbols.

import (
	"fmt"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/simulate"
	"candler/internal/words"
)

// A Simulation is a proof that two functions, run side by side, stay in step and end alike.
type Simulation struct {
	Loops []LoopMatch `json:"loops"`
	// Trusted says that the first function's @trust promises were taken as given.
	Trusted bool `json:"trusted,omitempty"`
	// Analysed says that some branch was left out because the flow analysis finds it dead.
	Analysed bool `json:"analysed,omitempty"`
}

// A LoopMatch is an induction over a loop of each function. A loop is named by its test.
type LoopMatch struct {
	First  string `json:"first"`
	Second string `json:"second,omitempty"` // "" if the second function has no such loop
	// Turns is how many each loop makes in one step of the induction.
	Turns [2]int `json:"turns"`
	// Invariant lists what holds whenever both stand at their heads.
	Invariant []string `json:"invariant"`
}

func (o *opening) proveBySimulation(e *Equivalence, f, g *imp.Func, depth simulate.Depth) error {
	proof, err := simulate.Prove(o.ctx, o.program, f, g, depth)
	if proof == nil {
		return err
	}
	e.Verdict = Equivalent
	e.Parting = nil
	e.Proof = &Explanation{Equal: true}
	e.Lockstep = proof.Recursive
	e.Simulation = &Simulation{Loops: []LoopMatch{}, Trusted: proof.Trusted, Analysed: proof.Analysed}
	for _, m := range proof.Matches {
		e.MayEndSooner = e.MayEndSooner || m.Loops[1] == nil
		e.Simulation.Loops = append(e.Simulation.Loops,
			LoopMatch{loopName(m.Loops[0]), loopName(m.Loops[1]), m.Turns, append([]string{}, m.Invariant...)})
	}
	return nil
}

func loopName(l *imp.Loop) string {
	switch {
	case l == nil:
		return ""
	case l.BodyFirst:
		return "do … while " + imp.ExprString(l.Cond)
	}
	return "while " + imp.ExprString(l.Cond)
}

func (s *Simulation) describe(o *Outline, first, second string) {
	const mostLoops = 20
	if s.Trusted {
		o.add(Ordinary, "The @trust promises of %s are taken as given.", first)
	}
	if s.Analysed {
		o.add(Ordinary, "Branches that the flow analysis finds dead are left out.")
	}
	o.add(Ordinary, "Run side by side on symbols, they return, emit and store the same on every path.")
	for _, m := range s.Loops[:min(len(s.Loops), mostLoops)] {
		o.add(Ordinary, "")
		other := fmt.Sprintf("none of %s", second)
		if m.Second != "" {
			other = fmt.Sprintf("%d of %s's `%s`", m.Turns[1], second, m.Second)
		}
		verb := map[bool]string{true: "goes", false: "go"}[m.Turns[0] == 1]
		o.add(Headline, "%s of %s's `%s` %s with %s.", words.Plural(m.Turns[0], "turn"), first, m.First, verb, other)
		if len(m.Invariant) > 0 {
			o.add(Ordinary, "By induction, before each:")
		}
		for _, fact := range m.Invariant {
			o.add(Ordinary, "  %s", fact)
		}
	}
	if len(s.Loops) > mostLoops {
		o.add(Aside, "Left out: %s more.", words.Plural(len(s.Loops)-mostLoops, "induction"))
	}
}
