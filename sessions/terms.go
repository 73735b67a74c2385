package sessions

// What a rule set of egg's needs beside its rules.

import "candler/engine"

func init() {
	registerOption(inputOption{
		flag{"term", "start a rule set of egg's from this `TERM`; may be repeated"},
		func(in *engine.Input, term string) error {
			in.Terms = append(in.Terms, term)
			return nil
		},
	})
	registerOption(inputOption{
		flag{"with", "an egglog `FILE` that goes with a rule set of egg's"},
		func(in *engine.Input, path string) error {
			in.Companion = path
			return nil
		},
	})
}
