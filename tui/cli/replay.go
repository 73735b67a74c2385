package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/sessions"
)

func init() { register(replayCommand) }

// A marked session is the outcome of replaying one file.
type marked struct {
	File   string           `json:"file,omitempty"` // only if there are several
	Passed bool             `json:"passed"`
	Checks []sessions.Check `json:"checks"`
}

func replayCommand() *cobra.Command {
	var options sessions.ReplayOptions
	var against string
	cmd := &cobra.Command{
		Use:   "replay FILE...",
		Short: "Run saved sessions and check their expectations",
		Long: `Run saved sessions or lessons without a terminal, and check the expectations in
them. The exit status is 1 if any is not met, or if a command no longer works.
A session never runs a program or writes a file.`,
		Example: "  candler replay --solutions lesson-congruence",
		Args:    cobra.MinimumNArgs(1),
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return completeInput(cmd, nil, typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if against != "" {
				handout, err := readInput(cmd, against)
				if err != nil {
					return err
				}
				options.Against = &handout
			}
			return replay(cmd, args, options)
		},
	}
	cmd.Flags().BoolVar(&options.Solutions, "solutions", false, "run the teacher's solutions in place of the student's work")
	cmd.Flags().StringVar(&against, "against", "", "take the sources and tasks from this `HANDOUT`, and only the work from each FILE")
	return cmd
}

func replay(cmd *cobra.Command, names []string, options sessions.ReplayOptions) error {
	progress := startProgress(cmd)
	defer progress.stop()
	var results []marked
	for _, name := range names {
		progress.set("replaying %s", engine.Clean(name))
		var result marked
		in, err := readInput(cmd, name)
		if err == nil {
			result.Checks, err = sessions.Replay(cmd.Context(), in, options)
		}
		if err != nil && (len(names) == 1 || cmd.Context().Err() != nil) {
			return err
		} else if err != nil { // one damaged file must not stop the marking of a class
			result.Checks = []sessions.Check{{What: "the file opens", Reason: err.Error()}}
		}
		if len(names) > 1 {
			result.File = name
		}
		result.Passed = !slices.ContainsFunc(result.Checks, func(c sessions.Check) bool { return !c.Passed })
		results = append(results, result)
	}
	progress.stop()
	err := report(cmd, struct {
		Sessions []marked `json:"sessions"`
	}{results}, func(w io.Writer) {
		for i, result := range results {
			printMarks(w, names[i], result.Checks)
		}
	})
	if err == nil && slices.ContainsFunc(results, func(r marked) bool { return !r.Passed }) {
		return errNo
	}
	return err
}

func printMarks(w io.Writer, name string, checks []sessions.Check) {
	passed, page := 0, 0
	for _, c := range checks {
		if c.Page != page && c.Title != "" {
			fmt.Fprintf(w, "page %d: %s\n", c.Page, engine.Clean(c.Title))
		}
		page = c.Page
		if c.Passed {
			passed++
			fmt.Fprintf(w, "  ok    %s\n", engine.Clean(c.What))
			continue
		}
		fmt.Fprintf(w, "  FAIL  %s\n", engine.Clean(c.What))
		for line := range strings.SplitSeq(c.Reason, "\n") {
			fmt.Fprintf(w, "        %s\n", engine.Clean(line))
		}
	}
	if len(checks) == 0 {
		fmt.Fprintf(w, "%s: every command ran; there are no expectations\n", engine.Clean(name))
	} else {
		fmt.Fprintf(w, "%s: %d of %d checks passed\n", engine.Clean(name), passed, len(checks))
	}
}
