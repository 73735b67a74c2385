// Package effects says what a call of each function of a program may do, which operations may
// fail, and what they cost where the program is to be written as Bril.
package effects

import (
	"math/big"
	"strings"

	"candler/engine/internal/lang/imp"
)

// A Set is some kinds of effect.
type Set uint8

const (
	Loads Set = 1 << iota
	Stores
	Reads
	Emits

	Any = Loads | Stores | Reads | Emits
)

// Of returns what each function may do, with all that it calls.
func Of(file *imp.File) map[string]Set {
	sets := map[string]Set{}
	callers := map[string][]string{}
	for _, fn := range file.Funcs {
		switch {
		case fn.Opaque && fn.Helper && strings.HasPrefix(fn.Name, "print"):
			sets[fn.Name] = Emits
		case fn.Opaque:
			sets[fn.Name] = Any
		default:
			sets[fn.Name] = own(fn, func(callee string) { callers[callee] = append(callers[callee], fn.Name) })
		}
	}
	var spread func(callee string)
	spread = func(callee string) {
		for _, caller := range callers[callee] {
			if sets[callee]&^sets[caller] != 0 {
				sets[caller] |= sets[callee]
				spread(caller)
			}
		}
	}
	for _, fn := range file.Funcs {
		spread(fn.Name)
	}
	return sets
}

// own returns what a function's own statements do, and shows each function that they call to calls.
func own(fn *imp.Func, calls func(callee string)) (set Set) {
	visit := func(e imp.Expr) {
		switch e := e.(type) {
		case *imp.Load:
			set |= Loads
		case *imp.Call:
			set |= map[imp.Callee]Set{imp.CallsRead: Reads, imp.CallsUse: Emits}[e.Callee]
			if e.Callee == imp.CallsFunc {
				calls(e.Name)
			}
		}
	}
	imp.Walk(fn.Body, func(s imp.Stmt) {
		read := imp.Exprs(s)
		if a, ok := s.(*imp.Assign); ok {
			read = read[:len(a.Values):len(a.Values)]
			for _, target := range a.Targets {
				if cell, ok := target.(*imp.Load); ok {
					set |= Stores
					read = append(read, cell.Addr)
				}
			}
		}
		for _, e := range read {
			imp.WalkExpr(e, visit)
		}
	})
	return set
}

// LoadsMayFail reports whether a load may run only where the program runs it.
func LoadsMayFail(file *imp.File) bool { return file.Target == imp.Bril }

// MayFail reports the same of a pure operation. Its last argument is given if that is a literal.
func MayFail(file *imp.File, operation string, divisor *big.Int) bool {
	return file.Target == imp.Bril && operation == "divq" && (divisor == nil || divisor.Sign() == 0)
}
