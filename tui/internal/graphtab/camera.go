package graphtab

// Which part of a diagram is on the screen.

import (
	"image"

	"candler/engine"
	"candler/render"
	"candler/tui/internal/kit"
)

type camera struct {
	origin image.Point // the diagram's cell at the top left; negative if there is room to spare
	size   image.Point
}

// pan moves by thirds of the screen.
func (c *camera) pan(x, y int) { c.origin = c.origin.Add(image.Pt(x*c.size.X/3, y*max(1, c.size.Y/3))) }

func (c *camera) centre(on image.Point) { c.origin = on.Sub(c.size.Div(2)) }

// carry keeps a box where it was on the screen: the selected one, or else the first that both
// diagrams have. With no diagram before, it centres on the selection.
func (c *camera) carry(from, to *render.Diagram, selected engine.ClassID) {
	var shift *image.Point
	if from != nil {
		for _, was := range from.Boxes {
			class := was.Class
			if from.Graph != to.Graph {
				class = to.Graph.ClassOf(from.Graph.ClassOrigin(class))
			}
			if now := boxOf(to, class); now != nil && (shift == nil || class == selected) {
				shift = new(now.Bounds.Min.Sub(was.Bounds.Min))
				if class == selected {
					break
				}
			}
		}
	}
	if shift != nil {
		c.origin = c.origin.Add(*shift)
		return
	}
	if box := boxOf(to, selected); box != nil {
		c.centre(middle(box.Bounds))
	}
	if to.Width <= c.size.X {
		c.origin.X = (to.Width - c.size.X) / 2
	}
	c.origin.Y = max(c.origin.Y, 0)
}

// reveal pans as little as shows a box with the start of its wires, or at least its slot.
func (c *camera) reveal(box image.Rectangle, slot *render.Slot) {
	show := func(r image.Rectangle) {
		c.origin.X = min(max(c.origin.X, r.Max.X-c.size.X), r.Min.X)
		c.origin.Y = min(max(c.origin.Y, r.Max.Y-c.size.Y), r.Min.Y)
	}
	show(box.Inset(-2))
	show(box)
	if slot != nil {
		show(slot.Bounds)
	}
}

// clamp wastes no room while part of the diagram is out of sight.
func (c *camera) clamp(d *render.Diagram) {
	over := image.Pt(d.Width, len(d.Rows)).Sub(c.size)
	c.origin.X = min(max(c.origin.X, min(0, over.X)), max(0, over.X))
	c.origin.Y = min(max(c.origin.Y, 0), max(0, over.Y))
}

// caption says what is hidden, and in which directions there is more.
func (c *camera) caption(d *render.Diagram) (line kit.Line) {
	arrows := ""
	for i, beyond := range []bool{c.origin.X > 3, c.origin.Y > 0, c.origin.Y+c.size.Y < len(d.Rows), c.origin.X+c.size.X < d.Width} {
		if beyond {
			arrows += string([]rune("←↑↓→")[i])
		}
	}
	if arrows != "" {
		line = line.Add(kit.Accent, "more "+arrows)
	}
	if arrows != "" && d.Hidden != "" {
		line = line.Add(kit.Dim, " · ")
	}
	if d.Hidden != "" {
		line = line.Add(kit.Warning, d.Hidden)
	}
	return line
}
