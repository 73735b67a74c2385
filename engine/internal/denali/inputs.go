// Inputs for the check.

package denali

import (
	"math/rand/v2"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/lang/imp"
)

const (
	// filledMemory is how many quadwords hold something, from address 0 and from the start of each array.
	filledMemory = 96
	// arraySpacing sets arrays apart, by a distance that no constant of a program is likely to bridge.
	arraySpacing = 0x0123_4567_8000
)

// An inputMaker draws seeded inputs: pointers and counts that keep loops short,
// the program's own constants, the edges of a word, and noise.
type inputMaker struct {
	*rand.Rand
	*Program
	constants  []uint64
	withMemory bool
}

func (p *Program) newInputMaker(withMemory bool) *inputMaker {
	m := &inputMaker{rand.New(rand.NewPCG(2002, 6)), p, []uint64{0, 1 << 63}, withMemory}
	p.walkExprs(func(e imp.Expr) {
		if n, ok := e.(*imp.Num); ok && n.Symbol == "" {
			m.constants = append(m.constants, word(n.Value))
		}
	})
	return m
}

// A wordKind is one sort of input.
type wordKind int

const (
	lowAddress wordKind = iota
	smallCount
	nearConstant
	someBytes
	noise
	wordKinds
)

func (m *inputMaker) kind(among wordKind) wordKind { return wordKind(m.IntN(int(among))) }

func (m *inputMaker) word(kind wordKind) uint64 {
	switch kind {
	case lowAddress:
		return 8 * m.Uint64N(filledMemory/2)
	case smallCount:
		return m.Uint64N(12)
	case nearConstant:
		return m.constants[m.IntN(len(m.constants))] + m.Uint64N(3) - 1
	case someBytes:
		return m.Uint64() & ev6.ByteMask(m.Uint64()) >> (m.UintN(4) * 16)
	}
	return m.Uint64()
}

func (m *inputMaker) next(trial int) (run ev6.Run) {
	draw := func() uint64 {
		switch kind := wordKind(trial % 8); {
		case kind < wordKinds:
			return m.word(kind)
		case kind == wordKinds:
			return m.word(m.kind(smallCount + 1))
		}
		return m.word(m.kind(wordKinds))
	}
	// A pipeline is entered only with a long count, and often only with arrays that lie apart.
	isCounted := func(b *Block) bool { return b.IsPipeline() || b.startsRound }
	long := trial%3 == 2 && slices.ContainsFunc(m.Blocks, isCounted)
	starts := []uint64{0}
	for i, name := range m.Proc.Params {
		arg := draw()
		if slices.Contains(m.Proc.Restrict, name) || long && m.pointers>>i&1 != 0 {
			starts = append(starts, uint64(i+1)*arraySpacing)
			arg = starts[len(starts)-1] + m.word(lowAddress)/32*8
		} else if long && (m.Proc.Types != nil || m.IntN(2) == 0) {
			arg = m.Uint64N(filledMemory)
		} else if long { // perhaps it is where an array ends
			arg = starts[m.IntN(len(starts))] + 8*m.Uint64N(filledMemory)
		}
		run.Args = append(run.Args, m.Proc.Types[name].Wrap(arg))
	}
	for range m.IntN(6) {
		run.Inputs = append(run.Inputs, draw())
	}
	run.Memory = map[uint64]uint64{}
	if m.withMemory {
		run.Memory = m.memory(starts)
	}
	return run
}

func (m *inputMaker) memory(starts []uint64) map[uint64]uint64 {
	memory := map[uint64]uint64{}
	kind := m.kind(wordKinds + 2)
	for _, start := range starts {
		for i := range uint64(filledMemory) {
			if m.IntN(8) > 0 {
				memory[start+8*i] = m.word(kind)
			}
		}
	}
	return memory
}
