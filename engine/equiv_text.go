package engine

// A verdict in words.

import (
	"fmt"
	"slices"
	"strings"

	"candler/internal/words"
)

// Outline puts the verdict in words.
func (e *Equivalence) Outline() Outline {
	switch e.Verdict {
	case Equivalent:
		return e.proofOutline()
	case Different:
		o := Outline{Title: fmt.Sprintf("%s and %s are different.", e.First, e.Second)}
		first, second := e.Witness.First, e.Witness.Second
		o.add(Ordinary, "%s %s", e.Witness.call(e.First), first.against(second))
		o.add(Ordinary, "%s %s", e.Witness.call(e.Second), second.against(first))
		return o
	}
	o := Outline{Title: fmt.Sprintf("%s and %s are not proved equivalent.", e.First, e.Second)}
	if e.Witness != nil && e.Witness.Second != nil {
		o.add(Ordinary, "No input was found on which they differ from a memory of zeros.")
	} else if e.Agreed > 0 {
		o.add(Ordinary, "They agree on all %s on which both were run.", words.Plural(e.Agreed, "input"))
	} else {
		o.add(Ordinary, "No input was found on which both can be run.")
	}
	switch w := e.Witness; {
	case w == nil:
	case w.Second == nil:
		o.add(Trouble, "%s finishes, but %s did not, in ten times the turns allowed.", w.call(e.First),
			w.call(e.Second))
	default:
		o.add(Trouble, "They differ if memory does not start as zeros:")
		o.add(Ordinary, "%s %s", w.call(e.First), w.First.against(w.Second))
		o.add(Ordinary, "%s %s", w.call(e.Second), w.Second.against(w.First))
	}
	if e.Contradiction != "" {
		o.add(Trouble, "The rules show that %s, so one of them is false; `candler lint` may find it.", e.Contradiction)
	}
	if p := e.Parting; p != nil {
		path := p.Path
		if len(path) > 6 {
			path = slices.Concat(path[:2], []string{"…"}, path[len(path)-3:])
		}
		o.add(Ordinary, "Their graphs part at %s:", strings.Join(append([]string{"the root"}, path...), " → "))
		width := max(len(e.First), len(e.Second))
		o.add(Ordinary, "  %-*s  %s", width, e.First, p.First)
		o.add(Ordinary, "  %-*s  %s", width, e.Second, p.Second)
	}
	return o
}

func (e *Equivalence) proofOutline() Outline {
	o := Outline{Title: fmt.Sprintf("%s and %s are equivalent.", e.First, e.Second)}
	if e.MayEndSooner {
		o.add(Trouble, "%s may end where %s does not: it lacks a loop that computes nothing.", e.Second, e.First)
	}
	if e.Lockstep {
		o.add(Ordinary, "The proof is by induction: their calls of themselves are taken to agree.")
	}
	if e.AssumesOwnRules {
		o.add(Ordinary, "The program's own rules are taken on trust.")
	}
	if e.Simulation != nil {
		e.Simulation.describe(&o, e.First, e.Second)
		return o
	}
	if len(e.Proof.Chain) == 0 {
		o.add(Ordinary, "They have the same PEG.")
		return o
	}
	o.add(Ordinary, "The proof uses %s.", words.List(e.Axioms))
	o.add(Ordinary, "")
	o.Lines = append(o.Lines, chainLines(e.Proof.Chain)...)
	for _, in := range e.Inductions {
		o.add(Ordinary, "")
		o.add(Headline, "%s, by induction on the iteration.", in.Claim)
		for i, part := range []*Explanation{in.First, in.Next} {
			switch which := []string{"first", "next"}[i]; {
			case len(part.Chain) > 0:
				o.add(Ordinary, "Their %s values:", which)
				o.Lines = append(o.Lines, chainLines(part.Chain)...)
			case part.Equal:
				o.add(Ordinary, "The %s value of both is %s.", which, brief(part.From))
			default:
				o.add(Ordinary, "Their %s values, %s and %s, have one value number.", which, brief(part.From),
					brief(part.To))
			}
		}
	}
	if e.Omitted > 0 {
		o.add(Ordinary, "")
		o.add(Aside, "Left out: at least %s more.", words.Plural(e.Omitted, "induction"))
	}
	return o
}

func (w *Witness) call(function string) string {
	text := function + "(" + strings.Join(w.Args, ", ") + ")"
	if len(w.Reads) > 0 {
		text += ", reading " + strings.Join(w.Reads, " ") + ","
	}
	if len(w.Memory) > 0 {
		const shown = 12
		var cells []string
		for _, c := range w.Memory[:min(len(w.Memory), shown)] {
			cells = append(cells, c.Value)
		}
		text = strings.TrimSuffix(text, ",") + ", with memory that starts " + strings.Join(cells, " ") + " …,"
	}
	return text
}

// against says what a run did that another did not.
func (o *Outcome) against(other *Outcome) string {
	var parts []string
	if o.Value != other.Value {
		parts = append(parts, "returns "+o.Value)
	}
	if !slices.Equal(o.Emitted, other.Emitted) {
		same := 0
		for same < min(len(o.Emitted), len(other.Emitted)) && o.Emitted[same] == other.Emitted[same] {
			same++
		}
		shown := slices.Clone(o.Emitted[max(0, same-4):min(len(o.Emitted), same+4)])
		if same > 4 {
			shown = slices.Insert(shown, 0, "…")
		}
		if same+4 < len(o.Emitted) {
			shown = append(shown, "…")
		} else if len(shown) == 0 {
			shown = []string{"nothing"}
		}
		parts = append(parts, "emits "+strings.Join(shown, " "))
	}
	own := slices.DeleteFunc(slices.Clone(o.Memory), func(c Cell) bool { return slices.Contains(other.Memory, c) })
	if len(own) > 0 {
		parts = append(parts, fmt.Sprintf("leaves mem[%s] = %s", own[0].Address, own[0].Value))
	} else if at := slices.IndexFunc(other.Memory, func(c Cell) bool {
		return !slices.Contains(o.Memory, c)
	}); at >= 0 {
		parts = append(parts, fmt.Sprintf("leaves mem[%s] = 0", other.Memory[at].Address))
	}
	return words.List(parts)
}
