package sessions

// Saving, and the notes that are saved with a session.

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(
		command{usage: "save [FILE] [anyway]", help: "Write the session, with its sources, to one file.", topic: topicSessions, run: save},
		command{usage: "note TEXT", help: "Leave a remark at this step.", topic: topicSessions, effect: changes, raw: true, run: note},
		command{usage: "notes", help: "List the remarks.", topic: topicSessions, effect: answers, run: listNotes},
		command{usage: "log", help: "List the commands that led here.", topic: topicSessions, effect: answers, run: listLog},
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
	mode := fs.FileMode(0o666)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return fmt.Errorf("cannot save to %q: it is not a plain file", path)
	}
	temporary := filepath.Join(filepath.Dir(path), "."+rand.Text()+".tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("cannot save to %q: %w", path, errors.Unwrap(err))
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	_, err = f.WriteString(s.document.String())
	err = errors.Join(err, f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		return fmt.Errorf("cannot save to %q: %w", path, err)
	}
	return nil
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
	if _, err := os.Lstat(path); err == nil && len(c.args) < 2 && (path != c.savePath || !c.owned) {
		c.confirm("Replace the file?", "save "+Quote(path)+" anyway", "%s exists already.", path)
		return nil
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
	c.owned = true
	c.savedRevision = c.revision
	c.say("Saved to %s", path)
	c.reply.Tone = Good
	return nil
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
	c.settings.Notes = append(slices.Clip(c.settings.Notes), Note{c.step(), c.args[0]})
	c.say("Noted at step %d.", c.step())
	return nil
}

func listNotes(c *call) error {
	c.say("%s", words.Plural(len(c.settings.Notes), "note"))
	for _, n := range c.settings.Notes {
		c.print("step %d: %s", n.Step, n.Text).Command = fmt.Sprintf("goto %d", n.Step)
	}
	return nil
}

func listLog(c *call) error {
	c.say("%s so far", words.Plural(len(c.log), "command"))
	for _, e := range c.log {
		if name, _ := splitWord(e.text); commands[name].hidden {
			c.print("%s", brief(e.text)).Tone = Faint
		} else {
			c.print("%s", e.text)
		}
	}
	return nil
}
