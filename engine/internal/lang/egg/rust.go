package egg

// egg's macros in a Rust file: rewrite!, multi_rewrite! and define_language!.

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

type rustReader struct {
	*RuleSet
	// macros maps the names that egg's macros go by in this file to their own.
	macros map[string]string
	types  map[string]string // what each type alias stands for
	leaves []string          // the types that the language's leaves hold
	own    map[string][]arm  // the file's own macros
	// calls are those that are being expanded, the outermost first.
	calls    []macroCall
	expander expander
}

type macroCall struct{ name, args token }

// ReadRust reads the rules and the language of a Rust file.
func ReadRust(file *source.File) (*RuleSet, error) {
	l := &lexer{file: file}
	tokens, err := l.trees(0)
	if err != nil {
		return nil, err
	}
	if l.rest() != "" {
		return nil, source.Errorf(file.At(l.at), "this %s closes nothing", l.rest()[:1])
	}
	r := &rustReader{RuleSet: &RuleSet{file: file}, types: map[string]string{}, own: map[string][]arm{}}
	r.macros = map[string]string{
		"rewrite": "rewrite", "rw": "rewrite", "multi_rewrite": "multi_rewrite", "define_language": "define_language"}
	r.findAliases(tokens)
	if err := r.findMacros(tokens); err != nil {
		return nil, err
	}
	if len(r.rules) == 0 {
		return nil, source.Errorf(file.At(0), "this file has no rewrite! or rw! rule")
	}
	r.classifyLeaves()
	return r.RuleSet, nil
}

// text gives the source of some tokens, on one line and without comments.
func (r *rustReader) text(tokens []token) string {
	var b strings.Builder
	for i, t := range tokens {
		if i > 0 && tokens[i-1].end != t.start {
			b.WriteByte(' ')
		}
		if t.kind == group {
			b.WriteString(t.text + r.text(t.tokens) + r.file.Text[t.end-1:t.end])
		} else {
			b.WriteString(oneLine(r.file.Text[t.start:t.end]))
		}
	}
	return b.String()
}

// findAliases notes each "rewrite as r" and "type Constant = NotNan<f64>".
func (r *rustReader) findAliases(tokens []token) {
	for i, t := range tokens {
		r.findAliases(t.tokens)
		switch rest := tokens[i+1:]; {
		case len(rest) < 2:
		case t.kind == word && r.macros[t.text] != "" && rest[0].is("as"):
			r.macros[rest[1].text] = r.macros[t.text]
		case t.is("type") && rest[1].is("="):
			end := slices.IndexFunc(rest, func(t token) bool { return t.is(";") })
			r.types[rest[0].text] = r.text(rest[2:max(2, end)])
		}
	}
}

func (r *rustReader) findMacros(tokens []token) (err error) {
	for i := 0; i < len(tokens) && err == nil; i++ {
		t, rest := tokens[i], tokens[i+1:]
		isMacro := t.kind == word && len(rest) >= 2 && rest[0].is("!") && rest[1].kind == group
		switch macro := r.macros[t.text]; {
		case t.is("macro_rules") && len(rest) >= 3:
			r.define(rest[1].text, rest[2].tokens)
			i += 3
		case isMacro && r.own[t.text] != nil:
			err = r.readOwnMacro(macroCall{t, rest[1]})
			i += 2
		case isMacro && macro == "define_language":
			r.readLanguage(rest[1].tokens)
		case isMacro && macro == "rewrite":
			err = r.readRule(t, rest[1].tokens, patternSide)
		case isMacro && macro == "multi_rewrite":
			err = r.readRule(t, rest[1].tokens, multipatternSide)
		case t.is("Rewrite") && len(rest) >= 3 && rest[0].is("::") && rest[1].is("new") && rest[2].kind == group:
			err = r.readBuilt(t, rest[2].tokens)
		default:
			err = r.findMacros(t.tokens)
		}
	}
	return err
}

// define notes a macro of the file's own. A copy of one of egg's, which builds
// its rules by hand, is better read as the original.
func (r *rustReader) define(name string, tokens []token) {
	if r.macros[name] == "" || !strings.Contains(r.text(tokens), "Rewrite::new") {
		r.own[name] = readArms(tokens)
	}
}

// readOwnMacro reads what a call expands to.
func (r *rustReader) readOwnMacro(call macroCall) error {
	const deepest = 128 // rustc's limit
	r.calls = append(r.calls, call)
	defer func() { r.calls = r.calls[:len(r.calls)-1] }()
	args := call.args.tokens
	body, fits := r.expander.expand(r.own[call.name.text], args)
	if r.expander.isSpent() || len(r.calls) > deepest {
		return source.Errorf(r.file.At(r.calls[0].name.start), "the expansion of %s! does not end", call.name.text)
	}
	if fits {
		return r.findMacros(body)
	}
	if slices.ContainsFunc(args, func(t token) bool { return t.kind == quoted }) {
		r.addOpaque(call.name, args)
	}
	return r.findMacros(args)
}

// place is where a rule is written. For one that a macro wrote, that is in the macro's call.
func (r *rustReader) place(start token, args []token) source.Pos {
	if len(r.calls) == 0 {
		return r.file.At(start.start)
	}
	call := r.calls[0]
	for _, t := range args {
		if call.args.start < t.start && t.start < call.args.end {
			return r.file.At(t.start)
		}
	}
	return r.file.At(call.name.start)
}

// readBuilt reads Rewrite::new(name, searcher, applier).
func (r *rustReader) readBuilt(start token, tokens []token) (err error) {
	r.addOpaque(start, tokens)
	args := splitAt(tokens, ",")
	if len(args) < 3 {
		return nil
	}
	left, isPattern := r.plainString(args[1])
	if !isPattern || strings.Contains(r.text(tokens), "MultiPattern") {
		return nil
	}
	built := &r.rules[len(r.rules)-1]
	built.left, err = patternSide(left)
	if err == nil {
		built.right, err = r.readSide(args[2], patternSide)
	}
	return err
}

// addOpaque lists a rule that Rust code builds, from the tokens of its arguments.
func (r *rustReader) addOpaque(start token, args []token) {
	opaque := rule{pos: r.place(start, args), left: side{text: r.text(args)}}
	if len(args) > 0 && args[0].kind == quoted {
		opaque.name = args[0].contents.text
	}
	r.rules = append(r.rules, opaque)
}

// readRule reads name; left => right if condition...
func (r *rustReader) readRule(start token, tokens []token, readSide func(span) (side, error)) (err error) {
	arrow := slices.IndexFunc(tokens, func(t token) bool { return t.is("=>") || t.is("<=>") })
	if arrow < 0 {
		r.addOpaque(start, tokens)
		return nil
	}
	result := rule{pos: r.place(start, tokens), bothWays: tokens[arrow].is("<=>")}
	left := tokens[:arrow]
	if end := slices.IndexFunc(left, func(t token) bool { return t.is(";") || t.is(",") }); end >= 0 {
		if left[0].kind == quoted {
			result.name = left[0].contents.text
		} else if end == 1 && len(r.calls) > 0 { // from stringify!
			result.name = left[0].text
		}
		left = left[end+1:]
	}
	parts := splitAt(tokens[arrow+1:], "if")
	result.left, err = r.readSide(left, readSide)
	if err != nil {
		return err
	}
	result.right, err = r.readSide(parts[0], readSide)
	for _, part := range parts[1:] {
		result.conditions = append(result.conditions, r.readCondition(part, result.pos))
	}
	r.rules = append(r.rules, result)
	return err
}

// parsing is what may follow a string and leave it a plain pattern or variable.
var parsing = regexp.MustCompile(`^(\.parse(::<[^()]*>)?\(\)(\.unwrap\(\)|\.expect\(".*"\)|\?)|\.into\(\))?,?$`)

// plainString finds the string of "s", { "s" } and "s".parse().unwrap().
func (r *rustReader) plainString(tokens []token) (span, bool) {
	if len(tokens) == 1 && tokens[0].kind == group {
		return r.plainString(tokens[0].tokens)
	}
	if len(tokens) == 0 || tokens[0].kind != quoted {
		return span{}, false
	}
	return tokens[0].contents, parsing.MatchString(strings.ReplaceAll(r.text(tokens[1:]), " ", ""))
}

func (r *rustReader) readSide(tokens []token, read func(span) (side, error)) (side, error) {
	if s, ok := r.plainString(tokens); ok {
		return read(s)
	}
	return side{text: r.text(tokens)}, nil
}

// readCondition gives a name to a call such as is_not_zero("?a") or conditions::fits(var("?a"), 8).
func (r *rustReader) readCondition(tokens []token, rulePos source.Pos) condition {
	c := condition{text: r.text(tokens), pos: rulePos}
	last := len(tokens) - 1
	isPath := func(t token) bool { return t.kind == word || t.is("::") }
	if last < 1 || !tokens[last].is("(") || slices.IndexFunc(tokens, func(t token) bool { return !isPath(t) }) != last {
		return c
	}
	c.pos = r.file.At(tokens[0].start)
	for _, arg := range splitAt(tokens[last].tokens, ",") {
		if len(arg) == 0 {
			continue
		}
		n, ok := r.readArgument(arg)
		if !ok {
			return c
		}
		c.args = append(c.args, n)
	}
	c.name = tokens[last-1].text
	if (c.name == "new" || c.name == "parse") && last >= 3 {
		c.name = tokens[last-3].text
	}
	return c
}

func (r *rustReader) readArgument(tokens []token) (sexp.Node, bool) {
	if len(tokens) == 2 && tokens[0].is("var") {
		tokens = tokens[1:]
	}
	if s, ok := r.plainString(tokens); ok {
		n, err := parsePattern(s)
		return n, err == nil
	}
	text := r.text(tokens)
	_, err := strconv.ParseFloat(text, 64)
	return sexp.Node{Text: text, Pos: r.file.At(tokens[0].start)}, err == nil || text == "true" || text == "false"
}

// readLanguage reads the variants of an enum. A file's several languages count as one.
func (r *rustReader) readLanguage(tokens []token) {
	body := slices.IndexFunc(tokens, func(t token) bool { return t.is("{") })
	if body < 0 {
		return
	}
	for _, v := range splitAt(tokens[body].tokens, ",") {
		for len(v) >= 2 && v[0].is("#") { // an attribute
			v = v[2:]
		}
		switch {
		case len(v) == 4 && v[0].kind == quoted && v[1].is("="):
			r.language.variants = append(r.language.variants,
				variant{v[0].contents.text, v[2].text, arityOf(v[3].tokens), r.file.At(v[0].start)})
		case len(v) == 3 && v[2].kind == quoted: // before egg 0.4, a variant did not say
			r.language.variants = append(r.language.variants,
				variant{v[2].contents.text, v[0].text, anyArity, r.file.At(v[0].start)})
		case len(v) == 2 && slices.ContainsFunc(v[1].tokens, mentionsID):
			r.language.isOpen = true
		case len(v) == 2:
			r.leaves = append(r.leaves, r.text(v[1].tokens))
		}
	}
}

func mentionsID(t token) bool { return t.is("Id") || slices.ContainsFunc(t.tokens, mentionsID) }

// arityOf reads Id or [Id; 2]. Any other type of children is taken for a list.
func arityOf(children []token) int {
	if len(children) != 1 {
		return anyArity
	}
	if children[0].is("Id") {
		return 1
	}
	if array := children[0].tokens; len(array) > 0 {
		const most = 1000 // far beyond any real language
		if n, err := strconv.Atoi(array[len(array)-1].text); err == nil && n <= most {
			return n
		}
	}
	return anyArity
}

var (
	floatType   = regexp.MustCompile(`\b[fF](32|64)\b`)
	integerType = regexp.MustCompile(`\b([iu](8|16|32|64|128|size)|BigInt)\b`)
)

func (r *rustReader) classifyLeaves() {
	for _, leaf := range r.leaves {
		leaf += " " + r.types[leaf]
		r.language.hasFloats = r.language.hasFloats || floatType.MatchString(leaf)
		r.language.hasIntegers = r.language.hasIntegers || integerType.MatchString(leaf)
	}
}
