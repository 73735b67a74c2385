package egraph

// Literals as Values. Equal literals get equal Values, so rows compare and
// hash as plain integers.

import (
	"encoding/binary"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/lang/sexp"
)

// An integer in [0, boxed) is its own Value, as in egglog, whose sets show
// this order; any other is boxed plus an index.
const boxed = 1 << 31

// Pool interns the literals and containers of a run. What it returns must not be changed.
type Pool struct {
	// PlainNumbers makes Format write a BigInt as digits, for a program in
	// which a bare integer may stand for one.
	PlainNumbers bool
	// Budget is drawn on by the pool, and by the graph that uses it. A primitive
	// whose result can be far larger than its arguments reserves that first.
	Budget

	ints    interner[int64, int64]
	floats  interner[uint64, float64]
	strings interner[string, string]
	bigs    interner[string, *big.Int]
	rats    interner[string, *big.Rat]
	lists   interner[string, []Value]
	callees interner[string, *Callee]

	graph *Graph // whose literals these are
}

type interner[K comparable, V any] struct {
	index  map[K]Value
	keys   []K
	values []V
}

func (in *interner[K, V]) intern(key K, value V) Value {
	v, ok := in.index[key]
	if !ok {
		if in.index == nil {
			in.index = map[K]Value{}
		}
		v = Value(len(in.keys))
		in.index[key], in.keys, in.values = v, append(in.keys, key), append(in.values, value)
	}
	return v
}

// truncate clips as well, so that a reader of the longer slices is undisturbed.
func (in *interner[K, V]) truncate(n int32) {
	if int(n) < len(in.keys) {
		for _, key := range in.keys[n:] {
			delete(in.index, key)
		}
		in.keys, in.values = in.keys[:n:n], in.values[:n:n]
	}
}

// trim lets go of what truncate cut off, which the old arrays still hold.
func (p *Pool) trim() {
	p.strings.trim()
	p.bigs.trim()
	p.rats.trim()
	p.lists.trim()
}

func (in *interner[K, V]) trim() {
	in.keys = slices.Clone(in.keys)
	in.values = slices.Clone(in.values)
}

type poolMark [7]int32

func (p *Pool) mark() poolMark {
	return poolMark{int32(len(p.ints.keys)), int32(len(p.floats.keys)), int32(len(p.strings.keys)),
		int32(len(p.bigs.keys)), int32(len(p.rats.keys)), int32(len(p.lists.keys)), int32(len(p.callees.keys))}
}

func (p *Pool) undo(m poolMark) {
	p.ints.truncate(m[0])
	p.floats.truncate(m[1])
	p.strings.truncate(m[2])
	p.bigs.truncate(m[3])
	p.rats.truncate(m[4])
	p.lists.truncate(m[5])
	p.callees.truncate(m[6])
}

// Checkpoint returns a function that forgets whatever is interned meanwhile.
func (p *Pool) Checkpoint() (forget func()) {
	m := p.mark()
	return func() { p.undo(m) }
}

// Frozen returns a pool that decodes the present Values from any goroutine,
// whatever p does next. It cannot intern.
func (p *Pool) Frozen() *Pool {
	f := &Pool{PlainNumbers: p.PlainNumbers}
	f.ints.values, f.floats.values, f.strings.values = p.ints.values, p.floats.values, p.strings.values
	f.bigs.values, f.rats.values, f.lists.values = p.bigs.values, p.rats.values, p.lists.values
	f.callees.values = p.callees.values
	return f
}

// FromBool needs no pool: false is 0 and true is 1.
func FromBool(b bool) Value {
	if b {
		return 1
	}
	return 0
}

func (p *Pool) FromInt(n int64) Value {
	if uint64(n) < boxed {
		return Value(n)
	}
	return boxed | p.ints.intern(n, n)
}

func (p *Pool) Int(v Value) int64 {
	if v < boxed {
		return int64(v)
	}
	return p.ints.values[v-boxed]
}

// FromFloat makes all NaNs equal, and both zeros, as egglog does.
func (p *Pool) FromFloat(f float64) Value {
	key := math.Float64bits(f)
	if f == 0 {
		key = 0
	} else if math.IsNaN(f) {
		key = math.Float64bits(math.NaN())
	}
	return p.floats.intern(key, f)
}

func (p *Pool) Float(v Value) float64 { return p.floats.values[v] }
func (p *Pool) Text(v Value) string   { return p.strings.values[v] }

func (p *Pool) FromString(s string) Value {
	p.Reserve(int64(len(s)))
	return p.strings.intern(s, s)
}

// FromBig keeps n, which the caller must not change afterwards.
func (p *Pool) FromBig(n *big.Int) Value {
	if n.IsUint64() && n.Uint64() < boxed {
		return Value(n.Uint64())
	}
	p.Reserve(int64(n.BitLen() / 4)) // its key, and the bytes that is made from
	return boxed | p.bigs.intern(string(append(n.Bytes(), byte(n.Sign()))), n)
}

func (p *Pool) Big(v Value) *big.Int {
	if v < boxed {
		return big.NewInt(int64(v))
	}
	return p.bigs.values[v-boxed]
}

func (p *Pool) FromRat(r *big.Rat) Value {
	p.Reserve(int64((r.Num().BitLen() + r.Denom().BitLen()) / 4))
	num := r.Num().Bytes()
	key := binary.AppendVarint(nil, int64(len(num)*r.Sign()))
	return p.rats.intern(string(append(append(key, num...), r.Denom().Bytes()...)), r)
}

func (p *Pool) Rat(v Value) *big.Rat { return p.rats.values[v] }

// FromCells interns a container, and keeps cells. A Set's cells are sorted and
// distinct; a Map's are key, value, key, value, sorted by distinct key, and the
// last value given for a key wins. A MultiSet's are sorted, and repeat.
func (p *Pool) FromCells(kind SortKind, cells []Value) Value {
	switch kind {
	case Set:
		slices.Sort(cells)
		cells = slices.Compact(cells)
	case MultiSet:
		slices.Sort(cells)
	case Map:
		entries := slices.Collect(slices.Chunk(cells, 2))
		slices.Reverse(entries)
		slices.SortStableFunc(entries, func(a, b []Value) int { return slices.Compare(a[:1], b[:1]) })
		cells = slices.Concat(slices.CompactFunc(entries, func(a, b []Value) bool { return a[0] == b[0] })...)
	}
	p.Reserve(8 * int64(len(cells))) // its key, and the bytes that is made from
	key := make([]byte, 0, 4*len(cells))
	for _, cell := range cells {
		key = binary.LittleEndian.AppendUint32(key, uint32(cell))
	}
	return p.lists.intern(string(key), slices.Clip(cells))
}

func (p *Pool) Cells(v Value) []Value { return p.lists.values[v] }

// ContainerOp is the primitive that builds a container from n cells.
func ContainerOp(kind SortKind, n int) string {
	switch kind {
	case Pair:
		return "pair"
	case MultiSet:
		return "multiset-of"
	case Maybe:
		if n == 0 {
			return "maybe-none"
		}
		return "maybe-some"
	case Func:
		return "unstable-fn"
	}
	prefix := map[SortKind]string{Vec: "vec", Set: "set", Map: "map"}[kind]
	if n == 0 {
		return prefix + "-empty"
	}
	return prefix + "-of"
}

// Format writes a value as egglog source, leaving classes to the caller.
func (p *Pool) Format(sort *Sort, v Value, class func(Value) string) string {
	return p.write(sort, v, class, false)
}

// Show is Format for the screen, where big numbers are plain: 3, -1/2.
func (p *Pool) Show(sort *Sort, v Value, class func(Value) string) string {
	return p.write(sort, v, class, true)
}

// spellings is Show and Format of a value that holds no class. Only big numbers and callees differ.
func (p *Pool) spellings(sort *Sort, v Value) (shown, source string) {
	shown = p.Show(sort, v, nil)
	if sort.Kind == BigInt && !p.PlainNumbers || sort.Kind == BigRat || sort.Kind == Target || sort.IsContainer() {
		return shown, p.Format(sort, v, nil)
	}
	return shown, shown
}

func (p *Pool) write(sort *Sort, v Value, class func(Value) string, plain bool) string {
	switch sort.Kind {
	case Class:
		return class(v)
	case Unit:
		return "()"
	case I64:
		return strconv.FormatInt(p.Int(v), 10)
	case F64:
		return FormatFloat(p.Float(v))
	case Bool:
		return strconv.FormatBool(v != 0)
	case String:
		if sort == SymbolSort {
			return p.Text(v)
		}
		return sexp.Quote(p.Text(v))
	case Target:
		if f := p.Callee(v).Function; f != nil && f.Declared != "" && !plain {
			return sexp.Quote(f.Declared)
		}
		return sexp.Quote(p.Callee(v).Name)
	case BigInt:
		if plain || p.PlainNumbers {
			return p.Big(v).String()
		}
		return formatBig(p.Big(v))
	case BigRat:
		switch r := p.Rat(v); {
		case plain:
			return r.RatString()
		case sort == BigRatSort:
			return "(bigrat " + formatBig(r.Num()) + " " + formatBig(r.Denom()) + ")"
		default:
			return "(rational " + r.Num().String() + " " + r.Denom().String() + ")"
		}
	}
	const bytesPerWord = 96 // with the copies that are made as the list grows and is joined
	p.Reserve(bytesPerWord * int64(len(p.Cells(v))))
	words := []string{ContainerOp(sort.Kind, len(p.Cells(v)))}
	var size int64
	for i, cell := range p.Cells(v) { // a small container can hold one long text many times
		word := p.write(p.Layout(sort, v).Elem(i), cell, class, plain)
		p.Reserve(int64(len(word)))
		words = append(words, word)
		size += int64(len(word))
	}
	p.Reserve(size)
	return "(" + strings.Join(words, " ") + ")"
}

func formatBig(n *big.Int) string { return `(from-string "` + n.String() + `")` }

// FormatFloat always includes a point, so that the text reads back as an f64.
func FormatFloat(f float64) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "inf"
	case math.IsInf(f, -1):
		return "-inf"
	}
	text := strconv.FormatFloat(f, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

// Cost is egglog's cost of a value that holds no class: 1 for each literal.
func (p *Pool) Cost(sort *Sort, v Value) (cost float64) {
	if sort.Kind == Target {
		return 0
	}
	if !sort.IsContainer() {
		return 1
	}
	for i, cell := range p.Cells(v) {
		cost += p.Cost(sort.Elem(i), cell)
	}
	return cost
}

// appendClasses lists the classes in a value, however deep in containers they are.
func (p *Pool) appendClasses(classes []Value, sort *Sort, v Value) []Value {
	if sort.Kind == Class {
		return append(classes, v)
	}
	if sort.HoldsClasses() {
		for i, cell := range p.Cells(v) {
			classes = p.appendClasses(classes, p.Layout(sort, v).Elem(i), cell)
		}
	}
	return classes
}

// mapClasses rebuilds a value with each class in it replaced.
func (p *Pool) mapClasses(sort *Sort, v Value, replace func(Value) Value) Value {
	if sort.Kind == Class {
		return replace(v)
	}
	if !sort.HoldsClasses() {
		return v
	}
	cells := slices.Clone(p.Cells(v))
	for i, cell := range cells {
		cells[i] = p.mapClasses(p.Layout(sort, v).Elem(i), cell, replace)
	}
	if slices.Equal(cells, p.Cells(v)) {
		return v
	}
	return p.FromCells(sort.Kind, cells)
}
