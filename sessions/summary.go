package sessions

// Summing up a run.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/timeline"
	"candler/internal/words"
)

func init() {
	register(command{
		usage: "summary", topic: topicLooking, effect: answers, run: showSummary,
		help: "Sum up the run: why it stopped, its checks, what was extracted, and the busiest rules.",
	})
}

// An ending is how a run stopped.
type ending struct {
	stop     engine.Stop
	ownLimit bool           // the node limit that it met is the schedule's, and not the session's
	events   []engine.Event // up to the stop
	shown    int            // the step to look at: the last, unless a pop left nothing there
}

func (s *Session) ending() *ending {
	s.rememberSteps()
	events := s.story.events[:s.step()+1]
	return &ending{s.engine.Status().Stop, s.metOwnLimit(), events, lastWithGraph(events)}
}

// metOwnLimit holds if a node limit in the schedule has ended it. The session's own undoes a step.
func (s *Session) metOwnLimit() bool {
	status := s.engine.Status()
	return status.Stop == engine.NodeLimit && status.AtEnd && s.engine.UndoneStep() == ""
}

// lastWithGraph is the last step, or if that has no graph, the end of the last scope that had one.
func lastWithGraph(events []engine.Event) int {
	last := events[len(events)-1]
	if last.Nodes > 0 || last.Fault != "" {
		return last.Step
	}
	for _, e := range slices.Backward(events) {
		if e.Role != engine.ClosesScope {
			continue
		}
		if before := events[e.Step-1]; before.Nodes > 0 || last.Facts == 0 && before.Facts > 0 {
			return before.Step
		}
	}
	return last.Step
}

// endRun notes how a run ended, and steps back into the last scope if a screen would be left empty.
func (c *call) endRun() error {
	if c.headless != nil || c.step() == 0 {
		return nil
	}
	end := c.ending()
	c.story.ending = end
	if end.shown == c.step() || c.screen == nil || c.replaying || !c.engine.Status().AtEnd {
		return nil
	}
	_, err := c.do(fmt.Sprint("back ", c.step()-end.shown))
	return err
}

// endingHere is the last run's ending, if the present step is where it left the user.
func (s *Session) endingHere() *ending {
	if end := s.story.ending; end != nil && (s.step() == end.shown || s.step() == len(end.events)-1) {
		return end
	}
	return nil
}

// Ended says why the last run stopped, if the session stands where that run left it. Otherwise it is empty.
func (s *State) Ended() engine.Stop {
	if s.ending == nil {
		return ""
	}
	return s.ending.stop
}

func showSummary(c *call) error {
	state := c.capture()
	if state.ending == nil {
		state.ending = c.story.ending
	}
	if state.ending == nil {
		state.ending = c.ending()
	}
	c.say("The run, in %s", words.Plural(len(state.ending.events)-1, "step"))
	c.reply.Lines = state.Summary(c.ctx)
	return nil
}

const (
	summedRules    = 3
	summedFailures = 3
	summedExtracts = 2      // which the summary calls "the last two"
	quickNodes     = 50_000 // a graph up to this size is extracted without being asked
)

// Summary sums up the run that Ended speaks of. The command of each line leads to its step.
func (s *State) Summary(ctx context.Context) []Line {
	if s.ending == nil {
		return nil
	}
	events := s.ending.events
	last := events[len(events)-1]
	total := timeline.Tally(events)
	var lines []Line
	add := func(tone Tone, step int, format string, args ...any) {
		lines = append(lines, Line{Text: fmt.Sprintf(format, args...), Tone: tone, Command: fmt.Sprint("goto ", step)})
	}
	tone, why := s.whyStopped(last)
	add(tone, last.Step, "%s", why)
	if step := s.View.Status.Step; step == s.ending.shown && step != last.Step {
		add(Faint, step+1, "The pop at step %d left nothing, so this is the scope before it.", step+1)
	}
	for _, e := range total.Failed[:min(len(total.Failed), summedFailures)] {
		if e.Step != last.Step {
			add(Bad, e.Step, "✗ Step %d: %s", e.Step, e.Fault)
		}
	}
	if n := len(total.Passed); n > 0 {
		add(Good, total.Passed[n-1], "✓ %s passed", words.Plural(n, "check"))
	}
	skipped := max(0, len(total.Extracts)-summedExtracts)
	if skipped > 0 {
		text := words.Plural(len(total.Extracts), "term") + " extracted; the last two:"
		lines = append(lines, Line{Text: text, Command: "output"})
	}
	for _, e := range total.Extracts[skipped:] {
		add(Plain, e.Step, "Extracted %s", e.Remark)
	}
	isInterrupted := last.Fault != "" || s.ending.stop == engine.AtBreakpoint
	if len(total.Extracts) == 0 && !isInterrupted && hasResult(s.View.Graph, total) {
		lines = append(lines, s.cheapest(ctx)...)
	}
	label := "Busiest: "
	for _, r := range total.Busiest[:min(len(total.Busiest), summedRules)] {
		add(Plain, r.Peak.Step, "%s%s: %s; most at step %d",
			label, r.Name, timeline.DescribeChanges(r.Added, r.Merges, r.Rows), r.Peak.Step)
		label = "         "
	}
	return lines
}

func (s *State) whyStopped(last engine.Event) (Tone, string) {
	after := words.Plural(last.Step, "step")
	if last.Iteration > 0 {
		after += " and " + words.Plural(last.Iteration, "iteration")
	}
	switch stop := s.ending.stop; {
	case last.Fault != "":
		return Bad, fmt.Sprintf("✗ Step %d: %s", last.Step, last.Fault)
	case stop == engine.Saturated:
		return Good, "Saturated after " + after + ": no rule can add anything."
	case stop == engine.Finished && s.View.Form != engine.FormEgglog:
		return Heading, "The schedule finished after " + after + "; r runs it again."
	case stop == engine.Finished:
		return Heading, "The file finished after " + after + "."
	case s.ending.ownLimit:
		return Heading, "The schedule finished after " + after + ", having met its own node limit."
	case stop == engine.AtBreakpoint && s.View.Hit != nil:
		return Warning, "Stopped at a breakpoint: " + s.View.Hit.Message
	case stop == engine.Cancelled:
		return Warning, "Cancelled after " + after + "."
	case stop == "":
		return Heading, "So far: " + after + "."
	}
	return Warning, fmt.Sprintf("Stopped by the %s after %s; :limit changes it.", s.ending.stop, after)
}

// cheapest gives the result of an input that asks for one, and has no extract command to say so.
func (s *State) cheapest(ctx context.Context) []Line {
	g := s.View.Graph
	if s.View.Form == engine.FormEV6 {
		return []Line{{Text: "The instructions are yet to be chosen: s schedules them.", Command: "schedule"}}
	}
	if g.NumNodes() > quickNodes {
		return nil
	}
	result, err := s.Extractor.Result(ctx)
	if err != nil || len(result.Roots) == 0 {
		return nil
	}
	return []Line{{Text: "Extracted " + describeResult(result, s.View.Form), Command: "timeline result"}}
}

// describeResult leaves a program to the Extract tab, since as one term it cannot be read.
func describeResult(result *engine.Extraction, form engine.Form) string {
	const most = 4
	cost := engine.FormatCost(result.Cost())
	if form != engine.FormEgglog {
		return "a program of cost " + cost + "; tab 4 shows it"
	}
	var terms []string
	for _, root := range result.Roots[:min(len(result.Roots), most)] {
		term, _ := result.Term(result.Choice[root], termBytes)
		terms = append(terms, term)
	}
	if len(result.Roots) > most {
		terms = append(terms, "…")
	}
	if len(terms) == 1 {
		return "at cost " + cost + ": " + terms[0]
	}
	return fmt.Sprintf("%s, at cost %s in all: %s",
		words.Plural(len(result.Roots), "term"), cost, strings.Join(terms, "; "))
}
