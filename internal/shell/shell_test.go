package shell

import (
	"slices"
	"strconv"
	"testing"
)

func TestSplit(t *testing.T) {
	for _, test := range []struct {
		command string
		posix   bool
		want    []string
	}{
		{" cadical  -q ", true, []string{"cadical", "-q"}},
		{`sh -c 'cat | "my solver"'`, true, []string{"sh", "-c", `cat | "my solver"`}},
		{`/my\ tools/vi ""`, true, []string{"/my tools/vi", ""}},
		{`a"b c"'d' "\"\\\$\n"`, true, []string{"ab cd", `"\$\n`}},
		{`"C:\Program Files\np.exe" -n`, true, []string{`C:\Program Files\np.exe`, "-n"}},
		{`C:\tools\vi.exe "\\server\a b"`, false, []string{`C:\tools\vi.exe`, `\\server\a b`}},
	} {
		if got, err := split(test.command, test.posix); err != nil || !slices.Equal(got, test.want) {
			t.Errorf("%s gives %q, %v", test.command, got, err)
		}
	}
	if words, err := Split(`vi "a`); err == nil {
		t.Errorf("an open quote gives %q", words)
	}
}

func TestUnquotePath(t *testing.T) {
	for _, path := range []string{`C:\new\tab x`, `C:\Users\me\a b`, `\\server\rules`, `a\101`, "a b", "é\u202fb"} {
		for _, word := range []string{`"` + path + `"`, strconv.Quote(path), path} {
			if got := UnquotePath(word); got != path {
				t.Errorf("%s gives %s", word, got)
			}
		}
	}
}
