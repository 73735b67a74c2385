package sessions

// The commands that schedule. Each runs the search, and changes nothing if its
// request is impossible. A search is slow and bounded by the clock, so the log
// holds its result in place of the command.

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"candler/engine"
	"candler/internal/schedules"
	"candler/internal/shell"
	"candler/internal/words"
	"candler/render"
)

// Scheduling is what the user has asked of the scheduler, and what it found.
type Scheduling struct {
	Constraints
	TimeLimit time.Duration // 0 for the default
	Runs      []*Run        // oldest first

	Searching bool
	Probes    []engine.Probe // of the latest search, if it has left no Run
}

// Constraints hold from one schedule to the next, beside the steering.
type Constraints struct {
	Machine    engine.Machine     `json:"machine,omitzero"`
	Banned     []string           `json:"banned,omitempty"` // opcodes
	Placements []engine.Placement `json:"placements,omitempty"`
}

// A Run is a finished schedule, with what it was made under.
type Run struct {
	Constraints
	Conditions string           `json:"conditions"` // all of that, in words
	Sources    string           `json:"sources"`    // a digest
	Schedule   *engine.Schedule `json:"schedule"`
	// Stale says that the program or the axioms have been edited since.
	Stale bool `json:"-"`
}

func init() {
	scheduling := func(usage, help string, change func(*call, *Constraints) error) command {
		return command{usage: usage, help: help, topic: topicScheduling, effect: changes, run: func(c *call) error {
			if err := c.readyToSchedule(); err != nil {
				return err
			}
			constraints := c.settings.Scheduling.Constraints
			if err := change(c, &constraints); err != nil {
				return err
			}
			return c.search(constraints, engine.ScheduleRequest{})
		}}
	}
	register(
		scheduling("schedule", "Find the fastest code in the graph as it stands. At step 0 this runs the axioms first.",
			func(*call, *Constraints) error { return nil }),
		scheduling("place TERM WHERE...", "Pin the instruction for a class to a cycle, a unit or both, and schedule.",
			place),
		scheduling("unplace [TERM]", "Lift the pin that place put on a class, and schedule.", unplace),
		scheduling("ban-opcode OPCODE...", "Never use these instructions, and schedule.", banOpcodes),
		scheduling("allow-opcode OPCODE", "Lift the ban on an instruction, and schedule.", allowOpcode),
		scheduling("unconstrain", "Lift every place and every ban on an opcode, and schedule.",
			func(_ *call, k *Constraints) error {
				k.Banned, k.Placements = nil, nil
				return nil
			}),
		scheduling("machine ev6|single-issue|FILE",
			"Schedule for a built-in machine, or for the one in a machine file.", chooseMachine),
		command{usage: "budget CYCLES [BLOCK]",
			help:  "Ask whether a block, by default the innermost, fits in so many cycles; if not, say what blocks it.",
			topic: topicScheduling, effect: changes, run: tryBudget},
		command{usage: "schedule-time SECONDS", help: "Set how long a schedule is searched for.",
			topic: topicScheduling, effect: changes, run: setScheduleTime},
		command{usage: "solver [CMD]", raw: true,
			help:  "Use another SAT solver, which reads DIMACS from standard input; with no CMD, gophersat again.",
			topic: topicScheduling, run: func(c *call) error {
				solver, err := shell.Split(strings.Join(c.args, " "))
				if err != nil {
					return err
				}
				c.solver = solver
				c.say("Schedules will be solved by %s.", cmp.Or(strings.Join(c.solver, " "), "gophersat"))
				return nil
			}},
		command{usage: "scheduled RUN", raw: true, hidden: true, effect: changes, run: restoreRun},
	)
}

// WhyNoSchedule says why the input cannot be scheduled and what could, or returns "".
func (s *State) WhyNoSchedule() string { return whyNoSchedule(s.View) }

func whyNoSchedule(v *engine.View) string {
	if v.Form == engine.FormEV6 {
		return ""
	}
	why := fmt.Sprintf("only a proc that is open as ev6 can be scheduled, and this is open as %s", v.Form)
	if v.IsProc() {
		why += "; try `form ev6` first"
	}
	return why
}

func (c *call) readyToSchedule() (err error) {
	if why := whyNoSchedule(c.view()); why != "" {
		return errors.New(why)
	}
	if c.step() == 0 {
		_, err = c.do("run")
	}
	if pending := c.view().Pending; err == nil && len(pending.Merged)+pending.Deferred > 0 {
		_, err = c.do("rebuild")
	}
	return cmp.Or(err, c.engine.Status().Fault)
}

func (c *call) request(k Constraints, r engine.ScheduleRequest) engine.ScheduleRequest {
	r.Machine, r.Placements, r.Steering = k.Machine, k.Placements, c.settings.Steering
	r.Steering.BannedOps = slices.Concat(r.Steering.BannedOps, k.Banned)
	r.TimeLimit, r.Solver = c.settings.Scheduling.TimeLimit, c.solver
	return r
}

func (c *call) search(k Constraints, r engine.ScheduleRequest) error {
	s := &c.settings.Scheduling
	s.Searching, s.Probes = true, nil
	c.publish("schedule", "searching")
	r = c.request(k, r)
	r.Probed = func(p engine.Probe) {
		s.Probes = append(slices.Clip(s.Probes), p)
		c.publish("schedule", schedules.Progress(p))
	}
	found, err := c.engine.Schedule(c.ctx, r)
	s.Searching, c.reply.Tab = false, "schedule"
	c.recordNothing()
	if err != nil { // so that the probes of a refusal stay on show
		return err
	}
	run := &Run{Constraints: k, Conditions: c.conditions(found.Machine, r), Sources: c.sourcesDigest(), Schedule: found}
	text, err := json.Marshal(run)
	if err != nil {
		return err
	}
	c.record("scheduled %s", text)
	c.keep(run)
	return nil
}

func (c *call) keep(run *Run) {
	s := &c.settings.Scheduling
	s.Constraints, s.Runs, s.Probes = run.Constraints, append(slices.Clip(s.Runs), run), nil
	c.say("Run %d: %s", len(s.Runs), run.Summary())
	c.reply.Tone, c.reply.Tab = Good, "schedule"
	if len(s.Runs) > 1 {
		c.reply.Text = fmt.Sprintf("Run %d: %s", len(s.Runs), run.changeFrom(s.Runs[len(s.Runs)-2], len(s.Runs)-1))
	}
	if i := schedules.Declined(run.Schedule); i >= 0 {
		c.reply.Text += fmt.Sprintf(". Block %d is %s", i+1, run.Schedule.Blocks[i].Verdict())
		c.reply.Tone = Warning
	}
	if idle := run.Schedule.IdlePins; len(idle) > 0 {
		c.reply.Text = render.IdlePin(idle[0])
		c.reply.Tone = Warning
	}
}

// Cycles adds up the blocks, each counted once.
func (r *Run) Cycles() (total int) {
	for _, b := range r.Schedule.Blocks {
		total += b.Cycles
	}
	return total
}

func (r *Run) isPipelined() bool { return len(schedules.Pipelines(r.Schedule)) > 0 }

// pace is the cycles that a turn of the first innermost loop takes. If that is not pipelined, it
// is the length of the loop's first block. It reports false if there is no loop.
func (r *Run) pace() (float64, bool) {
	b := r.Schedule.Blocks[schedules.Hottest(r.Schedule)]
	return cmp.Or(b.CyclesPerTurn(), float64(b.Cycles)), b.Loops > 0
}

// changeFrom gives a run's length, beside that of the one before.
func (r *Run) changeFrom(before *Run, number int) string {
	if !r.isPipelined() && !before.isPipelined() {
		return fmt.Sprintf("%s (%+d on run %d)", schedules.Length(r.Schedule), r.Cycles()-before.Cycles(), number)
	}
	paceOf := func(r *Run) string {
		if r.isPipelined() {
			return schedules.Length(r.Schedule)
		}
		pace, _ := r.pace()
		return fmt.Sprintf("%.2f cycles a turn", pace)
	}
	if paceOf(r) == paceOf(before) {
		return fmt.Sprintf("%s, as in run %d", paceOf(r), number)
	}
	return fmt.Sprintf("%s; run %d took %s", paceOf(r), number, paceOf(before))
}

// Summary says how long the code takes.
func (r *Run) Summary() string {
	if r.isPipelined() {
		return fmt.Sprintf("%s, pipelined; %d blocks", schedules.Length(r.Schedule), len(r.Schedule.Blocks))
	}
	const mostAdded = 12 // so that the sum fits a line
	if blocks := r.Schedule.Blocks; len(blocks) > mostAdded {
		return fmt.Sprintf("%d cycles in %d blocks", r.Cycles(), len(blocks))
	} else if len(blocks) > 1 {
		var each []string
		for _, b := range blocks {
			each = append(each, strconv.Itoa(b.Cycles))
		}
		return fmt.Sprintf("%s cycles in %d blocks", strings.Join(each, "+"), len(blocks))
	}
	return r.Schedule.Blocks[0].Verdict()
}

func (c *call) conditions(machine string, r engine.ScheduleRequest) string {
	parts := []string{machine}
	if !c.engine.Status().AtEnd {
		parts = append(parts, fmt.Sprint("at step ", c.step()))
	}
	if r.Budget > 0 {
		parts = append(parts, fmt.Sprint("budget ", r.Budget))
	}
	if banned := r.Steering.BannedOps; len(banned) > 0 {
		parts = append(parts, "no "+strings.Join(banned, " "))
	}
	counted := func(n int, noun string) {
		if n > 0 {
			parts = append(parts, words.Plural(n, noun))
		}
	}
	counted(len(r.Placements), "place")
	counted(len(r.Steering.Pins), "pin")
	counted(len(r.Steering.Bans), "ban")
	if len(c.off) > 0 {
		parts = append(parts, words.Plural(len(c.off), "rule")+" off")
	}
	return strings.Join(parts, ", ")
}

func (c *call) sourcesDigest() string {
	digest := sha256.New()
	for _, f := range c.engine.Sources() {
		fmt.Fprintf(digest, "%q", strings.TrimRight(f.Text, "\n"))
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:8])
}

func restoreRun(c *call) error {
	run := new(Run)
	if err := json.Unmarshal([]byte(c.args[0]), run); err != nil || run.Schedule == nil || !run.Schedule.IsWhole() {
		return errors.New("this saved schedule is damaged")
	}
	run.Stale = run.Sources != c.sourcesDigest()
	c.keep(run)
	return nil
}

func tryBudget(c *call) error {
	budget, err := c.number(0, 0)
	if err != nil {
		return err
	}
	if budget == 0 {
		return errors.New("a budget is 1 cycle or more")
	}
	block, err := c.number(1, 0)
	err = cmp.Or(err, c.readyToSchedule())
	if err != nil {
		return err
	}
	return c.search(c.settings.Scheduling.Constraints, engine.ScheduleRequest{Budget: budget, Block: block})
}

func setScheduleTime(c *call) error {
	seconds, err := strconv.ParseFloat(strings.TrimSuffix(c.arg(0), "s"), 64)
	if err != nil || !(seconds >= 0.001 && seconds <= 24*3600) {
		return fmt.Errorf("%q is not a number of seconds from 0.001 to a day's", c.arg(0))
	}
	c.settings.Scheduling.TimeLimit = time.Duration(seconds * float64(time.Second))
	c.say("A schedule will be searched for up to %v.", c.settings.Scheduling.TimeLimit)
	return nil
}

func place(c *call, k *Constraints) error {
	class, err := c.class(0)
	if err != nil {
		return err
	}
	p := engine.Placement{Class: c.graph().ClassRef(class), Cycle: -1}
	for _, where := range c.args[1:] {
		if cycle, err := strconv.Atoi(where); err == nil && cycle >= 0 {
			p.Cycle = cycle
		} else {
			p.Unit = where
		}
	}
	k.Placements = append(c.placementsWithout(class), p)
	return nil
}

func unplace(c *call, k *Constraints) error {
	class, err := c.class(0)
	if err != nil {
		return err
	}
	others := c.placementsWithout(class)
	if len(others) == len(k.Placements) {
		return fmt.Errorf("%s has no place", describe(c.graph(), class))
	}
	k.Placements = others
	return nil
}

func (c *call) placementsWithout(class engine.ClassID) []engine.Placement {
	return slices.DeleteFunc(slices.Clone(c.settings.Scheduling.Placements), func(p engine.Placement) bool {
		found, err := c.graph().FindClass(p.Class)
		return err == nil && found == class
	})
}

func banOpcodes(c *call, k *Constraints) error {
	for i := range c.args {
		if err := engine.CheckBan(c.graph(), c.arg(i)); err != nil {
			return err
		}
		if !slices.Contains(k.Banned, c.arg(i)) {
			k.Banned = append(slices.Clip(k.Banned), c.arg(i))
		}
	}
	return nil
}

func allowOpcode(c *call, k *Constraints) error {
	i := slices.Index(k.Banned, c.arg(0))
	if i < 0 {
		return fmt.Errorf("%s is not banned%s", c.arg(0), engine.Suggest(c.arg(0), k.Banned))
	}
	k.Banned = slices.Delete(slices.Clone(k.Banned), i, i+1)
	return nil
}

func chooseMachine(c *call, k *Constraints) (err error) {
	k.Machine, err = LoadMachine(c.arg(0), func(path string) ([]byte, error) {
		if c.replaying {
			return nil, errors.New("a session file can name only a built-in machine")
		}
		return os.ReadFile(ExpandPath(path))
	})
	if k.Machine == engine.Machines()[0] {
		k.Machine = engine.Machine{}
	}
	if units, _ := k.Machine.Units(); err == nil { // a place on a unit that is gone goes with it
		k.Placements = slices.DeleteFunc(slices.Clone(k.Placements), func(p engine.Placement) bool {
			return p.Unit != "" && !slices.ContainsFunc(units,
				func(u engine.Unit) bool { return strings.EqualFold(u.Name, p.Unit) })
		})
	}
	return err
}
