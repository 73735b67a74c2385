package bril

// From jumps to if and while, by a walk of the dominator tree as in Ramsey's "Beyond Relooper" (2022).
//
// A block with one way in is written at the jump to it. Any other *follows* its immediate dominator,
// or the loop that is left on the way from there. A jump to a follower is written as nothing, and
// control runs off the end of what encloses it. A proc cannot leave several blocks at once, so where
// jumps to different places run together, each first says in $next where it is bound.

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// makeReducible gives a single entry to each cycle that has several: every jump to one of them names
// it in a variable, and goes to a new header that tests that variable.
func (g *graph) makeReducible() {
	for entries := g.irreducible(); entries != nil; entries = g.irreducible() {
		which := &variable{name: "$entry", typ: Int}
		header := entries[len(entries)-1]
		for i, entry := range slices.Backward(entries[:len(entries)-1]) {
			chosen := &variable{name: "$chosen", typ: imp.Bool}
			test := &block{at: entry.at}
			number := constant(int64(i), Int)
			test.code = []*instr{{at: entry.at, op: Eq, dest: chosen, args: []*variable{which, number}}}
			test.end(&instr{at: entry.at, op: Br, args: []*variable{chosen}}, entry, header)
			header = test
		}
		for i, entry := range entries {
			for _, pred := range entry.preds {
				naming := &block{code: []*instr{{op: ID, dest: which, args: []*variable{constant(int64(i), Int)}}}}
				naming.jump(header)
				pred.succs[slices.Index(pred.succs, entry)] = naming
			}
		}
		g.survey()
	}
}

// irreducible returns the entries of a cycle that has several, or nil.
func (g *graph) irreducible() (entries []*block) {
	for _, b := range g.blocks {
		if !slices.ContainsFunc(b.preds, func(pred *block) bool { return pred.index > b.index && !b.dominates(pred) }) {
			continue
		}
		// Without b's dominator, the cycles through b have no single entry.
		after := reach(b, func(b *block) []*block { return b.succs })
		before := reach(b, func(b *block) []*block { return b.preds })
		outside := func(b *block) bool { return !after[b] || !before[b] }
		for _, member := range g.blocks {
			if !outside(member) && slices.ContainsFunc(member.preds, outside) {
				entries = append(entries, member)
			}
		}
		return entries
	}
	return nil
}

// reach follows edges from a block, but not through its immediate dominator.
func reach(from *block, edges func(*block) []*block) map[*block]bool {
	seen := map[*block]bool{}
	for work := []*block{from}; len(work) > 0; work = work[1:] {
		if b := work[0]; !seen[b] && b != from.idom {
			seen[b] = true
			work = append(work, edges(b)...)
		}
	}
	return seen
}

// A jump is one that has run off the end of some statements.
type jump struct {
	to *block
	// naming is its `$next = …`, which stays only if something tests it.
	naming *imp.Assign
}

// A frame is a loop being written, or the whole function.
type frame struct {
	header *block
	inside map[*block]bool // the followers that will be written within it
	breaks []jump
}

type structurer struct {
	*translator
	liveness     liveness
	afterBlock   map[*block][]*block
	afterLoop    map[*block][]*block
	isFollower   map[*block]bool
	frame        *frame
	unusedNaming map[imp.Stmt]bool
}

var next = &imp.Var{Name: "$next"}

func (t *translator) structured() []imp.Stmt {
	t.makeReducible()
	s := &structurer{
		translator:   t,
		liveness:     t.live(false),
		afterBlock:   map[*block][]*block{},
		afterLoop:    map[*block][]*block{},
		isFollower:   map[*block]bool{},
		frame:        &frame{inside: map[*block]bool{}},
		unusedNaming: map[imp.Stmt]bool{},
	}
	s.placeFollowers()
	body, _ := s.tree(t.blocks[0])
	body = s.tidy(body)
	if t.fn.Result.Void {
		body = withoutLast[*imp.Return](body)
	}
	return body
}

func (s *structurer) placeFollowers() {
	// The first way out of a loop is its usual one, and what it leads to reads best after the loop.
	hasExit := map[*block]bool{}
	for _, b := range s.blocks {
		for _, to := range b.succs {
			if header := b.exited(to); header != nil && !hasExit[header] {
				hasExit[header] = true
				s.isFollower[to] = !to.dominates(b)
			}
		}
	}
	for _, b := range s.blocks[1:] {
		ways := 0
		for _, pred := range b.preds {
			if pred.index < b.index {
				ways++
			}
		}
		if ways < 2 && !s.isFollower[b] {
			continue
		}
		s.isFollower[b] = true
		if header := b.idom.exited(b); header != nil {
			s.afterLoop[header] = append(s.afterLoop[header], b)
		} else {
			s.afterBlock[b.idom] = append(s.afterBlock[b.idom], b)
		}
	}
}

// tree writes a block and all that it dominates. It also returns the jumps that run off the end.
func (s *structurer) tree(b *block) ([]imp.Stmt, []jump) {
	if !b.isHeader() {
		return s.followed(s.afterBlock[b], func() ([]imp.Stmt, []jump) { return s.block(b) })
	}
	return s.followed(s.afterLoop[b], func() ([]imp.Stmt, []jump) { return s.loop(b) })
}

// followed writes something, and then each of its followers for the jumps that are bound there.
func (s *structurer) followed(followers []*block, first func() ([]imp.Stmt, []jump)) ([]imp.Stmt, []jump) {
	for _, b := range followers {
		s.frame.inside[b] = true
	}
	statements, pending := first()
	for _, b := range followers {
		arrival, onward := s.tree(b)
		statements = append(statements, s.only(b, pending, arrival)...)
		pending = append(without(pending, b), onward...)
	}
	return statements, pending
}

func without(jumps []jump, to *block) []jump {
	return slices.DeleteFunc(slices.Clone(jumps), func(j jump) bool { return j.to == to })
}

// only guards statements so that, of the pending jumps, just those to one block run them.
func (s *structurer) only(to *block, pending []jump, statements []imp.Stmt) []imp.Stmt {
	if len(without(pending, to)) == 0 {
		return statements
	}
	for _, j := range pending {
		delete(s.unusedNaming, j.naming)
	}
	bound := &imp.Binary{Op: imp.Eq, X: next, Y: imp.Int(int64(to.index))}
	return []imp.Stmt{&imp.If{At: to.at, Cond: bound, Then: statements}}
}

func (s *structurer) loop(header *block) ([]imp.Stmt, []jump) {
	outer, inner := s.frame, &frame{header: header, inside: map[*block]bool{}}
	s.frame = inner
	body, _ := s.followed(s.afterBlock[header], func() ([]imp.Stmt, []jump) { return s.block(header) })
	s.frame = outer
	statements := []imp.Stmt{&imp.Loop{At: header.at, Cond: imp.Int(1), Body: body}}

	// Some of its breaks are bound for the start of the enclosing loop, or beyond its end.
	pending := inner.breaks
	for {
		i := slices.IndexFunc(pending, func(j jump) bool { return !outer.inside[j.to] })
		if i < 0 {
			return statements, pending
		}
		to := pending[i].to
		arriving := slices.DeleteFunc(slices.Clone(pending), func(j jump) bool { return j.to != to })
		statements = append(statements, s.only(to, pending, []imp.Stmt{s.leave(0, arriving...)})...)
		pending = without(pending, to)
	}
}

// leave returns the continue or the break for jumps to one place that is not inside the present loop.
func (s *structurer) leave(at imp.At, jumps ...jump) imp.Stmt {
	if jumps[0].to == s.frame.header {
		return &imp.Continue{At: at}
	}
	s.frame.breaks = append(s.frame.breaks, jumps...)
	return &imp.Break{At: at}
}

func (s *structurer) goTo(from, to *block) ([]imp.Stmt, []jump) {
	if to.index > from.index && !s.isFollower[to] {
		return s.tree(to)
	}
	j := jump{to, imp.Set(next, imp.Int(int64(to.index)))}
	j.naming.At = from.last().at
	s.unusedNaming[j.naming] = true
	if s.frame.inside[to] && to.index > from.index {
		return []imp.Stmt{j.naming}, []jump{j}
	}
	return []imp.Stmt{j.naming, s.leave(from.last().at, j)}, nil
}

func (s *structurer) block(b *block) (statements []imp.Stmt, pending []jump) {
	body, last := b.body(), b.last()
	var cond imp.Expr
	if last.op == Br {
		body, cond = s.condition(b)
	}
	for _, in := range body {
		statements = append(statements, s.statement(in))
	}
	switch last.op {
	case Ret:
		return append(statements, s.returning(last)...), nil
	case Jmp:
		rest, pending := s.goTo(b, b.succs[0])
		return append(statements, rest...), pending
	}
	then, afterThen := s.goTo(b, b.succs[0])
	otherwise, afterElse := s.goTo(b, b.succs[1])
	// An arm that never runs off its end goes first, and the other after the if.
	if afterElse == nil && (afterThen != nil || weight(otherwise) < weight(then)) {
		cond = negation(cond)
		then, otherwise = otherwise, then
		afterThen, afterElse = afterElse, afterThen
	}
	if afterThen == nil {
		statements = append(statements, &imp.If{At: last.at, Cond: cond, Then: then})
		return append(statements, otherwise...), afterElse
	}
	statements = append(statements, &imp.If{At: last.at, Cond: cond, Then: then, Else: otherwise})
	return statements, append(afterThen, afterElse...)
}

// weight prefers an arm with little control flow, and then a break, which may become the loop's test.
// It ignores other statements, so that a pass that keeps the jumps keeps the shape too.
func weight(arm []imp.Stmt) (weight int) {
	for _, s := range arm {
		switch s.(type) {
		case *imp.If, *imp.Loop:
			weight += 2
		case *imp.Break:
			weight--
		}
	}
	return weight
}

// condition moves a comparison into the branch that alone reads it.
func (s *structurer) condition(b *block) (body []*instr, cond imp.Expr) {
	body = b.body()
	tested := b.last().args[0]
	if len(body) > 0 {
		in := body[len(body)-1]
		if in.dest == tested && in.op.arithmetic() && !s.liveness.out(b).has(tested) {
			return body[:len(body)-1], s.expr(in)
		}
	}
	return body, s.variable(tested)
}

func (s *structurer) returning(in *instr) []imp.Stmt {
	if len(in.args) > 0 {
		return []imp.Stmt{&imp.Return{At: in.at, X: s.operands(in)[0]}}
	}
	zero := &imp.Return{At: in.at, X: imp.Int(0)}
	if s.fn.Result.Void {
		return []imp.Stmt{zero}
	}
	return []imp.Stmt{&imp.Eval{At: in.at, X: s.helper(noResult, nil, nil)}, zero}
}

func negation(cond imp.Expr) imp.Expr {
	if not, ok := cond.(*imp.Unary); ok {
		return not.X
	}
	return &imp.Unary{Op: imp.Not, X: cond}
}

// tidy drops what turned out not to be needed, and gives loops their tests.
func (s *structurer) tidy(statements []imp.Stmt) (kept []imp.Stmt) {
	for _, statement := range statements {
		switch statement := statement.(type) {
		case *imp.If:
			statement.Then, statement.Else = s.tidy(statement.Then), s.tidy(statement.Else)
			if statement.Then == nil && statement.Else != nil {
				statement.Cond = negation(statement.Cond)
				statement.Then, statement.Else = statement.Else, nil
			}
		case *imp.Loop:
			statement.Body = withoutLast[*imp.Continue](s.tidy(statement.Body))
			if cond := breaksIf(statement.Body); cond != nil {
				statement.Cond = negation(cond)
				statement.TestAt = statement.Body[0].Offset()
				statement.Body = statement.Body[1:]
			}
		}
		if !s.unusedNaming[statement] {
			kept = append(kept, statement)
		}
	}
	return kept
}

// breaksIf returns the c of a body that starts with `if c { break; }`, or nil.
func breaksIf(body []imp.Stmt) imp.Expr {
	if len(body) == 0 {
		return nil
	}
	if first, ok := body[0].(*imp.If); ok && len(first.Then) == 1 && first.Else == nil {
		if _, breaks := first.Then[0].(*imp.Break); breaks {
			return first.Cond
		}
	}
	return nil
}

// withoutLast drops a final statement of one kind.
func withoutLast[S imp.Stmt](statements []imp.Stmt) []imp.Stmt {
	if last := len(statements) - 1; last >= 0 {
		if _, ok := statements[last].(S); ok {
			return statements[:last]
		}
	}
	return statements
}
