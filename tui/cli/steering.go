package cli

// The flags that steer extract, optimize, schedule and export.

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
)

// steeringFlags adds the flags, and returns the steering that they will fill in.
func steeringFlags(cmd *cobra.Command) *engine.Steering {
	s := new(engine.Steering)
	flags := cmd.Flags()
	flags.StringArrayVar(&s.Pins, "pin", nil, "use this `NODE`, an id or a term, for its class; may be repeated")
	flags.StringArrayVar(&s.Bans, "ban", nil, "never use this `NODE`; may be repeated")
	flags.StringArrayVar(&s.BannedOps, "ban-op", nil, "never use this `OP`; may be repeated")
	flags.Func("cost", "give an operator another cost, as `OP=COST`; may be repeated", func(text string) error {
		at := strings.LastIndexByte(text, '=')
		if at <= 0 {
			return errors.New("write it as OP=COST, such as Mul=4")
		}
		cost, err := engine.ParseCost(text[at+1:])
		if s.Costs == nil {
			s.Costs = map[string]float64{}
		}
		s.Costs[text[:at]] = cost
		return err
	})
	return s
}

// rootedSteeringFlags adds --root as well.
func rootedSteeringFlags(cmd *cobra.Command) *engine.Steering {
	s := steeringFlags(cmd)
	cmd.Flags().StringArrayVar(&s.Roots, "root", nil, "extract this `CLASS`, an id, a name or a term, in place of the file's roots; may be repeated")
	return s
}
