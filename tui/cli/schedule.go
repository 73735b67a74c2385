package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/internal/schedules"
	"candler/internal/shell"
	"candler/render"
	"candler/sessions"
)

func init() { register(scheduleCommand) }

type scheduleOptions struct {
	*opener
	request             engine.ScheduleRequest
	steering            *engine.Steering
	machine, solver, as string
	asm, probes         bool
}

func scheduleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule FILE",
		Short: "Find the fastest Alpha EV6 code for a proc",
		Long: "Schedule matches a proc against the axioms, then searches cycle budgets with a SAT solver. " +
			"For each block it says either that one cycle fewer is refuted for this e-graph, or that this is the " +
			"best found, with a lower bound. " +
			"A counted loop is pipelined: its budget is the interval between rounds of turns. " +
			"The exit status is 1 if no schedule can obey the pins, the bans or the budget.",
		Example: "  candler schedule byteswap4\n  candler schedule checksum --asm\n" +
			"  candler schedule byteswap4 --ban-op inswl --machine single-issue --probes\n" +
			"  candler schedule byteswap4 --budget 3 --as dimacs",
		Args: cobra.ExactArgs(1),
	}
	o := &scheduleOptions{opener: openFlags(cmd, engine.Limits{}), steering: steeringFlags(cmd)}
	flags := cmd.Flags()
	flags.Lookup("cost").Hidden, flags.Lookup("ir").Hidden = true, true
	flags.BoolVar(&o.asm, "asm", false, "print assembly for the GNU assembler; the same as --as asm")
	flags.StringVar(&o.as, "as", "",
		"print the result in a `FORMAT`: asm, markdown, svg, or dimacs for the formula of --budget")
	flags.StringVar(&o.machine, "machine", "ev6", "schedule for this `MACHINE`: ev6, single-issue or a machine file")
	flags.StringVar(&o.solver, "solver", "", "run this `CMD` as the SAT solver; it reads DIMACS from standard input")
	flags.DurationVar(&o.request.TimeLimit, "time-limit", engine.DefaultScheduleTime,
		"stop the search after this `TIME`")
	flags.IntVar(&o.request.Budget, "budget", 0, "ask only whether one block fits in `K` cycles")
	flags.IntVar(&o.request.Block, "block", 0, "the block `N` that --budget is about (default: the innermost)")
	flags.BoolVar(&o.probes, "probes", false, "also list what the search asked, who answered, and the answer")
	flags.Func("place", "pin the instruction for a class to a cycle, a unit or both, as `CLASS@CYCLE,UNIT`; may "+
		"be repeated", o.place)
	cmd.RunE = o.run
	return cmd
}

func (o *scheduleOptions) place(text string) error {
	at := strings.LastIndexByte(text, '@')
	if at <= 0 || at == len(text)-1 {
		return errors.New("write it as CLASS@CYCLE, CLASS@UNIT or CLASS@CYCLE,UNIT")
	}
	p := engine.Placement{Class: text[:at], Cycle: -1}
	for part := range strings.SplitSeq(text[at+1:], ",") {
		if cycle, err := strconv.Atoi(part); err == nil && cycle >= 0 {
			p.Cycle = cycle
		} else {
			p.Unit = part
		}
	}
	o.request.Placements = append(o.request.Placements, p)
	return nil
}

func (o *scheduleOptions) check(cmd *cobra.Command) (err error) {
	if o.asm && o.as == "" {
		o.as = "asm"
	}
	switch {
	case !slices.Contains([]string{"", "asm", "markdown", "svg", "dimacs"}, o.as):
		return usageErrorf("there is no format %q: choose asm, markdown, svg or dimacs", o.as)
	case o.asm && o.as != "asm" || o.as != "" && wantsJSON(cmd):
		return usageErrorf("choose one of --asm, --as and --json")
	case o.as == "dimacs" && o.request.Budget == 0:
		return usageErrorf("--as dimacs needs --budget K")
	case o.request.TimeLimit <= 0 || cmd.Flags().Changed("budget") && o.request.Budget <= 0:
		return usageErrorf("--time-limit and --budget must be positive")
	case o.steering.Costs != nil || o.steering.NodeCosts != nil:
		return usageErrorf("a schedule's costs are its machine's latencies; see --machine")
	}
	o.defaultForm = engine.FormEV6
	o.request.Solver, err = shell.Split(o.solver)
	if err != nil {
		return usageError{err}
	}
	o.request.Machine, err = sessions.LoadMachine(o.machine, os.ReadFile)
	return err
}

func (o *scheduleOptions) run(cmd *cobra.Command, args []string) error {
	if err := o.check(cmd); err != nil {
		return err
	}
	h, err := o.open(cmd, args[0])
	if err != nil {
		return err
	}
	x := h.Engine()
	if !h.Resumed() || x.Status().Step == 0 {
		_, err = o.finish(cmd, h)
	} else {
		_, err = h.Call(cmd.Context(), "rebuild")
	}
	err = cmp.Or(err, o.afterwards(cmd, h))
	if err != nil {
		return err
	}
	g := x.View().Graph
	if err := (engine.Steering{Pins: o.steering.Pins, Bans: o.steering.Bans}).Check(g); err != nil {
		return err
	}
	for _, op := range o.steering.BannedOps {
		if engine.CheckBan(g, op) == nil {
			continue
		}
		// Nor is it in the graph, but the prompt also takes an operator that no rule has used yet.
		if _, err := h.Call(cmd.Context(), "ban-op", sessions.Quote(op)); err != nil {
			return engine.CheckBan(g, op)
		}
	}
	o.addSaved(cmd, h.State())
	if o.as == "dimacs" {
		err = x.WriteDIMACS(cmd.Context(), cmd.OutOrStdout(), o.request)
	} else {
		err = o.schedule(cmd, x)
	}
	if engine.IsImpossible(err) {
		return answerNo(err)
	}
	return err
}

// addSaved completes the request with what a session has chosen and no flag overrules.
func (o *scheduleOptions) addSaved(cmd *cobra.Command, state *sessions.State) {
	r, saved := &o.request, state.Scheduling
	r.Steering = state.Steering
	r.Steering.Pins = slices.Concat(r.Steering.Pins, o.steering.Pins)
	r.Steering.Bans = slices.Concat(r.Steering.Bans, o.steering.Bans)
	r.Steering.BannedOps = slices.Concat(r.Steering.BannedOps, saved.Banned, o.steering.BannedOps)
	r.Placements = slices.Concat(saved.Placements, r.Placements)
	if !cmd.Flags().Changed("machine") && saved.Machine.Name != "" {
		r.Machine = saved.Machine
	}
	if !cmd.Flags().Changed("time-limit") {
		r.TimeLimit = cmp.Or(saved.TimeLimit, r.TimeLimit)
	}
}

func (o *scheduleOptions) schedule(cmd *cobra.Command, x *engine.Explorer) error {
	progress := startProgress(cmd)
	var probes []engine.Probe
	o.request.Probed = func(p engine.Probe) {
		probes = append(probes, p)
		progress.set("%s", schedules.Progress(p))
	}
	s, err := x.Schedule(cmd.Context(), o.request)
	progress.stop()
	if !o.probes {
		probes = nil
	}
	if err != nil {
		printProbes(cmd.ErrOrStderr(), probes)
		return err
	}
	s.Probes = probes
	if o.as == "" {
		return report(cmd, s, func(w io.Writer) {
			io.WriteString(w, render.ScheduleText(s))
			printProbes(w, s.Probes)
		})
	}
	printProbes(cmd.ErrOrStderr(), s.Probes)
	if s.Checked == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "candler:", render.ScheduleCheck(s))
	}
	text := s.Assembly
	if o.as != "asm" {
		text = map[string]func(*engine.Schedule) string{
			"markdown": render.ScheduleMarkdown, "svg": render.ScheduleSVG,
		}[o.as](s)
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}

func printProbes(w io.Writer, probes []engine.Probe) {
	if len(probes) == 0 {
		return
	}
	fmt.Fprintln(w, "\nProbes: does the code fit?")
	for _, row := range schedules.ProbeTable(probes, math.MaxInt) {
		indent := "  "
		if row.Probe < 0 {
			indent = ""
		}
		fmt.Fprintln(w, strings.TrimRight(indent+row.Question+row.Reply+row.More, " "))
	}
	if note := schedules.Footnote(probes); note != "" {
		fmt.Fprintln(w, note)
	}
}
