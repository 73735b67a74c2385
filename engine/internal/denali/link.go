// From scheduled blocks to routines: their layout in memory, and what the linker has a part in.
//
// Code reaches its globals and the routines of its host through the global pointer. A routine
// that needs it computes it from its own address, which its caller leaves in $27, and again from
// the return address after each call of the host, whose own may differ.

package denali

import (
	"errors"
	"fmt"
	"slices"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/denali/sched"
	"candler/engine/internal/lang/imp"
)

// globalsArrive is where a routine's first block finds the address of the globals.
const globalsArrive ev6.Reg = 28

// packingTries is the effort for a loop that is not pipelined.
const packingTries = 200

func isHost(symbol string) bool { return symbol == ev6.ReadSymbol || symbol == ev6.UseSymbol }

// localEntry is where a proc is entered by the others, which share its global pointer.
func localEntry(proc string) string { return ".L" + proc + ".0" }

func relocated(op string, to, base ev6.Reg, symbol string, how ev6.Relocation) ev6.Instruction {
	in := ev6.Displaced(op, to, 0, base)
	in.Target, in.Relocation = symbol, how
	return in
}

// setGlobalPointer is ldgp. The register must hold the address of the first of the two instructions.
func setGlobalPointer(from ev6.Reg) []ev6.Instruction {
	return []ev6.Instruction{
		relocated("ldah", ev6.GlobalPointer, from, "", ev6.GlobalPointerHigh),
		relocated("lda", ev6.GlobalPointer, ev6.GlobalPointer, "", ev6.GlobalPointerLow),
	}
}

type linker struct {
	*Program
	machine *ev6.Machine
	blocks  []ev6.Block // of the routine at hand
}

// link also holds every block to the timing model.
func (p *Program) link(machine *ev6.Machine, scheduled []Scheduled) (routines []ev6.Routine, err error) {
	l := &linker{Program: p, machine: machine}
	for i, b := range p.Blocks {
		label, first := b.Label, len(l.blocks)
		if b.Label == b.Proc {
			label = l.enter(b.Proc)
		}
		if b.loop != nil {
			l.addPipeline(label, scheduled[i])
		} else {
			l.addBlock(label, i, scheduled[i].Best)
		}
		for _, block := range l.blocks[first:] {
			cycles, err := machine.CheckTiming(block)
			if err == nil && b.loop == nil && block.Layout != ev6.Dense && cycles > scheduled[i].Best.Cycles {
				err = errors.New("it takes longer")
			}
			if err != nil {
				return nil, p.inBlock(i, fmt.Errorf("internal error: the schedule breaks the timing model: %v", err))
			}
		}
		if i+1 == len(p.Blocks) || p.Blocks[i+1].Proc != b.Proc {
			fn := p.File.Func(b.Proc)
			l.blocks[0].Local = fn != p.Proc && (fn.Helper || fn.Linkage.Scope == imp.Private)
			l.blocks[0].Symbol = fn.Linkage.Symbol
			routines = append(routines, l.blocks)
			l.blocks = nil
		}
	}
	return routines, nil
}

func (l *linker) add(label string, code ...ev6.Instruction) {
	l.blocks = append(l.blocks, l.machine.Sequence(label, code...))
}

// setsGlobalPointer holds for a proc that needs it, or may call one that does.
func (p *Program) setsGlobalPointer(proc string) bool {
	needs := func(b *Block) bool { return isHost(b.target) || b.readsGlobals }
	return slices.ContainsFunc(p.Blocks, needs) &&
		slices.ContainsFunc(p.Blocks, func(b *Block) bool { return b.Proc == proc && (b.exit == "bsr" || needs(b)) })
}

// enter writes what comes before a proc's first block, and returns the label that is left for that.
func (l *linker) enter(proc string) (label string) {
	switch {
	case l.setsGlobalPointer(proc):
		l.add(proc, setGlobalPointer(ev6.ProcedureValue)...)
	case slices.ContainsFunc(l.Blocks, func(b *Block) bool { return b.exit == "bsr" && b.target == proc }):
		l.add(proc)
	default:
		return proc
	}
	if !slices.ContainsFunc(l.Blocks, func(b *Block) bool { return b.Proc == proc && b.readsGlobals }) {
		return localEntry(proc)
	}
	l.add(localEntry(proc), relocated("ldah", globalsArrive, ev6.GlobalPointer, ev6.DataSymbol, ev6.DataHigh),
		relocated("lda", globalsArrive, globalsArrive, ev6.DataSymbol, ev6.DataLow))
	return ""
}

func (l *linker) addPipeline(label string, s Scheduled) {
	if s.Loop == nil {
		l.add(label)
		return
	}
	l.blocks = append(l.blocks, s.Loop.Best.Blocks...)
}

func (l *linker) addBlock(label string, i int, s *sched.Schedule) {
	b := l.Blocks[i]
	block := ev6.Block{Label: label}
	// Padding gives each cycle its own fetch, which costs nothing until the next turn could have begun.
	if s.Dense || b.LoopDepth > 0 || isHost(b.target) {
		block.Layout = ev6.Dense
	}
	for _, placed := range s.Code {
		in := placed.Instruction
		switch {
		case in.Op == "" && block.Layout == ev6.Dense:
			continue
		case in.Op == "bsr" && isHost(in.Target):
			in.Op = "jsr"
		case in.Op == "bsr":
			in.Target = localEntry(in.Target)
		}
		block.Code = append(block.Code, in)
	}
	if b.frame != nil && (b.frame.Size > 0 || l.setsGlobalPointer(b.Proc)) {
		frame := *b.frame
		frame.SetsGlobalPointer = l.setsGlobalPointer(b.Proc)
		block.Frame = &frame
	}
	if b.target == b.Label && b.exit != "bsr" {
		order, _ := l.machine.Pack(block.Code, float64((len(block.Code)+ev6.GroupSize-1)/ev6.GroupSize), packingTries)
		block.Code, block.Layout = ev6.Laid(block.Code, order), ev6.Packed
	} else if b.startsRound {
		block.Layout = ev6.Packed
	}
	if isHost(b.target) {
		l.add(label, relocated("ldq", ev6.ProcedureValue, ev6.GlobalPointer, b.target, ev6.TableEntry))
		block.Label = ""
	}
	l.blocks = append(l.blocks, block)
	if isHost(b.target) {
		l.add("", setGlobalPointer(ev6.ReturnAddress)...)
	}
}
