// What a translation from C or Bril records beside the code: types, globals and the target.

package imp

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// A Type says how the source language reads a word. It never changes what a program computes.
// The zero Type is a plain word.
type Type struct {
	Bits     int // of the value, or of what a pointer finally leads to; 1 for bool
	Signed   bool
	Void     bool
	Pointers int // the number of stars; Signed is false of every pointer
	// SignedCells is the Signed of what a pointer finally leads to.
	SignedCells bool
}

// The types that are not made from a width.
var (
	Bool = Type{Bits: 1}
	Void = Type{Void: true}
)

// Pointer returns the type of a pointer to t.
func (t Type) Pointer() Type {
	t.Pointers++
	t.SignedCells = t.SignedCells || t.Signed
	t.Signed = false
	return t
}

// Cell returns the type that a pointer leads to.
func (t Type) Cell() Type {
	t.Pointers--
	if t.Pointers == 0 {
		t.Signed, t.SignedCells = t.SignedCells, false
	}
	return t
}

// Width is the number of bits that a value takes.
func (t Type) Width() int {
	if t.Pointers > 0 || t.Bits == 0 {
		return 64
	}
	return t.Bits
}

// Range returns the least and the greatest value of the type.
func (t Type) Range() (lo, hi *big.Int) {
	if !t.Signed {
		return zero, new(big.Int).SetUint64(^uint64(0) >> (64 - t.Width()))
	}
	least := int64(-1) << (t.Width() - 1)
	return big.NewInt(least), big.NewInt(^least)
}

// Wrap converts a word as C converts an integer to this type. A signed result is sign-extended.
func (t Type) Wrap(word uint64) uint64 {
	spare := 64 - t.Width()
	switch {
	case t == Bool:
		return min(word, 1)
	case t.Signed:
		return uint64(int64(word<<spare) >> spare)
	}
	return word << spare >> spare
}

// Value returns the number that a word of this type stands for.
func (t Type) Value(word *big.Int) *big.Int {
	if t.Signed && word.IsUint64() {
		return big.NewInt(int64(word.Uint64()))
	}
	return word
}

// String returns the type as it is written in a program.
func (t Type) String() string {
	switch {
	case t.Pointers > 0:
		return "*" + t.Cell().String()
	case t.Void:
		return "void"
	case t == Bool:
		return "bool"
	case t.Signed:
		return fmt.Sprint("i", t.Bits)
	}
	return fmt.Sprint("u", t.Width())
}

func namedType(name string) (Type, bool) {
	types := []Type{Bool, Void}
	for _, bits := range []int{8, 16, 32, 64} {
		types = append(types, Type{Bits: bits}, Type{Bits: bits, Signed: true})
	}
	at := slices.IndexFunc(types, func(t Type) bool { return t.String() == name })
	return types[max(at, 0)], at >= 0
}

// Hidden reports whether a variable is a translation's own, and so means nothing to the user.
func (fn *Func) Hidden(variable string) bool { return strings.HasPrefix(variable, "$") }

// A Target is the language that an optimised program will be written in.
type Target string

// Bril has few operators, each of the same cost, and its loads can fail.
const Bril Target = "bril"

// A Global is named memory for the procs of a file: `global table[32] = {1, 2};`.
type Global struct {
	At
	Name    string
	Bytes   int64
	Address uint64
	Words   []*Num // what its first quadwords start as; the others start as zero
	Const   bool   // nothing stores to it
	Type    Type   // of its elements; zero for memory that only a translation knows of
	Linkage Linkage
}

// A Linkage is what the linker is told of a function or a global. Only compiled code depends on it.
type Linkage struct {
	Scope  Scope
	Symbol string // its name in other files, if that is not its name here
}

// A Scope says which files know a name. Unless it is marked, a function is Public and a global Private.
type Scope string

// Each scope is written as a mark: `@private`.
const (
	Private Scope = "private"
	Public  Scope = "public"
	Extern  Scope = "extern" // of a global that another file defines
)

const (
	// firstGlobal is like no number that people write, so that one near it can be taken for an address.
	firstGlobal = 0xca7_d1e0_0000
	// globalGap is the least room between two, so that an address just outside one is in no other.
	globalGap = 1 << 16
	// MaxGlobalBytes is the size of the largest global.
	MaxGlobalBytes = 1 << 32
)

// AddGlobal gives g the next free address.
func (f *File) AddGlobal(g *Global) {
	g.Address = f.EndOfGlobals()
	f.Globals = append(f.Globals, g)
}

// EndOfGlobals returns an aligned address above every global.
func (f *File) EndOfGlobals() uint64 {
	if len(f.Globals) == 0 {
		return firstGlobal
	}
	last := f.Globals[len(f.Globals)-1]
	return (last.Address + uint64(last.Bytes) + 2*globalGap - 1) &^ (globalGap - 1)
}

// Global returns the global called name, or nil.
func (f *File) Global(name string) *Global {
	for _, g := range f.Globals {
		if g.Name == name {
			return g
		}
	}
	return nil
}

// Num returns `&name`.
func (g *Global) Num() *Num { return &Num{Value: new(big.Int).SetUint64(g.Address), Symbol: g.Name} }

// relative writes a number in or near a global as `&name + offset`, and returns any other as it is.
// An optimiser folds addresses to numbers, which would mean nothing on a real machine.
func (f *File) relative(n *Num) Expr {
	const near = 1 << 20
	address := n.Value.Uint64()
	if n.Symbol != "" || f.Globals == nil || !n.Value.IsUint64() ||
		address < firstGlobal-near || address > f.EndOfGlobals()+near {
		return n
	}
	base := f.Globals[len(f.Globals)-1]
	for _, g := range slices.Backward(f.Globals) {
		if address < g.Address+uint64(g.Bytes)+globalGap/2 {
			base = g
		}
	}
	switch offset := int64(address - base.Address); {
	case offset < 0:
		return &Binary{Op: Sub, X: base.Num(), Y: Int(-offset)}
	case offset > 0:
		return &Binary{Op: Add, X: base.Num(), Y: Int(offset)}
	}
	return base.Num()
}

// InitialMemory holds what the globals start as.
func (f *File) InitialMemory() Memory { return f.memoryWith(nil) }

// Moved gives some globals, by name, other addresses than their own.
type Moved map[string]uint64

// Value is what a number comes to once they have moved.
func (m Moved) Value(n *Num) *big.Int {
	if address, ok := m[n.Symbol]; ok {
		return new(big.Int).SetUint64(address)
	}
	return n.Value
}

func (f *File) memoryWith(moved Moved) Memory {
	memory := Memory{}
	for _, g := range f.Globals {
		start := moved.Value(g.Num()).Uint64()
		for i, word := range g.Words {
			memory.Store(new(big.Int).SetUint64(start+8*uint64(i)), Words.Fit(moved.Value(word)))
		}
	}
	return memory
}

// SplitList takes apart an array given as an argument: [1, 2, 3] or {1, 2, 3}, whose items may be lists.
func SplitList(text string) (items []string, ok bool) {
	text = strings.TrimSpace(text)
	if len(text) < 2 || !slices.Contains([]string{"[]", "{}"}, text[:1]+text[len(text)-1:]) {
		return nil, false
	}
	depth := 0
	return strings.FieldsFunc(text[1:len(text)-1], func(r rune) bool {
		switch r {
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		return depth == 0 && (r == ',' || r == ' ')
	}), true
}
