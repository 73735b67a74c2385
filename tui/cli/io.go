package cli

// Reading a subcommand's input and printing its answer.

import (
	"bufio"
	"encoding/json"
	"io"
	"os"

	"github.com/spf13/cobra"

	"candler/sessions"
)

// readInput reads a FILE argument: a path, a sample's name, or "-" for
// standard input.
func readInput(cmd *cobra.Command, name string) (sessions.Input, error) {
	if name == "-" {
		return sessions.Read("<stdin>", cmd.InOrStdin())
	}
	return sessions.Load(name)
}

func wantsJSON(cmd *cobra.Command) bool {
	wanted, _ := cmd.Flags().GetBool("json") // the root gives every subcommand this flag
	return wanted
}

// report prints value if JSON is wanted, and otherwise what forPeople writes.
func report[T any](cmd *cobra.Command, value T, forPeople func(w io.Writer)) error {
	out := bufio.NewWriter(cmd.OutOrStdout())
	if wantsJSON(cmd) {
		encoder := json.NewEncoder(out)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(value); err != nil {
			return err
		}
	} else {
		forPeople(out)
	}
	return out.Flush()
}

// checkNotInput refuses to write over a file that is being read.
func checkNotInput(output string, inputs ...string) error {
	target, err := os.Stat(output)
	if err != nil {
		return nil
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
			return usageErrorf("%q is the input; choose another name", output)
		}
	}
	return nil
}
