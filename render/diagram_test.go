package render

import (
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"candler/engine"
	"candler/samples"
)

// pane is the room that the Graph tab has on a screen of 80×24.
var pane = image.Pt(76, 18)

// armsOf gives the directions in which a line leaves each character.
var armsOf = func() map[rune]string {
	arms := map[rune]string{}
	for glyphs, directions := range map[string]string{
		"│┃╏┊╎": "ud", "─━╍┈╌": "lr", "╯┛": "ul", "╮┓": "dl", "╰┗": "ur", "╭┏": "dr",
		"┤┫": "udl", "├┣": "udr", "┴┻": "ulr", "┬┳": "dlr", "┼╋": "udlr",
	} {
		for _, glyph := range glyphs {
			arms[glyph] = directions
		}
	}
	return arms
}()

// follow reads a wire off the drawn characters alone, and returns the arrows that it leads to.
func follow(grid [][]rune, d *Diagram, port image.Point) (arrows []image.Point) {
	moves := map[rune]image.Point{'u': {0, -1}, 'd': {0, 1}, 'l': {-1, 0}, 'r': {1, 0}}
	opposite := map[rune]rune{'u': 'd', 'd': 'u', 'l': 'r', 'r': 'l'}
	var walk func(p image.Point, heading rune)
	walk = func(p image.Point, heading rune) {
		p = p.Add(moves[heading])
		switch glyph := grid[p.Y][p.X]; {
		case glyph == '▼':
			arrows = append(arrows, p)
		case slices.ContainsFunc(d.Boxes, func(b Box) bool { return p.In(b.Bounds) }) && glyph == '┬':
		case !strings.ContainsRune(armsOf[glyph], opposite[heading]):
			arrows = append(arrows, image.Pt(-1, -1)) // a loose end
		default:
			for _, way := range armsOf[glyph] {
				if way != opposite[heading] {
					walk(p, way)
				}
			}
		}
	}
	walk(port, 'd')
	return arrows
}

// checkDiagram holds a diagram to all that the Graph tab promises.
func checkDiagram(d *Diagram, size image.Point) error {
	if len(d.Boxes) == 0 && d.Graph.NumClasses() > 0 {
		return fmt.Errorf("nothing is drawn")
	}
	if size != (image.Point{}) && (d.Width > size.X || len(d.Rows) > size.Y) {
		return fmt.Errorf("it is %d×%d", d.Width, len(d.Rows))
	}
	var grid [][]rune
	for line := range strings.Lines(d.String()) {
		grid = append(grid, []rune(line+strings.Repeat(" ", d.Width)))
	}
	bounds := map[engine.ClassID]image.Rectangle{}
	for _, b := range d.Boxes {
		for _, other := range bounds {
			if other.Overlaps(b.Bounds) {
				return fmt.Errorf("the box of class %d overlaps another", b.Class)
			}
		}
		bounds[b.Class] = b.Bounds
	}
	target := map[image.Point]engine.ClassID{}
	for _, b := range d.Boxes {
		for _, slot := range b.Nodes {
			for i, wire := range slot.Wires {
				if wire == nil {
					continue
				}
				child := d.Graph.Children(slot.Node)[i]
				for _, at := range wire {
					if other, taken := target[at]; taken && other != child {
						return fmt.Errorf("wires to two classes share %v", at)
					}
					target[at] = child
				}
				arrows := follow(grid, d, wire[0].Sub(image.Pt(0, 1)))
				if len(arrows) != 1 || !arrows[0].In(bounds[child]) {
					return fmt.Errorf("child %d of %s leads to %v", i, d.Graph.NodeText(slot.Node), arrows)
				}
			}
		}
	}
	return nil
}

func checkEverySubject(t *testing.T, p Picture) {
	t.Helper()
	for _, p.Subject = range []Subject{WholeGraph, OneClass, LastStep, TheExtraction} {
		d, err := p.Diagram(t.Context(), nil)
		if err == nil {
			err = checkDiagram(d, p.Size)
		}
		if err != nil {
			t.Fatalf("%s, subject %q: %v\n%s", p.Title, p.Subject, err, d)
		}
	}
}

func TestEveryWireLeadsToItsChildAndNoOther(t *testing.T) {
	for seed := range uint64(90) {
		p := pictureOf(t, randomGraph(t, seed, 2+int(seed%20)), engine.Steering{})
		p.Title = fmt.Sprint("seed ", seed)
		p.Focus = []engine.ClassID{engine.ClassID(seed % 20 / 2)}
		p.Size = []image.Point{{}, pane, {156, 42}, {56, 5}}[seed%4]
		checkEverySubject(t, p)
	}
}

func TestEverySampleFitsASmallScreen(t *testing.T) {
	for _, sample := range samples.All() {
		if strings.HasSuffix(sample.File, ".candler") {
			continue
		}
		x := open(t, sample.File, sample.Text)
		x.Limits.Nodes = 5000
		_ = x.Run(t.Context()) // some samples end in a fault
		notation, _ := x.Notation("")
		last := x.Status().Step
		for _, step := range []int{last, last / 2, min(1, last), 0} {
			x.Seek(t.Context(), step)
			p := pictureOf(t, x, engine.Steering{})
			p.Title = sample.File + ", " + p.Title
			p.Size = pane
			p.Notation = notation
			if p.Focus == nil && p.Graph.NumClasses() > 0 {
				p.Focus = []engine.ClassID{0}
			}
			checkEverySubject(t, p)
		}
	}
}

func TestTheTextbookGraphFitsWhole(t *testing.T) {
	sample, _ := samples.Find("shift")
	x := open(t, sample.File, sample.Text)
	x.Run(t.Context())
	p := pictureOf(t, x, engine.Steering{})
	p.Size = pane
	d, _ := p.Diagram(t.Context(), nil)
	if len(d.Boxes) != 4 || d.Hidden != "" || !strings.Contains(d.String(), "(Shl →c0 ") {
		t.Error(d)
	}
}

func TestDiagramMarks(t *testing.T) {
	x := open(t, "r.egg", rules)
	x.Seek(t.Context(), 2)
	p := pictureOf(t, x, engine.Steering{Pins: []string{`(Add (Num 2) (Var "x"))`}, Bans: []string{"(Num 1)"}})
	d, _ := p.Diagram(t.Context(), nil)
	for _, want := range []string{"c0 ≡↺", "✓●(Add c3 c0)", "✗(Num 1)", "(Mul →c0 c1)"} {
		if !strings.Contains(d.String(), want) {
			t.Errorf("no %q in\n%s", want, d)
		}
	}
	p.FoldLeaves = true
	d, _ = p.Diagram(t.Context(), nil)
	if len(d.Boxes) != 2 || !strings.Contains(d.String(), "(Mul →c0 (Num 1))") || d.Hidden != "" {
		t.Errorf("folded:\n%s", d)
	}
}

func TestEachSubjectDrawsItsOwnPart(t *testing.T) {
	x := open(t, "r.egg", `(datatype M (V i64) (Add M M) (Mul M M) (Neg M))
		(let $e (Neg (Neg (Mul (V 1) (Add (V 2) (V 3))))))
		(rewrite (Mul a (Add b c)) (Add (Mul a b) (Mul a c))) (run 1)`)
	x.Step(t.Context())
	p := pictureOf(t, x, engine.Steering{})
	p.Size = image.Pt(120, 40)
	for subject, want := range map[Subject]string{
		WholeGraph:    "V V V Add Mul Neg Neg Mul Mul Add",
		LastStep:      "V V V Add Mul Mul Mul Add",
		TheExtraction: "V V V Add Mul Neg Neg",
		OneClass:      "V Add Mul Neg Neg Mul Mul Add", // four ranks from the root
	} {
		p.Subject = subject
		d, _ := p.Diagram(t.Context(), nil)
		var nodes []engine.NodeID
		for _, b := range d.Boxes {
			for _, slot := range b.Nodes {
				nodes = append(nodes, slot.Node)
			}
		}
		var names []string
		for _, n := range slices.Sorted(slices.Values(nodes)) {
			names = append(names, p.Graph.Op(n).Name)
		}
		if got := strings.Join(names, " "); got != want || d.Subject != subject {
			t.Errorf("%q draws %s, not %s\n%s", subject, got, want, d)
		}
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
	all := p.Graph.NumNodes()
	want := fmt.Sprintf("%d of 2000 classes and %d of %d e-nodes hidden", 2000-len(d.Boxes), all-drawn, all)
	if drawn < 20 || drawn > 40 || d.Hidden != want || !strings.Contains(d.String(), "╭ k1000 ") {
		t.Errorf("%d e-nodes, and %q", drawn, d.Hidden)
	}
}
