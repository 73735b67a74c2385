package bril

// The types of variables. They follow from the operations, since that is what Bril goes by as it runs.

import "candler/engine/internal/lang/imp"

var unknown imp.Type

// gives returns the type of an instruction's value, as far as it is known.
func (in *instr) gives() imp.Type {
	switch in.op {
	case ID, PtrAdd:
		return in.args[0].typ
	case Alloc:
		return in.typ
	case Call:
		return in.callee.Result
	case Load:
		if pointer := in.args[0].typ; pointer.Pointers > 0 {
			return pointer.Cell()
		}
		return unknown
	}
	return operations[in.op].gives
}

// wants returns the type that an argument must have, or unknown if any will do or it cannot be told yet.
func (g *graph) wants(in *instr, i int) imp.Type {
	switch {
	case in.op == ID || in.op == PtrAdd && i == 0:
		return in.dest.typ
	case in.op == PtrAdd:
		return Int
	case in.op == Call:
		return in.callee.Params[i].Type
	case in.op == Ret:
		return g.fn.Result
	case in.op == Store && i == 1 && in.args[0].typ.Pointers > 0:
		return in.args[0].typ.Cell()
	case in.wants != nil:
		return in.wants[i]
	}
	return operations[in.op].takes
}

// wider orders types so that a variable given values of two takes the one that can hold both.
func wider(a, b imp.Type) bool {
	rank := func(t imp.Type) int {
		if t.Pointers > 0 {
			return 3
		}
		return map[imp.Type]int{imp.Bool: 1, Int: 2}[t]
	}
	return rank(a) > rank(b)
}

// inferTypes gives each web the type of what is assigned to it.
func (g *graph) inferTypes() {
	for i, v := range g.params {
		v.typ = g.fn.Params[i].Type
	}
	for changed := true; changed; {
		changed = false
		g.each(func(_ *block, in *instr) {
			if in.dest != nil && wider(in.gives(), in.dest.typ) {
				in.dest.typ = in.gives()
				changed = true
			}
		})
	}
}

// illTyped returns the first instruction whose operands or value are not of the types that it needs, or nil.
func (g *graph) illTyped() (found *instr) {
	g.each(func(_ *block, in *instr) {
		wrong := in.dest != nil && in.gives() != in.dest.typ
		for i, arg := range in.args {
			want := g.wants(in, i)
			needsPointer := i == 0 && (in.op == PtrAdd || in.op == Load || in.op == Store || in.op == Free)
			wrong = wrong || want != unknown && want != arg.typ || needsPointer && arg.typ.Pointers == 0
		}
		if wrong && found == nil {
			found = in
		}
	})
	return found
}
