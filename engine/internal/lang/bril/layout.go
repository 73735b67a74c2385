package bril

// Ordering the blocks. A br names both its targets, so only a jmp can be saved: by falling into its
// target, or by a copy of a short target in its place. For a loop, that puts the test at the bottom.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxCopied is the number of instructions that may take the place of one jmp.
const maxCopied = 8

func (g *graph) layOut() *Func {
	exit := g.commonExit()
	g.copyTargets(exit)
	falls := g.fallThroughs()
	fallenInto := map[*block]bool{}
	for _, to := range falls {
		fallenInto[to] = true
	}
	var order, last []*block
	for _, b := range g.blocks {
		if fallenInto[b] {
			continue
		}
		var chain []*block
		for ; b != nil; b = falls[b] {
			chain = append(chain, b)
		}
		if chain[len(chain)-1] == exit {
			last = chain
		} else {
			order = append(order, chain...)
		}
	}
	return g.write(append(order, last...), exit)
}

// commonExit makes a function without a result end in one empty block, which needs no ret if it comes last.
func (g *graph) commonExit() *block {
	if !g.fn.Result.Void {
		return nil
	}
	exit := &block{label: "end", code: []*instr{{op: Ret}}}
	for _, b := range g.blocks {
		if b.last().op == Ret {
			b.reopen().jump(exit)
		}
	}
	for _, b := range g.blocks {
		for i, to := range b.succs {
			if len(to.code) == 1 && slices.Contains(to.succs, exit) && to.last().op == Jmp {
				b.succs[i] = exit
			}
		}
	}
	g.survey()
	return exit
}

// fallThroughs chooses, for each block, the most frequent jmp to it.
func (g *graph) fallThroughs() map[*block]*block {
	often := g.frequencies()
	jumping := slices.DeleteFunc(slices.Clone(g.blocks), func(b *block) bool { return b.last().op != Jmp })
	slices.SortStableFunc(jumping, func(a, b *block) int { return cmp.Compare(often[b.index], often[a.index]) })
	falls := map[*block]*block{}
	taken := map[*block]bool{}
	for _, b := range jumping {
		to := b.succs[0]
		end := to
		for falls[end] != nil {
			end = falls[end]
		}
		if !taken[to] && end != b {
			falls[b] = to
			taken[to] = true
		}
	}
	return falls
}

// copyTargets replaces jumps to short blocks. A copy that itself ends in a jmp saves one of the two.
func (g *graph) copyTargets(exit *block) {
	for _, b := range g.blocks {
		for room := maxCopied; b.last().op == Jmp; {
			to := b.succs[0]
			room -= len(to.code)
			if room < 0 || to == b || to == exit || fallsBest(b, to) {
				break
			}
			b.reopen()
			for _, in := range to.code {
				b.code = append(b.code, in.clone())
			}
			b.succs = slices.Clone(to.succs)
		}
	}
	g.survey()
}

// fallsBest reports whether a jmp is better left to fall into its target: it is the last forward one there.
func fallsBest(from, to *block) bool {
	later := func(b *block) bool {
		return from.index < b.index && b.index < to.index && b.last().op == Jmp && b.succs[0] == to
	}
	return from.index < to.index && !slices.ContainsFunc(to.preds, later)
}

// A spelling gives each thing a name of its own, as near as can be to the one that it wants.
type spelling[T comparable] struct {
	names map[T]string
	taken map[string]bool
}

func newSpelling[T comparable]() spelling[T] { return spelling[T]{map[T]string{}, map[string]bool{}} }

func (s spelling[T]) of(thing T, wanted string) string {
	if s.names[thing] == "" {
		name := wanted
		for n := 2; s.taken[name]; n++ {
			name = fmt.Sprint(wanted, ".", n)
		}
		s.names[thing] = name
		s.taken[name] = true
	}
	return s.names[thing]
}

func (g *graph) write(order []*block, exit *block) *Func {
	fn := &Func{Name: g.fn.Name, Params: g.fn.Params, Result: g.fn.Result}
	variables, labels := newSpelling[*variable](), newSpelling[*block]()
	for i, v := range g.params {
		variables.of(v, g.fn.Params[i].Name)
	}
	name := func(v *variable) string { return variables.of(v, spellable(v.name)) }
	label := func(b *block) string { return labels.of(b, cmp.Or(b.label, "b")) }
	code := make([][]Instr, len(order))
	for i, b := range order {
		for _, in := range b.body() {
			code[i] = append(code[i], in.written(name))
		}
		last := b.last().written(name)
		switch {
		case b == exit || last.Op == Jmp && i+1 < len(order) && b.succs[0] == order[i+1]:
			continue
		case last.Op == Jmp && b.succs[0] == exit:
			last.Op = Ret
		default:
			for _, to := range b.succs {
				last.Labels = append(last.Labels, label(to))
			}
		}
		code[i] = append(code[i], last)
	}
	for i, b := range order {
		if labels.names[b] != "" {
			fn.Code = append(fn.Code, Instr{Op: Label, Labels: []string{label(b)}})
		}
		fn.Code = append(fn.Code, code[i]...)
	}
	return fn
}

// spellable makes a Bril name of one that the translation or an optimiser has made up.
func spellable(name string) string {
	name = strings.Map(func(r rune) rune {
		if isNamePart(r) {
			return r
		}
		return -1
	}, name)
	if first, _ := utf8.DecodeRuneInString(name); name == "" || first == '.' || unicode.IsDigit(first) {
		return "t" + name
	}
	return name
}

func (in *instr) written(name func(*variable) string) Instr {
	out := Instr{Op: in.op}
	if in.dest != nil {
		out.Dest = name(in.dest)
		out.Type = in.dest.typ
	}
	if in.op == ID && in.args[0].constant {
		out.Op = Const
		out.Value = in.args[0].value
		return out
	}
	for _, arg := range in.args {
		out.Args = append(out.Args, name(arg))
	}
	if in.callee != nil {
		out.Funcs = []string{in.callee.Name}
	}
	return out
}
