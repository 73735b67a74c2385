package egg

// From a rule set to egglog.

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// The defaults of egg's Runner. Its limit of five seconds is left to the user,
// since a result must not depend on the machine.
const (
	iterationLimit = 30
	nodeLimit      = 10_000
)

const (
	termSort = "Term"
	// everyClass is the relation that lets a rule's left side be a variable alone, which egglog's cannot.
	everyClass = "is-term"
)

// Options complete a rule set.
type Options struct {
	Terms     []string
	Companion *source.File // or nil
	// Portable keeps to what egglog-experimental reads. Otherwise the
	// translation also carries the user's notation, and the rules that are off.
	Portable bool
}

type translator struct {
	source.Translator
	*RuleSet
	portable  bool
	companion *companion
	signature *signature
	terms     []sexp.Node
	// needsEveryClass holds if some rule matches a variable alone.
	needsEveryClass bool
	written         map[string]bool // the rules so far
	nameCounts      map[string]int
}

// Translate writes a program that saturates the terms as egg would, and extracts the smallest form of each.
func (set *RuleSet) Translate(o Options) (*source.File, error) {
	companion, err := readCompanion(o.Companion)
	if err != nil {
		return nil, err
	}
	t := &translator{RuleSet: set, portable: o.Portable, companion: companion,
		signature: newSignature(set.language, companion.declared), written: map[string]bool{}, nameCounts: map[string]int{}}
	rules, err := t.plan()
	if err != nil {
		return nil, err
	}
	for _, text := range o.Terms {
		if err := t.addTerm(text); err != nil {
			return nil, err
		}
	}
	t.writeDeclarations()
	companion.copyTo(&t.Translator, false)
	for _, r := range rules {
		t.writeRule(r)
	}
	t.writeRun()
	companion.copyTo(&t.Translator, true)
	return t.File(set.file), nil
}

func (t *translator) addTerm(text string) error {
	if strings.HasPrefix(text, "$term") { // the name of an earlier one
		return nil
	}
	n, err := parsePattern(spanOf(&source.File{Name: "term", Text: text}, 0, len(text)))
	if err != nil {
		return err
	}
	if err := t.signature.check(n); err != nil {
		return err
	}
	t.signature.cover(n)
	t.terms = append(t.terms, n)
	return nil
}

// extension gives text that only Candler reads.
func (t *translator) extension(format string, args ...any) string {
	if t.portable {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

func (t *translator) writeDeclarations() {
	t.Printf(";; A leaf costs 1 with its literal, so a term's cost is its size.\n(datatype %s", termSort)
	for _, leaf := range []string{"Num i64", "Real f64", "Sym String"} {
		t.Printf("\n  (%s :cost 0%s)", leaf, t.extension(" :leaf"))
	}
	for _, c := range t.signature.constructors {
		t.From(c.pos)
		t.Printf("\n  (%s%s%s)", c.name, strings.Repeat(" "+termSort, c.arity),
			t.extension(" :notation %s", sexp.Quote(c.spelling)))
		if t.portable {
			t.Printf(" ; %s", oneLine(c.spelling))
		}
	}
	t.From(t.file.At(0))
	t.Printf("\n)\n\n")
	if !t.needsEveryClass {
		return
	}
	t.Printf("(relation %s (%s)%s)\n", everyClass, termSort, t.extension(" :every-class"))
	if t.portable {
		t.Printf("(ruleset terms)\n")
		leaves := []constructor{{operator{arity: 1}, "Num", source.Pos{}}, {operator{arity: 1}, "Real", source.Pos{}},
			{operator{arity: 1}, "Sym", source.Pos{}}}
		for _, c := range slices.Concat(leaves, t.signature.constructors) {
			t.Printf("(rule ((= ?t (%s%s))) ((%s ?t)) :ruleset terms)\n", c.name, strings.Repeat(" _", c.arity), everyClass)
		}
	}
	t.Printf("\n")
}

// writeTerm writes a pattern, or a term, in which ?a is only a symbol.
func (t *translator) writeTerm(n sexp.Node, isPattern bool) {
	t.From(n.Pos)
	switch {
	case n.Kind == sexp.List:
		t.Printf("(%s", t.signature.names[operator{n.Head(), len(n.Items) - 1}])
		for _, item := range n.Items[1:] {
			t.Printf(" ")
			t.writeTerm(item, isPattern)
		}
		t.Printf(")")
	case isPattern && isVariable(n):
		t.Printf("%s", n.Text)
	default:
		t.Printf("%s", t.leaf(n.Text))
	}
}

func (t *translator) leaf(atom string) string {
	if whole, err := strconv.ParseInt(atom, 10, 64); err == nil {
		return fmt.Sprintf("(Num %d)", whole)
	}
	f, err := strconv.ParseFloat(atom, 64)
	if err != nil || strings.Trim(atom, "0123456789+-.eE") != "" || !strings.Contains(atom, ".") {
		return "(Sym " + sexp.Quote(atom) + ")"
	}
	// In a language whose only numbers are floats, 1.0 and 1 are one e-node.
	const exact = 1 << 53
	if t.language.hasFloats && !t.language.hasIntegers && f == math.Trunc(f) && math.Abs(f) < exact {
		return fmt.Sprintf("(Num %d)", int64(f))
	}
	text := strconv.FormatFloat(f, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return "(Real " + text + ")"
}

// start is the place of the run, which the file does not spell out: its first rule.
func (t *translator) start() source.Pos {
	if len(t.rules) == 0 {
		return t.file.At(0)
	}
	return t.rules[0].pos
}

func (t *translator) writeRun() {
	t.Printf("\n")
	for i, term := range t.terms {
		t.From(term.Pos)
		t.Printf("(let $term%d ", i+1)
		t.writeTerm(term, false)
		t.Printf(")\n")
	}
	// The companion's rulesets stand for egg's analyses, which are up to date whenever a rule looks.
	analyses := ""
	for _, ruleset := range t.companion.rulesets {
		analyses += fmt.Sprintf(" (run %s%s)", ruleset, t.extension(" :node-limit %d", nodeLimit))
	}
	if t.portable && t.needsEveryClass {
		analyses += " (run terms)"
	}
	if analyses != "" {
		analyses = " (saturate" + analyses + ")"
	}
	t.From(t.start())
	t.Printf("(run-schedule\n  (let-scheduler egg (back-off :node-limit %d%s))%s\n  (repeat %d (run-with egg)%[3]s))\n",
		nodeLimit, t.extension(" :count-all"), analyses, iterationLimit)
	for i, term := range t.terms {
		t.From(term.Pos)
		t.Printf("(extract $term%d)\n", i+1)
	}
}
