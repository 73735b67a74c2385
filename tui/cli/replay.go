package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/internal/safefile"
	"candler/internal/size"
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
	var against string
	r := new(replayer)
	cmd := &cobra.Command{
		Use:   "replay FILE...",
		Short: "Run saved sessions and check their expectations",
		Long: `Run saved sessions or lessons without a terminal, and check the expectations in
them. The exit status is 1 if any is not met, or if a command no longer works.
A session never runs a program or writes a file. With --against, each file is marked
in a process of its own and under its own limits.`,
		Example: "  candler replay --solutions lesson-congruence",
		Args:    cobra.MinimumNArgs(1),
		ValidArgsFunction: func(cmd *cobra.Command, _ []string,
			typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return completeInput(cmd, nil, typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if against != "" {
				handout, err := readInput(cmd, against)
				if err != nil {
					return err
				}
				r.Against = &handout
				r.memory = cmp.Or(r.memory, min(markingMemory, engine.DefaultMemoryLimit()))
				if !cmd.Flags().Changed("time-limit") {
					r.TimeLimit = markingTime
				}
			}
			if err := checkNotInput(r.csv, append(args, against)...); err != nil {
				return err
			}
			if r.TimeLimit < 0 || r.csv == "-" && wantsJSON(cmd) {
				return usageErrorf("--time-limit cannot be negative, and --csv - does not go with --json")
			}
			return r.replayAll(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&r.Solutions, "solutions", false, "run the teacher's solutions in place of the student's work")
	flags.StringVar(&against, "against", "",
		"take the sources and checks from your own `COPY`, and only the work from each FILE")
	flags.StringVar(&r.csv, "csv", "",
		"also write the marks as CSV to the file `OUT`; - prints them in place of the report")
	flags.DurationVar(&r.TimeLimit, "time-limit", 0,
		fmt.Sprintf("give each FILE this `TIME`; 0 for no limit (default: %v with --against)", markingTime))
	help := "give each FILE memory of this `SIZE` (default: 1GiB with --against, or else half the machine's)"
	flags.Func("memory-limit", help, func(text string) (err error) {
		r.memory, err = size.ParseLimit(text)
		return err
	})
	return cmd
}

// What a submission may use, unless flags say otherwise.
const (
	markingTime   = 20 * time.Second
	markingMemory = 1 << 30
)

type replayer struct {
	sessions.ReplayOptions
	memory int64
	csv    string
}

func (r *replayer) replayOne(cmd *cobra.Command, name string, apart bool) ([]sessions.Check, error) {
	in, err := readInput(cmd, name)
	if err != nil {
		return nil, err
	}
	in.MemoryLimit = r.memory
	if r.Against == nil { // otherwise the file's own rules are not used
		for _, erratum := range in.Errata() {
			fmt.Fprintf(cmd.ErrOrStderr(), "candler: %s: %s\n", engine.Clean(name), erratum)
		}
	}
	if apart {
		return replayApart(cmd.Context(), in, r.ReplayOptions)
	}
	return sessions.Replay(cmd.Context(), in, r.ReplayOptions)
}

func (r *replayer) replayAll(cmd *cobra.Command, names []string) error {
	progress := startProgress(cmd)
	defer progress.stop()
	var results []marked
	for _, name := range names {
		progress.set("replaying %s", engine.Clean(name))
		checks, err := r.replayOne(cmd, name, r.Against != nil || len(names) > 1)
		if err != nil && (len(names) == 1 || cmd.Context().Err() != nil) {
			return err
		} else if err != nil { // one damaged file must not stop the marking of a class
			checks = []sessions.Check{{What: "the file opens", Reason: err.Error(), Trouble: true}}
		}
		result := marked{Checks: checks}
		if len(names) > 1 {
			result.File = name
		}
		result.Passed = !slices.ContainsFunc(checks, func(c sessions.Check) bool { return !c.Passed })
		results = append(results, result)
	}
	progress.stop()
	err := r.print(cmd, names, results)
	if err == nil && slices.ContainsFunc(results, func(r marked) bool { return !r.Passed }) {
		return errNo
	}
	return err
}

func (r *replayer) print(cmd *cobra.Command, names []string, results []marked) error {
	table := marksCSV(names, results, r.Against != nil)
	if r.csv == "-" {
		_, err := cmd.OutOrStdout().Write(table)
		return err
	}
	err := report(cmd, map[string][]marked{"sessions": results}, func(w io.Writer) {
		for i, result := range results {
			printMarks(w, names[i], result.Checks)
		}
	})
	if err != nil || r.csv == "" {
		return err
	}
	return safefile.Write(r.csv, table)
}

func printMarks(w io.Writer, name string, checks []sessions.Check) {
	passed, page := 0, 0
	for _, c := range checks {
		if c.Page != page && c.Title != "" {
			fmt.Fprintf(w, "page %d: %s\n", c.Page, engine.Clean(c.Title))
		}
		page = c.Page
		for _, remark := range remarksOf(c) {
			fmt.Fprintf(w, "  note  %s\n", engine.Clean(remark))
		}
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
