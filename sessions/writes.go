package sessions

// What a rule file asks to write (output, :file) is held until the user agrees.

import (
	"errors"
	"slices"

	"candler/engine"
	"candler/internal/safefile"
	"candler/internal/words"
)

func init() {
	register(command{usage: "write [anyway]",
		help:  "Write the files that the input has asked to write, after asking you.",
		topic: topicEditing, run: writeHeld})
}

type write struct {
	step      int
	path      string
	data      []byte
	appending bool
}

type writes struct {
	engine *engine.Explorer
	held   []write
}

// hold is the engine's Write. A step that is taken again replaces its first try.
func (w *writes) hold(path string, data []byte, appending bool) error {
	step := w.engine.Status().Step + 1
	for len(w.held) > 0 && w.held[len(w.held)-1].step >= step {
		w.held = w.held[:len(w.held)-1]
	}
	w.held = append(w.held, write{step, path, data, appending})
	return nil
}

// since lists what was asked for after a step, up to the present one.
func (w *writes) since(step int) []write {
	now := w.engine.Status().Step
	return slices.DeleteFunc(slices.Clone(w.held),
		func(held write) bool { return held.step <= step || held.step > now })
}

func writeHeld(c *call) error {
	held := c.writes.since(0)
	if len(held) == 0 {
		return errors.New("the input has asked to write nothing so far")
	}
	if c.arg(0) != "anyway" {
		c.confirm("Write these files?", "write anyway", "The input asks for:")
		for _, w := range held {
			verb := "writing or replacing"
			if w.appending {
				verb = "adding to"
			}
			c.print("  %s %s (%s)", verb, w.path, words.Plural(len(w.data), "byte"))
		}
		return nil
	}
	for _, w := range held {
		put := safefile.Write
		if w.appending {
			put = safefile.Append
		}
		if err := put(w.path, w.data); err != nil {
			return err
		}
		c.writes.held = c.writes.held[1:]
	}
	c.say("Done: %s.", words.Plural(len(held), "write"))
	return nil
}
