package tui

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"candler/samples"
)

// sums has about 3ⁿ e-nodes when saturated, and far more on the way there.
func sums(variables int) samples.Sample {
	term := "(Var 0)"
	for i := 1; i < variables; i++ {
		term = fmt.Sprintf("(Add (Var %d) %s)", i, term)
	}
	return samples.Sample{File: "sums.egg", Text: `(datatype Sum (Var i64) (Add Sum Sum))
(let $sum ` + term + `)
(rewrite (Add x y) (Add y x))
(rewrite (Add x (Add y z)) (Add (Add x y) z))`}
}

func (d *driver) finishJob() {
	for d.job != nil {
		d.send(<-d.tasks)
	}
}

// timeFrames presses some keys in turn, and times each with the frame after it.
func timeFrames(b *testing.B, d *driver, name string, keys ...string) {
	b.Run(name, func(b *testing.B) {
		var worst time.Duration
		for i := 0; b.Loop(); i++ {
			began := time.Now()
			select {
			case finished := <-d.tasks:
				d.Update(finished)
			default:
			}
			d.Update(keyMsg(keys[i%len(keys)]))
			d.View()
			worst = max(worst, time.Since(began))
		}
		b.ReportMetric(worst.Seconds()*1000, "worst-ms")
		b.ReportMetric(float64(d.explorer.shared.Graph().NumNodes()), "nodes")
	})
	d.settle()
}

// BenchmarkDraw times a key and the frame after it, at 160×48, on a graph of
// over a million e-nodes.
func BenchmarkDraw(b *testing.B) {
	d := openSample(b, sums(13), 160, 48)
	d.do("limit nodes none")
	d.do("limit time none")
	for d.explorer.shared.Graph().NumNodes() < 1_000_000 {
		d.press("n")
	}
	step := d.explorer.shared.State.View.Status.Step
	frames := func(name string, keys ...string) { timeFrames(b, d, name, keys...) }
	frames("cursor", "down")
	frames("scroll", "pgdown")
	frames("ends", "home", "end")
	frames("tabs", "2", "3", "4", "5", "1")
	for _, tab := range []string{"2", "4"} {
		d.press(tab)
		frames("cursor-on-tab-"+tab, "down", "down", "up")
	}
	d.press("1")
	d.do("timeline all")
	frames("timeline-open", "tab", "down", "pgdown", "shift+tab")
	frames("timeline-moving", "up", "right", "down", "down", "left") // while the run follows in the background
	d.do(fmt.Sprint("goto ", step))
	d.do("timeline off")
	frames("menu", "m", "e", "down", "esc")
	d.do("notation math")
	frames("scroll-in-notation", "pgdown")
	b.Run("cancel", func(b *testing.B) { // from Esc to the screen that says so
		for b.Loop() {
			b.StopTimer()
			d.send(keyMsg("r"))
			time.Sleep(150 * time.Millisecond)
			b.StartTimer()
			d.send(keyMsg("esc"))
			d.finishJob()
			b.StopTimer()
			d.settle()
			b.StartTimer()
		}
	})
	d.do(fmt.Sprint("goto ", step))
	b.Run("back", func(b *testing.B) {
		for b.Loop() {
			d.send(keyMsg("u"))
			d.finishJob()
			b.StopTimer()
			d.settle()
			d.press("U")
			b.StartTimer()
		}
	})
}

// BenchmarkLongTimeline is BenchmarkDraw for a run of very many steps.
func BenchmarkLongTimeline(b *testing.B) {
	const steps = 100_000
	var text strings.Builder
	text.WriteString("(datatype M (N i64))\n(run 1)\n")
	for i := range steps {
		fmt.Fprintf(&text, "(N %d)\n", i)
	}
	d := openSample(b, samples.Sample{File: "long.egg", Text: text.String()}, 160, 48)
	d.do("limit nodes none")
	d.press("r")
	d.do("timeline all")
	timeFrames(b, d, "moving", "right", "end", "up", "pgup", "left")
}
