package tui

import (
	"regexp"
	"testing"

	"candler/samples"
)

// egglogTerm matches the start of a program's term in egglog's notation.
var egglogTerm = regexp.MustCompile(`\(([-+*&<=!]+|φ|φ-loop|θ|Param|Num|Eval|Pass|Read|Return|Shuffle|select) `)

func TestNoTabOrAnswerShowsAProgramInEgglog(t *testing.T) {
	for _, name := range []string{"poison", "click", "peg-peephole", "peg-array-cse", "times4plus1", "copy"} {
		sample, _ := samples.Find(name)
		d := openSample(t, sample, 160, 48)
		d.press("N", "N", "n")
		for _, keys := range [][]string{
			{"1"}, {"t"}, {"t", "w"}, {"c", "right"}, {"P"}, {"W"}, {"enter"}, {"esc", "T"}, {"T", "2"}, {"v"},
			{"3"}, {"M"}, {"d"}, {"4"}, {"p"}, {"d"}, {"esc", "5"}, {"i"},
		} {
			d.press(keys...)
			if screen := d.screen(); egglogTerm.MatchString(screen) {
				t.Errorf("%s shows %q after %v:\n%s", name, egglogTerm.FindString(screen), keys, screen)
			}
		}
	}
}
