package tui

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"candler/engine"
	"candler/samples"
	"candler/sessions"
)

// randomCommand fills a template with the classes, e-nodes and rules of a view.
func randomCommand(rng *rand.Rand, v *engine.View) string {
	templates := strings.Split("union CLASS CLASS; union CLASS CLASS; (union CLASS (+ CLASS CLASS)); "+
		"why CLASS CLASS; why NODE; why-not RULE CLASS; derive CLASS CLASS CLASS; "+
		"fire RULE; disable RULE; break rule RULE; pin NODE; ban NODE; root CLASS; "+
		"lint; profile; contradiction; cycles; analyze; mode naive; mode combined; sequence CLASS; result program; best; "+
		"form ssa; form peg; iterate 2; back 3; undo; redo; reload", "; ")
	holes := regexp.MustCompile("CLASS|NODE|RULE")
	return holes.ReplaceAllStringFunc(templates[rng.IntN(len(templates))], func(hole string) string {
		switch g := v.Graph; hole {
		case "CLASS":
			return g.ClassKey(engine.ClassID(rng.IntN(g.NumClasses())))
		case "NODE":
			return g.NodeKey(engine.NodeID(rng.IntN(g.NumNodes())))
		}
		return sessions.Quote(v.Rules[rng.IntN(len(v.Rules))].Name)
	})
}

// False unions are among the commands, so no tab may count on the graph making sense.
func TestAnyExplorationIsDrawnAndOpensAgain(t *testing.T) {
	keys := strings.Fields("1 2 3 4 5 n n N u p x w tab enter down down esc")
	summary := func(s *sessions.State) string {
		costs := "no result"
		if result, err := s.Extractor.Result(t.Context()); err == nil {
			costs = result.Costs()
		}
		return fmt.Sprintln(s.View.Form, s.View.Status.Step, s.View.Graph.NumNodes(), s.View.Graph.NumClasses(), costs)
	}
	names := []string{"shift", "bug-unsound", "poison", "click", "peg-induction", "peg-array-copy", "times4plus1"}
	for seed, name := range names {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 1))
			sample, _ := samples.Find(name)
			d := openSample(t, sample, 80, 24)
			for range 40 {
				d.do(randomCommand(rng, d.explorer.shared.State.View))
				d.press("esc", keys[rng.IntN(len(keys))], "esc")
				if strings.Contains(d.screen(), "%!") {
					t.Fatal(d.screen())
				}
			}
			state := d.explorer.shared.State
			path := filepath.Join(t.TempDir(), "saved.candler")
			if err := state.Save(path); err != nil {
				t.Fatal(err)
			}
			in, err := sessions.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			reopened, err := sessions.Open(t.Context(), in)
			if err != nil {
				t.Fatal(err)
			}
			if got, want := summary(reopened.State()), summary(state); got != want {
				t.Errorf("saved as %sopened as %s%s", want, got, in.Data)
			}
		})
	}
}
