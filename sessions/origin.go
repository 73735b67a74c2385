package sessions

// Opening the engine on an input, and keeping every text that it read.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"candler/engine"
	"candler/samples"
)

// An input is everything that the engine reads.
type input struct {
	sample    string // an embedded sample, in place of source
	source    file
	includes  []file
	rules     []file // the built-in rules, as they were or as the user has them
	form      string
	function  string
	peepholes bool
	mode      string // the analysis that takes turns with the rules; optimistic if empty
	options   []Option

	// named holds if the user chose the source, and it did not come in a
	// session file. Only then may it include files from disk.
	named bool
}

type file struct {
	name, text string
	path       string // empty unless it was read from disk
}

func (in *input) files() []file { return slices.Concat([]file{in.source}, in.includes, in.rules) }

func (in *input) file(name string) (file, bool) {
	for _, f := range in.files() {
		if f.name == name {
			return f, true
		}
	}
	return file{}, false
}

// paths lists the files that are on disk.
func (in *input) paths() []string {
	var paths []string
	for _, f := range in.files() {
		if f.path != "" {
			paths = append(paths, f.path)
		}
	}
	return paths
}

func (in input) withSample() (input, error) {
	if in.sample == "" {
		return in, nil
	}
	sample, ok := samples.Find(in.sample)
	if !ok {
		return in, fmt.Errorf("there is no sample %q", in.sample)
	}
	in.sample, in.source, in.form = "", file{name: sample.File, text: sample.Text}, cmp.Or(in.form, sample.Form)
	return in, nil
}

// openedAs applies what the user asked of an input, and reports whether that changes it.
func (in *input) openedAs(asked Input) (*input, bool) {
	changed := *in
	changed.form = cmp.Or(asked.Form, in.form)
	changed.function = cmp.Or(asked.Function, in.function)
	changed.peepholes = asked.Peepholes || in.peepholes
	changed.mode = cmp.Or(asked.Mode, in.mode)
	for _, option := range asked.Options {
		if !slices.Contains(in.options, option) {
			changed.options = append(slices.Clip(changed.options), option)
		}
	}
	same := changed.form == in.form && changed.function == in.function && changed.analysis() == in.analysis() &&
		changed.peepholes == in.peepholes && len(changed.options) == len(in.options)
	if !same {
		changed.dropFitted()
	}
	return &changed, !same
}

// fittedRules are the built-in files that the engine writes to fit one function and one analysis.
var fittedRules = []string{"constants.egg", "schedule.egg", "peg-schedule.egg", "strategy.egg"}

// dropFitted has those files written afresh, unless the user has put files on disk in their place.
func (in *input) dropFitted() {
	in.dropRules(func(f file) bool { return f.path == "" && slices.Contains(fittedRules, f.name) })
}

func (in *input) dropRules(drop func(file) bool) {
	in.rules = slices.DeleteFunc(slices.Clone(in.rules), drop)
}

// hasEV6Rules matters because EV6 form has a words.egg of its own, which suits no other form.
func (in *input) hasEV6Rules() bool {
	return slices.ContainsFunc(in.rules, func(f file) bool { return f.name == "ev6.egg" })
}

// analysis is optimistic for a session saved without a mode, whatever the default has become.
func (in *input) analysis() engine.Mode { return cmp.Or(engine.Mode(in.mode), engine.Optimistic) }

// An opening is an input on its way to the engine.
type opening struct {
	engine.Input
	input  input // gathers the files that are read
	writes *writes
	done   bool
}

func (s *Session) prepare(given *input) (*opening, error) {
	in, err := given.withSample()
	if err != nil {
		return nil, err
	}
	in.includes = slices.Clone(in.includes)
	o := &opening{input: in, writes: new(writes)}
	o.Input = engine.Input{
		Name: in.source.name, Data: []byte(in.source.text),
		Form: engine.Form(in.form), Function: in.function, Peepholes: in.peepholes, Mode: in.analysis(),
		MemoryLimit: s.memory,
		Builtin:     map[string]string{}, Write: o.writes.hold,
		Read: func(path string) ([]byte, error) {
			if o.done {
				return nil, errors.New("the prompt reads no files")
			}
			return o.input.read(path)
		},
	}
	for _, f := range in.rules {
		o.Builtin[f.name] = f.text
	}
	if _, err := engine.ParseMode(string(o.Mode)); err != nil {
		return nil, err
	}
	if s.headless != nil && s.headless.Write != nil && in.named {
		o.Write = s.headless.Write
	}
	for _, option := range in.options {
		if err := option.applyTo(&o.Input); err != nil {
			return nil, err
		}
	}
	return o, nil
}

// engineInput is the session's input, for a command that opens it afresh, as a rule set, in SSA form
// or as a PEG. What it asks to write is dropped.
func (s *Session) engineInput() (engine.Input, error) {
	in := *s.input
	in.dropFitted()
	if in.hasEV6Rules() {
		in.rules = nil
	}
	o, err := s.prepare(&in)
	if err != nil {
		return engine.Input{}, err
	}
	o.Write = func(string, []byte, bool) error { return nil }
	return o.Input, nil
}

// openEngine starts the exploration, whose input then holds all that was read.
func (s *Session) openEngine(ctx context.Context, given *input) error {
	o, err := s.prepare(given)
	if err != nil {
		return err
	}
	x, err := engine.Open(ctx, o.Input)
	if err != nil && len(given.rules) > 0 && s.openInOtherForm(ctx, *given) {
		return nil
	} else if err != nil {
		return err
	}
	o.done = true
	o.Data = nil // the engine has its own copy
	return s.attach(o, x)
}

// openInOtherForm opens an input without its built-in rules, if those are of the wrong form. Which
// form it has shows only on opening, since the function's kind may decide that.
func (s *Session) openInOtherForm(ctx context.Context, in input) bool {
	wasEV6 := in.hasEV6Rules()
	in.rules = nil
	trial := *s
	if trial.openEngine(ctx, &in) != nil || wasEV6 == (trial.engine.Form() == engine.FormEV6) {
		return false
	}
	*s = trial
	return true
}

// attach makes a run that has just been opened the session's own.
func (s *Session) attach(o *opening, x *engine.Explorer) error {
	in := o.input
	for _, source := range x.Sources() {
		if _, replaced := o.Builtin[source.Name]; source.Builtin && !replaced {
			in.rules = append(slices.Clip(in.rules), file{name: source.Name, text: source.Text})
		}
	}
	if x.Form() == engine.FormEgglog || x.Form() == engine.FormJSON || in.analysis() == engine.Optimistic {
		in.mode = ""
	}
	o.writes.engine = x
	s.engine = x
	s.input = &in
	s.writes = o.writes
	s.settings.Limits = defaultLimits
	return s.setBreakpoints(defaultBreakpoints)
}

// read gives the same text every time, so that undoing does not see the disk change.
func (in *input) read(path string) ([]byte, error) {
	if i := slices.IndexFunc(in.includes, func(f file) bool { return f.name == path }); i >= 0 {
		return []byte(in.includes[i].text), nil
	}
	if !in.named {
		return nil, fs.ErrNotExist
	}
	f, err := readFile(path, path)
	if err == nil {
		in.includes = append(in.includes, f)
	}
	return []byte(f.text), err
}

func readFile(name, path string) (file, error) {
	f, err := os.Open(path)
	if err != nil {
		return file{}, err
	}
	defer f.Close()
	in, err := Read(path, f)
	if err != nil {
		return file{}, err
	}
	text, err := engine.Decode(path, in.Data)
	return file{name, text, path}, err
}

func (s *Session) view() *engine.View { return s.engine.View() }

func (s *Session) step() int { return s.engine.Status().Step }
