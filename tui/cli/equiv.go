package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(equivCommand) }

func equivCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "equiv FILE F G | BEFORE AFTER",
		Short: "Prove two functions or two files equivalent, or tell them apart",
		Long: "Equiv saturates the PEGs of two functions together and prints the chain of axioms that joins them. " +
			"Failing that, it prints an input on which they differ, or else where their graphs part. " +
			"F is the original: G may end where F does not, but never the reverse. " +
			"Given two files, it compares their functions of the same name, and the verdict is the worst of theirs. " +
			"The exit status is 1 unless there is a proof.",
		Example: "  candler equiv peg-validate before after\n  candler equiv bril-shares bril-shares-hoisted",
		Args:    cobra.RangeArgs(2, 3),
	}
	proofs := cmd.Flags().Bool("proofs", false, "with two files, print each function's proof too")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := engineInput(cmd, args[0])
		if err != nil {
			return err
		}
		progress := startProgress(cmd)
		defer progress.stop()
		progress.set("comparing %s and %s", engine.Clean(args[len(args)-2]), engine.Clean(args[len(args)-1]))
		if len(args) == 3 {
			answer, err := engine.Equiv(cmd.Context(), in, args[1], args[2])
			progress.stop()
			if err != nil {
				return err
			}
			return reportVerdict(cmd, answer, answer.Verdict, answer.Outline())
		}
		after, err := engineInput(cmd, args[1])
		if err != nil {
			return err
		}
		answer, err := engine.Validate(cmd.Context(), in, after)
		progress.stop()
		if err != nil {
			return err
		}
		return reportVerdict(cmd, answer, answer.Verdict, answer.Outline(*proofs))
	}
	return cmd
}

func reportVerdict[T any](cmd *cobra.Command, answer T, verdict engine.Answer, outline engine.Outline) error {
	err := report(cmd, answer, func(w io.Writer) { fmt.Fprint(w, outline) })
	if err == nil && verdict != engine.Equivalent {
		return errNo
	}
	return err
}
