// Package meaning works out what the operators of a rule set mean, and turns a
// rule into the claim that it makes about values.
//
// A meaning comes from the first of these that applies: a declaration, the file's
// own folding and ground rules, a conventional name, and last a rule that defines
// the operator by others. The built-in rules have declarations, in builtin/.
package meaning

import (
	"math/big"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A Model is what is known of the operators of one rule set. It does not change.
type Model struct {
	// Err is the first fault in the file's declarations, which is then left out.
	Err error

	program *egglog.Program
	builtin *Builtin

	flats        map[*egglog.Rule]*flat
	rules        []*flat                   // the declared ones
	rewritten    map[*egraph.Function]bool // what some rule turns into something else
	free         map[*egraph.Function]bool // what a rule takes apart as syntax, so that its name says nothing
	globals      map[*egraph.Function]*flat
	declarations map[*egraph.Function][]*declaration
	library      *library

	literals  map[*egraph.Function]*literal
	constants map[*egraph.Function]constant
	carriers  map[*egraph.Sort]*carrier
	affixes   map[*egraph.Sort]affixes
	members   map[*egraph.Sort][]*egraph.Function // each sort's constructors

	bounds map[*egraph.Function]*Convention
	cases  map[*egraph.Function][]*clause
	tags   map[column][]string // the constants that stand in a column
}

// A column is an argument of a function.
type column struct {
	function *egraph.Function
	index    int
}

// Builtin describes the rules of a .imp program.
type Builtin struct {
	Kind imp.Kind
	// Own tells the program's own operators, whatever they are called, from the built-in ones.
	Own func(*egraph.Function) bool
	// Evaluate, if not nil, computes the program's own operators.
	Evaluate func(operator string, args []*big.Int) (*big.Int, bool)
	// Strict takes no premise on trust: classes that differ may still have one value.
	Strict bool
}

// Read finds the meanings in a user's rule file, given the rules that are to count.
func Read(p *egglog.Program, rules []*egglog.Rule) *Model {
	m := newModel(p, rules)
	m.library = prelude()
	m.readComments()
	m.findLiterals()
	m.findCarriers()
	m.findClauses()
	m.findEnumerations()
	m.findTags()
	m.findBounds()
	return m
}

// ReadBuiltin gives the operators of a program their meanings.
func ReadBuiltin(p *egglog.Program, b Builtin) *Model {
	m := newModel(p, nil)
	m.builtin = &b
	m.library = builtinLibrary(b.Kind)
	for _, f := range p.Functions {
		for _, d := range m.library.meanings[f.Name] {
			if len(d.params) == len(f.Args) && (b.Own == nil || !b.Own(f)) {
				m.declarations[f] = []*declaration{d}
			}
		}
		if c := m.library.carriers[f.Out.Name]; c != nil && f.Out.Kind == egraph.Class {
			m.carriers[f.Out] = c
		}
		if f.Literal {
			m.literals[f] = &literal{named: true}
		}
	}
	return m
}

func newModel(p *egglog.Program, rules []*egglog.Rule) *Model {
	m := &Model{
		program:      p,
		flats:        map[*egglog.Rule]*flat{},
		rewritten:    map[*egraph.Function]bool{},
		free:         map[*egraph.Function]bool{},
		globals:      map[*egraph.Function]*flat{},
		declarations: map[*egraph.Function][]*declaration{},
		literals:     map[*egraph.Function]*literal{},
		constants:    map[*egraph.Function]constant{},
		carriers:     map[*egraph.Sort]*carrier{},
		affixes:      map[*egraph.Sort]affixes{},
		members:      map[*egraph.Sort][]*egraph.Function{},
		bounds:       map[*egraph.Function]*Convention{},
		cases:        map[*egraph.Function][]*clause{},
		tags:         map[column][]string{},
	}
	for _, rule := range rules {
		if rule.Kind == egglog.Declared {
			m.flats[rule] = flatten(rule)
			if rule.Off == "" {
				m.rules = append(m.rules, m.flats[rule])
			}
			if injective := m.flats[rule].injective(); injective != nil {
				m.free[injective] = true
			}
			if head, _ := m.flats[rule].rewrite(); head != nil {
				m.rewritten[head.function] = true
			}
		}
	}
	for _, command := range p.Commands {
		if command.Kind == egglog.Term || command.Kind == egglog.Act || command.Kind == egglog.Check {
			m.flats[command.Rule] = flatten(command.Rule)
		}
		if command.Kind == egglog.Term && command.Function != nil {
			m.globals[command.Function] = m.flats[command.Rule]
		}
	}
	for _, f := range p.Functions {
		if f.Kind == egraph.Constructor {
			m.members[f.Out] = append(m.members[f.Out], f)
		}
	}
	for sort, members := range m.members {
		m.affixes[sort] = m.affixesOf(sort, members)
	}
	return m
}

// flat also serves the rules that have no say in the meanings.
func (m *Model) flat(rule *egglog.Rule) *flat {
	if f := m.flats[rule]; f != nil {
		return f
	}
	return flatten(rule)
}

// commands lists the top-level commands of some kinds, as rules.
func (m *Model) commands(kinds ...egglog.CommandKind) (flats []*flat) {
	for _, command := range m.program.Commands {
		for _, kind := range kinds {
			if command.Kind == kind {
				flats = append(flats, m.flats[command.Rule])
			}
		}
	}
	return flats
}

// An Operator is a function, with the tags that say which operation it is, as in (Bin "sub" a b).
type Operator struct {
	Function *egraph.Function
	Tag      string
}

// String writes Add, or Bin "sub".
func (o Operator) String() string {
	if o.Tag == "" {
		return o.Function.Name
	}
	return o.Function.Name + " " + o.Tag
}

// A Source is where a meaning comes from.
type Source uint8

const (
	BuiltIn Source = iota
	Declared
	Folded   // a rule that computes the operator on literals
	Named    // a convention
	Derived  // a rule that settles some cases, or defines the operator by others
	Supposed // a Reading
)

// A Use is one meaning that a claim relies on.
type Use struct {
	Operator
	Source     Source
	Rule       *egglog.Rule // if it is Folded or Derived
	Pos        source.Pos   // if it is Declared
	Convention *Convention  // if it is Named
}

// A Reading departs from the usual order of sources, to see which rules would then hold.
type Reading struct {
	// As gives operators a conventional meaning in place of what the file's rules say.
	As map[Operator]*Convention
	// Without holds rules that give no meaning.
	Without map[*egglog.Rule]bool
	// Unnamed holds operators whose names mean nothing.
	Unnamed map[Operator]bool
	// Foreign holds sorts in which no name means anything.
	Foreign map[*egraph.Sort]bool
}
