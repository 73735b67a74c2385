// Package sexp reads the parenthesised syntax of egglog files and of terms.
package sexp

import (
	"strings"
	"unicode/utf8"

	"candler/engine/internal/lang/source"
)

// Kind tells the three shapes of a Node apart.
type Kind uint8

const (
	Atom Kind = iota // a name, keyword or number
	String
	List
)

// Node is one expression with its place in the source.
type Node struct {
	Kind  Kind
	Text  string // an Atom's spelling, or a String's contents
	Items []Node
	Pos   source.Pos
}

// Head returns the atom that a list starts with, or "".
func (n Node) Head() string {
	if n.Kind != List || len(n.Items) == 0 || n.Items[0].Kind != Atom {
		return ""
	}
	return n.Items[0].Text
}

// Call builds the list (head args...) at pos.
func Call(pos source.Pos, head string, args ...Node) Node {
	return Node{Kind: List, Pos: pos, Items: append([]Node{{Text: head, Pos: pos}}, args...)}
}

// String prints the node on one line, as Parse reads it.
func (n Node) String() string {
	var b strings.Builder
	n.write(&b)
	return b.String()
}

func (n Node) write(b *strings.Builder) {
	switch n.Kind {
	case Atom:
		b.WriteString(n.Text)
	case String:
		b.WriteString(Quote(n.Text))
	case List:
		b.WriteByte('(')
		for i, item := range n.Items {
			if i > 0 {
				b.WriteByte(' ')
			}
			item.write(b)
		}
		b.WriteByte(')')
	}
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\t", `\t`)

// Quote writes text as a string literal.
func Quote(text string) string { return `"` + quoter.Replace(text) + `"` }

// Parse reads every expression of a file.
func Parse(f *source.File) ([]Node, error) { return ParseRange(f, 0, len(f.Text)) }

// ParseTerm reads exactly one expression from text that a user typed.
func ParseTerm(name, text string) (Node, error) {
	f := &source.File{Name: name, Text: text}
	nodes, err := Parse(f)
	switch {
	case err != nil:
		return Node{}, err
	case len(nodes) == 0:
		return Node{}, source.Errorf(f.At(0), "expected a term")
	case len(nodes) > 1:
		return Node{}, source.Errorf(nodes[1].Pos, "expected one term; write an application in parentheses, as in (f a b)")
	}
	return nodes[0], nil
}

// ParseRange reads the expressions between two byte offsets of a file.
func ParseRange(f *source.File, from, to int) ([]Node, error) {
	type open struct{ at, first int }
	var lists []open
	var items []Node // the finished items of every open list, outermost first
	text := f.Text[:to]
	for at := from; at < to; {
		switch text[at] {
		case ' ', '\t', '\n', '\r', '\f', '\v':
			at++
		case ';':
			for at < to && text[at] != '\n' {
				at++
			}
		case '(':
			if len(lists) == source.MaxDepth {
				return nil, source.Errorf(f.At(at), "nested deeper than the limit of %d", source.MaxDepth)
			}
			lists = append(lists, open{at, len(items)})
			at++
		case ')':
			if len(lists) == 0 {
				return nil, source.Errorf(f.At(at), "this ) closes nothing")
			}
			list := lists[len(lists)-1]
			lists = lists[:len(lists)-1]
			node := Node{Kind: List, Pos: f.At(list.at), Items: append([]Node(nil), items[list.first:]...)}
			items = append(items[:list.first], node)
			at++
		default:
			read := readAtom
			if text[at] == '"' {
				read = readString
			}
			node, end, err := read(f, text, at)
			if err != nil {
				return nil, err
			}
			items, at = append(items, node), end
		}
	}
	if len(lists) > 0 {
		// Later forms nest inside the unclosed one, so the outermost is the culprit.
		return nil, source.Errorf(f.At(lists[0].at), "this ( is never closed")
	}
	return items, nil
}

func readAtom(f *source.File, text string, start int) (Node, int, error) {
	at := start
	for at < len(text) && strings.IndexByte(" \t\n\r\f\v();", text[at]) < 0 {
		r, size := utf8.DecodeRuneInString(text[at:])
		if why := source.Lookalike(r); why != "" {
			return Node{}, 0, source.Errorf(f.At(at), "%s", why)
		}
		at += size
	}
	return Node{Kind: Atom, Text: text[start:at], Pos: f.At(start)}, at, nil
}

func readString(f *source.File, text string, start int) (Node, int, error) {
	var b strings.Builder
	for at := start + 1; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			return Node{Kind: String, Text: b.String(), Pos: f.At(start)}, at + 1, nil
		case c == '\\' && at+1 < len(text):
			at++
			escape := strings.IndexByte(`nt\"`, text[at])
			if escape < 0 {
				return Node{}, 0, source.Errorf(f.At(at-1), `unknown escape in a string; the escapes are \n, \t, \\ and \"`)
			}
			b.WriteByte("\n\t\\\""[escape])
		default:
			b.WriteByte(c)
		}
	}
	if at := strings.IndexAny(text[start:], "“”"); at >= 0 {
		r, _ := utf8.DecodeRuneInString(text[start+at:])
		return Node{}, 0, source.Errorf(f.At(start+at), "%s", source.Lookalike(r))
	}
	return Node{}, 0, source.Errorf(f.At(start), "this string is never closed")
}
