package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/sessions"
)

func init() { register(optimizeCommand) }

func optimizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "optimize FILE",
		Short: "Print a program optimised",
		Long: "Optimize rewrites each function of a program and prints the whole file: as Bril if it was Bril, " +
			"and otherwise as .imp. " +
			"With --ir ssa it keeps the control flow that is live, and places values by global code motion; " +
			"with --ir peg it may also reshape loops. " +
			"Pins and bans name the e-nodes of one function, so with several give --function.",
		Example: "  candler optimize poison\n  candler optimize poison --ir peg",
		Args:    cobra.ExactArgs(1),
	}
	z := &optimizer{}
	form := cmd.Flags().String("ir", string(engine.FormSSA), "the `FORM` to optimise in: ssa or peg")
	cmd.Flags().DurationVar(&z.selectTime, "select-time", engine.SelectTime,
		"with --ir peg, how long the solver may search for each function; 0 leaves selection to the heuristic")
	brilJSON := cmd.Flags().Bool("bril-json", false, "print a Bril program in its JSON form, which brili reads")
	o := programFlags(cmd, true)
	z.flagged = steeringFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkOptimizing(engine.Form(*form), engine.Mode(o.mode)); err != nil {
			return err
		}
		if cmd.Flags().Changed("ir") {
			o.form = *form
		}
		// The ids and terms that the explorer shows are those of the program as written.
		if len(z.flagged.Pins)+len(z.flagged.Bans) > 0 && !cmd.Flags().Changed("peepholes") {
			o.peepholes = false
		}
		err := o.eachState(cmd, args[0], func(state *sessions.State) error { return z.add(cmd.Context(), state) })
		if err != nil {
			return err
		}
		program, err := engine.WriteOptimized(z.functions[0], z.functions[1:]...)
		if err == nil && *brilJSON {
			program.Text, err = program.BrilJSON()
		}
		if err != nil {
			return err
		}
		for _, note := range program.Notes {
			fmt.Fprintln(cmd.ErrOrStderr(), engine.Clean(note))
		}
		return report(cmd, program, func(w io.Writer) { fmt.Fprint(w, program.Text) })
	}
	return cmd
}

// checkOptimizing takes a mode that may be empty.
func checkOptimizing(form engine.Form, mode engine.Mode) error {
	if mode != "" {
		if _, err := engine.ParseMode(string(mode)); err != nil {
			return err
		}
	}
	switch {
	case mode != "" && !mode.Sound():
		return usageErrorf("the naive mode is unsound, so it cannot optimise")
	case form == engine.FormPEG && !slices.Contains([]engine.Mode{"", engine.Optimistic, engine.Flow}, mode):
		return usageErrorf("--ir peg always uses the optimistic analysis")
	case form != engine.FormPEG && form != engine.FormSSA:
		return usageErrorf("--ir takes ssa or peg, not %q", form)
	}
	return nil
}

// An optimizer collects the functions of a file as each is saturated.
type optimizer struct {
	flagged    *engine.Steering
	selectTime time.Duration
	functions  []*engine.Optimized
}

func (z *optimizer) add(ctx context.Context, state *sessions.State) error {
	view := state.View
	if named := (engine.Steering{Pins: z.flagged.Pins, Bans: z.flagged.Bans}); !named.IsFree() {
		if len(z.functions) > 0 {
			return errors.New("pins and bans belong to one function: name it with --function")
		}
		if err := named.Check(view.Graph); err != nil {
			return err
		}
	}
	// A saved session has steering of its own, which the flags add to.
	steering := engine.Steering{
		Pins:      slices.Concat(state.Steering.Pins, z.flagged.Pins),
		Bans:      slices.Concat(state.Steering.Bans, z.flagged.Bans),
		BannedOps: slices.Concat(state.Steering.BannedOps, z.flagged.BannedOps),
		Costs:     map[string]float64{},
	}
	maps.Copy(steering.Costs, state.Steering.Costs)
	maps.Copy(steering.Costs, z.flagged.Costs)
	if view.Form != engine.FormPEG {
		optimized, err := view.Optimize(steering)
		z.functions = append(z.functions, optimized)
		return err
	}
	selection, err := view.OptimizePEG(ctx, steering, z.selectTime)
	if err == nil {
		z.functions = append(z.functions, selection.Optimized)
	}
	return err
}
