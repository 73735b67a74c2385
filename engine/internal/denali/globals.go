// Where the globals lie. A private one is at a fixed offset from ev6.DataSymbol. One that other files
// know may end up anywhere, even in another library, so that place holds only its address.

package denali

import (
	"cmp"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

// A dataLayout packs the globals, which the interpreter keeps far apart.
type dataLayout struct {
	file    *imp.File
	order   []*imp.Global
	offsets map[string]uint64
}

func isShared(g *imp.Global) bool {
	return g.Linkage.Scope == imp.Public || g.Linkage.Scope == imp.Extern
}

func symbolOf(g *imp.Global) string { return cmp.Or(g.Linkage.Symbol, g.Name) }

// roomFor is the bytes that a global takes beside the others.
func roomFor(g *imp.Global) int64 {
	if isShared(g) {
		return 8
	}
	return (g.Bytes + 7) &^ 7
}

// layData puts the small ones first, so that most are within reach of a load's offset.
func layData(file *imp.File) dataLayout {
	d := dataLayout{file, slices.Clone(file.Globals), map[string]uint64{}}
	slices.SortStableFunc(d.order, func(a, b *imp.Global) int { return cmp.Compare(roomFor(a), roomFor(b)) })
	var next uint64
	for _, g := range d.order {
		d.offsets[g.Name] = next
		next += uint64(roomFor(g))
	}
	return d
}

// data lists the globals, if the code uses any.
func (p *Program) data() (data []ev6.Datum) {
	if !slices.ContainsFunc(p.Blocks, func(b *Block) bool { return b.readsGlobals }) {
		return nil
	}
	for _, g := range p.globals.order {
		own := ev6.Datum{Name: symbolOf(g), Offset: int64(p.globals.offsets[g.Name]), Bytes: g.Bytes}
		if isShared(g) {
			address := []ev6.Word{{Symbol: own.Name}}
			data = append(data, ev6.Datum{Name: "&" + own.Name, Offset: own.Offset, Bytes: 8, Words: address})
			own.Public = true
		}
		for _, n := range g.Words {
			own.Words = append(own.Words, p.globals.word(n))
		}
		if g.Linkage.Scope != imp.Extern {
			data = append(data, own)
		}
	}
	return data
}

func (d dataLayout) word(n *imp.Num) ev6.Word {
	switch g := d.file.Global(n.Symbol); {
	case g == nil:
		return ev6.Word{Value: word(n.Value)}
	case isShared(g):
		return ev6.Word{Symbol: symbolOf(g)}
	}
	return ev6.Word{Symbol: ev6.DataSymbol, Value: d.offsets[n.Symbol]}
}

// An image is the globals as a linker might leave them, for the check to run on.
type image struct {
	start     uint64            // the address of ev6.DataSymbol
	moved     imp.Moved         // the private globals; the others stay where the interpreter has them
	addresses map[uint64]uint64 // the quadwords that lead to those others
	contents  map[uint64]uint64
}

func (d dataLayout) image() image {
	im := image{d.file.EndOfGlobals(), imp.Moved{}, map[uint64]uint64{}, map[uint64]uint64{}}
	for _, g := range d.order {
		if at := im.start + d.offsets[g.Name]; isShared(g) {
			im.addresses[at] = g.Address
		} else {
			im.moved[g.Name] = at
		}
	}
	for _, g := range d.order {
		start := word(im.moved.Value(g.Num()))
		for i, n := range g.Words {
			im.contents[start+8*uint64(i)] = word(im.moved.Value(n))
		}
	}
	return im
}

// globals is the variable that holds the address of ev6.DataSymbol.
var globals = variable{"globals", -1}

// symbol is the address of a global, which only the linker knows.
func (l *lowering) symbol(n *imp.Num) *term {
	entry := l.blocks[0]
	entry.arrivals[globals] = globalsArrive
	start, offset := entry.input(globals), l.number(l.data.offsets[n.Symbol])
	if !isShared(l.file.Global(n.Symbol)) {
		return l.plusTimes(l.read(globals), offset, 1)
	}
	// The address is loaded once, on entry, where no store stands in its way.
	l.note(globals)
	address := l.load(entry.memory[0], l.plusTimes(start, offset, 1), 8)
	if l.block == entry {
		return address
	}
	kept := variable{n.Symbol, globals.scope - 1}
	entry.values[kept] = address
	return l.read(kept)
}
