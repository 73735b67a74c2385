package cli

import (
	"cmp"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/spf13/cobra"

	"candler/engine"
)

func init() { register(analyzeCommand) }

// programOpener holds the flags of the subcommands that work through a program's functions in SSA form.
type programOpener struct {
	function, mode string
	disable        []string
	peepholes      bool
}

func programFlags(cmd *cobra.Command, peepholes bool) *programOpener {
	o := new(programOpener)
	flags := cmd.Flags()
	flags.StringVar(&o.mode, "mode", string(engine.Optimistic), "the analysis: optimistic, pessimistic, combined, separate or naive")
	flags.StringVar(&o.function, "function", "", "only the fn or proc of this `NAME`")
	flags.StringArrayVar(&o.disable, "disable", nil, "switch off a `RULE` or a ruleset; may be repeated")
	flags.BoolVar(&o.peepholes, "peepholes", peepholes, "fold, simplify and number values while building SSA form")
	return o
}

func (o *programOpener) input(cmd *cobra.Command, name string) (in engine.Input, err error) {
	in, err = engineInput(cmd, name)
	if err != nil {
		return in, err
	}
	in.Form, in.Function, in.Peepholes = engine.FormSSA, o.function, o.peepholes
	in.Mode, err = engine.ParseMode(o.mode)
	return in, err
}

// each runs every function's schedule to its end, and shows the result to visit.
func (o *programOpener) each(cmd *cobra.Command, in engine.Input, visit func(*engine.View) error) error {
	// A fn and a proc have different rules, so a name need only be known to one.
	known, unknown := map[string]bool{}, map[string]error{}
	err := engine.EachFunction(cmd.Context(), in, func(x *engine.Explorer) error {
		for _, rule := range o.disable {
			unknown[rule] = x.SetEnabled(rule, false)
			known[rule] = known[rule] || unknown[rule] == nil
		}
		if _, err := finish(cmd, x); engine.IsFailure(err) {
			return answerNo(err)
		} else if err != nil {
			return err
		}
		return visit(x.View())
	})
	for _, rule := range o.disable {
		if !known[rule] {
			err = cmp.Or(err, unknown[rule])
		}
	}
	return err
}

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
		Long: "Analyze prints each function of a .imp program with the values found on its lines, and marks the lines that cannot be reached. " +
			"The naive mode is unsound on purpose, and names the ill-formed cycles that mislead it.",
		Example: "  candler analyze poison\n  candler analyze poison --mode naive\n  candler analyze poison --rounds",
		Args:    cobra.ExactArgs(1),
	}
	o := programFlags(cmd, false)
	rounds := cmd.Flags().Bool("rounds", false, "also print the value of each named class in each round")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := o.input(cmd, args[0])
		if err != nil {
			return err
		}
		result := analysisJSON{Mode: in.Mode, Sound: in.Mode.Sound()}
		var texts []string
		err = o.each(cmd, in, func(v *engine.View) error {
			a, err := v.Analyze(cmd.Context(), in.Mode)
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
