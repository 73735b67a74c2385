// The one spelling of loads and stores narrower than a quadword, and how to recognise it.

package imp

// An Access is a load or a store of 1, 2 or 4 bytes, at a multiple of its size.
type Access struct {
	Addr  Expr // pure
	Bytes int
	Value Expr // of a store; only its low bytes count
}

// fieldSizes has the size of the field of each family of byte operations, by its suffix.
var fieldSizes = map[string]int{"bl": 1, "wl": 2, "ll": 4}

func (a Access) operation(stem string, x Expr) *Call {
	for suffix, bytes := range fieldSizes {
		if bytes == a.Bytes {
			return Builtin(stem+suffix, x, a.index())
		}
	}
	panic("imp: an access is 1, 2 or 4 bytes wide")
}

// index is the place in the quadword. Its mask says that the access is aligned, which tells it from
// one half of the Alpha's idiom for an unaligned one.
func (a Access) index() Expr {
	if a.Bytes == 1 {
		return a.Addr
	}
	return &Binary{Op: And, X: a.Addr, Y: Int(int64(8 - a.Bytes))}
}

func (a Access) quadword() *Load { return &Load{Addr: &Binary{Op: And, X: a.Addr, Y: Int(-8)}} }

// Load writes the load, which zero-extends: extbl(mem[a & -8], a).
func (a Access) Load() Expr { return a.operation("ext", a.quadword()) }

// Store writes the store: mem[a & -8] = mskbl(mem[a & -8], a) | insbl(v, a).
func (a Access) Store() *Assign {
	merged := &Binary{Op: Or, X: a.operation("msk", a.quadword()), Y: a.operation("ins", a.Value)}
	return Set(a.quadword(), merged)
}

// NarrowLoad recognises what Access.Load writes.
func NarrowLoad(e Expr) (Access, bool) {
	a, quadword, ok := fieldOperation(e, "ext")
	return a, ok && a.isQuadword(quadword)
}

// NarrowStore recognises what Access.Store writes.
func NarrowStore(s *Assign) (Access, bool) {
	merged, ok := s.Values[0].(*Binary)
	if !ok || merged.Op != Or || len(s.Values) != 1 {
		return Access{}, false
	}
	a, quadword, masks := fieldOperation(merged.X, "msk")
	inserted, value, inserts := fieldOperation(merged.Y, "ins")
	if !masks || !inserts || !a.isQuadword(quadword) || !a.isQuadword(s.Targets[0]) {
		return Access{}, false
	}
	// A call in the value could change the quadword's other bytes after they were read.
	calls := false
	WalkExpr(value, func(e Expr) {
		call, ok := e.(*Call)
		calls = calls || ok && !call.Pure()
	})
	a.Value = value
	return a, !calls && inserted.Bytes == a.Bytes && ExprString(inserted.Addr) == ExprString(a.Addr)
}

// fieldOperation takes apart a call such as extwl(operand, address).
func fieldOperation(e Expr, stem string) (a Access, operand Expr, ok bool) {
	call, ok := e.(*Call)
	if !ok || call.Callee != CallsBuiltin {
		return Access{}, nil, false
	}
	for suffix, bytes := range fieldSizes {
		if call.Name != stem+suffix {
			continue
		}
		index := call.Args[1]
		a = Access{Addr: index, Bytes: bytes}
		if masked, ok := index.(*Binary); ok && bytes > 1 {
			a.Addr = masked.X
		}
		return a, call.Args[0], Pure(index) && ExprString(a.index()) == ExprString(index)
	}
	return Access{}, nil, false
}

func (a Access) isQuadword(e Expr) bool {
	load, ok := e.(*Load)
	return ok && ExprString(load.Addr) == ExprString(a.quadword().Addr)
}

// Builtin returns a call of a machine operation.
func Builtin(name string, args ...Expr) *Call {
	return &Call{Name: name, Args: args, Callee: CallsBuiltin}
}

// Set returns `target = value;`.
func Set(target, value Expr) *Assign { return &Assign{Targets: []Expr{target}, Values: []Expr{value}} }
