// Package source reads input files as people save them and reports faults in
// them by file, line and column. Every parser starts from a File.
package source

import (
	"bytes"
	"fmt"
	"sort"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	// MaxBytes is the largest input accepted.
	MaxBytes = 512 << 20
	// MaxDepth is the deepest nesting a parser accepts. It keeps recursive
	// passes far from the stack limit.
	MaxDepth = 20_000
)

// File is decoded text: valid UTF-8 whose lines end in a line feed.
type File struct {
	Name string
	Text string

	origins []origin // of a translation, in order; see Translator

	once  sync.Once
	lines []int // offset of each line's start

	counted    sync.Once
	characters []int // how many come before each block of the text
}

// Decode reads UTF-8, UTF-16, UTF-32 with a byte-order mark, or Windows-1252.
func Decode(name string, data []byte) (*File, error) {
	if len(data) > MaxBytes {
		return nil, Errorf(Pos{File: &File{Name: name}}, "the file is larger than the limit of %d MiB", MaxBytes>>20)
	}
	if enc := detect(data); enc != nil {
		var err error
		data, err = enc.NewDecoder().Bytes(data)
		if err != nil {
			return nil, Errorf(Pos{File: &File{Name: name}}, "cannot decode the file: %v", err)
		}
	}
	text := strings.TrimPrefix(string(data), "\ufeff")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	f := &File{Name: name, Text: text}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return nil, Errorf(f.At(at), "this is not a text file: it holds a zero byte")
	}
	return f, nil
}

// detect returns nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Every input language starts with ASCII, so unmarked UTF-16 shows at once.
	wide := len(data) >= 4 && len(data)%2 == 0
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), wide && data[0] != 0 && data[1] == 0 && data[2] != 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\xfe\xff"), wide && data[0] == 0 && data[1] != 0 && data[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		return charmap.Windows1252
	}
	return nil
}

// At returns the position of a byte offset.
func (f *File) At(offset int) Pos { return Pos{File: f, Offset: offset} }

func (f *File) starts() []int {
	f.once.Do(func() {
		f.lines = []int{0}
		for i := range len(f.Text) {
			if f.Text[i] == '\n' {
				f.lines = append(f.lines, i+1)
			}
		}
	})
	return f.lines
}

// countCharacters takes the same time however far apart the offsets are, since a generated file may be one line.
func (f *File) countCharacters(from, to int) int {
	const block = 1024
	if to-from <= block {
		return countRuneStarts(f.Text[from:to])
	}
	f.counted.Do(func() {
		f.characters = []int{0}
		for end := block; end <= len(f.Text); end += block {
			f.characters = append(f.characters, f.characters[len(f.characters)-1]+countRuneStarts(f.Text[end-block:end]))
		}
	})
	before := func(offset int) int {
		return f.characters[offset/block] + countRuneStarts(f.Text[offset/block*block:offset])
	}
	return before(to) - before(from)
}

func countRuneStarts(text string) (n int) {
	for i := range len(text) {
		if utf8.RuneStart(text[i]) {
			n++
		}
	}
	return n
}

// Line returns the text of a line, counted from 1, without its line feed.
func (f *File) Line(n int) string {
	starts := f.starts()
	if n < 1 || n > len(starts) {
		return ""
	}
	line, _, _ := strings.Cut(f.Text[starts[n-1]:], "\n")
	return line
}

// Pos is a place in a file. The zero Pos is nowhere.
type Pos struct {
	File   *File
	Offset int
}

// LineColumn counts both from 1, and columns in characters. Like everything
// that shows a position, it speaks of the text that the user wrote.
func (p Pos) LineColumn() (line, column int) {
	p = p.Written()
	if p.File == nil {
		return 0, 0
	}
	starts := p.File.starts()
	offset := min(p.Offset, len(p.File.Text))
	line = sort.SearchInts(starts, offset+1)
	return line, p.File.countCharacters(starts[line-1], offset) + 1
}

func (p Pos) String() string {
	p = p.Written()
	if p.File == nil {
		return ""
	}
	line, column := p.LineColumn()
	return fmt.Sprintf("%s:%d:%d", Clean(p.File.Name), line, column)
}
