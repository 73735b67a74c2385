package render

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/charmbracelet/x/ansi"

	"candler/engine"
)

func open(t testing.TB, name, text string) *engine.Explorer {
	t.Helper()
	x, err := engine.Open(t.Context(), engine.Input{Name: name, Data: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func pictureOf(t testing.TB, x *engine.Explorer, s engine.Steering) Picture {
	result, _ := x.View().Extract(t.Context(), s, engine.DAG, nil)
	return NewPicture(x.View(), s, result)
}

const rules = `(datatype M (Num i64) (Var String) (Mul M M) (Add M M))
(let $e (Add (Mul (Var "x") (Num 1)) (Num 2)))
(rewrite (Add a b) (Add b a) :name "commute")
(rewrite (Mul a (Num 1)) a :name "mul-one")
(run 5)`

// randomGraph has cycles of both kinds, wide e-nodes and large classes.
func randomGraph(t testing.TB, seed uint64, classes int) *engine.Explorer {
	rng := rand.New(rand.NewPCG(seed, 1))
	var nodes []string
	for c := range classes {
		for i := range 1 + rng.IntN(3)*rng.IntN(4) {
			var children []string
			for range min(classes-1-c+i, rng.IntN(4)) {
				child := c + 1 + rng.IntN(4)
				if child >= classes || i > 0 && rng.IntN(4) == 0 {
					child = rng.IntN(classes)
				}
				children = append(children, fmt.Sprintf(`"%d.0"`, child))
			}
			nodes = append(nodes, fmt.Sprintf(`"%d.%d": {"op": "f%d", "eclass": "k%d", "children": [%s], "back_edges": [%d]}`,
				c, i, rng.IntN(200), c, strings.Join(children, ","), rng.IntN(12)))
		}
	}
	return open(t, "g.json", `{"root_eclasses": ["k0"], "nodes": {`+strings.Join(nodes, ",")+"}}")
}

func TestGraphvizTakesAnyGraph(t *testing.T) {
	var group sync.WaitGroup // go-graphviz fails at random if calls overlap
	for seed := range uint64(12) {
		p := pictureOf(t, randomGraph(t, seed, 1+int(seed%15)), engine.Steering{})
		p.FoldLeaves = seed%2 == 0
		group.Go(func() {
			if err := p.SVG(t.Context(), io.Discard); err != nil {
				t.Errorf("seed %d: %v", seed, err)
			}
		})
	}
	group.Wait()
	empty := pictureOf(t, open(t, "empty.egg", ""), engine.Steering{})
	if _, err := empty.Diagram(t.Context(), nil); err != nil || empty.PNG(t.Context(), io.Discard) != nil {
		t.Error("an empty graph is not drawn:", err)
	}
}

func TestANeighbourhoodFollowsTheExtraction(t *testing.T) {
	x := randomGraph(t, 1, 200)
	result, _ := x.View().Extract(t.Context(), engine.Steering{}, engine.DAG, nil)
	p := NewPicture(x.View(), engine.Steering{}, result)
	p.Limit = min(8*len(result.Used)+20, p.Graph.NumNodes()-1)
	s := p.scene(false)
	for _, c := range result.Used {
		if !s.drawn(c) || !slices.Contains(s.index[c].nodes, result.Choice[c]) {
			t.Errorf("the choice in %s is hidden", p.Graph.ClassKey(c))
		}
	}
}

func TestNoEdgeOfAnImageRunsThroughABox(t *testing.T) {
	for seed := range uint64(6) {
		p := pictureOf(t, randomGraph(t, seed, 10+20*int(seed%2)), engine.Steering{})
		p.Limit = 60
		p.Size = image.Pt(130, 70)
		l, err := p.layOut(t.Context(), html.EscapeString)
		if err != nil {
			t.Fatal(err)
		}
		if stray := l.strayEdges(); stray != nil || len(l.Edges) < len(l.Objects)/2 {
			t.Errorf("seed %d: of %d edges between %d classes, %v stray", seed, len(l.Edges), len(l.Objects), stray)
		}
		if width := l.right - l.left; width > 130*characterWidth {
			t.Errorf("seed %d: %g points wide", seed, width)
		}
	}
}

func TestSwitchesLeaveThingsOut(t *testing.T) {
	x := open(t, "r.egg", rules)
	x.Seek(t.Context(), 2)
	dot := func(change func(*Picture)) string {
		p := pictureOf(t, x, engine.Steering{})
		change(&p)
		var text strings.Builder
		p.DOT(&text)
		return text.String()
	}
	all := dot(func(*Picture) {})
	for _, want := range []string{"step 2: mul-one", "no finite term", mergedFill, "class0:n2a0:s -> class0:loop2:s"} {
		if !strings.Contains(all, want) {
			t.Errorf("no %q in\n%s", want, all)
		}
	}
	if text := dot(func(p *Picture) { p.NoLegend = true }); strings.Contains(text, "no finite term") {
		t.Error("the legend is still there")
	}
	if text := dot(func(p *Picture) { p.NoMarks = true }); strings.Contains(text, mergedFill) || strings.Contains(text, "dotted") {
		t.Error("marks are still there")
	}
}

func TestTikZKeepsNamesAsText(t *testing.T) {
	var text strings.Builder
	if err := hostilePicture(t).TikZ(t.Context(), &text); err != nil {
		t.Fatal(err)
	}
	want := `{\char60}/font{\char62}{\char92}N{\char34}{\char38}lt`
	if got := text.String(); strings.Count(got, want) != 4 || strings.Contains(got, `\N`) || !strings.Contains(got, " .. controls ") {
		t.Error(got)
	}
}

const hostile = "</font>\\N\"&lt;<b>\x1b\u202e中"

func hostilePicture(t *testing.T) Picture {
	quoted, _ := json.Marshal(hostile)
	p := pictureOf(t, open(t, "g.json", strings.ReplaceAll(`{"nodes": {"n": {"op": Q, "eclass": Q, "children": ["n"]}}, "class_data": {Q: {"k": Q}}}`, "Q", string(quoted))), engine.Steering{})
	p.Title = hostile
	return p
}

func TestNamesStayText(t *testing.T) {
	p := hostilePicture(t)
	var svg bytes.Buffer
	if err := p.SVG(t.Context(), &svg); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
	if strings.Count(text.String(), `</font>\N"&lt;<b>\u{1b}`) != 4 {
		t.Errorf("the title, class, value and operator are not all in %q", text.String())
	}
	if err := p.PNG(t.Context(), io.Discard); err != nil {
		t.Error(err)
	}
	p.Graph = open(t, "wide.egg", `(datatype M (中文) (F M)) (let $名 (F (中文)))`).View().Graph
	d, _ := Picture{Graph: p.Graph}.Diagram(t.Context(), nil)
	for _, row := range d.Rows {
		if width(row) != d.Width || slices.ContainsFunc(row, func(s Span) bool { return ansi.Strip(s.Text) != s.Text }) {
			t.Errorf("a ragged row in\n%s", d)
		}
	}
}

func TestPNGPixels(t *testing.T) {
	x := open(t, "r.egg", rules)
	x.Step(t.Context())
	var data bytes.Buffer
	if err := pictureOf(t, x, engine.Steering{}).PNG(t.Context(), &data); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&data)
	if err != nil {
		t.Fatal(err)
	}
	share := map[string]float64{}
	size := picture.Bounds().Size()
	for i := range size.X * size.Y {
		c := color.RGBAModel.Convert(picture.At(i%size.X, i/size.X)).(color.RGBA)
		share[fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)] += 100 / float64(size.X*size.Y)
	}
	// Filling a shape that should be a line would make its colour a large share.
	for colour, want := range map[string][2]float64{white: {50, 90}, classFill: {8, 40}, addedFill: {1, 8}, chosenInk: {0.3, 4}, ink: {0.1, 2}, faint: {0.05, 2}, illInk: {0, 0}} {
		if share[colour] < want[0] || share[colour] > want[1] {
			t.Errorf("%s is %.2f%% of the pixels, want %v", colour, share[colour], want)
		}
	}
}

func TestPageInABrowser(t *testing.T) {
	x := open(t, "r.egg", rules)
	var slides []Slide
	for _, p := range []Picture{pictureOf(t, x, engine.Steering{}), hostilePicture(t), hostilePicture(t)} {
		slide, err := p.Slide(t.Context(), "<script>alert(1)</script>")
		if err != nil {
			t.Fatal(err)
		}
		slides = append(slides, slide)
	}
	var page bytes.Buffer
	if err := WritePage(&page, hostile, slides); err != nil {
		t.Fatal(err)
	}
	if text := page.String(); strings.Count(text, "<script") != 1 || strings.Count(text, "<svg") != 3 || strings.Contains(text, "<b>") || strings.Contains(text, "src=") {
		t.Fatal(text)
	}

	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("the rest needs chromium")
	}
	page.WriteString(`<script>
		const seen = [], look = () => seen.push([...slides].map(s => s.querySelector("svg").getClientRects().length).join(""));
		look(); next.click(); look();
		dispatchEvent(new KeyboardEvent("keydown", {key: "End"})); look();
		slider.value = 0; slider.dispatchEvent(new Event("input")); look();
		document.title = seen.join(" ");
	</script>`)
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "page.html"), page.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	dom, err := exec.CommandContext(t.Context(), browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--disable-component-update",
		"--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+dir, "--dump-dom", "file://"+filepath.Join(dir, "page.html")).Output()
	if err != nil || !bytes.Contains(dom, []byte("<title>100 010 001 100</title>")) {
		t.Errorf("%v\n%.600s", err, dom)
	}
}

// The test binary links go-graphviz, so running it again shows whether it can start.
func TestStartsWhateverTheCacheHolds(t *testing.T) {
	home, shared := t.TempDir(), t.TempDir()
	start := func() {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestTemporaryDirectoryIsRestored$")
		cmd.Env = append(os.Environ(), "XDG_CACHE_HOME="+home, "HOME="+home, "TMPDIR="+shared, "WANT_TMPDIR="+shared)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%.600s", err, out)
		}
	}
	start()
	files, _ := filepath.Glob(filepath.Join(home, "candler", "go-graphviz", "*", "*"))
	if left, _ := os.ReadDir(shared); len(left) > 0 {
		t.Fatalf("the shared folder has %v", left)
	}
	if len(files) == 0 {
		t.Skip("this system keeps caches elsewhere")
	}
	for _, file := range files {
		if err := os.Truncate(file, 100); err != nil {
			t.Fatal(err)
		}
	}
	start()
}

func TestTemporaryDirectoryIsRestored(t *testing.T) {
	if want := os.Getenv("WANT_TMPDIR"); want != "" && os.Getenv("TMPDIR") != want || filepath.Base(os.TempDir()) == "candler" {
		t.Fatal("the temporary directory is", os.TempDir())
	}
}

func BenchmarkDiagram(b *testing.B) {
	p := pictureOf(b, randomGraph(b, 1, 4000), engine.Steering{})
	p.Limit = 60
	for b.Loop() {
		p.Diagram(b.Context(), nil)
	}
}

func TestAPictureReadsLikeItsTermAndShowsEveryValue(t *testing.T) {
	x := open(t, "div.egg", `(datatype M (Num i64) (Var String) (Mul M M) (Div M M))
(function lower-bound (M) i64 :merge (max old new)) (function upper-bound (M) i64 :merge (min old new))
(let $start (Div (Mul (Var "a") (Num 2)) (Num 2)))
(set (lower-bound $start) -1000000) (set (upper-bound $start) 1000000)`)
	if err := x.Finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	var svg strings.Builder
	if err := pictureOf(t, x, engine.Steering{}).SVG(t.Context(), &svg); err != nil {
		t.Fatal(err)
	}
	column := func(text string) float64 {
		found := regexp.MustCompile(`<text [^>]*\bx="([\d.]+)"[^>]*>` + text).FindStringSubmatch(svg.String())
		if found == nil {
			t.Fatalf("no %s in\n%s", text, &svg)
		}
		x, _ := strconv.ParseFloat(found[1], 64)
		return x
	}
	if column("Var") > column("Num 2") || column(`lower\S+1000000<`) != column(`upper\S+1000000<`) {
		t.Error(&svg)
	}
}
