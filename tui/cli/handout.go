package cli

import (
	"io"

	"github.com/spf13/cobra"

	"candler/internal/safefile"
	"candler/sessions"
)

func init() { register(handoutCommand) }

func handoutCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "handout FILE",
		Short: "Make the students' copy of a lesson",
		Long: "Handout prints a lesson without its solutions, answers, secret checks, comments or work. " +
			"Keep your own copy, and mark with replay --against it.",
		Example: "  candler handout lesson-congruence",
		Args:    cobra.ExactArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", "", "write to the file `OUT`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkNotInput(*output, args[0]); err != nil {
			return err
		}
		in, err := readInput(cmd, args[0])
		if err != nil {
			return err
		}
		text, err := sessions.Handout(in)
		if err != nil {
			return err
		}
		if *output == "" {
			return report(cmd, map[string]string{"text": text}, func(w io.Writer) { io.WriteString(w, text) })
		}
		if err := safefile.Write(*output, []byte(text)); err != nil {
			return err
		}
		files := []string{*output}
		return report(cmd, map[string][]string{"files": files}, func(w io.Writer) { printLines(w, files) })
	}
	return cmd
}
