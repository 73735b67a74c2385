// Package scheduletab is the Schedule tab: a table of cycles by units for each
// block, one instruction in detail, the solver's probes and the runs so far.
package scheduletab

import (
	"fmt"
	"path/filepath"
	"strings"

	"candler/engine"
	"candler/internal/schedules"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type schedule struct {
	table                tablePane
	probes               probesPane
	stairs               stairsPane
	detail, runs         kit.Pane
	assignments, clauses kit.Pane
	input                tab.Async[*engine.View, input]
	latest               *sessions.Run // as last drawn
	shown                int           // an index into the runs
	showInput            bool
	view                 view
	assembly             kit.Pane
}

// A view is what the tab shows of a run.
type view int

const (
	tables view = iota
	staircases
	assembly
	views
)

// New returns the tab.
func New() tab.Tab { return new(schedule) }

func needsAnyProc(env *tab.Env) string {
	if env.State.View.IsProc() {
		return ""
	}
	return env.State.WhyNoSchedule()
}

// scheduleProc serves C and Bril too, which open as SSA.
func scheduleProc(env *tab.Env) {
	if env.State.View.Form != engine.FormEV6 {
		env.Run("form ev6")
	}
	env.Run("schedule")
}

func (s *schedule) Keys() []tab.Key {
	needsProc := func(env *tab.Env) string { return env.State.WhyNoSchedule() }
	needsRuns := func(least int) func(*tab.Env) string {
		return func(env *tab.Env) string {
			if runs := len(env.State.Scheduling.Runs); runs < least {
				return [...]string{"nothing has been scheduled yet", "there is only one run so far"}[runs]
			}
			return ""
		}
	}
	needs := func(what string, has func(engine.Instruction) bool) func(*tab.Env) string {
		return func(env *tab.Env) string {
			if in, ok := s.table.instruction(); !ok || s.showInput || s.view != tables ||
				len(env.State.Scheduling.Runs) == 0 || !has(in) {
				return "the cursor is not on " + what
			}
			return ""
		}
	}
	needsNode := needs("an instruction of the e-graph", func(in engine.Instruction) bool { return in.Node != "" })
	onInstruction := func(do func(*tab.Env, engine.Instruction)) func(*tab.Env) {
		return func(env *tab.Env) {
			in, _ := s.table.instruction()
			do(env, in)
		}
	}
	return []tab.Key{
		{Keys: []string{"s"}, Footer: "schedule",
			Help:    "schedule the graph as it stands; at step 0, run the axioms first",
			Command: "schedule", Do: scheduleProc, Everywhere: true, Disabled: needsAnyProc},
		{Help: "place the selected instruction in a cycle or on a unit",
			Disabled: needs("an instruction that computes a value",
				func(in engine.Instruction) bool { return in.Node != "" && !in.Branch }),
			Do: onInstruction(s.offerPlace)},
		{Keys: []string{"X"}, Footer: "ban opcode", Help: "ban the selected opcode, and schedule again",
			Disabled: needsNode,
			Do: onInstruction(func(env *tab.Env, in engine.Instruction) {
				env.Run("ban-opcode " + sessions.Quote(in.Op))
			})},
		{Help: "try a budget of cycles for the selected block", Disabled: needsProc, Do: s.offerBudget},
		{Keys: []string{"p"}, Help: "pin the selected instruction's e-node for later schedules", Disabled: needsNode,
			Do: onInstruction(func(env *tab.Env, in engine.Instruction) { env.Run("pin " + in.Node) })},
		{Keys: []string{"x"}, Help: "ban the selected instruction's e-node, and schedule again", Disabled: needsNode,
			Do: onInstruction(func(env *tab.Env, in engine.Instruction) {
				env.Run("ban " + in.Node)
				env.Run("schedule")
			})},
		{Help: "lift every place and every ban on an opcode", Command: "unconstrain",
			Disabled: func(env *tab.Env) string {
				if k := env.State.Scheduling; len(k.Banned)+len(k.Placements) == 0 {
					return "nothing is placed, and no opcode is banned"
				}
				return ""
			}},
		{Help: "schedule for another machine", Disabled: needsProc, Do: func(env *tab.Env) { env.Prompt("machine ") }},
		{Keys: []string{"d"}, Footer: "compare", Help: "compare the run on show with the latest, or the last two",
			Disabled: needsRuns(2), Do: func(env *tab.Env) {
				last := len(env.State.Scheduling.Runs)
				env.Run(fmt.Sprintf("compare-runs %d %d", min(s.shown+1, last-1), last))
			}},
		{Keys: []string{","}, Help: "show the run before", Disabled: needsRuns(2),
			Do: func(*tab.Env) { s.shown = max(0, s.shown-1) }},
		{Keys: []string{"."}, Help: "show the run after", Disabled: needsRuns(2), Do: func(*tab.Env) { s.shown++ }},
		{Keys: []string{"v"}, Footer: "view", Help: "the tables, the staircase of a pipelined loop, or the assembly",
			Disabled: needsRuns(1), Do: s.nextView},
		{Keys: []string{"E"}, Help: "export the run as assembly, Markdown or SVG", Disabled: needsRuns(1),
			Do: func(env *tab.Env) {
				name := filepath.Base(env.State.Name)
				text := "export-schedule " + sessions.Quote(strings.TrimSuffix(name, filepath.Ext(name))+".s")
				if s.shown+1 < len(env.State.Scheduling.Runs) {
					text += fmt.Sprint(" ", s.shown+1)
				}
				env.Prompt(text)
			}},
		{Keys: []string{"i"}, Help: "the assignments and clauses, or the tables again", Disabled: needsRuns(1),
			Do: func(*tab.Env) { s.showInput = !s.showInput }},
	}
}

func (s *schedule) nextView(env *tab.Env) {
	runs := env.State.Scheduling.Runs
	s.showInput = false
	s.view = (s.view + 1) % views
	if s.view == staircases && len(schedules.Pipelines(runs[min(s.shown, len(runs)-1)].Schedule)) == 0 {
		s.view = assembly
	}
	s.stairs = stairsPane{turn: -1}
	env.Focus([views]*kit.Pane{&s.table.pane, &s.stairs.pane, &s.assembly}[s.view])
}

// offerPlace starts from where the instruction is. In a kernel a place holds the first turn of a
// round, so the cursor goes to that turn's instruction.
func (s *schedule) offerPlace(env *tab.Env, in engine.Instruction) {
	t := &s.table
	if at := firstFor(t.block(), in.Class); in.Turn > 0 && at >= 0 {
		t.moveTo(t.row().block, at)
		in = t.block().Code[at]
	}
	class := in.Class
	if c, err := env.Graph().FindClass(class); err == nil && len(class) > 40 {
		class = env.Graph().ClassKey(c)
	}
	env.Prompt(fmt.Sprintf("place %s %d %s", class, in.Cycle, t.run.Schedule.Units[in.Unit].Name))
}

func (s *schedule) offerBudget(env *tab.Env) {
	text := "budget "
	if len(env.State.Scheduling.Runs) > 0 && s.table.run != nil {
		blocks, i := s.table.run.Schedule.Blocks, s.table.row().block
		text += fmt.Sprint(max(1, blocks[i].Cycles-1))
		if len(blocks) > 1 {
			text += fmt.Sprint(" ", i+1)
		}
	}
	env.Prompt(text)
}

func (s *schedule) Draw(env *tab.Env, area kit.Area) {
	if v := env.State.View; v.IsProc() && v.Form != engine.FormEV6 {
		area.Notice("Schedule", kit.Text("This tab turns a function into Alpha EV6 code."), nil,
			kit.Text("Press ").Add(kit.Accent, "s").Add(kit.Plain, " to open this one as ev6 and schedule it. ").
				Add(kit.Accent, ":form "+string(v.Form)).Add(kit.Plain, " comes back, at step 0."))
		return
	}
	if why := env.State.WhyNoSchedule(); why != "" {
		area.Notice("Schedule", kit.Text("This tab turns a proc into Alpha EV6 code, but "+why+"."), nil,
			kit.Text("Open a .imp file whose last function is a proc, or try ").
				Add(kit.Accent, ":open byteswap4").Add(kit.Plain, "."))
		return
	}
	runs := env.State.Scheduling.Runs
	if len(runs) == 0 {
		s.latest, s.table.run = nil, nil
		s.drawInput(env, area)
		return
	}
	if latest := runs[len(runs)-1]; s.latest != latest {
		s.latest = latest
		s.shown = len(runs) - 1
		s.showInput = false
		s.view = tables
		env.Focus(&s.table.pane)
	}
	s.shown = min(s.shown, len(runs)-1)
	s.table.show(env, runs[s.shown])
	switch {
	case s.showInput:
		s.drawInput(env, area)
	case s.view == staircases:
		s.stairs.draw(env, area, &s.table, true)
	case s.view == assembly:
		s.drawAssembly(env, area, runs[s.shown])
	default:
		s.drawTables(env, area)
	}
}

const (
	leastBelow    = 6  // the lines that a loop leaves to the panes under it
	readBelow     = 11 // and while they have the focus
	crowdedHeight = 16 // of the tab, under which a loop that needs the room leaves them none
	leastTable    = 80 // columns, for its title and its caption
	stairsWidth   = 44 // the least for a staircase beside the tables
	stairsHeight  = 36 // of the tab, from which one stands under them otherwise
	probesWidth   = 41 // for a question and its answer
)

func (s *schedule) drawTables(env *tab.Env, area kit.Area) {
	run := s.table.run
	var stairs kit.Area
	tableWidth := area.Width
	if loops := schedules.Pipelines(run.Schedule); len(loops) > 0 {
		natural := max(leastTable, 2+wideGutter+len(run.Schedule.Units)*s.table.widest)
		if natural+stairsWidth <= area.Width {
			tableWidth = natural
		} else if area.Height >= stairsHeight {
			area, stairs = area.Bottom(area.Height / 4)
		}
	}
	whole, loop := s.table.height(tableWidth)
	share := max(area.Height*3/5, area.Height-16, min(loop, area.Height-leastBelow))
	if env.Focused(&s.detail) || env.Focused(&s.probes.pane) || env.Focused(&s.runs) {
		share = min(share, max(leastBelow, area.Height-readBelow))
	}
	top, bottom := area.Top(min(whole, share))
	isCrowded := area.Height < crowdedHeight && loop > area.Height-leastBelow
	if bottom.Height < 4 || area.Height < 12 || isCrowded {
		top, bottom = area.Top(area.Height)
	}
	if tableWidth < area.Width {
		top, stairs = top.Left(tableWidth)
	}
	s.table.draw(env, top, s.shown+1)
	if bottom.Height > 0 {
		s.drawBelow(env, bottom)
	}
	if stairs.Height > 0 {
		s.stairs.draw(env, stairs, &s.table, false)
	}
}

// drawBelow draws the details, the probes of the block at the cursor, and the runs.
func (s *schedule) drawBelow(env *tab.Env, area kit.Area) {
	runs := env.State.Scheduling.Runs
	left, right := area.Right(min(max(probesWidth, area.Width*2/5), 74, area.Width*2/3))
	if probe, ok := s.probes.selected(env); ok {
		s.explainProbe(env, left, probe)
	} else {
		s.drawDetail(env, left)
	}
	var list kit.Area
	if len(runs) > 1 && right.Height >= 7 {
		right, list = right.Bottom(min(len(runs)+2, right.Height/2))
	}
	block := 0
	if len(s.table.run.Schedule.Blocks) > 1 {
		block = s.table.row().block + 1
	}
	s.probes.draw(env, right, s.table.run.Schedule.Probes, block)
	if list.Height > 0 {
		s.drawRuns(env, list)
	}
}
