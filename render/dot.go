package render

// A picture as DOT: a cluster for each class, and an edge from each argument of an e-node to the
// cluster of its child. Every mark has a shape or a word as well as a colour.

import (
	"context"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"

	"candler/engine"
)

// The colours are told apart with any common colour blindness.
const (
	ink        = "#1f2933"
	faint      = "#7b8794"
	classFill  = "#f5f7fa"
	addedFill  = "#c6f1d6"
	mergedFill = "#fff1c2"
	chosenInk  = "#0b5cad"
	illInk     = "#d1342f"
	wellInk    = "#00876c"
	valueInk   = "#7a3ea1"
)

// legend lists what a picture says under itself about the marks that it uses.
var legend = []struct {
	mark            Mark
	text, ink, fill string
}{
	{Added, "new: added by this step", ink, addedFill},
	{Merged, "≡ merged", ink, mergedFill},
	{Chosen, "thick: extracted", chosenInk, "#ffffff"},
	{WellFormed, "dashed: well-formed cycle", wellInk, "#ffffff"},
	{IllFormed, "dotted: ill-formed cycle", illInk, "#ffffff"},
}

// DOT writes the picture in Graphviz's language.
func (p Picture) DOT(w io.Writer) error {
	_, err := io.WriteString(w, p.dot(html.EscapeString))
	return err
}

// SVG writes the picture as an SVG image.
func (p Picture) SVG(ctx context.Context, w io.Writer) error {
	svg, err := runGraphviz(ctx, p.dot(html.EscapeString), "svg")
	if err == nil {
		_, err = w.Write(svg)
	}
	return err
}

// polishedNodes is the size past which Graphviz gets a limit on its effort. Without one it can
// spend a minute straightening the long edges of a few hundred e-nodes.
const polishedNodes = 60

// mostValues is how many lines of values a class may have.
const mostValues = 6

type dotWriter struct {
	strings.Builder
	*scene
	spell func(string) string // makes text fit for an HTML-like label
	used  Mark
}

func (p Picture) dot(spell func(string) string) string {
	perClass := math.MaxInt
	if !p.fits() {
		perClass = 8
	}
	// Graphviz would put names in place of \N, \G and the like.
	d := &dotWriter{scene: p.scene(perClass, 4), spell: func(text string) string { return strings.ReplaceAll(spell(text), `\`, `\\`) }}
	values := map[engine.ClassID][]string{}
	lines := 0 // Graphviz takes the room for a cluster's label from between the ranks
	for _, c := range d.classes {
		values[c.id] = d.valueLines(c.id)
		if len(values[c.id]) > 1 {
			lines = max(lines, len(values[c.id]))
		}
	}
	fmt.Fprintf(d, `digraph egraph {
  graph [compound=true newrank=true ranksep=%.1[3]f nodesep=0.2 pad=0.15 fontname=Courier fontsize=12 fontcolor=%[1]q]
  node [shape=box style="rounded,filled" fillcolor="#ffffff" color=%[1]q fontname=Courier fontsize=14 fontcolor=%[1]q margin="0.04,0" width=0.4 height=0.3]
  edge [color=%[2]q arrowsize=0.7]
`, ink, faint, 1+0.2*float64(lines))
	nodes := 0
	for _, c := range d.inReadingOrder() {
		d.cluster(c, values[c.id])
		nodes += len(c.nodes)
	}
	if nodes > polishedNodes {
		d.WriteString("  graph [nslimit=1 mclimit=0.2]\n")
	}
	for _, c := range d.classes {
		for _, n := range c.nodes {
			d.edges(n)
		}
	}
	d.caption()
	d.WriteString("}\n")
	return d.String()
}

// inReadingOrder lists the classes as a term is read. Graphviz starts from that order, and so
// tends to put a first argument on the left.
func (d *dotWriter) inReadingOrder() (order []sceneClass) {
	var stack []engine.ClassID
	for _, c := range d.classes {
		stack = append(stack, c.id)
	}
	stack = append(stack, d.Focus...)
	slices.Reverse(stack[len(d.classes):])
	for seen := map[engine.ClassID]bool{}; len(stack) > 0; {
		id := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[id] || !d.drawn(id) {
			continue
		}
		c := d.classes[d.index[id]]
		seen[id], order = true, append(order, c)
		for _, n := range slices.Backward(c.nodes) {
			for _, child := range slices.Backward(d.arguments(n)) {
				stack = append(stack, child)
			}
		}
	}
	return order
}

func (d *dotWriter) coloured(colour, text string) string {
	return fmt.Sprintf(`<font color=%q>%s</font>`, colour, d.spell(text))
}

func (d *dotWriter) valueLines(c engine.ClassID) []string {
	values := d.values(c)
	if len(values) <= mostValues {
		return values
	}
	return append(slices.Clip(values[:mostValues-1]), fmt.Sprintf("%d more", len(values)-mostValues+1))
}

func (d *dotWriter) cluster(c sceneClass, values []string) {
	mark := d.classMark(c.id)
	d.used |= mark
	heading := d.heading(c.id)
	fill := classFill
	if mark&Merged != 0 {
		heading, fill = "≡ "+heading, mergedFill
	}
	text := d.coloured(ink, heading+" ")
	if len(values) == 1 {
		text += d.coloured(valueInk, label(values[0]))
	} else if len(values) > 1 {
		const lineEnd = `<br align="left"/>`
		text += lineEnd
		for _, value := range values {
			text += d.coloured(valueInk, label(value)) + lineEnd
		}
	}
	colour, style := stroke(mark)
	fmt.Fprintf(d, "  subgraph cluster_%d {\n    graph [label=<%s> labeljust=l labelloc=t rank=same margin=7 style=\"rounded,filled,%s\" color=%q fillcolor=%q]\n", c.id, text, style, colour, fill)
	for _, n := range c.nodes {
		d.node(n)
	}
	if more := len(d.Graph.Nodes(c.id)) - len(c.nodes); more > 0 {
		fmt.Fprintf(d, "    more%d [shape=plain style=solid label=<%s>]\n", c.id, d.coloured(faint, fmt.Sprintf("%d more", more)))
	} else if len(c.nodes) == 0 {
		fmt.Fprintf(d, "    more%d [shape=plain style=solid label=<%s>]\n", c.id, d.coloured(faint, "empty"))
	}
	d.WriteString("  }\n")
}

func stroke(mark Mark) (colour, style string) {
	switch {
	case mark&IllFormed != 0:
		return illInk, "dotted"
	case mark&WellFormed != 0:
		return wellInk, "dashed"
	case mark&Chosen != 0:
		return chosenInk, "solid"
	}
	return faint, "solid"
}

// node writes a table: the operator, any words about it, and a cell for each argument.
func (d *dotWriter) node(n engine.NodeID) {
	mark := d.nodeMark(n)
	arguments := d.arguments(n)
	d.used |= mark
	op := label(d.Graph.Op(n).Label())
	colour := ink
	attributes := ""
	if mark&Added != 0 {
		attributes += fmt.Sprintf(" fillcolor=%q", addedFill)
	}
	if mark&Chosen != 0 {
		attributes += fmt.Sprintf(" color=%q penwidth=2.5", chosenInk)
	} else if mark&(Banned|Unfit) != 0 {
		colour, attributes = faint, attributes+fmt.Sprintf(" color=%q", faint)
	}
	var cells []string
	for i, child := range arguments {
		text, padding := "", 0
		if !d.drawn(child) {
			text = `<font point-size="11">` + d.spell(d.standIn(child)) + "</font>"
			padding = 4
		}
		cells = append(cells, fmt.Sprintf(`<td port="a%d" cellpadding="%d" width="14" height="1">%s</td>`, i, padding, text))
	}
	if len(arguments) < len(d.Graph.Children(n)) {
		cells = append(cells, "<td>…</td>")
	}
	row := func(text string) string {
		return fmt.Sprintf(`<tr><td colspan="%d">%s</td></tr>`, max(1, len(cells)), text)
	}
	rows := row(d.coloured(colour, op))
	for _, note := range []struct {
		mark      Mark
		word, ink string
	}{{Added, "new", wellInk}, {Pinned, "pinned", chosenInk}, {Banned, "banned", illInk}, {Unfit, engine.Unfit(d.Graph, n), faint}} {
		if mark&note.mark != 0 {
			rows += row(`<font point-size="9">` + d.coloured(note.ink, note.word) + "</font>")
		}
	}
	if cells != nil {
		rows += "<tr>" + strings.Join(cells, "") + "</tr>"
	}
	fmt.Fprintf(d, "    n%d [label=<<table border=\"0\" cellspacing=\"0\" cellpadding=\"3\">%s</table>>%s]\n", n, rows, attributes)
}

func (d *dotWriter) edges(n engine.NodeID) {
	for i, child := range d.arguments(n) {
		if !d.drawn(child) {
			continue
		}
		mark := d.edgeMark(n, i)
		colour, style := stroke(mark)
		attributes := fmt.Sprintf("color=%q style=%s", colour, style)
		if mark&Chosen != 0 {
			attributes += " penwidth=2.2"
		} else if mark != 0 {
			attributes += " penwidth=1.4"
		}
		if d.Graph.IsBackEdge(n, i) {
			attributes += " constraint=false"
		}
		// Graphviz ends an edge at a cluster's border only if it starts outside.
		head := fmt.Sprintf("n%d", n)
		nodes := d.classes[d.index[child]].nodes
		if child != d.Graph.Class(n) {
			head, attributes = fmt.Sprintf("more%d", child), attributes+fmt.Sprintf(" lhead=cluster_%d", child)
			if len(nodes) > 0 {
				head = fmt.Sprintf("n%d", nodes[len(nodes)/2])
			}
		}
		fmt.Fprintf(d, "  n%d:a%d:s -> %s [%s]\n", n, i, head, attributes)
	}
}

// caption goes last, or the clusters would inherit it.
func (d *dotWriter) caption() {
	var rows, keys []string
	if d.Title != "" {
		rows = append(rows, `<font point-size="15">`+d.spell(engine.Clean(d.Title))+"</font>")
	}
	if hidden := d.hidden(); hidden != "" {
		rows = append(rows, d.coloured(faint, hidden))
	}
	for _, key := range legend {
		if d.used&key.mark != 0 {
			keys = append(keys, fmt.Sprintf(`<td bgcolor=%q><font point-size="10">%s</font></td>`, key.fill, d.coloured(key.ink, key.text)))
		}
	}
	for line := range slices.Chunk(keys, 3) {
		rows = append(rows, `<table border="0" cellspacing="7"><tr>`+strings.Join(line, "")+"</tr></table>")
	}
	if rows != nil {
		fmt.Fprintf(d, "  graph [labelloc=t label=<<table border=\"0\" cellspacing=\"0\"><tr><td>%s</td></tr></table>>]\n", strings.Join(rows, "</td></tr><tr><td>"))
	}
}
