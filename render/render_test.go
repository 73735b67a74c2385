package render

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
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

// follow reads a wire off the drawn characters alone, and returns the arrows that it leads to.
func follow(grid [][]rune, from image.Point) (arrows []image.Point) {
	arms := map[rune]string{}
	for glyphs, directions := range map[string]string{"│┃╏┊╎": "ud", "─━╍┈╌": "lr", "╯┛": "ul", "╮┓": "dl", "╰┗": "ur", "╭┏": "dr",
		"┤┫": "udl", "├┣": "udr", "┴┻": "ulr", "┬┳": "dlr", "┼╋": "udlr"} {
		for _, glyph := range glyphs {
			arms[glyph] = directions
		}
	}
	seen := map[[3]int]bool{}
	var walk func(p image.Point, heading direction)
	walk = func(p image.Point, heading direction) {
		p = p.Add(moves[heading])
		glyph := grid[p.Y][p.X]
		key := [3]int{p.X, p.Y, int(heading)}
		switch ways := arms[glyph]; {
		case seen[key], glyph == '■':
		case glyph == '▼':
			seen[key], arrows = true, append(arrows, p)
		case ways == "ud" && heading >= left: // it passes under
			walk(p, heading)
		case !strings.ContainsRune(ways, rune("udlr"[heading^1])):
			arrows = append(arrows, image.Pt(-1, -1)) // a loose end
		default:
			seen[key] = true
			for _, way := range ways {
				if next := direction(strings.IndexRune("udlr", way)); next != heading^1 {
					walk(p, next)
				}
			}
		}
	}
	walk(from, down)
	return slices.Compact(arrows)
}

func TestEveryWireLeadsToItsChildAndNoOther(t *testing.T) {
	for seed := range uint64(60) {
		p := pictureOf(t, randomGraph(t, seed, 2+int(seed%20)), engine.Steering{})
		d, err := p.Diagram(t.Context(), nil)
		if err != nil || strings.Contains(d.Hidden, "no room") {
			t.Fatalf("seed %d: %v\n%s", seed, err, d)
		}
		var grid [][]rune
		for line := range strings.Lines(d.String()) {
			grid = append(grid, []rune(line+strings.Repeat(" ", d.Width)))
		}
		for _, b := range d.Boxes {
			for y := b.Bounds.Min.Y; y < b.Bounds.Max.Y; y++ {
				for x := b.Bounds.Min.X; x < b.Bounds.Max.X; x++ {
					if grid[y][x] != '▼' {
						grid[y][x] = '■'
					}
				}
			}
		}
		for _, b := range d.Boxes {
			for _, slot := range b.Nodes {
				for i, child := range p.Graph.Children(slot.Node) {
					arrows := follow(grid, slot.Wires[i][0].Sub(moves[down]))
					if len(arrows) != 1 || !arrows[0].In(d.Boxes[child].Bounds) {
						t.Fatalf("seed %d: child %d of %s leads to %v\n%s", seed, i, p.Graph.NodeText(slot.Node), arrows, d)
					}
				}
			}
		}
	}
}

func TestGraphvizTakesAnyGraph(t *testing.T) {
	var group sync.WaitGroup // go-graphviz fails at random if calls overlap
	for seed := range uint64(40) {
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

func TestDiagramMarks(t *testing.T) {
	x := open(t, "r.egg", rules)
	x.Seek(t.Context(), 2)
	p := pictureOf(t, x, engine.Steering{Pins: []string{`(Add (Num 2) (Var "x"))`}, Bans: []string{"(Num 1)"}})
	d, _ := p.Diagram(t.Context(), nil)
	for _, want := range []string{"c0 ≡↯", "✓●(Add c3 c0)", "✗(Num 1)", "┈", "┃"} {
		if !strings.Contains(d.String(), want) {
			t.Errorf("no %q in\n%s", want, d)
		}
	}
	p.FoldLeaves = true
	d, _ = p.Diagram(t.Context(), nil)
	if len(d.Boxes) != 2 || !strings.Contains(d.String(), "(Mul c0 (Num 1))") || d.Hidden != "" {
		t.Errorf("folded:\n%s", d)
	}
}

func TestAStepMovesLittle(t *testing.T) {
	x := open(t, "ac.egg", `(datatype M (V i64) (Add M M))
		(let $e (Add (Add (V 1) (V 2)) (Add (V 3) (Add (V 4) (V 5)))))
		(rewrite (Add a b) (Add b a)) (rewrite (Add (Add a b) c) (Add a (Add b c))) (run 2)`)
	var moved [2]int
	var last [2]*Diagram
	for range 6 {
		for i, memory := range []*Diagram{nil, last[1]} {
			d, err := pictureOf(t, x, engine.Steering{}).Diagram(t.Context(), memory)
			if err != nil {
				t.Fatal(err)
			}
			// The screen follows the selection, so only movement relative to the middle box counts.
			var shifts []int
			for c, was := range last[i].places(d.Graph) {
				shifts = append(shifts, d.Boxes[c].Bounds.Min.X-was)
			}
			slices.Sort(shifts)
			for _, shift := range shifts {
				moved[i] += abs(shift - shifts[len(shifts)/2])
			}
			last[i] = d
		}
		x.Step(t.Context())
	}
	if 2*moved[1] > moved[0] {
		t.Errorf("boxes moved %d columns with a memory, and %d without", moved[1], moved[0])
	}
}

func TestALargeGraphShowsANeighbourhood(t *testing.T) {
	p := pictureOf(t, randomGraph(t, 1, 2000), engine.Steering{})
	p.Limit, p.Focus = 40, []engine.ClassID{1000}
	d, err := p.Diagram(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	drawn := 0
	for _, b := range d.Boxes {
		drawn += len(b.Nodes)
	}
	want := fmt.Sprintf("%d of 2000 classes and %d of %d e-nodes hidden", 2000-len(d.Boxes), p.Graph.NumNodes()-drawn, p.Graph.NumNodes())
	if drawn < 20 || drawn > 45 || d.Hidden != want || !strings.Contains(d.String(), "╭ k1000 ") {
		t.Errorf("%d e-nodes, and %q", drawn, d.Hidden)
	}
}

func TestANeighbourhoodFollowsTheExtraction(t *testing.T) {
	x := randomGraph(t, 1, 200)
	result, _ := x.View().Extract(t.Context(), engine.Steering{}, engine.DAG, nil)
	p := NewPicture(x.View(), engine.Steering{}, result)
	p.Limit = min(8*len(result.Used)+20, p.Graph.NumNodes()-1)
	s := p.scene(nodesPerBox, 1)
	for _, c := range result.Used {
		if !s.drawn(c) || !slices.Contains(s.classes[s.index[c]].nodes, result.Choice[c]) {
			t.Errorf("the choice in %s is hidden", p.Graph.ClassKey(c))
		}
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
	for colour, want := range map[string][2]float64{"#ffffff": {50, 90}, classFill: {8, 40}, addedFill: {1, 8}, chosenInk: {0.3, 4}, ink: {0.1, 2}, faint: {0.05, 2}, illInk: {0, 0}} {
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
