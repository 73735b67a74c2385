package engine

// Running a program.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A Call is what to run a function on. Numbers are written as in a program.
type Call struct {
	Args  []string
	Reads []string // what read() gives, in order
	Fuel  int      // loop turns and calls allowed; 0 means ten million
}

// An Outcome is all that a run can be seen to do. Numbers are in decimal.
type Outcome struct {
	Value   string   `json:"value"`
	Emitted []string `json:"emitted"`
	Memory  []Cell   `json:"memory"` // the cells that are not zero, by address
	// Work counts operations: 4 for *, 8 for / and %, 3 for a load, 5 for a call and 1 for the rest.
	Work int `json:"work"`
}

// A Cell is a place in a program's memory.
type Cell struct {
	Address string `json:"address"`
	Value   string `json:"value"`
}

// ErrTooLong is wrapped by the error of a run that was given up.
var ErrTooLong = imp.ErrTooLong

// Eval runs the function that the input names. A @trust that does not hold is an error.
func Eval(ctx context.Context, in Input, call Call) (*Outcome, error) {
	o, err := prepareProgram(ctx, in)
	if err != nil {
		return nil, err
	}
	args, err := parseNumbers(call.Args)
	if err != nil {
		return nil, err
	}
	reads, err := parseNumbers(call.Reads)
	if err != nil {
		return nil, err
	}
	ran, err := o.program.Run(ctx, o.fn.Name, imp.Input{Args: args, Reads: reads, Fuel: cmp.Or(call.Fuel, 10_000_000)})
	if err != nil {
		return nil, err
	}
	if ran.Broken != nil {
		return nil, source.Errorf(o.file.At(int(ran.Broken.At)), "this trusted condition did not hold")
	}
	return outcomeOf(ran), nil
}

func outcomeOf(ran *imp.Outcome) *Outcome {
	out := &Outcome{Value: ran.Value.String(), Emitted: []string{}, Memory: []Cell{}, Work: ran.Work}
	for _, n := range ran.Emitted {
		out.Emitted = append(out.Emitted, n.String())
	}
	addresses, _ := parseNumbers(slices.Collect(maps.Keys(ran.Memory)))
	slices.SortFunc(addresses, (*big.Int).Cmp)
	for _, address := range addresses {
		out.Memory = append(out.Memory, Cell{address.String(), ran.Memory.Load(address).String()})
	}
	return out
}

func parseNumbers(texts []string) (numbers []*big.Int, err error) {
	for _, text := range texts {
		n, ok := imp.ParseNumber(text)
		if !ok {
			return nil, fmt.Errorf("%q is not a number: write a whole one, in decimal or as 0x…", text)
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}
