package source

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingReadsLikeTheCleanFile(t *testing.T) {
	const clean = "; café\n(run\t1)\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE with no mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, _ := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(clean, "\n", end)))
			if file, err := Decode("f", data); err != nil || file.Text != clean {
				t.Errorf("%s with %q: %+v, %v", name, end, file, err)
			}
		}
	}
	if _, err := Decode("f", []byte("(a)\n\x00")); err == nil || !strings.HasPrefix(err.Error(), "f:2:1: this is not a text file") {
		t.Errorf("a binary file: %v", err)
	}
}

func TestTheCaretStandsUnderWideAndControlCharacters(t *testing.T) {
	file := &File{Name: "f", Text: "one\n世界\x1b x\n"}
	got := Errorf(file.At(strings.Index(file.Text, "x")), "no \x07").Error()
	lines := strings.Split(got, "\n")
	if !strings.HasPrefix(got, "f:2:5: no ") || strings.ContainsAny(got, "\x1b\x07") || len(lines[2])-1 != len([]rune(lines[1]))+2-1 {
		t.Errorf("got\n%s", got)
	}
}

func TestSuggest(t *testing.T) {
	for name, want := range map[string]string{"rewrit": "; did you mean rewrite?", "RUN": "; did you mean run?", "x": "", "extract": ""} {
		if got := Suggest(name, []string{"run", "rule", "rewrite"}); got != want {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestColumnsCountCharactersOnAVeryLongLine(t *testing.T) {
	f := &File{Name: "long.egg", Text: "é\n" + strings.Repeat("aé€", 2000)}
	for _, groups := range []int{0, 1, 170, 171, 512, 2000} {
		if line, column := f.At(3 + 6*groups).LineColumn(); line != 2 || column != 3*groups+1 {
			t.Errorf("after %d characters: %d:%d", 3*groups, line, column)
		}
	}
}
