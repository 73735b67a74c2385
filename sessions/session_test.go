package sessions

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"candler/engine"
	"candler/samples"
)

const rules = `(datatype Math (Num i64) (Var String) (Add Math Math) (Mul Math Math))
(let $a (Mul (Num 2) (Add (Var "x") (Num 3))))
(rewrite (Add a b) (Add b a) :name "commute")
(rewrite (Mul a (Add b c)) (Add (Mul a b) (Mul a c)) :name "distribute it")
(rewrite (Mul (Num a) (Num b)) (Num (* a b)))
(run 2)
(check (= $a (Num 1)))
(run 5)
`

type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func open(t fataler, name, text string) *Session {
	t.Helper()
	s, err := Open(context.Background(), Input{Name: name, Data: []byte(text)})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s
}

func do(t fataler, s *Session, commands ...string) (reply Reply) {
	t.Helper()
	for _, command := range commands {
		var err error
		reply, err = s.Do(context.Background(), command, nil)
		if err != nil {
			t.Fatalf("%s: %v", command, err)
		}
	}
	return reply
}

func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func openPath(t *testing.T, path string) *Session {
	t.Helper()
	in, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// graphOf writes out the step and the whole graph.
func graphOf(s *Session) string {
	v := s.State().View
	text := fmt.Sprintln("step", v.Status.Step, v.Last.Name)
	for n := range engine.NodeID(v.Graph.NumNodes()) {
		text += fmt.Sprintln(v.Graph.ClassKey(v.Graph.Class(n)), v.Graph.NodeText(n))
	}
	return text
}

func picture(s *Session) string {
	return fmt.Sprint(graphOf(s), s.off, s.settings.Notes, s.settings.Limits, s.settings.Backoff,
		s.settings.Breakpoints, s.settings.Steering)
}

var anyCommand = rapid.SampledFrom([]string{
	"step", "step 3", "iterate", "run", "back", "back 4", "forward", "forward 3", "goto 2", "goto 9", "rebuild",
	"undo", "redo",
	"fire commute", `fire "distribute it"`, "disable commute", "enable all", "disable Mul@5", "note hello",
	"limit nodes 9", "limit nodes none",
	"(Num 9)", "union c0 c1", "(rewrite (Add a a) (Mul (Num 2) a))", "(nonsense)", "fire nothing",
	"scheduler backoff 1 1", "scheduler simple", "break rule commute", "unbreak all", "pin (Num 2)", "ban c3",
	"cost Add 5",
})

func explore(t *rapid.T) *Session {
	s := open(t, "rules.egg", rules)
	for _, command := range rapid.SliceOfN(anyCommand, 0, 14).Draw(t, "commands") {
		_, _ = s.Do(context.Background(), command, nil) // a refusal must leave no trace either
	}
	return s
}

func TestASavedSessionReopensAsItWas(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := explore(t)
		saved := s.State().document.String()
		again := open(t, "saved.candler", saved)
		if picture(again) != picture(s) || again.Greeting().Text != "" {
			t.Fatalf("saved\n%s\nas\n%s\nand reopened\n%s\n%s", picture(s), saved, picture(again), again.Greeting())
		}
		if second := again.State().document.String(); second != saved {
			t.Fatalf("saved again, it is\n%s\nnot\n%s", second, saved)
		}
	})
}

func TestBackThenForwardChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := explore(t)
		before := picture(s)
		steps := rapid.IntRange(0, s.step()).Draw(t, "steps")
		do(t, s, fmt.Sprint("back ", steps))
		for range steps {
			do(t, s, "forward")
		}
		if picture(s) != before {
			t.Fatalf("it was\n%s\nand is\n%s", before, picture(s))
		}
	})
}

func TestUndoTakesBackAnyChange(t *testing.T) {
	for _, command := range []string{"fire commute", "disable commute", "(Num 9)", "note x", "limit time 5", "run",
		"back", "break size 9", "scheduler backoff", "pin (Num 2)"} {
		s := open(t, "rules.egg", rules)
		do(t, s, "step 2")
		before := picture(s)
		do(t, s, command)
		after := picture(s)
		do(t, s, "undo")
		if picture(s) != before || before == after {
			t.Errorf("undoing %s gives\n%s", command, picture(s))
		}
		do(t, s, "redo")
		if picture(s) != after {
			t.Errorf("redoing %s gives\n%s", command, picture(s))
		}
	}
}

func TestUndoingAChoiceReplaysNothing(t *testing.T) {
	s := open(t, "rules.egg", rules)
	do(t, s, "step 2", "pin (Num 2)", "disable commute", "break size 9")
	running := s.engine
	do(t, s, "undo", "undo", "undo")
	if s.engine != running || !s.State().View.Rules[0].Enabled {
		t.Error("the engine was opened again, or the rule is still off")
	}
}

func TestTheLogNamesTermsAndJoinsSteps(t *testing.T) {
	s := open(t, "rules.egg", rules)
	do(t, s, "step", "step", "union c1 c2", `(Var "c1")`)
	want := "3 commands so far\nstep 2\nadd (union (Var \"x\") (Num 3))\nadd (Var \"c1\")\n"
	if got := do(t, s, "log").String(); got != want {
		t.Errorf("the log is\n%s", got)
	}
}

func TestACancelledRunIsSavedWhereItStopped(t *testing.T) {
	s := open(t, "count.egg", "(relation r (i64))\n(r 0)\n(rule ((r n)) ((r (+ n 1))))")
	do(t, s, "limit iterations none")
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := s.Do(ctx, "run", &Screen{Report: func(Progress) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if again := open(t, "saved.candler", s.State().document.String()); s.step() == 0 || again.step() != s.step() {
		t.Errorf("it stopped at step %d, and reopens at %d", s.step(), again.step())
	}
}

func TestASessionOpensWithoutItsFiles(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "my rules é")
	if err := os.Mkdir(folder, 0o777); err != nil {
		t.Fatal(err)
	}
	putFile(t, filepath.Join(folder, "part.egg"), rules)
	putFile(t, filepath.Join(folder, "main.egg"), `(include "part.egg")`)
	s := openPath(t, filepath.Join(folder, "main.egg"))
	saved := filepath.Join(t.TempDir(), "out")
	do(t, s, "step 3", "save "+Quote(saved))
	if err := os.RemoveAll(folder); err != nil {
		t.Fatal(err)
	}
	do(t, s, "step", "undo", "step 3")
	if s.step() != 3 {
		t.Errorf("undo needs the disk, or went to step %d", s.step())
	}
	if again := openPath(t, saved+Extension); graphOf(again) != graphOf(s) || len(again.State().Files) > 0 {
		t.Errorf("it reopens as\n%s\nwatching %v", graphOf(again), again.State().Files)
	}
}

func TestOpeningASessionTouchesNoFile(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "secret.egg", "(datatype Secret (S))")
	const head = "candler session 1\nsource \"a.egg\"\n| (datatype T (A))\n| (output \"written\" 1)\n"
	for name, command := range commands {
		if command.effect == reachesOut {
			s := open(t, "a.candler",
				head+"do run\ndo "+name+strings.Repeat(" anyway", len(command.parameters()))+"\nend\n")
			if !strings.Contains(s.Greeting().String(), "a session file cannot run") {
				t.Errorf("%s: %s", name, s.Greeting())
			}
		}
	}
	s := open(t, "a.candler",
		head+"| (relation r (String))\ndo (input r \"secret.egg\")\nexpect says x save out\nend\n")
	if !strings.Contains(fmt.Sprint(s.Greeting(), s.State().View.Status.Fault), "reads no files") ||
		!strings.Contains(s.State().Lesson.Unmet, "cannot run") {
		t.Errorf("%s%s", s.Greeting(), s.State().Lesson.Unmet)
	}
	if _, err := Open(t.Context(),
		Input{Name: "a.candler", Data: []byte(head + "| (include \"secret.egg\")\nend\n")}); err == nil {
		t.Error("a session included a file from disk")
	}
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("the folder now holds %v", entries)
	}
}

func TestADamagedOrNewerFileIsRefusedWithItsPlace(t *testing.T) {
	const source = "candler session 1\nsample shift\n"
	for text, want := range map[string]string{
		"":                                  "a.candler:1:1: this is not a session file",
		"(datatype T)":                      "a.candler:1:1: this is not a session file",
		"candler session 2\nend":            "a.candler:1:1: this session is in format 2, from a newer candler",
		source + "do step":                  "a.candler:3:1: the session is cut short",
		source + "expcet saturated\nend":    `a.candler:3:1: unknown entry "expcet"; did you mean expect?`,
		source + "expect equal (A)\nend":    "a.candler:3:1: usage: equal TERM TERM",
		source + "at 2\nend":                "a.candler:4:1: the session is at page 2 of only 1",
		source + "end\ndo step":             `a.candler:4:1: there is text after "end"`,
		"candler session 1\ndo step\nend\n": "a.candler:3:1: the session has no source",
	} {
		if _, err := Open(t.Context(), Input{Name: "a.candler", Data: []byte(text)}); err == nil ||
			!strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestAFailedSaveLeavesNothingBehind(t *testing.T) {
	folder := t.TempDir()
	if err := os.Mkdir(filepath.Join(folder, "taken.candler"), 0o777); err != nil {
		t.Fatal(err)
	}
	s := open(t, "rules.egg", rules)
	do(t, s, "note x")
	for _, name := range []string{"taken", "missing/a"} {
		if _, err := s.Do(t.Context(), "save "+Quote(filepath.Join(folder, name))+" anyway", nil); err == nil {
			t.Errorf("saved to %s", name)
		}
	}
	if entries, _ := os.ReadDir(folder); len(entries) != 1 || s.State().Unsaved != UnsavedWork {
		t.Errorf("%v, unsaved %v", entries, s.State().Unsaved)
	}
}

// The fixtures are never regenerated: every later release must open them whole.
func TestVersion1StillOpens(t *testing.T) {
	for _, name := range []string{"version1", "version1-json", "version1-ssa", "version1-peg", "version1-ev6"} {
		in, err := Load("testdata/" + name + Extension)
		if err != nil {
			t.Fatal(err)
		}
		checks, err := Replay(t.Context(), in, ReplayOptions{})
		if err != nil || len(checks) == 0 || slices.ContainsFunc(checks, func(c Check) bool { return !c.Passed }) {
			t.Errorf("%s: %+v, %v", name, checks, err)
		}
	}
}

func TestEveryLessonCanBeSolved(t *testing.T) {
	for _, lesson := range samples.Lessons() {
		t.Run(lesson.Name, func(t *testing.T) {
			checks, err := Replay(t.Context(), sampleInput(lesson), ReplayOptions{Solutions: true})
			if err != nil || len(checks) == 0 {
				t.Fatalf("%d checks, %v", len(checks), err)
			}
			for _, check := range checks {
				if !check.Passed {
					t.Errorf("page %d: %s: %s", check.Page, check.What, check.Reason)
				}
			}
		})
	}
}

func TestALessonKeepsTheWorkOnEachPage(t *testing.T) {
	lesson, _ := samples.Find("lesson-congruence")
	s := open(t, lesson.File, lesson.Text)
	do(t, s, "answer 3")
	if s.State().Lesson.Unmet != "it is not 3" {
		t.Errorf("a wrong answer gives %q", s.State().Lesson.Unmet)
	}
	do(t, s, "answer Two", "page next", "solution run", "page next")
	s = open(t, "homework.candler", s.State().document.String())
	for page, done := range []bool{true, true, false} {
		if page == 0 && s.State().Lesson.Page != 3 {
			t.Errorf("it reopens on page %d", s.State().Lesson.Page)
		}
		do(t, s, fmt.Sprint("page ", page+1))
		if (s.State().Lesson.Unmet == "") != done {
			t.Errorf("page %d: %+v", page+1, s.State().Lesson)
		}
	}
}

func TestEditingASampleWorksOnACopy(t *testing.T) {
	t.Chdir(t.TempDir())
	s := openPath(t, "shift")
	question := do(t, s, "run", "edit cancel")
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Fatal("it wrote before it asked")
	}
	place := do(t, s, question.Choices[0].Command).Edit
	data, _ := os.ReadFile(place.Path)
	if line := strings.Split(string(data), "\n")[place.Line-1]; !strings.Contains(line, `"cancel"`) {
		t.Errorf("the editor would open at %s", line)
	}
	putFile(t, place.Path, strings.Replace(string(data), "(!= n 0)", "(!= n 2)", 1))
	if said := do(t, s, "reload").String(); !strings.Contains(said, "~ cancel") ||
		!strings.Contains(said, "saturated → failed") {
		t.Error(said)
	}
}

func TestAReloadKeepsPinsAndBreakpointsOnRulesThatMoved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rules.egg")
	putFile(t, path, rules)
	s := openPath(t, path)
	do(t, s, "step", `pin (Add (Num 3) (Var "x"))`, "break rule Mul@5", "run")
	steering := fmt.Sprint(s.State().Steering)
	putFile(t, path, "\n"+strings.Replace(rules, `(rewrite (Add a b) (Add b a) :name "commute")`, "", 1))
	said := do(t, s, "reload").String()
	state := s.State()
	if !strings.Contains(said, "- commute") || strings.Contains(said, "Waiting") ||
		fmt.Sprint(state.Steering) != steering {
		t.Errorf("%s%v", said, state.Steering)
	}
	if state.View.Status.Stop != engine.AtBreakpoint || state.View.Last.Name != "Mul@6" {
		t.Errorf("it stands at %+v, after %s", state.View.Status, state.View.Last.Name)
	}
}

func TestASavedSessionOpensOnItsTabAndSelection(t *testing.T) {
	s := open(t, "rules.egg", rules)
	path := filepath.Join(t.TempDir(), "a.candler")
	do(t, s, "step")
	at := *do(t, s, `select (Add (Num 3) (Var "x"))`).Select
	if _, err := s.Do(t.Context(), "save "+Quote(path), &Screen{Tab: "graph", Selection: at}); err != nil {
		t.Fatal(err)
	}
	if greeting := openPath(t, path).Greeting(); greeting.Tab != "graph" || greeting.Select == nil ||
		*greeting.Select != at {
		t.Errorf("%+v", greeting)
	}
}

func TestCurlyQuotesAreNamed(t *testing.T) {
	_, err := open(t, "rules.egg", rules).Do(t.Context(), "disable “distribute it”", nil)
	if err == nil || !strings.Contains(err.Error(), "a curly quote") {
		t.Error(err)
	}
}

func TestCompletion(t *testing.T) {
	state := open(t, "rules.egg", rules).State()
	for text, want := range map[string]string{
		"iter": "iterate", "fire d": `fire "distribute it"`, `disable commute "dis`: `disable commute "distribute it"`,
		"limit t": "limit time", "union (Num 2) (Ad": "union (Num 2) (Add", "(Va": "(Var", "select $": "select $a",
		"save testd": "save testdata/",
	} {
		if start, words := state.Complete(text, nil); len(words) != 1 || text[:start]+words[0] != want {
			t.Errorf("%s completes from %d with %q", text, start, words)
		}
	}
}

func FuzzDocument(f *testing.F) {
	for _, lesson := range samples.Lessons() {
		f.Add(lesson.Text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text, err := engine.Decode("a.candler", []byte(text))
		if err != nil {
			return
		}
		d, err := parseDocument("a.candler", text)
		if err != nil {
			return
		}
		if again, err := parseDocument("a.candler", d.String()); err != nil || again.String() != d.String() {
			t.Errorf("%q is written as %q, which reads back otherwise: %v", text, d, err)
		}
	})
}

// FuzzCommand runs whatever a session file could hold.
func FuzzCommand(f *testing.F) {
	for _, h := range Commands() {
		f.Add(h.Name() + ` $a (Num 2)`)
		f.Add(h.Name() + " 1")
		f.Add(h.Name())
	}
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		s := open(t, "rules.egg", rules)
		do(t, s, "step 2")
		s.State().Complete(text, nil)
		_, _ = s.run(ctx, text, nil, true)
		_ = s.expect(ctx, text)
		s.refresh(ctx)
	})
}

// Until the rebuild, $named and the other class both have the term (F (A)).
func TestARootChosenBeforeARebuildOpensAgainAsItWas(t *testing.T) {
	s := open(t, "twins.egg", `(datatype T (A) (B) (F T))
(let $a (A)) (let $named (F (B))) (F (A))
(rewrite (A) (B))
(run 1)`)
	do(t, s, "step", "root c3")
	again := open(t, "twins.candler", s.State().document.String())
	if got, want := again.State().Extractor.steering.Roots, s.State().Extractor.steering.Roots; len(want) != 1 ||
		!slices.Equal(got, want) {
		t.Errorf("the roots were %v, and open as %v", want, got)
	}
}
