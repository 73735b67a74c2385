package render

// A picture as TikZ, for a paper or a Beamer slide: Graphviz's drawing operations, one by one.

import (
	"context"
	"fmt"
	"html"
	"io"
	"strings"
)

// TikZ writes the picture as a tikzpicture. It needs only the package tikz, and is plain ASCII.
func (p Picture) TikZ(ctx context.Context, w io.Writer) error {
	l, err := p.layOut(ctx, html.EscapeString)
	if err != nil {
		return err
	}
	var out strings.Builder
	out.WriteString("\\begin{tikzpicture}[x=1bp, y=1bp, inner sep=0]\n")
	for _, d := range l.drawings() {
		for _, operations := range [][]operation{d.Shape, d.Head, d.Label} {
			writeTikZ(&out, operations)
		}
	}
	out.WriteString("\\end{tikzpicture}\n")
	_, err = io.WriteString(w, out.String())
	return err
}

func writeTikZ(out *strings.Builder, operations []operation) {
	pen, fill := tikzColour(ink), tikzColour(ink)
	dashes, lineWidth, fontSize := "solid", 1.0, 14.0
	for _, o := range operations {
		switch o.Op {
		case "c":
			pen = tikzColour(o.Color)
		case "C":
			fill = tikzColour(o.Color)
		case "F":
			fontSize = o.Size
		case "S":
			if o.Style == "solid" || o.Style == "dashed" || o.Style == "dotted" {
				dashes = o.Style
			}
			_, _ = fmt.Sscanf(o.Style, "setlinewidth(%g)", &lineWidth) // any other style leaves it
		case "T":
			fmt.Fprintf(out, "  \\node[anchor=base, text=%s, font=\\ttfamily\\fontsize{%g}{%[2]g}\\selectfont] at %s {%s};\n",
				pen, fontSize, tikzPoint(o.middle()), texText(o.text()))
		case "b", "B", "p", "P", "L":
			options := fmt.Sprintf("%s, line width=%gbp", dashes, lineWidth)
			if pen != "" {
				options += ", draw=" + pen
			}
			if o.isFilled() && fill != "" {
				options += ", fill=" + fill
			}
			fmt.Fprintf(out, "  \\path[%s] %s;\n", options, tikzPath(o))
		}
	}
}

// tikzColour returns "" for one that is transparent.
func tikzColour(hex string) string {
	var red, green, blue int
	if _, err := fmt.Sscanf(hex, "#%02x%02x%02x", &red, &green, &blue); err != nil || hex[7:] == "00" {
		return ""
	}
	return fmt.Sprintf("{rgb,255:red,%d;green,%d;blue,%d}", red, green, blue)
}

func tikzPoint(p point) string { return fmt.Sprintf("(%.1f,%.1f)", p[0], p[1]) }

func tikzPath(o operation) string {
	path := tikzPoint(o.Points[0])
	if o.isCurve() {
		for rest := o.Points[1:]; len(rest) >= 3; rest = rest[3:] {
			path += fmt.Sprintf(" .. controls %s and %s .. %s", tikzPoint(rest[0]), tikzPoint(rest[1]), tikzPoint(rest[2]))
		}
		return path
	}
	for _, p := range o.Points[1:] {
		path += " -- " + tikzPoint(p)
	}
	if o.Op != "L" {
		path += " -- cycle"
	}
	return path
}

// texSymbols gives the mathematics for the symbols of our notation.
var texSymbols = map[rune]string{
	'θ': `\theta`, 'φ': `\phi`, 'σ': `\sigma`, 'λ': `\lambda`, '∞': `\infty`, '≡': `\equiv`, '→': `\to`,
	'⇒': `\Rightarrow`, '⇔': `\Leftrightarrow`, '≪': `\ll`, '≫': `\gg`, '∧': `\wedge`, '∨': `\vee`, '⊕': `\oplus`,
	'⊤': `\top`, '⊥': `\bot`, '∅': `\emptyset`, '≤': `\le`, '≥': `\ge`, '≠': `\ne`, '¬': `\neg`, '·': `\cdot`,
	'…': `\ldots`, '⟨': `\langle`, '⟩': `\rangle`, '×': `\times`, '−': `-`,
}

// texText keeps text from being read as TeX: only letters and digits are written as themselves.
func texText(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case '0' <= r && r <= '9', 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', strings.ContainsRune("()[]+*/=.,", r):
			b.WriteRune(r)
		case r == ' ':
			b.WriteString(`\ `)
		case r < 0x7f:
			fmt.Fprintf(&b, `{\char%d}`, r)
		case '₀' <= r && r <= '₉':
			fmt.Fprintf(&b, `${}_{%d}$`, r-'₀')
		case texSymbols[r] != "":
			b.WriteString("$" + texSymbols[r] + "$")
		default:
			b.WriteString(texText(fmt.Sprintf(`\u{%x}`, r)))
		}
	}
	return b.String()
}
