package bril

// The interpreter. Unlike a proc, a Bril program can fail, so what it does is settled here.

import (
	"context"
	"fmt"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/internal/words"
)

const (
	maxCalls = 200_000 // under way at once
	maxCells = 1 << 26 // allocated at once
	// cellsPerFuel makes a large allocation cost what a loop over it would.
	cellsPerFuel = 16
)

type kind uint8

const (
	undefined kind = iota
	anInt
	aBool
	aPointer
)

func (k kind) String() string { return [...]string{"nothing", "an int", "a bool", "a pointer"}[k] }

// A Value is what a variable or a cell holds. Values of two runs are equal if they allocate alike.
type Value struct {
	n          int64 // of a pointer, its offset
	allocation int32
	kind       kind
}

func scalar(n int64, t imp.Type) Value {
	if t == imp.Bool {
		return Value{n: n, kind: aBool}
	}
	return Value{n: n, kind: anInt}
}

func (v Value) String() string {
	switch {
	case v.kind == undefined:
		return "?"
	case v.kind == aBool:
		return fmt.Sprint(v.n != 0)
	case v.kind == anInt:
		return fmt.Sprint(v.n)
	case v.n == 0:
		return fmt.Sprintf("allocation %d", v.allocation+1)
	}
	return fmt.Sprintf("allocation %d %+d", v.allocation+1, v.n)
}

// A Run is a call of a function, and what came of it.
type Run struct {
	// Fuel is the number of backward jumps and calls allowed.
	Fuel int
	// Watch, if set, sees each instruction that assigns, stores, prints, branches or returns,
	// with its operands and then the value that it assigns.
	Watch func(fn *Func, in *Instr, values []Value)

	Output   strings.Builder
	Executed int    // instructions, as `brili -p` counts them
	Result   string // "" if the function returns nothing
	// Arrays has, for each parameter that is a pointer, what it leads to in the end.
	Arrays map[string]string
	// Unfreed counts the allocations that a function other than main leaves behind.
	Unfreed int

	ctx      context.Context
	program  *Program
	prepared map[*Func]*prepared
	heap     []allocation
	cells    int
	turns    int
	depth    int
}

type allocation struct {
	cells []Value // nil once freed
	at    imp.At
}

// A Failure is the error of a program that did what Bril forbids.
type Failure struct{ error }

func (f Failure) Unwrap() error { return f.error }

// prepared is a function with its names turned into numbers.
type prepared struct {
	slots int
	steps []step
}

type step struct {
	*Instr
	dest    int
	args    []int
	targets []int // -1 for a label that is not there
}

// Call runs a function. An argument is a literal, or for a pointer a list such as [1, 2, 3].
// After a Failure, or an error that wraps imp.ErrTooLong, r holds what was done so far.
func (r *Run) Call(ctx context.Context, p *Program, fn *Func, args []string) (err error) {
	if len(args) != len(fn.Params) {
		return fmt.Errorf("`%s` takes %s, not %d", fn.Signature(), words.Plural(len(fn.Params), "argument"), len(args))
	}
	r.ctx, r.program = ctx, p
	r.prepared = map[*Func]*prepared{}
	values := make([]Value, len(args))
	for i, param := range fn.Params {
		values[i], err = r.argument(args[i], param.Type)
		if err != nil {
			return fmt.Errorf("`%s`: %w", param.Name, err)
		}
	}
	defer catch(&err)
	if result := r.call(fn, values); result.kind != undefined {
		r.Result = r.describe(result, fn.Result.Pointers)
	}
	r.Arrays = map[string]string{}
	for i, param := range fn.Params {
		if param.Type.Pointers > 0 {
			r.Arrays[param.Name] = r.describe(values[i], param.Type.Pointers)
		}
	}
	for _, a := range r.heap {
		if a.cells != nil && a.at != 0 && fn.Name == "main" {
			r.fail(a.at, "this memory is never freed")
		}
		if a.cells != nil && a.at != 0 {
			r.Unfreed++
		}
	}
	return nil
}

func (r *Run) argument(text string, t imp.Type) (Value, error) {
	if t.Pointers == 0 {
		n, found, ok := parseLiteral(text)
		if !ok || found != t {
			return Value{}, fmt.Errorf("%q is not %s", text, scalar(0, t).kind)
		}
		return scalar(n, t), nil
	}
	items, ok := imp.SplitList(text)
	if !ok || len(items) == 0 {
		return Value{}, fmt.Errorf("%q is not a list such as [1, 2, 3]", text)
	}
	var cells []Value
	for _, item := range items {
		cell, err := r.argument(item, t.Cell())
		if err != nil {
			return Value{}, err
		}
		cells = append(cells, cell)
	}
	r.heap = append(r.heap, allocation{cells: cells})
	return Value{kind: aPointer, allocation: int32(len(r.heap) - 1)}, nil
}

// describe shows a pointer by what it leads to, which does not depend on the order of allocation.
func (r *Run) describe(v Value, depth int) string {
	if v.kind != aPointer || depth == 0 {
		return v.String()
	}
	if r.heap[v.allocation].cells == nil {
		return "freed"
	}
	var items []string
	for _, cell := range r.heap[v.allocation].cells {
		items = append(items, r.describe(cell, depth-1))
	}
	text := "[" + strings.Join(items, ", ") + "]"
	if v.n != 0 {
		text += fmt.Sprintf(" %+d", v.n)
	}
	return text
}

func (r *Run) fail(at imp.At, format string, args ...any) {
	panic(bailout{Failure{r.program.errorf(at, format, args...)}})
}

func giveUp(format string, args ...any) {
	panic(bailout{fmt.Errorf("%w: %s", imp.ErrTooLong, fmt.Sprintf(format, args...))})
}

func (r *Run) burn(turns int) {
	r.turns += turns
	if r.turns > r.Fuel {
		giveUp("it made more than %d loop turns and calls", r.Fuel)
	}
	if r.turns%1024 < turns && r.ctx.Err() != nil {
		panic(bailout{r.ctx.Err()})
	}
}

func prepare(fn *Func) *prepared {
	slots := map[string]int{}
	slot := func(name string) int {
		if _, ok := slots[name]; !ok {
			slots[name] = len(slots)
		}
		return slots[name]
	}
	for _, param := range fn.Params {
		slot(param.Name)
	}
	p := &prepared{}
	starts := map[string]int{}
	for i := range fn.Code {
		if in := &fn.Code[i]; in.Op == Label {
			starts[in.Labels[0]] = len(p.steps)
		} else {
			p.steps = append(p.steps, step{Instr: in, dest: slot(in.Dest)})
		}
	}
	for i := range p.steps {
		s := &p.steps[i]
		for _, name := range s.Args {
			s.args = append(s.args, slot(name))
		}
		for _, label := range s.Labels {
			start, ok := starts[label]
			if !ok {
				start = -1
			}
			s.targets = append(s.targets, start)
		}
	}
	p.slots = len(slots)
	return p
}

func (r *Run) call(fn *Func, args []Value) Value {
	r.burn(1)
	r.depth++
	defer func() { r.depth-- }()
	if r.depth > maxCalls {
		giveUp("its calls nest too deep")
	}
	if r.prepared[fn] == nil {
		r.prepared[fn] = prepare(fn)
	}
	steps := r.prepared[fn].steps
	variables := make([]Value, r.prepared[fn].slots)
	copy(variables, args)
	var given []Value
	for next := 0; next < len(steps); {
		s := &steps[next]
		next++
		r.Executed++
		given = r.operands(s, variables, given[:0])
		if r.Watch != nil && (s.Op == Store || s.Op == Print || s.Op == Ret || s.Op == Br) {
			r.Watch(fn, s.Instr, given)
		}
		switch s.Op {
		case Ret:
			return append(given, Value{})[0]
		case Jmp, Br:
			next = r.jump(s, given, next)
		default:
			variables[s.dest] = r.execute(s, given)
		}
		if r.Watch != nil && s.Dest != "" {
			r.Watch(fn, s.Instr, append(given, variables[s.dest]))
		}
	}
	return Value{}
}

func (r *Run) operands(s *step, variables, given []Value) []Value {
	for i, slot := range s.args {
		v := variables[slot]
		want := v.kind
		switch takes := operations[s.Op].takes; {
		case takes != imp.Type{}:
			want = scalar(0, takes).kind
		case s.Op == PtrAdd && i == 1:
			want = anInt
		case i == 0 && (s.Op == PtrAdd || s.Op == Load || s.Op == Store || s.Op == Free):
			want = aPointer
		}
		if v.kind == undefined {
			r.fail(s.At, "`%s` has no value here", s.Args[i])
		}
		if v.kind != want {
			r.fail(s.At, "`%s` needs %s, and `%s` is %s", s.Op, want, s.Args[i], v.kind)
		}
		given = append(given, v)
	}
	return given
}

func (r *Run) jump(s *step, given []Value, next int) int {
	which := 0
	if s.Op == Br && given[0].n == 0 {
		which = 1
	}
	target := s.targets[which]
	if target < 0 {
		r.fail(s.At, "there is no label `.%s`", s.Labels[which])
	}
	if target < next {
		r.burn(1)
	}
	return target
}

func (r *Run) execute(s *step, given []Value) Value {
	switch s.Op {
	case Nop:
	case Const:
		return scalar(s.Value, s.Type)
	case ID:
		return given[0]
	case Call:
		return r.callFrom(s, given)
	case Print:
		for i, v := range given {
			if i > 0 {
				r.Output.WriteByte(' ')
			}
			r.Output.WriteString(v.String())
		}
		r.Output.WriteByte('\n')
	case Alloc:
		return r.allocate(s, given[0].n)
	case PtrAdd:
		return Value{given[0].n + given[1].n, given[0].allocation, aPointer}
	case Free:
		r.free(s, given[0])
	case Store:
		*r.cell(s, given[0]) = given[1]
	case Load:
		v := *r.cell(s, given[0])
		if v.kind == undefined {
			r.fail(s.At, "nothing has been stored where `%s` points", s.Args[0])
		}
		return v
	default:
		last := given[len(given)-1].n
		if s.Op == Div && last == 0 {
			r.fail(s.At, "division by zero")
		}
		return scalar(s.Op.compute(given[0].n, last), operations[s.Op].gives)
	}
	return Value{}
}

func (r *Run) callFrom(s *step, given []Value) Value {
	callee, err := r.program.callee(s.Instr)
	if err != nil {
		panic(bailout{Failure{err}})
	}
	result := r.call(callee, given)
	if s.Dest != "" && result.kind == undefined {
		r.fail(s.At, "`@%s` returned no value", callee.Name)
	}
	return result
}

func (r *Run) allocate(s *step, size int64) Value {
	if size <= 0 {
		r.fail(s.At, "`alloc` needs a positive size, and `%s` is %d", s.Args[0], size)
	}
	if size > int64(maxCells-r.cells) {
		giveUp("it needs more than %d cells of memory", maxCells)
	}
	r.burn(int(size) / cellsPerFuel)
	r.cells += int(size)
	r.heap = append(r.heap, allocation{make([]Value, size), s.At})
	return Value{kind: aPointer, allocation: int32(len(r.heap) - 1)}
}

func (r *Run) free(s *step, p Value) {
	a := &r.heap[p.allocation]
	switch {
	case a.cells == nil:
		r.fail(s.At, "`%s` has been freed already", s.Args[0])
	case p.n != 0:
		r.fail(s.At, "`%s` is not the start of its allocation, so it cannot be freed", s.Args[0])
	}
	r.cells -= len(a.cells)
	a.cells = nil
}

func (r *Run) cell(s *step, p Value) *Value {
	cells := r.heap[p.allocation].cells
	switch {
	case cells == nil:
		r.fail(s.At, "`%s` points to memory that has been freed", s.Args[0])
	case p.n < 0 || p.n >= int64(len(cells)):
		r.fail(s.At, "`%s` is out of bounds: it points to cell %d of %d", s.Args[0], p.n, len(cells))
	}
	return &cells[p.n]
}
