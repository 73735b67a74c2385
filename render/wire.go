package render

// How the wires run between two ranks. Those into one class join like tributaries, and form a net.
// Nets come in the same order above and below, so they can be nested without crossing: this is
// river routing. A net that runs to the right goes under the next one, and to the left, under the
// one before.

import (
	"image"
	"slices"
	"strings"
)

// A net is the wires from some ports to one arrow.
type net struct {
	ports []*port
	to    *box
	arrow int // its column
	track int // the row in which it runs sideways, from 1; 0 if it runs straight down
}

func (p *port) column() int { return p.from.x + p.x }

func (n *net) left() int  { return n.ports[0].column() }
func (n *net) right() int { return n.ports[len(n.ports)-1].column() }

// A channel is the nets between a rank and the next, from left to right.
type channel []*net

func newChannel(rank []*box) (nets channel) {
	ports := slices.DeleteFunc(reaching(rank), func(p *port) bool { return !p.wired })
	for len(ports) > 0 {
		count := 1
		for count < len(ports) && ports[count].to == ports[0].to {
			count++
		}
		nets = append(nets, netsInto(ports[0].to, ports[:count])...)
		ports = ports[count:]
	}
	for i, n := range nets {
		if i > 0 && n.arrow <= nets[i-1].right() {
			n.track = nets[i-1].track + 1
		}
	}
	for i, n := range slices.Backward(nets) {
		if i+1 < len(nets) && n.arrow >= nets[i+1].left() {
			n.track = nets[i+1].track + 1
		}
	}
	return nets
}

// netsInto gives each port an arrow of its own if all stand right over the box, and otherwise joins them.
func netsInto(b *box, ports []*port) (nets []*net) {
	first, last := b.mouth()
	joined := &net{ports: ports, to: b, track: 1}
	if joined.left() < first || joined.right() > last {
		joined.arrow = max(first, min(ports[len(ports)/2].column(), last))
		return []*net{joined}
	}
	for _, p := range ports {
		nets = append(nets, &net{ports: []*port{p}, to: b, arrow: p.column()})
	}
	return nets
}

// deepest is the net that needs the most rows, or nil.
func (c channel) deepest() *net {
	if len(c) == 0 {
		return nil
	}
	return slices.MaxFunc(c, func(a, b *net) int { return a.track - b.track })
}

// rows is how many lie between the two ranks.
func (c channel) rows() int {
	if len(c) == 0 {
		return 1
	}
	return max(1, c.deepest().track)
}

// The arms of a cell, by which lines leave it.
const (
	armUp = 1 << iota
	armDown
	armLeft
	armRight
)

type cell struct {
	arms uint8
	mark Mark
}

// A board holds the cells that wires pass through.
type board map[image.Point]cell

// lay draws a net, and gives each slot its wire: the cells from under the port to the arrow.
func (w board) lay(n *net) {
	n.to.arrows = append(n.to.arrows, n.arrow-n.to.x)
	for _, p := range n.ports {
		at := image.Pt(p.column(), p.from.y+boxHeight)
		turn := at.Y + n.track - 1
		var path []image.Point
		for in := uint8(armUp); at.Y < n.to.y; {
			path = append(path, at)
			out, nextIn, move := uint8(armDown), uint8(armUp), image.Pt(0, 1)
			if at.Y == turn && at.X < n.arrow {
				out, nextIn, move = armRight, armLeft, image.Pt(1, 0)
			} else if at.Y == turn && at.X > n.arrow {
				out, nextIn, move = armLeft, armRight, image.Pt(-1, 0)
			}
			w[at] = cell{w[at].arms | in | out, w[at].mark | p.mark}
			in = nextIn
			at = at.Add(move)
		}
		p.from.slots[p.slot].Wires[p.argument] = append(path, at)
	}
}

// row draws the wires of a row between ranks.
func (w board) row(y, columns int) (spans []Span) {
	var run strings.Builder
	var mark Mark
	for x := range columns {
		c := w[image.Pt(x, y)]
		if c.mark != mark && run.Len() > 0 {
			spans = append(spans, Span{run.String(), Stroke, mark})
			run.Reset()
		}
		mark = c.mark
		run.WriteRune(c.glyph())
	}
	return append(spans, Span{run.String(), Stroke, mark})
}

// glyph draws the extraction's wires heavy and those of cycles broken, for screens without colour.
func (c cell) glyph() rune {
	glyphs := "   │ ╯╮┤ ╰╭├─┴┬┼"
	switch {
	case c.mark&Chosen != 0 && c.mark&(IllFormed|WellFormed) != 0:
		glyphs = "   ╏ ┛┓┫ ┗┏┣╍┻┳╋"
	case c.mark&Chosen != 0:
		glyphs = "   ┃ ┛┓┫ ┗┏┣━┻┳╋"
	case c.mark&IllFormed != 0:
		glyphs = "   ┊ ╯╮┤ ╰╭├┈┴┬┼"
	case c.mark&WellFormed != 0:
		glyphs = "   ╎ ╯╮┤ ╰╭├╌┴┬┼"
	}
	return []rune(glyphs)[c.arms]
}
