package render

// PNG images, painted from the drawing operations in Graphviz's JSON output. go-graphviz's own
// painter fills shapes at random and cannot scale its font.

import (
	"context"
	"fmt"
	"html"
	"io"
	"math"
	"strings"
	"sync"

	"github.com/fogleman/gg"
	"github.com/golang/freetype/truetype"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomono"
)

const (
	pixelsPerPoint = 2.5 // sharp on a projector
	mostPixels     = 40e6
	pngMargin      = 10 // points
)

// Go Mono has the same advance as the Courier that Graphviz measures with.
var pngFont = sync.OnceValue(func() *truetype.Font {
	parsed, _ := truetype.Parse(gomono.TTF) // embedded, so it cannot fail
	return parsed
})

var fontStandIns = map[rune]string{
	'⇒': "=>", '⇔': "<=>", '≪': "<<", '≫': ">>", '∧': "and", '∨': "or", '⊕': "xor",
	'⊤': "top", '⊥': "bottom", '∅': "{}", '⟨': "<", '⟩': ">",
}

// spellForFont replaces the characters that the font lacks.
func spellForFont(text string) string {
	var b strings.Builder
	for _, r := range text {
		if pngFont().Index(r) != 0 {
			b.WriteRune(r)
		} else if standIn, ok := fontStandIns[r]; ok {
			b.WriteString(standIn)
		} else {
			fmt.Fprintf(&b, `\u{%x}`, r)
		}
	}
	return html.EscapeString(b.String())
}

// PNG writes the picture as a PNG image.
func (p Picture) PNG(ctx context.Context, w io.Writer) error {
	l, err := p.layOut(ctx, spellForFont)
	if err != nil {
		return err
	}
	width, height := l.right-l.left+2*pngMargin, l.top-l.bottom+2*pngMargin
	scale := min(pixelsPerPoint, math.Sqrt(mostPixels/(width*height)))
	c := &painter{Context: gg.NewContext(int(width*scale)+1, int(height*scale)+1), scale: scale,
		left: l.left - pngMargin, top: l.top + pngMargin, faces: map[float64]font.Face{}}
	c.SetHexColor("#ffffff")
	c.Clear()
	for _, d := range l.drawings() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		c.paint(d.Shape)
		c.paint(d.Head)
		c.paint(d.Label)
	}
	return c.EncodePNG(w)
}

type painter struct {
	*gg.Context
	scale, left, top float64
	faces            map[float64]font.Face
}

func (c *painter) at(at point) (x, y float64) {
	return (at[0] - c.left) * c.scale, (c.top - at[1]) * c.scale
}

func (c *painter) paint(operations []operation) {
	pen, fill := ink, ink
	c.SetDash()
	c.SetLineWidth(c.scale)
	for _, o := range operations {
		switch o.Op {
		case "c":
			pen = o.Color
		case "C":
			fill = o.Color
		case "S":
			c.style(o.Style)
		case "F":
			if c.faces[o.Size] == nil {
				c.faces[o.Size] = truetype.NewFace(pngFont(), &truetype.Options{Size: o.Size * c.scale})
			}
			c.SetFontFace(c.faces[o.Size])
		case "T":
			x, y := c.at(o.middle())
			c.SetHexColor(pen)
			c.DrawStringAnchored(o.text(), x, y, 0.5, 0)
		case "b", "B", "p", "P", "L":
			c.trace(o)
			if o.isFilled() {
				c.SetHexColor(fill)
				c.FillPreserve()
			}
			c.SetHexColor(pen)
			c.Stroke()
		}
	}
}

func (c *painter) style(style string) {
	var width float64
	switch _, err := fmt.Sscanf(style, "setlinewidth(%g)", &width); {
	case err == nil:
		c.SetLineWidth(width * c.scale)
	case style == "dashed":
		c.SetDash(5*c.scale, 4*c.scale)
	case style == "dotted":
		c.SetDash(c.scale, 4*c.scale)
	case style == "solid":
		c.SetDash()
	}
}

func (c *painter) trace(o operation) {
	c.MoveTo(c.at(o.Points[0]))
	if o.isCurve() {
		for rest := o.Points[1:]; len(rest) >= 3; rest = rest[3:] {
			x1, y1 := c.at(rest[0])
			x2, y2 := c.at(rest[1])
			x3, y3 := c.at(rest[2])
			c.CubicTo(x1, y1, x2, y2, x3, y3)
		}
		return
	}
	for _, point := range o.Points[1:] {
		c.LineTo(c.at(point))
	}
	if o.Op != "L" {
		c.ClosePath()
	}
}
