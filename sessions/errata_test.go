package sessions

import (
	"strings"
	"testing"
)

func TestASessionWithAFalseRuleOpensAndSaysSo(t *testing.T) {
	old := openPath(t, "testdata/version1-peg.candler")
	if said := old.Greeting().String(); !strings.Contains(said, "peg.egg:95: pass-later has been found false") {
		t.Errorf("it says %q", said)
	}
	if in, _ := Load("testdata/version1-peg.candler"); len(in.Errata()) != 1 {
		t.Error(in.Errata())
	}
	if _, err := old.Do(t.Context(), "disable pass-later", nil); err != nil {
		t.Error(err)
	}
	for _, kind := range []string{"fn", "proc"} {
		fresh := open(t, "a.candler", "candler session 1\nsource \"f.imp\"\n| "+kind+" f() {}\nform peg\nend\n")
		if said := open(t, "a.candler", fresh.State().document.String()).Greeting().String(); said != "" {
			t.Errorf("a session of a %s saved today says %q", kind, said)
		}
	}
}
