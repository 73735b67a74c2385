package render

// A picture for a terminal. A class is a box that holds its e-nodes side by side, and a wire
// runs from under an argument to an arrow on its child's box. An edge that would be long, go up or
// cross another is a reference instead.
//
//	╭ c2 $sum ─▼─────────────────╮
//	│ (Add c0 c1) │ (Add c1 →c0) │
//	╰──────┬──┬──────────┬───────╯
//
// scene.go decides what is drawn, place.go where the boxes go, and wire.go how the wires run.

import (
	"context"
	"image"
	"math"
	"slices"
	"strings"

	"candler/engine"
)

// A Diagram is a picture in terminal cells. It is immutable.
type Diagram struct {
	Graph   *engine.Graph
	Width   int
	Rows    [][]Span
	Boxes   []Box   // in order of class
	Marks   Mark    // all that are used
	Hidden  string  // what is left out, in words; empty if nothing is
	Subject Subject // the one drawn, which is another than was asked for if that did not fit or apply
}

// A Span is text with one meaning.
type Span struct {
	Text string
	Part Part
	Mark Mark
}

// A Part says what a Span draws.
type Part uint8

// The parts.
const (
	Stroke  Part = iota // borders and wires
	Heading             // a class's id and names
	Value               // its lattice value
	ENode
)

// A Box is where a class is drawn.
type Box struct {
	Class  engine.ClassID
	Bounds image.Rectangle
	Nodes  []Slot
}

// A Slot is where an e-node is drawn.
type Slot struct {
	Node   engine.NodeID
	Bounds image.Rectangle
	Wires  [][]image.Point // by argument; nil where there is none
}

// Symbols gives the signs of a mark, as a diagram shows them.
func (m Mark) Symbols() string {
	var b strings.Builder
	symbols := "+≡✓●✗⊘↯↻"
	if m&Harmless != 0 {
		symbols = "+≡✓●✗⊘↺↻"
	}
	for i, symbol := range []rune(symbols) {
		if m>>i&1 != 0 {
			b.WriteRune(symbol)
		}
	}
	return b.String()
}

// mostTracks is how many wires may run side by side before one more counts as long.
const mostTracks = 4

// Diagram lays the picture out. Given the diagram that the user saw last, it keeps that one's
// order of boxes where it can.
func (p Picture) Diagram(ctx context.Context, last *Diagram) (*Diagram, error) {
	s := p.scene(true)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ranks := s.boxes()
	arrange(ranks, last.places(p.Graph))
	channels := s.route(ranks)

	d := &Diagram{Graph: p.Graph, Hidden: s.hidden(), Subject: s.Subject}
	y := 0
	for r, rank := range ranks {
		for _, b := range rank {
			b.y = y
			d.Width = max(d.Width, b.x+b.width)
		}
		y += boxHeight + channels[r].rows()
	}
	wires := board{}
	for _, n := range slices.Concat(channels...) {
		wires.lay(n)
	}
	for r, rank := range ranks {
		d.addRank(rank)
		for row := 0; r+1 < len(ranks) && row < channels[r].rows(); row++ {
			d.Rows = append(d.Rows, wires.row(len(d.Rows), d.Width))
		}
	}
	for _, span := range slices.Concat(d.Rows...) {
		d.Marks |= span.Mark
	}
	slices.SortFunc(d.Boxes, func(a, b Box) int { return int(a.Class - b.Class) })
	return d, nil
}

// boxes makes a box for each class, by rank, and points each port at its child's.
func (s *scene) boxes() [][]*box {
	var ranks [][]*box
	byClass := map[engine.ClassID]*box{}
	for _, classes := range s.ranks {
		var rank []*box
		for _, c := range classes {
			byClass[c.id] = s.newBox(c)
			rank = append(rank, byClass[c.id])
		}
		ranks = append(ranks, rank)
	}
	for _, b := range byClass {
		for _, p := range b.ports {
			p.to = byClass[s.Graph.Children(b.nodes[p.slot])[p.argument]]
		}
	}
	return ranks
}

// route places the boxes, and turns wires into references until the rest fit between the ranks.
func (s *scene) route(ranks [][]*box) []channel {
	size := image.Pt(math.MaxInt32, math.MaxInt32)
	if s.bounded() {
		size = s.Size
	}
	for {
		for _, b := range slices.Concat(ranks...) {
			b.write(s, s.word)
		}
		settle(ranks, size.X)
		channels := make([]channel, len(ranks))
		var deepest *net
		height := -1 // nothing lies under the last rank
		for r, rank := range ranks {
			channels[r] = newChannel(rank)
			height += boxHeight + channels[r].rows()
			if n := channels[r].deepest(); n != nil && (deepest == nil || n.track >= deepest.track) {
				deepest = n
			}
		}
		if deepest == nil || deepest.track <= 1 || height <= size.Y && deepest.track <= mostTracks {
			return channels
		}
		length := func(p *port) int { return max(p.column()-deepest.arrow, deepest.arrow-p.column()) }
		slices.MaxFunc(deepest.ports, func(a, b *port) int { return length(a) - length(b) }).wired = false
	}
}

func (d *Diagram) addRank(rank []*box) {
	gap := func(columns int) Span { return Span{Text: strings.Repeat(" ", columns)} }
	for y := range boxHeight {
		var row []Span
		x := 0
		for _, b := range rank {
			row = append(append(row, gap(b.x-x)), b.row(y)...)
			x = b.x + b.width
		}
		d.Rows = append(d.Rows, append(row, gap(d.Width-x)))
	}
	for _, b := range rank {
		corner := image.Pt(b.x, b.y)
		for i := range b.slots {
			b.slots[i].Bounds = b.slots[i].Bounds.Add(corner)
		}
		d.Boxes = append(d.Boxes, Box{b.id, image.Rect(0, 0, b.width, boxHeight).Add(corner), b.slots})
	}
}

// places gives the last column of each class of g as it was drawn; after a merge, the older one's.
func (d *Diagram) places(g *engine.Graph) map[engine.ClassID]int {
	if d == nil {
		return nil
	}
	places := map[engine.ClassID]int{}
	for _, b := range d.Boxes {
		c := b.Class
		if d.Graph != g {
			c = g.ClassOf(d.Graph.ClassOrigin(c))
		}
		if _, taken := places[c]; !taken {
			places[c] = b.Bounds.Max.X
		}
	}
	return places
}

// String returns the diagram as plain text.
func (d *Diagram) String() string {
	var b strings.Builder
	for _, row := range d.Rows {
		line := ""
		for _, span := range row {
			line += span.Text
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	if d.Hidden != "" {
		b.WriteString(d.Hidden + "\n")
	}
	return b.String()
}
