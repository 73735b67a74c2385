package engine

// Why two terms are equal.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
)

// An Explanation is a chain of rewrites from one term to another, or the
// reason that there is none.
type Explanation struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Equal    bool   `json:"equal"`
	Reason   string `json:"reason,omitempty"` // why not
	Step     int    `json:"step"`             // by which every link held
	Rewrites int    `json:"rewrites"`         // distinct links that are not congruences, nested ones included
	Chain    []Link `json:"chain"`

	When *Moment `json:"when,omitempty"` // if the answer is about an earlier step
	Gap  *Gap    `json:"gap,omitempty"`  // the rules that nearly made them equal, if they are not

	shortFrom, shortTo string
}

// A Link rewrites a whole term by a rule, or is a congruence: the same
// operator, on arguments that are equal by chains of their own.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	Step int    `json:"step"`

	Rule      string   `json:"rule,omitempty"`
	Reason    string   `json:"reason,omitempty"` // of a pass, or in place of a rule
	Place     Place    `json:"place,omitzero"`
	Backwards bool     `json:"backwards,omitempty"` // the rule rewrote To into From
	Given     []string `json:"given,omitempty"`     // the other rows that the rule matched

	Congruence bool     `json:"congruence,omitempty"`
	Arguments  [][]Link `json:"arguments,omitempty"` // one chain for each that changes
	Omitted    bool     `json:"omitted,omitempty"`   // Arguments, since the answer is too long

	// For the Outline.
	shortFrom string
	marked    string // To, with the change marked if it is big
	shapes    explain.Ends
	given     []string // those of Given that tell something, each cut to a line
}

// Why explains how two terms came to be equal. Each may also be a name or a class's id.
// Like the other questions about terms, it looks back into scopes that have been popped.
func (x *Explorer) Why(ctx context.Context, a, b string) (*Explanation, error) {
	e, when, err := inquireBack(ctx, x, []string{a, b}, func(q *inquiry) (*Explanation, sense, error) {
		from, err := q.term(a)
		to, errB := q.term(b)
		if _, isAbsent := errors.AsType[absent](err); err == nil || isAbsent && errB != nil {
			err = errB
		}
		if reason, ok := errors.AsType[absent](err); ok {
			return &Explanation{From: a, To: b, Reason: string(reason), Chain: []Link{}}, noSense, nil
		} else if err != nil {
			return nil, noSense, err
		}
		e, _, err := q.explain(from, to)
		if !e.Equal {
			return e, someSense, err
		}
		return e, fullSense, err
	})
	if err != nil {
		return nil, err
	}
	e.When = when
	if !e.Equal {
		e.Gap, err = inquire(ctx, x.at(when), func(q *inquiry) (*Gap, error) { return q.gapBetween(a, b) })
	}
	return e, err
}

// gapBetween is nil unless the rule language can say that two terms are equal, as it cannot of ids.
func (q *inquiry) gapBetween(a, b string) (*Gap, error) {
	facts := q.asQuery("(= " + a + " " + b + ")")
	if facts == nil {
		return nil, nil
	}
	if goal, found := q.history.GroundEquality(facts); found && (goal.A.Known || goal.B.Known) {
		return q.gapOf(goal)
	}
	return nil, nil
}

// asQuery compiles a fact, or returns nil if the rule language cannot state it.
func (q *inquiry) asQuery(fact string) *egglog.Rule {
	n, err := parseTerm(fact)
	if err != nil {
		return nil
	}
	query, err := q.rules.Query(q.machine.Scope(), []sexp.Node{n})
	if err != nil {
		return nil
	}
	return query
}

// whyOrigins is Why for two e-nodes or classes of the live graph.
func (x *Explorer) whyOrigins(ctx context.Context, a, b egraph.Value) (*Explanation, error) {
	return inquire(ctx, x, func(q *inquiry) (*Explanation, error) {
		e, _, err := q.explain(q.history.Node(a), q.history.Node(b))
		return e, err
	})
}

func (q *inquiry) explain(from, to *explain.Term) (*Explanation, explain.Chain, error) {
	h := q.history
	e := &Explanation{From: h.Text(from), To: h.Text(to), Equal: h.Equal(from, to), Chain: []Link{}}
	e.shortFrom, e.shortTo = h.Short(from), h.Short(to)
	if !e.Equal {
		e.Reason = fmt.Sprintf("they are in different classes, %s and %s",
			q.picture.ClassLabel(q.classOf(from)), q.picture.ClassLabel(q.classOf(to)))
		if q.machine.Graph().NeedsRebuild() {
			e.Reason += ", though a rebuild is still due"
		}
		return e, nil, nil
	}
	chain, err := h.Prove(q.ctx, from, to)
	e.Step = int(chain.Step())
	e.Rewrites = chain.Distinct()
	e.Chain = q.links(chain, &listing{repeats: listedLinks, seen: map[explain.Ends]bool{}})
	return e, chain, err
}

// listing keeps the parts that a chain repeats from using up the room for those that are new.
type listing struct {
	repeats int // how many more links may be listed again
	seen    map[explain.Ends]bool
}

func (q *inquiry) links(chain explain.Chain, listed *listing) []Link {
	h := q.history
	links := make([]Link, len(chain))
	for i, l := range chain {
		link := Link{
			From: h.Text(l.From), To: h.Text(l.To), Step: int(l.Step), Reason: l.Reason,
			Backwards:  l.Backwards && l.Rule != nil && l.Reason == "",
			Congruence: l.Inner != nil,
			shortFrom:  h.Short(l.From), marked: h.Marked(l), shapes: l.Ends(),
		}
		if l.Rule != nil {
			link.Rule, link.Place = ruleName(l.Rule), placeOf(l.Rule.Pos)
		}
		for _, row := range l.Given {
			link.Given = append(link.Given, h.RowText(row))
			if short := h.ShortRow(row); !isTrivial(row) && !slices.Contains(link.given, short) {
				link.given = append(link.given, short)
			}
		}
		room := &q.budget
		if listed.seen[l.Ends()] {
			room = &listed.repeats
		}
		listed.seen[l.Ends()] = true
		*room--
		link.Omitted = link.Congruence && *room <= 0
		if !link.Omitted {
			for _, inner := range l.Inner {
				link.Arguments = append(link.Arguments, q.links(inner, listed))
			}
		}
		links[i] = link
	}
	return links
}

// isTrivial holds for an e-node without children, such as (Nil) or (Num 0), whose presence tells a reader nothing.
func isTrivial(row explain.Row) bool {
	return row.Table.Kind == egraph.Constructor && !slices.ContainsFunc(row.Table.Args, (*egraph.Sort).HoldsClasses)
}

// WhyExtracted gives only the rewrites behind a result: for each of its roots
// and loops, the chain from the term that the class began as.
func (x *Explorer) WhyExtracted(ctx context.Context, result *Extraction) ([]*Explanation, error) {
	return inquire(ctx, x, func(q *inquiry) (answers []*Explanation, err error) {
		err = q.eachResultTerm(result, func(input, chosen *explain.Term, isRoot bool) error {
			e, _, err := q.explain(input, chosen)
			if e.Rewrites > 0 || isRoot {
				answers = append(answers, e)
			}
			return err
		})
		return answers, err
	})
}

// eachResultTerm visits each root of a result, and then the body of each of its
// loops, as the term that the class began as and the term that was chosen.
func (q *inquiry) eachResultTerm(result *Extraction, visit func(input, chosen *explain.Term, isRoot bool) error) error {
	g, h := result.Graph, q.history
	if g != q.picture {
		return errors.New("the graph has changed since this result was extracted")
	}
	var goals []*explain.Term
	for _, c := range result.Roots {
		input := h.Node(egraph.Value(g.ClassOrigin(c)))
		if i := slices.Index(g.Roots(), c); i >= 0 {
			input = h.Node(q.machine.Graph().Roots()[i])
		}
		goals = append(goals, input)
	}
	chosen := map[ClassID]*explain.Term{}
	var build func(*explain.Term) *explain.Term
	build = func(like *explain.Term) *explain.Term {
		c := q.classOf(like)
		if like.Sort.Kind != egraph.Class || c == NoClass || result.Choice[c] == NoNode {
			return like
		}
		if chosen[c] == nil {
			born := h.Opened(q.nodeTerm(result.Choice[c]))
			args := slices.Clone(born.Args)
			for i, arg := range args {
				if born.Function.BackEdges>>i&1 != 0 {
					goals = append(goals, arg)
				} else {
					args[i] = build(arg)
				}
			}
			chosen[c] = h.Apply(born.Value, args)
			if born.Function.BackEdges != 0 && slices.Equal(args, born.Args) {
				chosen[c] = q.nodeTerm(result.Choice[c])
			}
		}
		return chosen[c]
	}
	for i := 0; i < len(goals); i++ {
		if err := visit(goals[i], build(goals[i]), i < len(result.Roots)); err != nil {
			return err
		}
	}
	return nil
}
