package engine

import (
	"strings"
	"testing"
)

func TestTheProfileLeadsWithTheRuleThatHitTheLimit(t *testing.T) {
	x := openRules(t, mathRules+`(Num 0) (rule ((Num n) (< n 99)) ((Num (+ n 1))) :name "count") (run 200)
(rule ((= a (Num i)) (= b (Num j))) ((Add a b)) :ruleset idle :name "pairs") (run idle 1)`)
	x.Limits.Nodes = 3000
	must(t, x.Finish(t.Context()))
	p, err := x.Profile(t.Context(), "", false)
	must(t, err)
	if p.Stopped == nil || p.Stopped.Rule != "pairs" || p.Rules[0].Rule != "pairs" || p.Rules[0].Matches < 2900 {
		t.Fatalf("%+v, %+v", p.Stopped, p.Rules)
	}
	short := p.Outline().Brief()
	says(t, short, "rules by added\npairs (test.egg:6) hit the node limit", "Join plan of pairs", "a cross product")
	if text := short.String(); strings.Count(text, "\n") > 24 || strings.Contains(text, "count feeds") {
		t.Error(text)
	}
}

func TestTheProfileCountsRows(t *testing.T) {
	x := runRules(t, mathRules+pathRules+`(edge 1 2) (edge 2 3) (edge 3 4) (edge 4 5) (Num 1) (rewrite (Num n) `+
		`(Neg (Var "x"))) (run 9)`)
	p, err := x.Profile(t.Context(), "", false)
	must(t, err)
	if p.Rows != 14 || p.Rules[0].Rule != "extend" || p.Rules[0].Rows != 6 {
		t.Errorf("%d rows, %+v", p.Rows, p.Rules)
	}
	says(t, p.Outline(), "extend (test.egg:6) added most: 6 rows, of the 12 that all rules added")
}
