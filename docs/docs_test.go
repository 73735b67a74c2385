package docs_test

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"candler/engine"
	"candler/render"
	"candler/samples"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheAPIPageShowsTheExamplesThatAreRun(t *testing.T) {
	examples := strings.ReplaceAll(read(t, "example_test.go"), "\n\t", "\n")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read(t, "api.md"), -1)
	if len(blocks) != strings.Count(examples, "func Example") {
		t.Errorf("the page has %d examples", len(blocks))
	}
	for _, block := range blocks {
		if !strings.Contains(examples, block[1]) {
			t.Errorf("example_test.go does not have\n%s", block[1])
		}
	}
}

func TestThePrimersPicturesAreFresh(t *testing.T) {
	sample, _ := samples.Find("shift")
	x, err := engine.Open(ctx, engine.Input{Name: sample.File, Data: []byte(sample.Text)})
	check(err)
	draw := func(name string, result *engine.Extraction) {
		p := render.NewPicture(x.View(), engine.Steering{}, result)
		p.Title = ""
		p.NoLegend = true
		var svg bytes.Buffer
		check(p.SVG(ctx, &svg))
		path := "images/primer-" + name + ".svg"
		if os.Getenv("CANDLER_UPDATE") != "" {
			check(os.WriteFile(path, svg.Bytes(), 0o666))
		}
		if read(t, path) != svg.String() {
			t.Errorf("%s is stale: run CANDLER_UPDATE=1 go test ./docs", path)
		}
	}
	draw("0", nil)
	check(x.Step(ctx))
	draw("1", nil)
	check(x.Finish(ctx))
	result, err := x.View().Extract(ctx, engine.Steering{}, engine.Tree, nil)
	check(err)
	draw("end", result)
}
