package engine

// Values in the terms of the language that the user wrote: a signed word is shown as a signed number.

import (
	"fmt"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/ssa/analysis"
)

// written is the user's own text.
func (m *ssaModel) written() *source.File { return m.File.Source.At(int(m.Source.At)).Written().File }

func (m *ssaModel) translated() bool { return m.written() != m.File.Source }

// classType is the type of the first variable to hold a class's value.
func (m *ssaModel) classType(g *Graph, c ClassID) imp.Type {
	for _, name := range g.Names(c) {
		if t, ok := m.Source.Types[name]; ok {
			return t
		}
		if version := strings.LastIndex(name, "."); version > 0 {
			return m.Source.Types[name[:version]]
		}
	}
	return imp.Type{}
}

// typed reads a value as a type does. A translation keeps each value within its type.
func (m *ssaModel) typed(a Abstract, t imp.Type) Abstract {
	name := t.String()
	if t == (imp.Type{}) && m.translated() { // no variable holds it, but it is written like those beside it
		t, name = imp.Type{Bits: 64, Signed: isSmallNegative(a.signed)}, "word"
	}
	if t == (imp.Type{}) || a.Text == "" {
		return a
	}
	within := a.Range
	if t.Signed {
		within = a.signed
	}
	if m.translated() {
		lo, hi := t.Range()
		within = analysis.Clamp(within, lo, hi)
	}
	rest := "" // what the other lattices add, which is about the word as it was read
	if within.String() == a.Range.String() {
		rest = strings.TrimPrefix(a.Text, within.String())
		if rest == a.Text {
			return a
		}
	}
	a.Range = within
	a.Text = typedRange(within, t) + rest
	if lo, hi := t.Range(); rest == "" && t != imp.Bool && within.Contains(lo) && within.Contains(hi) {
		a.Text = "any " + name
	}
	return a
}

// isSmallNegative holds of a range that reads better as signed, where no variable gives it a type.
func isSmallNegative(signed Interval) bool {
	lo, hi := signed.Bounds()
	const smallBits = 32
	return lo != nil && hi != nil && lo.Sign() < 0 && lo.BitLen() <= smallBits && hi.BitLen() <= smallBits
}

// typedRange writes the bounds of a type's values in decimal, as `eval` does.
func typedRange(r Interval, t imp.Type) string {
	lo, hi := r.Bounds()
	if t == (imp.Type{}) || r.Empty() || lo == nil || hi == nil {
		return r.String()
	}
	return fmt.Sprintf("[%s, %s]", lo, hi)
}

// anyOf is the text of a value of which only the type is known.
func (m *ssaModel) anyOf(t imp.Type) string {
	return m.typed(abstractRange(m.Theory.Kind, analysis.Everything(m.Theory.Kind)), t).Text
}
