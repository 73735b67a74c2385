package egg

// The constructors that operators become. egglog keeps + and the like for its
// own arithmetic, so each gets a name: its variant's, or one made from its spelling.

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// operator is one with a certain number of arguments.
type operator struct {
	spelling string
	arity    int
}

type constructor struct {
	operator
	name string
	pos  source.Pos
}

var (
	usualNames = map[operator]string{
		{"-", 1}: "Neg", {"~", 1}: "Not", {"!", 1}: "Not", {"&", 2}: "And", {"&&", 2}: "And", {"|", 2}: "Or", {"||", 2}: "Or",
		{"+", 2}: "Add", {"-", 2}: "Sub", {"*", 2}: "Mul", {"/", 2}: "Div", {"%", 2}: "Rem", {"<<", 2}: "Shl",
		{">>", 2}: "Shr",
		{"<", 2}:  "Lt", {"<=", 2}: "Le", {">", 2}: "Gt", {">=", 2}: "Ge", {"=", 2}: "Eq", {"==", 2}: "Eq", {"!=", 2}: "Ne",
	}
	markNames = map[rune]string{'+': "Plus", '-': "Minus", '*': "Star", '/': "Slash", '%': "Percent", '^': "Caret",
		'<': "Less", '>': "Greater", '=': "Equals", '&': "And", '|': "Bar", '~': "Tilde", '!': "Bang", '.': "Dot"}
	// reservedNames are egglog's and the translation's.
	reservedNames = []string{termSort, "Num", "Real", "Sym", "String", "Unit", "BigInt", "BigRat", "Rational", "Vec",
		"Set",
		"MultiSet", "Map", "Pair", "Maybe", "UnstableFn", "PyObject", "NaN"}
)

// signature is the constructors in order of first appearance.
type signature struct {
	language     language
	constructors []constructor
	names        map[operator]string
	taken        map[string]bool
}

func newSignature(l language, taken []string) *signature {
	s := &signature{language: l, names: map[operator]string{}, taken: map[string]bool{}}
	for _, name := range slices.Concat(reservedNames, taken) {
		s.taken[name] = true
	}
	for _, v := range l.variants {
		if v.arity > 0 {
			s.add(operator{v.operator, v.arity}, v.pos)
		}
	}
	return s
}

func (s *signature) variant(op operator) (variant, bool) {
	i := slices.IndexFunc(s.language.variants, func(v variant) bool {
		return v.operator == op.spelling && (v.arity == op.arity || v.arity == anyArity)
	})
	if i < 0 {
		return variant{}, false
	}
	return s.language.variants[i], true
}

func (s *signature) add(op operator, pos source.Pos) {
	if s.names[op] != "" {
		return
	}
	v, _ := s.variant(op)
	name := capitalise(cmp.Or(v.name, usualNames[op], op.spelling))
	if s.taken[name] || v.arity == anyArity {
		name += strconv.Itoa(op.arity)
	}
	for s.taken[name] {
		name += "_"
	}
	s.taken[name] = true
	s.names[op] = name
	s.constructors = append(s.constructors, constructor{op, name, pos})
}

// capitalise makes a name of any spelling: vec-add is VecAdd, and <=> is LessEqualsGreater.
func capitalise(spelling string) string {
	var b strings.Builder
	hasLetters := strings.ContainsFunc(spelling, unicode.IsLetter)
	startsWord := true
	for _, c := range spelling {
		switch {
		case isWordRune(c) && startsWord:
			b.WriteRune(unicode.ToUpper(c))
		case isWordRune(c):
			b.WriteRune(c)
		case !hasLetters || c != '-' && c != '.':
			b.WriteString(markNames[c])
		}
		startsWord = !isWordRune(c)
	}
	if name := b.String(); name != "" && unicode.IsUpper([]rune(name)[0]) {
		return name
	}
	return "Op" + b.String()
}

// cover adds the operators of a pattern.
func (s *signature) cover(n sexp.Node) {
	if n.Kind == sexp.List {
		s.add(operator{n.Head(), len(n.Items) - 1}, n.Pos)
		for _, item := range n.Items[1:] {
			s.cover(item)
		}
	}
}

// check refuses a term that egg could not parse in the file's language.
func (s *signature) check(n sexp.Node) error {
	if n.Kind != sexp.List || s.language.variants == nil || s.language.isOpen {
		return nil
	}
	op := operator{n.Head(), len(n.Items) - 1}
	if _, isVariant := s.variant(op); !isVariant && s.names[op] == "" {
		var spellings []string
		for _, c := range s.constructors {
			if c.spelling == op.spelling {
				return source.Errorf(n.Pos, "%s takes %s, not %d", op.spelling, words.Plural(c.arity, "argument"), op.arity)
			}
			spellings = append(spellings, c.spelling)
		}
		return source.Errorf(n.Items[0].Pos, "the language has no operator %s%s", op.spelling,
			source.Suggest(op.spelling, spellings))
	}
	for _, item := range n.Items[1:] {
		if err := s.check(item); err != nil {
			return err
		}
	}
	return nil
}
