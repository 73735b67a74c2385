package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/samples"
	"candler/sessions"
)

func init() { register(exportCommand) }

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export FILE -o OUT",
		Short: "Write a picture of the e-graph, or the e-graph itself",
		Long: "Export runs the file, or reopens a saved session, and writes its e-graph in the format of OUT's extension: " +
			"svg, png, dot or txt for a picture; html for a page with a slider through every step; json for egraph-serialize. " +
			"A picture marks the last step's changes, the extraction, pins, bans and cycles, and shows lattice values.",
		Example: "  candler export shift -o shift.svg\n  candler export shift -o shift.png --series --step 3\n  candler export shift -o shift.html",
		Args:    cobra.ExactArgs(1),
	}
	var e sessions.Export
	o := openFlags(cmd, engine.Limits{})
	steering := rootedSteeringFlags(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&e.Path, "output", "o", "", "write to the file `OUT`")
	step := flags.Int("step", 0, "stop at step `N` (default: the end)")
	flags.BoolVar(&e.Series, "series", false, "write a numbered file for each step")
	flags.IntVar(&e.First, "from", 0, "start a series or a page at step `N`")
	method := flags.String("method", string(engine.DAG), "mark the result of the extractor of this `NAME`: tree, dag, optimal or none")
	flags.StringVar(&e.Around, "around", "", "in a graph too large to draw, show the neighbourhood of this `CLASS` (default: the roots)")
	flags.IntVar(&e.Limit, "max-nodes", 0, "draw about `N` e-nodes at most (default: 200 for svg and png, 60 for html and txt, all for dot)")
	flags.BoolVar(&e.FoldLeaves, "fold", false, "write leaves inside the e-nodes that use them")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkExport(&e, args[0], *method, *step); err != nil {
			return usageError{err}
		}
		e.Steering = *steering
		if !flags.Changed("step") {
			*step = -1
		}
		export := o.exportFile
		if sample, _ := samples.Find(args[0]); strings.EqualFold(filepath.Ext(cmp.Or(sample.File, args[0])), sessions.Extension) {
			export = exportSession
		}
		files, err := export(cmd, args[0], *step, e)
		if err != nil {
			return err
		}
		return report(cmd, map[string][]string{"files": files}, func(w io.Writer) { printLines(w, files) })
	}
	return cmd
}

// exportFile runs to the end if step is negative.
func (o *opener) exportFile(cmd *cobra.Command, name string, step int, e sessions.Export) (files []string, err error) {
	var x *engine.Explorer
	if step < 0 {
		x, err = o.finished(cmd, name)
	} else {
		x, err = o.open(cmd, name)
		if err == nil {
			err = cmp.Or(x.Seek(cmd.Context(), step), reached(x.Status(), step))
		}
	}
	if err == nil {
		err = checkSteering(x.View(), e)
	}
	if err != nil {
		return nil, err
	}
	defer showSteps(cmd, &e).stop()
	return e.Write(cmd.Context(), x)
}

func exportSession(cmd *cobra.Command, name string, step int, e sessions.Export) ([]string, error) {
	if !e.Steering.IsFree() || e.Steering.Roots != nil {
		return nil, usageErrorf("a session has its own steering, so it takes no --pin, --ban, --ban-op, --cost or --root")
	}
	session, err := openSession(cmd, []string{name}, sessions.Input{})
	if err == nil && step >= 0 {
		_, err = session.Do(cmd.Context(), fmt.Sprint("goto ", step), nil)
		err = cmp.Or(err, reached(session.State().View.Status, step))
	}
	if err == nil {
		err = checkSteering(session.State().View, e)
	}
	if err != nil {
		return nil, err
	}
	defer showSteps(cmd, &e).stop()
	return session.Export(cmd.Context(), e)
}

func reached(status engine.Status, step int) error {
	if status.Step != step {
		return fmt.Errorf("there is no step %d: the run stops at %d", step, status.Step)
	}
	return nil
}

func showSteps(cmd *cobra.Command, e *sessions.Export) *progressLine {
	progress := startProgress(cmd)
	e.Progress = func(step int) { progress.set("drawing step %d", step) }
	return progress
}

func checkExport(e *sessions.Export, input, method string, step int) (err error) {
	in, inErr := os.Stat(input)
	out, outErr := os.Stat(e.Path)
	switch {
	case e.Path == "":
		return fmt.Errorf("name the file to write, as in -o graph.svg")
	case inErr == nil && outErr == nil && os.SameFile(in, out) && !e.Series:
		return fmt.Errorf("%q is the input; choose another name", e.Path)
	case step < 0 || e.First < 0 || e.Limit < 0:
		return fmt.Errorf("--step, --from and --max-nodes cannot be negative")
	case method != "none":
		e.Method, err = engine.ParseMethod(method)
		if err != nil {
			return err
		}
	}
	_, err = e.Format()
	return err
}

func checkSteering(v *engine.View, e sessions.Export) error {
	if e.Around != "" {
		if _, err := v.Graph.FindClass(e.Around); err != nil {
			return err
		}
	}
	if err := e.Steering.Check(v.Graph); err != nil || e.Steering.IsFree() {
		return err
	}
	return v.Conflict(e.Steering)
}
