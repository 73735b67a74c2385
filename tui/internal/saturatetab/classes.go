package saturatetab

// The list of classes, and the pane that opens one of them.

import (
	"context"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type classesPane struct {
	pane   kit.Pane
	cycles tab.Async[*engine.Graph, bool] // whether there are any
	view   *engine.View                   // as last drawn
}

var changeMarks = [...]kit.Line{
	engine.Unchanged: kit.Text(" "),
	engine.Updated:   kit.Styled(kit.Value, "~"),
	engine.Grown:     kit.Styled(kit.Good, "+"),
	engine.Merged:    kit.Styled(kit.Warning, "≡"),
}

func (p *classesPane) draw(env *tab.Env, area kit.Area, open func()) {
	v := writerOf(env)
	g := env.Graph()
	width := kit.RowWidth(area)
	cycles := p.cycles.Get(env, g, func(context.Context) (bool, error) { return len(g.CycleSeeds()) > 0, nil })
	hasBackEdges := v.HasBackEdges()
	keys := 0
	for c := max(0, g.NumClasses()-200); c < g.NumClasses(); c++ { // ids grow, so the last are the longest
		keys = max(keys, min(max(9, width/8), len(g.ClassLabel(engine.ClassID(c)))))
	}
	p.pane.Cursor = int(env.Selection.Class)
	if p.view != v.View {
		p.view = v.View
		p.revealChange(env)
	}
	env.List(area, &p.pane, kit.List{
		Title: kit.Text("E-classes"), Note: legend(v, cycles.Ready && cycles.Value), Count: g.NumClasses(),
		Empty: whyEmpty(env.State),
		Moved: func(i int) { env.SelectClass(engine.ClassID(i)) },
		Enter: func(int) { open() },
		Row: func(i int) kit.Line {
			c := engine.ClassID(i)
			tail := facts(v, c, width*2/5)
			if cycles.Ready {
				tail = tail.Join(cycleMarks(g.OnCycles(c), hasBackEdges))
			}
			id := kit.Styled(kit.Dim, g.ClassLabel(c)).Fit(keys)
			head := changeMarks[v.Changed(c)].Add(kit.Plain, " ").Join(id).Add(kit.Plain, " ")
			room := width - head.Width() - tail.Width()
			return head.Join(members(v, c, room).Fit(room)).Join(tail)
		},
	})
}

func whyEmpty(state *sessions.State) string {
	switch v := state.View; {
	case v.Graph.NumClasses() > 0:
		return ""
	case engine.TakesTerms(engine.Input{Name: state.Name, Data: []byte(state.Source(state.Name))}):
		return "These rules need a term to start from. Press + and type one, such as (* x 2); then r runs them."
	case hasOnlyRows(v):
		return "There are no terms, only rows of relations and functions. t shows their tables."
	case v.Status.AtEnd:
		return "The file leaves no term to rewrite. Type one at the prompt (:), or press T for its steps."
	}
	return "There is no term yet. n takes the file's next step, and r runs it."
}

// revealChange scrolls to what the last step did, unless that was to the selected class.
func (p *classesPane) revealChange(env *tab.Env) {
	v := env.State.View
	p.pane.Unreveal()
	if selected := env.Selection.Class; selected != engine.NoClass && v.Changed(selected) != engine.Unchanged {
		return
	}
	if c := v.Last.Focus(v.Graph); c != engine.NoClass {
		p.pane.Reveal(int(c))
	}
}

// legend explains the marks that are on the screen.
func legend(v writer, cycles bool) kit.Line {
	var line kit.Line
	add := func(count int, mark kit.Line, meaning string) {
		if count > 0 {
			line = line.Add(kit.Plain, strings.Repeat(" ", 2*min(1, len(line)))).Join(mark).Add(kit.Dim, " "+meaning)
		}
	}
	add(v.Last.NumAdded, changeMarks[engine.Grown], "grew")
	add(v.Last.NumMerges, changeMarks[engine.Merged], "merged")
	add(v.Last.NumUpdates, changeMarks[engine.Updated], "value")
	switch {
	case !cycles || len(line) > 3:
	case v.HasBackEdges():
		add(1, kit.Styled(kit.Accent, "c"), "lists the cycles")
	default:
		add(1, kit.Styled(kit.Dim, neutralCycle), "on a cycle")
	}
	return line
}

// neutralCycle marks a cycle in a graph that has no back edges, where it is nothing to worry about.
const neutralCycle = "↺"

func cycleMarks(kinds engine.CycleKinds, hasBackEdges bool) (marks kit.Line) {
	if kinds != 0 && !hasBackEdges {
		return kit.Styled(kit.Dim, " "+neutralCycle)
	}
	if kinds&engine.WellFormed != 0 {
		marks = marks.Add(kit.Good, " ↻")
	}
	if kinds&engine.IllFormed != 0 {
		marks = marks.Add(kit.Bad, " ↯")
	}
	return marks
}

// facts writes as many whole facts as fit, and at least the start of one.
func facts(v writer, c engine.ClassID, room int) (line kit.Line) {
	const most, roomForAll = 8, 32
	for _, fact := range v.SomeFacts(c, most) {
		// Every class of a PEG has a level, which says less than the e-nodes that it would crowd out.
		if room < roomForAll && v.Form == engine.FormPEG && fact.Table != nil {
			continue
		}
		longer := line.Add(kit.Value, " "+v.FactText(fact, v.notation))
		if line != nil && longer.Width() > room {
			return line.Add(kit.Dim, " …")
		}
		line = longer.Cut(room)
	}
	return line
}

// members writes a class's smallest term and then its other e-nodes, the new
// ones first, and counts those that do not fit.
func members(v writer, c engine.ClassID, room int) kit.Line {
	g := v.Graph
	line := v.title(c, room)
	nodes := g.Nodes(c)
	smallest := g.Smallest().Node[c]
	if smallest != engine.NoNode && v.IsNew(smallest) {
		line[len(line)-1].Style = kit.Good
	}
	// Those of a huge class would take long to go through, and could not be shown.
	const considered = 40
	others := slices.Clone(nodes[max(0, len(nodes)-considered):])
	others = slices.DeleteFunc(others, func(n engine.NodeID) bool { return n == smallest })
	others = slices.Concat(filter(others, v.IsNew, true), filter(others, v.IsNew, false))
	left := len(nodes)
	if smallest != engine.NoNode {
		left--
	}
	more := func(n int) kit.Line {
		if n == 0 {
			return nil
		}
		return kit.Styled(kit.Dim, " │ +"+words.Count(n))
	}
	for _, n := range others {
		text := v.notation.Node(g, n)
		if strings.Contains(text, " | ") { // which looks much like the bar between e-nodes
			text = "(" + text + ")"
		}
		longer := line.Add(kit.Dim, " │ ").Add(nodeStyle(v, n), text)
		if longer.Width()+more(left-1).Width() > room {
			break
		}
		line, left = longer, left-1
	}
	return line.Cut(room - more(left).Width()).Join(more(left))
}

func filter(nodes []engine.NodeID, test func(engine.NodeID) bool, want bool) []engine.NodeID {
	return slices.DeleteFunc(slices.Clone(nodes), func(n engine.NodeID) bool { return test(n) != want })
}

func nodeStyle(v writer, n engine.NodeID) kit.Style {
	switch {
	case v.IsNew(n):
		return kit.Good
	case v.Graph.Flags(n) != 0:
		return kit.Dim
	}
	return kit.Plain
}

// A classPane lists a class's e-nodes, the children of the selected one under
// it, and then the class's values and parents.
type classPane struct {
	pane  kit.Pane
	shown sessions.Selection
}

func (p *classPane) draw(env *tab.Env, area kit.Area) {
	v := writerOf(env)
	g := env.Graph()
	at := env.Selection
	width := kit.RowWidth(area)
	if at.Class == engine.NoClass {
		env.List(area, &p.pane, kit.List{Title: kit.Text("Class"), Empty: "No class is selected."})
		return
	}
	nodes := g.Nodes(at.Class)
	parents := g.Parents(at.Class)
	values := v.SomeFacts(at.Class, 100)
	var children []engine.ClassID
	selected, _ := slices.BinarySearch(nodes, at.Node)
	if at.Node != engine.NoNode {
		children = g.Children(at.Node)
	}
	if p.shown != at {
		p.shown, p.pane.Cursor = at, selected
	}
	rowAt := func(i int) row {
		switch child := i - selected - 1; {
		case child >= len(children):
			i -= len(children)
		case child >= 0:
			return childRow(v, at.Node, child, width)
		}
		if i < len(nodes) {
			return nodeRow(v, nodes[i], width)
		}
		i -= len(nodes)
		if i < len(values) {
			return row{text: kit.Styled(kit.Value, "  "+v.FactText(values[i], v.notation)), to: nowhere}
		}
		return parentRow(v, parents[i-len(values)], width)
	}
	note := kit.Styled(kit.Dim, words.Plural(len(nodes), "e-node")+", "+words.Plural(len(parents), "use"))
	heading := kit.Text(g.ClassLabel(at.Class) + "  ").Join(v.title(at.Class, width))
	env.List(area, &p.pane, kit.List{
		Title: heading.Cut(max(20, width-note.Width()-4)), Note: note,
		Count: len(nodes) + len(children) + len(values) + len(parents),
		Row:   func(i int) kit.Line { return rowAt(i).text },
		Moved: func(i int) {
			if i < selected || i > selected+len(children) && i < len(nodes)+len(children) {
				env.Selection = rowAt(i).to
			}
		},
		Enter: func(i int) {
			if to := rowAt(i).to; to == at && len(children) > 0 {
				p.pane.Cursor++
			} else if to != nowhere {
				env.Follow(to)
			}
		},
	})
}

func nodeRow(v writer, n engine.NodeID, width int) row {
	g := v.Graph
	note := ""
	if g.Flags(n)&engine.Subsumed != 0 {
		note = " subsumed"
	}
	if step, rule := v.Birth(n); rule != "" && step > 0 {
		note += " step " + words.Count(step) + ", " + rule
	}
	tail := kit.Styled(kit.Dim, note).Cut(width * 2 / 5)
	text := kit.Styled(kit.Dim, g.NodeKey(n)).Cut(max(10, width/5)).Add(kit.Plain, " ")
	text = text.Add(nodeStyle(v, n), v.notation.NodeTerm(g, n, width))
	return row{text: text.Fit(width - tail.Width()).Join(tail), to: sessions.SelectNode(g, n)}
}

func childRow(v writer, n engine.NodeID, i, width int) row {
	g := v.Graph
	child := g.Children(n)[i]
	label := "  ↓ child "
	if g.IsBackEdge(n, i) {
		label = "  ↻ child, over a back edge, "
	}
	text := kit.Styled(kit.Accent, label).Add(kit.Dim, g.ClassLabel(child)+" ").Join(v.title(child, width))
	return row{text: text, to: sessions.SelectClass(g, child)}
}

func parentRow(v writer, n engine.NodeID, width int) row {
	g := v.Graph
	label := kit.Styled(kit.Accent, "↑ parent ").Add(kit.Dim, g.ClassLabel(g.Class(n))+" ")
	return row{text: label.Add(kit.Plain, v.notation.NodeTerm(g, n, width)), to: sessions.SelectNode(g, n)}
}
