// The pass known-bits: which bits of each class may be set, and which classes
// are constants. It stands for two rules for each of a hundred operators.

package denali

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
	"strconv"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/denali/ev6"
)

const (
	knownBitsPass = "known-bits"
	allBits       = ^uint64(0)
)

// A knowledge is a word whose other bits are clear. If it is exact, it is the value.
type knowledge struct {
	bits  uint64
	exact bool
}

// transfer is what is known of an operator's result.
func transfer(op string, args []knowledge) knowledge {
	words, exact := make([]uint64, len(args)), true
	for i, arg := range args {
		words[i], exact = arg.bits, exact && arg.exact
	}
	if value, ok := evaluate(op, words); ok && exact {
		return knowledge{value, true}
	}
	possible := possibleBits(opcode(op), args, words)
	return knowledge{possible, possible == 0}
}

func possibleBits(op string, args []knowledge, words []uint64) uint64 {
	var a, b uint64
	if len(words) > 1 {
		a, b = words[0], words[1]
	}
	// A sum or a product has at least so many low zeros, and is at most so large.
	bounded := func(zeros int, most, overflow uint64) uint64 {
		if overflow != 0 {
			most = allBits
		}
		return upTo(most) & (allBits << zeros)
	}
	switch op {
	case "and":
		return a & b
	case "bis", "xor":
		return a | b
	case "bic":
		if args[1].exact {
			return a &^ b
		}
		return a
	case "addq":
		if a&b == 0 {
			return a | b
		}
		sum, carry := bits.Add64(a, b, 0)
		return bounded(bits.TrailingZeros64(a|b), sum, carry)
	case "subq":
		return allBits << bits.TrailingZeros64(a|b)
	case "mulq":
		high, low := bits.Mul64(a, b)
		return bounded(bits.TrailingZeros64(a)+bits.TrailingZeros64(b), low, high)
	case "umulh":
		high, _ := bits.Mul64(a, b)
		return upTo(high)
	case "/":
		if args[1].exact && b > 0 {
			return upTo(a / b)
		}
		return upTo(a)
	case "%":
		if args[1].exact && b > 0 {
			return upTo(min(a, b-1))
		}
		return upTo(a)
	case "cmpeq", "cmpult", "cmpule", "cmplt", "cmple", "!=", ">", ">=", "!":
		return 1
	case "cmpbge":
		return 0xff
	case "ctpop", "ctlz", "cttz":
		return 127
	}
	if op == "Select" || ev6.FormOf(op) == ev6.ConditionalMove {
		return words[1] | words[2]
	}
	// These only move and drop the bits of their first operand, as their second says.
	switch prefix := op[:min(3, len(op))]; prefix {
	case "sll", "srl", "sra", "ext", "ins", "msk", "zap", "Shu", "sex", "pkl", "pkw", "unp", "byt":
		moved, isBuiltin := evaluate(op, words)
		switch {
		case !isBuiltin:
		case len(args) == 1 || args[1].exact:
			return moved
		case op == "srl":
			return upTo(a)
		case op == "sll":
			return allBits << bits.TrailingZeros64(a)
		case prefix == "msk" || prefix == "zap":
			return a
		case prefix == "ext":
			field, _ := evaluate(op, []uint64{allBits, 0})
			return field
		}
	}
	return allBits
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
	return []string{fmt.Sprintf("classes found to be constants: %d", n.constants), fmt.Sprintf("classes with bits known to be clear: %d", n.masks),
		fmt.Sprintf("e-nodes hidden from the axioms, being constants or their own operands: %d", n.pruned)}
}

// knownBits starts from knowing nothing, so what it finds on a cycle is true as well.
func knownBits(ctx context.Context, e *saturate.Editor) (saturate.Note, error) {
	g := e.Snapshot()
	pool := e.Graph().Pool
	known := make([]knowledge, g.NumClasses())
	for c := range known {
		known[c].bits = allBits
	}
	var args []knowledge
	for changed := true; changed && ctx.Err() == nil; {
		changed = false
		for n := range snapshot.NodeID(g.NumNodes()) {
			c := g.Class(n)
			if g.Sort(c) != "Expr" || known[c].exact {
				continue
			}
			args = args[:0]
			for _, child := range g.Children(n) {
				args = append(args, known[child])
			}
			found := knowledge{}
			found.bits, found.exact = literalOf(g.Op(n))
			if g.Op(n).Name != "Num" || !found.exact {
				if found.exact {
					args = append(args, found)
				}
				found = transfer(g.Op(n).Name, args)
			}
			if !found.exact {
				found.bits &= known[c].bits
				found.exact = found.bits == 0
			}
			known[c], changed = found, changed || found != known[c]
		}
	}
	note := bitsNote{pruned: prune(e, g, known)}
	e.Because("constant folding")
	for c, k := range known {
		class := egraph.Value(g.ClassOrigin(snapshot.ClassID(c)))
		value := pool.FromBig(bigWord(k.bits))
		if k.bits != allBits {
			e.Set("bits", value, class)
			note.masks++
		}
		if k.exact && e.Union(class, e.Add("Num", value)) {
			note.constants++
		}
	}
	return note, ctx.Err()
}

// prune subsumes the e-nodes that only breed others: x + 0 in the class of x,
// and every way to compute a constant. A comparison that is trusted stays, for what follows from it.
func prune(e *saturate.Editor, g *snapshot.Graph, known []knowledge) (count int) {
	for n := range snapshot.NodeID(g.NumNodes()) {
		op := g.Op(n)
		children := g.Children(n)
		trusted := slices.Contains([]string{"==", "<", "<="}, op.Name) && children[0] != children[1] && !(known[children[0]].exact && known[children[1]].exact)
		if g.Flags(n) != 0 || len(children) == 0 || trusted || !known[g.Class(n)].exact && !slices.Contains(children, g.Class(n)) {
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
