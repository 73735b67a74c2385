package sessions

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// tangle writes a serialized graph in which nearly every choice bears on others.
func tangle(classes int) string {
	rng := rand.New(rand.NewPCG(1, 1))
	var nodes []string
	for c := range classes {
		for i := range 2 + c%2 {
			var children []string
			for range min(2, (classes-1-c)/3) {
				children = append(children, fmt.Sprintf(`"%d.0"`, c+1+rng.IntN(classes-c-1)))
			}
			nodes = append(nodes, fmt.Sprintf(
				`"%d.%d": {"op": "f%d", "eclass": "%[1]d", "cost": %[4]d, "children": [%s]}`,
				c, i, rng.IntN(50), rng.IntN(6), strings.Join(children, ", ")))
		}
	}
	return `{"root_eclasses": ["0", "1", "2", "3"], "nodes": {` + strings.Join(nodes, ",\n") + "}}"
}

// BenchmarkPinCommand is all that a key press waits for at 10,000 e-nodes: the check for a
// conflict, and the new result.
func BenchmarkPinCommand(b *testing.B) {
	for _, method := range []string{"tree", "dag"} {
		b.Run(method, func(b *testing.B) {
			s := open(b, "tangle.json", tangle(4000))
			do(b, s, "method "+method)
			for i := 0; b.Loop(); i++ {
				do(b, s, fmt.Sprint("pin 0.", i%2))
			}
		})
	}
}

func BenchmarkOpen4MB(b *testing.B) {
	text := tangle(19_500)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := open(b, "tangle.json", text).State().Extractor.Result(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}
