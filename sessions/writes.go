package sessions

// What a rule file asks to write (output, :file) is held until the user agrees.

import (
	"errors"
	"os"
	"slices"

	"candler/engine"
	"candler/internal/words"
)

func init() {
	register(command{usage: "write [anyway]", help: "Write the files that the input has asked to write, after asking you.", topic: topicEditing, run: writeHeld})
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
	w.held = append(slices.DeleteFunc(w.held, func(old write) bool { return old.step >= step }), write{step, path, data, appending})
	return nil
}

// since lists what was asked for after a step, up to the present one.
func (w *writes) since(step int) []write {
	now := w.engine.Status().Step
	return slices.DeleteFunc(slices.Clone(w.held), func(held write) bool { return held.step <= step || held.step > now })
}

func writeHeld(c *call) error {
	held := c.writes.since(0)
	if len(held) == 0 {
		return errors.New("the input has asked to write nothing so far")
	}
	if c.arg(0) != "anyway" {
		c.confirm("Write these files?", "write anyway", "The input asks for:")
		for _, w := range held {
			c.print("  %s %s (%s)", map[bool]string{true: "adding to", false: "writing or replacing"}[w.appending], w.path, words.Plural(len(w.data), "byte"))
		}
		return nil
	}
	for _, w := range held {
		flag := os.O_TRUNC
		if w.appending {
			flag = os.O_APPEND
		}
		f, err := os.OpenFile(w.path, os.O_WRONLY|os.O_CREATE|flag, 0o666)
		if err != nil {
			return err
		}
		_, err = f.Write(w.data)
		err = errors.Join(err, f.Close())
		if err != nil {
			return err
		}
		c.writes.held = c.writes.held[1:]
	}
	c.say("Done: %s.", words.Plural(len(held), "write"))
	return nil
}
