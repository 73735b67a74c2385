package sessions

import (
	"strings"
	"testing"
)

func TestADamagedRunIsRefused(t *testing.T) {
	s := open(t, "f.imp", "proc f(a) { return a + 1; }")
	const block = `{"schedule": {"units": [{"name": "A"}], "blocks": [{"cycles": 1, "code": [%s]}]}}`
	for _, text := range []string{
		"{", "{}", `{"schedule": {}}`,
		strings.Replace(block, "%s", `{"unit": 1}`, 1),
		strings.Replace(block, "%s", `{"cycle": -1}`, 1),
		strings.Replace(block, "%s", `{"cycle": 4000000000}`, 1),
		strings.Replace(block, "%s", `{"operands": [{"producer": 1}]}`, 1),
	} {
		if _, err := s.Do(t.Context(), "scheduled "+text, nil); err == nil || len(s.State().Scheduling.Runs) > 0 {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestAnImpossibleRequestChangesNothing(t *testing.T) {
	s := open(t, "f.imp", "proc f(a, b) { return a * b; }")
	do(t, s, "schedule")
	for _, command := range []string{"ban-opcode mulq", "place (* a b) L0", "budget 6"} {
		_, err := s.Do(t.Context(), command, nil)
		if after := s.State().Scheduling; err == nil || len(after.Runs) != 1 || after.Banned != nil ||
			after.Placements != nil || after.Searching {
			t.Errorf("%s gives %v, and leaves %+v", command, err, after)
		}
	}
}
