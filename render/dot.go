package render

// A picture as DOT. A class is one node, whose label is a table of its e-nodes, so that Graphviz
// keeps edges out of it; it would let them through a cluster. An edge runs from an argument to the
// border of its child's class. Every mark has a shape or a word as well as a colour.

import (
	"fmt"
	"html"
	"io"
	"slices"
	"strings"

	"candler/engine"
)

// The colours are told apart with any common colour blindness.
const (
	ink        = "#1f2933"
	faint      = "#7b8794"
	white      = "#ffffff"
	classFill  = "#f5f7fa"
	addedFill  = "#c6f1d6"
	mergedFill = "#fff1c2"
	chosenInk  = "#0b5cad"
	illInk     = "#d1342f"
	wellInk    = "#00876c"
	valueInk   = "#7a3ea1"
)

// legend lists what a picture says about the marks that it uses.
var legend = []struct {
	mark, unless    Mark
	text, ink, fill string
}{
	{Added, 0, "new: added by this step", ink, addedFill},
	{Merged, 0, "≡ merged", ink, mergedFill},
	{Chosen, 0, "thick: extracted", chosenInk, white},
	{WellFormed, 0, "dashed: well-formed cycle", wellInk, white},
	{IllFormed, Harmless, "dotted: ill-formed cycle", illInk, white},
	{Harmless, 0, "dotted: a cycle, which no finite term goes round", ink, white},
}

// DOT writes the picture in Graphviz's language.
func (p Picture) DOT(w io.Writer) error {
	s := p.scene(false)
	dot := strings.TrimSuffix(s.dot(html.EscapeString, nil), "}\n")
	// Other tools find a class by its cluster, as in egg's pictures. Our images lay out better without.
	var clusters strings.Builder
	for _, c := range s.classes() {
		fmt.Fprintf(&clusters, "  subgraph cluster_%d { graph [label=\"\" peripheries=0 margin=0] class%[1]d }\n", c.id)
	}
	_, err := io.WriteString(w, dot+clusters.String()+"}\n")
	return err
}

// polishedNodes is the size past which Graphviz gets a limit on its effort. Without one it can
// spend a minute straightening the long edges of a few hundred e-nodes.
const polishedNodes = 100

// mostValues is how many lines of values a class may have.
const mostValues = 6

type dotWriter struct {
	strings.Builder
	*scene
	spell    func(string) string  // makes text fit for an HTML-like label
	referred map[engine.Edge]bool // edges to write as references
	used     Mark
}

func (s *scene) dot(spell func(string) string, referred map[engine.Edge]bool) string {
	d := &dotWriter{scene: s, referred: referred}
	// Graphviz would put names in place of \N, \G and the like.
	d.spell = func(text string) string { return strings.ReplaceAll(spell(text), `\`, `\\`) }
	fmt.Fprintf(d, `digraph egraph {
  graph [ordering=out ranksep=0.45 nodesep=0.3 pad=0.15 fontname=Courier fontsize=12 fontcolor=%[1]q]
  node [shape=box margin="0.04,0.07" width=0 height=0 fontname=Courier fontsize=14 fontcolor=%[1]q]
  edge [color=%[2]q arrowsize=0.7]
`, ink, faint)
	nodes := 0
	for _, c := range d.classes() {
		d.class(c)
		nodes += len(c.nodes)
	}
	if nodes > polishedNodes {
		d.WriteString("  graph [nslimit=1 mclimit=0.2]\n")
	}
	for _, c := range d.classes() {
		for _, n := range c.nodes {
			d.edges(n)
		}
	}
	d.caption()
	d.WriteString("}\n")
	return d.String()
}

func (d *dotWriter) coloured(colour, text string) string {
	return fmt.Sprintf(`<font color=%q>%s</font>`, colour, d.spell(text))
}

func (d *dotWriter) sized(points int, colour, text string) string {
	return fmt.Sprintf(`<font point-size="%d" color=%q>%s</font>`, points, colour, d.spell(text))
}

func (d *dotWriter) hasEdge(n engine.NodeID, i int) bool {
	return d.drawn(d.Graph.Children(n)[i]) && !d.referred[engine.Edge{Node: n, Child: i}]
}

// loopsBack reports whether an edge leads from an e-node to its own class.
func (d *dotWriter) loopsBack(n engine.NodeID) bool {
	for i, child := range d.arguments(n) {
		if child == d.Graph.Class(n) && d.hasEdge(n, i) {
			return true
		}
	}
	return false
}

func (d *dotWriter) class(c *sceneClass) {
	mark := d.classMark(c.id)
	d.used |= mark
	// The built-in Graphviz fails on an empty cell that has no height.
	const spacer = `<td width="7" height="1"></td>`
	row := []string{spacer}
	for _, n := range c.nodes {
		after := spacer
		if d.loopsBack(n) { // the loop ends on the class's border, beside its e-node
			after = fmt.Sprintf(`<td port="loop%d" width="26" height="1"></td>`, n)
		}
		row = append(row, `<td valign="bottom">`+d.node(n)+"</td>", after)
	}
	if more := d.more(c); more > 0 {
		row = append(row, "<td>"+d.sized(11, faint, fmt.Sprintf("%d more", more))+"</td>", spacer)
	} else if len(c.nodes) == 0 {
		row = append(row, "<td>"+d.sized(11, faint, "empty")+"</td>", spacer)
	}
	fill := classFill
	if mark&Merged != 0 {
		fill = mergedFill
	}
	colour, style := stroke(mark)
	const table = `<table border="0" cellspacing="0" cellpadding="0">`
	fmt.Fprintf(d, `  class%d [style="rounded,filled,%s" color=%q fillcolor=%q label=<`, c.id, style, colour, fill)
	fmt.Fprintf(d, `%s<tr><td align="left" balign="left" cellpadding="3">%s</td></tr>`, table, d.classHeading(c.id, mark))
	fmt.Fprintf(d, "<tr><td>%s<tr>%s</tr></table></td></tr></table>>]\n", table, strings.Join(row, ""))
}

func (d *dotWriter) classHeading(c engine.ClassID, mark Mark) string {
	heading := d.heading(c)
	if mark&Merged != 0 {
		heading = "≡ " + heading
	}
	values := d.values(c)
	if len(values) > mostValues {
		values = append(values[:mostValues-1], fmt.Sprintf("%d more", len(values)-mostValues+1))
	}
	if len(values) == 1 && cells(heading+values[0]) < longestLabel {
		return d.sized(12, ink, heading+" ") + d.sized(12, valueInk, label(values[0]))
	}
	text := d.sized(12, ink, heading)
	for _, value := range values {
		text += "<br/>" + d.sized(12, valueInk, label(value))
	}
	return text
}

func stroke(mark Mark) (colour, style string) {
	switch {
	case mark&Harmless != 0 && mark&Chosen != 0:
		return chosenInk, "dotted"
	case mark&Harmless != 0:
		return ink, "dotted"
	case mark&IllFormed != 0:
		return illInk, "dotted"
	case mark&WellFormed != 0:
		return wellInk, "dashed"
	case mark&Chosen != 0:
		return chosenInk, "solid"
	}
	return faint, "solid"
}

// node returns a table: the operator, any words about it, and a cell for each argument.
func (d *dotWriter) node(n engine.NodeID) string {
	mark := d.nodeMark(n)
	d.used |= mark
	fill, border, colour, pen := white, ink, ink, 1
	if mark&Added != 0 {
		fill = addedFill
	}
	if mark&Chosen != 0 {
		border, pen = chosenInk, 3
	} else if mark&(Banned|Unfit) != 0 {
		border, colour = faint, faint
	}
	var arguments []string
	for i, child := range d.arguments(n) {
		if d.hasEdge(n, i) {
			arguments = append(arguments, fmt.Sprintf(`<td port="n%da%d" cellpadding="0" width="16" height="2"></td>`, n, i))
		} else {
			arguments = append(arguments, "<td>"+d.sized(11, ink, d.standIn(child))+"</td>")
		}
	}
	if len(arguments) < len(d.Graph.Children(n)) {
		arguments = append(arguments, "<td>…</td>")
	}
	row := func(text string) string {
		return fmt.Sprintf(`<tr><td colspan="%d">%s</td></tr>`, max(1, len(arguments)), text)
	}
	rows := row(d.coloured(colour, label(d.Notation.Operator(d.Graph, n))))
	for _, note := range []struct {
		mark      Mark
		word, ink string
	}{
		{Added, "new", wellInk},
		{Pinned, "pinned", chosenInk},
		{Banned, "banned", illInk},
		{Unfit, engine.Unfit(d.Graph, n), faint},
	} {
		if mark&note.mark != 0 {
			rows += row(d.sized(9, note.ink, note.word))
		}
	}
	if arguments != nil {
		rows += "<tr>" + strings.Join(arguments, "") + "</tr>"
	}
	const table = `<table style="rounded" border="%d" cellborder="0" color=%q bgcolor=%q cellspacing="0" cellpadding="3">%s</table>`
	return fmt.Sprintf(table, pen, border, fill, rows)
}

func (d *dotWriter) edges(n engine.NodeID) {
	own := d.Graph.Class(n)
	for i, child := range d.arguments(n) {
		if !d.hasEdge(n, i) {
			continue
		}
		mark := d.edgeMark(n, i)
		colour, style := stroke(mark)
		attributes := fmt.Sprintf(`id="n%da%d" color=%q style=%s`, n, i, colour, style)
		if mark&Chosen != 0 {
			attributes += " penwidth=2.2"
		} else if mark != 0 {
			attributes += " penwidth=1.4"
		}
		argument := fmt.Sprintf("class%d:n%da%d:s", own, n, i)
		head := fmt.Sprintf("class%d", child)
		if child == own {
			head += fmt.Sprintf(":loop%d:s", n)
		}
		fmt.Fprintf(d, "  %s -> %s [%s]\n", argument, head, attributes)
	}
}

func (d *dotWriter) caption() {
	var rows, keys []string
	if d.Title != "" {
		rows = append(rows, d.sized(15, ink, engine.Clean(d.Title)))
	}
	if d.Graph.NumClasses() == 0 {
		rows = append(rows, d.coloured(faint, "The graph is empty."))
	} else if hidden := d.hidden(); hidden != "" && !d.NoLegend {
		rows = append(rows, d.coloured(faint, hidden))
	}
	for _, key := range legend {
		if d.used&key.mark != 0 && d.used&key.unless == 0 && !d.NoLegend {
			keys = append(keys, fmt.Sprintf(`<td bgcolor=%q>%s</td>`, key.fill, d.sized(10, key.ink, key.text)))
		}
	}
	for line := range slices.Chunk(keys, 3) {
		rows = append(rows, `<table border="0" cellspacing="8"><tr>`+strings.Join(line, "")+"</tr></table>")
	}
	if rows != nil {
		fmt.Fprintf(d, `  graph [labelloc=t label=<<table border="0" cellspacing="0"><tr><td>%s</td></tr></table>>]`+"\n",
			strings.Join(rows, "</td></tr><tr><td>"))
	}
}
