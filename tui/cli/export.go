package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/render"
	"candler/sessions"
)

func init() { register(exportCommand) }

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export FILE -o OUT",
		Short: "Write a picture of the e-graph, or the e-graph itself",
		Long: "Export runs the file, or reopens a saved session, and writes its e-graph " +
			"in the format of OUT's extension: " +
			"svg, png, tikz, dot or txt for a picture; html for a page with a slider through every step; " +
			"json for egraph-serialize. " +
			"A picture marks the last step's changes, the extraction, pins, bans and cycles, and shows lattice values.",
		Example: "  candler export shift -o shift.svg\n  candler export shift -o shift.png --series --step 3\n" +
			"  candler export shift -o shift.html",
		Args: cobra.ExactArgs(1),
	}
	var e sessions.Export
	o := openFlags(cmd, engine.Limits{})
	o.flagged = rootedSteeringFlags(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&e.Path, "output", "o", "", "write to the file `OUT`")
	o.stepFlag(flags, "stop at step `N` (default: the end, or where a session was saved)")
	flags.BoolVar(&e.Series, "series", false, "write a numbered file for each step")
	flags.IntVar(&e.First, "from", 0, "start a series or a page at step `N`")
	method := flags.String("method", string(engine.DAG),
		"mark the result of the extractor of this `NAME`: tree, dag, optimal or none")
	flags.StringVar(&e.Around, "around", "",
		"centre the class view, or a graph too large to draw, on this `CLASS` (default: the roots)")
	flags.IntVar(&e.Limit, "max-nodes", 0,
		"draw about `N` e-nodes at most (default: as many as fit a slide; all for dot)")
	flags.BoolVar(&e.FoldLeaves, "fold", false, "write leaves inside the e-nodes that use them")
	view := flags.String("view", "all", "draw this `VIEW`: all, class, step or extraction")
	notation := flags.String("notation", "", "write terms in the notation of this `NAME`: egglog (the default) or math")
	flags.BoolVar(&e.NoTitle, "no-title", false, "leave out the title")
	flags.BoolVar(&e.NoLegend, "no-legend", false, "leave out the legend")
	flags.BoolVar(&e.NoMarks, "no-marks", false, "mark no changes, cycles, pins or extraction")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkExport(&e, args[0], *method, *view); err != nil {
			return usageError{err}
		}
		h, err := o.ready(cmd, args[0])
		if err != nil {
			return err
		}
		if *notation != "" {
			e.Notation, err = h.Engine().Notation(*notation)
			if err != nil {
				return usageError{err}
			}
		}
		state := h.State()
		if !flags.Changed("method") {
			e.Method = state.Extractor.Method
		}
		if e.Around != "" {
			if _, err := state.View.Graph.FindClass(e.Around); err != nil {
				return err
			}
		}
		progress := startProgress(cmd)
		e.Progress = func(step int) { progress.set("drawing step %d", step) }
		files, err := h.Export(cmd.Context(), e)
		progress.stop()
		if err != nil {
			return err
		}
		return report(cmd, map[string][]string{"files": files}, func(w io.Writer) { printLines(w, files) })
	}
	return cmd
}

func checkExport(e *sessions.Export, input, method, view string) (err error) {
	e.Subject = render.Subject(view)
	switch {
	case e.Path == "":
		return fmt.Errorf("name the file to write, as in -o graph.svg")
	case e.First < 0 || e.Limit < 0:
		return fmt.Errorf("--from and --max-nodes cannot be negative")
	case method != "none":
		e.Method, err = engine.ParseMethod(method)
		if err != nil {
			return err
		}
	}
	if err := checkNotInput(e.Path, input); err != nil && !e.Series {
		return err
	}
	_, err = e.Format()
	return err
}
