package render

// Graphviz's layout of a picture, checked: an edge that runs through a box or is very long becomes
// a reference, and a picture that is too large for its Size is drawn with less in it.

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"

	"candler/engine"
)

// The size of a character in an image, in points.
const characterWidth, characterHeight = 8.4, 17

type point = [2]float64

// A layout is a picture's shapes, in points, with y going up.
type layout struct {
	drawing
	Bounds         string `json:"bb"`
	Objects, Edges []drawing

	dot                      string
	left, bottom, right, top float64
}

// A drawing is a graph, node or edge in Graphviz's JSON.
type drawing struct {
	ID    string
	Shape []operation `json:"_draw_"`
	Label []operation `json:"_ldraw_"`
	Head  []operation `json:"_hdraw_"`
}

// An operation is one step of the xdot format.
type operation struct {
	Op, Color, Style, Text, Align string
	Size, Width                   float64
	Points                        []point
	Pt                            point
}

func (o operation) isFilled() bool { return o.Op == "B" || o.Op == "P" }
func (o operation) isCurve() bool  { return o.Op == "b" || o.Op == "B" }

// middle is the middle of a text's baseline. Graphviz measures text in bytes, so text that is not
// ASCII is narrower than the room that it gets.
func (o operation) middle() point {
	return point{o.Pt[0] + o.Width*map[string]float64{"l": 0.5, "r": -0.5}[o.Align], o.Pt[1]}
}

// text takes back the doubling of backslashes that DOT needed.
func (o operation) text() string { return strings.ReplaceAll(o.Text, `\\`, `\`) }

// SVG writes the picture as an SVG image.
func (p Picture) SVG(ctx context.Context, w io.Writer) error {
	l, err := p.layOut(ctx, html.EscapeString)
	if err != nil {
		return err
	}
	svg, err := runGraphviz(ctx, l.dot, "svg")
	if err == nil {
		_, err = w.Write(svg)
	}
	return err
}

func (p Picture) layOut(ctx context.Context, spell func(string) string) (*layout, error) {
	const (
		fewestNodes = 8
		// A picture with nothing left out is worth smaller print, so it may be this much taller.
		tallestWhole = 1.7
	)
	for {
		s := p.scene(false)
		l, err := s.layOut(ctx, spell)
		if err != nil {
			return nil, err
		}
		nodes := 0
		for _, c := range s.index {
			nodes += len(c.nodes)
		}
		width := (l.right - l.left) / characterWidth
		height := (l.top - l.bottom) / characterHeight
		if s.hidden() == "" {
			height /= tallestWhole
		}
		excess := max(width/float64(p.Size.X), height/float64(p.Size.Y))
		if p.Size.X == 0 || p.Size.Y == 0 || excess <= 1 || nodes <= fewestNodes {
			return l, nil
		}
		p.Limit = int(float64(nodes) * min(0.85, max(0.5, 1/excess)))
	}
}

// layOut ends because each round leaves fewer edges.
func (s *scene) layOut(ctx context.Context, spell func(string) string) (*layout, error) {
	referred := map[engine.Edge]bool{}
	for {
		l, err := readLayout(ctx, s.dot(spell, referred))
		if err != nil {
			return nil, err
		}
		before := len(referred)
		for _, e := range slices.Concat(l.strayEdges(), l.tangledEdges()) {
			referred[e] = true
		}
		if len(referred) == before {
			return l, nil
		}
	}
}

func readLayout(ctx context.Context, dot string) (*layout, error) {
	data, err := runGraphviz(ctx, dot, "json")
	if err != nil {
		return nil, err
	}
	l := &layout{dot: dot}
	err = json.Unmarshal(data, l)
	if err == nil {
		_, err = fmt.Sscanf(l.Bounds, "%g,%g,%g,%g", &l.left, &l.bottom, &l.right, &l.top)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read Graphviz's layout: %w", err)
	}
	return l, nil
}

// drawings lists everything, in the order to paint it.
func (l *layout) drawings() []drawing { return slices.Concat([]drawing{l.drawing}, l.Objects, l.Edges) }

// strayEdges lists the edges that pass through a class's box, or that no eye would follow.
func (l *layout) strayEdges() (stray []engine.Edge) {
	const (
		graze       = 8   // points: an edge starts at its e-node, this far inside the border
		longestEdge = 750 // points
	)
	var boxes [][2]point
	for _, class := range l.Objects {
		low, high := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
		for _, o := range class.Shape {
			for _, p := range o.Points {
				low = point{min(low[0], p[0]+2), min(low[1], p[1]+graze)}
				high = point{max(high[0], p[0]-2), max(high[1], p[1]-2)}
			}
		}
		boxes = append(boxes, [2]point{low, high})
	}
	isInABox := func(p point) bool {
		return slices.ContainsFunc(boxes, func(b [2]point) bool {
			return b[0][0] < p[0] && p[0] < b[1][0] && b[0][1] < p[1] && p[1] < b[1][1]
		})
	}
	for _, edge := range l.Edges {
		path := edge.path()
		length := 0.0
		for i := 1; i < len(path); i++ {
			length += math.Hypot(path[i][0]-path[i-1][0], path[i][1]-path[i-1][1])
		}
		if path == nil || length > longestEdge || slices.ContainsFunc(path, isInABox) {
			stray = append(stray, edge.edge())
		}
	}
	return stray
}

// tangledEdges lists the edges that go up, if there are many. A few show a graph's cycles, but
// each has to go round its own box, and more only hide the rest.
func (l *layout) tangledEdges() (upward []engine.Edge) {
	const few, rise = 6, 20 // points; an edge to its own class rises less
	for _, edge := range l.Edges {
		if path := edge.path(); path != nil && path[len(path)-1][1] > path[0][1]+rise {
			upward = append(upward, edge.edge())
		}
	}
	if len(upward) <= few {
		return nil
	}
	return upward
}

func (d drawing) edge() (e engine.Edge) {
	_, _ = fmt.Sscanf(d.ID, "n%da%d", &e.Node, &e.Child) // dot.go gives every edge such an id
	return e
}

// path gives points along an edge's Bézier curves.
func (d drawing) path() (points []point) {
	const samples = 24
	for _, o := range d.Shape {
		for curve := o.Points; len(curve) >= 4; curve = curve[3:] {
			for i := range samples + 1 {
				t := float64(i) / samples
				weights := [4]float64{(1 - t) * (1 - t) * (1 - t), 3 * t * (1 - t) * (1 - t), 3 * t * t * (1 - t), t * t * t}
				var p point
				for k, weight := range weights {
					p = point{p[0] + weight*curve[k][0], p[1] + weight*curve[k][1]}
				}
				points = append(points, p)
			}
		}
	}
	return points
}
