package engine

// A validation in words.

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"candler/internal/words"
)

// Outline gives each function's verdict, with the evidence for those that are not equivalent.
// With proofs, it has the proofs too.
func (v *Validation) Outline(proofs bool) Outline {
	var o Outline
	count := func(verdict Answer) string {
		others := func(f *ValidatedFunction) bool { return f.Verdict != verdict }
		have := len(slices.DeleteFunc(slices.Clone(v.Functions), others))
		return fmt.Sprintf("%d of %s", have, words.Plural(len(v.Functions), "function"))
	}
	switch v.Verdict {
	case Equivalent:
		o.Title = fmt.Sprintf("The files are equivalent: %s proved.", count(Equivalent))
	case Different:
		o.Title = fmt.Sprintf("The files are different, in %s.", count(Different))
	default:
		o.Title = fmt.Sprintf("The files are not proved equivalent: %s proved.", count(Equivalent))
	}
	for _, f := range v.Functions {
		line := linef(Trouble, "%s: %s", f.Name, f.Verdict)
		var evidence []Line
		switch {
		case f.Verdict == Different:
			evidence = f.difference()
		case f.Verdict == Equivalent:
			line.Emphasis = Ordinary
			evidence = f.Equivalence.Outline().Lines
			if !proofs {
				evidence = slices.DeleteFunc(evidence, func(l Line) bool { return l.Emphasis != Trouble })
				if f.AssumesOwnRules {
					line.Text += ", if the files' own rules are true"
				}
			}
		case f.Reason != "":
			line.Text += ": " + f.Reason
		default:
			evidence = f.Equivalence.Outline().Lines
		}
		// The evidence is the point, so it is not left for a screen to fold away.
		o.Lines = append(o.Lines, line)
		for _, l := range evidence {
			l.Text = "  " + l.Text
			o.Lines = append(o.Lines, l)
		}
	}
	for i, names := range [][]string{v.OnlyBefore, v.OnlyAfter} {
		if names != nil {
			which := [...]string{"first", "second"}[i]
			o.add(Aside, "Not compared, being only in the %s file: %s.", which, words.List(names))
		}
	}
	return o
}

func (f *ValidatedFunction) difference() []Line {
	w := f.Witness
	var o Outline
	o.add(Ordinary, "Called as %s:", strings.TrimSuffix(w.call(f.Name), ","))
	o.add(Ordinary, "  before  %s", w.First.unlike(w.Second))
	o.add(Ordinary, "  after   %s", w.Second.unlike(w.First))
	if f.Place == nil {
		return o.Lines
	}
	if failing := f.Place.After; f.Place.Before == nil && w.Second.Failure != "" && failing.Did == failed {
		o.add(Ordinary, "The runs agree up to %s:%d:", filepath.Base(failing.File), failing.Line)
		o.add(Aside, "  %s", shortened(failing.Source))
		return o.Lines
	}
	o.add(Ordinary, "The runs part at:")
	for i, deed := range []*Deed{f.Place.Before, f.Place.After} {
		if deed == nil {
			o.add(Ordinary, "  %-6s  has nothing to match it", sides[i])
			continue
		}
		o.add(Ordinary, "  %-6s  %s:%d: %s", sides[i], filepath.Base(deed.File), deed.Line, deed.Did)
		o.add(Aside, "            %s", shortened(deed.Source))
	}
	return o.Lines
}

func shortened(text string) string {
	const most = 100
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// unlike says what a run did that another did not, in the terms of any language.
func (o *Outcome) unlike(other *Outcome) string {
	var parts []string
	// A run that fails falls silent, which needs no telling.
	if o.Printed != other.Printed && !o.failsWithin(other) && !other.failsWithin(o) {
		parts = append(parts, firstOwnLine(o.Printed, other.Printed))
	}
	switch {
	case o.Failure != "":
		return words.List(append(parts, "fails at "+o.Failure))
	case o.unfinished:
		return words.List(append(parts, "was still running when it was given up"))
	case other.Failure != "", other.unfinished:
		return words.List(append(parts, "finishes"))
	}
	if plain := o.against(other); plain != "" {
		parts = append(parts, plain)
	}
	for _, v := range other.Variables {
		if len(o.Variables) < len(other.Variables) && !slices.ContainsFunc(o.Variables, v.namesake) {
			parts = append(parts, "leaves "+v.Name+" as it was")
		}
	}
	for _, v := range o.Variables {
		if !slices.Contains(other.Variables, v) {
			parts = append(parts, "leaves "+v.Name+" = "+shortened(v.Value))
		}
	}
	if o.Unfreed != other.Unfreed {
		parts = append(parts, "leaves "+words.Plural(o.Unfreed, "allocation")+" unfreed")
	}
	return words.List(parts)
}

func (o *Outcome) failsWithin(other *Outcome) bool {
	return o.Failure != "" && strings.HasPrefix(other.Printed, o.Printed)
}

func (v Variable) namesake(other Variable) bool { return v.Name == other.Name }

// firstOwnLine describes the first line of some output that is not the other's.
func firstOwnLine(output, other string) string {
	lines, others := slices.Collect(strings.Lines(output)), slices.Collect(strings.Lines(other))
	same := 0
	for same < min(len(lines), len(others)) && lines[same] == others[same] {
		same++
	}
	switch {
	case len(lines) == 0:
		return "prints nothing"
	case same == len(lines):
		return "prints only " + words.Plural(same, "line")
	case same == 0:
		return "prints " + shortened(strings.TrimSpace(lines[0]))
	}
	return fmt.Sprintf("prints %s as line %d", shortened(strings.TrimSpace(lines[same])), same+1)
}
