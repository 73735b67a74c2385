package serialize

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"candler/engine/internal/core/snapshot"
	"candler/engine/internal/lang/source"
)

const example = `{"comment": [1, {"a": null}], "nodes": {
  "x": {"op": "x \u001b<\"", "eclass": "X"},
  "f": {"op": "f", "eclass": "R", "children": ["x", "cut"], "cost": -0.5},
  "g": {"op": "g", "eclass": "R", "children": ["g"], "subsumed": true, "back_edges": [0]},
  "cut": {"op": "[...]", "eclass": 7, "cost": null}},
 "root_eclasses": ["R", "R", "f"],
 "class_data": {"R": {"type": "Math", "let": "$a,$b", "note": "kept"}}}`

func read(text string) (*Document, error) { return Read(&source.File{Name: "g.json", Text: text}) }

func written(doc *Document) string {
	var b strings.Builder
	Write(&b, Excerpt{Graph: doc.Graph, Roots: doc.Graph.Roots(), Notes: doc.Notes})
	return b.String()
}

func TestReadKeepsWhatTheFileSays(t *testing.T) {
	doc, err := read(example)
	if err != nil {
		t.Fatal(err)
	}
	g := doc.Graph
	root, _ := g.ClassByKey("R")
	if !slices.Equal(g.Roots(), []snapshot.ClassID{root, root}) || g.Sort(root) != "Math" ||
		!slices.Equal(g.Names(root), []string{"$a", "$b"}) {
		t.Errorf("roots %v, sort %q, names %q", g.Roots(), g.Sort(root), g.Names(root))
	}
	if g.Cost(0) != 1 || g.Cost(1) != -0.5 || g.NodeText(1) != "(f X #7)" || g.Flags(2) != snapshot.Subsumed ||
		!g.IsBackEdge(2, 0) || g.Flags(3) != snapshot.CutOff {
		t.Error(written(doc))
	}
	if len(doc.MissingRoots) != 1 || !strings.HasPrefix(doc.MissingRoots[0].Error(),
		`g.json:6:30: root class "f" does not exist; it is a node of class "R"`) {
		t.Error(doc.MissingRoots)
	}
}

func TestFaultsAreLocated(t *testing.T) {
	for text, want := range map[string]string{
		`{"nodes": {"a": {"op": `:       `1:23: the file ends where a string for "op" should be`,
		`{}`:                            `1:1: this is not an egraph-serialize file`,
		`{“nodes”: {}}`:                 `1:2: expected a key in double quotes: a curly quote`,
		`{"nodes": {"a": {"op": "f"}}}`: `1:12: node "a" has no "eclass"`,
		`{"nodes": {"a": {"op": "f", "eclass": "c", "children": ["c"]}}}`:               `1:57: there is no node "c"; it is a class id`,
		`{"nodes": {"a": {"op": "f", "eclass": "c"}, "a": {"op": "f", "eclass": "c"}}}`: `1:45: node "a" is defined twice`,
		`{"nodes": {"a": {"op": "f", "eclass": "c", "cost": 1e999}}}`:                   `1:52: this number is malformed or too large`,
		`{"x": ` + strings.Repeat("[", 1_000_000):                                       `values are nested more than`,
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %s", text, err, want)
		}
	}
}

// Whatever is read is written as valid JSON, which reads back to the same thing.
func FuzzRoundTrip(f *testing.F) {
	f.Add(example)
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := read(strings.ToValidUTF8(text, "?"))
		if err != nil {
			return
		}
		first := written(doc)
		again, err := read(first)
		if err != nil || !json.Valid([]byte(first)) || written(again) != first {
			t.Fatalf("%v\n%s", err, first)
		}
	})
}

func TestAnUnextractableNodeHasANumberForItsCostAndStaysSo(t *testing.T) {
	doc, err := read(`{"nodes": {"a": {"op": "a", "children": [], "eclass": "A", "cost": null}}}`)
	if err != nil {
		t.Fatal(err)
	}
	text := written(doc)
	again, err := read(text)
	if err != nil || strings.Contains(text, "null") || again.Graph.Flags(0) != snapshot.Unextractable {
		t.Errorf("%s%v", text, err)
	}
}
