package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(equivCommand) }

func equivCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "equiv FILE F G",
		Short: "Prove two functions equivalent, or tell them apart",
		Long: "Equiv saturates the PEGs of two functions together and prints the chain of axioms that joins them. " +
			"Failing that, it prints an input on which they differ, or else where their graphs part. " +
			"F is the original: G may end where F does not, but never the reverse. The exit status is 1 unless there is a proof.",
		Example: "  candler equiv peg-validate before after",
		Args:    cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := engineInput(cmd, args[0])
			if err != nil {
				return err
			}
			progress := startProgress(cmd)
			progress.set("comparing %s and %s", engine.Clean(args[1]), engine.Clean(args[2]))
			answer, err := engine.Equiv(cmd.Context(), in, args[1], args[2])
			progress.stop()
			if err != nil {
				return err
			}
			if err := report(cmd, answer, func(w io.Writer) { fmt.Fprint(w, answer.Outline()) }); err != nil || answer.Verdict == engine.Equivalent {
				return err
			}
			return errNo
		},
	}
}
