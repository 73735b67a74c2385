// Which instances of a·c = a·d + a·(c−d) are worth having. There are 2^64 for
// each c, so a search proposes the few whose parts take the fewest cycles of
// shifts and scaled adds. It extends Bernstein's (Software: Practice and
// Experience, 1986) with parts that are computed side by side.

package denali

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"
	"sync"
)

const (
	// maxDepth is as long as a multiplication takes once its constant is built.
	maxDepth = 8
	// maxStates bounds the search for one constant.
	maxStates = 4000
	// keptPlans is how many ways to split one constant are proposed.
	keptPlans = 4
)

// An effort is what a product takes, without regard to units.
type effort struct{ cycles, instructions int8 }

var hopeless = effort{maxDepth + 1, 64}

func (e effort) compare(f effort) int {
	return cmp.Or(cmp.Compare(e.cycles, f.cycles), cmp.Compare(e.instructions, f.instructions))
}

// A plan makes c as first + rest, or as first − rest.
type plan struct {
	first     int64
	subtracts bool
	effort
}

// twoCycles holds every multiplier that takes at most two cycles.
var twoCycles = sync.OnceValue(func() map[int64]effort {
	table := map[int64]effort{0: {}, 1: {}}
	for range 2 {
		before := maps.Clone(table)
		offer := func(c int64, e effort) {
			if old, ok := table[c]; !ok || e.compare(old) < 0 {
				table[c] = e
			}
		}
		for a, x := range before {
			for n := range 64 {
				offer(a<<n, effort{x.cycles + 1, x.instructions + 1})
			}
			for b, y := range before {
				for _, scale := range []int64{1, 4, 8} {
					offer(a*scale+b, joined(x, y, a == b))
					offer(a*scale-b, joined(x, y, a == b))
				}
			}
		}
	}
	return table
})

func joined(x, y effort, same bool) effort {
	if same {
		y.instructions = 0
	}
	return effort{max(x.cycles, y.cycles) + 1, min(x.instructions+y.instructions+1, hopeless.instructions/2)}
}

// A planner remembers the plans for each constant.
type planner map[int64][]plan

// part returns the first part of the kth plan for c, if that plan is of the kind asked for.
func (p planner) part(c, k uint64, subtracts bool) (uint64, bool) {
	plans, ok := p[int64(c)]
	if !ok {
		plans = bestPlans(int64(c))
		p[int64(c)] = plans
	}
	if k >= uint64(len(plans)) || plans[k].subtracts != subtracts {
		return 0, false
	}
	return uint64(plans[k].first), true
}

func bestPlans(c int64) []plan {
	if bits.OnesCount64(uint64(c)) <= 1 || len(signedDigits(c)) > 20 {
		return nil
	}
	s := planSearch{}
	plans := s.plans(c)
	// Meeting in the middle finds every plan of up to three cycles.
	if _, quick := twoCycles()[c]; quick || len(signedDigits(c)) <= 8 && s.effort(c).cycles > 3 {
		for a, x := range twoCycles() {
			if quick && x.cycles > 1 {
				continue
			}
			for _, scale := range []int64{1, 4, 8} {
				for subtracts, b := range [2]int64{c - a*scale, a*scale - c} {
					if y, ok := twoCycles()[b]; ok && b != 0 && (a != 0 || subtracts == 1) {
						plans = append(plans, plan{a * scale, subtracts == 1, joined(x, y, a == b)})
					}
				}
			}
		}
	}
	slices.SortFunc(plans, func(a, b plan) int {
		return cmp.Or(a.compare(b.effort), cmp.Compare(magnitude(a.first), magnitude(b.first)),
			cmp.Compare(b.first, a.first),
			cmp.Compare(a.rest(c), b.rest(c)))
	})
	best := s.effort(c)
	fewest := hopeless.instructions
	var kept []plan
	for _, p := range plans {
		if p.compare(best) < 0 {
			best = p.effort
		}
		same := func(k plan) bool {
			return k.subtracts == p.subtracts && (k.first == p.first || !k.subtracts && k.rest(c) == p.first)
		}
		// A slower plan earns its place by being shorter. One much like the best might be built on c itself.
		useful := p.cycles == best.cycles && p.instructions <= best.instructions+1 && len(kept) < keptPlans ||
			p.cycles == best.cycles+1 && p.instructions < min(fewest, best.instructions)
		if useful && p.cycles <= maxDepth && !slices.ContainsFunc(kept, same) {
			kept = append(kept, p)
			fewest = min(fewest, p.instructions)
		}
	}
	return kept
}

func (p plan) rest(c int64) int64 {
	if p.subtracts {
		return p.first - c
	}
	return c - p.first
}

func magnitude(c int64) uint64 { return uint64(max(c, -c)) }

// signedDigits writes c as a sum of the fewest terms ±2^n, lowest first.
func signedDigits(c int64) (digits []int64) {
	for c != 0 {
		digit := c & -c
		if c&(digit<<1) != 0 {
			digit = -digit
		}
		digits, c = append(digits, digit), c-digit
	}
	return digits
}

// A planSearch holds the least effort found for each multiplier.
type planSearch map[int64]effort

func (s planSearch) effort(c int64) effort {
	if e, ok := twoCycles()[c]; ok {
		return e
	}
	if e, ok := s[c]; ok {
		return e
	}
	if len(s) > maxStates {
		return hopeless
	}
	s[c] = hopeless // which a plan that leads back to c finds
	best := hopeless
	if c&1 == 0 {
		odd := s.effort(c >> bits.TrailingZeros64(uint64(c)))
		best = effort{odd.cycles + 1, odd.instructions + 1}
	}
	for _, p := range s.plans(c) {
		if p.compare(best) < 0 {
			best = p.effort
		}
	}
	s[c] = best
	return best
}

// plans lists the splits of c whose parts are simpler than it is.
func (s planSearch) plans(c int64) (plans []plan) {
	// try makes c as (base << n) ± rest; shifts of 2 and 3 come free with the add.
	try := func(first int64, subtracts bool) {
		p := plan{first, subtracts, hopeless}
		rest := p.rest(c)
		if rest == 0 || first == c {
			return
		}
		y := s.effort(rest)
		for _, n := range []int{0, 2, 3, bits.TrailingZeros64(uint64(first))} {
			base := first >> n
			if base<<n != first || n == 0 && magnitude(first) > magnitude(c) && first&1 == 0 &&
				bits.OnesCount64(uint64(first)) > 1 {
				continue
			}
			x := s.effort(base)
			if n == 1 || n > 3 && first != 0 {
				x = effort{x.cycles + 1, x.instructions + 1}
			}
			if e := joined(x, y, base == rest); e.compare(p.effort) < 0 {
				p.effort = e
			}
		}
		plans = append(plans, p)
	}
	// both tries c = part + other and c = part − (−other), and the two with the parts exchanged.
	both := func(part int64) {
		for _, first := range []int64{part, c - part} {
			try(first, c-first < 0)
			if c < 0 && c-first < 0 {
				try(first, false)
			}
		}
	}
	digits := signedDigits(c)
	var low int64
	for i, digit := range digits[:len(digits)-1] {
		low += digit
		if i == 0 || len(digits) <= 6 || i+1 == len(digits)/2 {
			both(low)
		}
	}
	if c&1 != 0 {
		both(-digits[0])
		for n := 1; n < 63 && uint64(1)<<n <= magnitude(c); n++ {
			if factor := int64(1)<<n + 1; c%factor == 0 && c != factor {
				try(c/factor<<n, false)
			}
			if factor := int64(1)<<n - 1; n > 1 && c%factor == 0 && c != factor {
				try(c/factor<<n, true)
				try(-c/factor, true)
			}
		}
	}
	if c < 0 {
		try(0, true)
	}
	return plans
}
