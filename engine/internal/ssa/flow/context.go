package flow

// The facts of a block hold in every block that it dominates. That is sound in SSA form: a way
// from a new definition of a value to such a block leads through the test again. Dominance here
// counts only the live edges.

import (
	"math/big"
	"slices"

	"candler/engine/internal/ssa"
	"candler/engine/internal/ssa/analysis"
)

// key is shared by values that are equal wherever both are available.
type key int32

// A finding holds from a block on. It gives a key a fact, or relates it to another key.
type finding struct {
	block blockID
	key   key
	fact  Fact
	gap   *gap
}

type blockState struct {
	live  bool
	edges [2]bool // into it
	// parent is the nearest block that dominates it, and informed the nearest with findings, which may be itself.
	parent, informed blockID
	current          bool // it dominates the solver's place
	findings         []*finding
	cells            []cell // at its end
}

type solver struct {
	*ssa.Func
	*program
	keys       []key
	everywhere []analysis.Bounds
	possible   func(b blockID, edge int) bool
	defines    [][]valueID // by block, in order
	latches    []blockID   // by the head of a loop
	heights    []int       // by the head of a loop: how deep the loops in it nest

	blocks   []blockState
	here     blockID
	findings map[key][]*finding // in order of block
	defined  []Fact             // of each value, in the first block that has it
	copies   []valueID          // an earlier value that a load or a φ only repeats, or NoValue
	stops    map[key][]*big.Int // constants that a key is tested for

	// memo holds while the context, which epoch counts, stays the same.
	memo  []remembered
	epoch int
	depth int // of the recursion over operands
}

type remembered struct {
	epoch int
	fact  Fact
}

func newSolver(f *ssa.Func, p *program) *solver {
	values, blocks := len(f.Values), len(f.Blocks)
	s := &solver{
		Func: f, program: p,
		keys:       make([]key, values),
		everywhere: slices.Repeat([]analysis.Bounds{p.domain.Any()}, values),
		possible:   func(blockID, int) bool { return true },
		defines:    make([][]valueID, blocks),
		latches:    slices.Repeat([]blockID{ssa.NoBlock}, blocks),
		heights:    make([]int, blocks),
		blocks:     make([]blockState, blocks),
		here:       ssa.NoBlock,
		findings:   map[key][]*finding{},
		defined:    make([]Fact, values),
		copies:     slices.Repeat([]valueID{ssa.NoValue}, values),
		stops:      map[key][]*big.Int{},
		memo:       make([]remembered, values),
	}
	for id, v := range f.Values {
		s.keys[id] = key(id)
		s.defines[v.Block] = append(s.defines[v.Block], valueID(id))
	}
	for head, b := range slices.Backward(f.Blocks) {
		if len(b.Preds) == 2 && b.Preds[1].Back {
			s.latches[head] = b.Preds[1].From
			s.heights[head] = 1 + slices.Max(s.heights[head:b.Preds[1].From+1])
		}
	}
	return s
}

// moveTo makes a live block, or NoBlock, the solver's place.
func (s *solver) moveTo(b blockID) {
	s.epoch++
	shared := s.dominator(s.here, b)
	for at := s.here; at != shared; at = s.blocks[at].parent {
		s.blocks[at].current = false
	}
	for at := b; at != shared; at = s.blocks[at].parent {
		s.blocks[at].current = true
	}
	s.here = b
}

// dominator returns the nearest block that dominates two live ones, and NoBlock if either is.
func (s *solver) dominator(a, b blockID) blockID {
	for a != b {
		a, b = min(a, b), s.blocks[max(a, b)].parent
	}
	return a
}

// record adds a finding to the present block.
func (s *solver) record(f finding) {
	f.block = s.here
	state := &s.blocks[s.here]
	state.findings = append(state.findings, &f)
	state.informed = s.here
	s.findings[f.key] = append(s.findings[f.key], &f)
	s.epoch++
}

// forget takes back a block's findings after the first few. No later block may have any.
func (s *solver) forget(b blockID, kept int) {
	state := &s.blocks[b]
	for _, f := range state.findings[kept:] {
		s.findings[f.key] = s.findings[f.key][:len(s.findings[f.key])-1]
	}
	state.findings = state.findings[:kept]
	s.epoch++
}

// mostSearched bounds the search through one key's findings. The latest matter most.
const mostSearched = 64

// known yields the findings about a key that hold here, latest first.
func (s *solver) known(k key) func(yield func(*finding) bool) {
	return func(yield func(*finding) bool) {
		all := s.findings[k]
		end, _ := slices.BinarySearchFunc(all, s.here+1, func(f *finding, b blockID) int { return int(f.block - b) })
		for _, f := range slices.Backward(all[max(0, end-mostSearched):end]) {
			if s.blocks[f.block].current && !yield(f) {
				return
			}
		}
	}
}

// since lists the findings that hold at a block and not yet at one that dominates it, latest first.
func (s *solver) since(dominator, b blockID) (found []*finding) {
	for ; b != dominator; b = s.blocks[b].parent {
		for _, f := range slices.Backward(s.blocks[b].findings) {
			found = append(found, f)
		}
	}
	return found
}

// latest returns the last fact recorded of a key that holds here.
func (s *solver) latest(k key) (Fact, bool) {
	for f := range s.known(k) {
		if f.gap == nil {
			return f.fact, true
		}
	}
	return Fact{}, false
}

// keepShared gives a block where two ways meet what both have found of the same key.
func (s *solver) keepShared(left, right blockID) {
	parent := s.blocks[s.here].parent
	onLeft := map[key]Fact{}
	for _, f := range slices.Backward(s.since(parent, left)) {
		if f.gap == nil {
			onLeft[f.key] = f.fact
		}
	}
	for _, f := range s.since(parent, right) {
		other, shared := onLeft[f.key]
		if !shared || f.gap != nil {
			continue
		}
		delete(onLeft, f.key)
		if both := s.join(other, f.fact); len(both.Tests()) > 0 {
			s.restate(finding{key: f.key, fact: both})
		}
	}
}

// restate records here a finding from elsewhere, without hiding what is known already.
// It reports false if the two contradict each other.
func (s *solver) restate(f finding) bool {
	if now, ok := s.latest(f.key); ok && f.gap == nil {
		f.fact = s.meet(now, f.fact)
		if f.fact.Empty() {
			return false
		}
	}
	s.record(f)
	return true
}
