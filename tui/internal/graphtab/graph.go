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

// markedNodes is the size past which an extraction would hold the picture up for too long.
const markedNodes = 200_000

type graph struct {
	want    request
	layout  tab.Async[request, *render.Diagram]
	diagram *render.Diagram // the latest, which may be of an earlier graph
	corner  image.Point     // where it is painted in the pane

	pane     kit.Pane
	selected sessions.Selection // as last drawn, or as the arrows left it
	argument int                // of the selected e-node, that Enter follows

	internals     internalsPanes
	showInternals bool
}

// A request is everything that a layout depends on.
type request struct {
	extractor *sessions.Extractor // stands for the graph and its steering
	notation  string
	size      image.Point
	centre    sessions.Selection
	subject   render.Subject
	// justStepped makes a graph that does not fit show the step, until the user goes elsewhere.
	justStepped bool
	fold, plain bool
}

// New returns the tab.
func New() tab.Tab { return &graph{} }

func (t *graph) Keys() []tab.Key {
	drawing := func(*tab.Env) string {
		if t.showInternals {
			return "the picture is hidden; i shows it"
		}
		return ""
	}
	return []tab.Key{
		{Keys: []string{"v"}, Footer: "view", Disabled: drawing, Do: t.nextView,
			Help: "draw the whole graph, the selected class, this step, or the extraction alone"},
		{Keys: []string{"y"}, Footer: "edge", Disabled: drawing, Do: func(*tab.Env) { t.argument++ },
			Help: "choose the next edge of the selected e-node, for Enter to follow"},
		{Keys: []string{"a"}, Footer: "parent", Disabled: drawing, Do: toParent,
			Help: "follow an edge up, to a parent"},
		{Keys: []string{"i"}, Footer: "internals", Do: func(*tab.Env) { t.showInternals = !t.showInternals },
			Help: "the union-find, the hash-cons and the pending rebuild, or the picture again"},
		{Keys: []string{"E"}, Footer: "export", Do: t.export,
			Help: "write a picture: .svg, .png, .tikz, .dot, or .html for every step so far"},
		{Disabled: drawing, Do: func(*tab.Env) { t.want.fold = !t.want.fold },
			Help: "fold leaves into the e-nodes that use them, or unfold them"},
		{Disabled: drawing, Do: func(*tab.Env) { t.want.plain = !t.want.plain },
			Help: "mark the extraction in the picture (✓ and heavy wires), or not"},
		{Disabled: drawing, Do: t.centreOnSelection,
			Help: "draw the picture around the selected class"},
	}
}

// views is the order in which v goes round.
var views = []render.Subject{render.WholeGraph, render.OneClass, render.LastStep, render.TheExtraction}

func (t *graph) nextView(env *tab.Env) {
	now := t.want.subject
	if now == render.WholeGraph && t.diagram != nil {
		now = t.diagram.Subject
	}
	t.want.subject = views[(slices.Index(views, now)+1)%len(views)]
	t.want.centre = env.Selection
	t.want.justStepped = false
}

func (t *graph) centreOnSelection(env *tab.Env) {
	t.want.subject = render.OneClass
	t.want.centre = env.Selection
}

// export offers the view that was asked for; the user adds the file's name.
func (t *graph) export(env *tab.Env) {
	command := "export "
	if t.want.subject != render.WholeGraph {
		command += "--view " + string(t.want.subject) + " "
	}
	env.Prompt(command)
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
	t.want.size = image.Pt(area.Width-4, area.Height-2)
	layout := t.update(env)
	title := t.title(env)
	inside := env.Custom(area, &t.pane, kit.Custom{
		Title: title,
		Note:  legend(t.diagram, area.Width-title.Width()-8),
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
		if t.diagram.Hidden != "" {
			caption = kit.Styled(kit.Warning, t.diagram.Hidden)
		}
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
	if t.want.extractor != state.Extractor {
		t.want.justStepped = t.diagram != nil && !t.current(env) || t.want.justStepped
		t.want.extractor = state.Extractor
		t.want.centre = env.Selection
		t.selected = env.Selection
		t.argument = 0
	} else if t.selected != env.Selection {
		t.arrive(env)
	}
	t.want.notation = state.Notation.Name()
	want, last := t.want, t.diagram
	layout := t.layout.Get(env, want, func(ctx context.Context) (*render.Diagram, error) {
		return want.draw(ctx, state, last)
	})
	if layout.Ready && layout.Err == nil {
		t.diagram = layout.Value
	}
	return layout
}

// arrive brings into sight a selection that the arrows did not make.
func (t *graph) arrive(env *tab.Env) {
	t.selected = env.Selection
	t.argument = 0
	if t.current(env) && t.diagram.Subject != render.OneClass {
		if _, slot := t.find(env.Selection); slot != nil {
			return
		}
		if t.want.subject == render.LastStep {
			t.want.subject = render.OneClass
		}
	}
	t.want.centre = env.Selection
	t.want.justStepped = false
}

func (r request) draw(ctx context.Context, state *sessions.State, last *render.Diagram) (*render.Diagram, error) {
	var result *engine.Extraction
	if r.subject == render.TheExtraction || !r.plain && state.View.Graph.NumNodes() <= markedNodes {
		result, _ = r.extractor.Result(ctx) // the Extract tab says why if there is none
	}
	p := render.NewPicture(state.View, state.Steering, result)
	p.Focus = []engine.ClassID{r.centre.Class}
	p.Show = []engine.NodeID{r.centre.Node}
	p.Size = r.size
	p.Subject = r.subject
	p.Notation = state.Notation
	p.FoldLeaves = r.fold
	d, err := p.Diagram(ctx, last)
	if err == nil && r.justStepped && r.subject == render.WholeGraph && d.Subject != render.WholeGraph {
		p.Subject = render.LastStep
		return p.Diagram(ctx, last)
	}
	return d, err
}

// current reports whether the diagram's ids are those of the graph as it stands.
func (t *graph) current(env *tab.Env) bool { return t.diagram != nil && t.diagram.Graph == env.Graph() }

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
	if step == (image.Point{}) || !t.current(env) {
		return
	}
	defer t.stay(env)
	nodes := env.Graph().Nodes(env.Selection.Class)
	next := slices.Index(nodes, env.Selection.Node) + step.X
	showsAll := t.diagram.Subject == render.WholeGraph || t.diagram.Subject == render.OneClass
	if showsAll && step.X != 0 && next >= 0 && next < len(nodes) {
		env.SelectNode(nodes[next])
		return
	}
	from := image.Pt(0, -1) // above everything, if the selection is not drawn
	box, slot := t.find(env.Selection)
	if box == nil {
		step = image.Pt(0, 1)
	} else {
		from = middle(box.Bounds)
	}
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

// stay keeps the picture as it is, if the selection has moved to something in it.
func (t *graph) stay(env *tab.Env) {
	if _, slot := t.find(env.Selection); slot != nil && t.selected != env.Selection {
		t.selected = env.Selection
		t.argument = 0
	}
}

func middle(r image.Rectangle) image.Point { return r.Min.Add(r.Max).Div(2) }

// mouse selects the e-node that is clicked.
func (t *graph) mouse(env *tab.Env, m kit.Mouse) {
	if m.Wheel != 0 || !t.current(env) {
		return
	}
	at := image.Pt(m.X, m.Y).Sub(t.corner)
	i := slices.IndexFunc(t.diagram.Boxes, func(b render.Box) bool { return at.In(b.Bounds) })
	if i < 0 {
		return
	}
	defer t.stay(env)
	env.SelectClass(t.diagram.Boxes[i].Class)
	for _, s := range t.diagram.Boxes[i].Nodes {
		if at.X >= s.Bounds.Min.X && at.X < s.Bounds.Max.X {
			env.SelectNode(s.Node)
		}
	}
}
