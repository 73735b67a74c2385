package engine

// A proc as guarded multi-assignments, to be scheduled.

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/denali"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/imp"
)

type ev6Model struct{ *denali.Program }

func (ev6Model) form() Form { return FormEV6 }

func (m ev6Model) evaluate(operator string, args []*big.Int) (*big.Int, bool) {
	return m.Evaluate(operator, args)
}

func (ev6Model) fit(n *big.Int) *big.Int { return imp.Words.Fit(n) }

func openEV6(o *opening) (*front, error) {
	program, err := denali.Translate(o.ctx, o.program, o.fn, denali.OptionsFor(o.builtin))
	if err != nil {
		return nil, err
	}
	rules, err := program.Rules(o.builtin, o.reader())
	return &front{rules: rules, config: program.Config(), model: ev6Model{program}}, err
}

// An Assignment is one block of a proc: a multi-assignment, and the branch that guards what follows.
type Assignment struct {
	Proc    string   `json:"proc"`
	Label   string   `json:"label"`
	Line    int      `json:"line"`
	Loops   int      `json:"loops"` // how many loops it is in
	Targets []Target `json:"targets"`
	Exit    string   `json:"exit"` // in words; empty if it goes on to the next block

	// Pipelined marks one turn of a counted loop, prepared for modulo scheduling as Notes says. The
	// loop as it was written comes later, and takes the turns that are left.
	Pipelined bool     `json:"pipelined,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

// A Target is a variable, or memory, with its new value.
type Target struct {
	Name     string `json:"name"`
	Register string `json:"register,omitempty"`
	Value    string `json:"value"`
}

// Assignments lists the blocks of a proc that is open as EV6, then those of the procs that it calls.
// Commands number them from 1.
func (v *View) Assignments() (all []Assignment) {
	model, ok := v.model.(ev6Model)
	if !ok {
		return nil
	}
	g, numbers := v.Graph, map[string]int{}
	for i, b := range model.Blocks {
		numbers[b.Label] = i + 1
	}
	for _, b := range model.Blocks {
		line := placeOf(model.File.Source.At(int(b.At))).Line
		a := Assignment{Proc: b.Proc, Label: b.Label, Line: line, Loops: b.LoopDepth,
			Targets: []Target{}, Pipelined: b.IsPipeline(), Notes: b.Notes}
		for _, t := range b.Targets() {
			target := Target{Name: t.Name, Value: v.valueText(t.Class(g))}
			if t.Reg != sched.Memory {
				target.Register = t.Reg.String()
			}
			a.Targets = append(a.Targets, target)
		}
		switch test, op, label := b.Exit(g); {
		case b.IsPipeline():
			a.Exit = "again, as often as the count allows and the kernel suits"
		case test != NoClass:
			a.Exit = fmt.Sprintf("if %s, go to block %d", g.Term(test, termBytes), numbers[label])
		case op == "br":
			a.Exit = fmt.Sprint("go to block ", numbers[label])
		case op == "bsr":
			a.Exit = "call " + label
		case op == "ret":
			a.Exit = "return"
		}
		all = append(all, a)
	}
	return all
}

// valueText spells a class out, unless it is an input, which has a name.
func (v *View) valueText(c ClassID) string {
	if n := v.Graph.Smallest().Node[c]; n != NoNode && len(v.Graph.Children(n)) == 0 {
		return v.Graph.Subterm(c, termBytes)
	}
	return v.Graph.Term(c, termBytes)
}

// A Clause is a disjunction that has been asserted. One of a single literal is a distinction, or a
// clause's last literal.
type Clause []Literal

// A Literal is an equality or a distinction between two classes.
type Literal struct {
	Text      string // a = b, or a ≠ b
	Class     ClassID
	Untenable bool // and so deleted from its clause
	Asserted  bool
}

// Clauses lists what the axioms and @trust have asserted so far, oldest first.
func (v *View) Clauses() (clauses []Clause) {
	if v.Form != FormEV6 {
		return nil
	}
	members := func(relation string) (classes []ClassID, set map[ClassID]bool) {
		t := v.table(relation)
		set = map[ClassID]bool{}
		for i := 0; t != nil && i < t.Len(); i++ {
			if c := v.classOf(t.row(i)[0]); !set[c] {
				classes, set[c] = append(classes, c), true
			}
		}
		return classes, set
	}
	asserted, holds := members("Holds")
	_, untenable := members("Untenable")
	g, inClause := v.Graph, map[ClassID]bool{}
	var literals func(c ClassID, depth int) Clause
	literals = func(c ClassID, depth int) Clause {
		n := g.Nodes(c)[0]
		sides := g.Children(n)
		inClause[c] = inClause[c] || depth > 0
		if g.Op(n).Name == "Or" && depth < 32 {
			return append(literals(sides[0], depth+1), literals(sides[1], depth+1)...)
		}
		texts := []string{g.Subterm(sides[0], termBytes), g.Subterm(sides[1], termBytes)}
		if sides[0] == sides[1] && len(g.Nodes(sides[0])) > 1 { // they have been merged; show two of their e-nodes
			nodes := slices.Clone(g.Nodes(sides[0]))
			smallest := g.Smallest().Node[sides[0]]
			if i := slices.IndexFunc(nodes, func(other NodeID) bool { return other != smallest }); i >= 0 {
				texts = []string{g.NodeTerm(nodes[i], termBytes), v.valueText(sides[0])}
			}
		}
		sign := map[string]string{"Equal": " = ", "Distinct": " ≠ ", "Or": " ∨ "}[g.Op(n).Name]
		return Clause{{strings.Join(texts, sign), c, untenable[c], holds[c]}}
	}
	for _, c := range asserted {
		if !inClause[c] {
			clauses = append(clauses, literals(c, 0))
		}
	}
	return clauses
}

// axiomsBehind names the rule that made an e-node, then those that made what it matched.
func (x *Explorer) axiomsBehind(n NodeID) (names []string) {
	const most = 6
	m := x.machine
	g := m.Graph()
	seen := map[egraph.Cause]bool{}
	birth := g.Births()[m.Snapshot().NodeOrigin(n)].Cause
	for queue := []egraph.Cause{birth}; len(queue) > 0 && len(names) < most && len(seen) < 200; queue = queue[1:] {
		if why := queue[0]; !seen[why] && m.RuleOf(why) != nil {
			seen[why] = true
			firing := m.Firing(why)
			if !slices.Contains(names, firing.Rule.Name) {
				names = append(names, firing.Rule.Name)
			}
			for i, row := range firing.Rows {
				if f := firing.Rule.Query.Atoms[i].Function; f.Kind == egraph.Constructor && !f.Literal {
					queue = append(queue, g.RowCause(g.Table(f), row))
				}
			}
		}
	}
	return names
}
