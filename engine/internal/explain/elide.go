package explain

// Big terms on one line: what does not matter is left out, and what a link changes is marked.

import "strings"

const (
	wholeWidth = 100 // a term no longer than this is written whole
	cutWidth   = 70  // what a longer one is cut to
	stubWidth  = 14  // for an argument that does not change
	partWidth  = 44  // for one that does
	nearLevels = 2   // operators that are kept around a change, besides the outermost
)

// Short writes a term whole if it fits a line. Otherwise it gives its name, or its top.
func (h *History) Short(t *Term) string {
	if text := h.Text(t); len(text) <= wholeWidth {
		return text
	}
	return h.cut(t, cutWidth)
}

// cut writes as many levels of a term as fit a width.
func (h *History) cut(t *Term, width int) string {
	best := ""
	for depth := 0; ; depth++ {
		var b strings.Builder
		h.write(&b, t, false, depth)
		if depth > 0 && b.Len() > width || b.String() == best {
			return best
		}
		best = b.String()
	}
}

// Marked writes the term that a link ends at. In a big one, each part that a
// rewrite put there stands in ⟦ ⟧, and the rest is cut to the bone.
func (h *History) Marked(link *Link) string {
	if text := h.Text(link.To); len(text) <= wholeWidth {
		return text
	}
	var b strings.Builder
	h.mark(&b, link, true)
	return b.String()
}

func (h *History) mark(b *strings.Builder, link *Link, top bool) {
	changes := changedArguments(link)
	switch {
	case changes == nil && top:
		b.WriteString("⟦" + h.cut(link.To, cutWidth) + "⟧")
		return
	case changes == nil:
		b.WriteString("⟦" + h.cut(link.To, partWidth) + "⟧")
		return
	}
	if below := spine(link); !top && len(below) > nearLevels {
		b.WriteString("… ")
		h.mark(b, below[len(below)-nearLevels], false)
		b.WriteString(" …")
		return
	}
	b.WriteString("(" + h.head(link.To))
	for i, arg := range link.To.Args {
		b.WriteByte(' ')
		switch chain := changes[i]; {
		case chain == nil:
			b.WriteString(h.cut(arg, stubWidth))
		case b.Len() > cutWidth && strings.Contains(b.String(), "⟦"):
			b.WriteString("⟦…⟧")
		case len(chain) == 1:
			h.mark(b, chain[0], false)
		default:
			b.WriteString("⟦" + h.cut(arg, partWidth) + "⟧")
		}
	}
	b.WriteByte(')')
}

// changedArguments gives each argument of a congruence its chain, or nil if it
// stays. It returns nil for any other link, and for a set that was reordered.
func changedArguments(link *Link) []Chain {
	if link.Inner == nil || len(link.From.Args) != len(link.To.Args) {
		return nil
	}
	changes := make([]Chain, len(link.To.Args))
	rest := link.Inner
	for i, arg := range link.To.Args {
		if arg.shape == link.From.Args[i].shape {
			continue
		}
		if len(rest) == 0 || rest[0][len(rest[0])-1].To.shape != arg.shape {
			return nil
		}
		changes[i] = rest[0]
		rest = rest[1:]
	}
	return changes
}

// spine lists a congruence and those within it, down to its first change.
func spine(link *Link) (links []*Link) {
	for changedArguments(link) != nil && len(link.Inner) > 0 {
		links = append(links, link)
		if len(link.Inner[0]) != 1 {
			break
		}
		link = link.Inner[0][0]
	}
	return links
}
