package bril

// What comparing a program with its optimised form needs, beyond the two translations.

import (
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// IllTyped finds an instruction that may fail for the types of its operands. Words have no types, so the
// translation does not show such a failure. The function must be one that translates.
func (p *Program) IllTyped(fn *Func) (at source.Pos, found bool) {
	if in := p.typedGraph(fn).illTyped(); in != nil {
		return p.Source.At(int(in.at)), true
	}
	return source.Pos{}, false
}

// A read is a block's use of the value that a variable has when the block starts.
type read struct{ function, label, variable string }

// TranslatePair translates a program and its optimised form for a proof. A translation starts a
// variable at 0, where Bril fails if it is read too early. So wherever the second program may do that,
// both say whether the variable has a value, and the proof has to show that they say the same.
func TranslatePair(before, after *Program) (first, second *source.File, err error) {
	defer catch(&err)
	doubtful := map[read]bool{}
	for _, fn := range after.Funcs {
		g := after.graphOf(fn)
		for _, r := range g.doubtfulReads() {
			doubtful[r] = true
		}
	}
	first, err = before.translate(doubtful)
	if err != nil {
		return nil, nil, err
	}
	second, err = after.translate(doubtful)
	return first, second, err
}

// reads lists, in order, the names that a block reads before it assigns them.
func (b *block) reads() (names []string) {
	assigned := map[string]bool{}
	for _, in := range b.code {
		for _, arg := range in.args {
			if !arg.constant && !assigned[arg.name] {
				names = append(names, arg.name)
			}
		}
		if in.dest != nil {
			assigned[in.dest.name] = true
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// doubtfulReads finds the reads that some path reaches without an assignment.
func (g *graph) doubtfulReads() (doubtful []read) {
	for v := range g.members(g.live(false)[0]) {
		seen := map[*block]bool{}
		for work := []*block{g.blocks[0]}; len(work) > 0 && !slices.Contains(g.params, v); work = work[1:] {
			b := work[0]
			if seen[b] {
				continue
			}
			seen[b] = true
			if slices.Contains(b.reads(), v.name) {
				doubtful = append(doubtful, read{g.fn.Name, b.label, v.name})
			}
			if _, assigned := assignedIn(b, v); !assigned {
				work = append(work, b.succs...)
			}
		}
	}
	return doubtful
}

// checkDefined makes each of some reads report, as its block starts, whether the variable has been assigned.
func (g *graph) checkDefined(checked map[read]bool) {
	flags := map[string]*variable{}
	for _, b := range g.blocks {
		var checks []*instr
		for _, name := range b.reads() {
			if !checked[read{g.fn.Name, b.label, name}] {
				continue
			}
			if flags[name] == nil {
				flag := fmt.Sprintf("$has.%s.%d", imp.Names{}.Fresh(name), len(flags))
				flags[name] = &variable{name: flag, typ: imp.Bool}
			}
			checks = append(checks, &instr{at: b.at, op: defined, args: []*variable{flags[name]}})
		}
		b.code = append(checks, b.code...)
	}
	raise := func(v *variable) []*instr {
		if v == nil || flags[v.name] == nil {
			return nil
		}
		return []*instr{{op: ID, dest: flags[v.name], args: []*variable{constant(1, imp.Bool)}}}
	}
	for _, b := range g.blocks {
		var code []*instr
		for _, param := range g.params {
			if b.index == 0 {
				code = append(code, raise(param)...)
			}
		}
		for _, in := range b.code {
			code = append(append(code, raise(in.dest)...), in)
		}
		b.code = code
	}
}

// Landmarks names the instructions whose counterparts a pass is likely to keep: the last assignment
// to each variable in a block, and the branches.
func (p *Program) Landmarks() map[*Instr]string {
	last := map[string]*Instr{}
	for _, fn := range p.Funcs {
		label := ""
		for i := range fn.Code {
			switch in := &fn.Code[i]; {
			case in.Op == Label:
				label = in.Labels[0]
			case in.Op == Br:
				last[fn.Name+" "+label+" br "+strings.Join(slices.Sorted(slices.Values(in.Labels)), " ")] = in
			case in.Dest != "":
				last[fn.Name+" "+label+" "+in.Dest] = in
			}
		}
	}
	names := map[*Instr]string{}
	for name, in := range last {
		names[in] = name
	}
	return names
}

// Truth reports whether a value is true.
func (v Value) Truth() bool { return v.n != 0 }
