package reduce

// Smaller terms. A subterm gives way to one of its own subterms, or to a leaf.
//
// That changes what the term means. For a term that is only input, it is
// harmless. But one that a check, a union or a fact speaks of could shrink until
// the fault is in that command itself, and a new leaf could set off a rule that
// was never to blame. So such a change must leave every rule still needed.

import (
	"slices"

	"candler/engine/internal/lang/sexp"
)

const (
	leavesPerSort = 2
	leafSize      = 8  // in atoms, which leaves room for a literal such as (Num (bigrat (bigint 1) (bigint 2)))
	inlinedSize   = 40 // of a let that may be written out where it is used
)

// shrinker knows the sorts, leaves and lets of a file as it stands.
type shrinker struct {
	*Reducer
	lets     map[name]sexp.Node
	sorts    map[name]string
	uses     map[name]int
	leaves   map[string][]sexp.Node // by sort, the smallest first
	spokenOf map[name]bool          // by something other than a let or a bare term
}

// edit is a term with one subterm replaced.
type edit struct {
	apply   func() sexp.Node
	hoists  bool // by a subterm of its own
	inlines bool // by what it names, which changes nothing
}

func (r *Reducer) shrinkTerms() {
	var s *shrinker
	surveyed := -1
	r.improve(func(at int) (tries []func() bool) {
		p := r.file[at]
		if p.kind != action {
			return nil
		}
		if surveyed != r.changes {
			s = r.survey()
			surveyed = r.changes
		}
		isInput := s.isInput(p) && !slices.ContainsFunc(p.defines, func(n name) bool { return s.spokenOf[n] })
		for _, e := range s.editsOf(p, isInput) {
			tries = append(tries, func() bool {
				smaller := r.file.with(at, e.apply())
				harmless := r.Free || e.inlines || e.hoists && isInput
				return (harmless || r.shows(smaller) && r.needsEveryRule(smaller)) && r.try(smaller)
			})
		}
		return tries
	})
}

// isInput holds for a let, and for a term that stands alone.
func (s *shrinker) isInput(p part) bool {
	return p.node.Head() == "let" || s.sortOf(p.node, p.host) != ""
}

func (r *Reducer) survey() *shrinker {
	s := &shrinker{
		Reducer: r, lets: map[name]sexp.Node{}, sorts: map[name]string{}, uses: map[name]int{},
		leaves: map[string][]sexp.Node{}, spokenOf: map[name]bool{},
	}
	for _, p := range r.file {
		for _, n := range p.names {
			s.uses[n]++
		}
		if p.node.Head() == "let" {
			s.lets[p.defines[0]] = p.node.Items[2]
			s.sorts[p.defines[0]] = s.sortOf(p.node.Items[2], p.host)
		}
		if p.kind == action {
			s.noteLeaves(p.node, p.host)
		}
	}
	for _, p := range slices.Backward(r.file) {
		if !s.isInput(p) || slices.ContainsFunc(p.defines, func(n name) bool { return s.spokenOf[n] }) {
			for _, n := range p.names {
				s.spokenOf[n] = true
			}
		}
	}
	return s
}

// letOf finds the let that an atom names.
func (s *shrinker) letOf(n sexp.Node, host *sexp.Node) (name, bool) {
	for _, candidate := range []name{{n.Text, host}, {n.Text, nil}} {
		if _, bound := s.lets[candidate]; bound && n.Kind == sexp.Atom {
			return candidate, true
		}
	}
	return name{}, false
}

// sortOf is the sort of a term of the graph, and "" for anything else.
func (s *shrinker) sortOf(n sexp.Node, host *sexp.Node) string {
	if let, bound := s.letOf(n, host); bound {
		return s.sorts[let]
	}
	return s.Sorts[n.Head()]
}

// weight counts a term's atoms. A name weighs more than any leaf, since a whole let stands behind it.
func (s *shrinker) weight(n sexp.Node, host *sexp.Node) (atoms int) {
	if _, bound := s.letOf(n, host); bound {
		return leafSize + 1
	}
	for _, item := range n.Items {
		atoms += s.weight(item, host)
	}
	return max(1, atoms)
}

func (s *shrinker) noteLeaves(n sexp.Node, host *sexp.Node) {
	for _, item := range n.Items {
		s.noteLeaves(item, host)
	}
	sort := s.sortOf(n, host)
	known := func(leaf sexp.Node) bool { return leaf.String() == n.String() }
	if sort == "" || s.weight(n, host) > leafSize || slices.ContainsFunc(s.leaves[sort], known) {
		return
	}
	leaves := append(s.leaves[sort], n)
	slices.SortStableFunc(leaves, func(a, b sexp.Node) int { return s.weight(a, nil) - s.weight(b, nil) })
	s.leaves[sort] = leaves[:min(len(leaves), leavesPerSort)]
}

// editsOf lists the changes to a part, those near the top first.
func (s *shrinker) editsOf(p part, isInput bool) (edits []edit) {
	var visit func(n sexp.Node, put func(sexp.Node) sexp.Node, isRoot bool)
	visit = func(n sexp.Node, put func(sexp.Node) sexp.Node, isRoot bool) {
		add := func(e edit, with sexp.Node) {
			e.apply = func() sexp.Node { return put(with) }
			edits = append(edits, e)
		}
		sort := s.sortOf(n, p.host)
		if sort != "" {
			for _, inner := range s.subterms(n, p.host, sort, isRoot && isInput) {
				add(edit{hoists: true}, inner)
			}
			for _, leaf := range s.leaves[sort] {
				if s.weight(leaf, nil) < s.weight(n, p.host) {
					add(edit{}, leaf)
				}
			}
		}
		if let, bound := s.letOf(n, p.host); bound && s.isWorthInlining(let, p) {
			add(edit{inlines: true}, s.lets[let])
		}
		for i, item := range n.Items {
			if isName := i == 0 || i == 1 && n.Head() == "let"; !isName {
				visit(item, func(with sexp.Node) sexp.Node { return put(replaced(n, i, with)) }, n.Head() == "let")
			}
		}
	}
	visit(p.node, func(with sexp.Node) sexp.Node { return with }, false)
	return edits
}

// isWorthInlining holds for a let that is named once, besides its own definition, or that is a mere leaf.
func (s *shrinker) isWorthInlining(let name, user part) bool {
	size := newPart(s.lets[let], nil).size
	return s.uses[let] == 2 && size+user.size <= inlinedSize || size <= 2 && s.weight(s.lets[let], user.host) <= 2
}

// subterms lists the outermost proper subterms of a sort, or of any sort.
func (s *shrinker) subterms(n sexp.Node, host *sexp.Node, sort string, anySort bool) (found []sexp.Node) {
	for i, item := range n.Items {
		switch own := s.sortOf(item, host); {
		case i == 0:
		case own == sort || anySort && own != "":
			found = append(found, item)
		default:
			found = append(found, s.subterms(item, host, sort, anySort)...)
		}
	}
	return found
}
