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
		Example: "  candler convert c-digits\n  candler convert bril-shares",
		Args:    cobra.ExactArgs(1),
	}
	flags := new(inputFlags)
	flags.addOptions(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := flags.read(cmd, args[0])
		if err != nil {
			return err
		}
		in, err := file.Sources()
		if err != nil {
			return err
		}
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
