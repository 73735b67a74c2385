package extracttab

// The result as a tree. A shared subterm is written out at its first use and referred to at the
// others, so the tree is no larger than the DAG.

import (
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type outline struct {
	rows  []treeRow
	first map[engine.ClassID]int // the row at which a class is written out
	uses  []int
}

type treeRow struct {
	class       engine.ClassID
	parent, end int  // rows: its parent's or -1, and the first after its subtree
	last, loop  bool // among its siblings; reached over a back edge
	depth       int
}

func newOutline(x *engine.Extraction) outline {
	o := outline{first: map[engine.ClassID]int{}, uses: x.Uses()}
	var add func(row treeRow)
	add = func(row treeRow) {
		at := len(o.rows)
		o.rows = append(o.rows, row)
		if _, seen := o.first[row.class]; !seen {
			o.first[row.class] = at
			n := x.Choice[row.class]
			children := x.Graph.Children(n)
			for i, child := range children {
				add(treeRow{class: child, parent: at, last: i == len(children)-1,
					loop: x.Graph.IsBackEdge(n, i), depth: row.depth + 1})
			}
		}
		o.rows[at].end = len(o.rows)
	}
	for _, c := range x.Roots {
		add(treeRow{class: c, parent: -1})
	}
	return o
}

type treePane struct {
	pane    kit.Pane
	result  *result
	folded  map[engine.ClassID]bool
	visible []int // rows, in order
}

func (p *treePane) refold() {
	rows := p.result.outline.rows
	p.visible = p.visible[:0]
	for i := 0; i < len(rows); i++ {
		p.visible = append(p.visible, i)
		if p.folded[rows[i].class] {
			i = rows[i].end - 1
		}
	}
}

// reveal unfolds the way to a row, and puts the cursor on it.
func (p *treePane) reveal(row int) {
	rows := p.result.outline.rows
	if _, shown := slices.BinarySearch(p.visible, row); !shown {
		for above := rows[row].parent; above >= 0; above = rows[above].parent {
			delete(p.folded, rows[above].class)
		}
		p.refold()
	}
	p.pane.Cursor, _ = slices.BinarySearch(p.visible, row)
}

func (p *treePane) current() int { return p.visible[min(p.pane.Cursor, len(p.visible)-1)] }

func (p *treePane) draw(env *tab.Env, area kit.Area, r *result, open func()) {
	if p.result != r {
		if p.result == nil || p.result.view != r.view {
			p.folded = map[engine.ClassID]bool{}
		}
		p.result = r
		p.refold()
	}
	o := r.outline
	width := kit.RowWidth(area)
	if row, used := o.first[env.Selection.Class]; used && o.rows[p.current()].class != env.Selection.Class {
		p.reveal(row)
	}
	chosen := func() sessions.Selection { return sessions.SelectNode(r.Graph, r.Choice[o.rows[p.current()].class]) }
	title := kit.Text("Result")
	if term, _ := r.Term(r.Choice[r.Roots[0]], width); len(r.Roots) == 1 {
		title = title.Add(kit.Plain, "  "+env.Notation().Term(term))
	} else {
		title = title.Add(kit.Dim, "  "+words.Plural(len(r.Roots), "root"))
	}
	env.List(area, &p.pane, kit.List{
		Title: title, Count: len(p.visible),
		Header: columns(kit.Styled(kit.Dim, "e-node"), width, kit.Styled(kit.Dim, "cost"), kit.Styled(kit.Dim, "options")),
		Row:    func(i int) kit.Line { return p.row(env, p.visible[i], width) },
		Moved:  func(int) { env.Selection = chosen() },
		Enter: func(int) {
			env.Selection = chosen()
			if row := p.current(); p.repeats(row) {
				p.reveal(o.first[o.rows[row].class])
			} else {
				open()
			}
		},
		Sideways: func(by int) {
			p.sideways(by)
			env.Selection = chosen()
		},
	})
	// The keys must act on the e-node under the cursor, and not on another of its class.
	if env.Focused(&p.pane) && chosen().Class == env.Selection.Class {
		env.Selection = chosen()
	}
}

// sideways folds or goes to the parent, or unfolds or goes to the first child.
func (p *treePane) sideways(by int) {
	at := p.current()
	switch row := p.result.outline.rows[at]; {
	case row.end > at+1 && p.folded[row.class] != (by < 0):
		p.folded[row.class] = by < 0
		p.refold()
	case by < 0 && row.parent >= 0:
		p.reveal(row.parent)
	case by > 0 && row.end > at+1:
		p.reveal(at + 1)
	}
}

// repeats reports whether a row stands for a subterm that is written out elsewhere.
func (p *treePane) repeats(at int) bool {
	r, c := p.result, p.result.outline.rows[at].class
	return r.outline.first[c] != at && len(r.Graph.Children(r.Choice[c])) > 0
}

func columns(left kit.Line, width int, cost, options kit.Line) kit.Line {
	right := kit.Text(" ").Join(cost.FitRight(max(4, cost.Width()))).Join(options.FitRight(8))
	return left.Fit(width - right.Width()).Join(right)
}

func (p *treePane) row(env *tab.Env, at, width int) kit.Line {
	r, g := p.result, p.result.Graph
	row := r.outline.rows[at]
	n := r.Choice[row.class]
	line := kit.Styled(kit.Dim, p.guides(at, max(2, width/6)))
	cost := kit.Styled(kit.Value, engine.FormatCost(r.NodeCost(n)))
	options := kit.Line(nil)
	if row.loop {
		line = line.Add(kit.Good, "↻ ")
	}
	if mark := r.marks[n]; mark != nil {
		line = line.Join(mark).Add(kit.Plain, " ")
	}
	operator := env.Notation().Operator(g, n)
	line = line.Add(kit.Plain, operator).Add(kit.Dim, "  "+g.ClassLabel(row.class))
	if names := g.Names(row.class); names != nil && names[0] != operator {
		line = line.Add(kit.Name, " "+names[0])
	}
	switch uses := r.outline.uses[row.class]; {
	case r.outline.first[row.class] != at:
		line, cost = line.Add(kit.Warning, "  ↑ shared"), kit.Styled(kit.Dim, "·")
	case uses > 1:
		line = line.Addf(kit.Warning, "  shared ×%d", uses)
	}
	if p.folded[row.class] && row.end > at+1 {
		line = line.Addf(kit.Accent, "  … %d folded", row.end-at-1)
	}
	if count := len(g.Nodes(row.class)); count > 1 {
		options = kit.Text(words.Count(count))
	}
	return columns(line, width, cost, options)
}

// guides draws the branches that lead to a row, up to so many levels.
func (p *treePane) guides(at, levels int) string {
	rows := p.result.outline.rows
	var parts []string
	for i := at; rows[i].parent >= 0; i = rows[i].parent {
		if len(parts) == levels {
			parts = append(parts, "…"+words.Count(rows[i].depth)+" ")
			break
		}
		shapes := [2]string{"│ ", "  "}
		if i == at {
			shapes = [2]string{"├ ", "╰ "}
		}
		parts = append(parts, shapes[0])
		if rows[i].last {
			parts[len(parts)-1] = shapes[1]
		}
	}
	slices.Reverse(parts)
	return strings.Join(parts, "")
}
