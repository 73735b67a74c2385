package bril

// Undoing what structured control flow and words cost in Bril: flags, negated tests and empty blocks.

import (
	"slices"

	"candler/engine/internal/lang/imp"
)

const (
	simplifyRounds = 6
	// maxThreaded is the length of the longest block that is copied in order to skip its branch.
	maxThreaded = 6
	// maxSearched is the number of blocks in which the constant value of a variable is looked for.
	maxSearched = 40
)

func (g *graph) simplify() {
	for range simplifyRounds {
		g.joinBlocks()
		g.splitWebs()
		g.spreadConstants()
		for _, b := range g.blocks {
			simplifyBlock(b)
		}
		g.survey()
		g.removeDead()
		g.joinBlocks()
		if !g.threadJumps() {
			break
		}
	}
	g.removeDead()
	g.joinBlocks()
	g.splitWebs()
}

func (g *graph) removeDead() {
	l := g.live(true)
	for _, b := range g.blocks {
		live := l.out(b)
		var kept []*instr
		for _, in := range slices.Backward(b.code) {
			if !live.dead(in) {
				live.stepBack(in)
				kept = append(kept, in)
			}
		}
		slices.Reverse(kept)
		b.code = kept
	}
}

// joinBlocks skips empty blocks, and makes one of two that always run together.
func (g *graph) joinBlocks() {
	for _, b := range g.blocks {
		for i := range b.succs {
			// An endless loop of empty blocks has no end to skip to.
			for steps := 0; len(b.succs[i].code) == 1 && b.succs[i].last().op == Jmp && steps < len(g.blocks); steps++ {
				b.succs[i] = b.succs[i].succs[0]
			}
		}
		if b.last().op == Br && b.succs[0] == b.succs[1] {
			b.reopen().jump(b.succs[0])
		}
	}
	g.survey()
	for _, b := range g.blocks {
		for b.code != nil && b.last().op == Jmp && len(b.succs[0].preds) == 1 {
			next := b.succs[0]
			b.code = append(b.reopen().code, next.code...)
			b.succs = next.succs
			next.code = nil
		}
	}
	g.survey()
}

// spreadConstants replaces each variable that only ever holds one constant.
func (g *graph) spreadConstants() {
	values := merges{}
	varies := slices.Clone(g.params)
	g.each(func(_ *block, in *instr) {
		switch old := values[in.dest]; {
		case in.dest == nil:
		case in.op == ID && in.args[0].constant && (old == nil || old.value == in.args[0].value):
			values[in.dest] = in.args[0]
		default:
			varies = append(varies, in.dest)
		}
	})
	for _, v := range varies {
		delete(values, v)
	}
	g.each(func(_ *block, in *instr) {
		for i, arg := range in.args {
			in.args[i] = values.find(arg)
		}
	})
}

// simplifyBlock folds constants, and looks through the copies and negations made in the same block.
func simplifyBlock(b *block) {
	assignedAt := map[*variable]int{} // counted from 1
	// source returns the instruction that last assigned v, if it is an op whose operand has not changed since.
	source := func(v *variable, op Op) *instr {
		if at := assignedAt[v]; at > 0 && b.code[at-1].op == op && assignedAt[b.code[at-1].args[0]] < at {
			return b.code[at-1]
		}
		return nil
	}
	for at, in := range b.code {
		for i, arg := range in.args {
			// Reading through a copy of a variable could keep both alive, and so keep the copy.
			if copied := source(arg, ID); copied != nil && (copied.args[0].constant || arg.name == "") {
				in.args[i] = copied.args[0]
			}
		}
		if in.op == Not || in.op == Br {
			if negated := source(in.args[0], Not); negated != nil {
				in.args[0] = negated.args[0]
				invert(b, in)
			}
		}
		if value := fold(in, func(v *variable) *variable { return v }); value != nil {
			in.op, in.args = ID, []*variable{value}
		}
		if in.op == Div {
			reuseQuotient(b.code[:at], in, assignedAt)
		}
		if in.dest != nil {
			assignedAt[in.dest] = at + 1
		}
	}
	if last := b.last(); last.op == Br && last.args[0].constant {
		b.reopen().jump(b.succs[1-last.args[0].value])
	}
}

// reuseQuotient turns a division into a copy of the same one earlier in its block. The optimisers keep
// both, since each may fail; but the second cannot if the first did not.
func reuseQuotient(earlier []*instr, in *instr, assignedAt map[*variable]int) {
	for at, first := range earlier {
		unchanged := assignedAt[in.args[0]] <= at && assignedAt[in.args[1]] <= at && assignedAt[first.dest] == at+1
		if first.op == Div && slices.Equal(first.args, in.args) && unchanged {
			in.op, in.args = ID, []*variable{first.dest}
			return
		}
	}
}

// invert makes a Not or a Br do the opposite.
func invert(b *block, in *instr) {
	if in.op == Not {
		in.op = ID
	} else {
		b.succs = []*block{b.succs[1], b.succs[0]}
	}
}

// fold returns the constant that an instruction computes, given what is known of its operands, or nil.
func fold(in *instr, known func(*variable) *variable) *variable {
	if in.op != ID && !in.op.arithmetic() {
		return nil
	}
	a, b := known(in.args[0]), known(in.args[len(in.args)-1])
	switch {
	case a == nil || b == nil || !a.constant || !b.constant || in.op == Div && b.value == 0:
		return nil
	case in.op == ID:
		return a
	}
	return constant(in.op.compute(a.value, b.value), operations[in.op].gives)
}

// threadJumps sends an edge past a branch whose way is known on that edge.
func (g *graph) threadJumps() (changed bool) {
	for _, b := range g.blocks {
		if b.last().op != Br || b.isHeader() || len(b.code) > maxThreaded {
			continue
		}
		for _, pred := range slices.Clone(b.preds) {
			way := branchTaken(pred, b)
			if way == nil {
				continue
			}
			shortcut := &block{label: b.label, preds: []*block{pred}}
			for _, in := range b.body() {
				shortcut.code = append(shortcut.code, in.clone())
			}
			shortcut.jump(way)
			pred.succs[slices.Index(pred.succs, b)] = shortcut
			at := slices.Index(b.preds, pred)
			b.preds = slices.Delete(b.preds, at, at+1)
			way.preds = append(way.preds, shortcut)
			changed = true
		}
	}
	g.survey()
	return changed
}

// branchTaken returns where b goes when it is entered from pred, or nil if that is not known.
func branchTaken(pred, b *block) *block {
	values := map[*variable]*variable{}
	known := func(v *variable) *variable {
		if v.constant {
			return v
		}
		if value, assigned := values[v]; assigned {
			return value
		}
		return constantOn(pred, b, v)
	}
	for _, in := range b.body() {
		if in.dest != nil {
			values[in.dest] = fold(in, known)
		}
	}
	if cond := known(b.last().args[0]); cond != nil {
		return b.succs[1-cond.value]
	}
	return nil
}

// constantOn returns the constant that a variable is sure to hold on an edge, or nil.
func constantOn(from, to *block, v *variable) (value *variable) {
	type edge struct{ from, to *block }
	seen := map[*block]bool{}
	for work := []edge{{from, to}}; len(work) > 0; work = work[1:] {
		b := work[0].from
		found, settled := assignedIn(b, v)
		if last := b.last(); last.op == Br && last.args[0] == v && b.succs[0] != b.succs[1] {
			found = constant(int64(1-slices.Index(b.succs, work[0].to)), imp.Bool)
			settled = true
		}
		switch {
		case settled && (found == nil || value != nil && value.value != found.value):
			return nil
		case settled:
			value = found
		case len(b.preds) == 0 || len(seen) > maxSearched:
			return nil
		case !seen[b]:
			seen[b] = true
			for _, pred := range b.preds {
				work = append(work, edge{pred, b})
			}
		}
	}
	return value
}

// assignedIn looks at the last assignment to v in a block. The value is nil unless it is a constant.
func assignedIn(b *block, v *variable) (value *variable, assigned bool) {
	for _, in := range slices.Backward(b.code) {
		if in.dest == v {
			return fold(in, func(v *variable) *variable { return v }), true
		}
	}
	return nil, false
}
