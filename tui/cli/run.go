package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/internal/safefile"
	"candler/internal/words"
	"candler/sessions"
)

func init() { register(runCommand) }

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Run a file and print what egglog prints",
		Long: "Run follows the file's own schedule, and stops at a limit only if given one, or if memory runs short. " +
			"A saved session runs on from where it was left. " +
			"The exit status is 1 if a check fails, or if the machine's memory limit ends the run.",
		Example: "  candler run shift\n  candler run shift --json",
		Args:    cobra.ExactArgs(1),
	}
	o := openFlags(cmd, engine.Limits{})
	o.write = writeFile
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		h, err := o.open(cmd, args[0])
		if err != nil {
			return err
		}
		x := h.Engine()
		if !wantsJSON(cmd) {
			x.Print = func(text string) {
				o.progress.clear()
				for line := range strings.Lines(text) {
					fmt.Fprintln(cmd.OutOrStdout(), engine.Clean(strings.TrimSuffix(line, "\n")))
				}
			}
			if h.Resumed() {
				for _, output := range x.View().Output {
					x.Print(output.Text)
				}
			}
		}
		stop, err := o.finish(cmd, h)
		err = cmp.Or(err, x.Status().Fault, o.afterwards(cmd, h))
		if engine.IsFailure(err) {
			err = answerNo(fmt.Errorf("%w\nFor the cause: candler why %s", err, sessions.Quote(engine.Clean(args[0]))))
		} else if err != nil {
			return err
		}
		if err == nil && stop == engine.MemoryLimit && o.memory == 0 {
			err = errNo // nobody asked for this stop, and the checks after it have not run
		}
		summary := x.Summary()
		summary.Stop = cmp.Or(stop, summary.Stop)
		if err == nil && x.Status().AtEnd {
			adviseOnRuleSet(cmd.ErrOrStderr(), x, summary)
		}
		return cmp.Or(report(cmd, outcome{summary, x.Hit()}, func(w io.Writer) {
			line := fmt.Sprintf("%s: %d e-nodes in %d classes after %d iterations",
				summary.Stop, summary.Nodes, summary.Classes, summary.Iterations)
			if hit := x.Hit(); hit != nil {
				fmt.Fprintf(w, "Stopped at step %d: %s.\n", hit.Step, engine.Clean(hit.Message))
				if outline, ok, _ := x.WhyStopped(cmd.Context()); ok {
					fmt.Fprint(w, outline)
				}
			} else if x.Form() != engine.FormEgglog {
				fmt.Fprintln(w, line)
			} else if err == nil && !x.Status().AtEnd {
				fmt.Fprintln(cmd.ErrOrStderr(), "candler: stopped at the", line)
			}
		}), err)
	}
	return cmd
}

// adviseOnRuleSet explains the result of one of egg's rule sets, which has no schedule of its own to blame.
func adviseOnRuleSet(w io.Writer, x *engine.Explorer, summary engine.Summary) {
	source := x.Sources()[0]
	if !engine.TakesTerms(engine.Input{Name: source.Name, Data: []byte(source.Text)}) {
		return
	}
	if off := x.RulesOff(); off != nil {
		fmt.Fprintf(w, "candler: ran with %s switched off; candler lint says why\n", words.Plural(len(off), "rule"))
	}
	switch {
	case summary.Nodes == 0:
		fmt.Fprintln(w, "candler: the rules have no term to start from; give one with --term")
	case summary.Stop != engine.Saturated:
		fmt.Fprintf(w, "candler: stopped at egg's default limits, after %s and with %s; a smaller term may exist\n",
			words.Plural(summary.Iterations, "iteration"), words.Plural(summary.Nodes, "e-node"))
	}
}

type outcome struct {
	engine.Summary
	Breakpoint *engine.Hit `json:"breakpoint,omitempty"`
}

func writeFile(path string, data []byte, appending bool) error {
	write := safefile.Write
	if appending {
		write = safefile.Append
	}
	return errors.Unwrap(write(path, data)) // the engine names the file itself
}
