package saturatetab

// Browsing relations, functions and constructors as rows.

import (
	"math"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type tablesPanes struct{ names, rows kit.Pane }

func (p *tablesPanes) draw(env *tab.Env, left, right kit.Area, openClass func()) {
	// Constructors come last, since the class list shows them already.
	tables := slices.Clone(env.State.View.Tables)
	rank := map[engine.TableKind]int{engine.ConstructorTable: 1}
	slices.SortStableFunc(tables, func(a, b *engine.Table) int { return rank[a.Kind] - rank[b.Kind] })
	env.List(left, &p.names, kit.List{
		Title: kit.Text("Tables"), Note: kit.Styled(kit.Dim, "rows"), Count: len(tables),
		Empty: "No table is declared at this point.",
		Row: func(i int) kit.Line {
			t := tables[i]
			count := kit.Text(" " + words.Count(t.Len()) + " ")
			name := kit.Styled(kit.Name, t.Name).Add(kit.Dim, " "+string(t.Kind))
			return name.Fit(kit.RowWidth(left) - count.Width()).Join(count)
		},
		Moved: func(int) { p.rows.Rewind() },
		Enter: func(int) { env.Focus(&p.rows) },
	})
	if len(tables) == 0 {
		env.List(right, &p.rows, kit.List{Title: kit.Text("Rows")})
		return
	}
	t := tables[p.names.Cursor]
	separator := func(column int) string {
		if column == len(t.Columns)-1 && t.Kind != engine.RelationTable {
			return " → "
		}
		return strings.Repeat(" ", min(1, column))
	}
	heading := kit.Styled(kit.Name, t.Name+" ")
	for i, sort := range t.Columns {
		heading = heading.Add(kit.Dim, separator(i)+sort)
	}
	env.List(right, &p.rows, kit.List{
		Title: heading, Count: t.Len(), Empty: "It has no rows at this step.",
		Row: func(i int) (line kit.Line) {
			values := t.Row(i)
			cells := make([]kit.Line, len(values))
			for column, value := range values {
				style := kit.Value
				if value.Class != engine.NoClass {
					style = kit.Plain
				}
				text := env.Notation().Term(value.Text)
				if column == len(values)-1 {
					text = env.Notation().Value(t.Name, value.Text)
				}
				cells[column] = kit.Styled(kit.Dim, separator(column)).Add(style, text)
			}
			widest := fairWidth(cells, kit.RowWidth(right))
			for _, cell := range cells {
				line = line.Join(cell.Cut(widest))
			}
			return line
		},
		Enter: func(i int) {
			values := t.Row(i)
			if t.Kind == engine.ConstructorTable {
				values = values[len(values)-1:]
			}
			if at := slices.IndexFunc(values, func(v engine.Value) bool { return v.Class != engine.NoClass }); at >= 0 {
				env.Follow(sessions.SelectClass(env.Graph(), values[at].Class))
				openClass()
			}
		},
	})
}

// fairWidth is the width to which the longest cells must be cut for all to fit, so that a long
// argument does not push the value off the row.
func fairWidth(cells []kit.Line, room int) int {
	widths := make([]int, len(cells))
	for i, cell := range cells {
		widths[i] = cell.Width()
	}
	slices.Sort(widths)
	for i, width := range widths {
		if share := room / (len(widths) - i); width > share {
			return max(share, 8)
		}
		room -= width
	}
	return math.MaxInt
}
