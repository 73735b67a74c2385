// The rules of a run: the axiom files, the program's own operators and axioms,
// and the two forms that axioms are written in.

package denali

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/saturate"
	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

//go:embed axioms/*.egg
var axiomFiles embed.FS

// Rules compiles the axioms for a program. builtin is given each embedded file, and may return another in its place.
func (p *Program) Rules(
	builtin func(name, text string) *source.File, read func(string) ([]byte, error),
) (*egglog.Program, error) {
	var forms []sexp.Node
	for _, name := range []string{"words.egg", "math.egg", "ev6.egg", "", "strategy.egg"} {
		parse := p.ownForms
		if name != "" {
			parse = func() ([]sexp.Node, error) { return sexp.Parse(builtin(name, p.axiomText(name))) }
		}
		more, err := parse()
		if err != nil {
			return nil, err
		}
		forms = append(forms, more...)
	}
	return egglog.CompileForms(forms, egglog.Options{Primitives: primitives(p.options), Passes: []string{knownBitsPass},
		Read: read, KeepTerms: true,
		Macros: map[string]func(sexp.Node) ([]sexp.Node, error){"axiom": expandAxiom, "axioms": expandAxioms}})
}

// OptionsFor returns the translation that suits the axioms: a words.egg that is put in place of the
// built-in one may be from before narrow loads and magnitudes. builtin is as for Rules.
func OptionsFor(builtin func(name, text string) *source.File) Options {
	const name = "words.egg"
	words := builtin(name, new(Program).axiomText(name))
	return Options{Plain: !strings.Contains(words.Text, "(function magnitude ")}
}

// Config returns what the stepping machine needs besides the rules.
func (p *Program) Config() saturate.Config {
	return saturate.Config{Fill: p.Fill, Passes: map[string]saturate.Pass{knownBitsPass: p.knownBits}}
}

var allowances = regexp.MustCompile(`\{\{\d+\}\}`)

func (p *Program) axiomText(name string) string {
	data, _ := axiomFiles.ReadFile("axioms/" + name) // embedded, so it cannot fail
	text := string(data)
	if name == "words.egg" {
		text += "\n; The EV6's operations.\n"
		for _, name := range ev6.Names() {
			op, _ := ev6.Lookup(name)
			text += fmt.Sprintf("(constructor %s (%s) Expr%s)\n", name, strings.Repeat(" Expr", op.Arity)[1:],
				costOf(name))
		}
	}
	// Small programs get many e-nodes for each of their terms, and large ones fewer.
	size := len(p.pool) + len(p.Blocks)
	allowance := 200 + 8*min(size, 200) + 2*size
	return allowances.ReplaceAllStringFunc(text, func(placeholder string) string {
		count, _ := strconv.Atoi(strings.Trim(placeholder, "{}"))
		return strconv.Itoa(count * allowance)
	})
}

// costOf gives the extractor an instruction's latency on the EV6.
func costOf(op string) string {
	timing, ok := ev6.Default().Timing(op)
	switch {
	case !ok:
		return " :cost 100"
	case timing.Latency > 1:
		return fmt.Sprint(" :cost ", timing.Latency)
	}
	return ""
}

// ownForms declares and defines the program's operators, then reads its rules blocks.
func (p *Program) ownForms() (forms []sexp.Node, err error) {
	for _, op := range p.File.Ops {
		at := p.File.Source.At(int(op.At))
		atom := func(text string) sexp.Node { return sexp.Node{Text: text, Pos: at} }
		sorts := sexp.Node{Kind: sexp.List, Pos: at}
		applied := sexp.Call(at, op.Name)
		for _, param := range op.Params {
			sorts.Items, applied.Items = append(sorts.Items, atom("Expr")), append(applied.Items, atom("?"+param))
		}
		forms = append(forms, sexp.Call(at, "constructor", atom(op.Name), sorts, atom("Expr"), atom(":cost"),
			atom("100")))
		if op.Body != nil {
			forms = append(forms, sexp.Call(at, "rewrite", applied, pattern(at, op.Body),
				atom(":name"), sexp.Node{Kind: sexp.String, Text: op.Name, Pos: at}, atom(":ruleset"), atom("define")))
		}
	}
	for _, block := range p.File.Rules {
		more, err := sexp.ParseRange(p.File.Source, int(block.Start), int(block.End))
		if err != nil {
			return nil, err
		}
		forms = append(forms, more...)
	}
	return forms, nil
}

// pattern writes the body of an op in the rule language.
func pattern(at source.Pos, e imp.Expr) sexp.Node {
	var args []sexp.Node
	for _, operand := range imp.Operands(e) {
		args = append(args, pattern(at, operand))
	}
	number := func(value uint64) sexp.Node { return sexp.Call(at, "Num", sexp.Node{Text: fmt.Sprint(value), Pos: at}) }
	switch e := e.(type) {
	case *imp.Num:
		return number(word(e.Value))
	case *imp.Var:
		return sexp.Node{Text: "?" + e.Name, Pos: at}
	case *imp.Unary:
		if e.Op == imp.Neg {
			return sexp.Call(at, "-", number(0), args[0])
		}
		return sexp.Call(at, e.Op.String(), args...)
	case *imp.Binary:
		return sexp.Call(at, e.Op.String(), args...)
	case *imp.Logical:
		return sexp.Call(at, map[bool]string{true: "|", false: "&"}[e.Or],
			sexp.Call(at, "!=", args[0], number(0)), sexp.Call(at, "!=", args[1], number(0)))
	case *imp.Choice:
		return sexp.Call(at, "Select", args...)
	}
	return sexp.Call(at, e.(*imp.Call).Name, args...)
}

// An axiom is a fact that is asserted wherever its triggers match and its conditions hold.
type axiom struct {
	name     sexp.Node
	fact     sexp.Node
	triggers []sexp.Node
	when     []sexp.Node
}

func parseAxiom(at source.Pos, items []sexp.Node) (a axiom, err error) {
	if len(items) < 2 || len(items)%2 != 0 || items[0].Kind != sexp.Atom {
		return a, source.Errorf(at, "an axiom is a name, a fact, and perhaps :trigger (pattern...) and "+
			":when (condition...)")
	}
	a.name, a.fact = items[0], items[1]
	for option := range slices.Chunk(items[2:], 2) {
		list := map[string]*[]sexp.Node{":trigger": &a.triggers, ":when": &a.when}[option[0].Text]
		if list == nil {
			return a, source.Errorf(option[0].Pos, "expected :trigger or :when")
		}
		if option[1].Kind != sexp.List || option[1].Head() != "" {
			return a, source.Errorf(option[1].Pos, "%s takes a list, so this needs another pair of parentheses",
				option[0].Text)
		}
		*list = option[1].Items
	}
	return a, nil
}

// literal writes a fact as a term of sort Literal.
func literal(fact sexp.Node) (sexp.Node, error) {
	switch head := fact.Head(); {
	case head == "=" && len(fact.Items) == 3:
		return sexp.Call(fact.Pos, "Equal", fact.Items[1:]...), nil
	case head == "!=" && len(fact.Items) == 3:
		return sexp.Call(fact.Pos, "Distinct", fact.Items[1:]...), nil
	case head == "or" && len(fact.Items) == 2:
		return literal(fact.Items[1])
	case head == "or" && len(fact.Items) > 2:
		first, err := literal(fact.Items[1])
		if err != nil {
			return first, err
		}
		rest, err := literal(sexp.Call(fact.Pos, "or", fact.Items[2:]...))
		return sexp.Call(fact.Pos, "Or", first, rest), err
	}
	return fact, source.Errorf(fact.Pos, "a fact is (= a b), (!= a b) or (or fact...)")
}

// rule writes an axiom as an egglog rule.
func (a axiom) rule(ruleset *sexp.Node) (sexp.Node, error) {
	at := a.name.Pos
	list := func(items ...sexp.Node) sexp.Node { return sexp.Node{Kind: sexp.List, Items: items, Pos: at} }
	asserted, err := literal(a.fact)
	if err != nil {
		return asserted, err
	}
	var rule sexp.Node
	switch isEquality := asserted.Head() == "Equal"; {
	case isEquality && a.triggers == nil:
		rule = sexp.Call(at, "rewrite", asserted.Items[1:]...)
		if a.when != nil {
			rule.Items = append(rule.Items, sexp.Node{Text: ":when"}, list(a.when...))
		}
	case a.triggers == nil:
		return rule, source.Errorf(at, "%s needs :trigger (pattern...), to say which of its instances are wanted",
			a.name.Text)
	case isEquality:
		rule = sexp.Call(at, "rule", list(slices.Concat(a.triggers, a.when)...),
			list(sexp.Call(at, "union", asserted.Items[1:]...)))
	default:
		rule = sexp.Call(at, "rule", list(slices.Concat(a.triggers, a.when)...), list(sexp.Call(at, "Holds", asserted)))
	}
	rule.Items = append(rule.Items, sexp.Node{Text: ":name"}, sexp.Node{Kind: sexp.String, Text: a.name.Text, Pos: at})
	if ruleset != nil {
		rule.Items = append(rule.Items, sexp.Node{Text: ":ruleset"}, *ruleset)
	}
	return rule, nil
}

// expandAxiom reads (axiom NAME FACT OPTION...).
func expandAxiom(form sexp.Node) ([]sexp.Node, error) {
	a, err := parseAxiom(form.Pos, form.Items[1:])
	if err != nil {
		return nil, err
	}
	rule, err := a.rule(nil)
	return []sexp.Node{rule}, err
}

// expandAxioms reads (axioms RULESET [:reverse RULESET] (NAME FACT OPTION...)...).
func expandAxioms(form sexp.Node) (rules []sexp.Node, err error) {
	if len(form.Items) < 2 || form.Items[1].Kind != sexp.Atom {
		return nil, source.Errorf(form.Pos, "the form is (axioms ruleset (name fact)...)")
	}
	rulesets, items := form.Items[1:2:2], form.Items[2:]
	if len(items) > 1 && items[0].Text == ":reverse" {
		rulesets = append(rulesets, items[1])
		items = items[2:]
	}
	for _, item := range items {
		a, err := parseAxiom(item.Pos, item.Items)
		if err != nil {
			return nil, err
		}
		for i := range rulesets {
			if i > 0 {
				if a.fact.Head() != "=" {
					return nil, source.Errorf(a.fact.Pos, "only an equality can be reversed")
				}
				a.name.Text, a.fact = a.name.Text+"-rev", sexp.Call(a.fact.Pos, "=", a.fact.Items[2], a.fact.Items[1])
			}
			rule, err := a.rule(&rulesets[i])
			if err != nil {
				return nil, err
			}
			rules = append(rules, rule)
		}
	}
	return rules, nil
}
