// Which of a loop's invariants get a register. Every operator is total, so whatever the survey finds
// invariant may be computed before the loop. The term stays where it was, and is only said to be in
// a register already, so the axioms still see what it is made of.

package denali

import (
	"context"
	"maps"
	"math/bits"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/imp"
)

// mostHoisted bounds the registers that one loop's invariants take from its variables.
const mostHoisted = 8

type hoister struct {
	*preheader
	made map[*term]variable // by the term in the block before
	// held is what this loop and those around it have hoisted.
	held map[snapshot.ClassID]variable
}

// hoistInvariants takes outer loops first.
func (y *layout) hoistInvariants(ctx context.Context, f *flowGraph) error {
	s, err := y.sequences(f, nil).survey(ctx)
	if err != nil {
		return err
	}
	held := map[*nest]map[snapshot.ClassID]variable{}
	for _, loop := range f.loops {
		held[loop] = map[snapshot.ClassID]variable{}
		maps.Copy(held[loop], held[loop.outer])
		h := &hoister{s.preheader(loop, held[loop]), map[*term]variable{}, held[loop]}
		for _, b := range loop.body {
			if b.loop == nil { // a pipeline computes its own invariants
				h.hoistOutOf(b)
			}
		}
	}
	return nil
}

func (h *hoister) hoistOutOf(b *basicBlock) {
	seen := map[*term]bool{}
	var visit func(t *term)
	visit = func(t *term) {
		if _, isHoisted := b.hoisted[t]; seen[t] || isHoisted || t.known || t.op == "Param" {
			return
		}
		seen[t] = true
		if outside := h.invariant(t); outside != nil && !isOffset(t) { // an offset is free in an address
			h.hoist(b, t, outside)
			return
		}
		for i, arg := range t.args {
			// A register has to be saved to outlive a call, which a constant is not worth.
			if constant, ok := neededConstant(t, i); ok && !h.loop.hasCalls {
				h.hoist(b, h.number(constant), h.number(constant))
			}
			visit(arg)
		}
	}
	for _, root := range h.roots(b) {
		visit(root)
	}
}

func (h *hoister) hoist(b *basicBlock, t, outside *term) {
	v, ok := h.made[outside]
	if _, isHoisted := b.hoisted[t]; isHoisted || !ok && len(h.made) == mostHoisted {
		return
	}
	if !ok {
		v = h.fresh("invariant")
		h.made[outside] = v
		h.loop.before.values[v] = outside
	}
	if !outside.known {
		h.held[h.class(t)] = v
	}
	if b.inputs[v] == nil {
		b.inputs[v] = t
		b.hoisted[t] = v
	}
}

// neededConstant returns the constant that operand i of a term is likely to need in a register.
func neededConstant(t *term, i int) (uint64, bool) {
	c := t.args[i].value
	if !t.args[i].known || c == 0 {
		return 0, false
	}
	const literals = 256
	isOffset := uint64(int16(c)) == c
	switch t.op {
	case "+", "select":
		return c, !isOffset
	case "-":
		return c, i == 0 || !isOffset
	case "<<", ">>", "sra":
		return c, i == 0
	case "&":
		return c, c >= literals && ^c >= literals && c != wholeBytes(c)
	case "|", "^":
		return c, c >= literals && ^c >= literals
	case "*":
		return c, c >= literals && bits.OnesCount64(c^c>>1) > 4 // with fewer runs of ones, shifts will do
	case imp.Div.String(), imp.Rem.String():
		shift, ok := reciprocalShift(c, 64)
		if !ok || i == 0 {
			return 0, false
		}
		multiplier, _ := reciprocal(c, 64, int64(shift))
		return word(multiplier), true
	}
	if t.isMemory {
		return c, i == len(t.args)-1
	}
	return c, c >= literals && !slices.ContainsFunc(t.args, func(arg *term) bool { return arg.isMemory })
}
