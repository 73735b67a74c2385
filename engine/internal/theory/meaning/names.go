package meaning

// What names conventionally mean.

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/theory/formula"
)

// A Convention is an operation that people give certain names.
type Convention struct {
	Symbol string // as C writes it, if it does
	Arity  int
	// Swapped takes the operands in the other order.
	Swapped bool

	names []string
	// bodies are over a, b and c. The first that is well typed applies.
	bodies []sexp.Node
	// onBits takes their place where integers are used for their bits.
	onBits *Convention
	family family
}

// A family says what a name tells of the values of a sort that has no literals.
type family uint8

const (
	neutral    family = iota
	semiring          // numbers, or just as well truth values
	field             // numbers
	counting          // naturals
	bitwise           // integers
	logical           // truth values
	comparison        // its operands are numbers, and its result a truth value
)

// conventionTable gives each convention's family, symbol, arity, names and bodies.
// (truth a) is a, or where there are no truth values, 0 and 1 read as such.
var conventionTable = []struct {
	family        family
	symbol        string
	arity         int
	names, bodies string
}{
	{semiring, "+", 2, "add plus +", "(+ a b) (or a b)"},
	{semiring, "*", 2, "mul mult times multiply *", "(* a b) (and a b)"},
	{field, "-", 2, "sub minus subtract -", "(- a b)"},
	{field, "neg", 1, "neg negate negative minus uminus -", "(neg a)"},
	{field, "/", 2, "div divide quot quo sdiv divs /", "(/ a b)"},
	{bitwise, "%", 2, "rem mod modulo srem fmod %", "(% a b)"},
	{field, "", 2, "min minimum fmin smin", "(min a b)"},
	{field, "", 2, "max maximum fmax smax", "(max a b)"},
	{bitwise, "&", 2, "bitand band bitwiseand bvand", "(& a b)"},
	{bitwise, "|", 2, "bitor bor bitwiseor bvor", "(| a b)"},
	{bitwise, "^", 2, "bitxor bxor bitwisexor bvxor", "(^ a b)"},
	{bitwise, "~", 1, "bitnot bnot bitwisenot bvnot invert", "(~ a)"},
	{bitwise, "<<", 2, "shl lsl sll lshift shiftleft leftshift shiftl <<", "(<< a b)"},
	{bitwise, ">>", 2, "shr asr sra ashr sshr sar rshift shiftright rightshift shiftr >>", "(>> a b)"},
	{bitwise, "", 2, "lshr lsr srl ushr", "(if (< a 0) unknown (>> a b))"},
	{bitwise, "", 2, "floordiv //", "(floor-div a b)"},
	{bitwise, "", 2, "floormod", "(mod a b)"},
	{bitwise, "", 2, "ceildiv", "(neg (floor-div (neg a) b))"},
	{field, "**", 2, "pow power expt **", "(pow a b)"},
	{field, "", 1, "abs fabs absolute", "(abs a)"},
	{field, "", 1, "square sqr", "(* a a)"},
	{field, "", 1, "recip reciprocal", "(/ 1.0 a)"},
	{field, "", 1, "sign sgn signum", "(if (< a 0) (- (* a 0) 1) (if (= a 0) a (+ (* a 0) 1)))"},
	{field, "", 1, "relu", "(max a 0)"},
	{field, "", 3, "fma", "(+ (* a b) c)"},
	{field, "", 1, "floor", "(floor a)"},
	{field, "", 1, "ceil ceiling", "(ceil a)"},
	{field, "", 1, "trunc", "(to-real (to-int a))"},
	{field, "", 2, "copysign", "(if (= b 0.0) unknown (if (< b 0.0) (neg (abs a)) (abs a)))"},
	{field, "", 1, "ln", "(log a)"},
	{field, "", 0, "pi", "(acos -1.0)"},
	{counting, "", 1, "succ", "(+ a 1)"},
	{neutral, "", 1, "inc incr", "(+ a 1)"},
	{neutral, "", 1, "dec decr", "(- a 1)"},

	{logical, "&&", 2, "and land && & ∧", "(and (truth a) (truth b))"},
	{logical, "||", 2, "or lor || | ∨", "(or (truth a) (truth b))"},
	{logical, "^", 2, "xor eor", "(xor (truth a) (truth b))"},
	{logical, "!", 1, "not lnot ! ~ ¬", "(not (truth a))"},
	{logical, "", 2, "implies imp => ->", "(=> (truth a) (truth b))"},
	{logical, "", 2, "iff xnor <=> <->", "(= (truth a) (truth b))"},
	{logical, "", 2, "nand", "(not (and (truth a) (truth b)))"},
	{logical, "", 2, "nor", "(not (or (truth a) (truth b)))"},
	{neutral, "?:", 3, "if ite ifthenelse ifelse select cond ternary where", "(if (truth a) b c)"},

	{neutral, "==", 2, "eq equal equals cmpeq == =", "(= a b)"},
	{neutral, "!=", 2, "ne neq notequal cmpne != <>", "(!= a b)"},
	{comparison, "<", 2, "lt less lessthan slt cmplt <", "(< a b)"},
	{comparison, "<=", 2, "le leq lte lesseq lessequal sle cmple <=", "(<= a b)"},
	{comparison, ">", 2, "gt greater greaterthan sgt cmpgt >", "(> a b)"},
	{comparison, ">=", 2, "ge geq gte greatereq greaterequal sge cmpge >=", "(>= a b)"},

	{neutral, "", 1, "nonzero notzero isnonzero isnotzero", "(!= a 0)"},
	{neutral, "", 1, "iszero", "(= a 0)"},
	{neutral, "", 1, "ispositive ispos", "(> a 0)"},
	{neutral, "", 1, "isnegative isneg", "(< a 0)"},
	{neutral, "", 1, "nonneg nonnegative isnonneg isnonnegative", "(>= a 0)"},
}

const elementaryNames = "sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan " +
	"sinh cosh tanh asinh acosh atanh erf erfc"

type conventionIndex struct {
	all    []*Convention
	byName map[nameAndArity]*Convention
}

type nameAndArity struct {
	name  string
	arity int
}

var conventions = sync.OnceValue(func() conventionIndex {
	index := conventionIndex{byName: map[nameAndArity]*Convention{}}
	add := func(family family, symbol string, arity int, names, bodies string) {
		c := &Convention{Symbol: symbol, Arity: arity, names: strings.Fields(names), family: family}
		c.bodies = mustParse("conventions", bodies)
		index.all = append(index.all, c)
		for _, name := range c.names {
			index.byName[nameAndArity{name, arity}] = c
		}
	}
	for _, row := range conventionTable {
		add(row.family, row.symbol, row.arity, row.names, row.bodies)
	}
	for _, name := range strings.Fields(elementaryNames) {
		add(field, "", 1, name, "("+name+" a)")
	}
	add(field, "", 2, "hypot", "(hypot a b)")
	add(field, "", 2, "atan2", "(atan2 a b)")
	for name, arity := range map[string]int{"and": 2, "or": 2, "xor": 2, "not": 1} {
		index.byName[nameAndArity{name, arity}].onBits = index.byName[nameAndArity{"bit" + name, arity}]
	}
	return index
})

// Alternatives lists the operations that an operator of some arity may have been meant to be.
func Alternatives(arity int) (alternatives []*Convention) {
	for _, c := range conventions().all {
		if c.Arity == arity && (c.Symbol != "" || isAmong(c.names[0], "min max abs floormod")) {
			alternatives = append(alternatives, c)
		}
	}
	for _, c := range alternatives {
		if arity == 2 && slices.Contains([]string{"-", "/", "%", "<<", ">>", "**"}, c.Symbol) {
			swapped := *c
			swapped.Swapped = true
			alternatives = append(alternatives, &swapped)
		}
	}
	return alternatives
}

// Readings lists what a name with this convention may fairly mean: languages differ on some.
func (c *Convention) Readings() []*Convention {
	readings := []*Convention{c}
	if c.onBits != nil {
		readings = append(readings, c.onBits)
	}
	if other := map[string]string{"/": "floordiv", "%": "floormod", ">>": "lshr"}[c.Symbol]; other != "" {
		readings = append(readings, conventions().byName[nameAndArity{other, 2}])
	}
	return readings
}

// String says what the operation is: a + b, or sqrt(a).
func (c *Convention) String() string {
	operands := []string{"a", "b", "c"}[:c.Arity]
	if c.Swapped {
		slices.Reverse(operands)
	}
	switch {
	case c.Arity == 0:
		return c.names[0]
	case c.Symbol == "":
		return c.names[0] + "(" + strings.Join(operands, ", ") + ")"
	case c.Arity == 1:
		return strings.Replace(c.Symbol, "neg", "-", 1) + "a"
	case c.Arity == 3:
		return "a ? b : c"
	}
	return strings.Join(operands, " "+c.Symbol+" ")
}

// wordsOf splits a name at capitals and punctuation, in lower case: MCeilDiv is m, ceil and div.
// A run of symbols at its end is a word too.
func wordsOf(name string) (words []string) {
	runes := []rune(name)
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	end := len(runes)
	for end > 0 && isSeparator(runes[end-1]) && !strings.ContainsRune("_?", runes[end-1]) {
		end--
	}
	start := 0
	cut := func(at int) {
		if at > start {
			words = append(words, strings.ToLower(string(runes[start:at])))
		}
		start = at
	}
	for i, r := range runes[:end] {
		switch {
		case isSeparator(r):
			cut(i)
			start++
		case i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || i+1 < end && unicode.IsLower(runes[i+1])):
			cut(i)
		}
	}
	cut(end)
	cut(len(runes))
	return words
}

// affixes are the words that a sort's constructors may begin and end with, and that say nothing.
type affixes struct {
	prefixes, suffixes []string
	peano              bool // the sort has both Z and S, which are then zero and succ
}

func (m *Model) affixesOf(sort *egraph.Sort, members []*egraph.Function) affixes {
	a := affixes{
		prefixes: append(strings.Fields("op bin arith math expr bool int"), wordsOf(sort.Name)...),
		suffixes: strings.Fields("op expr node"),
	}
	first, last := map[string]int{}, map[string]int{}
	for _, f := range members {
		if words := wordsOf(f.Name); len(words) > 1 {
			first[words[0]]++
			last[words[len(words)-1]]++
		}
	}
	most := func(counts map[string]int) (shared []string) {
		for word, count := range counts {
			if count > 1 && 2*count > len(members) {
				shared = append(shared, word)
			}
		}
		return shared
	}
	a.prefixes = append(a.prefixes, most(first)...)
	a.suffixes = append(a.suffixes, most(last)...)
	has := func(names string, args ...*egraph.Sort) bool {
		return slices.ContainsFunc(members, func(f *egraph.Function) bool {
			return isAmong(f.Name, names) && slices.Equal(f.Args, args) && !m.rewritten[f]
		})
	}
	a.peano = has("Z O Zero") && has("S", sort)
	return a
}

// stem is a name's words without its affixes.
func (a affixes) stem(name string) []string {
	words := wordsOf(name)
	if long := map[string]string{"Z": "zero", "O": "zero", "S": "succ"}[name]; a.peano && long != "" {
		return []string{long}
	}
	if before, method, ok := strings.Cut(name, "__"); ok && before != "" && strings.HasSuffix(method, "__") {
		return wordsOf(strings.Replace(method, "truediv", "div", 1)) // Python's __add__
	}
	for len(words) > 1 && slices.Contains(a.prefixes, words[0]) {
		words = words[1:]
	}
	if last := len(words) - 1; last > 0 && slices.Contains(a.suffixes, words[last]) {
		words = words[:last]
	}
	return words
}

func (m *Model) stem(f *egraph.Function) string {
	return strings.Join(m.affixes[f.Out].stem(f.Name), "")
}

// conventionOf finds the convention for a name with some number of operands, or nil.
func (a affixes) conventionOf(name string, arity int) *Convention {
	stem := strings.Join(a.stem(name), "")
	spellings := []string{stem}
	if mlirKind(name) != formula.None {
		spellings = append(spellings, strings.TrimSuffix(stem, "si"), strings.TrimSuffix(stem, "i"),
			strings.TrimSuffix(stem, "f"))
	}
	for _, spelling := range spellings {
		if c := conventions().byName[nameAndArity{spelling, arity}]; c != nil {
			return c
		}
	}
	return nil
}

// mlirKind reads the operands' type from the end of one of MLIR's names: arith_addi, arith_divsi, math_powf.
func mlirKind(name string) formula.Kind {
	switch {
	case !strings.HasPrefix(name, "arith_") && !strings.HasPrefix(name, "math_"):
		return formula.None
	case strings.HasSuffix(name, "i"):
		return formula.Int
	case strings.HasSuffix(name, "f"):
		return formula.Real
	}
	return formula.None
}

// Tags that name types. The conventions for signed numbers do not hold at an unsigned one.
var (
	unsignedType = regexp.MustCompile(`(?i)^[("](u(int)?\d*\b|unsigned|nat\b)`)
	integerType  = regexp.MustCompile(`(?i)^[("]t?(i\d+|int(eger)?\d*|long)(ty?|type)?\b`)
	floatType    = regexp.MustCompile(`(?i)^[("]t?(b?f\d+|binary\d+|float\d*|double|real)(ty?|type)?\b`)
)

// kindOfType reads a tag such as (I32) or "float".
func kindOfType(tag string) formula.Kind {
	switch {
	case integerType.MatchString(tag):
		return formula.Int
	case floatType.MatchString(tag):
		return formula.Real
	}
	return formula.None
}

func isAmong(word, words string) bool { return slices.Contains(strings.Fields(words), word) }

// namesLiteral holds for Num, IntImm and Const_binary64, but not for NumThreads.
func (m *Model) namesLiteral(f *egraph.Function, literalWords string) (named bool) {
	for _, word := range m.affixes[f.Out].stem(f.Name) {
		bare := strings.TrimRight(word, "0123456789")
		if isAmong(word, literalWords) || isAmong(bare, literalWords) {
			named = true
		} else if len(bare) > 1 && !isAmong(bare, "attr val value sym binary big") {
			return false
		}
	}
	return named && !namesTypes(f.Out)
}

const (
	numberWords = "num number const constant cst lit literal imm int integer nat float double real rat rational " +
		"i32 i64 f32 f64 bool boolean scalar"
	textWords     = "str string"
	variableWords = "var variable sym symbol id ident name param arg input reg ref index idx local"
)

// namesTypes holds for a sort in which (Int 32) is a type, and no number.
func namesTypes(sort *egraph.Sort) bool {
	words := wordsOf(sort.Name)
	return len(words) == 1 && isAmong(words[0], "ty typ dtype kind sort") ||
		len(words) > 0 && words[len(words)-1] == "type"
}

// IsVariable holds for the likes of (Var "x"), which stand for any value.
func (m *Model) IsVariable(f *egraph.Function) bool {
	words := m.affixes[f.Out].stem(f.Name)
	return f.Kind == egraph.Constructor && len(f.Args) > 0 && len(words) > 0 && m.literals[f] == nil &&
		(isAmong(words[0], variableWords) || isAmong(words[len(words)-1], "var")) &&
		!slices.Contains(f.Args, f.Out)
}
