// The pass known-bits: which bits of each class may be set, or differ from its sign, and which
// classes are constants. It stands for two rules for each of a hundred operators.

package denali

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/knownbits"
)

const (
	knownBitsPass = "known-bits"
	allBits       = ^uint64(0)
)

// transfer is what is known of the result of a constructor of words.egg.
func transfer(op string, args []knownbits.Bits) knownbits.Bits {
	if !slices.ContainsFunc(args, func(arg knownbits.Bits) bool { return !arg.IsExact() }) {
		var words []uint64
		for _, arg := range args {
			words = append(words, arg.Ones)
		}
		if value, ok := evaluate(op, words); ok {
			return knownbits.Exact(value)
		}
	}
	switch operator, isOperator := theory.Operator(op); {
	case isOperator && len(args) == operator.Arity():
		return knownbits.Operator(imp.Words, operator, args[0], args[len(args)-1])
	case op == "Select":
		return knownbits.Call("cmovne", args)
	case op == "bytes":
		return knownbits.Operator(imp.Words, imp.Shl, args[0], knownbits.Exact(3))
	case op == "Shuffle":
		return knownbits.Moved(args[0], patternOf(args[1].Ones).apply)
	case op == "ldbu" || op == "ldwu":
		return knownbits.Within(knownbits.LowMask(8 * ev6.Width(op)))
	}
	return knownbits.Call(op, args)
}

// literalOf returns the number inside a Num or a Shuffle.
func literalOf(op *snapshot.Op) (uint64, bool) {
	if op.Name != "Num" && op.Name != "Shuffle" {
		return 0, false
	}
	if value, err := strconv.ParseUint(op.Literals[0].Text, 10, 64); err == nil {
		return value, true
	}
	value, err := strconv.ParseInt(op.Literals[0].Text, 10, 64) // a program's own rule may write -1
	return uint64(value), err == nil
}

type bitsNote struct{ constants, masks, pruned int }

func (n bitsNote) Summary() []string {
	return []string{fmt.Sprintf("classes found to be constants: %d", n.constants),
		fmt.Sprintf("classes with bits known to be clear: %d", n.masks),
		fmt.Sprintf("e-nodes hidden from the axioms, being constants or their own operands: %d", n.pruned)}
}

// knownBits starts from knowing nothing, so what it finds on a cycle is true as well.
func (p *Program) knownBits(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	g := e.Snapshot()
	pool := e.Graph().Pool
	known := slices.Repeat([]fact{{magnitude: anyMagnitude}}, g.NumClasses())
	var args []knownbits.Bits
	var facts []fact
	for changed := true; changed && ctx.Err() == nil; {
		changed = false
		for n := range snapshot.NodeID(g.NumNodes()) {
			c := g.Class(n)
			if g.Sort(c) != "Expr" || known[c].IsExact() {
				continue
			}
			args, facts = args[:0], facts[:0]
			for _, child := range g.Children(n) {
				args, facts = append(args, known[child].Bits), append(facts, known[child])
			}
			var found knownbits.Bits
			switch literal, ok := literalOf(g.Op(n)); {
			case ok && g.Op(n).Name == "Num":
				found = knownbits.Exact(literal)
			case ok:
				found = transfer(g.Op(n).Name, append(args, knownbits.Exact(literal)))
			default:
				found = transfer(g.Op(n).Name, args)
			}
			now := fact{found, anyMagnitude}
			if !p.options.Plain {
				now = signedTransfer(g.Op(n).Name, facts, found)
			}
			// Only a false axiom makes two e-nodes of a class disagree. Then a constant is believed, so
			// that the contradiction comes to light.
			if both := now.Meet(known[c].Bits); both.Zeros&both.Ones == 0 {
				now = fact{both, min(now.magnitude, known[c].magnitude)}
			} else if !now.IsExact() {
				continue
			}
			changed = changed || now != known[c]
			known[c] = now
		}
	}
	note := bitsNote{pruned: prune(e, g, known)}
	e.Because("constant folding")
	for c, k := range known {
		class := egraph.Value(g.ClassOrigin(snapshot.ClassID(c)))
		value := pool.FromBig(bigWord(k.Possible()))
		if k.Zeros != 0 {
			e.Set("bits", value, class)
			note.masks++
		}
		if k.magnitude < anyMagnitude && k.Zeros>>63 == 0 && !k.IsExact() {
			e.Set("magnitude", pool.FromBig(bigWord(k.magnitude)), class)
		}
		if k.IsExact() && e.Union(class, e.Add("Num", value)) {
			note.constants++
		}
	}
	return note, ctx.Err()
}

// prune subsumes the e-nodes that only breed others: x + 0 in the class of x,
// and every way to compute a constant. A comparison that is trusted stays, for what follows from it.
func prune(e *saturate.Editor, g *snapshot.Graph, known []fact) (count int) {
	for n := range snapshot.NodeID(g.NumNodes()) {
		op := g.Op(n)
		children := g.Children(n)
		trusted := slices.Contains([]string{"==", "<", "<="}, op.Name) && children[0] != children[1] &&
			!(known[children[0]].IsExact() && known[children[1]].IsExact())
		breeds := known[g.Class(n)].IsExact() || slices.Contains(children, g.Class(n))
		if g.Flags(n) != 0 || len(children) == 0 || trusted || !breeds {
			continue
		}
		var args []egraph.Value
		for _, child := range children {
			args = append(args, egraph.Value(g.ClassOrigin(child)))
		}
		if pattern, ok := literalOf(op); ok {
			args = append(args, e.Graph().Pool.FromBig(bigWord(pattern)))
		} else if len(op.Literals) > 0 { // a constructor of the program's own
			continue
		}
		e.Subsume(op.Name, args...)
		count++
	}
	return count
}
