package bril

// Following a pass that inlines. If the first program's calls are written out where the second's seem
// to have been, the two have the same loops again. Which calls those are is a guess, and any is sound.

import (
	"fmt"
	"slices"
)

// InlinedLike returns the program with the calls inlined that make it look most like another, and
// the names of the functions that have changed. It does whatever the program does without failing.
func (p *Program) InlinedLike(other *Program) (inlined *Program, changed []string) {
	const mostLevels = 4
	inlined = &Program{Source: p.Source}
	for _, fn := range p.Funcs {
		closest := fn
		if goal := other.Func(fn.Name); goal != nil {
			for level := range mostLevels {
				closest = p.closerTo(goal, closest, level)
			}
		}
		if closest != fn {
			changed = append(changed, fn.Name)
		}
		inlined.Funcs = append(inlined.Funcs, closest)
	}
	return inlined, changed
}

// closerTo inlines all the calls of whichever callees bring fn closest to the goal, if any do.
func (p *Program) closerTo(goal, fn *Func, level int) *Func {
	const mostCallees = 8
	var callees []string
	for _, in := range fn.Code {
		if in.Op == Call && !slices.Contains(callees, in.Funcs[0]) && len(callees) < mostCallees {
			callees = append(callees, in.Funcs[0])
		}
	}
	best, least := fn, distance(fn, goal)
	for subset := 1; subset < 1<<len(callees) && least > 0; subset++ {
		candidate := p.inline(fn, level, func(callee string) bool {
			i := slices.Index(callees, callee)
			return i >= 0 && subset>>i&1 == 1
		})
		if d := distance(candidate, goal); d < least {
			best, least = candidate, d
		}
	}
	return best
}

// distance compares how many calls of each function, branches and effects two functions have.
// Other passes leave those numbers much as they are.
func distance(a, b *Func) (sum int) {
	surplus := map[string]int{}
	count := func(fn *Func, sign int) {
		for _, in := range fn.Code {
			if slices.Contains([]Op{Call, Br, Print, Store, Alloc, Free}, in.Op) {
				surplus[fmt.Sprint(in.Op, in.Funcs)] += sign
			}
		}
	}
	count(a, 1)
	count(b, -1)
	for _, n := range surplus {
		sum += max(n, -n)
	}
	return sum
}

func (p *Program) inline(fn *Func, level int, chosen func(callee string) bool) *Func {
	const mostInstructions = 20_000
	inlined := *fn
	inlined.Code = nil
	for i, in := range fn.Code {
		if in.Op == Call && chosen(in.Funcs[0]) && len(inlined.Code) < mostInstructions {
			if callee, err := p.callee(&in); err == nil {
				// No name in a file has a # in it, since that starts a comment.
				inlined.Code = append(inlined.Code, writtenOut(in, callee, fmt.Sprintf("#%d.%d", level, i))...)
				continue
			}
		}
		inlined.Code = append(inlined.Code, in)
	}
	return &inlined
}

// writtenOut is a callee's code in the place of a call, with a suffix on each of its names.
func writtenOut(call Instr, callee *Func, suffix string) (code []Instr) {
	renamed := func(names []string) (own []string) {
		for _, name := range names {
			own = append(own, name+suffix)
		}
		return own
	}
	for i, param := range callee.Params {
		passing := Instr{At: call.At, Op: ID, Dest: param.Name + suffix, Type: param.Type, Args: call.Args[i : i+1]}
		code = append(code, passing)
	}
	end := []string{suffix}
	for _, in := range callee.Code {
		in.Args, in.Labels = renamed(in.Args), renamed(in.Labels)
		if in.Dest != "" {
			in.Dest += suffix
		}
		if in.Op == Ret {
			if call.Dest != "" && in.Args != nil {
				code = append(code, Instr{At: in.At, Op: ID, Dest: call.Dest, Type: call.Type, Args: in.Args})
			}
			in = Instr{At: in.At, Op: Jmp, Labels: end}
		}
		code = append(code, in)
	}
	return append(code, Instr{At: call.At, Op: Label, Labels: end})
}
