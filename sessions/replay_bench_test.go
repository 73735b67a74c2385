package sessions

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkLongLog replays logs of two lengths. The time for each line should not grow with them.
func BenchmarkLongLog(b *testing.B) {
	for _, kind := range []struct{ name, lines string }{
		{"notes", "note n#"},
		{"terms", "add (P (A #) (A 0))"},
		{"bans", "add (union (A 0) (A #))\nban (A #)"},
		{"pins", "add (P (A #) (A 0))\npin (P (A #) (A 0))"},
		{"switches", "add (A #)\ndisable swap\nenable swap"},
		{"costs", "add (A #)\ncost P #"},
		{"moves", "add (A #)\nback\nforward"},
		{"runs", "add (P (A #) (A 0))\nrun"},
		{"rules", "add (rewrite (A #) (A 0) :name \"r#\")\ndisable r#"},
		{"declarations", "add (constructor C# () M)\nadd (C#)"},
		{"returns", "add (P (A #) (A 0))\nstep 3\nback"},
		{"roots", "add (A #)\nroot (A #)"},
	} {
		for _, n := range []int{300, 3000} {
			var text strings.Builder
			text.WriteString("candler session 1\n")
			for i := range n {
				for line := range strings.SplitSeq(kind.lines, "\n") {
					fmt.Fprintln(&text, "do", strings.ReplaceAll(line, "#", fmt.Sprint(i+1)))
				}
			}
			text.WriteString("source \"s.egg\"\n| (datatype M (A i64) (P M M)) " +
				"(rewrite (P a b) (P b a) :name \"swap\")\nend\n")
			b.Run(fmt.Sprint(kind.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					checks, err := Replay(b.Context(), inputOf(text.String()), ReplayOptions{})
					if err != nil || len(checks) > 0 {
						b.Fatal(checks[:min(1, len(checks))], err)
					}
				}
			})
		}
	}
}
