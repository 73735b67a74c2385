package engine

import (
	"context"
	"strings"
	"testing"
)

func TestBeginnersAreToldTheCause(t *testing.T) {
	const math = "(datatype Math (Num i64) (Var String) (Add Math Math) (Mul Math Math))\n"
	for text, want := range map[string]string{
		"(rewrite (+ ?a 0) ?a)":         "declare a constructor, as in (datatype Math",
		"(rewrite (Add ?a 0) ?a)":       "unknown function Add; nothing is declared yet",
		"(rule ((= e (+ a 0))) ())":     "nothing gives a a value: + computes with values and cannot search",
		"(+ ?a 0) => ?a":                "no declarations in a .rules file",
		"(datatype Math (Num int))":     "did you mean i64?",
		"(datatype Math (+ Math Math))": "choose another name, such as Add",

		math + "(rewrite (Add (Num a) (Num b)) (Num (Add a b)))": "to compute the value, write (+ a b)",
		math + "(rewrite (Add (Num a) (Num b)) (+ a b))":         "did you mean (Num (+ a b))?",
		math + "(rewrite (Add (Num a) (Num b)) (Num a + b))":     "goes first, in parentheses of its own: (+ a b)",
		math + "(rewrite (Add a b) (+ b a))":                     "builds no term; did you mean Add?",
		math + "(rewrite (Mul a (+ b c)) a)":                     "(+ b c) is a plain value; + computes with plain values",
		math + "(rewrite (Add a (Num 0)) b)":                     "b is not bound; only a variable that the rule matches",
		math + "(rewrite (Add a b) => (Add b a))":                "2:20: unexpected =>",
		math + "(let $e (Add x (Num 2)))":                        `a symbol is written (Var "x")`,
		math + "(check (Num 1) = (Num 1))":                       "(= (Num 1) (Num 1))",
	} {
		_, err := Open(context.Background(), Input{Name: "main.egg", Data: []byte(text)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
