package snapshot

import (
	"slices"
	"strings"
	"testing"
)

// tower has a leaf and, on each level, an f over two copies of the level below.
func tower(b *Builder, f OpID, leaf ClassID, levels int) (top ClassID) {
	top = leaf
	for range levels {
		c := b.AddClass("", NoOrigin)
		b.AddNode(Node{Op: f, Class: c, Children: []ClassID{top, top}, Origin: NoOrigin})
		top = c
	}
	return top
}

func TestReferencesStayShortAndFindCongruentTwins(t *testing.T) {
	var b Builder
	f := b.AddOp(Op{Name: "f"})
	leaf := b.AddClass("", NoOrigin)
	b.AddNode(Node{Op: b.AddOp(Op{Name: "a"}), Class: leaf, Origin: NoOrigin})
	tower(&b, f, leaf, 1) // as before a rebuild: the tall tower stands on this one's twin
	top := tower(&b, f, leaf, 60)
	g := b.Graph()

	ref := g.NodeRef(g.Nodes(top)[0])
	if nodes, err := g.FindNodes(ref); len(ref) > 2000 || err != nil || !slices.Equal(nodes, g.Nodes(top)) {
		t.Errorf("%s finds %v, %v", ref, nodes, err)
	}
	if c, err := g.FindClass(g.ClassRef(top)); c != top {
		t.Errorf("found class %d, %v", c, err)
	}
	if nodes, _ := g.FindNodes("(f (a) (a))"); !slices.Equal(nodes, []NodeID{1, 2}) {
		t.Errorf("the twins are %v", nodes)
	}
	if _, err := g.FindNodes("(f (a) (b))"); err == nil || !strings.HasPrefix(err.Error(), "(b) is not in the graph") {
		t.Error(err)
	}
}

func TestAnInputsOwnIDsAreItsReferences(t *testing.T) {
	var b Builder
	for _, name := range []string{"x", "y"} {
		b.AddNode(Node{Op: b.AddOp(Op{Name: name}), Class: b.AddClass("", NoOrigin)})
	}
	b.SetKeys([]string{"0", "a (b"}, []string{"a (b", "0"})
	g := b.Graph()
	for i := range 2 {
		nodes, _ := g.FindNodes(g.NodeRef(NodeID(i)))
		if c, _ := g.FindClass(g.ClassRef(ClassID(i))); c != ClassID(i) || !slices.Equal(nodes, []NodeID{NodeID(i)}) {
			t.Errorf("%d: class %d, e-nodes %v", i, c, nodes)
		}
	}
}
