package ssa

// Global code motion (Click, chapter 6). A floating value may stand anywhere on
// the path of the dominator tree from its early block, the first that has its
// arguments, down to its late block, the last that covers its uses. It goes in
// the shallowest loop on that path, and there as late as it can.

import "slices"

// Placement is where a value could go, and where it went. They are one block for a φ or an effect.
type Placement struct{ Early, Late, Chosen BlockID }

// eachPinnedUse calls use for everything that a φ, an effect, a branch or a return reads.
// A φ reads at the end of the block that its edge leaves.
func (f *Func) eachPinnedUse(use func(ValueID, BlockID)) {
	for id, b := range f.Blocks {
		for _, phi := range b.Phis {
			for i, arg := range f.Values[phi].Args {
				use(arg, b.Preds[i].From)
			}
		}
		for _, effect := range b.Effects {
			for _, arg := range f.Values[effect].Args {
				use(arg, BlockID(id))
			}
		}
		for _, v := range [...]ValueID{b.Guard, b.Returns} {
			if v != NoValue {
				use(v, BlockID(id))
			}
		}
	}
}

// place needs every floating value to be used.
func (f *Func) place() []Placement {
	f.scheduleEarly()
	placements := slices.Repeat([]Placement{{Late: NoBlock}}, len(f.Values))
	use := func(v ValueID, in BlockID) { placements[v].Late = f.commonDominator(placements[v].Late, in) }
	f.eachPinnedUse(use)
	// Users come first, since where they go decides how late their arguments can be.
	for id := len(f.Values) - 1; id >= 0; id-- {
		v, p := &f.Values[id], &placements[id]
		if !v.Floats() {
			*p = Placement{v.Block, v.Block, v.Block}
			continue
		}
		p.Early, p.Chosen = v.Block, p.Late
		for b := p.Late; b != p.Early && f.Blocks[p.Chosen].Depth > 0; {
			b = f.Blocks[b].Idom
			if f.Blocks[b].Depth < f.Blocks[p.Chosen].Depth {
				p.Chosen = b
			}
		}
		for _, arg := range v.Args {
			if f.Values[arg].Floats() {
				use(arg, p.Chosen)
			}
		}
	}
	return placements
}
