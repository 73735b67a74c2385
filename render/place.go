package render

// Where a diagram's boxes go, and which edges get a wire. A wire joins two neighbouring ranks and
// crosses no other, so the wired arguments of a rank, read from left to right, must meet their
// boxes in that order. Every other edge is written as a reference.

import (
	"cmp"
	"math"
	"slices"

	"candler/engine"
)

// reaching lists, from left to right, the ports of a rank whose child is in the next.
func reaching(rank []*box) (ports []*port) {
	for _, b := range rank {
		for _, p := range b.ports {
			if p.to != nil && p.to.rank == b.rank+1 {
				ports = append(ports, p)
			}
		}
	}
	return ports
}

// arrange orders each rank so that many edges from the one above can be wired, and wires them.
// Where it makes no difference, boxes keep the order that the user saw last.
func arrange(ranks [][]*box, seenAt map[engine.ClassID]int) {
	for r := 1; r < len(ranks); r++ {
		ports := reaching(ranks[r-1])
		uses := map[*box][]int{}
		for i, p := range ports {
			uses[p.to] = append(uses[p.to], i)
		}
		byUse := func(place func(uses []int) int) func(*box) int {
			return func(b *box) int {
				if uses[b] == nil {
					return math.MaxInt
				}
				return place(uses[b])
			}
		}
		keys := []func(*box) int{
			byUse(func(uses []int) int { return uses[0] }),
			byUse(func(uses []int) int { return uses[0] + uses[len(uses)-1] }),
			byUse(func(uses []int) int { return uses[len(uses)-1] }),
		}
		if len(seenAt) > 0 {
			keys = slices.Insert(keys, 0, func(b *box) int { return cmp.Or(seenAt[b.id], math.MaxInt) })
		}
		var wired []*port
		best := -1
		for _, key := range keys {
			order := slices.SortedStableFunc(slices.Values(ranks[r]), func(a, b *box) int { return cmp.Compare(key(a), key(b)) })
			if chosen, worth := uncrossed(ports, order); worth > best {
				best, wired = worth, chosen
				ranks[r] = order
			}
		}
		for _, p := range wired {
			p.wired = true
		}
	}
}

// uncrossed finds the most valuable ports whose boxes come in order: a heaviest ascending subsequence.
func uncrossed(ports []*port, order []*box) (chosen []*port, worth int) {
	const firstWire, extractedWire, anyWire = 20, 4, 1 // a box with no wire at all is hardest to place
	place := map[*box]int{}
	for i, b := range order {
		place[b] = i
	}
	total := make([]int, len(ports)) // of the best subsequence that ends at each port
	before := make([]int, len(ports))
	end := -1
	for i, p := range ports {
		own := anyWire
		if p.mark&Chosen != 0 {
			own = extractedWire
		}
		total[i], before[i] = own+firstWire, -1
		for k, earlier := range ports[:i] {
			sum := total[k] + own
			if earlier.to != p.to {
				sum += firstWire
			}
			if place[earlier.to] <= place[p.to] && sum > total[i] {
				total[i], before[i] = sum, k
			}
		}
		if total[i] > worth {
			worth, end = total[i], i
		}
	}
	for ; end >= 0; end = before[end] {
		chosen = append(chosen, ports[end])
	}
	return chosen, worth
}

// settle moves each box to where its wires would be straight, within so many columns.
func settle(ranks [][]*box, columns int) {
	type pull struct {
		other  *box
		offset int
	}
	pulls := map[*box][]pull{}
	for _, b := range slices.Concat(ranks...) {
		b.x = -b.width / 2
		for _, p := range b.ports {
			if p.wired {
				middle := (width(p.to.heading) + p.to.width - 2) / 2
				pulls[b] = append(pulls[b], pull{p.to, middle - p.x})
				pulls[p.to] = append(pulls[p.to], pull{b, p.x - middle})
			}
		}
	}
	for _, rank := range ranks {
		part(rank, columns)
	}
	for range 6 {
		for _, rank := range ranks {
			for _, b := range rank {
				var wanted []int
				for _, p := range pulls[b] {
					wanted = append(wanted, p.other.x+p.offset)
				}
				slices.Sort(wanted)
				if wanted != nil {
					b.x = (wanted[len(wanted)/2] + wanted[(len(wanted)-1)/2]) / 2
				}
			}
			part(rank, columns)
		}
	}
	left := math.MaxInt
	for _, b := range slices.Concat(ranks...) {
		left = min(left, b.x)
	}
	for _, b := range slices.Concat(ranks...) {
		b.x -= left
	}
}

// part moves a rank's boxes as little as will leave gaps between them and keep them within so
// many columns around zero. It pools adjacent violators: neighbours that overlap move as one, to
// the mean of their wishes.
func part(rank []*box, columns int) {
	type pool struct{ first, sum, count int }
	var pools []pool
	offsets := make([]int, len(rank)+1)
	for i, b := range rank {
		offsets[i+1] = offsets[i] + b.width + boxGap
		next := pool{i, b.x - offsets[i], 1}
		for len(pools) > 0 {
			last := pools[len(pools)-1]
			if last.sum*next.count <= next.sum*last.count {
				break
			}
			pools = pools[:len(pools)-1]
			next = pool{last.first, last.sum + next.sum, last.count + next.count}
		}
		pools = append(pools, next)
	}
	leftmost := -columns / 2
	rightmost := leftmost + columns - (offsets[len(rank)] - boxGap)
	for _, p := range pools {
		for i := p.first; i < p.first+p.count; i++ {
			rank[i].x = max(leftmost, min(p.sum/p.count, rightmost)) + offsets[i]
		}
	}
}
