package sessions

import (
	"strings"
	"testing"
)

const twoFunctions = "fn f(a) { return 1 * a + 2; }\nproc p(a) { return a * 4 + 1; }\n"

// The built-in rules that a session holds were written for one form, function and analysis.
func TestASessionOpensInAnotherWayAsItsFileDoes(t *testing.T) {
	for _, commands := range [][]string{{"form ssa"}, {"form peg", "form ev6"},
		{"function f"}, {"function f", "function p"}} {
		live := open(t, "a.imp", twoFunctions)
		saved := open(t, "a.candler", live.State().document.String())
		do(t, live, commands...)
		do(t, saved, commands...)
		fresh, err := Open(t.Context(), Input{Name: "a.imp", Data: []byte(twoFunctions),
			Form: live.input.form, Function: live.input.function})
		if err != nil {
			t.Fatal(err)
		}
		for _, source := range fresh.engine.Sources() {
			if live.State().Source(source.Name) != source.Text || saved.State().Source(source.Name) != source.Text {
				t.Errorf("after %v, %s is not the one that the file opens with", commands, source.Name)
			}
		}
	}
}

func TestEachModeOfASavedSessionHasItsOwnSchedule(t *testing.T) {
	live, err := Open(t.Context(), Input{Name: "a.imp", Data: []byte(twoFunctions), Function: "f", Mode: "naive"})
	if err != nil {
		t.Fatal(err)
	}
	saved, err := Open(t.Context(),
		Input{Name: "a.candler", Data: []byte(live.State().document.String()), Mode: "flow"})
	if err != nil {
		t.Fatal(err)
	}
	const name = "schedule.egg"
	if text := saved.State().Source(name); text == live.State().Source(name) || !strings.Contains(text, "analy") {
		t.Errorf("the flow mode runs under the schedule\n%s", text)
	}
}
