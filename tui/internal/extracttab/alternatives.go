package extracttab

// Every e-node of the selected class, with what the whole result would cost if it were pinned.
// Each needs an extraction of its own, so they are worked out in the background, nearest first.

import (
	"context"
	"maps"
	"slices"
	"time"

	"candler/engine"
	"candler/sessions"
	"candler/tui/internal/kit"
	"candler/tui/internal/tab"
)

type alternativesPane struct {
	pane   kit.Pane
	of     *engine.Extraction
	prices map[engine.NodeID]price
	batch  tab.Async[batchKey, map[engine.NodeID]price]
}

type batchKey struct {
	of    *engine.Extraction
	first engine.NodeID
}

type price struct {
	tree, dag, cost float64
	unproved, idle  bool
	why             error // if it cannot be pinned
}

const (
	batchTime  = 40 * time.Millisecond
	searchTime = 200 * time.Millisecond // for the optimal method, on each alternative
)

func priceOf(ctx context.Context, x *engine.Extraction, n engine.NodeID) price {
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	pinned, err := x.IfPinned(ctx, n)
	if err != nil {
		return price{why: err}
	}
	return price{tree: pinned.TreeCost, dag: pinned.DAGCost, cost: pinned.Cost(),
		unproved: x.Method == engine.Optimal && !pinned.Proved, idle: !pinned.Chose(n)}
}

// fetch keeps a batch running for as long as a row within reach of the cursor has no price.
func (p *alternativesPane) fetch(env *tab.Env, x *engine.Extraction, nodes []engine.NodeID, reach int) {
	if p.of != x {
		p.of, p.prices = x, map[engine.NodeID]price{}
	}
	for x != nil {
		var missing []engine.NodeID
		for i := range 2 * reach {
			if at := p.pane.Cursor + (i+1)/2*(i%2*2-1); at >= 0 && at < len(nodes) {
				if _, known := p.prices[nodes[at]]; !known {
					missing = append(missing, nodes[at])
				}
			}
		}
		if missing == nil {
			return
		}
		batch := p.batch.Get(env, batchKey{x, missing[0]}, func(ctx context.Context) (map[engine.NodeID]price, error) {
			prices := map[engine.NodeID]price{}
			began := time.Now()
			for _, n := range missing {
				prices[n] = priceOf(ctx, x, n)
				if time.Since(began) > batchTime || ctx.Err() != nil {
					break
				}
			}
			return prices, nil
		})
		if !batch.Ready || len(batch.Value) == 0 {
			return
		}
		maps.Copy(p.prices, batch.Value)
	}
}

func (p *alternativesPane) draw(env *tab.Env, area kit.Area, r *result) {
	g := env.Graph()
	at := env.Selection
	width := kit.RowWidth(area)
	list := kit.List{Title: kit.Text("Alternatives"), Empty: "The selected class has no e-node."}
	if at.Class != engine.NoClass {
		nodes := g.Nodes(at.Class)
		p.pane.Cursor, _ = slices.BinarySearch(nodes, at.Node)
		p.fetch(env, r.Extraction, nodes, area.Height)
		if r.Extraction != nil && r.Choice[at.Class] == engine.NoNode {
			list.Note = kit.Styled(kit.Warning, "not in the result")
		}
		list.Title = list.Title.Add(kit.Plain, " in ").Join(describe(env, at.Class, width)).Cut(width - list.Note.Width() - 3)
		names := nameColumn(env, nodes[max(0, p.pane.Cursor-area.Height):min(len(nodes), p.pane.Cursor+area.Height)], width)
		list.Header = kit.Styled(kit.Dim, "   e-node").Fit(names).Join(kit.Styled(kit.Dim, "cost").FitRight(costWidth)).
			Add(kit.Dim, "  the whole result, if pinned")
		list.Count = len(nodes)
		list.Row = func(i int) kit.Line { return p.row(env, r, nodes[i], names) }
		list.Moved = func(i int) { env.SelectNode(nodes[i]) }
		list.Enter = func(i int) { follow(env, r, nodes[i]) }
	}
	env.List(area, &p.pane, list)
}

const costWidth = 7

func nameColumn(env *tab.Env, nodes []engine.NodeID, width int) int {
	widest := 9
	for _, n := range nodes {
		widest = max(widest, 3+kit.Text(brief(env, n)).Width())
	}
	return min(widest, width*2/5)
}

func brief(env *tab.Env, n engine.NodeID) string {
	return env.Notation().Term(env.Graph().NodeBrief(n))
}

// follow goes to a child of n, by preference one that the tree does not show.
func follow(env *tab.Env, r *result, n engine.NodeID) {
	g := env.Graph()
	if children := g.Children(n); len(children) > 0 {
		i := slices.IndexFunc(children, func(c engine.ClassID) bool {
			return r.Extraction != nil && r.Choice[c] == engine.NoNode
		})
		env.Follow(sessions.SelectClass(g, children[max(i, 0)]))
	}
}

func (p *alternativesPane) row(env *tab.Env, r *result, n engine.NodeID, names int) kit.Line {
	line := kit.Text(" ")
	if r.Extraction != nil && r.Chose(n) {
		line = kit.Styled(kit.Good, "✓")
	}
	line = line.Join(r.marks[n].Fit(2)).Add(kit.Plain, brief(env, n)).Fit(names)
	if r.Extraction == nil {
		return line
	}
	cost := kit.Styled(kit.Value, " "+engine.FormatCost(r.NodeCost(n)))
	line = line.Join(cost.FitRight(max(costWidth, cost.Width()))).Add(kit.Plain, "  ")
	price, known := p.prices[n]
	switch {
	case !known:
		return line.Add(kit.Dim, "…")
	case price.why != nil:
		return line.Add(kit.Bad, env.Notation().Text(price.why.Error()))
	case r.Chose(n):
		line = line.Join(kit.Styled(kit.Good, "chosen").Fit(7))
	default:
		difference := change(price.cost, r.Cost()).Add(kit.Plain, " ")
		line = line.Join(difference.Fit(max(7, difference.Width())))
	}
	line = line.Addf(kit.Plain, "tree %s, DAG %s", engine.FormatCost(price.tree), engine.FormatCost(price.dag))
	if price.unproved {
		line = line.Add(kit.Dim, " or less")
	}
	if price.idle {
		line = line.Add(kit.Dim, ", idle: it would do without this class")
	}
	return line
}
