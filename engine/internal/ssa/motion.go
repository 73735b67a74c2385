package ssa

// Global code motion (Click, chapter 6). A floating value may stand anywhere on
// the path of the dominator tree from its early block, the first that has its
// arguments, down to its late block, the last that covers its uses. It goes in
// the shallowest loop on that path, and there as late as it can.
//
// One value for all its uses can mean more work than the source did. In
//
//	while j < n { if mem[j] < pivot { i = i + 1; } j = j + 1; } return i + 1;
//
// the two sums are one value, and only the loop's head covers both. So uses share
// a value only in a block that is sure to need it, or where the source computed it too.

import (
	"slices"

	"candler/engine/internal/core/snapshot"
)

// Placement is where a value could go, and where it went. They are one block for a φ or an effect.
type Placement struct{ Early, Late, Chosen BlockID }

// eachPinnedUse calls use for everything that a φ, an effect, a branch or a return reads.
// A φ reads at the end of the block that its edge leaves.
func (f *Func) eachPinnedUse(use func(*ValueID, BlockID)) {
	for id := range f.Blocks {
		b := &f.Blocks[id]
		for _, phi := range b.Phis {
			for i := range f.Values[phi].Args {
				use(&f.Values[phi].Args[i], b.Preds[i].From)
			}
		}
		for _, effect := range b.Effects {
			for i := range f.Values[effect].Args {
				use(&f.Values[effect].Args[i], BlockID(id))
			}
		}
		for _, v := range [...]*ValueID{&b.Guard, &b.Returns} {
			if *v != NoValue {
				use(v, BlockID(id))
			}
		}
	}
}

// A use is a place that names a value, and the block in which it is read.
type use struct {
	place *ValueID
	block BlockID
}

// place gives each value a block, and a copy for each group of uses that should not share one.
// paidFor says whether the source has computed an e-node's class on every way to a block.
func (p *Program) place(paidFor func(snapshot.NodeID, BlockID) bool) {
	p.scheduleEarly()
	uses := make([][]use, len(p.Values))
	p.eachPinnedUse(func(v *ValueID, in BlockID) { uses[*v] = append(uses[*v], use{v, in}) })
	type instance struct {
		value     Value
		node      snapshot.NodeID
		placement Placement
		uses      []use
		of        ValueID
	}
	var instances []instance
	// Users come first, since where they go decides how late their arguments can be.
	for id, v := range slices.Backward(p.Values) {
		node := p.Nodes[id]
		if !v.Floats() || v.Args == nil {
			instances = append(instances, instance{v, node, Placement{v.Block, v.Block, v.Block}, uses[id],
				ValueID(id)})
			continue
		}
		for _, group := range p.groups(uses[id], v.Block, func(b BlockID) bool { return paidFor(node, b) }) {
			at := Placement{Early: v.Block, Late: p.covering(group)}
			at.Chosen = p.shallowest(at.Early, at.Late)
			v.Args = slices.Clone(v.Args)
			for i, arg := range v.Args {
				uses[arg] = append(uses[arg], use{&v.Args[i], at.Chosen})
			}
			instances = append(instances, instance{v, node, at, group, ValueID(id)})
		}
	}
	renumbered := make([]ValueID, len(p.Values))
	p.Values, p.Nodes, p.Placements = nil, nil, nil
	for _, in := range slices.Backward(instances) {
		id := ValueID(len(p.Values))
		renumbered[in.of] = id
		for _, u := range in.uses {
			*u.place = id
		}
		p.Values = append(p.Values, in.value)
		p.Nodes = append(p.Nodes, in.node)
		p.Placements = append(p.Placements, in.placement)
	}
	for _, b := range p.Blocks {
		for _, pinned := range [...][]ValueID{b.Phis, b.Effects} {
			for i, id := range pinned {
				pinned[i] = renumbered[id]
			}
		}
	}
}

func (f *Func) covering(uses []use) BlockID {
	late := NoBlock
	for _, u := range uses {
		late = f.commonDominator(late, u.block)
	}
	return late
}

// shallowest returns the latest block in the fewest loops, from late up to early.
func (f *Func) shallowest(early, late BlockID) BlockID {
	chosen := late
	for b := late; b != early && f.Blocks[chosen].Depth > 0; {
		b = f.Blocks[b].Idom
		if f.Blocks[b].Depth < f.Blocks[chosen].Depth {
			chosen = b
		}
	}
	return chosen
}

// groups parts the uses of a value into those that may share it.
func (f *Func) groups(uses []use, early BlockID, paidFor func(BlockID) bool) (groups [][]use) {
	// On its own, a use would have the value computed here.
	landings := map[BlockID]BlockID{}
	for _, u := range uses {
		if _, known := landings[u.block]; !known {
			landings[u.block] = f.shallowest(early, u.block)
		}
	}
	order := func(u use) int { return int(f.Blocks[landings[u.block]].enter) }
	slices.SortStableFunc(uses, func(a, b use) int { return order(a) - order(b) })
	var homes []BlockID // of each group
	for _, u := range uses {
		group := []use{u}
		home := landings[u.block]
		for len(groups) > 0 {
			last := len(groups) - 1
			shared := f.commonDominator(homes[last], home)
			if shared != homes[last] && !paidFor(shared) && !f.leadsTo(shared, []BlockID{homes[last], home}) {
				break
			}
			group = append(groups[last], group...)
			home = shared
			groups = groups[:last]
			homes = homes[:last]
		}
		groups = append(groups, group)
		homes = append(homes, home)
	}
	return groups
}

// leadsTo reports whether every way on from a block soon reaches one of some others, without a back edge.
func (f *Func) leadsTo(from BlockID, targets []BlockID) bool {
	steps := 64
	var reaches func(b BlockID) bool
	reaches = func(b BlockID) bool {
		if slices.Contains(targets, b) {
			return true
		}
		steps--
		succs := f.Blocks[b].Succs
		return steps > 0 && len(succs) > 0 &&
			!slices.ContainsFunc(succs, func(next BlockID) bool { return next <= b || !reaches(next) })
	}
	return reaches(from)
}
