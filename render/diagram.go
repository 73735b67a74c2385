package render

// A picture for a terminal. A class is a box that holds its e-nodes side by side, and a wire
// runs from under each argument to the arrow on its child's box.
//
//	╭ c2 $sum ─▼───────────────╮
//	│ (Add c0 c1) │ (Add c1 c0)│
//	╰──────┬──┬──────────┬──┬──╯
//
// place.go decides where the boxes go, and wire.go how the wires run.

import (
	"context"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"candler/engine"
)

// A Diagram is a picture in terminal cells. It is immutable.
type Diagram struct {
	Graph  *engine.Graph
	Width  int
	Rows   [][]Span
	Boxes  []Box  // in order of class
	Marks  Mark   // all that are used
	Hidden string // what is left out, in words; empty if nothing is

	gaps []int // the rows above each rank of boxes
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
	for i, symbol := range []rune("+≡✓●✗⊘↯↻") {
		if m>>i&1 != 0 {
			b.WriteRune(symbol)
		}
	}
	return b.String()
}

const (
	boxHeight   = 3
	nodesPerBox = 5
)

// A box is a Box in the making, with x measured from its left edge.
type box struct {
	class         engine.ClassID
	mark          Mark
	heading, body []Span
	slots         []Slot
	ports         []port
	width, entry  int
	rank, x, y    int
}

// A port is where a wire leaves a box.
type port struct {
	x, slot, argument int
	to                *box
	mark              Mark
	back              bool
}

// Diagram lays the picture out. Given the diagram that the user saw last, it moves as little as
// it can from that one.
func (p Picture) Diagram(ctx context.Context, last *Diagram) (*Diagram, error) {
	s := p.scene(nodesPerBox, 1)
	boxes := make([]*box, len(s.classes))
	for i := range boxes {
		boxes[i] = new(box)
	}
	for i, c := range s.classes {
		boxes[i].fill(s, c, boxes)
	}
	ranks, kept, err := place(ctx, boxes, last.places(p.Graph))
	if err != nil {
		return nil, err
	}
	var least []int
	if kept {
		least = last.gaps
	}
	board, err := wire(ctx, ranks, least)
	if err != nil {
		return nil, err
	}
	d := &Diagram{Graph: p.Graph, Width: board.width, Rows: board.rows(ranks), Hidden: s.hidden(), gaps: board.gaps}
	if board.failed != nil {
		d.Hidden = strings.TrimPrefix(fmt.Sprintf("%s; no room for %d of the edges", d.Hidden, len(board.failed)), "; ")
	}
	for _, span := range slices.Concat(d.Rows...) {
		d.Marks |= span.Mark
	}
	for _, b := range boxes {
		corner := image.Pt(b.x, b.y)
		for i := range b.slots {
			b.slots[i].Bounds = b.slots[i].Bounds.Add(corner)
		}
		d.Boxes = append(d.Boxes, Box{b.class, image.Rect(0, 0, b.width, boxHeight).Add(corner), b.slots})
	}
	return d, nil
}

// places gives the column at which each class of g was drawn; after a merge, the older one's.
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
			places[c] = b.Bounds.Min.X
		}
	}
	return places
}

func width(spans []Span) (cells int) {
	for _, span := range spans {
		cells += ansi.StringWidth(span.Text)
	}
	return cells
}

func (b *box) fill(s *scene, c sceneClass, boxes []*box) {
	g := s.Graph
	b.class, b.mark = c.id, s.classMark(c.id)
	b.heading = []Span{{"╭ ", Stroke, b.mark}, {s.heading(c.id) + " ", Heading, 0}}
	if value := label(strings.Join(s.values(c.id), " ")); value != "" {
		b.heading = append(b.heading, Span{value + " ", Value, 0})
	}
	if b.mark != 0 {
		b.heading = append(b.heading, Span{b.mark.Symbols() + " ", Stroke, b.mark})
	}
	for i, n := range c.nodes {
		mark := s.nodeMark(n)
		at := width(b.body) + 1
		b.body = append(b.body, Span{"│", Stroke, b.mark})
		text := mark.Symbols()
		if text == "" {
			text = " " // so that one mark coming or going moves nothing
		}
		if len(g.Children(n)) == 0 {
			text += label(g.NodeText(n))
		} else {
			text += "(" + label(g.Op(n).Label())
			for argument, child := range s.arguments(n) {
				word := s.standIn(child)
				text += " "
				if s.drawn(child) {
					x := at + ansi.StringWidth(text) + (ansi.StringWidth(word)-1)/2
					b.ports = append(b.ports, port{x, i, argument, boxes[s.index[child]], s.edgeMark(n, argument), g.IsBackEdge(n, argument)})
				}
				text += word
			}
			if len(g.Children(n)) > mostArguments {
				text += " …"
			}
			text += ")"
		}
		b.body = append(b.body, Span{text + " ", ENode, mark})
		b.slots = append(b.slots, Slot{n, image.Rect(at, 1, width(b.body), 2), make([][]image.Point, len(s.arguments(n)))})
	}
	if more := len(g.Nodes(c.id)) - len(c.nodes); more > 0 || len(c.nodes) == 0 {
		b.body = append(b.body, Span{"│", Stroke, b.mark}, Span{fmt.Sprintf(" %d more ", more), Stroke, 0})
	}
	b.width = max(width(b.heading)+2, width(b.body)+1)
	b.entry = max(width(b.heading), b.width/2)
}

// row draws one of a box's three rows.
func (b *box) row(y int, entered bool) []Span {
	switch y {
	case 0:
		arrow := "─"
		if entered {
			arrow = "▼"
		}
		bar := strings.Repeat("─", b.entry-width(b.heading)) + arrow + strings.Repeat("─", b.width-b.entry-2)
		return append(b.heading, Span{bar + "╮", Stroke, b.mark})
	case 1:
		return append(b.body, Span{strings.Repeat(" ", b.width-1-width(b.body)) + "│", Stroke, b.mark})
	}
	bar := []rune("╰" + strings.Repeat("─", b.width-2) + "╯")
	for _, p := range b.ports {
		if b.slots[p.slot].Wires[p.argument] != nil {
			bar[p.x] = '┬'
		}
	}
	return []Span{{string(bar), Stroke, b.mark}}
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
