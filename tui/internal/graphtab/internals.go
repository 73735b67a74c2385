package graphtab

// What an e-graph is made of, for teaching congruence closure: a union only links two ids in the
// union-find, which leaves keys of the hash-cons stale until a rebuild mends them, and that may
// show further e-nodes to be equal.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"candler/engine"
	"candler/internal/words"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type internalsPanes struct {
	internals                    tab.Async[*engine.View, *internals]
	unionFind, hashCons, pending kit.Pane
}

type internals struct {
	forest  []forestRow
	tables  []*engine.Table
	entries int
	work    []workRow
}

// A forestRow is an id of the union-find, under the one that it was linked to.
type forestRow struct {
	id        engine.Origin
	depth     int
	unrebuilt bool
}

type workRow struct {
	text  kit.Line
	class engine.ClassID
}

func gather(v *engine.View) *internals {
	g := v.Graph
	in := new(internals)
	losers, unrebuilt := map[engine.Origin][]engine.Origin{}, map[engine.Origin]bool{}
	for _, u := range v.Unions {
		losers[u.Winner] = append(losers[u.Winner], u.Loser)
	}
	for _, id := range v.Pending.Merged {
		unrebuilt[id] = true
	}
	var add func(id engine.Origin, depth int)
	add = func(id engine.Origin, depth int) {
		in.forest = append(in.forest, forestRow{id, depth, unrebuilt[id]})
		for _, loser := range losers[id] {
			add(loser, depth+1)
		}
	}
	for c := range engine.ClassID(g.NumClasses()) {
		if id := g.ClassOrigin(c); g.ClassOf(id) == c { // a container has no id
			add(id, 0)
		}
	}
	for _, t := range v.Tables {
		if t.Kind == engine.ConstructorTable {
			in.tables, in.entries = append(in.tables, t), in.entries+t.Len()
		}
	}
	in.work = pendingWork(v)
	return in
}

// pendingWork lists the congruences that the next rebuild will find first, then the unions that
// it has to see to.
func pendingWork(v *engine.View) (work []workRow) {
	const most = 200
	g := v.Graph
	var repairs []workRow
	first, seen := map[string]engine.NodeID{}, map[engine.ClassID]bool{}
	for _, id := range v.Pending.Merged[:min(len(v.Pending.Merged), most)] {
		c := g.ClassOf(id)
		if c == engine.NoClass {
			continue
		}
		repairs = append(repairs, workRow{kit.Line{}.Addf(kit.Plain, "write %s for c%d in every entry", g.ClassKey(c), id), c})
		if seen[c] {
			continue
		}
		seen[c] = true
		for _, n := range slices.Compact(slices.Clone(g.Parents(c))) {
			key := g.NodeText(n)
			if twin, ok := first[key]; !ok {
				first[key] = n
			} else if a, b := g.Class(twin), g.Class(n); a != b && len(work) < most {
				work = append(work, workRow{kit.Line{}.Addf(kit.Warning, "≡ %s will be the key of both %s and %s, so they will merge", key, g.ClassKey(a), g.ClassKey(b)), a})
			}
		}
	}
	work = append(repairs, work...)
	note := func(format string, count int) {
		if count > 0 {
			work = append(work, workRow{kit.Styled(kit.Dim, fmt.Sprintf(format, words.Count(count))), engine.NoClass})
		}
	}
	note("and %s more unions", len(v.Pending.Merged)-most)
	note("deletions, subsumptions and sets that wait: %s", v.Pending.Deferred)
	return work
}

func (p *internalsPanes) draw(env *tab.Env, area kit.Area) {
	v := env.State.View
	g := env.Graph()
	if v.Form == engine.FormJSON {
		area.Notice("Internals", kit.Text("A serialized e-graph has only classes and e-nodes. Open a .egg or .imp file to see a union-find and a hash-cons at work; i returns to the picture."))
		return
	}
	got := p.internals.Get(env, v, func(context.Context) (*internals, error) { return gather(v), nil })
	if !got.Ready {
		area.Notice("Internals", kit.Text("Reading the graph…"))
		return
	}
	in := got.Value
	selects := func(c engine.ClassID) {
		if c != engine.NoClass {
			env.SelectClass(c)
		}
	}
	top, bottom := area.Bottom(min(max(3, len(in.work)+2), max(4, area.Height/3)))
	left, right := top.Left(top.Width / 2)
	env.List(left, &p.unionFind, kit.List{
		Title: kit.Text("Union-find"), Note: kit.Styled(kit.Dim, words.Plural(len(v.Unions), "union")), Count: len(in.forest), Empty: "There is no class yet.",
		Row:   func(i int) kit.Line { return in.forest[i].line(env, left.Width) },
		Moved: func(i int) { selects(g.ClassOf(in.forest[i].id)) },
	})
	env.List(right, &p.hashCons, kit.List{
		Title: kit.Text("Hash-cons"), Note: kit.Styled(kit.Dim, "e-node → class"), Count: in.entries, Empty: "There is no e-node yet.",
		Row: func(i int) kit.Line {
			key, class, stale := in.entry(i)
			if stale {
				return kit.Styled(kit.Warning, key+" → "+class+"  stale")
			}
			return kit.Text(key).Add(kit.Dim, " → ").Add(kit.Plain, class)
		},
		Moved: func(i int) {
			_, class, _ := in.entry(i)
			c, _ := g.ClassByKey(class)
			selects(c)
		},
	})
	env.List(bottom, &p.pending, kit.List{
		Title: kit.Text("For the next rebuild"), Count: len(in.work), Empty: "Nothing: every entry names roots, and no two have one key.",
		Row:   func(i int) kit.Line { return in.work[i].text },
		Moved: func(i int) { selects(in.work[i].class) },
	})
}

func (in *internals) entry(i int) (key, class string, stale bool) {
	for _, t := range in.tables {
		if i < t.Len() {
			return t.Stored(i)
		}
		i -= t.Len()
	}
	return "", "", false
}

func (r forestRow) line(env *tab.Env, width int) kit.Line {
	g := env.Graph()
	if r.depth == 0 {
		return kit.Line{}.Addf(kit.Bold, "c%d ", r.id).Add(kit.Plain, env.State.Notation.Class(g, g.ClassOf(r.id), width))
	}
	line := kit.Styled(kit.Dim, strings.Repeat("  ", min(r.depth, 8)-1)+"↑ ").Addf(kit.Plain, "c%d", r.id)
	if r.unrebuilt {
		line = line.Add(kit.Warning, "  not yet rebuilt")
	}
	return line
}
