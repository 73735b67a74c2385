// Package serialize reads and writes e-graphs in the JSON format of the egraph-serialize crate
// (version 0.3), which egg, egglog, Herbie and the extraction gym share.
package serialize

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/python"
	"candler/engine/internal/lang/source"
)

// A Document is a graph with the input's own ids.
type Document struct {
	Graph *snapshot.Graph
	// MissingRoots holds an error for each root that names no class. The graph has the others.
	MissingRoots []error
	// Notes holds the strings of class_data other than the type and the names, in file order.
	Notes map[snapshot.ClassID][]Note
}

// A Note is one field of a class's class_data.
type Note struct{ Key, Value string }

// cutOff is the operator of the placeholders that egglog writes for what it leaves out.
const cutOff = "[...]"

// A word is a string and where it stands in the file.
type word struct {
	text string
	at   int
}

type rawNode struct {
	id, op, class word
	children      []word
	cost          float64
	flags         snapshot.Flags
	backEdges     uint64
}

type reader struct {
	scanner
	nodes []rawNode
	roots []word
	data  map[string][]Note
}

// Read parses a file. Unknown keys are ignored, as the format asks.
func Read(file *source.File) (*Document, error) {
	r := &reader{scanner: scanner{file: file, text: file.Text}, data: map[string][]Note{}}
	start := r.next()
	hasNodes := false
	r.object("an e-graph", func(key word) {
		switch key.text {
		case "nodes":
			hasNodes = true
			r.object(`"nodes"`, r.node)
		case "root_eclasses":
			r.array(`"root_eclasses"`, func() { r.roots = append(r.roots, r.id("a class id")) })
		case "class_data":
			r.object(`"class_data"`, r.classData)
		default:
			r.skip(0)
		}
	})
	if r.next() < len(r.text) {
		r.unexpected("the end of the file")
	}
	if !hasNodes {
		r.fail(start, `this is not an egraph-serialize file: it has no "nodes"`)
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.build()
}

func (r *reader) boolean() bool {
	if r.literal("true") {
		return true
	}
	if !r.literal("false") {
		r.unexpected("true or false")
	}
	return false
}

func (r *reader) node(id word) {
	n := rawNode{id: id, cost: 1}
	r.object("an e-node", func(key word) {
		switch key.text {
		case "op":
			n.op = r.string(`a string for "op"`)
		case "eclass":
			n.class = r.id("a class id")
		case "children":
			r.array(`"children"`, func() { n.children = append(n.children, r.id("a node id")) })
		case "cost":
			if r.literal("null") { // how JSON spells an infinite cost
				n.flags |= snapshot.Unextractable
			} else {
				n.cost = r.number(`a number for "cost"`)
			}
		case "subsumed":
			if r.boolean() {
				n.flags |= snapshot.Subsumed
			}
		case "unextractable":
			if r.boolean() {
				n.flags |= snapshot.Unextractable
			}
		case "back_edges":
			r.array(`"back_edges"`, func() {
				at := r.next()
				i := r.number("a child's position")
				if i < 0 || i > 62 || i != math.Trunc(i) {
					r.fail(at, "a back edge is a child's position, from 0 to 62")
					return
				}
				n.backEdges |= 1 << int(i)
			})
		default:
			r.skip(0)
		}
	})
	if n.flags&snapshot.Unextractable != 0 {
		n.cost = math.Inf(1)
	}
	switch {
	case n.op.at == 0:
		r.fail(id.at, `node %s has no "op"`, quote(id.text))
	case n.class.at == 0:
		r.fail(id.at, `node %s has no "eclass"`, quote(id.text))
	case n.op.text == cutOff:
		n.flags = n.flags&^snapshot.Unextractable | snapshot.CutOff
	}
	r.nodes = append(r.nodes, n)
}

func (r *reader) classData(class word) {
	r.object("a class's data", func(key word) {
		if r.peek() == '"' {
			r.data[class.text] = append(r.data[class.text], Note{key.text, r.string("a string").text})
		} else {
			r.skip(0)
		}
	})
}

func (r *reader) build() (*Document, error) {
	var b snapshot.Builder
	doc := &Document{Notes: map[snapshot.ClassID][]Note{}}
	classes := map[string]snapshot.ClassID{}
	classOf := make(map[string]snapshot.ClassID, len(r.nodes))
	var classKeys []string
	nodeKeys := make([]string, len(r.nodes))
	for i, n := range r.nodes {
		c, known := classes[n.class.text]
		if !known {
			c = r.addClass(&b, doc, n.class.text)
			classes[n.class.text], classKeys = c, append(classKeys, n.class.text)
		}
		classOf[n.id.text], nodeKeys[i] = c, n.id.text
		if len(classOf) == i {
			return nil, source.Errorf(r.file.At(n.id.at), "node %s is defined twice", quote(n.id.text))
		}
	}

	type opKey struct {
		name      string
		backEdges uint64
	}
	short := r.shortNames()
	ops := map[opKey]snapshot.OpID{}
	var children []snapshot.ClassID
	for _, n := range r.nodes {
		children = children[:0]
		for _, child := range n.children {
			c, known := classOf[child.text]
			if !known {
				hint := ""
				if _, isClass := classes[child.text]; isClass {
					hint = "; it is a class id, but children are node ids"
				}
				return nil, source.Errorf(r.file.At(child.at), "there is no node %s%s", quote(child.text), hint)
			}
			children = append(children, c)
		}
		key := opKey{n.op.text, n.backEdges}
		op, known := ops[key]
		if !known {
			described := snapshot.Op{Name: key.name, BackEdges: key.backEdges}
			if name := short[key.name]; name != "" {
				described.Name, described.Declared = name, key.name
			}
			op = b.AddOp(described)
			ops[key] = op
		}
		b.AddNode(snapshot.Node{Op: op, Class: classOf[n.id.text], Children: children, Cost: n.cost, Flags: n.flags,
			Origin: snapshot.NoOrigin})
	}

	for _, root := range r.roots {
		if c, known := classes[root.text]; known {
			b.Root(c)
			continue
		}
		hint := ""
		if c, isNode := classOf[root.text]; isNode {
			hint = "; it is a node of class " + quote(classKeys[c])
		}
		doc.MissingRoots = append(doc.MissingRoots,
			source.Errorf(r.file.At(root.at), "root class %s does not exist%s", quote(root.text), hint))
	}
	b.SetKeys(slices.Clip(classKeys), nodeKeys)
	doc.Graph = b.Graph()
	return doc, nil
}

// shortNames gives the operators of egglog-python's graphs their names for people.
func (r *reader) shortNames() map[string]string {
	sorts, ops := map[string]bool{}, map[string]bool{}
	for _, notes := range r.data {
		for _, note := range notes {
			if note.Key == "type" {
				sorts[note.Value] = true
			}
		}
	}
	for _, n := range r.nodes {
		if strings.HasPrefix(n.id.text, "function-") {
			ops[n.op.text] = true
		}
	}
	names := python.Names{Sorts: slices.Collect(maps.Keys(sorts)), Functions: slices.Collect(maps.Keys(ops))}
	return python.Shorten(names, func(string) bool { return false })
}

func (r *reader) addClass(b *snapshot.Builder, doc *Document, key string) snapshot.ClassID {
	notes, sort := r.data[key], ""
	if i := slices.IndexFunc(notes, func(n Note) bool { return n.Key == "type" }); i >= 0 {
		sort = notes[i].Value
	}
	c := b.AddClass(sort, snapshot.NoOrigin)
	for _, note := range notes {
		if note.Key == "let" {
			for name := range strings.SplitSeq(note.Value, ",") {
				name = strings.TrimSpace(name)
				if name != "" {
					b.Name(c, name)
				}
			}
		} else if note.Key != "type" {
			doc.Notes[c] = append(doc.Notes[c], note)
		}
	}
	return c
}

func quote(id string) string {
	const longest = 60
	if runes := []rune(id); len(runes) > longest {
		id = string(runes[:longest]) + "…"
	}
	return strconv.Quote(id)
}
