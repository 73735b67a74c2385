package explain

// Why two terms are equal: a walk through the proof forest, in which each edge
// rewrites the term in hand.
//
// Before a rule applies, the term's arguments may need rewriting to fit its
// pattern. There are two ways to fill in the rule's variables. Taking whatever
// subterms stand there gives the chain that a person would write, but is not
// sure to end. Taking the terms that the match's classes began as always ends,
// since those were equal before the rule fired. The first is tried first.

import (
	"context"
	"errors"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
)

// Chain rewrites one term into another. Each link begins where the last ended.
type Chain []*Link

// Link is one rewrite at the top of a term, or rewrites within its arguments.
type Link struct {
	From, To *Term
	Step     egraph.Step // by which it held
	Inner    []Chain     // of a congruence: one for each argument that changes

	Rule      *egglog.Rule // nil for a congruence, the input and a :merge
	Reason    string       // a pass's own words, or what stood in for a rule
	Backwards bool         // the rule rewrote To into From
	Given     []Row        // what the rule matched besides its two sides

	rewrites int
}

// Rewrites counts the links that are not congruences, up to a ceiling.
func (c Chain) Rewrites() (n int) {
	for _, link := range c {
		n = min(1<<30, n+link.rewrites)
	}
	return n
}

// Distinct counts the links that are not congruences, and those that are alike only once.
func (c Chain) Distinct() int {
	seen := map[Ends]bool{}
	c.Each(func(link *Link) {
		if link.rewrites > 0 {
			seen[link.Ends()] = true
		}
	})
	return len(seen)
}

// Ends is the same for two links between the same terms.
type Ends [2]shape

// Ends identifies the terms of a link, within its History.
func (l *Link) Ends() Ends { return Ends{l.From.shape, l.To.shape} }

// Step is the step by which all of the chain held.
func (c Chain) Step() (step egraph.Step) {
	for _, link := range c {
		step = max(step, link.Step)
	}
	return step
}

// Each visits every distinct link that is not a congruence, in order.
func (c Chain) Each(visit func(*Link)) {
	seen := map[*Link]bool{}
	var walk func(Chain)
	walk = func(c Chain) {
		for _, link := range c {
			if seen[link] {
				continue
			}
			seen[link] = true
			if link.Inner == nil {
				visit(link)
			}
			for _, inner := range link.Inner {
				walk(inner)
			}
		}
	}
	walk(c)
}

func (c Chain) reversed(done map[*Link]*Link) Chain {
	back := make(Chain, len(c))
	for i, link := range c {
		if done[link] == nil {
			l := *link
			l.From, l.To, l.Backwards, l.Inner = link.To, link.From, !link.Backwards && link.Inner == nil, nil
			for _, inner := range link.Inner {
				l.Inner = append(l.Inner, inner.reversed(done))
			}
			done[link] = &l
		}
		back[len(c)-1-i] = done[link]
	}
	return back
}

// The budget for filling variables with the subterms in hand.
const (
	borrowFuel  = 30_000
	borrowDepth = 400
)

// Prove returns a chain from a to b, which must be Equal.
func (h *History) Prove(ctx context.Context, a, b *Term) (Chain, error) {
	best, err := h.attempt(ctx, a, b, true)
	back, backErr := h.attempt(ctx, b, a, true)
	if backErr == nil && (err != nil || back.Rewrites() < best.Rewrites()) {
		best = back.reversed(map[*Link]*Link{})
		err = nil
	}
	if err == nil && best.Rewrites() < 3 {
		return best, nil
	}
	sure, sureErr := h.attempt(ctx, a, b, false)
	if sureErr != nil || err != nil || sure.Rewrites() < best.Rewrites() {
		return sure, sureErr
	}
	return best, nil
}

var errSpent = errors.New("the budget is spent")

type prover struct {
	*History
	ctx         context.Context
	borrows     bool
	work, depth int
	err         error // once set, every result is rubbish
	proved      map[goal]Chain
}

type goal struct {
	a, b         shape
	nodeA, nodeB egraph.Value
}

func (h *History) attempt(ctx context.Context, a, b *Term, borrows bool) (Chain, error) {
	p := &prover{History: h, ctx: ctx, borrows: borrows, proved: map[goal]Chain{}}
	chain := p.prove(a, b)
	return chain, p.err
}

// enter reports whether there is budget to go deeper; if so, leave must follow.
func (p *prover) enter() bool {
	p.work++
	if p.err == nil && p.work%1024 == 0 {
		p.err = p.ctx.Err()
	}
	if p.err == nil && p.borrows && (p.work > borrowFuel || p.depth > borrowDepth) {
		p.err = errSpent
	}
	p.depth++
	return p.err == nil
}

func (p *prover) leave() { p.depth-- }

func (p *prover) prove(a, b *Term) Chain {
	defer p.leave()
	key := goal{a.shape, b.shape, a.Value, b.Value}
	if chain, done := p.proved[key]; !p.enter() || done || a.shape == b.shape {
		return chain
	}
	var chain Chain
	if a.Sort.Kind != egraph.Class {
		chain = p.within(a, b)
	} else {
		var at *Term
		chain, at = p.walk(a, b.Value)
		chain = tidy(append(chain, p.within(at, b)...))
		if p.borrows && chain.Rewrites() > 1 && p.congruent(a, b) {
			if direct := p.within(a, b); direct.Rewrites() < chain.Rewrites() {
				chain = direct
			}
		}
	}
	p.proved[key] = slices.Clip(chain)
	return p.proved[key]
}

// walk rewrites a term until it is congruent to an e-node.
func (p *prover) walk(at *Term, node egraph.Value) (chain Chain, _ *Term) {
	for path := p.route(at, node); len(path) > 0 && p.err == nil; {
		arc, bound := path[0], map[match.Var]*Term{}
		path = path[1:]
		if arc.sides[0] == nil {
			continue
		}
		from, to := arc.patterns()
		var before Chain
		if p.borrows {
			before, at = p.fitArguments(at, from, bound)
		} else {
			instance := p.instance(from, bound)
			before = p.within(at, instance)
			at = instance
		}
		link := p.link(arc, at, p.instance(to, bound))
		chain = append(append(chain, before...), link)
		at = link.To
		if at.Value != arc.to() {
			path = p.route(at, node) // a borrowed subterm came out on top
		}
	}
	return chain, at
}

// route is the path to an e-node. Any term of the class fits a side that is a
// lone variable, so a borrower starts at the last of those.
func (p *prover) route(at *Term, node egraph.Value) []arc {
	defer p.leave()
	if !p.enter() || !p.borrows {
		return p.path(at.Value, node)
	}
	path := p.path(at.Value, node)
	for i, arc := range slices.Backward(path) {
		if from, _ := arc.patterns(); from != nil && from.args == nil && from.v != egglog.NoVar {
			return path[i:]
		}
	}
	return path
}

func (p *prover) link(a arc, from, to *Term) *Link {
	l := &Link{From: from, To: to, Step: p.stepOf(a.join), Rule: a.firing.Rule, Reason: a.firing.Reason,
		Backwards: a.backwards, rewrites: 1}
	switch a.cause {
	case egraph.FromInput:
		l.Reason = "the input"
	case egraph.ByCongruence:
		l.Reason = "a :merge"
	}
	for i, row := range a.firing.Rows {
		f := l.Rule.Query.Atoms[i].Function
		if f.Kind != egraph.Global && !a.sides[0].matched(i) && !a.sides[1].matched(i) {
			l.Given = append(l.Given, Row{p.g.Table(f), row})
		}
	}
	return l
}

func (p *prover) instance(pat *pattern, bound map[match.Var]*Term) *Term {
	if t := bound[pat.v]; t != nil {
		return t
	}
	if pat.args == nil {
		return p.Born(pat.sort, pat.value)
	}
	args := make([]*Term, len(pat.args))
	for i, arg := range pat.args {
		args[i] = p.instance(arg, bound)
	}
	return p.Apply(pat.value, args)
}

// fit rewrites a term into an instance of a pattern, binding its variables.
func (p *prover) fit(t *Term, pat *pattern, bound map[match.Var]*Term) (Chain, *Term) {
	defer p.leave()
	if !p.enter() {
		return nil, t
	}
	if goal := bound[pat.v]; goal != nil {
		return p.prove(t, goal), goal
	}
	var chain Chain
	switch {
	case pat.args == nil && pat.v == egglog.NoVar:
		goal := p.Born(pat.sort, pat.value)
		return p.prove(t, goal), goal
	case pat.args != nil && !p.congruent(p.Opened(t), p.Opened(p.Node(pat.value))):
		chain, t = p.walk(t, pat.value)
	}
	more, t := p.fitArguments(t, pat, bound)
	return tidy(append(chain, more...)), t
}

// fitArguments is fit for a term that is already congruent to the pattern's e-node.
func (p *prover) fitArguments(t *Term, pat *pattern, bound map[match.Var]*Term) (chain Chain, fitted *Term) {
	fitted = t
	switch {
	case p.err != nil:
	case pat.args != nil:
		open := p.Opened(t)
		args := make([]*Term, len(pat.args))
		var inner []Chain
		for i, arg := range pat.args {
			var c Chain
			c, args[i] = p.fit(open.Args[i], arg, bound)
			inner = append(inner, c)
		}
		fitted = p.Apply(pat.value, args)
		chain = p.unfolding(t, open, congruence(open, fitted, inner))
	case pat.v == egglog.NoVar:
		fitted = p.Born(pat.sort, pat.value)
		chain = p.within(t, fitted)
	}
	if pat.v != egglog.NoVar {
		bound[pat.v] = fitted
	}
	return chain, fitted
}

// within proves two congruent terms, or two equal containers, argument by argument.
func (p *prover) within(a, b *Term) Chain {
	if a.shape == b.shape || p.err != nil {
		return nil
	}
	openA, openB := p.Opened(a), p.Opened(b)
	var inner []Chain
	for i, arg := range openA.Args {
		// Sets and maps reorder and shrink when their elements merge.
		if i >= len(openB.Args) || !p.Equal(arg, openB.Args[i]) {
			i = slices.IndexFunc(openB.Args, func(other *Term) bool { return p.Equal(arg, other) })
		}
		if i >= 0 {
			inner = append(inner, p.prove(arg, openB.Args[i]))
		}
	}
	chain := p.unfolding(a, openA, congruence(openA, openB, inner))
	if b != openB {
		chain = append(chain, &Link{From: openB, To: b, Reason: Definition})
	}
	return chain
}

// Definition is the Reason of a link between a loop variable and what it stands for.
const Definition = "its definition"

func (p *prover) unfolding(t, open *Term, rest Chain) Chain {
	if t == open {
		return rest
	}
	return append(Chain{{From: t, To: open, Reason: Definition}}, rest...)
}

func congruence(from, to *Term, inner []Chain) Chain {
	if from.shape == to.shape {
		return nil
	}
	link := &Link{From: from, To: to, Inner: []Chain{}}
	for _, chain := range inner {
		if len(chain) > 0 {
			link.Inner = append(link.Inner, chain)
			link.Step = max(link.Step, chain.Step())
			link.rewrites = min(1<<30, link.rewrites+chain.Rewrites())
		}
	}
	return Chain{link}
}

// tidy cuts out every detour that returns to a term.
func tidy(chain Chain) (kept Chain) {
	at := map[shape]int{}
	for _, link := range chain {
		at[link.From.shape] = len(kept)
		if i, seen := at[link.To.shape]; seen && (i == len(kept) && link.From.shape == link.To.shape ||
			i < len(kept) && kept[i].From.shape == link.To.shape) {
			kept = kept[:i]
		} else {
			kept = append(kept, link)
		}
	}
	return kept
}
