// The terms of guarded multi-assignments, before they are put in an e-graph.

package denali

import (
	"math/big"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/imp"
)

// A term is an application of one of the constructors of words.egg. Equal terms are one pointer.
type term struct {
	op   string
	args []*term

	name     string   // of a Param or a Memory
	variable variable // of a Param
	label    string   // the source variable that was first given this value

	known bool // it depends on no input, and has this value
	value uint64
	loads bool // it depends on memory

	id     egraph.Value // in the e-graph, once filled is set
	filled bool
}

type termKey struct {
	op          string
	first, rest *term
	value       uint64
}

// A termPool hash-conses terms.
type termPool map[termKey]*term

func (p termPool) intern(key termKey, fresh func() *term) *term {
	if p[key] == nil {
		p[key] = fresh()
	}
	return p[key]
}

func (p termPool) number(value uint64) *term {
	return p.intern(termKey{op: "Num", value: value}, func() *term { return &term{op: "Num", known: true, value: value} })
}

// apply takes one argument or more.
func (p termPool) apply(op string, args ...*term) *term {
	key := termKey{op: op, first: args[0]}
	if len(args) == 2 {
		key.rest = args[1]
	} else if len(args) > 2 {
		key.rest = p.apply(",", args[1:]...)
	}
	key.value = uint64(len(args))
	return p.intern(key, func() *term {
		t := &term{op: op, args: args, loads: op == "select"}
		var values []uint64
		for _, arg := range args {
			t.loads = t.loads || arg.loads
			if arg.known {
				values = append(values, arg.value)
			}
		}
		if len(values) == len(args) {
			t.value, t.known = evaluate(op, values)
		}
		return t
	})
}

// operator applies one of the language's operators under its name in words.egg.
func (p termPool) operator(op imp.Op, args ...*term) *term {
	if op == imp.Neg {
		return p.apply("-", p.number(0), args[0])
	}
	return p.apply(op.String(), args...)
}

// truth is 1 where t is not 0.
func (p termPool) truth(t *term) *term {
	switch t.op {
	case "==", "!=", "<", "<=", ">", ">=", "!":
		return t
	}
	return p.apply("!=", t, p.number(0))
}

func (p termPool) logical(or bool, x, y *term) *term {
	if or {
		return p.apply("|", p.truth(x), p.truth(y))
	}
	return p.apply("&", p.truth(x), p.truth(y))
}

func (p termPool) choose(test, then, otherwise *term) *term {
	if then == otherwise {
		return then
	}
	return p.apply("Select", test, then, otherwise)
}

// split writes a term as base + offset. The base of a constant is nil.
func (t *term) split() (base *term, offset uint64) {
	for !t.known {
		switch {
		case t.op == "+" && t.args[1].known:
			t, offset = t.args[0], offset+t.args[1].value
		case t.op == "+" && t.args[0].known:
			t, offset = t.args[1], offset+t.args[0].value
		case t.op == "-" && t.args[1].known:
			t, offset = t.args[0], offset-t.args[1].value
		default:
			return t, offset
		}
	}
	return nil, offset + t.value
}

func word(n *big.Int) uint64 { return imp.Words.Fit(n).Uint64() }

func bigWord(w uint64) *big.Int { return new(big.Int).SetUint64(w) }
