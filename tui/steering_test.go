package tui

import (
	"math/rand/v2"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"

	"candler/samples"
)

// Keys come faster than the background work, so the tabs are also drawn with results that are
// out of date.
func TestAnyKeysOnTheGraphAndExtractTabs(t *testing.T) {
	inputs := []samples.Sample{
		{File: "empty.egg"},
		{File: "deleted.egg", Text: `(datatype T (a) (b) (f T)) (sort V (Vec T)) (constructor g (V) T)
			(let $x (f (a))) (let $y (g (vec-of (a) (b)))) (delete (a)) (subsume (b)) (union $x $y) (push) (f (f (b))) (pop)`},
		{File: "loop.json", Text: `{"nodes": {"a b": {"op": "φ", "eclass": "1", "children": ["z", "s"], "back_edges": [1]},
			"z": {"op": "0", "eclass": "(", "cost": -1}, "s": {"op": "+", "eclass": "", "children": ["a b", "s"]},
			"t": {"op": "+", "eclass": "", "children": ["a b", "z"], "cost": 0.1},
			"u": {"op": "[...]", "eclass": "", "cost": null}}}`},
		sums(4),
	}
	for _, name := range []string{"shift", "sharing"} {
		sample, _ := samples.Find(name)
		inputs = append(inputs, sample)
	}
	keys := strings.Fields("2 2 4 4 n n n u r z p p x X t M o d v i T F a y = + - < J " +
		"tab tab enter enter backspace up down down left right pgdown end esc")
	for seed, input := range inputs {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		d := openSample(t, input, 80, 24)
		d.press("4")
		for i := range 200 {
			key := keys[rng.IntN(len(keys))]
			d.send(keyMsg(key))
			if i%50 == 49 {
				d.send(tea.WindowSizeMsg{Width: 60 + rng.IntN(100), Height: 16 + rng.IntN(30)})
			}
			if rng.IntN(3) > 0 {
				d.settle()
			}
			if screen := d.screen(); strings.Contains(screen, "%!") || strings.Contains(screen, "NaN") {
				t.Fatalf("%s, after %s:\n%s", input.File, key, screen)
			}
		}
		d.settle()
	}
}
