package bril

// Placing constants. Each costs an instruction in Bril, so it belongs where it will run least often.

import (
	"slices"
	"strings"

	"candler/engine/internal/lang/imp"
)

// turns is how often a loop is taken to go round.
const turns = 10

// frequencies guesses, by block, how often it runs in one call.
func (g *graph) frequencies() []float64 {
	exits := map[*block]float64{}
	for _, b := range g.blocks {
		for _, to := range b.succs {
			exits[b.exited(to)]++
		}
	}
	often := make([]float64, len(g.blocks))
	often[0] = 1
	for _, b := range g.blocks {
		if b.isHeader() {
			often[b.index] *= turns
		}
		// A loop is left as often as it is entered. What stays is shared out evenly.
		staying, ways := often[b.index], float64(len(b.succs))
		shares := make([]float64, len(b.succs))
		for i, to := range b.succs {
			if header := b.exited(to); header != nil {
				shares[i] = min(often[header.index]/turns/exits[header], often[b.index]/2)
				staying -= shares[i]
				ways--
			}
		}
		for i, to := range b.succs {
			if b.exited(to) == nil {
				shares[i] = staying / ways
			}
			if to.index > b.index {
				often[to.index] += shares[i]
			}
		}
	}
	return often
}

// placeConstants gives each constant operand a variable.
func (g *graph) placeConstants() {
	type literal struct {
		value int64
		typ   imp.Type
	}
	var literals []literal
	users := map[literal]map[*block]bool{}
	operands := func(visit func(b *block, arg **variable, l literal)) {
		g.each(func(b *block, in *instr) {
			for i, arg := range in.args {
				if arg.constant && in.op != ID {
					visit(b, &in.args[i], literal{arg.value, arg.typ})
				}
			}
		})
	}
	operands(func(b *block, _ **variable, l literal) {
		if users[l] == nil {
			users[l] = map[*block]bool{}
			literals = append(literals, l)
		}
		users[l][b] = true
	})
	often := g.frequencies()
	holders := map[literal]*variable{}
	for _, l := range slices.Backward(literals) {
		holders[l] = &variable{name: "c" + strings.Replace(literalText(l.value, l.typ), "-", "_", 1), typ: l.typ}
		for _, b := range g.cheapestCover(users[l], often) {
			setting := &instr{op: ID, dest: holders[l], args: []*variable{constant(l.value, l.typ)}}
			b.code = slices.Insert(b.code, 0, setting)
		}
	}
	operands(func(_ *block, arg **variable, l literal) { *arg = holders[l] })
}

// cheapestCover returns blocks that between them dominate every user, and run as seldom as can be.
func (g *graph) cheapestCover(users map[*block]bool, often []float64) (cover []*block) {
	// Bottom up in the dominator tree: a block either serves all below it, or leaves that to its children.
	// It has to be clearly cheaper, since the frequencies are guesses and a later place is never wasted.
	const margin = 0.99
	below := make([]float64, len(g.blocks))
	serves := make([]bool, len(g.blocks))
	for _, b := range slices.Backward(g.blocks) {
		cost := below[b.index]
		if users[b] || often[b.index] < margin*cost {
			serves[b.index] = true
			cost = often[b.index]
		}
		if b.idom != nil {
			below[b.idom.index] += cost
		}
	}
	for _, b := range g.blocks {
		switch {
		case b.idom != nil && serves[b.idom.index]:
			serves[b.index] = true
		case serves[b.index]:
			cover = append(cover, b)
		}
	}
	return cover
}
