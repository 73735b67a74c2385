package sessions

// Saving, and the notes that are saved with a session.

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/safefile"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "save [FILE] [anyway]", topic: topicSessions, run: save,
			help: "Write the session, with its sources, to one file."},
		command{usage: "note TEXT", topic: topicSessions, effect: changes, raw: true, run: note,
			help: "Leave a remark at this step."},
		command{usage: "notes", help: "List the remarks.", topic: topicSessions, effect: answers, run: listNotes},
		command{usage: "log", topic: topicSessions, effect: answers, run: listLog,
			help: "List the commands that led here."},
	)
}

// currentDocument is the session as it would be saved now.
func (s *Session) currentDocument() *document {
	d := *s.document
	d.pages = slices.Clone(d.pages)
	d.pages[s.page].work = s.log.lines()
	d.pages[d.inputPage(s.page)].input = s.input
	for i, p := range d.pages {
		if p.input != nil { // a later release may have other samples, and the file travels without its folder
			in, _ := p.input.withSample() // an unknown sample stays a name
			if len(in.includes) == 0 {
				in.source.name = filepath.Base(in.source.name)
			}
			d.pages[i].input = &in
		}
	}
	if len(d.pages) > 1 {
		d.at = s.page + 1
	}
	return &d
}

// Save writes the session to a file, which is replaced whole or not at all.
func (s *State) Save(path string) error {
	if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
		return fmt.Errorf("cannot save to %q: it is not a plain file", path)
	}
	return safefile.Write(path, []byte(s.document.String()))
}

func save(c *call) error {
	path := c.savePath
	if len(c.args) > 0 {
		path = ExpandPath(c.arg(0))
	}
	if len(c.args) > 1 && c.arg(1) != "anyway" {
		return errors.New(`put a file name that has spaces in "quotes"`)
	}
	// With the extension forced, a slip cannot replace the rule file itself.
	if !strings.EqualFold(filepath.Ext(path), Extension) {
		path += Extension
	}
	outside := c.outsideFiles()
	standing, text := c.lookAtTarget(path)
	if len(c.args) < 2 && c.askBeforeSaving(path, standing, outside) {
		return nil
	}
	if standing == changedSince && isDocument(text) { // whatever else is lost, by choice, its comments stay
		c.document = new(*c.document)
		c.document.comments = commentedEntries(strings.Split(text, "\n"))
	}
	state := c.capture()
	if at, err := c.selection(); err == nil { // so that it opens as the screen is now
		p := &state.document.pages[c.page]
		p.work = append(p.work, line{text: "tab " + c.screen.Tab})
		if at.Node != engine.NoNode {
			p.work = append(p.work, line{text: "select " + c.graph().NodeRef(at.Node)})
		}
	}
	if err := state.Save(path); err != nil {
		return err
	}
	c.savePath = path
	c.onDisk = state.document.String()
	c.embeddable = append(c.embeddable, outside...)
	c.savedRevision = c.revision
	c.say("Saved to %s", path)
	if len(outside) > 0 {
		c.say("Saved to %s, with the text of %s", path, words.List(outside))
	}
	c.reply.Tone = Good
	return nil
}

// A standing says what a save would write over.
type standing uint8

const (
	nothingToLose standing = iota // no file, or this session's as it left it
	changedSince                  // this session's file, but someone has changed it
	anothersFile
)

// lookAtTarget also returns the text of a file that has changed.
func (s *Session) lookAtTarget(path string) (standing, string) {
	target, err := os.Stat(path)
	if err != nil {
		return nothingToLose, ""
	}
	own, err := os.Stat(s.savePath)
	if s.onDisk == "" || err != nil || !os.SameFile(own, target) || !target.Mode().IsRegular() {
		return anothersFile, ""
	}
	now, err := readFile(path, path)
	if err == nil && now.text == s.onDisk {
		return nothingToLose, ""
	}
	return changedSince, now.text
}

// askBeforeSaving puts every doubt in one question, since one yes settles them all.
func (c *call) askBeforeSaving(path string, target standing, outside []string) (asked bool) {
	anyway := "save " + Quote(path) + " anyway"
	switch {
	case target == changedSince:
		c.confirm("Save over the changes?", anyway, "%s has changed on disk since this session read or wrote it.", path)
		c.print("Saving keeps only the comments of that version. To keep both, :save under another name.")
	case target == anothersFile:
		c.confirm("Replace the file?", anyway, "%s exists already.", path)
	case len(outside) > 0:
		c.confirm("Save these files too?", anyway, "Whoever is given %s can read all that is in it.", path)
	default:
		return false
	}
	if len(outside) > 0 {
		c.print("The session would hold the text of %s from outside the input's folder:",
			words.Plural(len(outside), "file"))
	}
	for _, name := range outside {
		c.print("  %s", name).Tone = Warning
	}
	return true
}

// outsideFiles lists the files from outside the input's folder that a save would embed, and that
// the user has not yet agreed to. A link counts as where it leads.
func (s *Session) outsideFiles() (outside []string) {
	var paths []string
	for _, f := range s.input.includes {
		if s.recovered { // the autosave kept their names, which are the paths that they were read from
			f.path = f.name
		}
		paths = append(paths, f.path)
	}
	for _, f := range s.input.rules {
		paths = append(paths, f.path)
	}
	for _, run := range s.settings.Scheduling.Runs {
		if _, err := os.Stat(ExpandPath(run.Machine.Name)); err == nil {
			paths = append(paths, ExpandPath(run.Machine.Name))
		}
	}
	folder := realPath(filepath.Dir(s.input.source.name))
	for _, path := range paths {
		real := realPath(path)
		within, err := filepath.Rel(folder, real)
		if path != "" && (err != nil || !filepath.IsLocal(within)) && !slices.Contains(s.embeddable, real) {
			outside = append(outside, real)
		}
	}
	slices.Sort(outside)
	return slices.Compact(outside)
}

// realPath is absolute and free of links, as far as the disk can tell.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return path
}

// ExpandPath gives a leading ~ the meaning that it has in a shell.
func ExpandPath(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return home + string(filepath.Separator) + rest
		}
	}
	return path
}

func note(c *call) error {
	c.settings.Notes = append(c.settings.Notes, Note{c.step(), c.args[0]})
	c.say("Noted at step %d.", c.step())
	return nil
}

func listNotes(c *call) error {
	c.say("%s", words.Plural(len(c.settings.Notes), "note"))
	data := []stepText{}
	for _, n := range c.settings.Notes {
		data = append(data, stepText(n))
		c.print("step %d: %s", n.Step, n.Text).Command = fmt.Sprintf("goto %d", n.Step)
	}
	c.reply.Data = data
	return nil
}

func listLog(c *call) error {
	c.say("%s so far", words.Plural(len(c.log), "command"))
	data := []loggedData{}
	for _, e := range c.log {
		data = append(data, loggedData{e.text, e.waiting})
		if e.waiting {
			c.print("%s (waiting)", brief(e.text)).Tone = Warning
		} else if isStoredRun(e.text) {
			c.print("%s", brief(e.text)).Tone = Faint
		} else {
			c.print("%s", e.text)
		}
	}
	c.reply.Data = data
	return nil
}
