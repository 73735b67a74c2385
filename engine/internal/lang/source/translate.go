package source

// Translated text, which remembers where each part of it came from.

import (
	"fmt"
	"sort"
	"strings"
)

// origin says that the text from an offset on was made from what stands at a place.
type origin struct {
	offset int
	from   Pos
}

// A Translator writes the translation of a file into a core language.
// Errors and panes then point at the user's own text.
type Translator struct {
	text    strings.Builder
	origins []origin
}

// From says that what is written next translates the text at pos.
func (t *Translator) From(pos Pos) {
	t.origins = append(t.origins, origin{t.text.Len(), pos})
}

// Printf adds to the translation.
func (t *Translator) Printf(format string, args ...any) { fmt.Fprintf(&t.text, format, args...) }

// File is the finished translation of written. It keeps that file's name.
func (t *Translator) File(written *File) *File {
	origins := append([]origin{{0, written.At(0)}}, t.origins...)
	return &File{Name: written.Name, Text: t.text.String(), origins: origins}
}

// Written is the place in the user's own text that p stands for.
// Outside a translation it is p.
func (p Pos) Written() Pos {
	if p.File == nil || p.File.origins == nil {
		return p
	}
	origins := p.File.origins
	next := sort.Search(len(origins), func(i int) bool { return origins[i].offset > p.Offset })
	return origins[max(next-1, 0)].from.Written()
}
