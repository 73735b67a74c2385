// The interpreter: the meaning against which every analysis and optimiser is tested.

package imp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/internal/words"
)

// ErrTooLong means that a run used up its fuel, recursed too deep or grew its
// numbers past all reason. It says nothing about what the program would do.
var ErrTooLong = errors.New("the run did not finish")

// ErrFault means that a program for the Bril target divided by zero, or loaded what nothing had stored.
var ErrFault = errors.New("the run failed")

// maxNesting bounds the interpreter's own recursion, well inside Go's stack.
const maxNesting = 400_000

// Memory maps addresses, in decimal, to values. A missing cell holds zero.
type Memory map[string]*big.Int

// Load returns the value at addr.
func (m Memory) Load(addr *big.Int) *big.Int {
	if value, ok := m[addr.String()]; ok {
		return value
	}
	return zero
}

// Store sets the value at addr. Zeros are left out, so equal memories are equal maps.
func (m Memory) Store(addr, value *big.Int) {
	if value.Sign() == 0 {
		delete(m, addr.String())
	} else {
		m[addr.String()] = value
	}
}

// Input is what a run starts from.
type Input struct {
	Args   []*big.Int
	Reads  []*big.Int // what read() returns, in order
	Memory Memory     // laid over the globals; not changed by the run
	Fuel   int        // loop turns and calls allowed; 0 means 10,000
	Moved  Moved      // where the globals lie, if not at their own addresses

	// Op, if set, gives a meaning to ops declared without one; it returns nil if it has none.
	Op func(name string, args []*big.Int) *big.Int
	// Watch, if set, sees the value of every expression evaluated.
	Watch func(Expr, *big.Int)
}

// Outcome is all that can be observed of a run.
type Outcome struct {
	Value   *big.Int
	Emitted []*big.Int
	Memory  Memory

	// Broken is the first @trust whose condition did not hold, or nil.
	Broken *Trust
	// Work counts the operations done: 4 for *, 8 for / and %, 3 for a load, 5 for a call, 1 for the rest.
	Work int
}

// Same reports whether two runs returned, emitted and left the same values.
func (o *Outcome) Same(other *Outcome) bool {
	equal := func(a, b *big.Int) bool { return a.Cmp(b) == 0 }
	return equal(o.Value, other.Value) && slices.EqualFunc(o.Emitted, other.Emitted, equal) &&
		maps.EqualFunc(o.Memory, other.Memory, equal)
}

func (o *Outcome) String() string {
	return fmt.Sprintf("returns %v, emits %v, leaves %v", o.Value, o.Emitted, o.Memory)
}

// Ints makes values out of machine integers.
func Ints(values ...int64) []*big.Int {
	result := make([]*big.Int, len(values))
	for i, value := range values {
		result[i] = big.NewInt(value)
	}
	return result
}

// Run calls the function called name.
func (f *File) Run(ctx context.Context, name string, in Input) (out *Outcome, err error) {
	fn := f.Func(name)
	if fn == nil {
		return nil, fmt.Errorf("there is no function %s", quote(name))
	}
	if len(in.Args) != len(fn.Params) {
		return nil, fmt.Errorf("%s takes %s, not %d", quote(name), words.Plural(len(fn.Params), "argument"), len(in.Args))
	}
	defer catch(&err)
	r := f.newRun(ctx, fn.Kind, in)
	if fn.Kind == Words {
		r.out.Memory = f.memoryWith(in.Moved)
	}
	if f.Target == Bril {
		r.stored = map[string]bool{}
	}
	maps.Copy(r.out.Memory, in.Memory)
	maps.DeleteFunc(r.out.Memory, func(_ string, value *big.Int) bool { return value.Sign() == 0 })
	r.out.Value = r.call(fn, in.Args)
	return r.out, nil
}

// ApplyPure computes a builtin, or an op that has a definition. It returns nil for any other name.
func (f *File) ApplyPure(kind Kind, name string, args []*big.Int) (value *big.Int) {
	var undefined error
	defer catch(&undefined)
	return f.newRun(context.Background(), kind, Input{}).pure(0, name, args)
}

type variables map[string]*big.Int

// exit says how a statement ended.
type exit uint8

const (
	exitNormal exit = iota
	exitBreak
	exitContinue
	exitReturn
)

type run struct {
	ctx      context.Context
	file     *File
	kind     Kind
	in       Input
	out      *Outcome
	fuel     int
	maxBits  int
	nesting  int
	returned *big.Int
	stored   map[string]bool // addresses; kept only if loads can fail
}

func (f *File) newRun(ctx context.Context, kind Kind, in Input) *run {
	if in.Fuel == 0 {
		in.Fuel = 10_000
	}
	r := &run{ctx: ctx, file: f, kind: kind, in: in, out: &Outcome{Memory: Memory{}}, fuel: in.Fuel}
	r.maxBits = min(in.Fuel/20+512, 1<<20)
	return r
}

func (r *run) giveUp(format string, args ...any) {
	panic(bailout{fmt.Errorf("%w: %s", ErrTooLong, fmt.Sprintf(format, args...))})
}

func (r *run) burn() {
	r.fuel--
	if r.fuel < 0 {
		r.giveUp("it made more than %d loop turns and calls", r.in.Fuel)
	}
	if r.fuel%256 == 0 && r.ctx.Err() != nil {
		panic(bailout{r.ctx.Err()})
	}
}

func (r *run) bind(params []string, args []*big.Int) variables {
	r.burn()
	if r.nesting > maxNesting {
		r.giveUp("its calls nest too deep")
	}
	vars := variables{}
	for i, name := range params {
		vars[name] = r.kind.Fit(args[i])
	}
	return vars
}

func (r *run) call(fn *Func, args []*big.Int) *big.Int {
	if r.block(fn.Body, r.bind(fn.Params, args)) == exitReturn {
		return r.returned
	}
	return zero
}

func (r *run) block(body []Stmt, vars variables) exit {
	r.nesting++
	defer func() { r.nesting-- }()
	for _, s := range body {
		if left := r.statement(s, vars); left != exitNormal {
			return left
		}
	}
	return exitNormal
}

func (r *run) statement(s Stmt, vars variables) exit {
	switch s := s.(type) {
	case *Assign:
		r.assign(s, vars)
	case *Eval:
		r.expr(s.X, vars)
	case *Trust:
		work := r.out.Work
		if !r.holds(s.Cond, vars) && r.out.Broken == nil {
			r.out.Broken = s
		}
		r.out.Work = work
	case *If:
		if r.holds(s.Cond, vars) {
			return r.block(s.Then, vars)
		}
		return r.block(s.Else, vars)
	case *Loop:
		for first := s.BodyFirst; first || r.holds(s.Cond, vars); first = false {
			r.burn()
			switch r.block(s.Body, vars) {
			case exitBreak:
				return exitNormal
			case exitReturn:
				return exitReturn
			}
		}
	case *Break:
		return exitBreak
	case *Continue:
		return exitContinue
	case *Return:
		r.returned = r.expr(s.X, vars)
		return exitReturn
	}
	return exitNormal
}

func (r *run) assign(s *Assign, vars variables) {
	values := r.exprs(s.Values, vars)
	addrs := make([]*big.Int, len(s.Targets))
	for i, target := range s.Targets {
		if store, ok := target.(*Load); ok {
			addrs[i] = r.expr(store.Addr, vars)
		}
	}
	for i, target := range s.Targets {
		if v, ok := target.(*Var); ok {
			vars[v.Name] = values[i]
		} else {
			r.store(addrs[i], values[i])
		}
	}
}

func (r *run) store(addr, value *big.Int) {
	r.out.Memory.Store(addr, value)
	if r.stored != nil {
		r.stored[addr.String()] = true
	}
}

func (r *run) load(addr *big.Int) *big.Int {
	value := r.out.Memory.Load(addr)
	if r.stored != nil && value.Sign() == 0 && !r.stored[addr.String()] && r.in.Memory[addr.String()] == nil {
		panic(bailout{fmt.Errorf("%w: it loaded a cell before any store", ErrFault)})
	}
	return value
}

func (r *run) holds(e Expr, vars variables) bool { return r.expr(e, vars).Sign() != 0 }

func (r *run) exprs(list []Expr, vars variables) []*big.Int {
	values := make([]*big.Int, len(list))
	for i, e := range list {
		values[i] = r.expr(e, vars)
	}
	return values
}

func (r *run) expr(e Expr, vars variables) *big.Int {
	r.nesting++
	value := r.evaluate(e, vars)
	r.nesting--
	if value.BitLen() > r.maxBits {
		r.giveUp("a number grew past %d bits", r.maxBits)
	}
	if r.in.Watch != nil {
		r.in.Watch(e, value)
	}
	return value
}

// Weight is what one application of op adds to Outcome.Work.
func (op Op) Weight() int {
	switch op {
	case Mul:
		return 4
	case Div, Rem:
		return 8
	}
	return 1
}

func (r *run) evaluate(e Expr, vars variables) *big.Int {
	switch e := e.(type) {
	case *Num:
		return r.kind.Fit(r.in.Moved.Value(e))
	case *Var:
		value := vars[e.Name]
		if value == nil { // only in a tree that was built, not checked
			reporter{r.file.Source}.fail(e.At, "%s has no value", quote(e.Name))
		}
		return value
	case *Unary:
		r.out.Work++
		return r.kind.Apply(e.Op, r.expr(e.X, vars), nil)
	case *Binary:
		r.out.Work += e.Op.Weight()
		return r.kind.Apply(e.Op, r.expr(e.X, vars), r.expr(e.Y, vars))
	case *Logical:
		r.out.Work++
		if r.holds(e.X, vars) == e.Or {
			return Truth(e.Or)
		}
		return Truth(r.holds(e.Y, vars))
	case *Choice:
		r.out.Work++
		if r.holds(e.Cond, vars) {
			return r.expr(e.Then, vars)
		}
		return r.expr(e.Else, vars)
	case *Load:
		r.out.Work += 3
		return r.load(r.expr(e.Addr, vars))
	}
	call := e.(*Call)
	return r.apply(call, r.exprs(call.Args, vars))
}

func (r *run) apply(call *Call, args []*big.Int) *big.Int {
	switch call.Callee {
	case CallsRead:
		if len(r.in.Reads) == 0 {
			return zero
		}
		value := r.in.Reads[0]
		r.in.Reads = r.in.Reads[1:]
		return r.kind.Fit(value)
	case CallsUse:
		r.out.Emitted = append(r.out.Emitted, args[0])
		return zero
	case CallsFunc:
		r.out.Work += 5
		return r.call(r.file.Func(call.Name), args)
	}
	r.out.Work++
	if r.file.Target == Bril && call.Name == "divq" && args[1].Sign() == 0 {
		panic(bailout{fmt.Errorf("%w: it divided by zero", ErrFault)})
	}
	return r.pure(call.At, call.Name, args)
}

func (r *run) pure(at At, name string, args []*big.Int) *big.Int {
	op := r.file.Op(name)
	if builtin, ok := ev6.Lookup(name); ok && r.kind == Words && op == nil {
		var words [3]uint64
		for i, arg := range args {
			words[i] = Words.Fit(arg).Uint64()
		}
		return new(big.Int).SetUint64(builtin.Eval(words[0], words[1], words[2]))
	}
	if op != nil && op.Body != nil {
		return r.expr(op.Body, r.bind(op.Params, args))
	}
	if r.in.Op != nil {
		if value := r.in.Op(name, args); value != nil {
			return r.kind.Fit(value)
		}
	}
	reporter{r.file.Source}.fail(at,
		"%s has no definition, so it cannot be run; give it one with `op %s(...) = ...;`", quote(name), name)
	return nil
}
