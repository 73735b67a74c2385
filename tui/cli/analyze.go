package cli

import (
	"cmp"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
	"candler/sessions"
)

func init() { register(analyzeCommand) }

type analysisJSON struct {
	Mode      engine.Mode    `json:"mode"`
	Sound     bool           `json:"sound"`
	Functions []functionJSON `json:"functions"`
}

type functionJSON struct {
	Name        string     `json:"name"`
	Returns     *rangeJSON `json:"returns"`
	Unreachable []int      `json:"unreachable_lines"`
	Poison      []string   `json:"poisoned_by,omitempty"`
}

type rangeJSON struct {
	Lo *string `json:"lo"`
	Hi *string `json:"hi"`
}

func decimal(n *big.Int) *string {
	if n == nil {
		return nil
	}
	return new(n.String())
}

func describeFunction(a *engine.Analysis) functionJSON {
	f := functionJSON{Name: a.Function, Unreachable: []int{}}
	if returns := a.Result().Returns(); !returns.Empty() {
		lo, hi := returns.Bounds()
		f.Returns = &rangeJSON{decimal(lo), decimal(hi)}
	}
	for _, line := range a.Result().Source() {
		if line.Unreachable {
			f.Unreachable = append(f.Unreachable, line.Number)
		}
	}
	f.Poison = a.Poison
	return f
}

func analyzeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Find the range of values that each function returns",
		Long: "Analyze prints each function of a .imp program with the values found on its lines, and marks the " +
			"lines that cannot be reached. " +
			"The naive mode is unsound on purpose, and names the ill-formed cycles that mislead it.",
		Example: "  candler analyze poison\n  candler analyze poison --mode naive\n  candler analyze poison --rounds",
		Args:    cobra.ExactArgs(1),
	}
	o := programFlags(cmd, false)
	rounds := cmd.Flags().Bool("rounds", false, "also print the value of each named class in each round")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var result analysisJSON
		var texts []string
		err := o.eachState(cmd, args[0], func(state *sessions.State) error {
			mode := cmp.Or(engine.Mode(o.mode), state.Analysis.Mode(state.View), engine.Optimistic)
			result.Mode = mode
			result.Sound = mode.Sound()
			a, err := state.View.Analyze(cmd.Context(), mode)
			if err != nil {
				return err
			}
			text := a.Text()
			if *rounds {
				text += "\n" + a.Table()
			}
			result.Functions = append(result.Functions, describeFunction(a))
			texts = append(texts, text)
			return nil
		})
		if err != nil {
			return err
		}
		return report(cmd, result, func(w io.Writer) { fmt.Fprint(w, strings.Join(texts, "\n")) })
	}
	return cmd
}
