package schedules

import (
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"candler/engine"
)

// loop has two stages: a load, and in the next pass a multiplication and an addition together.
func loop(interval int) engine.ScheduledBlock {
	return engine.ScheduledBlock{Assignment: engine.Assignment{Loops: 1}, Cycles: interval, LowerBound: interval,
		Pipeline: &engine.Pipeline{Turns: 1, Stages: 2, Limit: "unit U1"},
		Code: []engine.Instruction{
			{Op: "ldq"}, {Op: "lda", Control: "steps p"},
			{Op: "mulq", Cycle: 1, Stage: 1}, {Op: "addq", Cycle: 1, Stage: 1},
		}}
}

func TestAStaircaseSaysAsMuchAsFits(t *testing.T) {
	for width, want := range map[int][]string{
		40: {
			"turn │prologue│kernel  │epilogue│",
			"   0 │ldq─────│────mulq│        │",
			"     │        │    addq│        │",
			"   1 │        │ldq─────│────mulq│",
			"     │        │        │    addq│",
		},
		30: {
			"turn │prolog│kernel│epilog│",
			"   0 │l─────│───M  │      │",
			"   1 │      │l─────│───M  │",
		},
	} {
		drawn := DrawStaircase(loop(2), width)
		if got := append([]string{drawn.Heading}, slices.Concat(drawn.Turns...)...); !slices.Equal(got, want) {
			t.Errorf("in %d columns:\n%s", width, strings.Join(got, "\n"))
		}
	}
	long := DrawStaircase(loop(60), 77)
	if width := utf8.RuneCountInString(long.Turns[0][0]); width > 77 || !strings.Contains(long.Scale, "3 to a column") {
		t.Errorf("a long pass takes %d columns, and says %q", width, long.Scale)
	}
}

func TestOnlyABoundThatIsMetIsBlamed(t *testing.T) {
	b := loop(4)
	if got, want := Pace(b), "4.00 cycles a turn, bounded by unit U1"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	b.LowerBound = 3
	if got, want := Pace(b), "4.00 cycles a turn; the bound is 3.00, from unit U1"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestANegativeInvariantHasItsSign(t *testing.T) {
	b := loop(2)
	b.Pipeline.Hoisted = []string{"18446744073709551419", "(* k k)"}
	if want := (Note{"before", "the loop's set-up computes -197 and (* k k)"}); !slices.Contains(Notes(b), want) {
		t.Errorf("the notes are %q", Notes(b))
	}
}

func TestAPipelineMattersMoreThanAnEarlierLoop(t *testing.T) {
	plain := engine.ScheduledBlock{Assignment: engine.Assignment{Loops: 1}, Instructions: 3}
	declined := engine.ScheduledBlock{Assignment: engine.Assignment{Loops: 1}, Declined: "no registers"}
	if got := Hottest(&engine.Schedule{Blocks: []engine.ScheduledBlock{{}, plain, loop(2), plain}}); got != 2 {
		t.Errorf("with a pipeline, it is block %d", got)
	}
	if got := Hottest(&engine.Schedule{Blocks: []engine.ScheduledBlock{{}, declined, {}, plain}}); got != 3 {
		t.Errorf("with none, it is block %d", got)
	}
}

func TestAProbeSaysWhatWasAskedAndWhoAnswered(t *testing.T) {
	probes := []engine.Probe{
		{Block: 3, Turns: 4, Cycles: 6, Instructions: 23, Scope: "local search", Outcome: "found"},
		{Block: 1, Cycles: 4, Instructions: 7, Scope: "all terms", Outcome: "UNSAT", Variables: 9, Clauses: 20},
		{Block: 3, Turns: 8, Cycles: 11, Scope: "all terms", Outcome: "SAT", Variables: 1204, Clauses: 5000},
		{Block: 3, Turns: 8, Cycles: 10, Scope: "promising terms", Outcome: "UNSAT", Variables: 900, Clauses: 3000},
		{Block: 3, Turns: 12, Cycles: 15, Scope: "all terms", Outcome: "timeout", Variables: 2000, Clauses: 9000,
			Elapsed: 1500 * time.Millisecond},
		{Block: 3, Turns: 8, Cycles: 9, Scope: "by counting", Outcome: "UNSAT"},
	}
	table := func(width int) (lines []string) {
		for _, row := range ProbeTable(probes, width) {
			lines = append(lines, strings.TrimRight(row.Question+row.Reply+row.More, " "))
		}
		return lines
	}
	narrow := []string{
		"block 1",
		"4 cycles, ≤7 instr?    solver: no",
		"block 3",
		"4 turns in 6 cycles?   search: yes",
		"8 turns in 11 cycles?  solver: yes",
		"8 turns in 10 cycles?  solver: no*",
		"12 turns in 15 cycles? solver: timeout",
		"8 turns in 9 cycles?   counting: no",
	}
	if got := table(38); !slices.Equal(got, narrow) {
		t.Errorf("in a narrow pane:\n%s", strings.Join(got, "\n"))
	}
	want := "12 turns in 15 cycles?  solver: timeout      1.25 a turn  1,500 ms  2,000 variables, 9,000 clauses"
	if got := table(200)[6]; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if _, answered := Explain(probes[3]); !strings.Contains(answered, "refutes nothing") || Footnote(probes) == "" {
		t.Errorf("a no among some terms is explained as %q", answered)
	}
	if got := Footnote(probes[:3]); got != "" {
		t.Errorf("there is a footnote to nothing: %s", got)
	}
}
