package bril

// From Bril to procs: what each instruction becomes.

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
)

// The names of what a translation adds. The helpers of Alloc and Print carry their types after a dot.
const (
	pointerAdd = "ptradd"
	noResult   = "$no_result"
	allocating = "$alloc"
	freeing    = "$free"
	printing   = "$print"
	checking   = "$defined"

	cellBytes = 8
	heapBytes = 1 << 28
)

// reserved has the names that the translation calls, and that a function therefore cannot have.
var reserved = []string{"read", "use", "cmplt", "cmple", "divq", pointerAdd}

type translator struct {
	*Program
	out       *imp.File
	procNames map[*Func]string
	helpers   map[string]*imp.Func
	checked   map[read]bool

	// Of the function being translated.
	*graph
	proc  *imp.Func
	taken imp.Names
	names map[Param]string
}

// Translate returns the program as .imp text.
func (p *Program) Translate() (*source.File, error) { return p.translate(nil) }

func (p *Program) translate(checked map[read]bool) (translated *source.File, err error) {
	defer catch(&err)
	t := &translator{
		Program:   p,
		out:       &imp.File{Target: imp.Bril},
		procNames: p.procNames(),
		helpers:   map[string]*imp.Func{},
		checked:   checked,
	}
	var procs []*imp.Func
	for _, fn := range p.Funcs {
		procs = append(procs, t.function(fn))
	}
	for _, name := range slices.Sorted(maps.Keys(t.helpers)) {
		t.out.Funcs = append(t.out.Funcs, t.helpers[name])
	}
	t.out.Funcs = append(t.out.Funcs, procs...)
	return t.out.Translation(p.Source), nil
}

func (p *Program) procNames() map[*Func]string {
	taken := imp.Names{}
	for _, name := range reserved {
		taken[name] = true
	}
	names := map[*Func]string{}
	for _, fn := range p.Funcs {
		names[fn] = taken.Fresh(fn.Name)
	}
	return names
}

// ProcName returns the name that a function has in the translation.
func (p *Program) ProcName(fn *Func) string { return p.procNames()[fn] }

// typedGraph has a variable for each web, with its type.
func (p *Program) typedGraph(fn *Func) *graph {
	g := p.graphOf(fn)
	g.splitWebs()
	g.inferTypes()
	return g
}

func (t *translator) function(fn *Func) *imp.Func {
	t.graph = t.typedGraph(fn)
	t.checkAssigned()
	t.checkDefined(t.checked)
	t.proc = &imp.Func{At: fn.At, End: fn.End, Kind: imp.Words, Name: t.procNames[fn], Result: fn.Result}
	t.taken = imp.Names{}
	t.names = map[Param]string{}
	for _, v := range t.params {
		t.proc.Params = append(t.proc.Params, t.variable(v).Name)
		if v.typ == imp.Bool {
			isTruth := &imp.Binary{Op: imp.Le, X: t.variable(v), Y: imp.Int(1)}
			t.proc.Body = append(t.proc.Body, &imp.Trust{Cond: isTruth})
		}
	}
	t.proc.Body = append(t.proc.Body, t.structured()...)
	t.proc.Declare()
	return t.proc
}

// checkAssigned refuses a read of a name that the function never assigns, which is most likely a slip.
func (t *translator) checkAssigned() {
	assigned := map[string]bool{}
	for _, param := range t.fn.Params {
		assigned[param.Name] = true
	}
	for _, in := range t.fn.Code {
		assigned[in.Dest] = true
	}
	t.each(func(_ *block, in *instr) {
		for _, arg := range in.args {
			if !arg.constant && !assigned[arg.name] {
				known := slices.Sorted(maps.Keys(assigned))
				t.fail(in.at, "nothing assigns `%s`%s", arg.name, source.Suggest(arg.name, known))
			}
		}
	})
}

// variable keeps a web's name, unless another web of that name has another type.
func (t *translator) variable(v *variable) *imp.Var {
	if strings.HasPrefix(v.name, "$") {
		return &imp.Var{Name: v.name}
	}
	key := Param{v.name, v.typ}
	if t.names[key] == "" {
		t.names[key] = t.taken.Fresh(v.name)
		t.proc.SetType(t.names[key], v.typ)
	}
	return &imp.Var{Name: t.names[key]}
}

func (t *translator) operands(in *instr) (list []imp.Expr) {
	for _, arg := range in.args {
		if arg.constant {
			list = append(list, imp.Int(arg.value))
		} else {
			list = append(list, t.variable(arg))
		}
	}
	return list
}

func (t *translator) statement(in *instr) imp.Stmt {
	var s *imp.Assign
	switch {
	case in.op == Store:
		args := t.operands(in)
		s = imp.Set(&imp.Load{Addr: args[0]}, args[1])
	case in.dest == nil:
		return &imp.Eval{At: in.at, X: t.expr(in)}
	default:
		value := t.expr(in)
		s = imp.Set(t.variable(in.dest), value)
	}
	s.At = in.at
	return s
}

var infix = map[Op]imp.Op{Add: imp.Add, Sub: imp.Sub, Mul: imp.Mul, Eq: imp.Eq, And: imp.And, Or: imp.Or}

func (t *translator) expr(in *instr) imp.Expr {
	args := t.operands(in)
	switch in.op {
	case ID:
		return args[0]
	case Not:
		return &imp.Unary{Op: imp.Not, X: args[0]}
	case Div:
		return imp.Builtin("divq", args...)
	case Lt:
		return imp.Builtin("cmplt", args...)
	case Le:
		return imp.Builtin("cmple", args...)
	case Gt:
		return imp.Builtin("cmplt", args[1], args[0])
	case Ge:
		return imp.Builtin("cmple", args[1], args[0])
	case Load:
		return &imp.Load{Addr: args[0]}
	case PtrAdd:
		return t.pointerAdd(args)
	case Call:
		return &imp.Call{Name: t.procNames[in.callee], Args: args}
	case Alloc:
		return t.helper(allocating+typeSuffix(in.typ.Cell()), args, t.allocator)
	case Free:
		return t.helper(freeing, args, nil)
	case defined:
		return t.helper(checking, args, nil)
	case Print:
		return t.print(in, args)
	}
	return &imp.Binary{Op: infix[in.op], X: args[0], Y: args[1]}
}

// pointerAdd is an operator of its own so that no rule mixes pointers with integers, which Bril could not write.
func (t *translator) pointerAdd(args []imp.Expr) imp.Expr {
	if t.out.Ops == nil {
		body := cellsAfter(&imp.Var{Name: "p"}, &imp.Var{Name: "n"})
		t.out.Ops = []*imp.OpDecl{{Name: pointerAdd, Params: []string{"p", "n"}, Body: body}}
	}
	return &imp.Call{Name: pointerAdd, Args: args, Callee: imp.CallsOp}
}

func cellsAfter(p, n imp.Expr) imp.Expr {
	return &imp.Binary{Op: imp.Add, X: p, Y: &imp.Binary{Op: imp.Mul, X: n, Y: imp.Int(cellBytes)}}
}

func use(x imp.Expr) *imp.Call {
	return &imp.Call{Name: "use", Args: []imp.Expr{x}, Callee: imp.CallsUse}
}

func (t *translator) print(in *instr, args []imp.Expr) imp.Expr {
	if len(args) == 1 && in.args[0].typ == Int {
		return use(args[0])
	}
	name := printing
	for _, arg := range in.args {
		name += typeSuffix(arg.typ)
	}
	return t.helper(name, args, func(params []imp.Expr) (body []imp.Stmt) {
		for _, param := range params {
			body = append(body, &imp.Eval{X: use(param)})
		}
		return body
	})
}

// typeSuffix writes ptr<int> as .ptr_int.
func typeSuffix(t imp.Type) string {
	return "." + strings.NewReplacer("<", "_", ">", "").Replace(TypeName(t))
}

// suffixTypes reads the types at the end of a helper's name.
func suffixTypes(name string) (types []imp.Type) {
	for _, word := range strings.Split(name, ".")[1:] {
		t := Int
		if strings.HasSuffix(word, "bool") {
			t = imp.Bool
		}
		for range strings.Count(word, "ptr_") {
			t = t.Pointer()
		}
		types = append(types, t)
	}
	return types
}

// helper calls a proc that stands for an instruction, and that optimisers leave alone.
func (t *translator) helper(name string, args []imp.Expr, body func(params []imp.Expr) []imp.Stmt) imp.Expr {
	if t.helpers[name] == nil {
		proc := &imp.Func{Kind: imp.Words, Name: name, Opaque: true, Helper: true}
		var params []imp.Expr
		for i := range args {
			proc.Params = append(proc.Params, "x"+strconv.Itoa(i+1))
			params = append(params, &imp.Var{Name: proc.Params[i]})
		}
		if body != nil {
			proc.Body = body(params)
		}
		t.helpers[name] = proc
	}
	return &imp.Call{Name: name, Args: args}
}

// allocator hands out the heap from its start, and never takes any back.
func (t *translator) allocator(params []imp.Expr) []imp.Stmt {
	if t.out.Globals == nil {
		next, heap := &imp.Global{Name: "$heap.next", Bytes: cellBytes}, &imp.Global{Name: "$heap", Bytes: heapBytes}
		t.out.AddGlobal(next)
		t.out.AddGlobal(heap)
		next.Words = []*imp.Num{heap.Num()}
	}
	next, start := &imp.Load{Addr: t.out.Globals[0].Num()}, &imp.Var{Name: "start"}
	return []imp.Stmt{imp.Set(start, next), imp.Set(next, cellsAfter(start, params[0])), &imp.Return{X: start}}
}
