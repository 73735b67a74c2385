package reduce

// A file as a list of parts, each of which can be dropped with what only it needs.

import (
	"crypto/sha256"
	"slices"
	"strings"

	"candler/engine/internal/lang/sexp"
)

type kind uint8

const (
	declaration kind = iota // stays just as long as something names it
	rule
	action  // adds terms or facts
	command // anything else, and a declaration that is used without being named
)

type part struct {
	node sexp.Node
	kind kind
	// host is the rule without premises that this is an action of. Generated files keep their input in such rules.
	host    *sexp.Node
	defines []name
	names   []name // those that it may refer to
	size    int    // in atoms
}

// name is an atom. One that a let in a host binds belongs to that host.
type name struct {
	text string
	host *sexp.Node
}

type file []part

// split takes forms apart.
func split(forms []sexp.Node) (f file) {
	for _, n := range forms {
		switch head := n.Head(); {
		case head == "with-ruleset" && len(n.Items) > 2:
			for _, inner := range n.Items[2:] {
				inner.Items = append(slices.Clip(inner.Items), sexp.Node{Text: ":ruleset"}, n.Items[1])
				f = append(f, split([]sexp.Node{inner})...)
			}
		case head == "with-dynamic-cost":
			for _, inner := range n.Items[1:] {
				f = append(f, newPart(sexp.Call(inner.Pos, head, inner), nil))
			}
		case head == "rule" && len(n.Items) > 2 && len(n.Items[1].Items) == 0:
			isLong := func(item sexp.Node) bool { return len(item.Text) > longestName }
			if at := slices.IndexFunc(n.Items, isLong); at > 3 {
				n = replaced(replaced(n, at), at-1)
			}
			for _, inner := range n.Items[2].Items {
				f = append(f, newPart(inner, &n))
			}
		default:
			f = append(f, newPart(n, nil))
		}
	}
	return f
}

func newPart(n sexp.Node, host *sexp.Node) part {
	p := part{node: n, kind: kindOf(n), host: host}
	for _, text := range defined(n) {
		p.defines = append(p.defines, name{text, host})
	}
	note := func(text string) {
		p.names = append(p.names, name{text, nil})
		if host != nil {
			p.names = append(p.names, name{text, host})
		}
	}
	eachAtom(n, func(text string) {
		note(text)
		p.size++
	})
	if host != nil {
		for _, option := range host.Items[3:] {
			note(option.Text)
		}
	}
	return p
}

func kindOf(n sexp.Node) kind {
	switch head := n.Head(); head {
	case "rule", "rewrite", "birewrite":
		return rule
	case "sort":
		if len(n.Items) > 2 { // a container brings primitives with it
			return command
		}
		return declaration
	case "datatype", "constructor", "function", "relation", "ruleset", "unstable-combined-ruleset", "primitive",
		"let-scheduler":
		return declaration
	case "datatype*", "with-dynamic-cost", "run", "run-schedule", "fail", "check", "push", "pop", "for", "simplify":
		return command
	}
	return action
}

// defined lists the names that a form declares.
func defined(n sexp.Node) (names []string) {
	switch head := n.Head(); {
	case len(n.Items) < 2:
	case head == "with-dynamic-cost":
		return defined(n.Items[1])
	case head == "datatype*":
		for _, inner := range n.Items[1:] {
			if inner.Head() != "sort" {
				inner = sexp.Call(inner.Pos, "datatype", inner.Items...)
			}
			names = append(names, defined(inner)...)
		}
	case head == "datatype":
		names = append(names, n.Items[1].Text)
		for _, variant := range n.Items[2:] {
			names = append(names, variant.Head())
		}
	case kindOf(n) == declaration, head == "sort", head == "let", head == "declare":
		names = append(names, n.Items[1].Text)
	}
	return names
}

func eachAtom(n sexp.Node, visit func(text string)) {
	if n.Kind != sexp.List {
		visit(n.String())
	}
	for _, item := range n.Items {
		eachAtom(item, visit)
	}
}

// without drops some parts, unless a part that stays names them, and then all declarations that nothing names.
func (f file) without(dropped func(i int, p part) bool) (kept file) {
	needed := map[name]bool{}
	for i, p := range slices.Backward(f) {
		named := slices.ContainsFunc(p.defines, func(n name) bool { return needed[n] })
		if !named && (p.kind == declaration || dropped(i, p)) {
			continue
		}
		if strings.HasPrefix(p.node.Head(), "datatype") {
			p = newPart(withVariants(p.node, needed), nil)
		}
		kept = append(kept, p)
		for _, n := range p.names {
			needed[n] = true
		}
	}
	slices.Reverse(kept)
	return kept
}

// withVariants keeps only those variants of a datatype that are named.
func withVariants(n sexp.Node, needed map[name]bool) sexp.Node {
	trim := func(n sexp.Node, first int) sexp.Node {
		variants := slices.DeleteFunc(slices.Clone(n.Items[first:]), func(v sexp.Node) bool {
			return !needed[name{v.Head(), nil}]
		})
		n.Items = append(slices.Clip(n.Items[:first]), variants...)
		return n
	}
	if n.Head() == "datatype" {
		return trim(n, 2)
	}
	n.Items = slices.Clone(n.Items)
	for i, inner := range n.Items {
		if i > 0 && inner.Head() != "sort" {
			n.Items[i] = trim(inner, 1)
		}
	}
	return n
}

// with returns the file with one part rewritten. The lets that only the old one named go with it.
func (f file) with(at int, n sexp.Node) file {
	orphans := map[name]bool{}
	isOrphan := make([]bool, len(f))
	for i := at; i >= 0; i-- {
		isOrphan[i] = f[i].node.Head() == "let" && orphans[f[i].defines[0]]
		if i == at || isOrphan[i] {
			for _, used := range f[i].names {
				orphans[used] = true
			}
		}
	}
	changed := slices.Clone(f)
	changed[at] = newPart(n, f[at].host)
	return changed.without(func(i int, _ part) bool { return isOrphan[i] })
}

func (f file) size() (atoms int) {
	for _, p := range f {
		atoms += p.size
	}
	return atoms
}

// forms puts the parts together again.
func (f file) forms() (forms []sexp.Node) {
	for i, p := range f {
		if p.host == nil {
			forms = append(forms, p.node)
			continue
		}
		if i == 0 || f[i-1].host != p.host {
			host := *p.host
			host.Items = slices.Clone(host.Items)
			host.Items[2].Items = nil
			forms = append(forms, host)
		}
		actions := &forms[len(forms)-1].Items[2]
		actions.Items = append(actions.Items, p.node)
	}
	return forms
}

func fingerprint(forms []sexp.Node) string {
	sum := sha256.Sum256([]byte(sexp.Node{Kind: sexp.List, Items: forms}.String()))
	return string(sum[:])
}

// WithoutScopes drops every scope that has been popped by the end of some forms, and the pushes of those still open.
func WithoutScopes(forms []sexp.Node) (kept []sexp.Node) {
	var starts []int
	for _, n := range forms {
		head := n.Head()
		if head != "push" && head != "pop" {
			kept = append(kept, n)
			continue
		}
		times := 1
		if len(n.Items) > 1 {
			times, _ = number(n.Items[1])
		}
		for range times {
			if head == "push" {
				starts = append(starts, len(kept))
			} else {
				kept = kept[:starts[len(starts)-1]]
				starts = starts[:len(starts)-1]
			}
		}
	}
	return kept
}

// Text writes forms as a file. A form too long for a line is broken after its first items.
func Text(forms []sexp.Node) string {
	var b strings.Builder
	for _, n := range forms {
		write(&b, n, "")
		b.WriteByte('\n')
	}
	return b.String()
}

func write(b *strings.Builder, n sexp.Node, indent string) {
	const width, deepest = 120, 20
	text := n.String()
	if len(indent)+len(text) <= width || len(n.Items) < 2 || len(indent) > deepest {
		b.WriteString(text)
		return
	}
	b.WriteByte('(')
	inner := indent + "  "
	if n.Head() == "" {
		inner = indent + " "
	}
	for i, item := range n.Items {
		switch {
		case i == 0:
		case strings.HasPrefix(n.Items[i-1].Text, ":"), item.Kind != sexp.List && n.Items[i-1].Kind != sexp.List:
			b.WriteByte(' ')
		default:
			b.WriteString("\n" + inner)
		}
		write(b, item, inner)
	}
	b.WriteByte(')')
}
