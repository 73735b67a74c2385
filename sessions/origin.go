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

// openEngine starts the exploration, whose input then holds all that was read.
func (s *Session) openEngine(ctx context.Context, given *input) error {
	in, err := given.withSample()
	if err != nil {
		return err
	}
	builtin := map[string]string{}
	for _, f := range in.rules {
		builtin[f.name] = f.text
	}
	in.includes, in.rules = slices.Clone(in.includes), slices.Clone(in.rules)
	opening := true
	writes := new(writes)
	s.engine, err = engine.Open(ctx, engine.Input{
		Name: in.source.name, Data: []byte(in.source.text), Form: engine.Form(in.form), Function: in.function, Peepholes: in.peepholes,
		Builtin: builtin, Write: writes.hold,
		Read: func(path string) ([]byte, error) {
			if !opening {
				return nil, errors.New("the prompt reads no files")
			}
			return in.read(path)
		},
	})
	opening = false
	if err != nil {
		return err
	}
	for _, source := range s.engine.Sources() {
		if _, replaced := builtin[source.Name]; source.Builtin && !replaced {
			in.rules = append(in.rules, file{name: source.Name, text: source.Text})
		}
	}
	writes.engine = s.engine
	s.input = &in
	s.writes = writes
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
