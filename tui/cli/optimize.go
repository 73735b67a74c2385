package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(optimizeCommand) }

func optimizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "optimize FILE",
		Short: "Print a program optimised",
		Long: "Optimize rewrites each function of a .imp program and prints the whole file. " +
			"With --ir ssa it keeps the control flow that is live, and places values by global code motion; " +
			"with --ir peg it may also reshape loops. Pins and bans name the e-nodes of one function, so with several give --function.",
		Example: "  candler optimize poison\n  candler optimize poison --ir peg",
		Args:    cobra.ExactArgs(1),
	}
	form := cmd.Flags().String("ir", string(engine.FormSSA), "the `FORM` to optimise in: ssa or peg")
	selectTime := cmd.Flags().Duration("select-time", engine.SelectTime, "with --ir peg, how long the solver may search for each function; 0 leaves selection to the heuristic")
	o := programFlags(cmd, true)
	steering := steeringFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		// The ids and terms that the explorer shows are those of the program as written.
		if len(steering.Pins)+len(steering.Bans) > 0 && !cmd.Flags().Changed("peepholes") {
			o.peepholes = false
		}
		in, err := o.input(cmd, args[0])
		if err != nil {
			return err
		}
		var program string
		in.Form = engine.Form(*form)
		switch {
		case !in.Mode.Sound():
			return usageErrorf("the naive mode is unsound, so it cannot optimise")
		case in.Form == engine.FormSSA:
			program, err = optimizeEach(cmd, o, in, *steering, func(v *engine.View) (*engine.Optimized, error) { return v.Optimize(*steering) })
		case in.Form == engine.FormPEG && in.Mode != engine.Optimistic && in.Mode != "flow":
			return usageErrorf("--ir peg always uses the optimistic analysis")
		case in.Form == engine.FormPEG:
			program, err = optimizeEach(cmd, o, in, *steering, func(v *engine.View) (*engine.Optimized, error) {
				selection, err := v.OptimizePEG(cmd.Context(), *steering, *selectTime)
				if err != nil {
					return nil, err
				}
				return selection.Optimized, nil
			})
		default:
			return usageErrorf("--ir takes ssa or peg, not %q", *form)
		}
		if err != nil {
			return err
		}
		result := struct {
			Program string `json:"program"`
		}{program}
		return report(cmd, result, func(w io.Writer) { fmt.Fprint(w, program) })
	}
	return cmd
}

func optimizeEach(cmd *cobra.Command, o *programOpener, in engine.Input, steering engine.Steering,
	optimize func(*engine.View) (*engine.Optimized, error)) (string, error) {
	var functions []*engine.Optimized
	err := o.each(cmd, in, func(v *engine.View) error {
		if named := (engine.Steering{Pins: steering.Pins, Bans: steering.Bans}); !named.IsFree() {
			if err := named.Check(v.Graph); len(functions) > 0 {
				return errors.New("pins and bans belong to one function: name it with --function")
			} else if err != nil {
				return err
			}
		}
		optimized, err := optimize(v)
		functions = append(functions, optimized)
		return err
	})
	if err != nil {
		return "", err
	}
	return engine.OptimizedFile(functions[0], functions[1:]...), nil
}
