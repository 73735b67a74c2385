package egglog

// Spellings from before egglog 1.0. Those with a clear meaning are rewritten
// to modern forms; the others are refused with the modern form named.

import (
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

var retiredOptions = map[string]string{
	":default":  "give the value with a rule that uses set, or declare a constructor",
	":on_merge": "write a rule that matches the function's rows instead",
}

// recentPrimitives are those that some egglog still in use lacks, so a file may take their names for itself.
var recentPrimitives = []string{"exp", "guard", "bool-!=", "f64-is-finite", "rational"}

func legacyForms() map[string]handler {
	return map[string]handler{
		"declare":       {shape{"(declare name Sort)", 2, 2, nil}, (*compiler).declareConstant},
		"query-extract": {extractShape, (*compiler).queryExtract},
		"simplify":      {shape{"(simplify schedule expression)", 2, 2, nil}, (*compiler).simplify},
		"set-option": {shape{"(set-option name value)", 2, 2, nil}, func(_ *compiler, f form) error {
			if f.args[0].Text == "interactive_mode" {
				return nil
			}
			return source.Errorf(f.Pos,
				"set-option is no longer part of egglog; remove it, and bound a run with (run times), :until or --node-limit")
		}},
		"define": {shape{most: -1, options: map[string]arity{":cost": single}}, func(_ *compiler, f form) error {
			return source.Errorf(f.Pos, "define is no longer part of egglog; write (let $name expression)")
		}},
	}
}

func (c *compiler) declareConstant(f form) error {
	constructor := sexp.Node{Text: f.args[0].Text + "-constant", Pos: f.args[0].Pos}
	return c.forms([]sexp.Node{
		sexp.Call(f.Pos, "constructor", constructor, sexp.Node{Kind: sexp.List}, f.args[1]),
		sexp.Call(f.Pos, "let", f.args[0], sexp.Call(f.Pos, constructor.Text)),
	})
}

func (c *compiler) queryExtract(f form) error {
	if rule, err := c.Query(c.Scope, f.args[:1]); err == nil {
		for _, v := range rule.Vars {
			if v.Name != "" {
				return source.Errorf(v.Pos,
					"query-extract of a pattern is no longer part of egglog; use (print-function name), "+
						"or (extract term) without the variable %s", v.Name)
			}
		}
	}
	return c.extract(f)
}

func (c *compiler) simplify(f form) error {
	run := sexp.Call(f.Pos, "run-schedule", f.args[0])
	goal := sexp.Node{Text: "$simplified", Pos: f.Pos}
	if isLiteral(f.args[0].Text) {
		run = sexp.Call(f.Pos, "run", f.args[0])
	}
	return c.forms([]sexp.Node{sexp.Call(f.Pos, "push"), sexp.Call(f.Pos, "let", goal, f.args[1]), run,
		sexp.Call(f.Pos, "extract", goal), sexp.Call(f.Pos, "pop")})
}
