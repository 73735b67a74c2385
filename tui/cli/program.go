package cli

// Opening a program function by function, for analyze and optimize.

import (
	"cmp"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/sessions"
)

// programOpener holds the flags of the subcommands that work through a program's functions.
type programOpener struct{ opener }

func programFlags(cmd *cobra.Command, peepholes bool) *programOpener {
	o := &programOpener{opener: opener{inputFlags: new(inputFlags), progress: new(progressLine)}}
	o.defaultForm = engine.FormSSA
	flags := cmd.Flags()
	flags.StringVar(&o.function, "function", "", "only the fn or proc of this `NAME`")
	flags.StringArrayVar(&o.disable, "disable", nil, "switch off a `RULE` or a ruleset; may be repeated")
	flags.BoolVar(&o.peepholes, "peepholes", peepholes, "fold, simplify and number values while building SSA form")
	o.addOptions(flags)
	return o
}

// eachState runs every function's schedule to its end, and shows the result to visit. A saved
// session has one function, which is shown as it was left, with its steering.
func (o *programOpener) eachState(cmd *cobra.Command, name string, visit func(*sessions.State) error) error {
	in, err := o.read(cmd, name)
	if err != nil {
		return err
	}
	options := o.headless(cmd)
	if o.form == "" {
		options.Form = o.defaultForm
	}
	if !cmd.Flags().Changed("peepholes") { // the default is for a file; a session has made its choice
		options.Peepholes = in.Peepholes
		in.Peepholes = false
	}
	// A fn and a proc have different rules, so a name need only be known to one.
	known, unknown := map[string]bool{}, map[string]error{}
	err = sessions.EachFunction(cmd.Context(), in, options, func(h *sessions.Headless) error {
		if err := o.configure(cmd, h); err != nil {
			return err
		}
		for _, rule := range o.disable {
			_, unknown[rule] = h.Call(cmd.Context(), "disable", sessions.Quote(rule))
			known[rule] = known[rule] || unknown[rule] == nil
		}
		if !h.Resumed() {
			if _, err := o.finish(cmd, h); engine.IsFailure(err) {
				return answerNo(err)
			} else if err != nil {
				return err
			}
		}
		return visit(h.State())
	})
	for _, rule := range o.disable {
		if !known[rule] {
			err = cmp.Or(err, unknown[rule])
		}
	}
	return err
}
