package render

// Where a diagram's boxes go. Graphviz ranks and orders them. It has no memory, so one more
// e-node can mirror its whole layout; boxes that the user has seen therefore keep their columns,
// for as long as that is not much worse than starting afresh.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"candler/engine"
)

const (
	boxGap = 3 // columns between boxes, and so room for wires
	margin = 3 // columns at each side, for wires that go round
)

// place sets each box's rank and x, and returns the ranks, each from left to right. It reports
// whether it kept to the old places.
func place(ctx context.Context, boxes []*box, old map[engine.ClassID]int) (ranks [][]*box, kept bool, err error) {
	ranks, err = askGraphviz(ctx, boxes)
	if err != nil {
		return nil, false, err
	}
	settle(ranks, nil)
	fresh := map[*box]int{}
	freshLength := wireLength(boxes)
	fixed, shift := map[*box]bool{}, 0
	for _, b := range boxes {
		fresh[b] = b.x
		if x, seen := old[b.class]; seen {
			fixed[b], shift = true, shift+x-b.x
		}
	}
	kept = len(fixed) > 0 && 3*len(fixed) >= len(boxes)
	if kept {
		for _, b := range boxes {
			b.x += shift / len(fixed)
			if fixed[b] {
				b.x = old[b.class]
			}
		}
		settle(ranks, fixed)
		kept = wireLength(boxes) <= 2*freshLength+100
	}
	left := math.MaxInt
	for _, b := range boxes {
		if !kept {
			b.x = fresh[b]
		}
		left = min(left, b.x)
	}
	for _, b := range boxes {
		b.x += margin - left
	}
	for _, rank := range ranks {
		slices.SortFunc(rank, func(a, b *box) int { return a.x - b.x })
	}
	return ranks, kept, nil
}

// askGraphviz takes a cell to be a tenth of an inch wide.
func askGraphviz(ctx context.Context, boxes []*box) ([][]*box, error) {
	var dot strings.Builder
	fmt.Fprintf(&dot, "digraph { splines=false nodesep=%g node [shape=box fixedsize=true label=x]\n", boxGap/10.0)
	byClass := map[engine.ClassID]*box{}
	for _, b := range boxes {
		byClass[b.class] = b
		fmt.Fprintf(&dot, "%d [width=%g]\n", b.class, float64(b.width)/10)
	}
	// Graphviz breaks a cycle at the edge that it meets last. Oldest class first, that is one
	// that a rewrite added; nothing need be said of back edges, which always point up.
	for _, b := range boxes {
		seen := map[*box]bool{b: true}
		for _, p := range b.ports {
			if !p.back && !seen[p.to] {
				seen[p.to] = true
				fmt.Fprintf(&dot, "%d -> %d\n", b.class, p.to.class)
			}
		}
	}
	plain, err := runGraphviz(ctx, dot.String()+"}", "plain")
	if err != nil {
		return nil, err
	}
	byDepth := map[float64][]*box{}
	for line := range strings.Lines(string(plain)) {
		var c engine.ClassID
		var x, y float64
		if _, err := fmt.Sscanf(line, "node %d %g %g", &c, &x, &y); err == nil {
			b := byClass[c]
			b.x, byDepth[-y] = int(x*10)-b.width/2, append(byDepth[-y], b)
		}
	}
	var ranks [][]*box
	for i, depth := range slices.Sorted(maps.Keys(byDepth)) {
		for _, b := range byDepth[depth] {
			b.rank = i
		}
		ranks = append(ranks, byDepth[depth])
	}
	return ranks, nil
}

func wireLength(boxes []*box) (length int) {
	for _, b := range boxes {
		for _, p := range b.ports {
			length += abs(b.x + p.x - p.to.x - p.to.entry)
		}
	}
	return length
}

func abs(n int) int { return max(n, -n) }

// settle moves each box that is not fixed to where its wires would be straight, which Graphviz
// cannot know, and parts boxes that overlap.
func settle(ranks [][]*box, fixed map[*box]bool) {
	type pull struct {
		other  *box
		offset int
	}
	pulls := map[*box][]pull{}
	for _, b := range slices.Concat(ranks...) {
		for _, p := range b.ports {
			if p.to != b {
				pulls[b] = append(pulls[b], pull{p.to, p.to.entry - p.x})
				pulls[p.to] = append(pulls[p.to], pull{b, p.x - p.to.entry})
			}
		}
	}
	for range 4 {
		for _, rank := range ranks {
			for _, b := range rank {
				var wanted []int
				for _, p := range pulls[b] {
					wanted = append(wanted, p.other.x+p.offset)
				}
				slices.Sort(wanted)
				if wanted != nil && !fixed[b] {
					b.x = (wanted[len(wanted)/2] + wanted[(len(wanted)-1)/2]) / 2
				}
			}
			slices.SortStableFunc(rank, func(a, b *box) int { return cmp.Compare(2*a.x+a.width, 2*b.x+b.width) })
			part(rank, fixed)
		}
	}
}

// part moves a rank's boxes as little as will leave gaps between them, by pooling adjacent
// violators: neighbours that overlap move as one, to the mean of their wishes.
func part(rank []*box, fixed map[*box]bool) {
	type pool struct {
		first       int
		sum, weight float64
	}
	var pools []pool
	offsets := make([]int, len(rank)+1)
	for i, b := range rank {
		offsets[i+1] = offsets[i] + b.width + boxGap
		weight := 1.0
		if fixed[b] {
			weight = 1000
		}
		next := pool{i, weight * float64(b.x-offsets[i]), weight}
		for len(pools) > 0 {
			last := pools[len(pools)-1]
			if last.sum/last.weight <= next.sum/next.weight {
				break
			}
			pools = pools[:len(pools)-1]
			next = pool{last.first, last.sum + next.sum, last.weight + next.weight}
		}
		pools = append(pools, next)
	}
	for _, p := range pools {
		for i := p.first; i < len(rank); i++ {
			rank[i].x = int(math.Round(p.sum/p.weight)) + offsets[i]
		}
	}
}
