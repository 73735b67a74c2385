package sched

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"candler/engine/internal/denali/ev6"
	"candler/engine/internal/sat"
)

// A sketch builds a Problem on the EV6 whose inputs are values 0 and 1, in $16 and $17.
type sketch struct{ Problem }

func newSketch() *sketch {
	return &sketch{Problem{Machine: ev6.Default(), Values: []Value{{Homes: []ev6.Reg{16}}, {Homes: []ev6.Reg{17}}},
		Describe: func(v ValueID) string { return fmt.Sprint("v", v) }}}
}

func (s *sketch) add(op string, args ...ValueID) ValueID {
	t := &Term{Op: op}
	t.Timing, _ = s.Machine.Timing(op)
	for _, arg := range args {
		t.Args = append(t.Args, Arg{Value: arg})
	}
	s.Values = append(s.Values, Value{Terms: []*Term{t}})
	return ValueID(len(s.Values) - 1)
}

func (s *sketch) solve(t *testing.T) (*Search, error) {
	search, err := Start(t.Context(), s.Problem, sat.Solver{}, func(Probe) {})
	if err != nil {
		return nil, err
	}
	return search, search.Solve(t.Context(), time.Minute) // with no local search, to give the solver the work
}

// run holds a schedule to the timing model, and returns what it leaves in a register.
func run(t *testing.T, s *Schedule, reg ev6.Reg, args ...uint64) uint64 {
	t.Helper()
	block := ev6.Block{Label: "f"}
	for _, p := range s.Code {
		block.Code = append(block.Code, p.Instruction)
	}
	if cycles, err := ev6.Default().CheckTiming(block); err != nil || cycles != s.Cycles {
		t.Fatalf("%v takes %d cycles, not %d: %v", block.Code, cycles, s.Cycles, err)
	}
	block.Code = append(block.Code, ev6.Instruction{Op: "mov", Args: []ev6.Operand{{Reg: reg}},
		Results: []ev6.Reg{0}}, ev6.Instruction{Op: "ret"})
	result, err := ev6.NewSimulator([]ev6.Routine{{block}}, 0).Call("f", ev6.Run{Args: args}, 1000)
	if err != nil {
		t.Fatal(err)
	}
	return result.Value
}

// fitsByBruteForce tries every cycle and unit for each value from v on, computing each once.
func (s *sketch) fitsByBruteForce(budget int, placed []Placement) bool {
	if len(placed) == len(s.Values) {
		return true
	}
	t := s.Values[len(placed)].Terms[0]
	for cycle := 0; cycle+t.Latency <= budget; cycle++ {
		for u, cluster := range s.Machine.Cluster {
			here := Placement{0, cycle, ev6.Unit(u)}
			late := slices.ContainsFunc(t.Args, func(a Arg) bool {
				from := placed[a.Value]
				made := s.Values[a.Value].Terms
				return made != nil && from.Cycle+made[0].Latency+s.Machine.Crossing(made[0].Timing, from.Unit,
					cluster) > cycle
			})
			if t.Units.Has(here.Unit) && !late && !slices.Contains(placed, here) &&
				s.fitsByBruteForce(budget, append(placed, here)) {
				return true
			}
		}
	}
	return false
}

func randomSketch(random *rand.Rand, ops []string, size int) (s *sketch, values []uint64) {
	s, values = newSketch(), []uint64{random.Uint64N(2) * random.Uint64(), random.Uint64()}
	for range size {
		op, _ := ev6.Lookup(ops[random.IntN(len(ops))])
		var args []ValueID
		var words []uint64
		for range op.Arity {
			arg := min(random.IntN(len(values)), random.IntN(len(values)+2))
			args, words = append(args, ValueID(arg)), append(words, values[arg])
		}
		s.add(op.Name, args...)
		values = append(values, op.Apply(words...))
	}
	return s, values
}

func TestNoRefutedBudgetCanBeMet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 15 {
		s, _ := randomSketch(random, []string{"sll", "srl", "extbl", "addq", "ctpop"}, 7)
		for v := 2; v < len(s.Values); v++ {
			s.Goals = append(s.Goals, Goal{ValueID(v), ev6.Reg(v - 2)})
		}
		search, err := s.solve(t)
		if err != nil {
			t.Fatal(err)
		}
		run(t, search.Best, 0, 1, 2)
		inputs := []Placement{{Cycle: -1}, {Cycle: -1}}
		if !search.Settled() || s.fitsByBruteForce(search.LowerBound-1, inputs) {
			t.Errorf("%d cycles with lower bound %d (%s), for %v", search.Best.Cycles, search.LowerBound, search.Why,
				search.Best.Code)
		}
	}
}

// Goals land in the inputs' own registers, and conditional moves overwrite what they keep.
func TestOverwritingLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 25 {
		s, values := randomSketch(random, []string{"cmovne", "cmovlbs", "addq", "xor", "sll"}, 5)
		for _, reg := range []ev6.Reg{16, 17, 0} {
			s.Goals = append(s.Goals, Goal{ValueID(random.IntN(len(values))), reg})
		}
		search, err := s.solve(t)
		if err != nil {
			t.Fatal(err)
		}
		for _, goal := range s.Goals {
			if got := run(t, search.Best, goal.Reg, values[:2]...); got != values[goal.Value] {
				t.Fatalf("%v leaves %#x in %v, want %#x", search.Best.Code, got, goal.Reg, values[goal.Value])
			}
		}
	}
}

// The example of the paper's §7: (a, b) := (a + b, a).
func TestATargetThatIsASourceGetsItsMove(t *testing.T) {
	s := newSketch()
	s.Goals = []Goal{{s.add("addq", 0, 1), 16}, {0, 17}}
	search, err := s.solve(t)
	if err != nil {
		t.Fatal(err)
	}
	if best := search.Best; best.Instructions != 3 || best.Cycles != 2 || run(t, best, 16, 3, 4) != 7 ||
		run(t, best, 17, 3, 4) != 3 {
		t.Errorf("got %v", best.Code)
	}
}

func TestPlacements(t *testing.T) {
	const l0, u0, l1, u1, free = 0, 1, 2, 3, -1
	for want, placements := range map[string][]Placement{
		"5 cycles":                         {{2, 3, u1}},
		"3 cycles":                         {{2, free, u0}, {3, free, l1}},
		"run only on U0 U1":                {{2, free, l0}},
		"cannot start before cycle 1":      {{3, 0, free}},
		"needs no instruction":             {{0, 1, free}},
		"and so is v2":                     {{2, 1, u0}, {3, 1, u0}},
		"v2 is pinned to U0 and v3 is pin": {{2, free, u0}, {3, 1, l1}},
	} {
		s := newSketch()
		s.Goals = []Goal{{s.add("addq", s.add("sll", 0, 1), 1), 0}}
		s.Placements = placements
		search, err := s.solve(t)
		got := fmt.Sprint(err)
		if err == nil {
			got = Cycles(search.Best.Cycles)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%v gives %q, want %q", placements, got, want)
		}
	}
}

func TestOnlyUndominatedTermsAreKept(t *testing.T) {
	term := func(op string, values ...ValueID) *Term {
		made := &Term{Op: op, form: ev6.FormOf(op)}
		made.Timing, _ = ev6.Default().Timing(op)
		for _, v := range values {
			made.Args = append(made.Args, Arg{Value: v})
		}
		return made
	}
	terms := []*Term{term("sll", 1, Fixed), term("addq", 2, 3), term("bis", 3, 2), term("addq", 1, 1),
		term("subq", 4, 1), term("mulq", 5, Fixed), term("addq", 5, 6)}
	if got, want := undominated(terms), []*Term{terms[1], terms[3], terms[5], terms[6]}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
