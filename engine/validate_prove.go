package engine

// Proving the functions of two files equivalent. Each proof is about one file made of both.

import (
	"fmt"
	"slices"

	"candler/engine/internal/lang"
	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// A prover has the two files as .imp.
type prover struct {
	*validator
	opening *opening
	texts   [2]*source.File
	// relocatable says that the second file mentions its globals only by name.
	relocatable bool

	// inlinedTexts are like texts, with calls written out in the first file's functions that inlined names.
	inlinedTexts [2]*source.File
	inlined      []string
}

// proveAll first proves each pair with its calls taken as unknown functions, the same on both sides.
// Such proofs hold together, by induction on the depth of calls, if every pair that they assume is
// among them or proved. What is left is tried again, looking into the functions that it calls.
func (v *validator) proveAll() error {
	pr, err := v.newProver()
	if err != nil {
		if slices.ContainsFunc(v.pairs, func(p *pair) bool { return p.Verdict == Different }) {
			for _, p := range v.open() {
				p.Reason = "the files cannot both be translated"
			}
			return nil // the runs have shown what is wrong
		}
		return err
	}
	candidates := slices.DeleteFunc(v.open(), func(p *pair) bool { return p.Reason != "" })
	for _, p := range candidates {
		p.modular, p.assumes, err = pr.proveModularly(p)
		if err != nil {
			return err
		}
		if p.modular.Verdict != Equivalent {
			p.Equivalence = p.modular
		}
	}
	v.acceptModular()
	// The smaller ones are more likely to be called by the others.
	slices.SortStableFunc(candidates, func(a, b *pair) int { return len(a.assumes) - len(b.assumes) })
	for _, p := range candidates {
		if p.Verdict != NotProved || p.assumes == nil {
			continue
		}
		whole, _, err := pr.prove(p, pr.texts, false)
		if err != nil {
			return err
		}
		if whole.Verdict == Equivalent {
			p.Equivalence = whole
			v.acceptModular()
		}
	}
	for _, p := range v.open() {
		if p.provedModularly() {
			p.Reason = "its own code is proved, but it calls " + words.List(unproved(p.assumes))
		}
	}
	return nil
}

func (pr *prover) proveModularly(p *pair) (*Equivalence, []*pair, error) {
	if slices.Contains(pr.inlined, p.Name) {
		e, assumed, err := pr.prove(p, pr.inlinedTexts, true)
		if err != nil || e.Verdict == Equivalent {
			return e, assumed, err
		}
	}
	return pr.prove(p, pr.texts, true)
}

func (p *pair) provedModularly() bool { return p.modular != nil && p.modular.Verdict == Equivalent }

func unproved(pairs []*pair) (names []string) {
	for _, p := range pairs {
		if p.Verdict != Equivalent {
			names = append(names, p.Name)
		}
	}
	return names
}

// acceptModular finds the largest set of modular proofs that assume only each other and what is proved.
func (v *validator) acceptModular() {
	holding := slices.DeleteFunc(v.open(), func(p *pair) bool { return !p.provedModularly() })
	for {
		i := slices.IndexFunc(holding, func(p *pair) bool {
			return slices.ContainsFunc(p.assumes, func(callee *pair) bool {
				return callee.Verdict != Equivalent && !slices.Contains(holding, callee)
			})
		})
		if i < 0 {
			break
		}
		holding = slices.Delete(holding, i, i+1)
	}
	for _, p := range holding {
		p.Equivalence = p.modular
	}
}

func (v *validator) newProver() (pr *prover, err error) {
	pr = &prover{validator: v}
	var openings [2]*opening
	for i, in := range v.inputs {
		openings[i], err = prepareProgram(v.ctx, in)
		if err != nil {
			return nil, err
		}
		pr.texts[i] = openings[i].file
	}
	pr.opening = openings[0]
	pr.relocatable = openings[1].language.Translate != nil
	obstacle := pr.conflict(openings[0].program, openings[1].program)
	for _, p := range v.open() {
		p.Reason = obstacle
	}
	if openings[1].language != lang.Bril {
		return pr, nil
	}
	before, after := v.before.(brilRunner).Program, v.after.(brilRunner).Program
	for _, program := range []*bril.Program{before, after} {
		for _, fn := range program.Funcs {
			if at, illTyped := program.IllTyped(fn); illTyped {
				pr.refuseIllTyped(fn.Name, at)
			}
		}
	}
	pr.texts[0], pr.texts[1], err = bril.TranslatePair(before, after)
	if err != nil {
		return nil, err
	}
	if inlined, changed := before.InlinedLike(after); changed != nil {
		// This fails only if a call wants a value that its callee never returns. The plain texts then serve.
		if first, second, err := bril.TranslatePair(inlined, after); err == nil {
			pr.inlinedTexts = [2]*source.File{first, second}
			pr.inlined = changed
		}
	}
	return pr, nil
}

// refuseIllTyped gives up on every pair, since a proof may look into any function that is called.
func (pr *prover) refuseIllTyped(function string, at source.Pos) {
	for _, p := range pr.open() {
		p.Reason = fmt.Sprintf("the types do not fit in @%s, at %s", function, at)
	}
}

// conflict says why two files cannot be made one, or "".
func (pr *prover) conflict(before, after *imp.File) string {
	for _, op := range after.Ops {
		if own := before.Op(op.Name); own != nil && opText(own) != opText(op) {
			return "the files define `" + op.Name + "` differently"
		}
	}
	for _, g := range after.Globals {
		own := before.Global(g.Name)
		switch {
		case own != nil && globalText(own) != globalText(g):
			return "`" + g.Name + "` starts differently in the two files"
		case !pr.relocatable && (own == nil || own.Address != g.Address):
			return "the files have different globals"
		}
	}
	return ""
}

func opText(op *imp.OpDecl) string { return (&imp.File{Ops: []*imp.OpDecl{op}}).String() }

func globalText(g *imp.Global) string {
	return (&imp.File{Globals: []*imp.Global{{Bytes: g.Bytes, Words: g.Words}}}).String()
}

// prove runs the prover on one pair. If modular, it also returns the pairs that the proof assumes.
func (pr *prover) prove(p *pair, texts [2]*source.File, modular bool) (*Equivalence, []*pair, error) {
	m := &merger{prover: pr, modular: modular, names: map[*imp.Func]string{}}
	for i, text := range texts {
		var err error
		m.files[i], err = imp.Parse(text) // afresh, since merging changes the trees
		if err != nil {
			return nil, nil, err
		}
	}
	m.declarations()
	first := m.include(0, m.files[0].Func(p.before.proc))
	second := m.include(1, m.files[1].Func(p.after.proc))
	merged := *pr.opening
	merged.file = &source.File{Name: merged.Name, Text: m.out.String()}
	var err error
	merged.program, err = imp.Parse(merged.file)
	if err != nil {
		return nil, nil, err
	}
	e := undecided()
	merged.fn = merged.program.Func(first)
	err = merged.prove(e, merged.fn, merged.program.Func(second))
	return e, m.assumed, err
}

// A merger copies a function of each file, and what they call, into one.
type merger struct {
	*prover
	modular bool
	files   [2]*imp.File

	out     imp.File
	names   map[*imp.Func]string
	assumed []*pair
}

var sides = [2]string{"before", "after"}

func (m *merger) declarations() {
	before, after := m.files[0], m.files[1]
	m.out = imp.File{Target: after.Target, Ops: before.Ops, Globals: before.Globals, Rules: before.Rules}
	for _, op := range after.Ops {
		if before.Op(op.Name) == nil {
			m.out.Ops = append(m.out.Ops, op)
		}
	}
	for _, g := range after.Globals {
		if before.Global(g.Name) == nil {
			m.out.AddGlobal(g)
		}
	}
	for _, rules := range after.Rules {
		if !slices.ContainsFunc(before.Rules, func(own imp.Rules) bool { return own.Text == rules.Text }) {
			m.out.Rules = append(m.out.Rules, rules)
		}
	}
}

// include copies a function, and returns its new name.
func (m *merger) include(side int, fn *imp.Func) string {
	if m.names[fn] != "" {
		return m.names[fn]
	}
	copied := *fn
	if !fn.Helper || side > 0 && m.files[0].Func(fn.Name) != nil {
		copied.Name = fn.Name + "." + sides[side]
	}
	m.names[fn] = copied.Name
	m.out.Funcs = append(m.out.Funcs, &copied)
	// Only the original may promise anything. Bril's promises are those of the parameters' types, which agree.
	imp.Walk(fn.Body, func(s imp.Stmt) {
		if promise, ok := s.(*imp.Trust); ok && side > 0 && m.opening.language != lang.Bril {
			promise.Cond = imp.Int(1)
		}
	})
	eachExpr(fn, func(x imp.Expr) {
		if call, ok := x.(*imp.Call); ok && call.Callee == imp.CallsFunc {
			call.Name = m.callee(side, m.files[side].Func(call.Name))
		}
	})
	return copied.Name
}

// callee returns the name by which a call reaches a function, which is one for both sides where that is sound.
func (m *merger) callee(side int, fn *imp.Func) string {
	if fn.Helper {
		if own := m.files[0].Func(fn.Name); own != nil && own.String() == fn.String() && !callsAnother(fn) {
			return m.include(0, own)
		}
		return m.include(side, fn)
	}
	i := slices.IndexFunc(m.pairs, func(p *pair) bool {
		return [...]string{p.before.proc, p.after.proc}[side] == fn.Name
	})
	switch {
	case i < 0 || m.pairs[i].search == nil:
		return m.include(side, fn)
	case m.modular:
		return m.standIn(m.pairs[i], fn)
	case m.pairs[i].Verdict == Equivalent:
		return m.include(0, m.files[0].Func(m.pairs[i].before.proc))
	}
	return m.include(side, fn)
}

func callsAnother(fn *imp.Func) (calls bool) {
	eachExpr(fn, func(x imp.Expr) {
		call, ok := x.(*imp.Call)
		calls = calls || ok && call.Callee == imp.CallsFunc
	})
	return calls
}

// standIn returns a function of which nothing is known, to be called in the place of both of a pair.
func (m *merger) standIn(p *pair, fn *imp.Func) string {
	if !slices.Contains(m.assumed, p) {
		m.assumed = append(m.assumed, p)
		unknown := &imp.Func{Kind: fn.Kind, Name: p.before.proc, Params: fn.Params, Opaque: true}
		m.out.Funcs = append(m.out.Funcs, unknown)
	}
	return p.before.proc
}
