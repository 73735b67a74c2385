package engine

// Running .imp, and C through it: arguments and results are in the function's own types.

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang"
	"candler/engine/internal/lang/imp"
	"candler/engine/internal/lang/source"
	"candler/internal/words"
)

type impRunner struct {
	*opening
	// strict makes a run of C end in errUndefined if it divides by zero or strays from its arrays.
	strict bool
}

var errUndefined = errors.New("what this run does is undefined in C")

func (r impRunner) signatures() (all []signature) {
	for _, fn := range r.program.Funcs {
		if fn.Helper {
			continue
		}
		s := signature{name: fn.Name, proc: fn.Name, kind: fn.Kind, result: fn.Result}
		for _, name := range fn.Params {
			s.params = append(s.params, parameter{name, fn.Types[name], slices.Contains(fn.Restrict, name)})
		}
		eachExpr(fn, func(x imp.Expr) {
			if n, ok := x.(*imp.Num); ok && n.Symbol == "" {
				s.literals = append(s.literals, int64(imp.Words.Fit(n.Value).Uint64()))
			}
		})
		all = append(all, s)
	}
	return all
}

func eachExpr(fn *imp.Func, visit func(imp.Expr)) {
	imp.Walk(fn.Body, func(s imp.Stmt) {
		for _, x := range imp.Exprs(s) {
			imp.WalkExpr(x, visit)
		}
	})
}

func (r impRunner) run(ctx context.Context, function string, call Call, t *trace) (*Outcome, error) {
	fn := r.fn
	if function != r.Function {
		fn = r.function(function)
	}
	if len(call.Args) != len(fn.Params) {
		takes := words.Plural(len(fn.Params), "argument")
		return nil, fmt.Errorf("`%s` takes %s, not %d", fn.Name, takes, len(call.Args))
	}
	reads, err := parseNumbers(call.Reads)
	if err != nil {
		return nil, err
	}
	in := imp.Input{Reads: reads, Fuel: call.Fuel}
	arrays := &arrays{program: r.program, memory: imp.Memory{}}
	for i, text := range call.Args {
		arg, err := arrays.argument(fn.Params[i], text, fn.Types[fn.Params[i]])
		if err != nil {
			return nil, err
		}
		in.Args = append(in.Args, arg)
	}
	in.Memory = arrays.memory
	undefined := false
	if t != nil {
		in.Watch = r.tracer(t)
	} else if r.strict && r.language == lang.C {
		in.Watch = r.guard(arrays, &undefined)
	}
	ran, err := r.program.Run(ctx, fn.Name, in)
	switch {
	case err != nil:
		return nil, err
	case undefined:
		return nil, errUndefined
	case ran.Broken != nil:
		return nil, source.Errorf(r.file.At(int(ran.Broken.At)), "this trusted condition did not hold")
	case fn.Result == imp.Type{}:
		return outcomeOf(ran), nil
	}
	return arrays.outcome(ran, fn.Result), nil
}

// guard watches for a division by zero, and for an address that is in no array.
func (r impRunner) guard(a *arrays, undefined *bool) func(imp.Expr, *big.Int) {
	addresses, divisors := map[imp.Expr]bool{}, map[imp.Expr]bool{}
	for _, fn := range r.program.Funcs {
		eachExpr(fn, func(x imp.Expr) {
			if access, ok := imp.NarrowLoad(x); ok {
				addresses[access.Addr] = true
			}
			switch x := x.(type) {
			case *imp.Load:
				addresses[x.Addr] = true
			case *imp.Binary:
				divisors[x.Y] = x.Op == imp.Div || x.Op == imp.Rem
			case *imp.Call:
				if x.Name == "divq" || x.Name == "remq" {
					divisors[x.Args[1]] = true
				}
			}
		})
	}
	return func(x imp.Expr, value *big.Int) {
		if addresses[x] && a.holding(value.Uint64(), 0) == nil || divisors[x] && value.Sign() == 0 {
			*undefined = true
		}
	}
}

// tracer notes outputs, returns, tests and assignments. The last two are told apart by their place
// among the function's others of that kind, so they count only if the other function has as many.
func (r impRunner) tracer(t *trace) func(imp.Expr, *big.Int) {
	noting := map[imp.Expr]func(*big.Int){}
	for _, fn := range r.program.Funcs {
		sites := map[string][]imp.Expr{}
		keys := map[imp.Expr]string{}
		note := func(s imp.Stmt, x imp.Expr, key string, say func(*big.Int) string) {
			keys[x] = key
			noting[x] = func(value *big.Int) { t.add(keys[x], r.file.At(int(s.Offset())), "%s", say(value)) }
		}
		showing := func(before string, typ imp.Type) func(*big.Int) string {
			return func(value *big.Int) string { return before + typ.Value(value).String() }
		}
		test := func(s imp.Stmt, cond imp.Expr) {
			note(s, cond, "", func(value *big.Int) string { return fmt.Sprint("the test is ", value.Sign() != 0) })
			sites["if"] = append(sites["if"], cond)
		}
		imp.Walk(fn.Body, func(s imp.Stmt) {
			switch s := s.(type) {
			case *imp.If:
				test(s, s.Cond)
			case *imp.Loop:
				test(s, s.Cond)
			case *imp.Return:
				note(s, s.X, returnKey+fn.Name, showing("returns ", fn.Result))
			case *imp.Eval:
				if call := s.X.(*imp.Call); call.Callee == imp.CallsUse {
					note(s, call.Args[0], outputKey, showing("emits ", imp.Type{Signed: fn.Types != nil}))
				}
			case *imp.Assign:
				for i, target := range s.Targets {
					if v, ok := target.(*imp.Var); ok && !fn.Hidden(v.Name) {
						note(s, s.Values[i], "", showing(v.Name+" = ", fn.Types[v.Name]))
						sites[v.Name] = append(sites[v.Name], s.Values[i])
					} else if access, narrow := imp.NarrowStore(s); narrow {
						note(s, access.Value, storeKey, showing("stores ", imp.Type{Signed: true}))
					} else if !ok {
						note(s, s.Values[i], storeKey, showing("stores ", imp.Type{Signed: fn.Types != nil}))
					}
				}
			}
		})
		for name, list := range sites {
			for i, x := range list {
				keys[x] = fmt.Sprint(fn.Name, " ", name, " ", i, " of ", len(list))
			}
		}
	}
	return func(x imp.Expr, value *big.Int) {
		if note := noting[x]; note != nil {
			note(value)
		}
	}
}

// arrays lays out the arguments that are arrays, and reads them and the globals back.
type arrays struct {
	program *imp.File
	memory  imp.Memory
	passed  []*array
}

type array struct {
	name    string
	address uint64
	bytes   uint64
	cell    imp.Type
	isText  bool
	literal bool // a string in the program, which has no name of the user's
}

// Arrays lie far from each other and from the globals, so that a stray access is seen to be one.
const (
	firstArray   = 1 << 44
	arraySpacing = 1 << 32
)

func bytesOf(t imp.Type) uint64 { return uint64(t.Width()+7) / 8 }

func (a *arrays) argument(name, text string, typ imp.Type) (*big.Int, error) {
	if typ == (imp.Type{}) {
		numbers, err := parseNumbers([]string{text})
		return append(numbers, nil)[0], err
	}
	word, err := a.word(name, text, typ)
	if err != nil {
		return nil, fmt.Errorf("`%s`: %w", name, err)
	}
	return new(big.Int).SetUint64(word), nil
}

// word converts a number to the type, as a call in C would.
func (a *arrays) word(name, text string, typ imp.Type) (uint64, error) {
	if n, ok := imp.ParseNumber(text); ok {
		return typ.Wrap(imp.Words.Fit(n).Uint64()), nil
	}
	if typ.Pointers > 0 {
		return a.pointer(name, text, typ.Cell())
	}
	if truth, ok := map[string]uint64{"false": 0, "true": 1}[text]; ok {
		return truth, nil
	}
	if character, err := strconv.Unquote(text); err == nil && len(character) == 1 {
		return typ.Wrap(uint64(character[0])), nil
	}
	return 0, fmt.Errorf("%q is not a number: write a whole one, in decimal or as 0x…", text)
}

func (a *arrays) pointer(name, text string, cell imp.Type) (uint64, error) {
	if i := slices.IndexFunc(a.passed, func(other *array) bool { return other.name == text }); i >= 0 {
		return a.passed[i].address, nil
	}
	if cell == imp.Void {
		cell = imp.Type{Bits: 8}
	}
	items, isList := imp.SplitList(text)
	if isList && cell.Pointers == 0 { // the rows of a matrix lie end to end
		items = strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("[]{}, ", r) })
	}
	if !isList && cell.Width() != 8 {
		return 0, fmt.Errorf("%q is not a list such as [1,2,3]", text)
	}
	if !isList {
		if unquoted, err := strconv.Unquote(text); err == nil {
			text = unquoted
		}
		for _, character := range []byte(text + "\x00") {
			items = append(items, fmt.Sprint(character))
		}
	}
	address := firstArray + arraySpacing*uint64(len(a.passed))
	a.passed = append(a.passed, &array{
		name: name, address: address, bytes: uint64(len(items)) * bytesOf(cell), cell: cell, isText: !isList,
	})
	for i, item := range items {
		word, err := a.word(fmt.Sprintf("%s[%d]", name, i), item, cell)
		if err != nil {
			return 0, err
		}
		at := address + uint64(i)*bytesOf(cell)
		quadword := new(big.Int).SetUint64(at &^ 7)
		field := word << (64 - 8*bytesOf(cell)) >> (64 - 8*bytesOf(cell)) << (at % 8 * 8)
		a.memory.Store(quadword, new(big.Int).SetUint64(a.memory.Load(quadword).Uint64()|field))
	}
	return address, nil
}

func (a *arrays) globals() (all []*array) {
	for _, g := range a.program.Globals {
		all = append(all, &array{
			name: g.Name, address: g.Address, bytes: uint64(g.Bytes), cell: g.Type,
			literal: g.Const && g.Type == imp.Type{},
		})
	}
	return all
}

// holding returns the array or global that an address is in, or less than slack bytes past; or nil.
func (a *arrays) holding(address, slack uint64) *array {
	for _, candidate := range slices.Concat(a.passed, a.globals()) {
		if address-candidate.address < candidate.bytes+slack {
			return candidate
		}
	}
	return nil
}

// show writes a pointer by what it points into, which does not depend on where that lies.
func (a *arrays) show(word uint64, typ imp.Type) string {
	if into := a.holding(word, 1); typ.Pointers > 0 && into != nil {
		if into.literal {
			return a.literalFrom(word, into)
		}
		cell := typ.Cell()
		if cell == imp.Void {
			cell = into.cell
		}
		return fmt.Sprintf("&%s[%d]", into.name, (word-into.address)/bytesOf(cell))
	}
	return typ.Value(new(big.Int).SetUint64(word)).String()
}

// literalFrom writes the rest of a string literal.
func (a *arrays) literalFrom(address uint64, literal *array) string {
	rest := &array{address: address, cell: imp.Type{Bits: 8}, isText: true}
	return a.contents(rest, a.program.InitialMemory(), literal.address+literal.bytes-address)
}

// contents writes an array up to a length in bytes.
func (a *arrays) contents(of *array, memory imp.Memory, bytes uint64) string {
	var items []string
	var text []byte
	for at := of.address; at < of.address+bytes; at += bytesOf(of.cell) {
		quadword := memory.Load(new(big.Int).SetUint64(at &^ 7)).Uint64()
		field := quadword >> (at % 8 * 8)
		if of.cell == imp.Bool {
			field &= 0xff
		}
		items = append(items, a.show(of.cell.Wrap(field), of.cell))
		text = append(text, byte(field))
	}
	if of.isText {
		return strconv.Quote(strings.TrimSuffix(string(text), "\x00"))
	}
	if bytes < of.bytes {
		items = append(items, "0…")
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (a *arrays) outcome(ran *imp.Outcome, result imp.Type) *Outcome {
	out := outcomeOf(ran)
	out.Value = ""
	if result != imp.Void {
		out.Value = a.show(ran.Value.Uint64(), result)
	}
	for i, n := range ran.Emitted {
		out.Emitted[i] = imp.Type{Signed: true}.Value(n).String()
	}
	for _, passed := range a.passed {
		out.Variables = append(out.Variables, Variable{passed.name, a.contents(passed, ran.Memory, passed.bytes)})
	}
	// Memory keeps what has no name. A long global is shown as far as it is not zero, within reason.
	const mostBytes = 1 << 16
	shown := map[string]uint64{}
	out.Memory = slices.DeleteFunc(out.Memory, func(cell Cell) bool {
		address, _ := strconv.ParseUint(cell.Address, 10, 64) // outcomeOf wrote it
		in := a.holding(address, 0)
		if in == nil || in.address < firstArray && in.cell != (imp.Type{}) && address-in.address >= mostBytes {
			return false
		}
		shown[in.name] = min(address-in.address+8, in.bytes)
		return true
	})
	initial := a.program.InitialMemory()
	for i, g := range a.globals() {
		bytes := max(shown[g.name], min(max(8*uint64(len(a.program.Globals[i].Words)), 64), g.bytes))
		value := a.contents(g, ran.Memory, bytes)
		if g.cell == (imp.Type{}) || value == a.contents(g, initial, bytes) {
			continue
		}
		if g.bytes == bytesOf(g.cell) {
			value = value[1 : len(value)-1]
		}
		out.Variables = append(out.Variables, Variable{g.name, value})
	}
	return out
}
