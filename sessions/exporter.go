package sessions

// Writing pictures and graphs to files, for the export command and the command line alike.

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"candler/engine"
	"candler/internal/safefile"
	"candler/render"
)

// exportFormats lists the extensions that an Export can write.
var exportFormats = []string{"svg", "png", "tikz", "tex", "dot", "txt", "html", "json"}

// An Export says what to write of an exploration.
type Export struct {
	Path string // its extension is the format

	// A series is a file for each step from First on, numbered before the extension. An HTML
	// page always holds those steps.
	Series bool
	First  int

	Steering engine.Steering
	Method   engine.Method // whose result is marked; empty for none

	Around     string // the class to keep in sight if the picture is cut down; by default, the roots
	Limit      int    // the most e-nodes in a picture; 0 for the format's own limit
	FoldLeaves bool

	Subject                    render.Subject
	Notation                   *engine.Notation // nil for egglog's
	NoTitle, NoLegend, NoMarks bool

	Progress func(step int) // may be nil

	current *Extractor // whose result, which a long search may have found, is used for its own step
}

const (
	mostSteps = 500
	// Layout time grows faster than the graph, and a slide cannot show more.
	imageLimit = 80
	slideLimit = 60
)

// slideSize is how many characters can be read on a slide. It holds unless an Export has a Limit.
var slideSize = image.Pt(140, 60)

// parseSubject checks a subject that a user may have typed.
func parseSubject(subject render.Subject) (render.Subject, error) {
	switch subject {
	case "all":
		return render.WholeGraph, nil
	case render.WholeGraph, render.OneClass, render.LastStep, render.TheExtraction:
		return subject, nil
	}
	return "", fmt.Errorf("there is no view %q; there are all, class, step and extraction", subject)
}

// Format returns the format that the path asks for.
func (e Export) Format() (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(e.Path), "."))
	if !slices.Contains(exportFormats, format) {
		return "", fmt.Errorf("cannot tell a format from %q: end the name in .%s",
			e.Path, strings.Join(exportFormats, ", ."))
	}
	return format, nil
}

// paths gives the file of each step to be drawn, up to last.
func (e Export) paths(format string, last int) ([]string, error) {
	switch {
	case !e.Series && format != "html":
		return []string{e.Path}, nil
	case e.First > last:
		return nil, fmt.Errorf("there is no step %d: the last is %d", e.First, last)
	case last-e.First >= mostSteps:
		return nil, fmt.Errorf("that is %d steps, and the most is %d: start at a later one", last-e.First+1, mostSteps)
	}
	var paths []string
	for step, extension := e.First, filepath.Ext(e.Path); step <= last; step++ {
		path := e.Path
		if format != "html" {
			path = fmt.Sprintf("%s-%0*d%s",
				strings.TrimSuffix(path, extension), max(2, len(strconv.Itoa(last))), step, extension)
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// Write exports the explorer's present step, or the steps up to it, and returns the files that it
// wrote. To draw earlier steps it goes back to them, and leaves the explorer there.
func (e Export) Write(ctx context.Context, x *engine.Explorer) ([]string, error) {
	subject, err := parseSubject(e.Subject)
	if err != nil {
		return nil, err
	}
	e.Subject = subject
	format, err := e.Format()
	if err != nil {
		return nil, err
	}
	last := x.Status().Step
	paths, err := e.paths(format, last)
	if err != nil {
		return nil, err
	}
	slides := make([]render.Slide, len(paths))
	for i, path := range slices.Backward(paths) {
		if step := last - (len(paths) - 1 - i); step < last {
			if err := x.Seek(ctx, step); err != nil {
				return nil, err
			}
		}
		v := x.View()
		if e.Progress != nil {
			e.Progress(v.Status.Step)
		}
		if format == "html" {
			p, result := e.picture(ctx, v, slideLimit)
			notes := render.Narrate(v)
			for i, note := range notes {
				notes[i] = e.Notation.Text(note)
			}
			if result != nil {
				notes = append(notes, "extracted: "+result.Costs())
			}
			slides[i], err = p.Slide(ctx, notes...)
		} else {
			err = writeWhole(path, func(w io.Writer) error { return e.draw(ctx, w, v, format) })
		}
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return nil, err
		}
	}
	if format == "html" {
		return paths[:1], writeWhole(e.Path,
			func(w io.Writer) error { return render.WritePage(w, filepath.Base(x.Sources()[0].Name), slides) })
	}
	return paths, nil
}

func (e Export) draw(ctx context.Context, w io.Writer, v *engine.View, format string) error {
	switch format {
	case "json":
		return v.WriteJSON(w, e.Steering)
	case "dot":
		p, _ := e.picture(ctx, v, 0)
		return p.DOT(w)
	case "svg":
		p, _ := e.picture(ctx, v, imageLimit)
		return p.SVG(ctx, w)
	case "tikz", "tex":
		p, _ := e.picture(ctx, v, imageLimit)
		return p.TikZ(ctx, w)
	case "png":
		p, _ := e.picture(ctx, v, imageLimit)
		return p.PNG(ctx, w)
	}
	p, _ := e.picture(ctx, v, slideLimit)
	diagram, err := p.Diagram(ctx, nil)
	if err == nil {
		_, err = io.WriteString(w, diagram.String())
	}
	return err
}

func (e Export) picture(ctx context.Context, v *engine.View, limit int) (render.Picture, *engine.Extraction) {
	var result *engine.Extraction
	// A step with no result is drawn without one.
	if e.current != nil && e.current.view == v {
		result, _ = e.current.Result(ctx)
	} else if e.Method != "" {
		result, _ = extractQuickly(ctx, v, e.Steering, e.Method)
	}
	p := render.NewPicture(v, e.Steering, result)
	p.Limit = cmp.Or(e.Limit, limit)
	if e.Limit == 0 && limit > 0 {
		p.Size = slideSize
	}
	p.FoldLeaves = e.FoldLeaves
	p.Subject = e.Subject
	p.Notation = e.Notation
	p.NoLegend = e.NoLegend
	p.NoMarks = e.NoMarks
	if e.NoTitle {
		p.Title = ""
	}
	if c, err := v.Graph.FindClass(e.Around); err == nil {
		p.Focus = []engine.ClassID{c}
	}
	return p, result
}

// writeWhole touches the file only when there is something whole to put in it.
func writeWhole(path string, write func(io.Writer) error) error {
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return err
	}
	return safefile.Write(path, b.Bytes())
}
