package cli

// The flags that steer extract, optimize, schedule and export.

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"candler/engine"
	"candler/sessions"
)

// steeringFlags adds the flags, and returns the steering that they will fill in.
func steeringFlags(cmd *cobra.Command) *engine.Steering {
	s := new(engine.Steering)
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.StringArrayVar(&s.Pins, "pin", nil, "use this `NODE`, an id or a term, for its class; may be repeated")
	flags.StringArrayVar(&s.Bans, "ban", nil, "never use this `NODE`; may be repeated")
	flags.StringArrayVar(&s.BannedOps, "ban-op", nil, "never use this `OP`; may be repeated")
	flags.Func("cost", "give an operator another cost, as `OP=COST`; may be repeated",
		costFlag(&s.Costs, "OP=COST, such as Mul=4"))
	flags.Func("cost-node", "give one e-node another cost, as `NODE=COST`; may be repeated",
		costFlag(&s.NodeCosts, "NODE=COST, such as n7=4"))
	cmd.Flags().AddFlagSet(flags)
	return s
}

func costFlag(costs *map[string]float64, form string) func(string) error {
	return func(text string) error {
		at := strings.LastIndexByte(text, '=')
		if at <= 0 {
			return errors.New("write it as " + form)
		}
		cost, err := engine.ParseCost(text[at+1:])
		if *costs == nil {
			*costs = map[string]float64{}
		}
		(*costs)[text[:at]] = cost
		return err
	}
}

// rootedSteeringFlags adds --root as well.
func rootedSteeringFlags(cmd *cobra.Command) *engine.Steering {
	s := steeringFlags(cmd)
	cmd.Flags().StringArrayVar(&s.Roots, "root", nil,
		"extract this `CLASS`, an id, a name or a term, in place of the file's roots; may be repeated")
	return s
}

// steer gives a session the commands that the flags stand for.
func steer(ctx context.Context, h *sessions.Headless, s engine.Steering) error {
	var commands [][]string
	for _, root := range s.Roots {
		commands = append(commands, []string{"root", root})
	}
	for _, op := range slices.Sorted(maps.Keys(s.Costs)) {
		commands = append(commands, []string{"cost", sessions.Quote(op), strconv.FormatFloat(s.Costs[op], 'g', -1, 64)})
	}
	for _, node := range slices.Sorted(maps.Keys(s.NodeCosts)) {
		commands = append(commands, []string{"cost-node", node, strconv.FormatFloat(s.NodeCosts[node], 'g', -1, 64)})
	}
	for _, op := range s.BannedOps {
		commands = append(commands, []string{"ban-op", sessions.Quote(op)})
	}
	if len(s.Bans) > 0 {
		commands = append(commands, append([]string{"ban"}, s.Bans...))
	}
	if len(s.Pins) > 0 {
		commands = append(commands, append([]string{"pin"}, s.Pins...))
		// At the prompt a later pin replaces an earlier pin or ban, but flags have no order.
		if err := h.Engine().View().Conflict(s); err != nil && !isRootless(err) {
			return err
		}
	}
	return callEach(ctx, h, commands)
}

func isRootless(err error) bool {
	_, rootless := errors.AsType[*engine.NoRootsError](err)
	return rootless
}
