package sessions

// The session's extraction, and the commands and expectations about it.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	about := func(usage, help string, effect effect, run func(*call) error) command {
		return command{usage: usage, help: help, topic: topicExtraction, effect: effect, run: run}
	}
	register(
		about("method tree|dag|optimal",
			"Choose the extractor: least tree cost, greedy with sharing, or least DAG cost.", changes, setMethod),
		about("optimal [TIME]", "Search for the least DAG cost, for 30s unless told; Esc keeps the best so far.",
			changes, searchOptimal),
		about("result [term|program]", "Show the extracted terms, or the result as a program.", answers, showResult),
		about("best [K]", "List the best K distinct results, 5 unless told; Enter pins one.", answers, listBest),
		about("diff", "Show how the steered result differs from the free one.", answers, showDiff),
	)
	cost := func(name, what string, measure func(*engine.Extraction) float64) command {
		return command{usage: name + " =|<|<=|>|>= N", help: "Compare the result's " + what + " with N.",
			run: func(c *call) error {
				x, err := c.result()
				if err != nil {
					return err
				}
				rounded, _ := engine.ParseCost(engine.FormatCost(measure(x))) // as the screen shows it
				return c.compare(0, "the "+what, rounded)
			}}
	}
	expectations.add([]command{
		cost("tree-cost", "tree cost", func(x *engine.Extraction) float64 { return x.TreeCost }),
		cost("dag-cost", "DAG cost", func(x *engine.Extraction) float64 { return x.DAGCost }),
		{usage: "extracted NODE", help: "The result uses this e-node.", run: expectExtracted},
	})
}

const (
	// quickSearch is how long the optimal method looks unless it is asked to look longer.
	quickSearch = 500 * time.Millisecond
	longSearch  = 30 * time.Second
	bestSearch  = 10 * time.Second
)

func extractQuickly(
	ctx context.Context, v *engine.View, s engine.Steering, method engine.Method,
) (*engine.Extraction, error) {
	if method != engine.Optimal {
		return v.Extract(ctx, s, method, nil)
	}
	ctx, cancel := context.WithTimeout(ctx, quickSearch)
	defer cancel()
	return v.Extract(ctx, s, method, nil)
}

// An Extractor works out a State's result when it is first asked for, on any goroutine. States
// share one for as long as the graph, the steering and the method stay the same.
type Extractor struct {
	Method engine.Method

	view     *engine.View
	steering engine.Steering
	found    atomic.Pointer[engine.Extraction]
}

// Result returns the extraction, or says why there is none.
func (e *Extractor) Result(ctx context.Context) (*engine.Extraction, error) {
	if x := e.found.Load(); x != nil {
		return x, nil
	}
	x, err := extractQuickly(ctx, e.view, e.steering, e.Method)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	e.found.CompareAndSwap(nil, x)
	return e.found.Load(), nil
}

// Free returns the result without the pins, bans and cost edits.
func (e *Extractor) Free(ctx context.Context) (*engine.Extraction, error) {
	if e.steering.IsFree() {
		return e.Result(ctx)
	}
	return extractQuickly(ctx, e.view, engine.Steering{Roots: e.steering.Roots}, e.Method)
}

func (s *Session) extractor() *Extractor {
	now := &Extractor{Method: cmp.Or(s.settings.method, engine.DAG), view: s.view(), steering: s.settings.Steering}
	if e := s.settings.extractor; e == nil || e.Method != now.Method || e.view != now.view ||
		!reflect.DeepEqual(e.steering, now.steering) {
		s.settings.extractor = now
	}
	return s.settings.extractor
}

func (c *call) result() (*engine.Extraction, error) {
	x, err := c.extractor().Result(c.ctx)
	if _, ok := errors.AsType[*engine.NoRootsError](err); ok {
		return nil, errors.New("there is no root to extract: choose one with :root, or on the Extract tab")
	}
	return x, err
}

func setMethod(c *call) (err error) {
	c.settings.method, err = engine.ParseMethod(c.arg(0))
	if err == nil {
		c.sayCosts("Extracting by " + c.arg(0))
	}
	return err
}

// sayCosts adds what the result now costs to a command's reply, where that is quick.
func (c *call) sayCosts(done string) {
	const quickNodes = 50_000
	c.say("%s.", done)
	if !c.replaying && c.headless == nil && c.graph().NumNodes() <= quickNodes {
		if x, err := c.result(); err == nil {
			c.say("%s: %s.", done, x.Summary())
		}
	}
}

func searchOptimal(c *call) error {
	limit := longSearch
	if len(c.args) > 0 {
		var err error
		limit, err = time.ParseDuration(c.arg(0))
		if err != nil || limit <= 0 {
			return fmt.Errorf("%q is not a time such as 10s or 2m", c.arg(0))
		}
	}
	ctx, cancel := context.WithTimeout(c.ctx, limit)
	defer cancel()
	view := c.view()
	steering := c.settings.Steering
	changed := c.settings.method != engine.Optimal
	keep := func(x *engine.Extraction) {
		c.settings.method = engine.Optimal
		c.settings.extractor = &Extractor{Method: engine.Optimal, view: view, steering: steering}
		c.settings.extractor.found.Store(x)
	}
	var shown time.Time
	x, err := view.Extract(ctx, steering, engine.Optimal, func(x *engine.Extraction) {
		if time.Since(shown) > 100*time.Millisecond {
			keep(x)
			c.publish("extract",
				"best DAG cost "+engine.FormatCost(x.DAGCost)+", lower bound "+engine.FormatCost(x.LowerBound))
			shown = time.Now()
		}
	})
	if err != nil {
		return err
	}
	keep(x)
	c.recordNothing()
	if changed { // a replay must not wait for the search again
		c.record("method optimal")
	}
	c.reply.Tab, c.reply.Tone = "extract", Good
	if !x.Proved {
		c.reply.Tone = Warning
	}
	c.say("The search ended at %s.", x.Summary())
	return nil
}

// resultLines writes the result as terms or as a program.
func (c *call) resultLines(program bool) ([]string, error) {
	x, err := c.result()
	if err != nil {
		return nil, err
	}
	c.say("The result: %s", x.Summary())
	if program {
		return x.Program(c.ctx)
	}
	return x.Terms(), nil
}

func showResult(c *call) error {
	if form := c.arg(0); form != "" && form != "term" && form != "program" {
		return errors.New("usage: result [term|program]")
	}
	lines, err := c.resultLines(c.arg(0) == "program")
	if err != nil {
		return err
	}
	for _, line := range lines {
		c.print("%s", line)
	}
	x, err := c.result()
	if err == nil && !c.wantsText() {
		c.reply.Data = resultData{x.TreeCost, x.DAGCost, lines}
	}
	return err
}

// differences lists what changes between two results. Enter on a line selects its e-node.
func differences(from, to *engine.Extraction) (lines []Line) {
	all := from.Diff(to)
	for _, d := range all[:min(len(all), listed)] {
		line := Line{Text: d.Text(from.Graph), Tone: Warning, Command: selects(from.Graph, max(d.From, d.To))}
		if d.From == engine.NoNode {
			line.Tone = Good
		} else if d.To == engine.NoNode {
			line.Tone = Faint
		}
		lines = append(lines, line)
	}
	if len(all) > listed {
		lines = append(lines, Line{Text: fmt.Sprintf("and %d more", len(all)-listed), Tone: Faint})
	}
	return lines
}

func showDiff(c *call) error {
	if c.settings.Steering.IsFree() {
		return errors.New("nothing is pinned, banned or priced, so this is the free result")
	}
	x, err := c.result()
	if err != nil {
		return err
	}
	free, err := c.extractor().Free(c.ctx)
	if err != nil {
		return err
	}
	c.say("From the free result to the steered one")
	c.print("free:    %s", free.Summary())
	c.print("steered: %s", x.Summary())
	lines := differences(free, x)
	if lines == nil {
		c.print("They choose the same e-nodes.")
	}
	c.reply.Lines = append(c.reply.Lines, lines...)
	return nil
}

func listBest(c *call) error {
	const most = 100
	k, err := c.number(0, 5)
	if err != nil || k < 1 || k > most {
		return cmp.Or(err, fmt.Errorf("ask for 1 to %d results", most))
	}
	x, err := c.result()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(c.ctx, bestSearch)
	defer cancel()
	c.progress("looking for the best %d results", k)
	best, err := x.Best(ctx, k)
	switch {
	case ctx.Err() != nil:
		c.say("The best %s seen before the search was cut short", words.Plural(len(best), "result"))
	case err != nil:
		return err
	case len(best) == 1 && k > 1:
		c.say("The only result that the graph and the steering allow")
	case len(best) < k:
		c.say("All %s, by %s", words.Plural(len(best), "result"), x.Method)
	default:
		c.say("The best %s, by %s", words.Plural(k, "result"), x.Method)
	}
	if !c.wantsText() {
		data := []resultData{}
		for _, other := range best {
			data = append(data, resultData{other.TreeCost, other.DAGCost, other.Terms()})
		}
		c.reply.Data = data
	}
	for i, other := range best {
		term, _ := other.Term(other.Choice[other.Roots[0]], termBytes)
		heading := Line{Text: fmt.Sprintf("%d. %s (as now)", i+1, other.Costs()), Tone: Heading}
		changes := differences(x, other)
		if changes != nil {
			heading.Text, heading.Command = fmt.Sprintf("%d. %s", i+1, other.Costs()), pinsFor(other)
		}
		c.reply.Lines = append(c.reply.Lines, heading, Line{Text: "   " + term, Detail: changes})
	}
	return nil
}

// pinsFor returns the command that pins every choice of a result. Fewer pins could leave the
// extractor a way back to a cheaper one.
func pinsFor(x *engine.Extraction) string {
	words := []string{"pin"}
	for _, c := range slices.Backward(x.Used) {
		if len(x.Graph.Nodes(c)) > 1 {
			words = append(words, x.Graph.NodeRef(x.Choice[c]))
		}
	}
	return strings.Join(words, " ")
}

func expectExtracted(c *call) error {
	n, err := c.node(0)
	if err != nil {
		return err
	}
	x, err := c.result()
	if err == nil && !x.Chose(n) {
		return fmt.Errorf("the result does not use %s", c.graph().NodeTerm(n, 60))
	}
	return err
}
