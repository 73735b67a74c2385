package meaning

// A rule as what it claims about values.

import (
	"errors"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/theory/formula"
)

// A Claim says that wherever Given holds, the two sides of each equality have one value.
// A rule makes one for each way to give its variables kinds of value, and tags.
type Claim struct {
	*formula.Builder
	Given      *formula.Node
	Equalities []Equality
	Variables  []Variable // those that the rule names, in its order
	Uses       []Use
	// Machine is how the rule's own numbers would behave, where that is not exact.
	Machine formula.Arithmetic
}

// An Equality is the two sides of a union.
type Equality struct{ Left, Right *formula.Node }

// A Variable is a name in a rule, and its formula or else its tag.
type Variable struct {
	Name string
	Node *formula.Node
	Tag  string
}

// A Translation is a rule's claims, and what kept it from having more.
type Translation struct {
	Claims  []*Claim
	Missing []string // the operators that have no meaning
	// Partial is set if some case of the rule has no claim, so that proving them all does not prove the rule.
	Partial bool
}

// Equates reports whether a rule has something to test: a union, or a fact that has a declared meaning.
func (m *Model) Equates(rule *egglog.Rule) bool {
	f := m.flat(rule)
	return len(f.unions) > 0 || m.builtin != nil && m.builtin.Strict && (f.panics || len(f.asserts) > 0)
}

// The ways in which a translation fails.
var (
	errKind = errors.New("ill-typed")      // with these kinds of value, the rule cannot match
	errTag  = errors.New("another tag")    // nor with these tags
	errOpen = errors.New("not determined") // a clause needs more than its function's arguments
	errBig  = errors.New("too large")
)

// A meaningless is an operator that has no meaning.
type meaningless string

func (m meaningless) Error() string { return string(m) }

const (
	mostAttempts = 400 // at choosing kinds and tags for one rule
	mostClaims   = 64
	mostSteps    = 20_000 // of one attempt
)

// Translate gives a rule's claims.
func (m *Model) Translate(rule *egglog.Rule, reading Reading) (out Translation) {
	f := m.flat(rule)
	miss := func(name string) {
		out.Partial = true
		if !slices.Contains(out.Missing, name) {
			out.Missing = append(out.Missing, name)
		}
	}
	var choices trail
	for attempt := 0; attempt == 0 || choices.advance(); attempt++ {
		if attempt == mostAttempts || len(out.Claims) == mostClaims {
			out.Partial = true
			break
		}
		claim, err := m.newTranslator(f, reading, &choices).claim()
		if name, ok := errors.AsType[meaningless](err); ok {
			miss(string(name))
		} else if err == errBig {
			out.Partial = true
			break
		} else if err == nil {
			out.Claims = append(out.Claims, claim)
		}
	}
	for _, e := range f.equations {
		if out.Claims == nil && e.constructs() && m.isMeaningless(e.function) {
			miss(e.function.Name)
		}
	}
	return out
}

// isMeaningless holds for an operator on values of which no source says anything.
func (m *Model) isMeaningless(f *egraph.Function) bool {
	_, isConstant := m.constants[f]
	return m.carriers[f.Out] != nil && !isConstant && m.literals[f] == nil && m.declarations[f] == nil &&
		m.cases[f] == nil && m.usualOperation(f) == nil && !isLeaf(f) && !slices.ContainsFunc(f.Args, m.isTag)
}

// A trail is the choices that an attempt made. Each attempt follows the last one's, but for its
// final choice, so that the attempts visit a tree whose branches appear only where they matter.
type trail struct {
	made []choice
	next int
}

type choice struct{ taken, among int }

func (t *trail) choose(among int) int {
	if t.next == len(t.made) {
		t.made = append(t.made, choice{0, among})
	}
	t.next++
	return t.made[t.next-1].taken
}

// advance reports false when every branch has been taken.
func (t *trail) advance() bool {
	t.next = 0
	for last := len(t.made) - 1; last >= 0; last-- {
		t.made[last].taken++
		if t.made[last].taken < t.made[last].among {
			return true
		}
		t.made = t.made[:last]
	}
	return false
}

// A translator makes one attempt at one rule.
type translator struct {
	*Model
	*formula.Builder
	reading Reading
	subject *flat
	choices *trail

	uses      []Use
	machine   formula.Arithmetic
	flags     bool // in the convention being built, 0 and 1 are the truth values
	steps     int
	expanding map[*declaration]bool
	applying  map[*clause]bool
	facts     map[fact]*operand
}

func (m *Model) newTranslator(subject *flat, reading Reading, choices *trail) *translator {
	return &translator{Model: m, Builder: &formula.Builder{}, reading: reading, subject: subject, choices: choices,
		expanding: map[*declaration]bool{}, applying: map[*clause]bool{}, facts: map[fact]*operand{}}
}

// A fact is what an analysis knows of a class, which is the same each time it is asked.
type fact struct {
	function *egraph.Function
	of       *formula.Node
}

func (t *translator) spend() error {
	t.steps++
	if t.steps > mostSteps {
		return errBig
	}
	return nil
}

func (t *translator) isOfWords() bool { return t.builtin != nil && t.builtin.Kind == imp.Words }

func (t *translator) use(u Use) {
	if !slices.Contains(t.uses, u) {
		t.uses = append(t.uses, u)
	}
}

func (t *translator) claim() (*Claim, error) {
	f := t.newFrame(t.subject)
	c := &Claim{Builder: t.Builder}
	for _, union := range f.unions {
		if t.carriers[f.sorts[union[0]]] == nil {
			return nil, f.nameOf(union)
		}
	}
	if err := f.solveQuery(); err != nil {
		return nil, err
	}
	for _, union := range f.unions {
		equality, err := f.equality(union)
		if err != nil {
			return nil, err
		}
		c.Equalities = append(c.Equalities, equality)
	}
	if t.builtin != nil && t.builtin.Strict {
		facts, err := f.conclusions()
		if err != nil {
			return nil, err
		}
		c.Equalities = append(c.Equalities, facts...)
	}
	if f.given.Is(false) && t.builtin == nil {
		return nil, errTag
	}
	for v, variable := range f.rule.Vars {
		if o := f.values[v]; variable.Name != "" && o != nil && o.node != nil && f.isChosen(match.Var(v)) {
			c.Variables = append(c.Variables, Variable{Name: variable.Name, Node: o.node})
		} else if variable.Name != "" && o != nil && o.tag.settled() != "" {
			c.Variables = append(c.Variables, Variable{Name: variable.Name, Tag: o.tag.settled()})
		}
	}
	for _, e := range f.equations {
		if e.inQuery && t.bounds[e.function] != nil && f.values[e.out] != nil && f.rule.Vars[e.out].Name == "" {
			c.Variables = append(c.Variables,
				Variable{Name: f.rule.Written(e.out, t.program.Pool), Node: f.values[e.out].node})
		}
	}
	c.Given = f.given
	c.Uses = t.uses
	c.Machine = t.machine
	return c, t.spend()
}

// isChosen holds for a variable that a reader cannot work out from the rule's left side.
func (f *frame) isChosen(v match.Var) bool {
	e := f.definer(v)
	return e == nil ||
		e.inQuery && (!e.constructs() || f.values[v].node.Op == formula.Variable && !f.isValue(f.flat, e))
}

// nameOf names what a union is about, in a sort that has no values.
func (f *frame) nameOf(union [2]match.Var) meaningless {
	for _, side := range union {
		if e := f.definer(side); e != nil && e.constructs() {
			return meaningless(e.function.Name)
		}
	}
	return meaningless(f.sorts[union[0]].Name)
}

func (f *frame) equality(union [2]match.Var) (Equality, error) {
	if union[1] == f.rule.Root || f.isOperand(union[0]) && f.rule.Root == egglog.NoVar && !f.isOperand(union[1]) {
		union = [2]match.Var{union[1], union[0]}
	}
	var sides [2]*formula.Node
	for i, v := range union {
		o, err := f.value(v)
		if err != nil {
			return Equality{}, err
		}
		sides[i] = o.node
	}
	if sides[0].Kind == formula.Memory { // two memories are equal if they are at every address
		address := f.Var(formula.Input{Name: "address", Kind: formula.Int, Range: formula.WordRange})
		sides = [2]*formula.Node{f.Apply(formula.Load, sides[0], address), f.Apply(formula.Load, sides[1], address)}
	}
	for i, side := range sides {
		if side.Kind == formula.Int && sides[1-i].Kind == formula.Real {
			sides[i] = f.Apply(formula.ToReal, side)
		}
	}
	if sides[0].Kind != sides[1].Kind && sides[0].Kind != formula.None && sides[1].Kind != formula.None {
		return Equality{}, errKind
	}
	return Equality{sides[0], sides[1]}, nil
}

// conclusions reads each fact that a rule adds as equal to true, and a panic as the claim that it never matches.
func (f *frame) conclusions() (facts []Equality, err error) {
	for _, e := range f.asserts {
		if e.function.Kind != egraph.Relation {
			return nil, meaningless("set " + e.function.Name)
		}
		holds, err := f.apply(e.function, f.arguments(e))
		if err != nil {
			return nil, err
		}
		facts = append(facts, Equality{f.Truth(true), holds.node})
	}
	if f.panics {
		facts = append(facts, Equality{f.Truth(true), f.Truth(false)})
	}
	return facts, nil
}
