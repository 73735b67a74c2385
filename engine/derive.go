package engine

// Where a derivation breaks.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// A Derivation is the user's own chain of terms, checked against the graph.
type Derivation struct {
	Terms []DerivedTerm `json:"terms"`
	Holds bool          `json:"holds"`
	// Break is the place in Terms, from 0, of the first that is missing or is not equal to the one before.
	Break int `json:"break"`
	// Diagnosis is of a rule that rewrites the term before into it, if there is one.
	Diagnosis *Diagnosis `json:"diagnosis,omitempty"`
	Hint      string     `json:"hint,omitempty"`
	When      *Moment    `json:"when,omitempty"` // if the answer is about an earlier step
}

// A DerivedTerm is one term of a Derivation.
type DerivedTerm struct {
	Term    string `json:"term"`
	InGraph bool   `json:"in_graph"`
	Class   string `json:"class,omitempty"`
	Missing string `json:"missing,omitempty"` // what of it the graph lacks
	EqualTo int    `json:"equal_to"`          // the nearest earlier term that it equals, or -1
}

// Derive says which of some terms are in the graph, which are equal, and where the first link is missing.
func (x *Explorer) Derive(ctx context.Context, terms ...string) (*Derivation, error) {
	d, when, err := inquireBack(ctx, x, terms, func(q *inquiry) (*Derivation, sense, error) {
		d, err := q.derive(terms)
		switch {
		case err != nil || d.Break == 0:
			return d, noSense, err
		case d.Holds:
			return d, fullSense, nil
		}
		return d, someSense, nil
	})
	if err == nil {
		d.When = when
	}
	return d, err
}

func (q *inquiry) derive(terms []string) (*Derivation, error) {
	d := &Derivation{Terms: []DerivedTerm{}, Holds: true, Break: -1}
	for i, text := range terms {
		entry := DerivedTerm{Term: text, EqualTo: -1}
		t, err := q.term(text)
		if reason, ok := errors.AsType[absent](err); ok {
			entry.Missing = string(reason)
		} else if err != nil {
			return nil, err
		} else {
			entry.InGraph, entry.Class = true, q.picture.ClassKey(q.classOf(t))
		}
		for k, earlier := range d.Terms {
			if entry.InGraph && earlier.Class == entry.Class {
				entry.EqualTo = k
			}
		}
		d.Terms = append(d.Terms, entry)
		if d.Holds && (!entry.InGraph || entry.EqualTo != i-1) {
			d.Holds, d.Break = false, i
		}
	}
	if d.Break < 1 {
		return d, nil
	}
	return d, q.findRule(d, q.spelled(terms[d.Break-1]), q.spelled(terms[d.Break]))
}

// spelled reads a term that is known to parse, and writes a lone name out.
func (q *inquiry) spelled(text string) sexp.Node {
	n, _ := parseTerm(text)
	if t, err := q.term(text); err == nil && n.Kind == sexp.Atom {
		if whole, err := parseTerm(q.history.Text(t)); err == nil {
			return whole
		}
	}
	return n
}

// findRule looks for a rewrite that takes from to to, from the smallest part in which they differ outwards.
func (q *inquiry) findRule(d *Derivation, from, to sexp.Node) (err error) {
	same := func(a, b sexp.Node) bool {
		classA, _, errA := snapshot.Lookup(q.picture, a)
		classB, _, errB := snapshot.Lookup(q.picture, b)
		return a.String() == b.String() || errA == nil && errB == nil && classA == classB
	}
	places := [][2]sexp.Node{{from, to}}
	for from.Head() != "" && from.Head() == to.Head() && len(from.Items) == len(to.Items) {
		var differing []int
		for i := range from.Items {
			if i > 0 && !same(from.Items[i], to.Items[i]) {
				differing = append(differing, i)
			}
		}
		if len(differing) != 1 {
			break
		}
		from, to = from.Items[differing[0]], to.Items[differing[0]]
		if _, _, err := snapshot.Lookup(q.picture, from); err == nil {
			places = append(places, [2]sexp.Node{from, to})
		}
	}
	slices.Reverse(places)
	rewrites := slices.DeleteFunc(q.allRules(), func(r *egglog.Rule) bool { return r.Root == egglog.NoVar })
	// A rule fits exactly, or in reverse, or at least produces the right thing from the right operator.
	for level := range 3 {
		for _, place := range places {
			for _, rule := range rewrites {
				switch a, b := place[0], place[1]; {
				case level == 0 && explain.Rewrites(rule, a, b, same),
					level == 2 && rule.Left.Head() == a.Head() && explain.Resembles(rule, a, b):
					d.Diagnosis, err = q.whyNot(rule, a.String())
					return err
				case level == 1 && explain.Rewrites(rule, b, a, same):
					d.Hint = fmt.Sprintf("%s rewrites only the other way, from %s to %s.",
						placed(ruleName(rule), placeOf(rule.Pos)), brief(b.String()), brief(a.String()))
					return nil
				}
			}
		}
	}
	d.Hint = fmt.Sprintf("No one rewrite takes %s to %s: try a term between them.",
		brief(places[0][0].String()), brief(places[0][1].String()))
	return nil
}

// Outline puts the derivation in words.
func (d *Derivation) Outline() Outline {
	o := Outline{Title: fmt.Sprintf("The derivation holds: all %d terms are equal.", len(d.Terms))}
	if d.Break == 0 {
		o.Title = "The derivation does not start: its first term is not in the graph."
	} else if !d.Holds {
		o.Title = fmt.Sprintf("The derivation breaks between terms %d and %d.", d.Break, d.Break+1)
	}
	o.Lines = d.When.note()
	for i, t := range d.Terms {
		state, emphasis := "in class "+t.Class, Aside
		switch {
		case !t.InGraph:
			state = "missing: " + t.Missing
		case t.EqualTo >= 0:
			state += fmt.Sprintf(", equal to term %d", t.EqualTo+1)
		case i > 0:
			state += ", equal to no earlier term"
		}
		if i == d.Break {
			state, emphasis = "✗ "+state, Trouble
		}
		o.add(Ordinary, "%d. %s", i+1, t.Term)
		o.add(emphasis, "     %s", state)
	}
	if d.Diagnosis != nil {
		o.section(d.Diagnosis.Outline())
	} else if d.Hint != "" {
		o.section(Outline{Title: d.Hint})
	}
	return o
}
