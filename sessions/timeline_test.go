package sessions

import (
	"slices"
	"strings"
	"testing"

	"candler/engine"
	"candler/internal/timeline"
)

func openText(t *testing.T, text string, commands ...string) *Session {
	t.Helper()
	s, err := Open(t.Context(), Input{Name: "test.egg", Data: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range commands {
		typeAt(t, s, command)
	}
	return s
}

func TestStrengthReductionIsAShortStory(t *testing.T) {
	s := openBuiltin(t, "peg-induction", "run", "timeline")
	story := timeline.Open(s.State().Timeline)
	if story.Cut != timeline.BehindResult || story.Needed > 16 || story.Total < 10*story.Needed {
		t.Fatalf("the timeline opens on %s", story.Title())
	}
	if !slices.ContainsFunc(story.Events, func(e engine.Event) bool { return e.Name == "mul-over-theta" }) {
		t.Error("the story lacks mul-over-theta")
	}
	nodes := s.State().View.Graph.NumNodes()
	for _, e := range slices.Backward(story.Events[:len(story.Events)-1]) {
		typeAt(t, s, "along previous")
		if s.step() != e.Step {
			t.Fatalf("going back led to step %d, not %d", s.step(), e.Step)
		}
	}
	for _, e := range story.Events[1:] {
		typeAt(t, s, "along next")
		if s.step() != e.Step {
			t.Fatalf("going on led to step %d, not %d", s.step(), e.Step)
		}
	}
	if state := s.State(); state.View.Graph.NumNodes() != nodes || state.Ended() != engine.Finished {
		t.Errorf("the end now has %d e-nodes, not %d, and %q", state.View.Graph.NumNodes(), nodes, state.Ended())
	}
}

func TestTheTimelineKeepsLaterStepsUntilTheRunGoesAnotherWay(t *testing.T) {
	s := openBuiltin(t, "shift", "step", "fire cancel", "run", "timeline all")
	whole := timeline.Open(s.State().Timeline).Events
	for _, command := range []string{"goto 0", "step", "along next", "along next", "undo", "goto 4", "step 2"} {
		typeAt(t, s, command)
		if !slices.Equal(timeline.Open(s.State().Timeline).Events, whole) {
			t.Fatalf("after %s the timeline is\n%v, not\n%v", command, timeline.Open(s.State().Timeline).Events, whole)
		}
	}
	typeAt(t, s, "fire mul-one")
	if events := timeline.Open(s.State().Timeline).Events; len(events) != s.step()+1 ||
		events[s.step()].Name != "mul-one" {
		t.Errorf("after a rule fired by hand, the timeline is %v", events)
	}
}

const twoScopes = `(datatype M (X) (Y) (F M))
(rewrite (F a) a :name "drop")
(push) (let $a (F (X))) (run 2) (check (= $a (X))) (pop)
(push) (let $b (F (F (Y)))) (run 2) (check (= $b (Y))) (extract $b) (pop)`

func TestARunThatEndsInAPopShowsTheLastScope(t *testing.T) {
	s := openText(t, twoScopes, "run")
	state := s.State()
	if _, ok := state.View.Graph.Named("$b"); !ok || state.Ended() == "" {
		t.Fatalf("step %d is on show, with %d e-nodes", s.step(), state.View.Graph.NumNodes())
	}
	summary := Reply{Lines: state.Summary(t.Context())}
	for _, want := range []string{"2 checks passed", "Extracted (Y)", "Busiest: drop: ", "left nothing"} {
		if !strings.Contains(summary.String(), want) {
			t.Errorf("the summary lacks %q:\n%s", want, summary)
		}
	}
	for _, line := range summary.Lines {
		typeAt(t, s, line.Command)
		if strings.Contains(line.Text, "checks") && !strings.Contains(s.view().Last.Text, "check") {
			t.Errorf("%q leads to %s", line.Text, s.view().Last.Text)
		}
	}
}

func TestARunWithoutAScreenEndsWhereTheFileDoes(t *testing.T) {
	s := openText(t, twoScopes)
	if _, err := s.Do(t.Context(), "run", nil); err != nil || s.State().View.Graph.NumNodes() != 0 {
		t.Errorf("%d e-nodes are left (%v)", s.State().View.Graph.NumNodes(), err)
	}
}

func TestStepsFoldByScopeAndIteration(t *testing.T) {
	s := openText(t, twoScopes, "run", "timeline all", "goto 4")
	listed := timeline.Open(s.State().Timeline)
	var outline func([]timeline.Chapter) string
	outline = func(chapters []timeline.Chapter) (text string) {
		for _, c := range chapters {
			if name, _ := timeline.DescribeEvent(listed.Events[c.First]); c.Parts == nil {
				text += name + " "
			} else {
				text += c.Title + " [ " + outline(c.Parts) + "] "
			}
		}
		return text
	}
	const want = "input scope 1 [ push let iteration 1 [ drop rebuild ] "
	if got := outline(listed.Chapters); !strings.HasPrefix(got, want) ||
		!strings.Contains(got, "pop ] scope 2 [ push") {
		t.Errorf("the chapters are %s", got)
	}
	if got := listed.Events[3].Example; got != (engine.Equation{Left: "(F (X))", Right: "(X)"}) {
		t.Errorf("back in its scope, step 3 is told as %v", got)
	}
}

func TestTheTimelineOpensOnAFailedCheck(t *testing.T) {
	s := openText(t, `(datatype M (X) (Y) (F M) (G M))
(let $a (F (X))) (let $b (G (Y)))
(rewrite (G a) a :name "other") (rewrite (F a) a :name "drop")
(run 2) (check (= $a (Y)))`, "run", "timeline")
	listed := timeline.Open(s.State().Timeline)
	if last := listed.Events[len(listed.Events)-1]; listed.Cut != timeline.BehindCheck || last.Fault == "" {
		t.Errorf("the timeline opens on %s", listed.Title())
	}
}

func TestTheSummaryGivesEveryTermThatItsCostCounts(t *testing.T) {
	s := openText(t, `(datatype M (X) (Y) (F M)) (let $a (F (X))) (let $b (F (Y))) (rewrite (F a) a)`, "run")
	const want = "Extracted 2 terms, at cost 2 in all: (X); (Y)"
	if summary := (Reply{Lines: s.State().Summary(t.Context())}).String(); !strings.Contains(summary, want) {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestTheSummaryTellsTheSchedulesLimitFromTheUsers(t *testing.T) {
	for want, commands := range map[string][]string{
		"having met its own node limit": {"run"},
		"Stopped by the node limit":     {"limit nodes 50", "run"},
	} {
		s := openBuiltin(t, "optimism1", commands...)
		if got := s.State().Summary(t.Context())[0].Text; !strings.Contains(got, want) {
			t.Errorf("after %v, the summary says %q", commands, got)
		}
	}
}

func TestACheckThatShouldFailIsNotListedAsHolding(t *testing.T) {
	s := openText(t, `(relation edge (i64)) (edge 1) (run 1) (print-function edge 5) (fail (check (edge 2)))`,
		"run", "timeline all")
	var told []string
	for _, e := range timeline.Open(s.State().Timeline).Events {
		_, did := timeline.DescribeEvent(e)
		told = append(told, did)
	}
	want := []string{"( (edge 1) -> () )", "✓ (fail (check (edge 2)))"}
	if got := told[len(told)-2:]; !slices.Equal(got, want) {
		t.Errorf("the last steps are told as %q", got)
	}
}

func TestTheResultOfAProcIsItsSchedule(t *testing.T) {
	s := openBuiltin(t, "times4plus1", "schedule", "timeline")
	listed := timeline.Open(s.State().Timeline)
	isTheAxiom := func(e engine.Event) bool { return e.Name == "s4addq" }
	if listed.Behind != "the schedule" || !slices.ContainsFunc(listed.Events, isTheAxiom) {
		t.Errorf("the timeline lists %s: %v", listed.Title(), listed.Events)
	}
}
