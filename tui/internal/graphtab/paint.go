package graphtab

// Painting a diagram, with the selection on it and its marks explained.

import (
	"cmp"
	"image"
	"slices"
	"strings"

	"candler/engine"
	"candler/render"
	"candler/sessions"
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
	{render.IllFormed | render.Harmless, kit.Plain, "cycle"},
	{render.IllFormed, kit.Bad, "ill-formed"}, {render.WellFormed, kit.Good, "loop"},
	{render.Pinned, kit.Accent, "pinned"}, {render.Chosen, kit.Accent, "extracted"}, {render.Unfit, kit.Dim, "never chosen"},
}

func style(span render.Span) kit.Style {
	for _, m := range meanings {
		if span.Mark&m.mark == m.mark {
			return m.style
		}
	}
	return partStyles[span.Part]
}

var partStyles = [...]kit.Style{
	render.Stroke: kit.Dim, render.Heading: kit.Name, render.Value: kit.Value, render.ENode: kit.Plain,
}

// legend explains as many of the diagram's marks as fit.
func legend(d *render.Diagram, width int) (line kit.Line) {
	if d == nil {
		return nil
	}
	left := d.Marks
	for _, m := range meanings {
		if left&m.mark != m.mark {
			continue
		}
		left &^= m.mark
		entry := kit.Styled(m.style, m.mark.Symbols()).Add(kit.Dim, " "+m.word)
		if line != nil {
			entry = kit.Text(" ").Join(entry)
		}
		if line.Width()+entry.Width() <= width {
			line = line.Join(entry)
		}
	}
	return line
}

// title says what is drawn, and why if that is not what was asked for.
func (t *graph) title(env *tab.Env) kit.Line {
	title := kit.Text("Graph")
	if !t.current(env) {
		return title
	}
	drawn := t.diagram.Subject
	switch {
	case t.want.subject == render.LastStep && drawn != render.LastStep:
		return title.Add(kit.Dim, ": this step changed no class")
	case t.want.subject == render.TheExtraction && drawn != render.TheExtraction:
		return title.Add(kit.Dim, ": there is no extraction")
	case drawn == render.OneClass:
		return title.Add(kit.Plain, ": around "+env.Graph().ClassLabel(t.want.centre.Class))
	case drawn == render.LastStep:
		last := env.State.View.Last
		return title.Add(kit.Plain, ": this step, "+cmp.Or(last.Name, string(last.Kind))).Cut(40)
	case drawn == render.TheExtraction:
		return title.Add(kit.Plain, ": the extraction")
	}
	return title
}

func (t *graph) paint(env *tab.Env, area kit.Area) {
	d := t.diagram
	t.corner = image.Pt(max(0, area.Width-d.Width)/2, 0)
	for y, row := range d.Rows {
		line := make(kit.Line, len(row))
		for i, span := range row {
			line[i] = kit.Span{Style: style(span), Text: span.Text}
		}
		area.Paint(t.corner.X, y, line)
	}
	if !t.current(env) {
		return
	}
	if len(d.Rows) < area.Height {
		area.Print(1, area.Height-1, t.usedBy(env))
	}
	highlight := func(r image.Rectangle, flag kit.Style) {
		r = r.Add(t.corner)
		area.Sub(r.Min.X, r.Min.Y, r.Dx(), r.Dy()).Highlight(flag)
	}
	box, slot := t.find(env.Selection)
	if box != nil {
		highlight(box.Bounds, kit.Bold)
	}
	if slot == nil {
		return
	}
	area.Paint(t.corner.X+slot.Bounds.Min.X-1, slot.Bounds.Min.Y, kit.Styled(kit.Accent, "▸"))
	highlight(slot.Bounds, kit.Selected)
	if i, _ := t.child(env); i < len(slot.Wires) {
		for _, at := range slot.Wires[i] {
			highlight(image.Rectangle{at, at.Add(image.Pt(1, 1))}, kit.Selected)
		}
	}
}

// usedBy names the users of the selected class that the picture leaves out.
func (t *graph) usedBy(env *tab.Env) (line kit.Line) {
	const named, lookedAt = 5, 200
	g, c := env.Graph(), env.Selection.Class
	if c == engine.NoClass || boxOf(t.diagram, c) == nil || t.diagram.Subject == render.TheExtraction {
		return nil
	}
	var users []string
	parents := g.Parents(c)
	for _, n := range parents[:min(len(parents), lookedAt)] {
		user := "→ " + g.ClassLabel(g.Class(n))
		if _, slot := t.find(sessions.SelectNode(g, n)); slot == nil && g.Class(n) != c && !slices.Contains(users, user) {
			users = append(users, user)
		}
	}
	if len(users) > named || len(parents) > lookedAt {
		users = append(users[:min(named, len(users))], "…")
	}
	if users == nil {
		return nil
	}
	return kit.Styled(kit.Dim, g.ClassLabel(c)+" is also used by "+strings.Join(users, ", "))
}

// describe gives the selection's term, and where Enter leads.
func (t *graph) describe(env *tab.Env, width int) kit.Line {
	g := env.Graph()
	at := env.Selection
	line := kit.Styled(kit.Dim, g.ClassLabel(at.Class)+" ")
	if at.Node == engine.NoNode {
		return line
	}
	line = line.Add(kit.Plain, env.State.Notation.NodeTerm(g, at.Node, width))
	if _, c := t.child(env); c != engine.NoClass {
		edge := kit.Styled(kit.Accent, "  Enter").Add(kit.Dim, " → "+g.ClassLabel(c)+" ")
		edge = edge.Add(kit.Plain, env.State.Notation.Subterm(g, c, width)).Cut(width * 2 / 5)
		return line.Fit(width - edge.Width()).Join(edge)
	}
	return line
}
