package ev6

import (
	"strings"
	"testing"
)

func TestMachineFaultsAreLocated(t *testing.T) {
	const base = "(cluster A B)\n(instructions (mov ret))\n"
	for text, want := range map[string]string{
		"":                            "m:1:1: a machine needs the instruction mov",
		"(instructions (mov))":        "m:1:15: no unit can run these",
		base + "(clustr C)":           "m:3:1: expected one of",
		base + "(cluster A)":          "m:3:10: unit A is declared twice",
		base + "(cluster A#)":         "m:3:10: a unit's name is letters and digits",
		base + "(instructions (adq))": "m:3:16: unknown instruction adq; did you mean addq?",
		base + "(instructions (mov))": "m:3:16: mov is described twice",
		base + "(instructions (addq) :units (C))": "m:3:30: unknown unit C",
		base + "(instructions (addq) :latency 0)": "m:3:31: expected a number of cycles from 1",
		base + "(instructions (addq) :latency)":   "m:3:22: :latency needs a value",
		base + "(instructions (addq) :split)":     "m:3:16: :split is for a conditional move",
		base + "(slotting A B)":                   "m:3:1: slotting needs four units",
	} {
		if _, err := ParseMachine("m", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func FuzzMachine(f *testing.F) {
	for _, name := range MachineNames() {
		text, _ := MachineText(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if m, err := ParseMachine("m", text); err == nil && (len(m.Units) == 0 || len(m.Units) != len(m.Cluster)) {
			t.Errorf("accepted the units %v in clusters %v", m.Units, m.Cluster)
		}
	})
}

// The groups of the paper's Figure 4, and two that no pattern of two and two fits.
func TestSlotting(t *testing.T) {
	for marks, want := range map[string]string{"UUEE": "UULL", "EUUE": "LUUL", "UEEE": "ULLU", "ELEE": "ULLU",
		"EEEE": "LULU", "UUUE": "UUUL", "LELL": "LULL"} {
		if got := pattern([]byte(marks)).slot(); string(got[:]) != want {
			t.Errorf("%s is slotted as %s, want %s", marks, got, want)
		}
	}
}

const l0, u0, l1, u1 Unit = 0, 1, 2, 3

func at(cycle int, unit Unit, op string, result Reg, args ...Reg) Instruction {
	in := Instruction{Op: op, Cycle: cycle, Unit: unit, Results: []Reg{result}}
	for _, arg := range args {
		in.Args = append(in.Args, Operand{Reg: arg})
	}
	return in
}

// arranged pads each instruction to a group of its own.
func arranged(code ...Instruction) (b Block) {
	for _, in := range code {
		for _, i := range Default().Arrange([]Instruction{in}, nil) {
			b.Code = append(b.Code, map[int]Instruction{0: in}[i])
		}
	}
	return b
}

func TestCheckTiming(t *testing.T) {
	shift, load := at(0, u0, "sll", 1, 16, 17), at(0, l0, "ldq", 1, 16, Zero)
	for name, c := range map[string]struct {
		block  Block
		cycles int // 0 if it must be refused
	}{
		"one cluster":               {arranged(shift, at(1, l0, "addq", 0, 1, 1)), 2},
		"crossing too soon":         {arranged(shift, at(1, l1, "addq", 0, 1, 1)), 0},
		"crossing":                  {arranged(shift, at(2, l1, "addq", 0, 1, 1)), 3},
		"a load reaches both":       {arranged(load, at(3, u1, "addq", 0, 1, 1)), 4},
		"a load too soon":           {arranged(load, at(2, l0, "addq", 0, 1, 1)), 0},
		"a unit taken":              {arranged(shift, at(0, u0, "addq", 0, 16, 16)), 0},
		"a unit that cannot":        {arranged(at(0, u0, "mulq", 0, 16, 16)), 0},
		"moved in the second half":  {arranged(shift, at(0, l0, "cmovne", 0, 16, 1)), 2},
		"kept in the first half":    {arranged(shift, at(0, l0, "cmovne", 1, 16, 17)), 0},
		"a second half in the way":  {arranged(at(0, l0, "cmovne", 0, 16, 17), at(1, l0, "addq", 1, 16, 16)), 0},
		"slotted to the other half": {Block{Code: []Instruction{at(0, u0, "addq", 0, 16, 16), {}, {}, {}}}, 0},
	} {
		if cycles, err := Default().CheckTiming(c.block); cycles != c.cycles {
			t.Errorf("%s: %d cycles (%v), want %d", name, cycles, err, c.cycles)
		}
	}
}

func TestEveryCycleFitsOneGroup(t *testing.T) {
	m := Default()
	choices := [][]string{{"", "addq", "ldq"}, {"", "addq", "sll"}, {"", "addq", "ldq"}, {"", "addq", "sll"}}
	for n := 1; n < 81; n++ {
		var cycle []Instruction
		for unit, rest := l0, n; unit <= u1; unit, rest = unit+1, rest/3 {
			if op := choices[unit][rest%3]; op != "" {
				cycle = append(cycle, Instruction{Op: op, Unit: unit})
			}
		}
		order := m.Arrange(cycle, func(int, int) bool { return false })
		var group [GroupSize]Instruction
		for place, i := range order[:GroupSize] {
			if i != Nop {
				group[place] = cycle[i]
			}
		}
		if len(order) != GroupSize || !m.slotsAsAnnotated(group) {
			t.Errorf("choice %d is arranged as %v", n, order)
		}
	}
}

func TestSimulatorHoldsToTheCallingConvention(t *testing.T) {
	s := NewSimulator([]Routine{{{Label: "f", Code: []Instruction{at(0, l0, "mov", 9, 16), {Op: "ret"}}}}}, 0)
	if _, err := s.Call("f", Run{Args: []uint64{1}}, 10); err == nil || err.Error() != "$9 is not preserved" {
		t.Errorf("got %v", err)
	}
}
