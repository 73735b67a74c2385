package sessions

// Changing the input under a session: editing it, reloading it, and opening it
// in another way. The log is replayed on the new input, so the position, the
// pins and the breakpoints stay.

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/safefile"
)

func init() {
	reopening := func(usage, help string, change func(in *input, argument string)) command {
		return command{usage: usage, help: help, topic: topicEditing, run: func(c *call) error {
			in := *c.input
			change(&in, c.arg(0))
			in.dropFitted()
			return c.reopen(&in)
		}}
	}
	register(
		command{usage: "edit [RULE] [copy]", topic: topicEditing, run: edit,
			help: "Open the input, or a rule's file at that rule, in $EDITOR."},
		command{usage: "reload [changed]", topic: topicEditing, run: reload,
			help: "Read the files again, and say what differs. The explorer does this whenever one is saved."},
		command{usage: "override SOURCE FILE", topic: topicEditing,
			help: "Use a file of yours in place of a built-in rule file.",
			run:  func(c *call) error { return c.follow(c.arg(0), ExpandPath(c.arg(1))) }},
		reopening("form ssa|peg|ev6", "Open the program in another form.",
			func(in *input, form string) { in.form = form }),
		reopening("function NAME", "Open another fn or proc of the program.",
			func(in *input, name string) { in.function = name }),
		reopening("peepholes on|off", "Simplify the program while it is turned into SSA, or not.",
			func(in *input, state string) { in.peepholes = state == "on" }),
	)
}

// reopen starts again from step 0, with whatever in the log is not a move.
func (c *call) reopen(in *input) error {
	if form := c.engine.Form(); form == engine.FormEgglog || form == engine.FormJSON {
		return errors.New("that is for a .imp program")
	}
	r, err := c.rebuild(c.ctx, c.page, in, c.log.work().lines(), c.screen)
	if err == nil {
		c.reply = c.adopt(r)
	}
	return err
}

func edit(c *call) error {
	at := engine.Place{File: c.input.source.name, Line: 1}
	if name := c.arg(0); name != "" {
		rule, err := c.rule(name)
		if err != nil {
			return err
		}
		at = rule.Place
	}
	f, ok := c.input.file(at.File)
	if !ok {
		return errors.New("this rule is in no file: it is built in, or was typed at the prompt")
	}
	if f.path == "" {
		f.path = freeName(f.name)
		if c.arg(1) != "copy" {
			c.confirm("Edit a copy?", "edit "+Quote(c.arg(0))+" copy",
				"%s is not a file on disk. A copy would be written to %s, and used in its place.", f.name, f.path)
			return nil
		}
		if err := safefile.Write(f.path, []byte(f.text)); err != nil {
			return err
		}
		if err := c.follow(f.name, f.path); err != nil {
			return err
		}
	}
	c.reply = Reply{Edit: &Place{f.path, at.Line}}
	return nil
}

// freeName names a file in the working directory that does not exist.
func freeName(like string) string {
	name := "my-" + strings.Trim(filepath.Base(like), "<>")
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("my-%d-%s", n, filepath.Base(like))
	}
}

// follow takes a source from a file on disk from now on.
func (c *call) follow(name, path string) error {
	if _, err := c.source(name); err != nil {
		return err
	}
	return c.reread(func(f *file) {
		if f.name == name {
			f.path = path
		}
	})
}

func reload(c *call) error {
	if len(c.input.paths()) == 0 {
		return errors.New("this input is not a file on disk; :edit makes a copy that is")
	}
	return c.reread(func(*file) {})
}

// reread reads again each source that is on disk, once adjust has seen it.
func (c *call) reread(adjust func(*file)) error {
	in := *c.input
	files := in.files()
	for i := range files {
		adjust(&files[i])
		if files[i].path == "" {
			continue
		}
		f, err := readFile(files[i].name, files[i].path)
		if err == nil {
			files[i] = f
		} else if i > 0 && i <= len(in.includes) && errors.Is(err, fs.ErrNotExist) {
			files[i].name = "" // the new text may not need it
		} else {
			return keptOld(err)
		}
	}
	if slices.Equal(files, in.files()) {
		if c.arg(0) != "changed" {
			c.say("Nothing has changed on disk.")
		}
		return nil
	}
	in.source = files[0]
	in.rules = files[1+len(in.includes):]
	in.includes = files[1 : 1+len(in.includes)]
	if in.source != c.input.source {
		in.dropFitted()
	}
	if in.named {
		in.includes = slices.DeleteFunc(slices.Clone(in.includes),
			func(f file) bool { return f.path == "" || f.path != f.name })
	}
	bare, err := c.rebuild(c.ctx, c.page, &in, nil, nil)
	if err != nil {
		return keptOld(err)
	}
	before := c.view()
	changes := compareRules(before.Rules, bare.view().Rules, c.missingRules, c.input)
	r, err := c.rebuild(c.ctx, c.page, bare.input, changes.rename(c.log), c.screen)
	if err != nil {
		return err
	}
	waiting := c.adopt(r)
	c.missingRules = changes.missing
	c.sayWhatDiffers(before, changes)
	if waiting.Text != "" {
		c.print("%s", waiting.Text).Tone = Warning
		c.reply.Lines = append(c.reply.Lines, waiting.Lines...)
	}
	return nil
}

func keptOld(err error) error { return fmt.Errorf("%w\nNot reloaded: the session is as it was", err) }

func (c *call) sayWhatDiffers(before *engine.View, changes ruleChanges) {
	after := c.view()
	c.say("Reloaded")
	c.reply.Lines = changes.lines
	differs := func(what string, old, now any) {
		if old != now {
			c.print("%s: %v → %v", what, old, now)
		}
	}
	differs("step", before.Status.Step, after.Status.Step)
	differs("e-nodes", before.Graph.NumNodes(), after.Graph.NumNodes())
	differs("classes", before.Graph.NumClasses(), after.Graph.NumClasses())
	differs("the run", cmp.Or(before.Status.Stop, "under way"), cmp.Or(after.Status.Stop, "under way"))
	for _, root := range slices.Compact(slices.Clone(before.Graph.Roots())) {
		if class, err := after.Graph.FindClass(before.Graph.ClassRef(root)); err == nil {
			differs("smallest term", before.Graph.Term(root, 120), after.Graph.Term(class, 120))
		}
	}
	if len(c.reply.Lines) == 0 {
		c.say("Reloaded: the rules, the step and the graph's size are the same.")
	}
}
