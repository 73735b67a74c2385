package engine

// The last round of the flow mode: each value where the source computes or reads it.

import (
	"fmt"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/flow"
)

// A Test is a condition of the program that gave a bound.
type Test struct {
	Line int
	// Text is the condition as it came out, such as "i >= 10" after a loop on i < 10.
	// It is "" if the program was translated from another language.
	Text  string
	Holds bool // the truth of the condition as it was written

	at imp.At
}

func (t Test) String() string {
	switch {
	case t.Text != "":
		return t.Text
	case t.Holds:
		return fmt.Sprintf("line %d's test", t.Line)
	}
	return fmt.Sprintf("line %d's test failing", t.Line)
}

type flowFacts struct {
	classFacts // what holds everywhere
	local      *flow.Facts
	places     map[ClassID][]ssa.Occurrence
}

func newFlowFacts(global classFacts, local *flow.Facts) flowFacts {
	m := global.model
	f := flowFacts{global, local, map[ClassID][]ssa.Occurrence{}}
	places := slices.Clone(m.Computed)
	for id, v := range m.Values {
		if v.HasResult() && (!v.Floats() || v.Args == nil) {
			places = append(places, ssa.Occurrence{Value: ssa.ValueID(id), Block: v.Block})
		}
	}
	for _, place := range places {
		c := m.Class(f.graph, place.Value)
		f.places[c] = append(f.places[c], place)
	}
	return f
}

func (f flowFacts) Live(block int) bool        { return f.local.Live(block) }
func (f flowFacts) EdgeLive(block, i int) bool { return f.local.EdgeLive(block, i) }

func (f flowFacts) value(v ssa.ValueID, in ssa.BlockID) Abstract {
	return f.abstract(f.local.At(v, in))
}

// class covers every place where the source computes the class.
func (f flowFacts) class(c ClassID) Abstract {
	everywhere := f.classFacts.class(c)
	if f.places[c] == nil {
		return everywhere
	}
	a := f.abstract(f.local.Wherever(f.places[c]))
	a.Congruent = everywhere.Congruent
	return f.model.typed(a, f.model.classType(f.graph, c))
}

func (f flowFacts) abstract(fact flow.Fact) Abstract {
	a := abstractOf(fact.Bounds)
	a.low = f.model.testOf(fact.Low)
	a.high = f.model.testOf(fact.High)
	return a
}

func (m *ssaModel) testOf(t flow.Test) Test {
	if t.Cond == nil {
		return Test{}
	}
	test := Test{Line: m.line(t.Cond.Offset()), Holds: t.Holds, at: t.Cond.Offset()}
	if !m.translated() {
		cond := t.Cond
		if !t.Holds {
			cond = imp.Negation(cond)
		}
		test.Text = imp.ExprString(cond)
	}
	return test
}

// Tests lists the conditions that gave the value its bounds. Only the flow mode has any.
func (a Abstract) Tests() []Test {
	tests := []Test{a.low, a.high}
	// A loop's test may give one bound by holding and the other by failing. It failed last.
	if a.low.at == a.high.at && a.low.Holds {
		tests = tests[1:]
	} else if a.low.at == a.high.at {
		tests = tests[:1]
	}
	return slices.DeleteFunc(tests, func(t Test) bool { return t.Line == 0 })
}
