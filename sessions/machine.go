package sessions

// Choosing the machine to schedule for.

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"candler/engine"
)

// LoadMachine returns the built-in machine of a name, or else reads and checks a machine file.
func LoadMachine(name string, read func(path string) ([]byte, error)) (engine.Machine, error) {
	var names []string
	for _, m := range engine.Machines() {
		names = append(names, m.Name)
		if m.Name == name {
			return m, nil
		}
	}
	data, err := read(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is neither a file nor a built-in machine (%s)%s",
			engine.Clean(name), strings.Join(names, ", "), engine.Suggest(name, names))
	}
	if err != nil {
		return engine.Machine{}, err
	}
	m := engine.Machine{Name: name}
	m.Text, err = engine.Decode(name, data)
	if err == nil {
		_, err = m.Units()
	}
	return m, err
}
