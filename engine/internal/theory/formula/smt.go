package formula

// Formulas in SMT-LIB 2. Each node becomes a term, and a second term that says
// whether it has a value at all.

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// An Encoding says how integers are written.
type Encoding struct {
	// Vectors writes them as bit-vectors that are wide enough never to overflow.
	// Otherwise they are the solver's own, on which it knows no bitwise operator.
	Vectors bool
	// Bits, if not 0, limits the inputs to the values nearest 0, and for words,
	// nearest 2^64. Vectors need it if some input has no bounds.
	Bits int
	// NearZero leaves out the words near 2^64, so that a product or a quotient needs few bits too.
	NearZero bool
}

// A Script is the declarations and definitions that some terms need.
type Script struct {
	Encoding
	// Inexact is set if an operator was left uninterpreted, so that a model may be spurious.
	Inexact bool

	text     strings.Builder
	terms    map[sized]string
	valued   map[*Node]string
	ranges   map[*Node]Range
	declared map[string]bool
	inputs   []*Node
	names    int
}

// sized is a node, or with a width, that many of its low bits.
type sized struct {
	node  *Node
	width int
}

// NewScript returns an empty script.
func NewScript(e Encoding) *Script {
	return &Script{Encoding: e, terms: map[sized]string{}, valued: map[*Node]string{}, ranges: map[*Node]Range{},
		declared: map[string]bool{}}
}

// String gives all that the terms returned so far depend on.
func (s *Script) String() string { return s.text.String() }

// Holds is the term for a truth value that exists and is true.
func (s *Script) Holds(n *Node) string {
	if n.Kind != Bool {
		return "false"
	}
	return conjunction(s.HasValue(n), s.term(n))
}

func conjunction(terms ...string) string {
	terms = slices.DeleteFunc(terms, func(term string) bool { return term == "true" })
	if len(terms) > 1 {
		return call("and", terms...)
	}
	return append(terms, "true")[0]
}

func call(head string, args ...string) string {
	return "(" + head + " " + strings.Join(args, " ") + ")"
}

func (s *Script) define(sort, body string) string {
	if !strings.HasPrefix(body, "(") || strings.HasPrefix(body, "(_ bv") {
		return body
	}
	s.names++
	name := fmt.Sprint("t", s.names)
	fmt.Fprintf(&s.text, "(define-fun %s () %s %s)\n", name, sort, body)
	return name
}

// HasValue is the term that says that a node is neither Undefined nor Unknown.
func (s *Script) HasValue(n *Node) string {
	if s.valued[n] == "" {
		s.valued[n] = s.define("Bool", s.hasValue(n))
	}
	return s.valued[n]
}

func (s *Script) hasValue(n *Node) string {
	var parts []string
	for _, arg := range n.Args {
		parts = append(parts, s.HasValue(arg))
	}
	total := !slices.ContainsFunc(parts, func(part string) bool { return part != "true" })
	switch {
	case n.Kind == None:
		return "false"
	case n.Op == Holds:
		return "true"
	case n.Op == If && !total:
		return conjunction(parts[0], call("ite", s.term(n.Args[0]), parts[1], parts[2]))
	case (n.Op == And || n.Op == Or) && !total:
		decides := func(i int) string {
			return conjunction(parts[i], call("=", s.term(n.Args[i]), fmt.Sprint(n.Op == Or)))
		}
		return call("or", decides(0), decides(1), conjunction(slices.Clone(parts)...))
	case n.Op == Div || n.Op == Rem:
		parts = append(parts, s.isNonZero(n.Args[1]))
	case n.Op == Shl || n.Op == Shr || n.Op == Pow && n.Kind == Int:
		parts = append(parts, s.isCount(n.Args[1]))
	case n.Op == "sqrt":
		parts = append(parts, call(">=", s.term(n.Args[0]), "0.0"))
	case n.Op == Foreign:
		parts = append(parts, s.uninterpreted("has-"+n.Function.Name, n, "Bool"))
	}
	return conjunction(parts...)
}

func (s *Script) isNonZero(n *Node) string {
	zero := &Node{Op: Constant, Kind: n.Kind, Value: Value{Kind: n.Kind, Int: new(big.Int), Rat: new(big.Rat)}}
	return call("not", s.comparison(Equal, n, zero))
}

func (s *Script) isCount(n *Node) string {
	counts := Range{new(big.Int), big.NewInt(MaxShift)}
	if r := s.rangeOf(n); r.Bounded() && counts.Has(r.Lo) && counts.Has(r.Hi) {
		return "true"
	}
	return s.within(n, counts)
}

func (s *Script) within(n *Node, r Range) string {
	var bounds []string
	if r.Lo != nil {
		bounds = append(bounds, s.comparison(AtMost, &Node{Op: Constant, Kind: Int, Value: IntOf(r.Lo)}, n))
	}
	if r.Hi != nil {
		bounds = append(bounds, s.comparison(AtMost, n, &Node{Op: Constant, Kind: Int, Value: IntOf(r.Hi)}))
	}
	return conjunction(bounds...)
}

func (s *Script) isVector(n *Node) bool { return s.Vectors && n.Kind == Int }

func (s *Script) sort(n *Node) string {
	if s.isVector(n) {
		return vectorSort(s.rangeOf(n).width())
	}
	return map[Kind]string{Int: "Int", Real: "Real", Bool: "Bool", Text: "String"}[n.Kind]
}

func (s *Script) term(n *Node) string {
	if s.isVector(n) {
		return s.vector(n, s.rangeOf(n).width())
	}
	key := sized{node: n}
	if s.terms[key] == "" {
		s.terms[key] = s.define(s.sort(n), s.body(n))
	}
	return s.terms[key]
}

// arms gives the two sides of an If. One that has no value is never looked at, so the other stands for it.
func arms(n *Node) (then, otherwise *Node) {
	then, otherwise = n.Args[1], n.Args[2]
	if then.Kind == None {
		return otherwise, otherwise
	} else if otherwise.Kind == None {
		return then, then
	}
	return then, otherwise
}

func (s *Script) body(n *Node) string {
	switch n.Op {
	case Constant:
		return literal(n.Value)
	case Variable:
		return s.declare(n)
	case Exists:
		return "true"
	case Holds:
		return s.Holds(n.Args[0])
	case Equal, Less, AtMost:
		return s.comparison(n.Op, n.Args[0], n.Args[1])
	case If:
		then, otherwise := arms(n)
		return call("ite", s.term(n.Args[0]), s.term(then), s.term(otherwise))
	case Foreign:
		return s.uninterpreted(n.Function.Name, n, s.sort(n))
	case initialCell:
		return s.cell(n)
	}
	if s.isVector(n.Args[0]) {
		return s.uninterpreted(string(n.Op), n, s.sort(n))
	}
	if body := s.arithmetic(n, s.term(n.Args[0]), s.term(n.Args[len(n.Args)-1])); body != "" {
		return body
	}
	return s.uninterpreted(string(n.Op), n, s.sort(n))
}

// arithmetic writes what the solver's own numbers can do, and gives "" for the rest.
func (s *Script) arithmetic(n *Node, a, b string) string {
	zero := map[Kind]string{Int: "0", Real: "0.0"}[n.Args[0].Kind]
	// towardsZero extends an operation on naturals to an odd function.
	towardsZero := func(x string, f func(string) string) string {
		return call("ite", call(">=", x, zero), f(x), call("-", f(call("-", x))))
	}
	switch last := n.Args[len(n.Args)-1]; {
	case n.Kind == Text:
		return call("str.++", a, b)
	case n.Op == Add || n.Op == Sub || n.Op == Mul || n.Op == And || n.Op == Or || n.Op == Div && n.Kind == Real:
		return call(string(n.Op), a, b)
	case n.Op == Not:
		return call("not", a)
	case n.Op == Neg:
		return call("-", a)
	case n.Op == BitNot:
		return call("-", "(- 1)", a)
	case n.Op == Abs:
		return call("ite", call(">=", a, zero), a, call("-", a))
	case n.Op == Min:
		return call("ite", call("<=", a, b), a, b)
	case n.Op == Max:
		return call("ite", call("<=", a, b), b, a)
	case n.Op == Div:
		return towardsZero(a, func(x string) string { return call("div", x, b) })
	case n.Op == Rem && n.Kind == Int:
		return towardsZero(a, func(x string) string { return call("mod", x, b) })
	case n.Op == ToInt:
		return towardsZero(a, func(x string) string { return call("to_int", x) })
	case n.Op == ToReal:
		return call("to_real", a)
	case n.Op == Floor:
		return call("to_real", call("to_int", a))
	case n.Op == Shl || n.Op == Shr:
		return s.shift(n, a, b)
	case n.IsLowMask():
		return call("mod", a, power(last.Value.Int.BitLen()).String())
	case n.Op == Pow && last.Op == Constant:
		if count, ok := smallCount(last.Value); ok {
			one := strings.Replace(zero, "0", "1", 1)
			return call("*", append(slices.Repeat([]string{a}, count), one, one)...)
		}
	case n.Op == "sqrt":
		root := s.uninterpreted("sqrt", n, "Real")
		fmt.Fprintf(&s.text, "(assert (=> (>= %[1]s 0.0) (and (>= %[2]s 0.0) (= (* %[2]s %[2]s) %[1]s))))\n", a, root)
		return root
	}
	return ""
}

// IsLowMask holds for x & (2^k - 1), which is x modulo 2^k.
func (n *Node) IsLowMask() bool {
	if n.Op != BitAnd || n.Args[1].Op != Constant {
		return false
	}
	mask := n.Args[1].Value.Int
	return mask.Cmp(ones(mask.BitLen())) == 0
}

func smallCount(v Value) (int, bool) {
	n := v.Int
	if v.Rat != nil && v.Rat.IsInt() {
		n = v.Rat.Num()
	}
	if n == nil || !n.IsUint64() || n.Uint64() > MaxShift {
		return 0, false
	}
	return int(n.Uint64()), true
}

// shift goes by cases on the count, so that each case is linear.
func (s *Script) shift(n *Node, a, count string) string {
	by := func(bits int) string { return call(map[Op]string{Shl: "*", Shr: "div"}[n.Op], a, power(bits).String()) }
	if bits, ok := smallCount(n.Args[1].Value); ok {
		return by(bits)
	}
	cases := a
	for bits := 1; bits <= MaxShift; bits++ {
		cases = call("ite", call("=", count, fmt.Sprint(bits)), by(bits), cases)
	}
	return cases
}

func (s *Script) comparison(op Op, a, b *Node) string {
	if s.isVector(a) {
		return s.vectorComparison(op, a, b)
	}
	return call(string(op), s.term(a), s.term(b))
}

// uninterpreted applies a function of which the solver knows nothing.
func (s *Script) uninterpreted(name string, n *Node, result string) string {
	s.Inexact = true
	return s.function(name, n.Args, result)
}

func (s *Script) function(name string, args []*Node, result string) string {
	var sorts, terms []string
	for _, arg := range args {
		sorts, terms = append(sorts, s.sort(arg)), append(terms, s.term(arg))
	}
	name = symbol("op " + name)
	declaration := fmt.Sprintf("(declare-fun %s (%s) %s)\n", name, strings.Join(sorts, " "), result)
	if !s.declared[declaration] {
		s.declared[declaration] = true
		s.text.WriteString(declaration)
	}
	return call(name, terms...)
}

// cell is what a memory that is an input holds at an address.
func (s *Script) cell(n *Node) string {
	name := symbol(fmt.Sprint("memory ", n.Args[0].Input.Index))
	sort := "Int"
	address := s.term(n.Args[1])
	if s.Vectors {
		sort, address = vectorSort(64), s.vector(n.Args[1], 64)
	}
	if !s.declared[name] {
		s.declared[name] = true
		fmt.Fprintf(&s.text, "(declare-fun %s (%s) %[2]s)\n", name, sort)
	}
	s.Inexact = true // the evaluator's memories hold other values
	return call(name, address)
}

// symbol quotes a name, whatever it holds.
func symbol(name string) string {
	return "|" + strings.Map(func(r rune) rune {
		if r == '|' || r == '\\' || r < ' ' || r > '~' {
			return '_'
		}
		return r
	}, name) + "|"
}

func (s *Script) declare(n *Node) string {
	in := n.Input
	name := symbol(fmt.Sprint(cmp.Or(in.Name, "any"), ".", in.Index))
	s.inputs = append(s.inputs, n)
	if s.isVector(n) {
		return s.declareVector(n, name)
	}
	fmt.Fprintf(&s.text, "(declare-const %s %s)\n", name, s.sort(n))
	s.terms[sized{node: n}] = name
	condition := "true"
	if n.Kind == Int {
		condition = s.within(n, s.rangeOf(n))
	} else if in.Choices != nil {
		cases := []string{"false"}
		for _, choice := range in.Choices {
			cases = append(cases, call("=", name, literal(TextOf(choice))))
		}
		condition = call("or", cases...)
	}
	if condition != "true" {
		fmt.Fprintf(&s.text, "(assert %s)\n", condition)
	}
	return name
}

func literal(v Value) string {
	signed := func(sign int, digits string) string {
		if sign < 0 {
			return call("-", digits)
		}
		return digits
	}
	switch v.Kind {
	case Bool:
		return v.String()
	case Int:
		return signed(v.Int.Sign(), new(big.Int).Abs(v.Int).String())
	case Real:
		r := v.Rat
		if r == nil {
			r = new(big.Rat).SetFloat64(v.Float)
		}
		return signed(r.Sign(), fmt.Sprintf("(/ %v.0 %v.0)", new(big.Int).Abs(r.Num()), r.Denom()))
	}
	var text strings.Builder
	for _, r := range v.Text {
		if r == '"' || r == '\\' || r < ' ' || r > '~' {
			fmt.Fprintf(&text, `\u{%x}`, r)
		} else {
			text.WriteRune(r)
		}
	}
	return `"` + text.String() + `"`
}

// InputTerms lists the inputs that the script declares, and for each a term whose value a model gives.
// A vector's is a signed number.
func (s *Script) InputTerms() (inputs []*Input, terms []string) {
	for _, n := range s.inputs {
		term := s.term(n)
		if s.isVector(n) {
			term = s.vector(n, s.rangeOf(n).width()+1)
		}
		inputs, terms = append(inputs, n.Input), append(terms, term)
	}
	return inputs, terms
}
