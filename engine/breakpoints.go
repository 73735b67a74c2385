package engine

// Stopping a run when something comes true.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/egraph"
	"candler/engine/internal/core/match"
	"candler/engine/internal/core/saturate"
	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/egglog"
	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

// A BreakpointKind says what a Breakpoint waits for, and so what its Args are.
type BreakpointKind string

// The kinds of breakpoint.
const (
	BreakOnRule          BreakpointKind = "rule"          // RULE changes the graph
	BreakOnEqual         BreakpointKind = "equal"         // TERM and TERM become equal
	BreakOnPattern       BreakpointKind = "pattern"       // FACTS, which had no match, have one
	BreakOnSize          BreakpointKind = "size"          // the graph passes N e-nodes
	BreakOnCycle         BreakpointKind = "cycle"         // an ill-formed cycle forms
	BreakOnContradiction BreakpointKind = "contradiction" // see Contradiction
)

// A Breakpoint stops a run after the step that makes it true.
type Breakpoint struct {
	Kind BreakpointKind `json:"kind"`
	Args []string       `json:"args,omitempty"`
}

// ParseBreakpoint reads a kind and its arguments, as in "equal (Num 1) (Num 2)".
func ParseBreakpoint(text string) (b Breakpoint, err error) {
	kind, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	b.Kind, rest = BreakpointKind(kind), strings.TrimSpace(rest)
	switch b.Kind {
	case BreakOnEqual:
		terms, err := sexp.Parse(&source.File{Name: promptName, Text: rest})
		for _, term := range terms {
			b.Args = append(b.Args, term.String())
		}
		return b, err
	case BreakOnRule:
		if name, err := strconv.Unquote(rest); err == nil {
			rest = name
		}
	case BreakOnSize:
		rest = strings.NewReplacer(",", "", "_", "").Replace(rest)
	}
	if rest != "" {
		b.Args = []string{rest}
	}
	return b, nil
}

// String is the inverse of ParseBreakpoint.
func (b Breakpoint) String() string {
	text := strings.Join(b.Args, " ")
	if b.Kind == BreakOnRule && strings.ContainsAny(text, " \n\"") {
		text = strconv.Quote(text)
	}
	return strings.TrimSpace(string(b.Kind) + " " + text)
}

// A Hit is why the run stands at a breakpoint.
type Hit struct {
	Breakpoint
	Step    int    `json:"step"`
	Message string `json:"message"`
}

// everyStepNodes is the size up to which conditions that need a picture of the
// graph are tested after every step. Past it they are tested after rebuilds.
const everyStepNodes = 5000

type watch struct {
	points []Breakpoint
	muted  bool
	hit    *Hit

	// What was so before the step, as of the record seen.
	seen     *saturate.Record
	held     []bool
	cyclic   map[Origin]bool
	literals *literalIndex

	theory theoryCache
}

// SetBreakpoints replaces the breakpoints. Terms need not be in the graph yet.
func (x *Explorer) SetBreakpoints(points []Breakpoint) error {
	for i, b := range points {
		if old := x.watch.points; i < len(old) && b.Is(old[i]) || slices.ContainsFunc(old, b.Is) {
			continue
		}
		if err := x.validate(b); err != nil {
			return err
		}
	}
	x.watch = watch{points: slices.Clone(points), hit: x.watch.hit, theory: x.watch.theory}
	return nil
}

// Is reports whether two breakpoints are the same.
func (b Breakpoint) Is(other Breakpoint) bool {
	return b.Kind == other.Kind && slices.Equal(b.Args, other.Args)
}

func (x *Explorer) validate(b Breakpoint) (err error) {
	arity, known := map[BreakpointKind]int{BreakOnRule: 1, BreakOnEqual: 2, BreakOnPattern: 1, BreakOnSize: 1, BreakOnCycle: 0, BreakOnContradiction: 0}[b.Kind]
	if !known || len(b.Args) != arity {
		return errors.New("a breakpoint is one of: rule RULE, equal TERM TERM, pattern PATTERN, size N, cycle, contradiction")
	}
	switch b.Kind {
	case BreakOnRule:
		_, err = x.rule(b.Args[0])
	case BreakOnEqual:
		_, err = parseTerm(b.Args[0])
		if err == nil {
			_, err = parseTerm(b.Args[1])
		}
	case BreakOnPattern:
		err = x.search(context.Background(), b.Args[0], func(*egglog.Rule, *match.Match) error { return errEnough })
	case BreakOnSize:
		if n, fault := strconv.Atoi(b.Args[0]); fault != nil || n < 0 {
			err = fmt.Errorf("%q is not a number of e-nodes", b.Args[0])
		}
	}
	return err
}

// Hit returns the breakpoint that the last step met, or nil.
func (x *Explorer) Hit() *Hit { return x.watch.hit }

// armBreakpoints notes what is already so, unless that is known.
func (x *Explorer) armBreakpoints(ctx context.Context) {
	w := &x.watch
	if w.muted || w.seen == x.machine.Last() {
		return
	}
	w.seen = x.machine.Last()
	w.held = make([]bool, len(w.points))
	w.cyclic = nil
	for i, b := range w.points {
		switch b.Kind {
		case BreakOnEqual, BreakOnPattern:
			w.held[i] = x.holds(ctx, b)
		case BreakOnCycle:
			x.newCycle()
		case BreakOnContradiction:
			if w.literals == nil || w.literals.last != w.seen {
				w.literals, _ = x.indexLiterals()
			}
		}
	}
}

// rewindLiterals comes before going back to a step, and spares indexing the whole graph again.
func (x *Explorer) rewindLiterals(step egraph.Step) {
	index, records := x.watch.literals, x.machine.Records()
	if index != nil && index.last == x.machine.Last() && !slices.ContainsFunc(records[step+1:], isPop) {
		index.rewind(records[step])
	}
}

func isPop(r *saturate.Record) bool { return r.Command != nil && r.Command.Kind == egglog.Pop }

// checkBreakpoints reports whether a step has met one.
func (x *Explorer) checkBreakpoints(ctx context.Context, r *saturate.Record) bool {
	w := &x.watch
	if isPop(r) {
		if w.literals != nil && w.literals.last == x.machine.Records()[r.Step-1] {
			w.literals.rewind(r)
		}
		x.armBreakpoints(ctx)
		return false
	}
	if w.muted {
		return false
	}
	w.seen = r
	changed := !r.To.SameGraph(r.From)
	looks := r.Kind == saturate.Rebuilt || changed && r.To.Nodes <= everyStepNodes || x.machine.AtEnd()
	for i, b := range w.points {
		message := ""
		switch b.Kind {
		case BreakOnRule:
			if rule, _ := x.rule(b.Args[0]); changed && r.Rule != nil && r.Rule == rule {
				message = ruleName(rule) + " fired"
			}
		case BreakOnSize:
			if n, _ := strconv.Atoi(b.Args[0]); r.From.Nodes <= n && r.To.Nodes > n {
				message = "the graph passed " + words.Plural(n, "e-node")
			}
		case BreakOnEqual, BreakOnPattern:
			if was := w.held[i]; looks {
				w.held[i] = x.holds(ctx, b)
				if w.held[i] && !was && b.Kind == BreakOnEqual {
					message = brief(b.Args[0]) + " and " + brief(b.Args[1]) + " became equal"
				} else if w.held[i] && !was {
					message = brief(b.Args[0]) + " appeared"
				}
			}
		case BreakOnCycle:
			if looks {
				message = x.newCycle()
			}
		case BreakOnContradiction:
			if found := x.newContradiction(r); found != nil {
				message = x.describeConflict(found)
			}
		}
		if message != "" && w.hit == nil {
			w.hit = &Hit{b, int(r.Step), message}
		}
	}
	return w.hit != nil
}

func (x *Explorer) holds(ctx context.Context, b Breakpoint) (found bool) {
	if b.Kind == BreakOnEqual {
		first, errFirst := x.graph().FindClass(b.Args[0])
		second, errSecond := x.graph().FindClass(b.Args[1])
		return errFirst == nil && errSecond == nil && first == second
	}
	// After a pop the pattern may name what is no longer declared, and so has no match.
	_ = x.search(ctx, b.Args[0], func(*egglog.Rule, *match.Match) error {
		found = true
		return errEnough
	})
	return found
}

// newCycle describes an e-node that has come to lie on an ill-formed cycle.
func (x *Explorer) newCycle() (message string) {
	g := x.graph()
	before := x.watch.cyclic
	x.watch.cyclic = map[Origin]bool{}
	for n := range NodeID(g.NumNodes()) {
		for i := range g.Children(n) {
			if g.EdgeOnCycles(snapshot.Edge{Node: n, Child: i})&snapshot.IllFormed == 0 {
				continue
			}
			x.watch.cyclic[g.NodeOrigin(n)] = true
			if message == "" && !before[g.NodeOrigin(n)] {
				message = fmt.Sprintf("an ill-formed cycle formed: %s is in class %s, which it is built from", g.NodeTerm(n, 60), g.ClassKey(g.Class(n)))
			}
		}
	}
	return message
}
