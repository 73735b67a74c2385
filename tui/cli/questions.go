package cli

// why, why-not, derive, profile and lint: each runs a file, then asks about the graph that it leaves.

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() {
	register(whyCommand)
	register(whyNotCommand)
	register(deriveCommand)
	register(profileCommand)
	register(lintCommand)
}

// question makes cmd run its file and then call ask with the other arguments.
func question(cmd *cobra.Command, ask func(*engine.Explorer, []string) error) *cobra.Command {
	o := openFlags(cmd, questionLimits)
	o.stepFlag(cmd.Flags(), "ask about the graph after step `N`, not at the end")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		h, err := o.ready(cmd, args[0])
		if err != nil {
			return err
		}
		return ask(h.Engine(), args[1:])
	}
	return cmd
}

type outlined interface{ Outline() engine.Outline }

// answer prints a, and ends with exit status 1 unless yes.
func answer[T outlined](cmd *cobra.Command, a T, yes bool) error {
	err := report(cmd, a, func(w io.Writer) { fmt.Fprint(w, a.Outline()) })
	if err == nil && !yes {
		return errNo
	}
	return err
}

func whyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "why FILE [TERM [TERM]]",
		Short: "Say why two terms are equal, why one exists, or what went wrong",
		Long: "With two terms, why prints a chain of rewrites from one to the other. With one, it traces that e-node or row " +
			"back to the input. With none, it runs to the first contradiction or failed check and explains that. " +
			"The exit status is 1 if the terms are not equal, the term does not exist, or something went wrong.",
		Example: "  candler why shift '$start' '(Var \"a\")'\n  candler why shift --extracted\n  candler why bug-unsound",
		Args:    cobra.RangeArgs(1, 3),
	}
	extracted := cmd.Flags().Bool("extracted", false, "list the rewrites behind the extracted term")
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *extracted && len(args) > 1:
			return usageErrorf("--extracted takes no term")
		case *extracted || len(args) > 1:
			return nil
		}
		return cmd.Flags().Set("break", string(engine.BreakOnContradiction))
	}
	return question(cmd, func(x *engine.Explorer, terms []string) error {
		switch {
		case *extracted:
			return whyExtracted(cmd, x)
		case len(terms) == 0:
			return whyStopped(cmd, x)
		case len(terms) == 1:
			p, err := x.WhyExists(cmd.Context(), terms[0])
			if err != nil {
				return err
			}
			return answer(cmd, p, p.Exists)
		}
		e, err := x.Why(cmd.Context(), terms[0], terms[1])
		if err != nil {
			return err
		}
		return answer(cmd, e, e.Equal)
	})
}

func whyExtracted(cmd *cobra.Command, x *engine.Explorer) error {
	result, err := x.View().Extract(cmd.Context(), engine.Steering{}, engine.DAG, nil)
	if err != nil {
		return err
	}
	chains, err := x.WhyExtracted(cmd.Context(), result)
	if err != nil {
		return err
	}
	return report(cmd, chains, func(w io.Writer) {
		for _, chain := range chains {
			fmt.Fprint(w, chain.Outline())
		}
	})
}

func whyStopped(cmd *cobra.Command, x *engine.Explorer) error {
	contradiction, err := x.Contradiction(cmd.Context())
	outline, stopped, second := x.WhyStopped(cmd.Context())
	err = cmp.Or(err, second)
	if err != nil {
		return err
	}
	status := x.Status()
	_, fault, _ := engine.ErrorPlace(status.Fault)
	if !stopped && contradiction != nil {
		outline = contradiction.Outline()
	} else if !stopped {
		outline.Title = cmp.Or(fault, "No check failed, and no contradiction arose.")
	}
	err = report(cmd, struct {
		Step          int                   `json:"step"`
		Fault         string                `json:"fault,omitempty"`
		Contradiction *engine.Contradiction `json:"contradiction"`
	}{status.Step, fault, contradiction}, func(w io.Writer) { fmt.Fprint(w, outline) })
	if err == nil && (contradiction != nil || status.Fault != nil) {
		return errNo
	}
	return err
}

func whyNotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "why-not FILE RULE [TERM]",
		Short: "Say why a rule did not fire",
		Long: "Why-not shows the rule's closest partial match on the term, or anywhere if none is given, and the first thing that fails. " +
			"RULE is a rule's name or its line in the file.",
		Example: "  candler why-not bug-silent cancel '(Sub (Mul (Var \"x\") (Num 2)) (Mul (Num 2) (Var \"x\")))'",
		Args:    cobra.RangeArgs(2, 3),
	}
	return question(cmd, func(x *engine.Explorer, args []string) error {
		d, err := x.WhyNot(cmd.Context(), args[0], append(args, "")[1])
		if err != nil {
			return err
		}
		return answer(cmd, d, true)
	})
}

func deriveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "derive FILE TERM TERM...",
		Short:   "Find where a derivation breaks",
		Long:    "Derive says which terms are in the graph, which are equal, and the first missing link. The exit status is 1 if there is one.",
		Example: "  candler derive shift '$start' '(Mul (Var \"a\") (Num 1))' '(Var \"a\")'",
		Args:    cobra.MinimumNArgs(3),
	}
	return question(cmd, func(x *engine.Explorer, terms []string) error {
		d, err := x.Derive(cmd.Context(), terms...)
		if err != nil {
			return err
		}
		return answer(cmd, d, d.Holds)
	})
}

func profileCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "profile FILE",
		Short:   "Show which rules grew the graph",
		Long:    "Profile gives each rule's matches, e-nodes, unions and time, in all and by iteration, and names the rules that feed on their own output.",
		Example: "  candler profile bug-blowup\n  candler profile bug-blowup --backoff --sort matches",
		Args:    cobra.ExactArgs(1),
	}
	order := cmd.Flags().String("sort", "", fmt.Sprintf("sort the rules by a `COLUMN`: %v", engine.ProfileOrders()))
	detailed := cmd.Flags().Bool("by-iteration", false, "print the table for every iteration too")
	timings := cmd.Flags().Bool("timings", false, "put times in the JSON too")
	return question(cmd, func(x *engine.Explorer, _ []string) error {
		p, err := x.Profile(cmd.Context(), engine.ProfileOrder(*order), *timings || !wantsJSON(cmd))
		if err != nil {
			return err
		}
		for i := range p.Iterations {
			if !*detailed && !wantsJSON(cmd) {
				p.Iterations[i].Rules = nil
			}
		}
		return answer(cmd, p, true)
	})
}

func lintCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lint FILE",
		Short: "Look for rules that are misspelt, unsound, redundant or never used",
		Long: "Lint runs the file to see what matches. A program's own rules are also tested on concrete values. " +
			"The exit status is 1 if it finds anything.",
		Example: "  candler lint bug-silent",
		Args:    cobra.ExactArgs(1),
	}
	return question(cmd, func(x *engine.Explorer, _ []string) error {
		findings, err := x.Lint(cmd.Context())
		if err != nil {
			return err
		}
		return answer(cmd, findings, len(findings) == 0)
	})
}
