package ev6

import "testing"

// Two turns of y = (y >> 1) + a[i], stored to r[i]. From an empty queue the recurrence stays in one
// cluster, and a pass takes 4 cycles. After some prologues it crosses once in every three passes.
func TestThePaceIsThatOfTheWorstStart(t *testing.T) {
	turn := func(loaded, added Reg) []Instruction {
		return []Instruction{
			{Op: "srl", Args: []Operand{{Reg: 7}, Literal(1)}, Results: []Reg{8}},
			Displaced("ldq", loaded, 16, 3), Save(7, 0), Displaced("lda", 1, -1, 1),
			{Op: "addq", Args: []Operand{{Reg: 8}, {Reg: added}}, Results: []Reg{7}},
			Displaced("lda", StackPointer, 8, StackPointer), Displaced("lda", 3, 8, 3),
		}
	}
	loop := append(append(turn(5, 6), turn(6, 5)...), Instruction{Op: "bge", Args: []Operand{{Reg: 1}}})
	m := Default()
	micros, fetched := m.decode(loop)
	if easy, worst := m.replay(micros, fetched, 0), m.Pace(loop); easy != 4 || worst < 4.3 || worst > 4.4 {
		t.Errorf("a pass takes %v cycles from an empty queue, and %v at worst", easy, worst)
	}
}
