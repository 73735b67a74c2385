package graphtab

// Painting a diagram, with the selection on it and its marks explained.

import (
	"image"

	"candler/engine"
	"candler/render"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// meanings lists the marks, the one that decides a colour first.
var meanings = []struct {
	mark  render.Mark
	style kit.Style
	word  string
}{
	{render.Banned, kit.Bad, "banned"}, {render.Added, kit.Good, "new"}, {render.Merged, kit.Warning, "merged"},
	{render.IllFormed, kit.Bad, "ill-formed"}, {render.WellFormed, kit.Good, "loop"},
	{render.Pinned, kit.Accent, "pinned"}, {render.Chosen, kit.Accent, "extracted"}, {render.Unfit, kit.Dim, "never chosen"},
}

func style(span render.Span) kit.Style {
	for _, m := range meanings {
		if span.Mark&m.mark != 0 {
			return m.style
		}
	}
	return [...]kit.Style{render.Stroke: kit.Dim, render.Heading: kit.Name, render.Value: kit.Value, render.ENode: kit.Plain}[span.Part]
}

func legend(d *render.Diagram) (line kit.Line) {
	for _, m := range meanings {
		if d != nil && d.Marks&m.mark != 0 {
			if line != nil {
				line = line.Add(kit.Plain, " ")
			}
			line = line.Add(m.style, m.mark.Symbols()).Add(kit.Dim, " "+m.word)
		}
	}
	return line
}

func (t *graph) paint(env *tab.Env, area kit.Area) {
	d := t.diagram
	t.camera.clamp(d)
	origin := t.camera.origin
	for y, row := range d.Rows[origin.Y:min(len(d.Rows), origin.Y+area.Height)] {
		line := make(kit.Line, len(row))
		for i, span := range row {
			line[i] = kit.Span{Style: style(span), Text: span.Text}
		}
		area.Paint(-origin.X, y, line)
	}
	if !t.current(env) {
		return
	}
	highlight := func(r image.Rectangle, flag kit.Style) {
		r = r.Sub(origin)
		area.Sub(r.Min.X, r.Min.Y, r.Dx(), r.Dy()).Highlight(flag)
	}
	box, slot := t.find(env.Selection)
	if box != nil {
		highlight(box.Bounds, kit.Bold)
	}
	if slot == nil {
		return
	}
	area.Paint(slot.Bounds.Min.X-1-origin.X, slot.Bounds.Min.Y-origin.Y, kit.Styled(kit.Accent, "▸"))
	highlight(slot.Bounds, kit.Selected)
	if i, _ := t.child(env); i < len(slot.Wires) {
		for _, at := range slot.Wires[i] {
			highlight(image.Rectangle{at, at.Add(image.Pt(1, 1))}, kit.Selected)
		}
	}
}

// describe gives the selection's term, and where Enter leads.
func (t *graph) describe(env *tab.Env, width int) kit.Line {
	g := env.Graph()
	at := env.Selection
	line := kit.Styled(kit.Dim, g.ClassLabel(at.Class)+" ")
	if at.Node == engine.NoNode {
		return line
	}
	line = line.Add(kit.Plain, g.NodeTerm(at.Node, width))
	if _, c := t.child(env); c != engine.NoClass {
		edge := kit.Styled(kit.Accent, "  Enter").Add(kit.Dim, " → "+g.ClassLabel(c)+" ").Add(kit.Plain, g.Subterm(c, width)).Cut(width * 2 / 5)
		return line.Fit(width - edge.Width()).Join(edge)
	}
	return line
}
