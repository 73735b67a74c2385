// Package simulate proves that one function does whatever another does by running the two side
// by side on symbols, as Necula's translation validator does. It reaches what axioms over a PEG
// do not: loops that turn at different rates, and equalities that hold only under a branch.
//
// A pair is a place in each function, a term for each variable, and the conditions under which the
// two are there. Code without loops takes a pair to others. Two loops are passed by induction: an
// invariant that holds at their heads, and again after so many turns of each. The proof is done when
// every pair has reached both ends with the same result, memory and output.
//
// How loops are matched and which invariants are tried are guesses, and cannot make a proof wrong:
// only what is checked counts. The second function never loops while the first stands still, so it
// ends whenever the first does.
//
//	program.go    a function as blocks            execute.go  one function, as far as its next loops
//	pairs.go      both together                   match.go    which loops go together
//	induction.go  an invariant, checked           guess.go    candidates for it
//	risks.go      the second fails only if the first does
package simulate

import (
	"context"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/simulate/logic"
	"candler/engine/internal/ssa/flow"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

// A Proof says what the equivalence rests on.
type Proof struct {
	Matches []Match
	// Trusted says that the first function's @trust promises were taken as given.
	Trusted bool
	// Analysed says that some branch was left out because the flow analysis finds it dead.
	Analysed bool
	// Recursive says that the functions' calls of themselves were taken to agree.
	Recursive bool
}

// A Match is an induction over a loop of each function.
type Match struct {
	Loops [2]*imp.Loop // the second is nil if the first has no counterpart
	Turns [2]int       // that each makes in one step of the induction
	// Invariant lists what holds whenever both are at their heads.
	Invariant []string
}

type side int

const (
	first side = iota
	second
)

type prover struct {
	*logic.Solver
	file     *imp.File
	programs [2]*program
	callees  map[string]*program
	effects  map[string]effects.Set
	thorough bool

	trail
	habits    map[[2]place]strategy // what has worked for two loops
	trusted   bool
	analysed  bool
	recursive bool
}

// A trail is what the proof has gathered. An attempt that is given up puts the old one back.
type trail struct {
	risks   [2][]risk
	matches []Match
}

// giveUp unwinds a proof that has run out of effort.
type giveUp struct{}

// A Depth says how hard to look for a proof.
type Depth uint8

const (
	// Quick matches loops in the likeliest ways, with equations for invariants.
	// It takes dead branches from the flow analysis.
	Quick Depth = iota
	// Thorough decides each branch by itself, peels and unrolls loops, and tries many more invariants.
	Thorough
)

// Prove looks for a proof that on every input on which f ends without failing, g does the same.
// It returns nil if it finds none. The functions have one kind and one number of parameters.
func Prove(ctx context.Context, file *imp.File, f, g *imp.Func, depth Depth) (*Proof, error) {
	return prove(ctx, file, f, g, depth, [...]int{Quick: 300_000, Thorough: 1_000_000}[depth])
}

// prove may spend some least effort, and more on long functions.
func prove(ctx context.Context, file *imp.File, f, g *imp.Func, depth Depth, least int) (*Proof, error) {
	p := &prover{
		file: file, programs: [2]*program{layOut(f), layOut(g)}, effects: effects.Of(file), thorough: depth == Thorough,
		callees: map[string]*program{}, habits: map[[2]place]strategy{},
	}
	if depth == Quick {
		if err := p.decide(ctx); err != nil {
			return nil, err
		}
	}
	// Effort is counted in terms and inequalities made, so that the answer does not depend on the clock.
	effortPerBlock := [...]int{Quick: 2000, Thorough: 300}[depth]
	if !p.attempt(ctx, max(least, effortPerBlock*(len(p.programs[first].blocks)+len(p.programs[second].blocks)))) {
		return nil, ctx.Err()
	}
	return &Proof{Matches: distinct(p.matches), Trusted: p.trusted, Analysed: p.analysed, Recursive: p.recursive}, nil
}

// decide finds the branches that an optimiser may have dropped on the strength of earlier tests.
func (p *prover) decide(ctx context.Context) error {
	th, err := theory.For(p.file, p.programs[first].Kind)
	for s := 0; s < len(p.programs) && err == nil; s++ {
		p.programs[s].decided, err = flow.Decided(ctx, th, p.file, p.programs[s].Func)
	}
	return err
}

func (p *prover) attempt(ctx context.Context, effort int) (proved bool) {
	defer func() {
		if failure := recover(); failure != nil && failure != (giveUp{}) {
			panic(failure)
		}
	}()
	const betweenChecks = 1 << 14
	spend := func(work int) {
		checks := effort / betweenChecks
		effort -= work
		if effort < 0 || effort/betweenChecks != checks && ctx.Err() != nil {
			panic(giveUp{})
		}
	}
	f := p.programs[first]
	p.Solver = logic.NewSolver(logic.NewTerms(p.file, f.Kind, spend))
	var args []*logic.Term
	for _, name := range f.Params {
		args = append(args, p.Symbol(name))
	}
	cells, outside := p.Symbol("memory"), p.Symbol("output")
	start := pair{context: p.Root}
	for s, program := range p.programs {
		start.states[s] = program.entry(cells, outside, args)
	}
	ends, ok := p.explore(p.advance(start, first, second), scope{})
	return ok && !slices.ContainsFunc(ends, p.mayDiffer) && p.safe()
}

func (p *prover) mayDiffer(end pair) bool {
	return slices.ContainsFunc([]slot{result, world, memory}, func(s slot) bool {
		return !p.Proves(end.context, p.Equal(end.states[first][s], end.states[second][s]))
	})
}

// distinct keeps one match for each two loops, outer loops first.
func distinct(all []Match) (matches []Match) {
	seen := map[[2]*imp.Loop]bool{}
	for _, m := range all {
		if !seen[m.Loops] {
			seen[m.Loops] = true
			matches = append(matches, m)
		}
	}
	slices.SortStableFunc(matches, func(a, b Match) int { return int(a.Loops[first].At - b.Loops[first].At) })
	return matches
}
