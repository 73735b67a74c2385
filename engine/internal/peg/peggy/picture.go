package peggy

// A snapshot read as an E-PEG: what its operators are, and from a choice of e-nodes, one PEG.

import (
	"cmp"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg"
	"candler/engine/internal/peg/revert"
	"candler/engine/internal/theory"
)

type (
	classID = snapshot.ClassID
	nodeID  = snapshot.NodeID
)

// Picture is an E-PEG at one step.
type Picture struct {
	*snapshot.Graph
	system *System
	ops    []peg.Node // by OpID, without arguments; Opaque for what no program can write
	levels []int
}

// Picture reads a snapshot of the system's e-graph.
func (s *System) Picture(g *snapshot.Graph) *Picture {
	p := &Picture{Graph: g, system: s}
	for _, op := range g.Ops() {
		p.ops = append(p.ops, s.decode(&op))
	}
	p.levels = p.findLevels()
	return p
}

func (s *System) decode(op *snapshot.Op) peg.Node {
	n := peg.Node{Op: peg.Opaque, Name: op.Name}
	for known, name := range constructors {
		if name == op.Name {
			n = peg.Node{Op: known}
		}
	}
	callee, calls := strings.CutPrefix(op.Name, callPrefix)
	arith, computes := theory.Operator(op.Name)
	_, applies := s.Theory.Arity(op.Name)
	switch {
	case n.Op == peg.Num:
		n.Number, _ = new(big.Int).SetString(op.Literals[0].Text, 10)
		n.Number = s.Theory.Kind.Fit(n.Number)
	case n.Op == peg.Param:
		n.Name = strings.Trim(op.Literals[0].Text, `"`)
		if !slices.Contains(s.Func().Params, n.Name) {
			n.Op = peg.Opaque
		}
	case n.Op == peg.Theta, n.Op == peg.Pass, n.Op == peg.Eval, op.Name == "Sum":
		n.Depth, _ = strconv.Atoi(op.Literals[0].Text)
		if n.Depth < 1 || n.Depth > peg.MaxDepth {
			n.Op, n.Depth = peg.Opaque, peg.MaxDepth
		}
	case op.Name == opaque:
		n.Depth, _ = strconv.Atoi(op.Literals[0].Text)
	case calls && (s.File.Func(callee) != nil || callee == peg.FallibleLoad || callee == peg.FallibleDivision):
		n = peg.Node{Op: peg.Call, Name: callee}
	case computes:
		n = peg.Node{Op: peg.Arith, Arith: arith}
	case op.Name == theory.Select:
		n = peg.Node{Op: peg.Phi}
	case applies:
		n = peg.Node{Op: peg.Apply, Name: theory.Written(op.Name)}
	}
	return n
}

// Node is an e-node's operator.
func (p *Picture) Node(n nodeID) *peg.Node { return &p.ops[p.OpID(n)] }

// Level is the deepest loop in which a class may vary.
func (p *Picture) Level(c classID) int { return p.levels[c] }

// Constant is the value of a class, or nil if it is not known to have just one.
func (p *Picture) Constant(c classID) *big.Int {
	for _, n := range p.Nodes(c) {
		if p.Node(n).Op == peg.Num {
			return p.Node(n).Number
		}
	}
	return nil
}

// Term is one PEG of those that an E-PEG holds.
type Term struct {
	*peg.Graph
	IDs    map[classID]peg.ID
	Chosen map[peg.ID]nodeID
}

// Term reads a choice of e-nodes. used lists the classes, children first but for back edges.
func (p *Picture) Term(choice []nodeID, used []classID) *Term {
	t := &Term{peg.New(p.system.Theory.Kind), map[classID]peg.ID{}, map[peg.ID]nodeID{}}
	for _, c := range used {
		n := *p.Node(choice[c])
		children := p.Children(choice[c])
		if n.Op == peg.Theta {
			t.IDs[c] = t.NewTheta(n.Depth, t.IDs[children[0]])
		} else {
			for _, child := range children {
				n.Args = append(n.Args, t.IDs[child])
			}
			t.IDs[c] = t.Add(n)
		}
		t.Chosen[t.IDs[c]] = choice[c]
		if len(p.Names(c)) > 0 && !p.system.proving {
			t.Names[t.IDs[c]] = p.name(c)
		} else if n.Op == peg.Theta || n.Op == peg.Phi {
			p.nameAfterSource(t, c)
		}
	}
	for _, c := range used {
		if p.Node(choice[c]).Op == peg.Theta {
			t.SetNext(t.IDs[c], t.IDs[p.Children(choice[c])[1]])
		}
	}
	return t
}

func (p *Picture) name(c classID) string {
	name, _, _ := strings.Cut(p.Names(c)[0], ".")
	return name
}

// nameAfterSource names a variable that axioms have made after the expression that it replaces.
func (p *Picture) nameAfterSource(t *Term, c classID) {
	const deepest = 3
	if x := p.expression(c, deepest); x != nil {
		t.Names[t.IDs[c]] = imp.NameFor(x)
	} else if slices.ContainsFunc(p.Nodes(c), func(n nodeID) bool { return p.Op(n).Name == "Sum" }) {
		t.Names[t.IDs[c]] = "total"
	}
}

// expression writes a class by its oldest e-node, down to the source's variables, or returns nil.
func (p *Picture) expression(c classID, depth int) imp.Expr {
	if constant := p.Constant(c); constant != nil {
		return &imp.Num{Value: constant}
	}
	if len(p.Names(c)) > 0 {
		return &imp.Var{Name: p.name(c)}
	}
	oldest := slices.MinFunc(p.Nodes(c), func(a, b nodeID) int { return cmp.Compare(p.NodeOrigin(a), p.NodeOrigin(b)) })
	if p.Node(oldest).Op != peg.Arith || depth == 0 {
		return nil
	}
	var operands []imp.Expr
	for _, child := range p.Children(oldest) {
		operands = append(operands, p.expression(child, depth-1))
	}
	switch {
	case slices.Contains(operands, nil):
		return nil
	case len(operands) == 1:
		return &imp.Unary{Op: p.Node(oldest).Arith, X: operands[0]}
	}
	return &imp.Binary{Op: p.Node(oldest).Arith, X: operands[0], Y: operands[1]}
}

// ending says what the axioms have shown of the loop that a class of passes ends.
func (p *Picture) ending(pass classID) (ending revert.Ending) {
	for _, n := range p.Parents(pass) {
		switch p.Op(n).Name {
		case "FewTrips":
			return revert.Soon
		case "Trips":
			ending = revert.Ends
		}
	}
	for _, certain := range p.system.certain {
		if ending == revert.Ends && p.ClassOf(snapshot.Origin(certain)) == pass {
			return revert.Soon
		}
	}
	return ending
}

// Programs counts as the paper does: the ways to pick one e-node in every class under the root.
func (p *Picture) Programs() *big.Int {
	count := big.NewInt(1)
	seen := map[classID]bool{}
	for queue := slices.Clone(p.Roots()); len(queue) > 0; queue = queue[1:] {
		if c := queue[0]; !seen[c] {
			seen[c] = true
			choices := 0
			for _, n := range p.Nodes(c) {
				if p.Flags(n)&snapshot.Unextractable == 0 {
					choices, queue = choices+1, append(queue, p.Children(n)...)
				}
			}
			count.Mul(count, big.NewInt(int64(max(choices, 1))))
		}
	}
	return count
}
