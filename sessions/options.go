package sessions

// Options that say how an input opens. One registration makes an option a flag of the explorer
// and of every subcommand, and an entry of the session file.

import (
	"fmt"
	"slices"

	"candler/engine"
	"candler/internal/catalog"
)

// An Option is one use of a flag that says how an input opens, such as --term. The value of a switch is "on".
type Option struct{ Name, Value string }

type inputOption struct {
	flag
	// apply passes one value on, and is called for each in turn. If the value names a file, the
	// engine should read it through in.Read, so that it is watched and saved with the session.
	apply func(in *engine.Input, value string) error
}

var inputOptions []inputOption

// registerOption adds an option. Call it from init.
func registerOption(option inputOption) {
	inputOptions = append(inputOptions, option)
	catalog.AddInputFlag(catalog.Flag(option.flag))
}

func (o Option) applyTo(in *engine.Input) error {
	i := slices.IndexFunc(inputOptions, func(known inputOption) bool { return known.Name == o.Name })
	if i < 0 {
		return fmt.Errorf("there is no input option %q", o.Name)
	}
	return inputOptions[i].apply(in, o.Value)
}
