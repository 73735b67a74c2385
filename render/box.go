package render

// A class as a box of three rows in a terminal.

import (
	"fmt"
	"image"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"candler/engine"
)

const (
	boxHeight = 3
	boxGap    = 1 // the least columns between boxes
)

// A box is a Box in the making, with x measured from its left edge.
type box struct {
	*sceneClass
	mark          Mark
	heading, body []Span
	slots         []Slot
	ports         []*port
	arrows        []int // where wires come in
	width, x, y   int
}

// A port is where an argument stands, and its wire leaves the box.
type port struct {
	from, to       *box // to is nil if the child is not drawn
	slot, argument int
	mark           Mark
	wired          bool
	x              int
}

// A phrase is an e-node's text, cut at its arguments: one more part than arguments.
type phrase struct {
	parts     []string
	arguments []int // in the order written
}

// hole marks an argument's place while the notation writes an e-node.
var hole = regexp.MustCompile(`zq(\d+)qz`)

func (s *scene) phrase(n engine.NodeID) phrase {
	p, known := s.phrases[n]
	if known {
		return p
	}
	children := len(s.Graph.Children(n))
	p = splitAtHoles(s.Notation.NodeOver(s.Graph, n, func(i int) string { return fmt.Sprintf("zq%dqz", i) }))
	if !p.hasEachOnce(children) || s.bounded() && p.leastWidth() > s.Size.X/2 {
		p = s.plainPhrase(n)
	}
	s.phrases[n] = p
	return p
}

func splitAtHoles(text string) (p phrase) {
	at := 0
	for _, found := range hole.FindAllStringSubmatchIndex(text, mostArguments+1) {
		argument, _ := strconv.Atoi(text[found[2]:found[3]]) // too large a number fails hasEachOnce
		p.parts = append(p.parts, label(text[at:found[0]]))
		p.arguments = append(p.arguments, argument)
		at = found[1]
	}
	p.parts = append(p.parts, label(text[at:]))
	return p
}

func (p phrase) hasEachOnce(children int) bool {
	for i, argument := range slices.Sorted(slices.Values(p.arguments)) {
		if argument != i {
			return false
		}
	}
	return len(p.arguments) == children && children <= mostArguments
}

// isSetOff holds for an argument that stands between a call's commas or brackets, and needs none of its own.
func (p phrase) isSetOff(i int) bool {
	before, after := p.parts[i], p.parts[i+1]
	opens := strings.HasSuffix(before, "(") || strings.HasSuffix(before, "[") || strings.HasSuffix(before, ", ")
	return opens && strings.IndexAny(after, ")],") == 0
}

// leastWidth allows for a short reference at each argument.
func (p phrase) leastWidth() int { return cells(strings.Join(p.parts, "→c00")) }

// plainPhrase is for an e-node that is too long, or whose notation leaves an argument out.
func (s *scene) plainPhrase(n engine.NodeID) phrase {
	most, longest := mostArguments, longestLabel
	if s.bounded() {
		longest = min(longest, s.Size.X/4)
		most = min(most, (s.Size.X*3/4-16)/(shortTerm+2))
	}
	operator := cut(s.Notation.Operator(s.Graph, n), longest)
	children := len(s.Graph.Children(n))
	if children == 0 {
		return phrase{parts: []string{operator}}
	}
	p := phrase{parts: []string{"(" + operator + " "}}
	for i := range min(children, most) {
		p.parts = append(p.parts, " ")
		p.arguments = append(p.arguments, i)
	}
	p.parts[len(p.parts)-1] = strings.TrimSuffix(p.parts[len(p.parts)-1], " ")
	if children > most {
		p.parts[len(p.parts)-1] += " …"
	}
	p.parts[len(p.parts)-1] += ")"
	return p
}

func cells(text string) int { return ansi.StringWidth(text) }

func width(spans []Span) (total int) {
	for _, span := range spans {
		total += cells(span.Text)
	}
	return total
}

// newBox makes a box with a port for each argument, and no wires.
func (s *scene) newBox(c *sceneClass) *box {
	b := &box{sceneClass: c, mark: s.classMark(c.id)}
	for slot, n := range c.nodes {
		for _, argument := range s.phrase(n).arguments {
			b.ports = append(b.ports, &port{from: b, slot: slot, argument: argument, mark: s.edgeMark(n, argument)})
		}
	}
	return b
}

// boxWidth is the most that a box can need, whichever of its children are drawn or wired later.
func (s *scene) boxWidth(c *sceneClass) int {
	b := s.newBox(c)
	b.write(s, func(child engine.ClassID, _ bool) string {
		return slices.MaxFunc([]string{s.reference(child), s.standIn(child)}, func(a, b string) int { return cells(a) - cells(b) })
	})
	return b.width
}

// word is how an argument is written in the end.
func (s *scene) word(child engine.ClassID, wired bool) string {
	if wired {
		return cut(s.Graph.ClassLabel(child), shortTerm)
	}
	return s.standIn(child)
}

// write sets the box's text, and so its width and the places of its ports.
func (b *box) write(s *scene, word func(child engine.ClassID, wired bool) string) {
	b.writeHeading(s)
	b.body = nil
	b.slots = nil
	ports := b.ports
	for _, n := range b.nodes {
		mark := s.nodeMark(n)
		at := width(b.body) + 1
		text := mark.Symbols()
		if text == "" {
			text = " " // so that one mark coming or going moves nothing
		}
		phrase := s.phrase(n)
		for i, argument := range phrase.arguments {
			written := word(s.Graph.Children(n)[argument], ports[i].wired)
			if phrase.isSetOff(i) && strings.HasPrefix(written, "(") && strings.HasSuffix(written, ")") {
				written = written[1 : len(written)-1]
			}
			text += phrase.parts[i]
			ports[i].x = at + cells(text) + (cells(written)-1)/2
			text += written
		}
		ports = ports[len(phrase.arguments):]
		text += phrase.parts[len(phrase.arguments)]
		b.body = append(b.body, Span{"│", Stroke, b.mark}, Span{text + " ", ENode, mark})
		b.slots = append(b.slots, Slot{n, image.Rect(at, 1, width(b.body), 2), make([][]image.Point, len(s.arguments(n)))})
	}
	if more := s.more(b.sceneClass); more > 0 || len(b.nodes) == 0 {
		b.body = append(b.body, Span{"│", Stroke, b.mark}, Span{fmt.Sprintf("%d more", more), Stroke, 0})
	}
	b.width = max(width(b.heading)+2, width(b.body)+1)
}

func (b *box) writeHeading(s *scene) {
	longest := longestLabel
	if s.bounded() {
		longest = min(longest, s.Size.X/5)
	}
	b.heading = []Span{{"╭ ", Stroke, b.mark}, {cut(s.heading(b.id), longest) + " ", Heading, 0}}
	if value := cut(strings.Join(s.values(b.id), " "), longest); value != "" {
		b.heading = append(b.heading, Span{value + " ", Value, 0})
	}
	if b.mark != 0 {
		b.heading = append(b.heading, Span{b.mark.Symbols() + " ", Stroke, b.mark})
	}
}

// mouth is the stretch of the top border on which a wire may end, in the diagram's columns.
func (b *box) mouth() (first, last int) { return b.x + width(b.heading), b.x + b.width - 2 }

// row draws one of a box's three rows.
func (b *box) row(y int) []Span {
	switch y {
	case 0:
		bar := []rune(strings.Repeat("─", b.width-1) + "╮")
		for _, x := range b.arrows {
			bar[x] = '▼'
		}
		return append(b.heading, Span{string(bar[width(b.heading):]), Stroke, b.mark})
	case 1:
		return append(b.body, Span{strings.Repeat(" ", b.width-1-width(b.body)) + "│", Stroke, b.mark})
	}
	bar := []rune("╰" + strings.Repeat("─", b.width-2) + "╯")
	for _, p := range b.ports {
		if p.wired {
			bar[p.x] = '┬'
		}
	}
	return []Span{{string(bar), Stroke, b.mark}}
}
