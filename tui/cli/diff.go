package cli

// diff takes two inputs, so it is no question at the prompt.

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(diffCommand) }

func diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Show what an edit to a rule set changed",
		Long: "Diff runs both versions, past any failed check, and compares their checks, extracted terms and costs, " +
			"and sizes. It finds the first step at which the runs part, and the rule responsible. " +
			"The exit status is 1 if they differ.",
		Example: "  candler diff old.egg new.egg\n  git show HEAD:rules.egg | candler diff - rules.egg",
		Args:    cobra.ExactArgs(2),
	}
	all := cmd.Flags().Bool("all", false, "print the whole answer, however long")
	o := openFlags(cmd, questionLimits)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		old, err := o.pastChecks(cmd, args[0])
		if err != nil {
			return err
		}
		new, err := o.pastChecks(cmd, args[1])
		if err != nil {
			return err
		}
		done := o.working(cmd)
		comparison, err := engine.Compare(cmd.Context(), old, new)
		done()
		if err != nil {
			return err
		}
		outline := comparison.Outline()
		if !*all {
			outline = outline.Brief()
		}
		err = report(cmd, comparison, func(w io.Writer) { fmt.Fprint(w, outline) })
		if err == nil && !comparison.Same {
			return errNo
		}
		return err
	}
	return cmd
}

// pastChecks runs an input to its end, a limit, or a fault other than a failed check or fail.
func (o *opener) pastChecks(cmd *cobra.Command, name string) (*engine.Explorer, error) {
	h, err := o.open(cmd, name)
	if err != nil {
		return nil, err
	}
	defer o.working(cmd)()
	for {
		_, _, err := h.Finish(cmd.Context())
		_, message, isFault := engine.ErrorPlace(err)
		if err != nil && !isFault {
			return nil, err
		}
		if !engine.IsFailure(err) || strings.HasPrefix(message, "panic") {
			return h.Engine(), nil
		}
	}
}
