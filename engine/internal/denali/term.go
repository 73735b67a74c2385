// The terms of guarded multi-assignments, before they are put in an e-graph.

package denali

import (
	"math/big"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// A term is an application of one of the constructors of words.egg. Equal terms are one pointer.
type term struct {
	op   string
	args []*term

	name     string   // of a Param or a Memory
	variable variable // of a Param
	typed    imp.Type // that its value is known to have, as a Param does that the calling convention has extended
	label    string   // the source variable that was first given this value

	known    bool // it depends on no input, and has this value
	value    uint64
	loads    bool // it depends on memory
	isMemory bool // it is a state of memory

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
	return p.intern(termKey{op: "Num", value: value}, func() *term {
		return &term{op: "Num", known: true, value: value}
	})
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
		t := &term{op: op, args: args, loads: args[0].isMemory}
		t.isMemory = t.loads && ev6.FormOf(opcode(op)) == ev6.Store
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

// named applies a machine operation or one of the program's ops, which may have no arguments.
func (p termPool) named(op string, args []*term) *term {
	if len(args) == 0 {
		return p.intern(termKey{op: op}, func() *term { return &term{op: op} })
	}
	return p.apply(op, args...)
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

func newMemory() *term { return &term{op: "Memory", isMemory: true} }

// rebuilt returns a term with each of its operands replaced.
func (p termPool) rebuilt(t *term, replace func(i int, arg *term) *term) *term {
	if len(t.args) == 0 {
		return t
	}
	args := make([]*term, len(t.args))
	for i, arg := range t.args {
		args[i] = replace(i, arg)
	}
	return p.apply(t.op, args...)
}

// substitution returns a function that rewrites terms from the top. Where replace gives nil, it goes on
// to the operands.
func (p termPool) substitution(replace func(*term) *term) func(*term) *term {
	done := map[*term]*term{}
	var rewrite func(t *term) *term
	rewrite = func(t *term) *term {
		if done[t] == nil {
			done[t] = replace(t)
		}
		if done[t] == nil {
			done[t] = p.rebuilt(t, func(_ int, arg *term) *term { return rewrite(arg) })
		}
		return done[t]
	}
	return rewrite
}

// eachTerm visits the roots and all that is under them, once each, operands first.
func eachTerm(roots []*term, visit func(*term)) {
	seen := map[*term]bool{}
	var walk func(t *term)
	walk = func(t *term) {
		if seen[t] {
			return
		}
		seen[t] = true
		for _, arg := range t.args {
			walk(arg)
		}
		visit(t)
	}
	for _, root := range roots {
		walk(root)
	}
}

// dependents says, of the roots and all that is under them, whether each is or contains a source.
func dependents(roots []*term, isSource func(*term) bool) map[*term]bool {
	depends := map[*term]bool{}
	eachTerm(roots, func(t *term) {
		depends[t] = isSource(t) || slices.ContainsFunc(t.args, func(arg *term) bool { return depends[arg] })
	})
	return depends
}

// contains reports whether a term is, or has under it, one with some property.
func contains(t *term, is func(*term) bool) bool { return dependents([]*term{t}, is)[t] }

// labelled gives a computed term a source variable's name, unless it has one, and returns the term.
func (t *term) labelled(label string) *term {
	if len(t.args) > 0 && t.label == "" {
		t.label = label
	}
	return t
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
