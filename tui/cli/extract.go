package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(extractCommand) }

type extractOptions struct {
	*opener
	steering   engine.Steering // the session's, with the flags'
	method, as string
	timeLimit  time.Duration
	best       int
	diff       bool
}

func extractCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "extract FILE",
		Short: "Choose the cheapest terms, under pins and bans",
		Long: "Extract runs the file, or reads a serialized e-graph, and chooses one e-node for each class that " +
			"the roots need. " +
			"The optimal method says whether it proved its answer; if time runs out it gives the best it found, " +
			"and a lower bound.",
		Example: "  candler extract sharing --method tree\n  candler extract sharing --method optimal --json\n" +
			"  candler extract sharing --ban-op Shl --diff --best 3",
		Args: cobra.ExactArgs(1),
	}
	o := &extractOptions{opener: openFlags(cmd, engine.Limits{})}
	o.flagged = rootedSteeringFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&o.method, "method", string(engine.DAG), "the extractor's `NAME`: tree, dag or optimal")
	flags.DurationVar(&o.timeLimit, "time-limit", 5*time.Second,
		"stop the optimal search, and that for --best, after this `TIME`; 0 for no limit")
	flags.StringVar(&o.as, "as", "",
		"print only the result, in a `FORMAT`: term, program, or graph for egraph-serialize JSON")
	flags.IntVar(&o.best, "best", 0, "also list the best `K` distinct results")
	flags.BoolVar(&o.diff, "diff", false, "also show how the result differs from the unsteered one")
	cmd.RunE = o.run
	return cmd
}

type extractReport struct {
	Method     engine.Method `json:"method"`
	Proved     bool          `json:"proved"`
	LowerBound *float64      `json:"lower_bound,omitempty"`
	Roots      []string      `json:"roots"`
	resultReport
	IdlePins []string       `json:"idle_pins,omitempty"`
	Free     *resultReport  `json:"free,omitempty"`
	Best     []resultReport `json:"best,omitempty"`
}

type resultReport struct {
	TreeCost float64           `json:"tree_cost"`
	DAGCost  float64           `json:"dag_cost"`
	Choices  map[string]string `json:"choices"`
}

func reportResult(x *engine.Extraction) resultReport {
	r := resultReport{x.TreeCost, x.DAGCost, map[string]string{}}
	for _, c := range x.Used {
		r.Choices[x.Graph.ClassKey(c)] = x.Graph.NodeKey(x.Choice[c])
	}
	return r
}

func (o *extractOptions) run(cmd *cobra.Command, args []string) error {
	method, err := engine.ParseMethod(o.method)
	switch {
	case err != nil:
		return usageError{err}
	case !slices.Contains([]string{"", "term", "program", "graph"}, o.as):
		return usageErrorf("there is no format %q: choose term, program or graph", o.as)
	case o.as != "" && (o.diff || wantsJSON(cmd)):
		return usageErrorf("--as prints the result alone, so it does not go with --diff or --json")
	case o.as != "" && o.as != "term" && o.best != 0:
		return usageErrorf("--as %s prints one result, so it does not go with --best", o.as)
	case o.timeLimit < 0 || o.best < 0:
		return usageErrorf("--time-limit and --best cannot be negative")
	}
	h, err := o.ready(cmd, args[0])
	if err != nil {
		return err
	}
	state := h.State()
	view := state.View
	o.steering = state.Steering
	if !cmd.Flags().Changed("method") {
		method = state.Extractor.Method
	}
	x, err := o.extract(cmd, view, o.steering, method)
	if err != nil {
		return adviseRoots(view, err)
	}
	switch out := cmd.OutOrStdout(); o.as {
	case "term":
		return o.printTerms(cmd, x)
	case "graph":
		return x.WriteJSON(out)
	case "program":
		lines, err := x.Program(cmd.Context())
		if err != nil {
			return err
		}
		return printLines(out, lines)
	}
	return o.describe(cmd, view, x)
}

func (o *extractOptions) limited(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	if o.timeLimit == 0 {
		return context.WithCancel(cmd.Context())
	}
	return context.WithTimeout(cmd.Context(), o.timeLimit)
}

func (o *extractOptions) extract(cmd *cobra.Command, view *engine.View, s engine.Steering,
	method engine.Method) (*engine.Extraction, error) {
	ctx, cancel := o.limited(cmd)
	defer cancel()
	progress := startProgress(cmd)
	defer progress.stop()
	return view.Extract(ctx, s, method, func(x *engine.Extraction) { progress.set("%s", x.Summary()) })
}

func (o *extractOptions) findBest(cmd *cobra.Command, x *engine.Extraction) ([]*engine.Extraction, error) {
	ctx, cancel := o.limited(cmd)
	defer cancel()
	best, err := x.Best(ctx, o.best)
	if errors.Is(err, context.DeadlineExceeded) {
		fmt.Fprintln(cmd.ErrOrStderr(),
			"candler: the search for --best ran out of time; these are the best that it saw")
		return best, nil
	}
	return best, err
}

// printTerms prints the result, or each of the best, with a blank line between those of several lines.
func (o *extractOptions) printTerms(cmd *cobra.Command, x *engine.Extraction) error {
	if o.best == 0 {
		return printLines(cmd.OutOrStdout(), x.Terms())
	}
	best, err := o.findBest(cmd, x)
	if err != nil {
		return err
	}
	var lines []string
	for i, result := range best {
		terms := result.Terms()
		if i > 0 && len(terms) > 1 {
			lines = append(lines, "")
		}
		lines = append(lines, terms...)
	}
	return printLines(cmd.OutOrStdout(), lines)
}

func adviseRoots(view *engine.View, err error) error {
	likely := view.LikelyRoots()
	if _, ok := errors.AsType[*engine.NoRootsError](err); !ok || len(likely) == 0 {
		return err
	}
	advice := "Choose roots with --root, such as:"
	for _, c := range likely[:min(len(likely), 5)] {
		advice += "\n  " + engine.Clean(fmt.Sprintf("--root %s   %s", view.Graph.ClassRef(c), view.Graph.Term(c, 50)))
	}
	return fmt.Errorf("%w\n%s", err, advice)
}

func (o *extractOptions) describe(cmd *cobra.Command, view *engine.View, x *engine.Extraction) error {
	g := view.Graph
	r := extractReport{Method: x.Method, Proved: x.Proved, resultReport: reportResult(x)}
	if !math.IsInf(x.LowerBound, 0) {
		r.LowerBound = &x.LowerBound
	}
	for _, c := range x.Roots {
		r.Roots = append(r.Roots, g.ClassKey(c))
	}
	lines := append(x.Terms(), x.Summary())
	for _, d := range o.steering.Directives(g, x) {
		if d.Idle {
			r.IdlePins = append(r.IdlePins, g.NodeKey(d.Nodes[0]))
			lines = append(lines, fmt.Sprintf("the pin on %s is idle: the result does not use its class", d.Subject))
		}
	}
	differences := func(from, to *engine.Extraction) {
		for _, d := range from.Diff(to) {
			lines = append(lines, "  "+d.Text(g))
		}
	}
	if o.diff {
		free, err := o.extract(cmd, view, engine.Steering{Roots: o.steering.Roots}, x.Method)
		if err != nil {
			return err
		}
		r.Free = new(reportResult(free))
		lines = append(lines, "", "unsteered: "+free.Summary())
		differences(free, x)
	}
	if o.best > 0 {
		best, err := o.findBest(cmd, x)
		if err != nil {
			return err
		}
		lines = append(lines, "")
		for i, other := range best {
			r.Best = append(r.Best, reportResult(other))
			lines = append(lines, fmt.Sprintf("%d. %s", i+1, other.Costs()))
			differences(x, other)
		}
	}
	return report(cmd, r, func(w io.Writer) { printLines(w, lines) })
}

func printLines(w io.Writer, lines []string) error {
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(engine.Clean(line) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}
