// The passes between lowering and the choice of registers.

package denali

import (
	"context"
	"slices"

	"candler/engine/internal/peg"
)

func (y *layout) optimize(ctx context.Context) error {
	y.findLive()
	y.forwardLoads()
	y.analyse()
	passes := []func(context.Context, *flowGraph) error{y.propagateConstants, y.prepareLoops, y.hoistInvariants}
	for _, pass := range passes {
		f := y.flowGraph()
		if len(f.loops) == 0 || slices.ContainsFunc(f.loops, func(n *nest) bool { return n.depth > peg.MaxDepth }) {
			break
		}
		if err := pass(ctx, f); err != nil {
			return err
		}
		y.analyse()
	}
	for _, b := range y.blocks {
		if b.loop == nil { // a pipeline has its own orders
			y.letLoadsPass(b)
		}
	}
	return nil
}

// analyse brings up to date what is known of the blocks as a whole.
func (y *layout) analyse() {
	y.findLive()
	y.provenance = y.findProvenance()
}

// propagateConstants puts literals in the place of the variables that a loop finds constant. Then
// the axioms can use them, and a step that is held in a variable makes a counter.
func (y *layout) propagateConstants(ctx context.Context, f *flowGraph) error {
	s, err := y.sequences(f, nil).survey(ctx)
	if err != nil {
		return err
	}
	for _, b := range y.blocks {
		if f.depth(b) == 0 {
			continue
		}
		b.rewrite(y.substitution(func(t *term) *term {
			if t.op == "Param" {
				return s.constant(t)
			}
			return nil
		}))
		b.settleBranch()
	}
	y.dropUnreachable()
	return nil
}

// settleBranch makes a branch on a constant into a jump, or into nothing.
func (b *basicBlock) settleBranch() {
	if b.ending != branches || !b.test.args[0].known {
		return
	}
	b.ending = jumps
	if (b.test.args[0].value != 0) != (b.test.op == "bne") {
		b.ending, b.target = fallsThrough, nil
	}
	b.test = nil
}
