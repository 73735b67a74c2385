// Package primitive is egglog's built-in functions on literals and containers.
// A name has one Overload for each sort that it applies to. A primitive with
// no value (1/0, an overflow, a false comparison) fails its match.
package primitive

import (
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
)

type (
	value = egraph.Value
	pool  = *egraph.Pool
	sort  = *egraph.Sort
)

// Overload is one typing of a primitive.
type Overload struct {
	Name   string
	Args   []*egraph.Sort
	Repeat bool // Args may stand any number of times
	Out    *egraph.Sort

	// Func serves in queries, and in actions unless there is an Effect. It is nil
	// for a primitive whose only purpose is to change the graph.
	Func   match.Primitive
	Effect func(p *egraph.Pool, args []egraph.Value, why egraph.Cause) (egraph.Value, bool)
	// Reads says that Func may look at the graph, so equal arguments can give different values.
	Reads bool
	// Serial tells apart the primitives that a program defines under one name.
	Serial int
}

// Takes reports whether the overload accepts n arguments.
func (o *Overload) Takes(n int) bool { return n == len(o.Args) || o.Repeat && n%len(o.Args) == 0 }

// Arg is the sort of argument i.
func (o *Overload) Arg(i int) *egraph.Sort { return o.Args[i%len(o.Args)] }

// codec ties a sort to the Go type that its primitives compute with.
type codec[T any] struct {
	sort   sort
	decode func(pool, value) T
	encode func(pool, T) value
}

func unary[A, R any](name string, a codec[A], r codec[R], f func(A) (R, bool)) Overload {
	return Overload{Name: name, Args: []sort{a.sort}, Out: r.sort, Func: func(p pool, args []value) (value, bool) {
		if result, ok := f(a.decode(p, args[0])); ok {
			return r.encode(p, result), true
		}
		return 0, false
	}}
}

func binary[A, B, R any](name string, a codec[A], b codec[B], r codec[R], f func(A, B) (R, bool)) Overload {
	return Overload{Name: name, Args: []sort{a.sort, b.sort}, Out: r.sort, Func: func(p pool, args []value) (value, bool) {
		if result, ok := f(a.decode(p, args[0]), b.decode(p, args[1])); ok {
			return r.encode(p, result), true
		}
		return 0, false
	}}
}

func total1[A, R any](name string, a codec[A], r codec[R], f func(A) R) Overload {
	return unary(name, a, r, func(x A) (R, bool) { return f(x), true })
}

func total2[T any](name string, c codec[T], f func(T, T) T) Overload {
	return binary(name, c, c, c, func(x, y T) (T, bool) { return f(x, y), true })
}

func partial2[T any](name string, c codec[T], f func(T, T) (T, bool)) Overload {
	return binary(name, c, c, c, f)
}

func fold[T any](name string, c codec[T], zero T, f func(T, T) T) Overload {
	return Overload{Name: name, Args: []sort{c.sort}, Repeat: true, Out: c.sort, Func: func(p pool,
		args []value) (value, bool) {
		result := zero
		for _, arg := range args {
			result = f(result, c.decode(p, arg))
		}
		return c.encode(p, result), true
	}}
}

// ordered gives a sort its comparisons, as tests and as bools, and min and max.
func ordered[T any](c codec[T], compare func(T, T) int) []Overload {
	var overloads []Overload
	add := func(name string, out sort, f func(order int, args []value) (value, bool)) {
		overloads = append(overloads, Overload{Name: name, Args: []sort{c.sort, c.sort}, Out: out,
			Func: func(p pool, args []value) (value, bool) {
				return f(compare(c.decode(p, args[0]), c.decode(p, args[1])), args)
			}})
	}
	for _, relation := range []struct {
		name     string
		from, to int
	}{{"<", -1, -1}, {"<=", -1, 0}, {"=", 0, 0}, {">=", 0, 1}, {">", 1, 1}} {
		holds := func(order int) bool { return relation.from <= order && order <= relation.to }
		if relation.name != "=" {
			add(relation.name, egraph.UnitSort, func(order int, _ []value) (value, bool) { return 0, holds(order) })
		}
		add("bool-"+relation.name, egraph.BoolSort, func(order int, _ []value) (value, bool) {
			return egraph.FromBool(holds(order)), true
		})
	}
	add("min", c.sort, func(order int, args []value) (value, bool) { return args[egraph.FromBool(order > 0)], true })
	add("max", c.sort, func(order int, args []value) (value, bool) { return args[egraph.FromBool(order < 0)], true })
	return overloads
}

// For returns the primitives that come with a sort.
func For(s *egraph.Sort) []Overload {
	two := func(name string, out sort, f func(a, b value) (value, bool)) Overload {
		return Overload{Name: name, Args: []sort{s, s}, Out: out,
			Func: func(_ pool, args []value) (value, bool) { return f(args[0], args[1]) }}
	}
	return slices.Concat(particular(s), []Overload{
		two("!=", egraph.UnitSort, func(a, b value) (value, bool) { return 0, a != b }),
		two("value-eq", egraph.UnitSort, func(a, b value) (value, bool) { return 0, a == b }),
		two("bool-!=", egraph.BoolSort, func(a, b value) (value, bool) { return egraph.FromBool(a != b), true }),
		two("ordering-min", s, func(a, b value) (value, bool) { return min(a, b), true }),
		two("ordering-max", s, func(a, b value) (value, bool) { return max(a, b), true }),
	})
}

func particular(s sort) []Overload {
	switch s.Kind {
	case egraph.I64:
		return intPrimitives()
	case egraph.F64:
		return floatPrimitives()
	case egraph.Bool:
		return boolPrimitives()
	case egraph.String:
		if s == egraph.SymbolSort {
			return nil
		}
		return stringPrimitives()
	case egraph.BigInt:
		return bigPrimitives()
	case egraph.BigRat:
		return ratPrimitives(s)
	case egraph.Vec, egraph.Set, egraph.Map, egraph.Pair, egraph.MultiSet, egraph.Maybe:
		return containerPrimitives(s)
	case egraph.Func:
		return functionPrimitives(s)
	}
	return nil
}
