package sessions

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func fileText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestASaveAsksBeforeItOverwritesAnotherExplorersWork(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "a.candler", "candler session 1\r\nsample shift\r\nend\r\n")
	first, second := openPath(t, "a.candler"), openPath(t, "a.candler")
	if reply := do(t, first, "note one", "save", "note two", "save ./a.candler"); reply.Choices != nil {
		t.Fatalf("saving over its own file asks: %s", reply)
	}
	question := do(t, second, "note three", "save")
	if !strings.Contains(question.String(), "changed on disk") ||
		!strings.Contains(fileText(t, "a.candler"), "note two") {
		t.Fatalf("%s%s", question, fileText(t, "a.candler"))
	}
	putFile(t, "a.candler", "# by hand\n"+fileText(t, "a.candler"))
	do(t, second, question.Choices[0].Command)
	if text := fileText(t, "a.candler"); !strings.HasPrefix(text, "# by hand\n") ||
		!strings.Contains(text, "note three") {
		t.Error(text)
	}
}

func TestASaveKeepsCommentsWhereTheyStood(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "a.candler", `# top
candler session 1
# the input
source "a.egg"
| (datatype T (A) (F T))
| (F (A)) (rewrite (A) (F (A))) ; # text
# why
do note kept
# how far
do step 1
# gone
do note undone
end
# bottom
`)
	do(t, openPath(t, "a.candler"), "undo", "step", "save")
	const want = `# top
candler session 1

# why
do note kept
# how far
do step 2

# the input
# gone
source "a.egg"
| (datatype T (A) (F T))
| (F (A)) (rewrite (A) (F (A))) ; # text

end
# bottom
`
	if got := fileText(t, "a.candler"); got != want {
		t.Errorf("it is saved as\n%s", got)
	}
}

func TestASaveListsFilesFromOutsideTheFolderAndAsksOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.MkdirAll(filepath.Join("work", "parts"), 0o777); err != nil {
		t.Fatal(err)
	}
	putFile(t, "private.egg", "(relation hidden ())")
	putFile(t, "linked.egg", "(relation linked ())")
	putFile(t, "work/parts/inside.egg", "(relation inside ())")
	if err := os.Symlink("../linked.egg", "work/link.egg"); err != nil {
		t.Skip(err)
	}
	putFile(t, "work/a.egg", `(include "../private.egg") (include "parts/inside.egg") (include "link.egg")`)
	s := openPath(t, "work/a.egg")
	question := do(t, s, "save")
	said := question.String()
	if _, err := os.Stat("work/a.candler"); err == nil || strings.Contains(said, "inside.egg") ||
		!strings.Contains(said, "private.egg") || !strings.Contains(said, "linked.egg") {
		t.Fatal(said)
	}
	if reply := do(t, s, question.Choices[0].Command, "note x", "save"); reply.Choices != nil {
		t.Errorf("it asks again: %s", reply)
	}
}

func TestAQuotedWindowsPathKeepsItsBackslashes(t *testing.T) {
	_, err := open(t, "rules.egg", rules).Do(t.Context(), `save "missing/new\tab x"`, nil)
	if err == nil || !strings.Contains(err.Error(), `new\\tab x.candler`) {
		t.Error(err)
	}
}

func TestACommandThatDoesNotWorkIsSavedAgain(t *testing.T) {
	s := open(t, "a.candler", "candler session 1\nsample shift\ndo from-the-future\ndo step\nend\n")
	if said := s.Greeting().String(); s.step() != 1 || !strings.Contains(said, "a.candler:3:1: from-the-future") {
		t.Errorf("at step %d: %s", s.step(), said)
	}
	if text := s.State().document.String(); !strings.Contains(text, "do from-the-future\ndo step 1\n") {
		t.Error(text)
	}
}

func TestCommandsWaitWhileTheSourceLacksWhatTheyName(t *testing.T) {
	withoutRules := rules[:strings.Index(rules, "(rewrite")]
	for _, briefly := range []string{"", withoutRules} {
		path := filepath.Join(t.TempDir(), "rules.egg")
		putFile(t, path, rules)
		s := openPath(t, path)
		do(t, s, "disable Mul@5", "fire commute", "step 3", "back", "(Num 9)", "break rule commute", "root $a",
			"disable commute", "note here", "iterate 2")
		before, log := picture(s), do(t, s, "log").String()
		putFile(t, path, briefly)
		if said := do(t, s, "reload").String(); !strings.Contains(said, "Waiting") {
			t.Errorf("with %q: %s", briefly, said)
		}
		putFile(t, path, rules)
		said := do(t, s, "reload").String()
		if again := do(t, s, "log").String(); picture(s) != before || again != log ||
			strings.Contains(said, "Waiting") {
			t.Errorf("after %q the log\n%s\nis\n%s\n%s", briefly, log, again, said)
		}
	}
}

func TestAnUnnamedRuleIsFoundAgainOnAnotherLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rules.egg")
	putFile(t, path, rules)
	s := openPath(t, path)
	do(t, s, "disable Mul@5")
	for _, text := range []string{"", "\n\n" + rules} {
		putFile(t, path, text)
		do(t, s, "reload")
	}
	if len(s.off) != 1 || s.off[0] != "Mul@7" {
		t.Errorf("these are off: %v", s.off)
	}
}

func TestALogOfManyDirectivesReopensAsItWas(t *testing.T) {
	for _, last := range [][]string{
		{"note none lifts another"},
		{"union (Num 1) (Num 0)", "pin (Num 0)"},
		{"union (Num 1) (Num 0)", "pin (Num 0)", "back", "release (Num 0)"},
		{"union (Num 1) (Num 0)", "ban (Num 1)"},
		{"root (Num 1)", "root (Num 2)", "root (Num 1)"},
		{"union (Num 1) (Num 2)"}, // which leaves two pins in conflict
	} {
		s := open(t, "rules.egg", rules)
		for i := range manyDirectives + 2 {
			do(t, s, fmt.Sprintf("(Num %d)", i+1), fmt.Sprintf("pin (Num %d)", i+1))
		}
		for _, command := range last {
			_, _ = s.Do(t.Context(), command, nil) // a refusal must replay as well
		}
		if again := open(t, "a.candler", s.State().document.String()); picture(again) != picture(s) {
			t.Errorf("after %q, %v reopens as %v", last, s.settings.Steering, again.settings.Steering)
		}
	}
}
