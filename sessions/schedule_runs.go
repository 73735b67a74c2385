package sessions

// Reading, comparing and exporting the schedules that have been found.

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"candler/engine"
	"candler/internal/schedules"
	"candler/internal/words"
	"candler/render"
)

func init() {
	answering := func(usage, help string, run func(*call) error) command {
		return command{
			usage: usage, help: help, topic: topicScheduling, effect: answers, form: engine.FormEV6, run: run,
		}
	}
	register(
		answering("assembly [RUN]", "Show the assembly of a run, by default the latest.", showAssembly),
		answering("compare-runs [RUN] [RUN]", "Show two runs side by side, by default the last two.", compareRuns),
		answering("clauses", "List the clauses and distinctions that have been asserted, and what is left of each.",
			showClauses),
		command{usage: "export-schedule FILE [RUN] [anyway]", topic: topicScheduling, run: exportSchedule,
			help: "Write a run as assembly (.s), Markdown (.md), a picture (.svg) or text (.txt)."},
		command{usage: "export-dimacs FILE CYCLES [BLOCK] [anyway]", topic: topicScheduling, run: exportDIMACS,
			help: "Write, as DIMACS CNF, the question whether a block fits in so many cycles."},
	)
	expectations.add([]command{
		{usage: "schedule-cycles =|<|<=|>|>= N", help: "Compare the cycles of the latest schedule with N.",
			run: func(c *call) error {
				run, err := c.freshRun()
				if err != nil {
					return err
				}
				return c.compare(0, "the number of cycles", float64(run.Cycles()))
			}},
		{usage: "schedule-pace =|<|<=|>|>= N",
			help: "Compare the cycles that a turn of the innermost loop takes with N.", run: expectPace},
		{usage: "schedule-has OPCODE", help: "The latest schedule uses this instruction.",
			run: func(c *call) error { return expectOpcode(c, true) }},
		{usage: "schedule-lacks OPCODE", help: "The latest schedule does without this instruction.",
			run: func(c *call) error { return expectOpcode(c, false) }},
	})
}

var errNoRun = errors.New("nothing has been scheduled yet: press s")

// numberedRun reads argument i as a run's number; left out, it counts back from the latest.
func (c *call) numberedRun(i, back int) (*Run, int, error) {
	runs := c.settings.Scheduling.Runs
	if len(runs) == 0 {
		return nil, 0, errNoRun
	}
	n, err := c.optionalNumber(i, max(1, len(runs)-back))
	if err != nil {
		return nil, 0, err
	}
	if n < 1 || n > len(runs) {
		return nil, 0, fmt.Errorf("there is no run %d; the last is %d", n, len(runs))
	}
	return runs[n-1], n, nil
}

func (c *call) optionalNumber(i, otherwise int) (int, error) {
	if c.arg(i) == "anyway" {
		return otherwise, nil
	}
	return c.number(i, otherwise)
}

func (c *call) freshRun() (*Run, error) {
	runs := c.settings.Scheduling.Runs
	if len(runs) == 0 || runs[len(runs)-1].Stale {
		return nil, errNoRun
	}
	return runs[len(runs)-1], nil
}

func expectPace(c *call) error {
	run, err := c.freshRun()
	if err != nil {
		return err
	}
	pace, ok := run.pace()
	if !ok {
		return errors.New("the schedule has no loop")
	}
	return c.compare(0, "the number of cycles a turn", pace)
}

func expectOpcode(c *call, wanted bool) error {
	run, err := c.freshRun()
	if err != nil {
		return err
	}
	used := slices.ContainsFunc(run.Schedule.Blocks, func(b engine.ScheduledBlock) bool {
		return slices.ContainsFunc(b.Code, func(in engine.Instruction) bool { return in.Op == c.arg(0) })
	})
	if used != wanted {
		return fmt.Errorf("the schedule %s %s", map[bool]string{true: "uses", false: "has no"}[used], c.arg(0))
	}
	return nil
}

func showAssembly(c *call) error {
	run, n, err := c.numberedRun(0, 0)
	if err == nil {
		c.say("Run %d as assembly", n)
		c.reply.Lines = textLines(Plain, strings.ReplaceAll(run.Schedule.Assembly, "\t", "    "))
	}
	return err
}

func compareRuns(c *call) error {
	if len(c.settings.Scheduling.Runs) == 1 {
		return errors.New("there is only one run so far: pin, ban or change the machine, and schedule again")
	}
	var runs [2]*Run
	var numbers [2]int
	for side := range runs {
		var err error
		runs[side], numbers[side], err = c.numberedRun(side, 1-side)
		if err != nil {
			return err
		}
	}
	c.say("Runs %d and %d; ≠ marks a value that only one of them computes", numbers[0], numbers[1])
	c.reply.Table = true
	c.sideBySide(Heading, "cycle", fmt.Sprintf("%d: %s", numbers[0], runs[0].Conditions),
		fmt.Sprintf("%d: %s", numbers[1], runs[1].Conditions))
	for block := range max(len(runs[0].Schedule.Blocks), len(runs[1].Schedule.Blocks)) {
		if runs[0].isPipelined() && block == schedules.Hottest(runs[0].Schedule) {
			c.reply.Start = len(c.reply.Lines)
		}
		c.compareBlocks(runs, block)
	}
	return nil
}

func (c *call) sideBySide(tone Tone, first, left, right string) {
	const width = 34
	if utf8.RuneCountInString(left) > width {
		left = string([]rune(left)[:width-1]) + "…"
	}
	c.print("%-5s %-*s %s", first, width, left, right).Tone = tone
}

// compareBlocks gives only a heading to one of several blocks that has not changed.
func (c *call) compareBlocks(runs [2]*Run, block int) {
	var sides [2]engine.ScheduledBlock
	cycles := 0
	for side, run := range runs {
		if block < len(run.Schedule.Blocks) {
			sides[side] = run.Schedule.Blocks[block]
			cycles = max(cycles, len(run.Schedule.Grid(block)))
		}
	}
	number := "#" + strconv.Itoa(block+1)
	isSame := func(a, b engine.Instruction) bool { return a.Text == b.Text && a.Cycle == b.Cycle && a.Unit == b.Unit }
	isMinor := len(runs[0].Schedule.Blocks) > 1 && sides[0].Pipeline == nil
	if isMinor && slices.EqualFunc(sides[0].Code, sides[1].Code, isSame) {
		c.sideBySide(Heading, number, lengthOf(sides[0]), "the same")
		return
	}
	c.sideBySide(Heading, number, lengthOf(sides[0]), lengthOf(sides[1]))
	if sides[0].Pipeline != nil || sides[1].Pipeline != nil {
		c.sideBySide(Plain, "bound", limitOf(sides[0]), limitOf(sides[1]))
	}
	for cycle := range cycles {
		left := startedIn(cycle, sides[0], sides[1], runs[0].Schedule.Units)
		right := startedIn(cycle, sides[1], sides[0], runs[1].Schedule.Units)
		rows := max(1, len(left), len(right))
		left = append(left, make([]string, rows-len(left))...)
		right = append(right, make([]string, rows-len(right))...)
		label := strconv.Itoa(cycle)
		for i := range rows {
			c.sideBySide(Plain, label, left[i], right[i])
			label = ""
		}
	}
}

func lengthOf(b engine.ScheduledBlock) string {
	switch {
	case b.Declined != "":
		return "not pipelined"
	case b.Pipeline != nil:
		turns := words.Plural(b.Pipeline.Turns, "turn")
		return fmt.Sprintf("II = %d for %s: %.2f a turn", b.Cycles, turns, b.CyclesPerTurn())
	}
	return words.Plural(b.Cycles, "cycle") + ", " + words.Plural(b.Instructions, "instruction")
}

// limitOf names what bounds a pipeline, in few enough words for one side of a comparison.
func limitOf(b engine.ScheduledBlock) string {
	if b.Pipeline == nil {
		return b.Declined
	}
	return fmt.Sprintf("II ≥ %d: %s", b.LowerBound, strings.TrimPrefix(b.Pipeline.Limit, "the "))
}

// startedIn lists a block's instructions of one cycle, and marks those whose values another block does without.
func startedIn(cycle int, b, other engine.ScheduledBlock, units []engine.Unit) (cells []string) {
	started := slices.DeleteFunc(slices.Clone(b.Code), func(in engine.Instruction) bool { return in.Cycle != cycle })
	slices.SortFunc(started, func(a, b engine.Instruction) int { return a.Unit - b.Unit })
	for _, in := range started {
		mark := "≠"
		if slices.ContainsFunc(other.Code, func(theirs engine.Instruction) bool { return theirs.Class == in.Class }) {
			mark = " "
		}
		cells = append(cells, fmt.Sprintf("%s %-3s%s", mark, units[in.Unit].Name, schedules.Marked(b, in)))
	}
	return cells
}

// ClauseLines writes each clause with its deleted literals marked ✗ and its asserted one ✓.
func ClauseLines(v *engine.View) (lines []Line) {
	for _, clause := range v.Clauses() {
		for i, literal := range clause {
			line := Line{Text: "? ", Command: "select " + v.Graph.ClassKey(literal.Class)}
			if literal.Untenable {
				line.Text, line.Tone = "✗ ", Bad
			} else if literal.Asserted {
				line.Text, line.Tone = "✓ ", Good
			}
			line.Text = map[bool]string{true: "∨ ", false: "• "}[i > 0] + line.Text + literal.Text
			lines = append(lines, line)
		}
	}
	return lines
}

func showClauses(c *call) error {
	c.reply.Lines = ClauseLines(c.view())
	if c.reply.Lines == nil {
		c.say("No clause has been asserted. In a proc, a load after a store makes one, and so does @trust.")
	} else {
		c.say("Clauses: ✗ untenable and deleted, ✓ asserted, ? still open")
	}
	return nil
}

func exportSchedule(c *call) error {
	run, n, err := c.numberedRun(1, 0)
	if err != nil {
		return err
	}
	write := map[string]func(*engine.Schedule) string{
		".s": func(s *engine.Schedule) string { return s.Assembly }, ".md": render.ScheduleMarkdown,
		".svg": render.ScheduleSVG, ".txt": render.ScheduleText,
	}[strings.ToLower(filepath.Ext(c.arg(0)))]
	if write == nil {
		return errors.New("end the name in .s, .md, .svg or .txt")
	}
	return c.exportTo("export-schedule", fmt.Sprint("run ", n), func(w io.Writer) error {
		_, err := io.WriteString(w, write(run.Schedule))
		return err
	})
}

func exportDIMACS(c *call) (err error) {
	var r engine.ScheduleRequest
	r.Budget, err = c.number(1, 0)
	if err != nil {
		return err
	}
	r.Block, err = c.optionalNumber(2, 0)
	if err != nil {
		return err
	}
	if err := c.readyToSchedule(); err != nil {
		return err
	}
	return c.exportTo("export-dimacs", "the formula", func(w io.Writer) error {
		return c.engine.WriteDIMACS(c.ctx, w, c.request(c.settings.Scheduling.Constraints, r))
	})
}

func (c *call) exportTo(command, what string, write func(io.Writer) error) error {
	path := ExpandPath(c.arg(0))
	if ok, err := c.mayWrite(command, path); !ok {
		return err
	}
	c.say("Wrote %s to %s", what, path)
	c.reply.Tone = Good
	return writeWhole(path, write)
}
