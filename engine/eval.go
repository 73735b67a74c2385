package engine

// Running a program.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"candler/engine/internal/lang"
	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// A Call is what to run a function on. Numbers are written as in a program. For a pointer of C or
// Bril, an argument is a list such as [1, 2, 3]; in C it may also be a "string", or the name of an
// earlier parameter, which is then passed twice.
type Call struct {
	Args  []string
	Reads []string // what read() gives, in order
	Fuel  int      // loop turns and calls allowed; 0 means ten million
}

// An Outcome is all that a run can be seen to do. Numbers are in decimal.
type Outcome struct {
	Value   string   `json:"value"` // empty if the function is void
	Emitted []string `json:"emitted"`
	Memory  []Cell   `json:"memory"` // the cells that are not zero, by address
	// Work counts operations: 4 for *, 8 for / and %, 3 for a load, 5 for a call and 1 for the rest.
	// Of a Bril program, it counts the instructions executed.
	Work int `json:"work"`

	// Variables has what a C or Bril function leaves in its array arguments, and in the globals that it changed.
	Variables []Variable `json:"variables,omitempty"`
	// Printed is the output of a Bril program.
	Printed string `json:"printed,omitempty"`
	// Unfreed counts the allocations that a Bril function leaves behind.
	Unfreed int `json:"unfreed,omitempty"`
	// Failure says, in a Witness, where and why a Bril program failed.
	Failure string `json:"failure,omitempty"`

	unfinished bool // the run was given up, so only Printed counts
}

// String writes what was printed, the value, and then what was emitted and left in memory.
func (o *Outcome) String() string {
	var b strings.Builder
	b.WriteString(o.Printed)
	if o.Value != "" {
		fmt.Fprintln(&b, o.Value)
	}
	if len(o.Emitted) > 0 {
		fmt.Fprintln(&b, "emitted:", strings.Join(o.Emitted, " "))
	}
	for _, v := range o.Variables {
		fmt.Fprintf(&b, "%s = %s\n", v.Name, v.Value)
	}
	for _, cell := range o.Memory {
		fmt.Fprintf(&b, "mem[%s] = %s\n", cell.Address, cell.Value)
	}
	return b.String()
}

// A Variable is a named value, written as an argument would be.
type Variable struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// A Cell is a place in a program's memory.
type Cell struct {
	Address string `json:"address"`
	Value   string `json:"value"`
}

// ErrTooLong is wrapped by the error of a run that was given up.
var ErrTooLong = imp.ErrTooLong

// Eval runs the function that the input names. A @trust that does not hold is an error. If a Bril
// program fails or is given up, the Outcome beside the error has what it had printed.
func Eval(ctx context.Context, in Input, call Call) (*Outcome, error) {
	r, err := runnerOf(ctx, in)
	if err != nil {
		return nil, err
	}
	call.Fuel = cmp.Or(call.Fuel, 10_000_000)
	out, err := r.run(ctx, in.Function, call, nil)
	if _, isBril := r.(brilRunner); isBril && out != nil && brilName(in.Function) == "main" {
		out.Value = "" // a program's output is only what it prints
	}
	return out, err
}

// A runner runs the functions of a file as its own language would.
type runner interface {
	// signatures lists the user's functions.
	signatures() []signature
	// run adds to the trace, unless that is nil.
	run(ctx context.Context, function string, call Call, t *trace) (*Outcome, error)
}

// runnerOf needs no translation of a Bril file, so it can run one that is wrong in a part that is never reached.
func runnerOf(ctx context.Context, in Input) (runner, error) {
	file, err := source.Decode(in.Name, in.Data)
	if err != nil {
		return nil, err
	}
	if lang.Of(file) == lang.Bril {
		program, err := bril.Parse(file)
		return brilRunner{program}, err
	}
	o, err := prepareProgram(ctx, in)
	return impRunner{opening: o}, err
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
