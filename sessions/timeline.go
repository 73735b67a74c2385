package sessions

// The timeline: every step on the tape, those gone back over too, and the cuts that make a story of it.

import (
	"errors"
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/timeline"
	"candler/internal/words"
)

func init() {
	register(command{
		usage: "timeline [all|result|class|check|off] [TERM]", topic: topicStepping, effect: moves, run: showTimeline,
		help: "List the run's steps: all, or those behind the result, a class or a failed check. " +
			"Alone, choose the most telling.",
		subcommand: afterRunning, examples: []string{"timeline peg-induction"},
	}, command{
		usage: "along next|previous", topic: topicStepping, effect: moves, run: moveAlong,
		help: "Go to the next or the previous of the steps that the timeline lists.",
	})
}

// A story is what the session remembers of the steps on its tape, which the engine forgets on going back.
type story struct {
	events []engine.Event     // by step, as far as they have been asked for
	shown  *timeline.Timeline // nil while the timeline is closed
	ending *ending            // of the last run
}

// rememberSteps brings the story up to the present step.
func (s *Session) rememberSteps() {
	if known := s.story.events; len(known) <= s.step() {
		s.story.events = append(known, s.engine.Events(len(known))...)
	}
}

// rewrite forgets what followed a step, since the run now goes on from there in another way.
// If shared, States may hold the events that are dropped.
func (s *story) rewrite(step int, shared bool) {
	if len(s.events) > step+1 {
		s.events = s.events[:step+1]
		if shared {
			s.events = slices.Clip(s.events)
		}
	}
	s.ending = nil
	if s.shown != nil {
		s.shown = &timeline.Timeline{Cut: timeline.AllSteps}
	}
}

// timeline is what a State shows, or nil.
func (s *Session) timeline() *timeline.Timeline {
	shown := s.story.shown
	if shown == nil || shown.Cut != timeline.AllSteps {
		return shown
	}
	s.rememberSteps()
	if s.revisitScope() || len(shown.Events) != len(s.story.events) {
		events := s.story.events
		s.story.shown = &timeline.Timeline{Events: events, Total: len(events) - 1,
			Chapters: timeline.Fold(events), Cut: timeline.AllSteps}
	}
	return s.story.shown
}

// revisitScope fills in the examples that could not be had while the present scope was popped.
func (s *Session) revisitScope() (changed bool) {
	known := s.story.events
	i := s.step()
	for i > 0 && known[i].Added+known[i].Merges == 0 && known[i].Role != engine.ClosesScope {
		i--
	}
	if i == 0 || known[i].Role == engine.ClosesScope || known[i].Example != (engine.Equation{}) {
		return false
	}
	events := slices.Clone(s.story.events)
	for _, fresh := range s.engine.Events(0) {
		if fresh.Example != (engine.Equation{}) {
			events[fresh.Step] = fresh
		}
	}
	s.story.events = events
	return true
}

func showTimeline(c *call) (err error) {
	c.rememberSteps()
	c.revisitScope()
	switch cut := timeline.Cut(c.arg(0)); cut {
	case "off":
		c.story.shown = nil
		return nil
	case "":
		c.story.shown = c.mostTelling()
	case timeline.AllSteps:
		c.story.shown = &timeline.Timeline{Cut: timeline.AllSteps}
	default:
		cutDown, err := c.cutTimeline(cut)
		if err != nil {
			return err
		}
		c.story.shown = cutDown
	}
	if c.screen == nil && !c.replaying {
		c.listTimeline(c.timeline())
	}
	return c.ctx.Err()
}

// mostTelling prefers the steps behind a failure, and then those behind a result that took some.
func (c *call) mostTelling() *timeline.Timeline {
	if c.engine.Status().Fault != nil {
		if t, err := c.cutTimeline(timeline.BehindCheck); err == nil && t.Needed > 1 {
			return t
		}
	}
	if hasResult(c.graph(), timeline.Tally(c.story.events[:c.step()+1])) {
		if t, err := c.cutTimeline(timeline.BehindResult); err == nil && t.Needed > 0 {
			return t
		}
	}
	return &timeline.Timeline{Cut: timeline.AllSteps}
}

// hasResult is false of a file that is run for its checks, and extracts nothing.
func hasResult(g *engine.Graph, run timeline.Totals) bool {
	return len(g.Roots()) > 0 && (len(run.Extracts) > 0 || len(run.Passed)+len(run.Failed) == 0)
}

func (c *call) cutTimeline(cut timeline.Cut) (*timeline.Timeline, error) {
	switch cut {
	case timeline.BehindResult:
		return c.behindResult()
	case timeline.BehindClass:
		class, err := c.class(1)
		if err != nil {
			return nil, err
		}
		steps, err := c.engine.StepsBehind(c.ctx, c.graph().ClassKey(class))
		t := c.story.cut(cut, describe(c.graph(), class), steps)
		endAt(t, c.step(), "the class", words.Plural(len(c.graph().Nodes(class)), "e-node"))
		return t, err
	case timeline.BehindCheck:
		return c.behindCheck()
	}
	return nil, fmt.Errorf("usage: %s", commands["timeline"].usage)
}

// cut lists the input and some steps.
func (s *story) cut(cut timeline.Cut, behind string, steps []int) *timeline.Timeline {
	steps = slices.Compact(slices.Sorted(slices.Values(steps)))
	t := &timeline.Timeline{Total: len(s.events) - 1, Cut: cut, Behind: behind, Needed: len(steps)}
	for _, step := range slices.Compact(slices.Insert(steps, 0, 0)) {
		t.Events = append(t.Events, s.events[step])
	}
	return t
}

func (c *call) behindResult() (*timeline.Timeline, error) {
	if run, err := c.freshRun(); err == nil {
		if t, ok := c.behindSchedule(run.Schedule); ok {
			return t, nil
		}
	}
	result, err := c.extractor().Result(c.ctx)
	if err != nil {
		return nil, err
	}
	steps, err := c.engine.StepsBehindResult(c.ctx, result)
	if err != nil {
		return nil, err
	}
	chains, err := c.engine.WhyExtracted(c.ctx, result)
	if err != nil {
		return nil, err
	}
	t := c.story.cut(timeline.BehindResult, "the result", steps)
	for _, chain := range slices.Backward(chains) {
		illustrate(t, chain.Chain)
	}
	endAt(t, c.step(), "the result", describeResult(result, c.engine.Form()))
	return t, nil
}

// behindSchedule reports false if the instructions are not all in the graph, as at an earlier step.
func (c *call) behindSchedule(schedule *engine.Schedule) (*timeline.Timeline, bool) {
	var steps []int
	cycles := 0
	for _, block := range schedule.Blocks {
		cycles += block.Cycles
		for _, instruction := range block.Code {
			if instruction.Node == "" {
				continue
			}
			behind, err := c.engine.StepsBehind(c.ctx, instruction.Node)
			if err != nil {
				return nil, false
			}
			steps = append(steps, behind...)
		}
	}
	t := c.story.cut(timeline.BehindResult, "the schedule", slices.Compact(slices.Sorted(slices.Values(steps))))
	endAt(t, c.step(), "the schedule", words.Plural(cycles, "cycle")+"; tab 5 shows it")
	return t, true
}

// illustrate shows each step by the match that the result needs, which may not have been its first.
func illustrate(t *timeline.Timeline, chain []engine.Link) {
	for _, link := range slices.Backward(chain) {
		for _, inner := range link.Arguments {
			illustrate(t, inner)
		}
		e := &t.Events[t.Find(link.Step)]
		if link.Congruence || e.Step != link.Step || e.Matches < 2 {
			continue
		}
		e.Example = engine.Equation{Left: link.From, Right: link.To}
		if link.Backwards {
			e.Example = engine.Equation{Left: link.To, Right: link.From}
		}
	}
}

// endAt adds a last row for the step at which the cut was made, so that moving can come back to it.
func endAt(t *timeline.Timeline, step int, name, remark string) {
	if t.Events[len(t.Events)-1].Step < step {
		t.Events = append(t.Events, engine.Event{Step: step, Name: name, Remark: remark})
	}
}

var errNoFailure = errors.New("no check has failed up to this step")

func (c *call) behindCheck() (*timeline.Timeline, error) {
	for _, e := range slices.Backward(c.story.events[:c.step()+1]) {
		if e.Fault != "" {
			steps, err := c.engine.StepsBehindCheck(c.ctx, e.Step)
			return c.story.cut(timeline.BehindCheck, fmt.Sprint("the failure at step ", e.Step),
				append(steps, e.Step)), err
		}
	}
	return nil, errNoFailure
}

func (c *call) listTimeline(t *timeline.Timeline) {
	c.say("%s", t.Title())
	data := timelineData{Total: t.Total, Behind: t.Behind}
	for _, e := range t.Events {
		name, did := timeline.DescribeEvent(e)
		data.Steps = append(data.Steps, eventData{e.Step, e.Iteration, e.Kind, name, did, e.Matches, e.Added, e.Merges})
		c.print("%5d  %-20s %s", e.Step, name, did).Command = fmt.Sprint("goto ", e.Step)
	}
	c.reply.Data = data
}

// moveAlong leaves the listed steps only forwards from the last, and only if none is hidden.
func moveAlong(c *call) (err error) {
	c.recordNothing()
	t := c.timeline()
	if t == nil {
		return errors.New("the timeline is closed; :timeline opens it")
	}
	here := t.Find(c.step())
	switch {
	case c.arg(0) == "previous" && c.step() == 0:
		c.say("This is step 0, the input.")
	case c.arg(0) == "previous":
		c.reply, err = c.do(fmt.Sprint("goto ", t.Events[t.Find(c.step()-1)].Step))
	case c.arg(0) != "next":
		return fmt.Errorf("usage: %s", commands["along"].usage)
	case here+1 < len(t.Events):
		c.reply, err = c.do(fmt.Sprint("goto ", t.Events[here+1].Step))
	case t.Cut == timeline.AllSteps:
		c.reply, err = c.do("step")
	default:
		c.say("This is the last of the steps behind %s. F lists others, and T closes the timeline.", t.Behind)
	}
	return err
}
