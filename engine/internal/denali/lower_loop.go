// Lowering a loop: its blocks, and the shapes that are rewritten so that it can be counted.

package denali

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

// loop puts the test at the bottom, so that a turn is one block with one branch.
func (l *lowering) loop(s *imp.Loop) {
	done, head := newBlock(), newBlock()
	copies := 1
	if l.Plain || l.byCopying[s] {
		copies = max(1, s.Unroll)
	} else if !l.dividing {
		head.source = s
	}
	if !l.Plain {
		defer l.divideAhead(s)()
		body := withSharedEnds(withoutContinue(s.Body))
		s = &imp.Loop{At: s.At, Cond: s.Cond, Unroll: s.Unroll, Body: body, BodyFirst: s.BodyFirst}
	}
	if before, rotated := l.rotate(s); rotated != nil && !l.Plain {
		l.statements(before)
		s = rotated
	}
	tested := !s.BodyFirst
	if copies > 1 && l.isStraight(s.Body) && l.isSafe(s.Cond) {
		if s.BodyFirst {
			l.statements(s.Body)
		}
		tested = true
		if l.unrolled(s) {
			copies = 1
		}
	}
	if tested {
		l.branch(s.Cond, false, done)
	}
	l.loops = append(l.loops, loopExits{done: done})
	l.begin(head)
	for turn := 1; turn <= copies && l.err == nil; turn++ {
		next := newBlock()
		l.loops[len(l.loops)-1].next = next
		l.statements(s.Body)
		l.arrive(next)
		if turn < copies {
			l.branch(s.Cond, false, done)
		}
	}
	l.branch(s.Cond, true, head)
	l.loops = l.loops[:len(l.loops)-1]
	l.block.loopDepth = len(l.loops)
	l.arrive(done)
}

// withoutContinue writes a loop's body "if c { A; continue; } B" as "if c { A } else { B }", which
// may need no branch.
func withoutContinue(body []imp.Stmt) []imp.Stmt {
	for i, s := range body {
		skip, ok := s.(*imp.If)
		if !ok || len(skip.Then) == 0 {
			continue
		}
		last := len(skip.Then) - 1
		if _, continues := skip.Then[last].(*imp.Continue); continues {
			rest := withoutContinue(slices.Concat(skip.Else, body[i+1:]))
			return append(body[:i:i], &imp.If{At: skip.At, Cond: skip.Cond, Then: skip.Then[:last], Else: rest})
		}
	}
	return body
}

// withSharedEnds writes "if c { A; x = e; } else { B; x = e; }" as "if c { A } else { B } x = e;".
// Then a step no longer stands behind stores that could be made one.
func withSharedEnds(body []imp.Stmt) (shared []imp.Stmt) {
	for _, s := range body {
		branch, ok := s.(*imp.If)
		if !ok {
			shared = append(shared, s)
			continue
		}
		then, otherwise := withSharedEnds(branch.Then), withSharedEnds(branch.Else)
		i, j := len(then), len(otherwise)
		for i > 0 && j > 0 && assignAlike(then[i-1], otherwise[j-1]) {
			i--
			j--
		}
		shared = append(shared, &imp.If{At: branch.At, Cond: branch.Cond, Then: then[:i], Else: otherwise[:j]})
		shared = append(shared, then[i:]...)
	}
	return shared
}

func assignAlike(a, b imp.Stmt) bool {
	x, assigns := a.(*imp.Assign)
	y, assignsToo := b.(*imp.Assign)
	isAlike := func(d, e imp.Expr) bool { return imp.ExprString(d) == imp.ExprString(e) }
	return assigns && assignsToo && slices.EqualFunc(x.Targets, y.Targets, isAlike) &&
		slices.EqualFunc(x.Values, y.Values, isAlike)
}

// rotate gives a test to a loop that is left only by a break in its middle, as C's while (n--) is.
// "A; if c { break; } B" becomes A, and then "while !c { B; A }". It returns nil for any other loop.
func (l *lowering) rotate(s *imp.Loop) (before []imp.Stmt, rotated *imp.Loop) {
	at := slices.IndexFunc(s.Body, func(s imp.Stmt) bool { return !l.isStraight([]imp.Stmt{s}) })
	if !s.Endless() || at < 0 {
		return nil, nil
	}
	exit, ok := s.Body[at].(*imp.If)
	if !ok || len(exit.Then) != 1 || len(exit.Else) > 0 {
		return nil, nil
	}
	before, after := s.Body[:at], s.Body[at+1:]
	_, breaks := exit.Then[0].(*imp.Break)
	continues := false
	imp.Walk(after, func(s imp.Stmt) {
		_, is := s.(*imp.Continue)
		continues = continues || is
	})
	if !breaks || continues {
		return nil, nil
	}
	rotated = &imp.Loop{At: s.At, Cond: &imp.Unary{At: exit.At, Op: imp.Not, X: exit.Cond}, Unroll: s.Unroll,
		Body: slices.Concat(after, before), BodyFirst: len(after) == 0}
	if rotated.BodyFirst {
		return nil, rotated
	}
	return before, rotated
}
