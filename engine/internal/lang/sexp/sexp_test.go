package sexp

import (
	"strings"
	"testing"

	"candler/engine/internal/lang/source"
)

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"(a\n (b)":                             "f:1:1: ",
		"(a))":                                 "f:1:4: ",
		`(a "b)`:                               "f:1:4: ",
		"(a “b”)":                              "curly quote",
		"(a\u00a0b)":                           "odd space",
		strings.Repeat("(", source.MaxDepth+1): "nest",
	} {
		if _, err := Parse(&source.File{Name: "f", Text: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}

// FuzzParse checks that what parses prints as text that parses to the same.
func FuzzParse(f *testing.F) {
	f.Add("(a \"b\\\"\\n;\" (1 -2.5) ()) ; c\n$d")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := source.Decode("f", []byte(text))
		if err != nil {
			return
		}
		forms, _ := Parse(file)
		for _, form := range forms {
			if again, err := ParseTerm("f", form.String()); err != nil || again.String() != form.String() {
				t.Errorf("%s reads back as %s, %v", form, again, err)
			}
		}
	})
}
