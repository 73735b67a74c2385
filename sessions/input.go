package sessions

// Finding an input: a file, an embedded sample, or a stream.

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"candler/samples"
)

// An Input is a rule set, a program, a serialized e-graph or a saved session,
// as yet undecoded.
type Input struct {
	Name string // for messages
	Data []byte
	Path string // empty if it is not a file on disk

	// How a program opens, as in engine.Input.
	Form, Function string
	Peepholes      bool
	Mode           string

	Options []Option

	// MemoryLimit is in bytes, and holds until a command sets another. 0 leaves it to the machine.
	MemoryLimit int64
}

// maxInput is just past the engine's limit, so that an endless stream ends in
// the engine's refusal.
const maxInput = 512<<20 + 1

// Load reads the file of that name, or failing that the sample or lesson.
func Load(name string) (Input, error) {
	f, err := os.Open(name)
	if err == nil {
		defer f.Close()
		var in Input
		in, err = Read(name, f)
		if err == nil {
			if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
				in.Path = name
			}
			return in, nil
		}
	}
	if info, statErr := os.Stat(name); statErr != nil || info.IsDir() {
		if sample, ok := samples.Find(name); ok {
			return sampleInput(sample), nil
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return Input{}, missingError(name)
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return Input{}, fmt.Errorf("cannot read %q: %w", name, err)
}

type missingError string

func (e missingError) Error() string { return fmt.Sprintf("there is no file or sample %q", string(e)) }
func (missingError) Unwrap() error   { return fs.ErrNotExist }

// Read takes an input from a stream, such as standard input.
func Read(name string, r io.Reader) (Input, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxInput))
	return Input{Name: name, Data: data}, err
}

func sampleInput(s samples.Sample) Input {
	return Input{Name: s.File, Data: []byte(s.Text), Form: s.Form}
}
