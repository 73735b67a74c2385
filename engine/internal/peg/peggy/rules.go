package peggy

// The rule program: the shared arithmetic, the embedded axioms, the program's own, and a schedule.

import (
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/engine/internal/peg"
	"candler/engine/internal/ssa/analysis"
	"candler/engine/internal/theory"
	"candler/engine/internal/theory/effects"
)

//go:embed rules/*.egg
var ruleFiles embed.FS

// Builtin makes a file of an embedded text, and may put the user's in its place.
type Builtin func(name, text string) *source.File

// axioms reads the built-in files.
func (s *System) axioms(open Builtin) ([]sexp.Node, error) {
	forms, err := s.Theory.Forms(open)
	if err != nil {
		return nil, err
	}
	names := []string{"peg-operators.egg", "peg.egg", "peg-counters.egg",
		map[imp.Kind]string{imp.Integers: "peg-integers.egg", imp.Words: "peg-words.egg"}[s.Theory.Kind]}
	if s.proving {
		names = append(names, "peg-proofs.egg")
	}
	for _, name := range names {
		text, _ := ruleFiles.ReadFile("rules/" + name) // embedded, so it cannot fail
		parsed, err := s.parse(open(name, string(text)))
		if err != nil {
			return nil, err
		}
		forms = append(forms, parsed...)
	}
	return forms, nil
}

func (s *System) parse(file *source.File) ([]sexp.Node, error) {
	forms, err := sexp.Parse(file)
	for i, form := range forms {
		forms[i] = s.Theory.Fitted(form)
	}
	return forms, err
}

// callDeclarations has a constructor for each function that may be called.
func (s *System) callDeclarations() (forms []sexp.Node) {
	declare := func(name string, arity int, at imp.At) {
		pos := source.Pos{File: s.File.Source, Offset: int(at)}
		sort := sexp.Node{Text: theory.Sort, Pos: pos}
		args := sexp.Node{Kind: sexp.List, Pos: pos, Items: slices.Repeat([]sexp.Node{sort}, 1+arity)}
		forms = append(forms, sexp.Call(pos, "constructor", sexp.Node{Text: callPrefix + name, Pos: pos}, args, sort))
	}
	for _, fn := range s.File.Funcs {
		declare(fn.Name, len(fn.Params), fn.At)
	}
	if effects.LoadsMayFail(s.File) {
		declare(peg.FallibleLoad, 1, 0)
		declare(peg.FallibleDivision, 2, 0)
	}
	return forms
}

// compile sets s.Rules to some rules and the schedule that runs them.
func (s *System) compile(rules []sexp.Node, schedule *source.File) error {
	last, err := s.parse(schedule)
	if err != nil {
		return err
	}
	s.Rules, err = egglog.CompileForms(append(rules, last...), egglog.Options{KeepTerms: true,
		Primitives: s.Theory.Primitives(), Passes: slices.Sorted(maps.Keys(s.Config.Passes)),
		Macros: map[string]func(sexp.Node) ([]sexp.Node, error){"for-each": s.forEach}})
	return err
}

// crowded is the size of PEG beyond which distribution and associativity run out of room before they
// have found its counters. In a smaller one they are left to it, as in the paper.
const crowded = 40

// schedule is the paper's breadth-first bound. Every rule gets its turn in every round, and the
// limit on growth rises in stages, so that no one rule can use it all up at the start.
func (s *System) schedule(size int) string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, "\n  "+format, args...) }
	b.WriteString("; When each ruleset and pass runs. The limits grow with the size of the program.\n(run-schedule")
	limit := 2*size + 300
	stages := 3
	copying := []string{foldPass, peelPass}
	facts := levelPass + " " + analysis.PassName
	if s.proving {
		stages = 5
		// The later stages of a large graph would take many seconds. In a huge one, copying a loop
		// that holds the whole program would take minutes, and a single stage copies none.
		const large, huge = 1500, 10_000
		if size > huge {
			stages = 1
		} else if size > large {
			stages = 2
		}
		copying = append(copying, reshapePass)
		facts = inductionPass + " " + facts
	}
	line("(repeat 8 (run %s :node-limit %d))", inlinePass, 4*limit+2000)
	line(tailPass)
	for stage := range stages {
		loops, explore := 2*limit, limit
		if s.arithmeticFirst {
			loops, explore = 2*limit*(stage/3)+1, limit+1000
		}
		line("(repeat %d", 3+min(stage, 2))
		line("  (run simplify 4 :node-limit %d) %s", 4*limit+1000, facts)
		line("  (run loops :node-limit %d) (run :node-limit %d) (run explore :node-limit %d))", loops, 2*limit+2000,
			explore)
		if size > crowded {
			line("(repeat 6 %s (run find-counters :node-limit %d))", levelPass, 2*limit+600)
		}
		limit += size + 300<<stage
		for _, pass := range copying[:len(copying)*min(1, stages-1-stage)] {
			line("(run %s :node-limit %d)", pass, 4*limit)
		}
	}
	line("(repeat 3 (run simplify 4 :node-limit %d) %s))\n", 4*limit, facts)
	return b.String()
}

// operator is a constructor, and the word for it in the names of rules.
type operator struct{ constructor, word string }

func (s *System) operatorGroups() map[string][]operator {
	groups := map[string][]operator{"scaling": {{"*", "mul"}}, "ring": {{"+", "add"}, {"-", "sub"}, {"*", "mul"}},
		"effect": {{"Use", "use"}, {"Load", "load"}}, "own-unary": nil, "own-binary": nil}
	add := func(op operator, names ...string) {
		for _, name := range names {
			groups[name] = append(groups[name], op)
		}
	}
	words := strings.Fields("add sub mul div rem shl shr and or xor eq ne lt le gt ge neg not complement")
	for op := range imp.NumOps {
		add(operator{theory.Name(op), words[op]}, []string{1: "unary", 2: "binary"}[op.Arity()])
		if op.Arity() == 2 && !op.Compares() {
			add(operator{theory.Name(op), words[op]}, "numeric")
		}
	}
	for _, op := range s.File.Ops {
		switch own := (operator{theory.InPEG(op.Name), op.Name}); len(op.Params) {
		case 1:
			add(own, "own-unary")
		case 2:
			add(own, "own-binary", "scaling")
		}
	}
	return groups
}

// forEach expands (for-each GROUP rule...).
func (s *System) forEach(form sexp.Node) (rules []sexp.Node, err error) {
	var group []operator
	known := len(form.Items) > 1
	if known {
		group, known = s.operatorGroups()[form.Items[1].Text]
	}
	if !known {
		return nil, source.Errorf(form.Pos, "for-each takes a group of operators: "+
			"unary, binary, numeric, ring, scaling, effect, own-unary or own-binary")
	}
	for _, op := range group {
		for _, rule := range form.Items[2:] {
			rules = append(rules, op.into(rule))
		}
	}
	return rules, nil
}

func (op operator) into(n sexp.Node) sexp.Node {
	if n.Kind == sexp.Atom {
		n.Text = strings.Replace(n.Text, "OP", op.constructor, 1)
	} else {
		n.Text = strings.Replace(n.Text, "OP", op.word, 1)
	}
	n.Items = slices.Clone(n.Items)
	for i, item := range n.Items {
		n.Items[i] = op.into(item)
	}
	return n
}
