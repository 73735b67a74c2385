// Package graphtab is the Graph tab: the e-graph as boxes and wires, and the data structures
// behind it.
package graphtab

import (
	"context"
	"image"
	"slices"

	"candler/engine"
	"candler/render"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

// The number of e-nodes drawn, at first and at most.
const (
	firstLimit = 40
	leastLimit = 5
	mostLimit  = 160
)

// markedNodes is the size past which an extraction would hold the picture up for too long.
const markedNodes = 200_000

type graph struct {
	want    request
	layout  tab.Async[request, *render.Diagram]
	diagram *render.Diagram // the latest, which may be of an earlier graph
	afresh  bool            // the next layout need not resemble this one

	pane     kit.Pane
	camera   camera
	selected sessions.Selection // as last drawn
	argument int                // of the selected e-node, that Enter follows

	internals     internalsPanes
	showInternals bool
}

// A request is everything that a layout depends on.
type request struct {
	extractor   *sessions.Extractor // stands for the graph and its steering
	centre      sessions.Selection
	limit       int
	fold, plain bool
	attempt     int
}

// New returns the tab.
func New() tab.Tab { return &graph{want: request{limit: firstLimit}} }

func (*graph) Name() string { return "Graph" }

func (t *graph) Keys() []tab.Key {
	drawing := func(*tab.Env) string {
		if t.showInternals {
			return "the picture is hidden; i shows it"
		}
		return ""
	}
	pan := func(help string, x, y int, keys ...string) tab.Key {
		return tab.Key{Keys: keys, Help: help, Disabled: drawing, Do: func(*tab.Env) { t.camera.pan(x, y) }}
	}
	return []tab.Key{
		{Keys: []string{"e"}, Footer: "edge", Help: "choose the next edge of the selected e-node, for Enter to follow", Disabled: drawing, Do: func(*tab.Env) { t.argument++ }},
		{Keys: []string{"a"}, Footer: "parent", Help: "follow an edge up, to a parent", Disabled: drawing, Do: toParent},
		{Keys: []string{"f"}, Footer: "fold", Help: "fold leaves into the e-nodes that use them, or unfold them", Disabled: drawing, Do: func(*tab.Env) { t.want.fold, t.afresh = !t.want.fold, true }},
		{Keys: []string{"i"}, Footer: "internals", Help: "the union-find, the hash-cons and the pending rebuild, or the picture again", Do: func(*tab.Env) { t.showInternals = !t.showInternals }},
		{Keys: []string{"c"}, Footer: "centre", Help: "lay out afresh, around the selection", Disabled: drawing, Do: func(env *tab.Env) {
			t.want.centre, t.afresh = env.Selection, true
			t.want.attempt++
		}},
		{Keys: []string{"m"}, Help: "mark the extraction (✓ and heavy wires), or not", Disabled: drawing, Do: func(*tab.Env) { t.want.plain = !t.want.plain }},
		{Keys: []string{"+", "="}, Help: "show more of a large graph", Disabled: drawing, Do: func(*tab.Env) { t.want.limit = min(t.want.limit*2, mostLimit) }},
		{Keys: []string{"-"}, Help: "show less of it", Disabled: drawing, Do: func(*tab.Env) { t.want.limit = max(t.want.limit/2, leastLimit) }},
		pan("pan left", -1, 0, "<", "shift+left"), pan("pan right", 1, 0, ">", "shift+right"),
		pan("pan up", 0, -1, "K", "shift+up"), pan("pan down", 0, 1, "J", "shift+down"),
		{Keys: []string{"E"}, Footer: "export", Help: "write a picture: .svg, .png, .dot, or .html for every step so far", Do: func(env *tab.Env) { env.Prompt("export ") }},
	}
}

// toParent prefers a user outside the class, which is somewhere new.
func toParent(env *tab.Env) {
	g := env.Graph()
	c := env.Selection.Class
	if c == engine.NoClass || len(g.Parents(c)) == 0 {
		env.Show(sessions.Reply{Text: "Nothing uses this class.", Tone: sessions.Warning})
		return
	}
	outside := slices.IndexFunc(g.Parents(c), func(n engine.NodeID) bool { return g.Class(n) != c })
	env.Follow(sessions.SelectNode(g, g.Parents(c)[max(0, outside)]))
}

func (t *graph) Draw(env *tab.Env, area kit.Area) {
	if t.showInternals {
		t.internals.draw(env, area)
		return
	}
	if env.Graph().NumClasses() == 0 {
		area.Notice("Graph", kit.Text("The graph is empty. Step on, or type a term at the prompt (:)."))
		return
	}
	area, footer := area.Bottom(1)
	t.camera.size = image.Pt(area.Width-2, area.Height-2)
	layout := t.update(env)
	inside := env.Custom(area, &t.pane, kit.Custom{
		Title: kit.Text("Graph"), Note: legend(t.diagram).Cut(area.Width - 12),
		Move:  func(m kit.Motion) { t.move(env, m) },
		Enter: func() { t.follow(env) },
		Mouse: func(m kit.Mouse) { t.mouse(env, m) },
	})
	if layout.Ready && layout.Err != nil {
		inside.Paragraphs(kit.Styled(kit.Bad, layout.Err.Error()))
		return
	}
	var caption kit.Line
	if t.diagram != nil {
		t.paint(env, inside)
		caption = t.camera.caption(t.diagram)
	}
	if !layout.Ready {
		caption = kit.Styled(kit.Warning, "laying out…")
	}
	if caption != nil {
		area.Caption(caption)
	}
	footer.Print(1, 0, t.describe(env, footer.Width-2))
}

// update asks for the layout that the state and the selection need, and takes it up when it comes.
func (t *graph) update(env *tab.Env) tab.Result[*render.Diagram] {
	state := env.State
	if t.want.extractor != state.Extractor || t.current(env) && !t.showsAround(env.Selection) {
		t.want.extractor, t.want.centre = state.Extractor, env.Selection
	}
	want, last := t.want, t.diagram
	if t.afresh {
		last = nil
	}
	layout := t.layout.Get(env, want, func(ctx context.Context) (*render.Diagram, error) {
		var result *engine.Extraction
		if !want.plain && state.View.Graph.NumNodes() <= markedNodes {
			result, _ = want.extractor.Result(ctx) // the Extract tab says why if there is none
		}
		p := render.NewPicture(state.View, state.Steering, result)
		p.Focus = []engine.ClassID{want.centre.Class}
		p.Show = []engine.NodeID{want.centre.Node}
		p.Limit = want.limit
		p.FoldLeaves = want.fold
		return p.Diagram(ctx, last)
	})
	fresh := layout.Ready && layout.Err == nil && layout.Value != t.diagram
	if fresh {
		t.camera.carry(last, layout.Value, env.Selection.Class)
		t.diagram, t.afresh = layout.Value, false
	}
	if t.current(env) && (last == nil && fresh || t.selected != env.Selection) {
		if box, slot := t.find(env.Selection); box != nil {
			t.camera.reveal(box.Bounds, slot)
			t.selected, t.argument = env.Selection, 0
		}
	}
	return layout
}

// current reports whether the diagram's ids are those of the graph as it stands.
func (t *graph) current(env *tab.Env) bool { return t.diagram != nil && t.diagram.Graph == env.Graph() }

// showsAround reports whether the diagram has the selection and all of its children, but for leaves.
func (t *graph) showsAround(at sessions.Selection) bool {
	g := t.diagram.Graph
	box, slot := t.find(at)
	if slot == nil {
		return box != nil && at.Node == engine.NoNode
	}
	for i, wire := range slot.Wires {
		if nodes := g.Nodes(g.Children(at.Node)[i]); wire == nil && !(t.want.fold && len(nodes) == 1 && len(g.Children(nodes[0])) == 0) {
			return false
		}
	}
	return true
}

// find returns nil for what the diagram does not have.
func (t *graph) find(at sessions.Selection) (*render.Box, *render.Slot) {
	box := boxOf(t.diagram, at.Class)
	if box != nil {
		if i := slices.IndexFunc(box.Nodes, func(s render.Slot) bool { return s.Node == at.Node }); i >= 0 {
			return box, &box.Nodes[i]
		}
	}
	return box, nil
}

func boxOf(d *render.Diagram, c engine.ClassID) *render.Box {
	if i := slices.IndexFunc(d.Boxes, func(b render.Box) bool { return b.Class == c }); i >= 0 {
		return &d.Boxes[i]
	}
	return nil
}

// child returns the chosen edge's position and class, or NoClass for a leaf.
func (t *graph) child(env *tab.Env) (int, engine.ClassID) {
	if n := env.Selection.Node; n != engine.NoNode {
		if children := env.Graph().Children(n); len(children) > 0 {
			return t.argument % len(children), children[t.argument%len(children)]
		}
	}
	return 0, engine.NoClass
}

func (t *graph) follow(env *tab.Env) {
	if _, c := t.child(env); c != engine.NoClass {
		env.Follow(sessions.SelectClass(env.Graph(), c))
	}
}

// move goes sideways through a class's e-nodes, drawn or not, and otherwise to the nearest one that way.
func (t *graph) move(env *tab.Env, m kit.Motion) {
	step := map[kit.Motion]image.Point{kit.Up: {0, -1}, kit.Down: {0, 1}, kit.Left: {-1, 0}, kit.Right: {1, 0}}[m]
	if step == (image.Point{}) {
		t.camera.pan(0, map[kit.Motion]int{kit.PageUp: -2, kit.PageDown: 2, kit.Home: -1000, kit.End: 1000}[m])
		return
	}
	nodes := env.Graph().Nodes(env.Selection.Class)
	if i := slices.Index(nodes, env.Selection.Node) + step.X; step.X != 0 && i >= 0 && i < len(nodes) {
		env.SelectNode(nodes[i])
		return
	}
	if !t.current(env) {
		return
	}
	box, slot := t.find(env.Selection)
	if box == nil {
		return
	}
	from := middle(box.Bounds)
	least := -1
	if slot != nil {
		from = middle(slot.Bounds)
	}
	for _, other := range t.diagram.Boxes {
		for _, s := range other.Nodes {
			d := middle(s.Bounds).Sub(from)
			distance := max(d.X, -d.X) + 1000*max(d.Y, -d.Y)
			if ahead := d.Y*step.Y > 0 || d.Y == 0 && d.X*step.X > 0; ahead && (least < 0 || distance < least) {
				least = distance
				env.SelectNode(s.Node)
			}
		}
	}
}

func middle(r image.Rectangle) image.Point { return r.Min.Add(r.Max).Div(2) }

// mouse selects the e-node that is clicked, and pans to a click on anything else.
func (t *graph) mouse(env *tab.Env, m kit.Mouse) {
	if m.Wheel != 0 || !t.current(env) {
		t.camera.origin.Y += 2 * m.Wheel
		return
	}
	at := t.camera.origin.Add(image.Pt(m.X, m.Y))
	i := slices.IndexFunc(t.diagram.Boxes, func(b render.Box) bool { return at.In(b.Bounds) })
	if i < 0 {
		t.camera.centre(at)
		return
	}
	env.SelectClass(t.diagram.Boxes[i].Class)
	for _, s := range t.diagram.Boxes[i].Nodes {
		if at.X >= s.Bounds.Min.X && at.X < s.Bounds.Max.X {
			env.SelectNode(s.Node)
		}
	}
}
