package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(convertCommand) }

func convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Print a file in the language that Candler reads it as",
		Long: "Convert prints the translation of a file: .imp for C and Bril, and egglog for egg's rule sets. " +
			"A file that needs no translation is printed as it is.",
		Example: "  candler convert poison",
		Args:    cobra.ExactArgs(1),
	}
	terms := cmd.Flags().StringArray("term", nil, "start a rule set of egg's from this `TERM`; may be repeated")
	companion := cmd.Flags().String("with", "", "an egglog `FILE` that goes with a rule set of egg's")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := engineInput(cmd, args[0])
		if err != nil {
			return err
		}
		in.Terms = *terms
		in.Companion = *companion
		text, err := engine.Convert(cmd.Context(), in)
		if err != nil {
			return err
		}
		result := struct {
			Text string `json:"text"`
		}{text}
		return report(cmd, result, func(w io.Writer) { fmt.Fprint(w, text) })
	}
	return cmd
}
