package meaning

// Which operators are the ones that people write between their operands.

import (
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/theory/formula"
)

// A Notation says how an operator or a literal can be written.
type Notation struct {
	Function *egraph.Function
	// Tag is the text of argument TagAt, if that says which operation this is.
	Tag   string
	TagAt int
	// Symbol is C's, or neg, ?: or **. A Literal has none.
	Symbol   string
	Operands []int // the arguments to write; the rest are types and the like
	Literal  bool
}

// Notation lists the literals, and the operators that compute what a symbol stands for.
func (m *Model) Notation() (all []Notation) {
	for _, f := range m.program.Functions {
		if l := m.literals[f]; l != nil {
			all = append(all, Notation{Function: f, Operands: []int{l.payload}, Literal: true})
		}
		if f.Kind != egraph.Constructor || m.carriers[f.Out] == nil || m.literals[f] != nil || m.builtin != nil {
			continue
		}
		tags, at := []string{""}, 0
		if selectors := m.selectors(f); len(selectors) > 0 {
			at = selectors[0]
			tags = m.tags[column{f, at}]
		}
		for _, tag := range tags {
			n := Notation{Function: f, Tag: tag, TagAt: at}
			n.Symbol, n.Operands = m.symbolOf(Operator{f, tag}, at)
			if n.Symbol != "" {
				all = append(all, n)
			}
		}
	}
	return all
}

// symbolOf compares an operator with each convention on a few values, trying its own name's first.
func (m *Model) symbolOf(o Operator, tagAt int) (symbol string, places []int) {
	usual, places := m.Usual(o)
	if usual == nil {
		places = m.Operands(o.Function)
	}
	if len(places) == 0 || usual == nil && m.cases[o.Function] == nil && m.declarations[o.Function] == nil {
		return "", nil
	}
	candidates := Alternatives(len(places))
	if usual != nil {
		candidates = slices.Insert(candidates, 0, usual)
	}
	for _, kind := range m.carriers[o.Function.Out].kinds {
		p := m.probe(o, tagAt, places, kind)
		if p == nil {
			continue
		}
		for _, c := range candidates {
			if !c.Swapped && p.agreesWith(c) {
				return c.Symbol, places
			}
		}
	}
	return "", nil
}

// A probe is an operator applied to inputs.
type probe struct {
	*translator
	out    *carrier
	inputs []*formula.Node
	result *formula.Node
}

func (m *Model) probe(o Operator, tagAt int, places []int, kind formula.Kind) *probe {
	subject := &flat{rule: &egglog.Rule{Kind: egglog.TopLevel}}
	p := &probe{translator: m.newTranslator(subject, Reading{}, &trail{}), out: m.carriers[o.Function.Out]}
	operands := make([]*operand, len(o.Function.Args))
	for i, sort := range o.Function.Args {
		operands[i] = &operand{tag: &tag{open: true}}
		if i == tagAt && o.Tag != "" {
			operands[i] = &operand{tag: &tag{text: o.Tag}, node: p.Const(formula.TextOf(strings.Trim(o.Tag, `"`)))}
		}
		if !slices.Contains(places, i) {
			continue
		}
		in := formula.Input{Kind: kindOf(sort)}
		if c := m.carriers[sort]; c != nil && len(places) == 3 && i == places[0] && c.has(formula.Bool) {
			in.Kind = formula.Bool
		} else if c != nil && c.has(kind) {
			in.Kind = kind
		} else if c != nil {
			in.Kind = c.kinds[0]
		}
		operands[i] = &operand{node: p.Var(in)}
		p.inputs = append(p.inputs, operands[i].node)
	}
	result, err := p.apply(o.Function, func(i int) (*operand, error) { return operands[i], nil })
	if err != nil {
		return nil
	}
	p.result = result.node
	return p
}

func (p *probe) agreesWith(c *Convention) bool {
	p.flags = !p.out.has(formula.Bool)
	expected := p.asValueOf(p.out, p.convention(c, p.inputs))
	if expected == nil || expected.Kind != p.result.Kind {
		return false
	}
	e := p.Evaluator()
	agreed := 0
	samples := [][3]int64{{0, 0, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}, {6, 3, 2}, {5, 2, 7}, {2, 5, 3}, {12, 6, 1}}
	for _, numbers := range samples {
		values := make([]formula.Value, len(p.Inputs))
		for i, in := range p.Inputs {
			n := numbers[i%len(numbers)]
			values[i] = map[formula.Kind]formula.Value{
				formula.Int: formula.IntOf(big.NewInt(n)), formula.Real: formula.RealOf(big.NewRat(n, 1)),
				formula.Bool: formula.BoolOf(n%2 == 1),
			}[in.Kind]
		}
		e.Start(values, formula.Exact)
		got, want := e.Value(p.result), e.Value(expected)
		if got.Kind == formula.None || want.IsUndefined() {
			continue
		} else if want.Kind == formula.None {
			return false
		} else if same, _ := formula.Same(got, want); !same {
			return false
		}
		agreed++
	}
	const enough = 4
	return agreed >= enough
}
