package engine

// Running Bril, by its own interpreter.

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"candler/engine/internal/lang/bril"
	"candler/engine/internal/lang/imp"
)

type brilRunner struct{ *bril.Program }

func (r brilRunner) signatures() (all []signature) {
	for _, fn := range r.Funcs {
		s := signature{name: fn.Name, proc: r.ProcName(fn), kind: imp.Words, result: fn.Result}
		for _, param := range fn.Params {
			// A whole program shows by its own runs which arrays it passes twice.
			s.params = append(s.params, parameter{name: param.Name, typ: param.Type, alone: true})
		}
		if fn.Name == "main" {
			s.usual = r.UsualArgs()
		}
		for _, in := range fn.Code {
			if in.Op == bril.Const {
				s.literals = append(s.literals, in.Value)
			}
		}
		all = append(all, s)
	}
	return all
}

func brilName(function string) string { return cmp.Or(strings.TrimPrefix(function, "@"), "main") }

func (r brilRunner) run(ctx context.Context, function string, call Call, t *trace) (*Outcome, error) {
	name := brilName(function)
	fn := r.Func(name)
	if fn == nil {
		var names []string
		for _, fn := range r.Funcs {
			names = append(names, fn.Name)
		}
		return nil, fmt.Errorf("%s has no function %s%s", Clean(r.Source.Name), Clean(name), Suggest(name, names))
	}
	run := &bril.Run{Fuel: call.Fuel}
	if t != nil {
		run.Watch = r.tracer(t)
	}
	err := run.Call(ctx, r.Program, fn, call.Args)
	out := &Outcome{Value: run.Result, Emitted: []string{}, Memory: []Cell{}, Work: run.Executed}
	out.Printed = run.Output.String()
	out.Unfreed = run.Unfreed
	for _, param := range fn.Params {
		if array, ok := run.Arrays[param.Name]; ok {
			out.Variables = append(out.Variables, Variable{param.Name, array})
		}
	}
	return out, err
}

func (r brilRunner) tracer(t *trace) func(*bril.Func, *bril.Instr, []bril.Value) {
	landmarks := r.Landmarks()
	return func(fn *bril.Func, in *bril.Instr, values []bril.Value) {
		at := r.Source.At(int(in.At))
		if in.Op == bril.Alloc {
			t.add(allocKey, at, "allocates an array of %s", values[0])
		}
		switch {
		case in.Op == bril.Print:
			t.add(outputKey, at, "prints %s", strings.Trim(fmt.Sprint(values), "[]"))
		case in.Op == bril.Store:
			t.add(storeKey, at, "stores %s in %s", values[1], values[0])
		case in.Op == bril.Ret && len(values) > 0:
			t.add(returnKey+fn.Name, at, "returns %s", values[0])
		case landmarks[in] == "":
		case in.Op == bril.Br && values[0].Truth():
			t.add(landmarks[in], at, "goes to .%s", in.Labels[0])
		case in.Op == bril.Br:
			t.add(landmarks[in], at, "goes to .%s", in.Labels[1])
		default:
			t.add(landmarks[in], at, "%s = %s", in.Dest, values[len(values)-1])
		}
	}
}
