package extract

// Rewrites that make a problem smaller and keep its least cost:
//
//   - A class that every result uses becomes a root. Edges to it are then dropped, unless they
//     could close a cycle, and the graph falls into independent parts.
//   - An option goes if another of its class is no dearer even when nothing it adds is shared.
//   - A class that only one class can use hands its least cost up to its users. With one option
//     left it is folded into them, so whatever is tree-shaped is solved on the way.

import (
	"cmp"
	"context"
	"slices"

	"candler/engine/internal/core/snapshot"
)

// A part is a problem in whole units of cost, made from the user's by these rewrites.
type part struct {
	*network
	origin   []nodeID // each e-node's id in the user's graph
	favoured []bool   // the e-nodes of the best result known, to start searches from
}

// A shrunk problem costs base plus the costs of its parts.
type shrunk struct {
	parts []*part
	picks []nodeID // the choices already made, by the user's ids
	base  float64  // barred if there is no result
}

// shrink rewrites p, which it takes over, until that stops paying.
func shrink(ctx context.Context, p *part) (s shrunk) {
	for todo := []*part{p}; len(todo) > 0; {
		p, todo = todo[len(todo)-1], todo[:len(todo)-1]
		d := newDraft(p, &s)
		if d == nil {
			return shrunk{base: barred}
		}
		for _, root := range d.roots {
			d.visit(root)
		}
		for _, q := range d.split() {
			if q.size() < p.size()-p.size()/32 && ctx.Err() == nil {
				todo = append(todo, q)
			} else {
				s.parts = append(s.parts, q)
			}
		}
	}
	return s
}

func (p *part) size() (size int) {
	for n := range nodeID(p.NumNodes()) {
		size += 1 + len(p.Children(n))
	}
	return size
}

// An option is an e-node being rewritten. Its children are sorted sets.
type option struct {
	node        nodeID
	cost        float64
	kids, loops []classID // forward, and over back edges
}

type draftClass struct {
	options  []option
	owner    classID // the one class that uses it, or shared, or NoClass
	entered  bool
	done     bool
	folded   bool    // its users have taken over its one option
	early    bool    // a user was rewritten before it, so it must stay as it is
	tempting bool    // it can lead to a negative cost, so using it may be a gain
	handedUp float64 // the cost that its users pay for it
	price    float64 // the most that using it can add to a result
}

const shared classID = -2

// A draft is one round of rewriting.
type draft struct {
	*part
	out     *shrunk
	knot    []int32
	isRoot  []bool
	classes []draftClass
}

// newDraft returns nil if p has no result.
func newDraft(p *part, out *shrunk) *draft {
	p.dropGroundless()
	if slices.ContainsFunc(p.roots, p.empty) {
		return nil
	}
	p.dropUnreachable()
	trees := snapshot.Cheapest(p.Graph, func(n nodeID) float64 { return max(p.cost[n], 0) })
	negative := p.hasNegativeCost()
	if !negative && !p.hasLoops() {
		// The cheapest tree can overwrite any term, even within a knot, for its own cost.
		for n := range nodeID(p.NumNodes()) {
			if c := p.Class(n); p.cost[n] >= trees.Cost[c] && n != trees.Node[c] {
				p.cost[n] = barred
			}
		}
	}
	d := &draft{part: p, out: out, classes: make([]draftClass, p.NumClasses())}
	d.isRoot = p.forced(trees.Node, p.knots())
	p.roots = nil
	for c := range classID(p.NumClasses()) {
		d.classes[c].owner = snapshot.NoClass
		if d.isRoot[c] {
			p.roots = append(p.roots, c)
		}
	}
	p.dropUnreachable()
	d.knot = p.knots()

	var tempting []classID
	for n := range nodeID(p.NumNodes()) {
		if p.cost[n] == barred {
			continue
		}
		for i, child := range p.Children(n) {
			if owner := &d.classes[child].owner; *owner == snapshot.NoClass && !p.IsBackEdge(n, i) {
				*owner = p.Class(n)
			} else if *owner != p.Class(n) || p.IsBackEdge(n, i) {
				*owner = shared
			}
		}
		if p.cost[n] < 0 {
			tempting = append(tempting, p.Class(n))
		}
	}
	for i := 0; i < len(tempting); i++ {
		if c := tempting[i]; !d.isRoot[c] && !d.classes[c].tempting {
			d.classes[c].tempting = true
			for _, n := range p.Parents(c) {
				tempting = append(tempting, p.Class(n))
			}
		}
	}
	return d
}

// visit rewrites a class, after those of its children that are not on the way to it.
func (d *draft) visit(c classID) {
	class := &d.classes[c]
	if class.entered {
		return
	}
	class.entered, class.price = true, barred
	for n := range d.options(c) {
		for i, child := range d.Children(n) {
			d.classes[child].early = d.classes[child].early || d.IsBackEdge(n, i)
			if !d.isRoot[child] {
				d.visit(child)
			}
		}
	}
	for n := range d.options(c) {
		if o := d.rewrite(n); !slices.Contains(o.kids, c) {
			class.options = append(class.options, o)
		}
	}
	class.done = true
	if len(class.options) == 0 {
		return
	}
	d.dropDominated(c)

	least := class.options[0].cost
	private := class.owner != shared && !class.early
	if d.isRoot[c] {
		d.out.base += least
	} else if private {
		class.handedUp = least
	} else {
		least = 0
	}
	for i := range class.options {
		o := &class.options[i]
		o.cost -= least
		if len(o.loops) == 0 {
			class.price = min(class.price, max(o.cost, 0)+d.priceOf(o.kids))
		}
	}
	if o := class.options[0]; len(class.options) == 1 && len(o.loops) == 0 && !d.isRoot[c] && !class.early &&
		(private || o.cost == 0 && len(o.kids) <= 1) {
		class.folded = true
		d.out.picks = append(d.out.picks, d.origin[o.node])
	}
}

func (d *draft) priceOf(classes []classID) (total float64) {
	for _, c := range classes {
		if !d.isRoot[c] {
			total += d.classes[c].price
		}
	}
	return total
}

func (d *draft) rewrite(n nodeID) option {
	o := option{node: n, cost: d.cost[n]}
	direct := make([]classID, 0, len(d.Children(n)))
	for i, child := range d.Children(n) {
		switch back := d.IsBackEdge(n, i); {
		case d.isRoot[child] && (back || d.knot[child] != d.knot[d.Class(n)]):
		case back:
			o.loops = append(o.loops, child)
		default:
			direct = append(direct, child)
		}
	}
	direct = asSet(direct)
	o.kids = make([]classID, 0, len(direct))
	for _, child := range direct {
		class := &d.classes[child]
		o.cost += class.handedUp
		class.early = class.early || !class.done
		if class.folded {
			o.kids = append(o.kids, class.options[0].kids...)
		} else {
			o.kids = append(o.kids, child)
		}
	}
	o.kids, o.loops = asSet(o.kids), asSet(o.loops)
	return o
}

func asSet(classes []classID) []classID {
	slices.Sort(classes)
	return slices.Compact(classes)
}

// dropDominated leaves the options of c in order of cost.
func (d *draft) dropDominated(c classID) {
	const maxRivals = 100 // keeps huge classes from taking quadratic time
	options := d.classes[c].options
	slices.SortStableFunc(options, func(a, b option) int {
		return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(len(a.kids)+len(a.loops), len(b.kids)+len(b.loops)))
	})
	kept := options[:0]
	for _, b := range options {
		rival := slices.IndexFunc(kept[:min(len(kept), maxRivals)], func(a option) bool { return d.dominates(a, b) })
		if rival < 0 {
			kept = append(kept, b)
		} else if d.favoured[b.node] {
			d.favoured[kept[rival].node] = true
		}
	}
	d.classes[c].options = kept
}

// dominates reports whether a result that uses b stays valid, and gets no dearer, with a instead.
func (d *draft) dominates(a, b option) bool {
	lacks := func(set []classID, c classID) bool {
		_, found := slices.BinarySearch(set, c)
		return !found
	}
	cost := a.cost
	knot := d.knot[d.Class(a.node)]
	for i, child := range a.kids {
		if lacks(b.kids, child) {
			cost += d.priceOf(a.kids[i : i+1])
			if cost > b.cost || d.knot[child] == knot {
				return false
			}
		}
	}
	return slices.Equal(a.loops, b.loops) &&
		!slices.ContainsFunc(b.kids, func(c classID) bool { return d.classes[c].tempting && lacks(a.kids, c) })
}

// split builds a part from each set of classes that edges still join.
func (d *draft) split() (parts []*part) {
	leader := filled(len(d.classes), snapshot.NoClass) // a union-find over the classes in reach
	find := func(c classID) classID {
		for ; leader[c] != c; c = leader[c] {
			leader[c] = leader[leader[c]]
		}
		return c
	}
	live := slices.Clone(d.roots)
	for _, c := range live {
		leader[c] = c
	}
	for i := 0; i < len(live); i++ {
		for _, o := range d.classes[live[i]].options {
			for _, children := range [][]classID{o.kids, o.loops} {
				for _, child := range children {
					if leader[child] == snapshot.NoClass {
						leader[child], live = child, append(live, child)
					}
					leader[find(child)] = find(live[i])
				}
			}
		}
	}
	slices.SortFunc(live, func(a, b classID) int { return cmp.Or(cmp.Compare(find(a), find(b)), cmp.Compare(a, b)) })
	renamed := make([]classID, len(d.classes))
	for len(live) > 0 {
		size := 1
		for size < len(live) && find(live[size]) == find(live[0]) {
			size++
		}
		if options := d.classes[live[0]].options; size == 1 && len(options) > 0 {
			d.out.picks = append(d.out.picks, d.origin[options[0].node]) // its cost is in base
		} else {
			parts = append(parts, d.build(live[:size], renamed))
		}
		live = live[size:]
	}
	return parts
}

func (d *draft) build(classes, renamed []classID) *part {
	var b snapshot.Builder
	p := &part{network: &network{}}
	for _, c := range classes {
		renamed[c] = b.AddClass("", snapshot.NoOrigin)
		if d.isRoot[c] {
			p.roots = append(p.roots, renamed[c])
		}
	}
	var children []classID
	ops := 0 // operator k has k back edges, which come first
	for _, c := range classes {
		for _, o := range d.classes[c].options {
			for ; ops <= len(o.loops); ops++ {
				b.AddOp(snapshot.Op{BackEdges: 1<<ops - 1})
			}
			children = append(append(children[:0], o.loops...), o.kids...)
			for i, child := range children {
				children[i] = renamed[child]
			}
			b.AddNode(snapshot.Node{Op: snapshot.OpID(len(o.loops)), Class: renamed[c], Children: children})
			p.cost = append(p.cost, o.cost)
			p.origin = append(p.origin, d.origin[o.node])
			p.favoured = append(p.favoured, d.favoured[o.node])
		}
	}
	p.Graph = b.Graph()
	return p
}
