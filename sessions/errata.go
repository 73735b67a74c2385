package sessions

// Built-in rules that were released, and have since been found false. A session keeps the rules that it
// was saved with, so that it opens as it was left. It therefore has to be told.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// An erratum is one such rule.
type erratum struct {
	file, rule string
	text       string // enough of it to tell it from its correction
	fault      string
}

var errata = []erratum{{
	file:  "peg.egg",
	rule:  "pass-later",
	text:  "(rule ((= p (Pass l (θ l 0 rest))) (= n (Trips (Pass l rest)))) ((union (Trips p) (+ n 1)))",
	fault: "it holds in a fn, but in a proc its count of trips can wrap, and it then equates what differs",
}}

// errata describes the false rules that an input carries.
func (in *input) errata() (notes []string) {
	for _, f := range in.rules {
		for _, e := range errata {
			if before, _, found := strings.Cut(f.text, e.text); found && f.name == e.file {
				notes = append(notes, fmt.Sprintf("%s:%d: %s has been found false: %s. "+
					"It is kept, so that the session is as it was saved; `disable %[3]s` switches it off.",
					f.name, 1+strings.Count(before, "\n"), e.rule, e.fault))
			}
		}
	}
	return notes
}

// Errata describes the built-in rules in a saved session that have since been found false.
func (in Input) Errata() (notes []string) {
	s, err := newSession(in)
	if err != nil {
		return nil // opening it says what is wrong
	}
	for _, p := range s.document.pages {
		if p.input != nil {
			notes = append(notes, p.input.errata()...)
		}
	}
	return slices.Compact(notes)
}

// withErrata adds them to what is said on opening.
func (in *input) withErrata(greeting Reply) Reply {
	for _, note := range in.errata() {
		greeting.Text = cmp.Or(greeting.Text, "This session carries a built-in rule that has since been found false")
		greeting.Tone = Warning
		greeting.Lines = append(greeting.Lines, Line{Text: note})
	}
	return greeting
}
