package engine

// No optimised function is handed out before it has been run against its original.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/peg/equiv"
)

// try fills in Checked, or says on which input the result is wrong.
func (o *Optimized) try(ctx context.Context) error {
	before := equiv.Runnable{File: o.program, Func: o.program.Func(o.Function)}
	after := equiv.Runnable{File: withFunctions(o.program, o.after), Func: o.after}
	found, agreed, err := equiv.Try(ctx, before, after)
	o.Checked = agreed
	if found == nil {
		return err
	}
	w := witnessOf(found)
	difference := "fails once it is optimised"
	if w.Second != nil {
		difference = fmt.Sprintf("%s, but once it is optimised it %s", w.First.against(w.Second),
			w.Second.against(w.First))
	}
	blame := "a rule or a union that was added is false, or else this is a bug in candler"
	if len(o.program.Rules) > 0 {
		blame = "one of the program's own rules may be false, and `candler lint` may find it"
	}
	return fmt.Errorf("the result is wrong: %s %s; %s", strings.TrimSuffix(w.call(o.Function), ","), difference, blame)
}

// withFunctions returns a program with some functions in place of those of their names.
func withFunctions(program *imp.File, replacements ...*imp.Func) *imp.File {
	file := *program
	file.Funcs = slices.Clone(program.Funcs)
	for _, fn := range replacements {
		file.Funcs[slices.IndexFunc(file.Funcs, func(old *imp.Func) bool { return old.Name == fn.Name })] = fn
	}
	return &file
}
