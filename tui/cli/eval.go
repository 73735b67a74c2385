package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(evalCommand) }

func evalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval FILE FUNCTION [ARG...]",
		Short: "Run a function of a program",
		Long: "Eval prints the value returned, then what the run emitted and left in memory. " +
			"For C these are in the function's own types, and a pointer's argument is a list such as [1,2,3]. " +
			"For Bril it prints exactly what the program prints. " +
			"The exit status is 1 if the run does not finish within its fuel.",
		Example: "  candler eval poison f 0 --read 1,1,0\n  candler eval poison f -3",
		// A negative argument would be taken for a flag, so RunE parses them itself.
		DisableFlagParsing: true,
	}
	var call engine.Call
	cmd.Flags().StringSliceVar(&call.Reads, "read", nil,
		"the `NUMBERS` that read() gives, separated by commas; then it gives 0")
	cmd.Flags().IntVar(&call.Fuel, "fuel", 10_000_000, "give up after `N` loop turns and calls")
	count := cmd.Flags().BoolP("profile", "p", false,
		"also print the work done, on standard error: for Bril, the instructions executed")
	cmd.RunE = func(cmd *cobra.Command, words []string) error {
		args, err := parseWithNegatives(cmd, words)
		switch help, _ := cmd.Flags().GetBool("help"); {
		case err != nil:
			return usageErrorf("%v", err)
		case help:
			return cmd.Help()
		case len(args) < 2 || args[1] == "":
			return usageErrorf("eval needs a file and the name of a function")
		case call.Fuel <= 0:
			return usageErrorf("--fuel must be at least 1")
		}
		in, err := engineInput(cmd, args[0])
		if err != nil {
			return err
		}
		in.Function = args[1]
		call.Args = args[2:]
		out, err := engine.Eval(cmd.Context(), in, call)
		if err != nil && out != nil && !wantsJSON(cmd) {
			fmt.Fprint(cmd.OutOrStdout(), out.Printed)
		}
		if errors.Is(err, engine.ErrTooLong) {
			return answerNo(err)
		} else if err != nil {
			return err
		}
		if *count {
			defer fmt.Fprintln(cmd.ErrOrStderr(), "total_dyn_inst:", out.Work) // as brili words it
		}
		return report(cmd, out, func(w io.Writer) { fmt.Fprint(w, out) })
	}
	return cmd
}

// parseWithNegatives parses the flags, and returns the other words.
// -3 is one of those, unless it is a flag's value.
func parseWithNegatives(cmd *cobra.Command, words []string) (args []string, err error) {
	const hidden = "\x00"
	for i, word := range words {
		takesValue := i > 0 && (words[i-1] == "--read" || words[i-1] == "--fuel")
		if len(word) > 1 && word[0] == '-' && '0' <= word[1] && word[1] <= '9' && !takesValue {
			word = hidden + word
		}
		args = append(args, word)
	}
	cmd.Flags().AddFlagSet(cmd.InheritedFlags())
	err, args = cmd.Flags().Parse(args), cmd.Flags().Args()
	for i := range args {
		args[i] = strings.TrimPrefix(args[i], hidden)
	}
	return args, err
}
