package source

import (
	"strings"
	"testing"
)

func TestErrorsInATranslationPointAtWhatWasWritten(t *testing.T) {
	written := &File{Name: "sum.c", Text: "int a;\n  a += b;\n"}
	var out Translator
	out.Printf("# a heading\n")
	out.From(written.At(9))
	out.Printf("a = a + ")
	out.From(written.At(14))
	out.Printf("b;\n")
	file := out.File(written)

	got := Errorf(file.At(strings.Index(file.Text, "b;")), "no b").Error()
	if want := "sum.c:2:8: no b\n    a += b;\n         ^"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := file.At(3).String(); got != "sum.c:1:1" {
		t.Errorf("text with no origin is at %s", got)
	}
}
