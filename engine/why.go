package engine

// Why two terms are equal.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/explain"
	"candler/internal/words"
)

// An Explanation is a chain of rewrites from one term to another, or the
// reason that there is none.
type Explanation struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Equal    bool   `json:"equal"`
	Reason   string `json:"reason,omitempty"` // why not
	Step     int    `json:"step"`             // by which every link held
	Rewrites int    `json:"rewrites"`         // links that are not congruences, nested ones included
	Chain    []Link `json:"chain"`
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
}

// Why explains how two terms came to be equal. Each may also be a name or a class's id.
func (x *Explorer) Why(ctx context.Context, a, b string) (*Explanation, error) {
	return inquire(ctx, x, func(q *inquiry) (*Explanation, error) {
		from, err := q.term(a)
		to, errB := q.term(b)
		if _, isAbsent := errors.AsType[absent](err); err == nil || isAbsent && errB != nil {
			err = errB
		}
		if reason, ok := errors.AsType[absent](err); ok {
			return &Explanation{From: a, To: b, Reason: string(reason), Chain: []Link{}}, nil
		} else if err != nil {
			return nil, err
		}
		e, _, err := q.explain(from, to)
		return e, err
	})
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
	if !e.Equal {
		e.Reason = fmt.Sprintf("they are in different classes, %s and %s", q.picture.ClassKey(q.classOf(from)), q.picture.ClassKey(q.classOf(to)))
		if q.machine.Graph().NeedsRebuild() {
			e.Reason += ", though a rebuild is still due"
		}
		return e, nil, nil
	}
	chain, err := h.Prove(q.ctx, from, to)
	e.Step, e.Rewrites, e.Chain = int(chain.Step()), chain.Rewrites(), q.links(chain)
	return e, chain, err
}

func (q *inquiry) links(chain explain.Chain) []Link {
	links := make([]Link, len(chain))
	q.budget -= len(chain)
	for i, l := range chain {
		link := Link{From: q.history.Text(l.From), To: q.history.Text(l.To), Step: int(l.Step),
			Reason: l.Reason, Backwards: l.Backwards && l.Rule != nil && l.Reason == "", Congruence: l.Inner != nil}
		if l.Rule != nil {
			link.Rule, link.Place = ruleName(l.Rule), placeOf(l.Rule.Pos)
		}
		for _, row := range l.Given {
			link.Given = append(link.Given, q.history.RowText(row))
		}
		link.Omitted = link.Congruence && q.budget <= 0
		if !link.Omitted {
			for _, inner := range l.Inner {
				link.Arguments = append(link.Arguments, q.links(inner))
			}
		}
		links[i] = link
	}
	return links
}

// WhyExtracted gives only the rewrites behind a result: for each of its roots
// and loops, the chain from the term that the class began as.
func (x *Explorer) WhyExtracted(ctx context.Context, result *Extraction) ([]*Explanation, error) {
	return inquire(ctx, x, func(q *inquiry) (answers []*Explanation, _ error) {
		g, h := result.Graph, q.history
		if g != q.picture {
			return nil, errors.New("the graph has changed since this result was extracted")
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
			e, _, err := q.explain(goals[i], build(goals[i]))
			if err != nil {
				return nil, err
			}
			if e.Rewrites > 0 || i < len(result.Roots) {
				answers = append(answers, e)
			}
		}
		return answers, nil
	})
}

// Outline puts the explanation in words.
func (e *Explanation) Outline() Outline {
	switch {
	case !e.Equal:
		return Outline{Title: fmt.Sprintf("%s and %s are not known to be equal: %s", brief(e.From), brief(e.To), e.Reason)}
	case len(e.Chain) == 0:
		return Outline{Title: fmt.Sprintf("%s needs no rewrite.", brief(e.From))}
	}
	title := fmt.Sprintf("%s = %s, by %s, as of step %d", brief(e.From), brief(e.To), words.Plural(e.Rewrites, "rewrite"), e.Step)
	return Outline{title, chainLines(e.Chain)}
}

func chainLines(chain []Link) []Line {
	lines := []Line{linef(Ordinary, "  %s", chain[0].From)}
	for _, link := range chain {
		lines = append(lines, linef(Ordinary, "= %s", link.To).at(link.Step), link.justification())
	}
	return lines
}

// justification looks through a congruence that holds only one rewrite.
func (l Link) justification() Line {
	where := ""
	for l.Congruence && len(l.Arguments) == 1 && len(l.Arguments[0]) == 1 {
		l = l.Arguments[0][0]
		where = ", on " + brief(l.From)
	}
	line := Line{Emphasis: Aside, Step: l.Step}
	switch {
	case l.Omitted:
		line.Text = "by congruence; too long to list, so ask about its arguments"
	case l.Congruence:
		line.Text = "by congruence" + where + ", using " + shorten(words.List(l.rules(nil)), 100)
		for _, chain := range l.Arguments {
			line.Detail = append(line.Detail, chainLines(chain)...)
		}
	case l.Rule == "":
		line.Text = "by " + l.Reason + where
	case l.Reason != "":
		line.Text = fmt.Sprintf("by %s, step %d%s", strings.TrimPrefix(l.Rule+": "+l.Reason, l.Reason+": "), l.Step, where)
	default:
		direction := map[bool]string{false: "forwards", true: "backwards"}[l.Backwards]
		line.Text = fmt.Sprintf("by %s, %s, step %d%s", placed(l.Rule, l.Place), direction, l.Step, where)
	}
	for _, row := range l.Given {
		line.Detail = append(line.Detail, linef(Aside, "given %s", row))
	}
	line.Text = "      " + line.Text
	return line
}

// rules adds the names that a link uses.
func (l Link) rules(names []string) []string {
	if name := cmp.Or(l.Rule, l.Reason); name != "" && !slices.Contains(names, name) {
		names = append(names, name)
	}
	for _, inner := range slices.Concat(l.Arguments...) {
		names = inner.rules(names)
	}
	return names
}
