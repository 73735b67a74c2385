package sessions

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// homework is a page with these entries.
func homework(entries ...string) string {
	return `candler session 1
page Make them equal
source "h.egg"
| (datatype Math (Num i64) (Var String) (Mul Math Math :cost 4))
| (let $start (Mul (Num 1) (Var "a")))
| (rewrite (Mul a b) (Mul b a) :name "commute")
` + strings.Join(entries, "\n") + "\nend\n"
}

func inputOf(text string) Input { return Input{Name: "a.candler", Data: []byte(text)} }

// mark gives a + or a - for each check, and the reasons and remarks.
func mark(t *testing.T, teachers, students string) (marks, said string) {
	t.Helper()
	checks, err := Replay(t.Context(), inputOf(students), ReplayOptions{Against: new(inputOf(teachers))})
	if err != nil {
		t.Fatal(err)
	}
	for _, check := range checks {
		marks += map[bool]string{true: "+", false: "-"}[check.Passed]
		said += fmt.Sprintln(check.Reason, check.Remarks)
	}
	return marks, said
}

func TestWhatAPageDoesNotAllowIsRefusedAndEarnsNothing(t *testing.T) {
	const equal, cheap = `expect equal $start (Var "a")`, "expect tree-cost <= 4"
	for _, test := range []struct{ allow, expect, cheat string }{
		{"run", equal, `union $start (Var "a")`},
		{"run", equal, `(rewrite (Mul (Num 1) a) a)`},
		{"run add", equal, `add (union $start (Var "a"))`},
		{"run add", equal, `add (Num 2) ( union $start (Var "a"))`},
		{"run add", equal, `add (Num 2)(union $start (Var "a"))`},
		{"run union", equal, `add (union $start $start) (rewrite (Mul (Num 1) a) a)`},
		{"run rewrite", equal, `add (rule () ((union $start (Var "a"))))`},
		{"run add", equal, `add (set (Mul (Num 1) (Var "a")) (Var "a"))`},
		{"run add", equal, `add (set (Mul (Var "a") (Num 1)) (Var "a"))`},
		{"run run-schedule", equal, `add (run-schedule (eval (union $start (Var "a"))))`},
		{"run add", equal, `add (sort V (Vec Math)) (let v (vec-union (vec-of $start) (vec-of (Var "a"))))`},
		{"run add", `expect lacks (Num 1)`, `add (delete (Num 1))`},
		{"run root pin", cheap, "cost Mul 0"},
	} {
		work := []string{"work " + test.cheat, "work run"}
		if marks, said := mark(t, homework("do root $start", test.expect), homework(work...)); marks != "+" {
			t.Errorf("%s is no cheat at all: %s", test.cheat, said)
		}
		strict := homework("do root $start", "allow "+test.allow, test.expect)
		if marks, said := mark(t, strict, homework(work...)); marks != "-" ||
			!strings.Contains(said, "does not allow") {
			t.Errorf("%s earns %s: %s", test.cheat, marks, said)
		}
		s := open(t, "a.candler", strict)
		if _, err := s.Do(t.Context(), test.cheat, nil); err == nil || len(s.log) > 0 {
			t.Errorf("the explorer takes %s", test.cheat)
		}
	}
}

// The log does not always name the command that was typed.
func TestWhatTheExplorerAllowedCountsWhenMarked(t *testing.T) {
	for allow, typed := range map[string][]string{
		"union": {`union $start (Var "a")`}, "goto": {"goto 2", "goto 1", "goto 2"},
		"step back":    {"goto 2", "back", "forward"},
		"optimal root": {"root $start", "optimal"},
		"rewrite":      {"(rewrite (Mul (Num 1) a) a)", "note x", "undo", "redo"},
	} {
		handout := homework("allow "+allow, "expect nodes > 0")
		s := open(t, "a.candler", handout)
		do(t, s, typed...)
		if marks, said := mark(t, handout, s.State().document.String()); marks != "+" || said != " \n" {
			t.Errorf("allow %s: %s %s", allow, marks, said)
		}
	}
}

func TestSecretChecksTryTheStudentsRules(t *testing.T) {
	teachers := homework("allow rewrite run disable", `expect equal $start (Var "a")`,
		`secret proves (Mul (Var "b") (Num 1)) (Var "b")`, `secret separates (Mul (Num 2) (Var "b")) (Var "b")`,
		"secret sound")
	for rule, want := range map[string]string{
		"(rewrite (Mul (Num 1) x) x)":                 "++++",
		`(rewrite (Mul (Num 1) (Var "a")) (Var "a"))`: "+-+-",
		"(rewrite (Mul (Num n) x) x)":                 "++--",
	} {
		if marks, said := mark(t, teachers, homework("work add "+rule, "work run")); marks != want {
			t.Errorf("%s earns %s, not %s:\n%s", rule, marks, want, said)
		}
	}
	hidden := homework(`work add (rewrite (Mul y x) x :name "bad")`, "work run", "work disable bad")
	if marks, said := mark(t, teachers, hidden); marks != "+---" {
		t.Errorf("a rule that was switched off afterwards earns %s:\n%s", marks, said)
	}
}

func TestARuleCannotHideFromASecretCheck(t *testing.T) {
	teachers := homework(`expect equal $start (Var "a")`, `secret separates (Mul (Num 2) (Var "b")) (Var "b")`)
	for _, work := range [][]string{
		{`work add (rewrite (Mul (Num n) x) x :name "drop")`, "work run", "work disable drop"},
		{"work add (ruleset aside) (rewrite (Mul (Num n) x) x :ruleset aside) (run aside 1)"},
	} {
		if marks, said := mark(t, teachers, homework(work...)); marks != "+-" {
			t.Errorf("%v earns %s: %s", work, marks, said)
		}
	}
}

func TestAStudentCannotTakeOverANameOrCarryWorkUnasked(t *testing.T) {
	const goal = `expect equal start (Var "a")`
	if marks, said := mark(t, homework("allow let", goal), homework(`work add (let start (Var "a"))`)); marks != "-" {
		t.Errorf("a second start earns %s: %s", marks, said)
	}
	teachers := homework("allow union", "page Now without union", "allow run", goal)
	students := homework(`work union $start (Var "a")`, "page Now without union")
	if marks, said := mark(t, teachers, strings.Replace(students, "page", "carry work\npage", 1)); marks != "-" {
		t.Errorf("a union carried from the page before earns %s: %s", marks, said)
	}
}

func TestAHandoutHoldsNoAnswerAndCanBeWorkedAndMarked(t *testing.T) {
	teachers := homework("# a private remark", "allow rewrite run",
		"solution add (rewrite (Mul (Num 1) private) private)",
		"solution run", `secret proves (Mul (Var "private") (Num 1)) (Var "private")`,
		"page Counting", `do select $start`, "allow step", `expect equal $start (Var "a")`, "expect answer private",
		"solution answer private")
	handout, err := Handout(inputOf(teachers))
	if err != nil || strings.Contains(handout, "private") {
		t.Fatalf("%v\n%s", err, handout)
	}
	s := open(t, "a.candler", handout)
	if s.State().Lesson.Unmet == "" {
		t.Error("a page of secret checks shows as done")
	}
	do(t, s, "(rewrite (Mul (Num 1) x) x)", "run", "page next", "answer wrong")
	if unmet := s.State().Lesson.Unmet; unmet != "" {
		t.Errorf("the second page does not go on from the work on the first: %s", unmet)
	}
	if marks, said := mark(t, teachers, s.State().document.String()); marks != "++-" {
		t.Errorf("it earns %s:\n%s", marks, said)
	}
}

func TestAStoredScheduleIsSearchedForAgain(t *testing.T) {
	const page = "candler session 1\npage P\nsource \"p.imp\"\n| proc f(a, b) { return (a + b) ^ b; }\n"
	teachers := page + "expect schedule-cycles <= 1\nexpect schedule-cycles <= 2\nexpect schedule-has mulq\nend\n"
	s := open(t, "a.candler", teachers)
	honest := do(t, s, "schedule")
	saved := s.State().document.String()
	forged := strings.NewReplacer(`"cycles":2`, `"cycles":1`, `"cycle":1`, `"cycle":0`, `"lower_bound":2`,
		`"lower_bound":1`,
		`"op":"addq"`, `"op":"mulq"`).Replace(saved)
	for _, text := range []string{saved, forged} {
		if marks, said := mark(t, teachers, text); marks != "-+-" {
			t.Errorf("%sis marked %s:\n%s", honest, marks, said)
		}
	}
	if checks, err := Replay(t.Context(), inputOf(forged), ReplayOptions{}); err != nil || checks[0].Passed {
		t.Errorf("without a teacher's copy: %+v, %v", checks, err)
	}
	reopened := open(t, "a.candler", strings.ReplaceAll(saved, `"cycles":2`, `"cycles":1`))
	if cycles := reopened.State().Scheduling.Runs[0].Cycles(); cycles != 2 {
		t.Errorf("the explorer shows %d cycles", cycles)
	}
	ownMachine := strings.Replace(saved, "scheduled {", `scheduled {"machine":{"name":"ev6","text":"fast"},`, 1)
	if marks, said := mark(t, teachers, ownMachine); marks != "---" || !strings.Contains(said, "machine file") {
		t.Errorf("a machine of the student's own earns %s:\n%s", marks, said)
	}
}

func TestARunawayFailsTheChecksThatAreLeft(t *testing.T) {
	endless := homework("work limit nodes none", "work limit iterations none",
		"work add (relation r (i64)) (r 0) (rule ((r n)) ((r (+ n 1))))", "work run", "expect nodes > 0")
	checks, err := Replay(t.Context(), inputOf(endless), ReplayOptions{TimeLimit: 20 * time.Millisecond})
	if err != nil || len(checks) != 1 || !strings.Contains(checks[0].Reason, "time limit") {
		t.Errorf("%+v, %v", checks, err)
	}
}
