package sessions

// The commands that write pictures, graphs and results.

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
	"candler/render"
)

var pictureFlags = []flag{
	{"view", "draw this `VIEW`: all, class, step or extraction"},
	{"no-title", "leave out the title"},
	{"no-legend", "leave out the legend"},
	{"no-marks", "mark no changes, cycles, pins or extraction"},
}

func init() {
	register(
		command{usage: "export FILE [series|fold|plain|anyway...]", topic: topicExtraction, run: export,
			help: "Write the graph as .svg, .png, .tikz, .dot, .txt or .json, or every step so far as .html; " +
				"series numbers a file for each step, fold folds leaves, plain leaves out the extraction.",
			flags: pictureFlags},
		command{usage: "export-result FILE [anyway]", topic: topicExtraction, run: exportResult,
			help: "Write the result: as a program (.egg, .imp), a graph (.json), or terms (any other name)."},
	)
}

// Export writes the session as it stands, or its steps so far, under its own steering and with
// its own extractor, unless e asks for none. It returns the files that it wrote.
func (s *Session) Export(ctx context.Context, e Export) ([]string, error) {
	e.Steering = s.settings.Steering
	if e.Method != "" && (s.headless == nil || e.Method == s.extractor().Method) {
		e.Method, e.current = s.extractor().Method, s.extractor()
	}
	x := s.engine
	// Going back forgets steps, so the explorer does it on a copy.
	if format, _ := e.Format(); s.headless == nil && (e.Series || format == "html") {
		r, err := s.rebuild(ctx, s.page, s.input, s.log.lines(), nil)
		if err != nil {
			return nil, err
		}
		x = r.engine
	}
	return e.Write(ctx, x)
}

// mayWrite asks before a file is replaced, and refuses to replace a source.
func (c *call) mayWrite(name string, paths ...string) (bool, error) {
	for _, path := range paths {
		target, err := os.Stat(path)
		if err != nil {
			continue
		}
		for _, source := range c.input.paths() {
			if info, err := os.Stat(source); err == nil && os.SameFile(info, target) {
				return false, fmt.Errorf("%q is the input; choose another name", path)
			}
		}
		if !slices.Contains(c.args[1:], "anyway") {
			c.confirm("Replace the file?", name+" "+strings.Join(c.args, " ")+" anyway", "%s exists already.", path)
			return false, nil
		}
	}
	return true, nil
}

func export(c *call) error {
	e := Export{Path: ExpandPath(c.arg(0)), Method: engine.DAG,
		Progress: func(step int) { c.progress("drawing step %d", step) }}
	for _, word := range c.args[1:] {
		switch word {
		case "series":
			e.Series = true
		case "fold":
			e.FoldLeaves = true
		case "plain":
			e.Method = ""
		case "anyway":
		default:
			return fmt.Errorf(`%s is not series, fold or plain; put a file name that has spaces in "quotes"`, word)
		}
	}
	e.Subject = render.Subject(c.flags.value("view"))
	e.NoTitle = c.flags.has("no-title")
	e.NoLegend = c.flags.has("no-legend")
	e.NoMarks = c.flags.has("no-marks")
	if c.screen != nil { // the picture reads as the screen does
		e.Notation, _ = c.engine.Notation(c.settings.notation)
	}
	if at, err := c.selection(); err == nil {
		e.Around = c.graph().ClassRef(at.Class)
	}
	format, err := e.Format()
	if err != nil {
		return err
	}
	e.First = max(0, c.step()+1-mostSteps)
	paths, err := e.paths(format, c.step())
	if err != nil {
		return err
	}
	again := strings.Join(append([]string{"export"}, c.flags.words(pictureFlags)...), " ")
	if ok, err := c.mayWrite(again, paths...); !ok {
		return err
	}
	paths, err = c.Export(c.ctx, e)
	if err != nil {
		return err
	}
	c.say("Wrote %s", paths[0])
	if len(paths) > 1 {
		c.say("Wrote %s to %s", paths[0], paths[len(paths)-1])
	}
	c.reply.Tone = Good
	if e.First > 0 && (e.Series || format == "html") {
		c.reply.Text = fmt.Sprintf("%s, with only the last %d steps", c.reply.Text, mostSteps)
		c.reply.Tone = Warning
	}
	return nil
}

func exportResult(c *call) error {
	path := ExpandPath(c.arg(0))
	x, err := c.result()
	if err != nil {
		return err
	}
	if ok, err := c.mayWrite("export-result", path); !ok {
		return err
	}
	err = writeWhole(path, func(w io.Writer) error {
		extension := strings.ToLower(filepath.Ext(path))
		if extension == ".json" {
			return x.WriteJSON(w)
		}
		lines, err := c.resultLines(extension == ".egg" || extension == ".imp")
		for _, line := range lines {
			fmt.Fprintln(w, engine.Clean(line))
		}
		return err
	})
	c.reply.Text, c.reply.Tone = "Wrote "+path, Good
	return err
}
