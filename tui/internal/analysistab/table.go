package analysistab

// The table of classes by round, and one class opened.

import (
	"slices"

	"candler/engine"
	"candler/internal/words"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type tablePane struct{ pane kit.Pane }

// heading marks a round that is not sound with a question mark.
func heading(r *engine.Round, chosen bool) kit.Line {
	style, text := kit.Good, r.Name
	if !r.Sound {
		style, text = kit.Warning, text+"?"
	}
	if chosen {
		return kit.Styled(style|kit.Bold, "▶"+text)
	}
	return kit.Styled(style, " "+text)
}

func valueLine(v engine.Abstract, sound bool) kit.Line {
	line := kit.Styled(kit.Value, v.Text)
	if !sound {
		line = kit.Styled(kit.Warning, v.Text)
	}
	if v.Widened {
		line = line.Add(kit.Accent|kit.Bold, " ∇")
	}
	if len(v.Tests()) > 0 {
		line = line.Add(kit.Accent|kit.Bold, " ⊢")
	}
	return line
}

func cell(g *engine.Graph, r *engine.Round, c engine.ClassID) kit.Line {
	v := r.Value(c)
	line := valueLine(v, r.Sound)
	if v.Congruent != engine.NoClass {
		line = line.Add(kit.Name, " ≡"+append(slices.Clip(g.Names(v.Congruent)), g.ClassKey(v.Congruent))[0])
	}
	return line
}

func className(env *tab.Env, g *engine.Graph, c engine.ClassID, width int) kit.Line {
	return kit.Styled(kit.Dim, g.ClassLabel(c)+" ").Join(tab.ClassTitle(env.Notation(), g, c, width))
}

func cycleMarks(kinds engine.CycleKinds) (marks kit.Line) {
	if kinds&engine.WellFormed != 0 {
		marks = marks.Add(kit.Good, "↻")
	}
	if kinds&engine.IllFormed != 0 {
		marks = marks.Add(kit.Bad, "↯")
	}
	return marks
}

func (t *tablePane) draw(env *tab.Env, area kit.Area, s scene, step func(by int), open func()) {
	width := kit.RowWidth(area)
	// The columns run back from the chosen round as far as they fit. Later rounds stay hidden.
	first := s.at
	room := width - max(22, width/4) - s.widths[s.at]
	for first > 0 && s.widths[first-1] <= room {
		first--
		room -= s.widths[first]
	}
	const widestNames = 56
	names := max(22, width/4)
	if all := sum(s.widths); first == 0 && all < width-names {
		names = min(width-all, widestNames)
	} else if first > 0 {
		names = max(names, min(names+room, widestNames))
	}
	header := kit.Text("class").Fit(names - 1)
	if first > 0 {
		header = kit.Text("class").Fit(names-2).Add(kit.Dim, "…")
	}
	for i := first; i <= s.at; i++ {
		header = header.Join(heading(s.Rounds[i], i == s.at).Fit(s.widths[i]))
	}
	if !s.stale && env.Selection.Class != engine.NoClass {
		t.pane.Cursor = s.rowOf[env.Selection.Class]
	}
	env.List(area, &t.pane, kit.List{
		Title: kit.Text("Rounds: " + string(s.Mode)), Note: standing(s), Header: header, Count: len(s.order),
		Moved:    func(i int) { s.choose(env, s.order[i]) },
		Enter:    func(int) { open() },
		Sideways: step,
		Row: func(i int) kit.Line {
			c := s.order[i]
			line := className(env, s.Graph, c, names).Fit(names - 4)
			line = line.Join(cycleMarks(s.Graph.OnCycles(c)).FitRight(3)).Add(kit.Plain, " ")
			for r := first; r < s.at; r++ {
				line = line.Join(cell(s.Graph, s.Rounds[r], c).Cut(s.widths[r] - 2).Fit(s.widths[r]))
			}
			return line.Join(cell(s.Graph, s.round, c)) // the last column may take what room is left
		},
	})
	if tests := s.round.Value(s.order[min(t.pane.Cursor, len(s.order)-1)]).Tests(); len(tests) > 0 {
		captionTests(area, tests)
		return
	}
	area.Caption(kit.Styled(kit.Dim, "? not sound  ∇ widened  ≡ congruent  ⊥ not reached"))
}

func sum(widths []int) (total int) {
	for _, w := range widths {
		total += w
	}
	return total
}

func (s scene) choose(env *tab.Env, c engine.ClassID) {
	if !s.stale && c != engine.NoClass {
		env.SelectClass(c)
	}
}

// standing says whether the round may be believed.
func standing(s scene) kit.Line {
	position := kit.Line{}.Addf(kit.Dim, "%d of %d: ", s.at+1, len(s.Rounds))
	switch {
	case s.stale:
		return kit.Styled(kit.Warning, "of an earlier step; analysing…")
	case !s.Mode.Sound():
		return position.Add(kit.Bad|kit.Bold, "UNSOUND")
	case !s.round.Sound:
		return position.Add(kit.Warning, "provisional, not yet sound")
	}
	return position.Add(kit.Good, "sound")
}

// drawClass lists each e-node's own value, and their meet.
func drawClass(env *tab.Env, area kit.Area, pane *kit.Pane, s scene) {
	g := s.Graph
	c := env.Selection.Class
	width := kit.RowWidth(area)
	if s.stale || c == engine.NoClass {
		env.List(area, pane, kit.List{Title: kit.Text("Class"), Empty: "No class is selected."})
		return
	}
	row := func(left, value kit.Line) kit.Line {
		value = value.Cut(width * 3 / 5)
		return left.Fit(width-value.Width()-1).Add(kit.Plain, " ").Join(value)
	}
	nodes := g.Nodes(c)
	pane.Cursor = max(0, slices.Index(nodes, env.Selection.Node))
	header := "⊓ the meet of " + words.Plural(len(nodes), "e-node")
	tests := s.round.Value(c).Tests()
	if len(tests) > 0 {
		header = "where the source computes it"
	}
	defer captionTests(area, tests)
	env.List(area, pane, kit.List{
		Title: className(env, g, c, width).Cut(width - 12), Note: heading(s.round, false), Count: len(nodes),
		Header: row(kit.Text(header), cell(g, s.round, c)),
		Moved:  func(i int) { env.SelectNode(nodes[i]) },
		Row: func(i int) kit.Line {
			term := kit.Styled(kit.Dim, g.NodeKey(nodes[i])+" ").Add(kit.Plain, env.Notation().NodeTerm(g, nodes[i], width))
			return row(term, valueLine(s.round.NodeValue(nodes[i]), s.round.Sound))
		},
	})
}

// drawFacts stands in for the analysis where there is no program: a rule file keeps its own lattices,
// in functions with :merge.
func (t *tablePane) drawFacts(env *tab.Env, area kit.Area) {
	v := env.State.View
	g := env.Graph()
	width := kit.RowWidth(area)
	why := kit.Text("The built-in analyses need a program, open as SSA (:form ssa) or as a PEG. Try :open poison.")
	hasValues := func(t *engine.Table) bool { return t.Kind == engine.FunctionTable && t.Len() > 0 }
	if v.Form != engine.FormEgglog || !slices.ContainsFunc(v.Tables, hasValues) {
		area.Notice("Analysis", why,
			kit.Text("In a rule file, the values of functions with :merge appear here once they have some."))
		return
	}
	list, note := area.Bottom(2)
	note.Paragraphs(kit.Styled(kit.Dim, why.String()))
	valued := v.ClassesWithFacts()
	classes := valued
	at, listed := slices.BinarySearch(classes, env.Selection.Class)
	if !listed && env.Selection.Class != engine.NoClass {
		classes = slices.Insert(slices.Clip(classes), at, env.Selection.Class)
	}
	t.pane.Cursor = at
	env.List(list, &t.pane, kit.List{
		Title: kit.Text("The file's own lattice values"), Count: len(classes),
		Note:  kit.Line{}.Addf(kit.Dim, "%s of %s classes", words.Count(len(valued)), words.Count(g.NumClasses())),
		Moved: func(i int) { env.SelectClass(classes[i]) },
		Row: func(i int) kit.Line {
			line := className(env, g, classes[i], width).Fit(width * 2 / 5)
			for _, fact := range v.SomeFacts(classes[i], 8) {
				line = line.Add(kit.Value, "  "+v.FactText(fact, env.Notation()))
			}
			return line
		},
	})
}
